//! A 3D model of two zones: channels that fine upwards, under channels that run another way.

use mpsim::geogrid::generate::Channels;
use mpsim::geogrid::io::write_panels;
use mpsim::geogrid::{Geometry, Layout, LocalProportions, Size, ValueGrid};
use mpsim::samplers::{Conditions, Constraint, Model, mps_gs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut channels = Channels::default();
    channels.width = Some(5.0);
    channels.thickness = Some(3.0);
    let image = channels.draw(Size::new(80, 80, 24)?, 1)?;
    let model = mps_gs::Settings::default().train(&image)?;

    let size = Size::new(100, 80, 20)?;
    let geometry = Geometry::unit(size);
    let sand = |layer: usize| if layer < 10 { 0.42 - 0.03 * layer as f32 } else { 0.3 };
    let shares = (0..20).flat_map(|layer| [1.0 - sand(layer), sand(layer)]).collect();
    let curve = LocalProportions::new(size, Layout::Curve, 2, shares)?;
    let well = (0..20).map(|z| ([50, 40, z], f64::from((2..5).contains(&z)))).collect();
    let mut conditions = Conditions::new(geometry)
        .with("facies", Constraint::Trend(curve))
        .with("facies", Constraint::Data(well));
    let angles = size.positions().map(|[.., z]| if z < 10 { 0.0 } else { 60.0 });
    conditions.rotation = Some(ValueGrid::new(geometry, angles.collect())?);
    let realization = model.prepare(&conditions)?.draw(1, 0)?.grid;

    for (layer, cells) in realization.cells().chunks(100 * 80).enumerate().step_by(3) {
        let found = cells.iter().filter(|&&facies| facies == 1).count() as f32 / cells.len() as f32;
        println!("layer {layer:2}: {found:.2} sand, where {:.2} was asked", sand(layer));
    }
    write_panels("zones_in_3d.png", &[(&image).into(), (&realization).into()])?;
    println!("zones_in_3d.png shows the middle layer of the image and of the realization");
    Ok(())
}
