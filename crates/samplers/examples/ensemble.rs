//! The chance of a channel near a well that found one.

use geogrid::{Datum, Geometry, HardData, Size, generate::Channels};
use samplers::{Conditions, Ensemble, Model, Realization, Threads, mps_gs};

const CHANNEL: u8 = 1;
const COUNT: u64 = 40;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let image = Channels::default().draw(Size::new(200, 200, 1)?, 1)?;
    let model = mps_gs::Settings::default().train(&image)?;

    let size = Size::new(80, 80, 1)?;
    let mut conditions = Conditions::new(Geometry::unit(size));
    let well = Datum { cell: size.index([40, 40, 0]), facies: CHANNEL };
    conditions.hard = Some(HardData::new(size, [well])?);

    let simulation = model.prepare(&conditions)?;
    let threads = Threads::new(None)?;
    let realizations = Ensemble::new(&*simulation, &threads, 1).collect(0..COUNT)?;
    for distance in [0, 2, 5, 20] {
        let has_channel =
            |drawn: &&Realization| drawn.grid.cells()[well.cell + distance] == CHANNEL;
        let hits = realizations.iter().filter(has_channel).count();
        println!("{distance} cells along x: a channel in {hits} of {COUNT}");
    }
    Ok(())
}
