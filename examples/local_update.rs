//! A new well contradicts an old realization, and a Markov mesh redraws its surroundings.

use mpsim::geogrid::generate::Channels;
use mpsim::geogrid::{Datum, HardData, Mask, Size, ValueGrid, io::write_panels};
use mpsim::samplers::{Conditions, Model, markov_mesh};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = markov_mesh::Settings::default()
        .train(&Channels::default().draw(Size::new(250, 250, 1)?, 2)?)?;
    let size = Size::new(120, 120, 1)?;
    let mut conditions = Conditions::new(mpsim::geogrid::Geometry::unit(size));
    let old = model.prepare(&conditions)?.draw(1, 0)?.grid;

    let well = size.index([60, 60, 0]);
    conditions.hard =
        Some(HardData::new(size, [Datum { cell: well, facies: 1 - old.cells()[well] }])?);
    let region = size.positions().map(|[x, y, _]| x.abs_diff(60) < 30 && y.abs_diff(60) < 20);
    conditions.update_region = Some(Mask::new(size, region.collect())?);
    conditions.initial = vec![old.clone()];
    let new = model.prepare(&conditions)?.draw(1, 0)?;

    let (proposed, accepted) =
        new.trace.iter().fold((0, 0), |sums, pass| (sums.0 + pass.visits, sums.1 + pass.changes));
    println!("accepted {accepted} of {proposed} proposals");
    println!(
        "log-likelihood before {:.0}, after {:.0}",
        model.log_likelihood(&old)?,
        model.log_likelihood(&new.grid)?
    );
    let mut shares: Vec<_> = old.cells().iter().map(|&facies| f64::from(facies)).collect();
    shares[well] = 1.0 - shares[well];
    new.counts
        .iter()
        .for_each(|(cell, counts)| shares[*cell] = f64::from(counts[1]) / proposed as f64);
    let shares = ValueGrid::new(*old.geometry(), shares)?;
    write_panels("local_update.png", &[(&old).into(), (&new.grid).into(), (&shares).into()])?;
    println!(
        "local_update.png shows the old model, the new one, and how often each cell was channel"
    );
    Ok(())
}
