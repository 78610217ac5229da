//! Facies and their porosity from one image, with a request to each by its name.

use mpsim::geogrid::generate::{Channels, Ripples};
use mpsim::geogrid::{Size, ValueGrid, io::write_panels};
use mpsim::samplers::patches::{self, Scene};
use mpsim::samplers::{Conditions, Constraint, JointModel};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let size = Size::new(200, 200, 1)?;
    let facies = Channels::default().draw(size, 1)?;
    let geometry = *facies.geometry();
    let ripples = Ripples::default().draw(size, 1)?;
    let cells = facies.cells().iter().zip(ripples.values());
    let porosity = cells.map(|(&sand, ripple)| 0.1 + 0.15 * f64::from(sand) + 0.015 * ripple);
    let porosity = ValueGrid::new(geometry, porosity.collect())?;
    let image = Scene::new(vec![
        ("facies".into(), facies.into()),
        ("porosity".into(), porosity.clone().into()),
    ]);
    let model = patches::Settings::default().train_variables(vec![vec![image]])?;

    let well = [60, 90, 0];
    let rising_eastwards = size.positions().map(|[x, ..]| 0.12 + 0.0004 * x as f64);
    let local_mean = ValueGrid::new(geometry, rising_eastwards.collect())?;
    let conditions = Conditions::new(geometry)
        .with("facies", Constraint::Proportions(vec![(0, 0.62), (1, 0.38)]))
        .with("facies", Constraint::Data(vec![(well, 1.0)]))
        .with("porosity", Constraint::Data(vec![(well, 0.23)]))
        .with("porosity", Constraint::LocalMean(local_mean));
    let realization = model.prepare(&conditions)?.draw(1, 0)?;

    let new_facies = realization.facies("facies")?;
    let new_porosity = realization.values("porosity")?;
    println!("sand: {:.3}", new_facies.proportions()[1]);
    println!("porosity at the well: {}", new_porosity.values()[size.index(well)]);
    let panels = [(&porosity).into(), new_facies.into(), new_porosity.into()];
    write_panels("several_variables.png", &panels)?;
    println!("several_variables.png shows the image's porosity, and a realization of both");
    Ok(())
}
