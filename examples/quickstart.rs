//! From a training image and some wells to realizations and a probability map.

use mpsim::geogrid::generate::Channels;
use mpsim::geogrid::{Datum, HardData, Size, ValueGrid, io::write_panels};
use mpsim::samplers::{Conditions, Ensemble, Model, Threads, mps_gs};
use mpsim::validate::{histogram_difference, proportion_error};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The image and the unknown truth are two draws of the same geology.
    let size = Size::new(250, 250, 1)?;
    let image = Channels::default().draw(size, 2)?;
    let truth = Channels::default().draw(size, 3)?;
    let wells = (1..=100).map(|well| well * well * 7919 % size.cell_count());
    let wells = wells.map(|cell| Datum { cell, facies: truth.cells()[cell] });

    let model = mps_gs::Settings::default().train(&image)?;
    let mut conditions = Conditions::new(*truth.geometry());
    conditions.hard = Some(HardData::new(size, wells)?);
    let simulation = model.prepare(&conditions)?;
    let realizations = Ensemble::new(&*simulation, &Threads::new(None)?, 1).collect(0..50)?;

    let first = &realizations[0].grid;
    println!("error in the proportions:     {:.3}", proportion_error(&image, first)?);
    println!("difference in 3x3 patterns:   {:.3} (of 2)", histogram_difference(&image, first, 1)?);
    println!("the same, with 4 cells' gaps: {:.3} (of 2)", histogram_difference(&image, first, 4)?);

    let share = |cell: usize| {
        let channels = realizations.iter().filter(|drawn| drawn.grid.cells()[cell] == 1).count();
        channels as f64 / realizations.len() as f64
    };
    let probability =
        ValueGrid::new(*truth.geometry(), (0..size.cell_count()).map(share).collect())?;
    write_panels("quickstart.png", &[(&image).into(), first.into(), (&probability).into()])?;
    println!("quickstart.png shows the image, a realization and the probability of channel");
    Ok(())
}
