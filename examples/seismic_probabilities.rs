//! A blurred view of the truth, as seismic gives it, steers the channels.

use mpsim::geogrid::{
    Layout, LocalProportions, Size, ValueGrid, generate::Channels, io::write_panels,
};
use mpsim::samplers::{Conditions, Model, snesim};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let size = Size::new(250, 250, 1)?;
    let image = Channels::default().draw(size, 1)?;
    let truth = Channels::default().draw(size, 2)?;
    let blurred = size.positions().map(|cell| {
        let window = (0..625).filter_map(|n| size.shifted(cell, [n % 25 - 12, n / 25 - 12, 0]));
        let seen: Vec<_> =
            window.map(|other| f64::from(truth.cells()[size.index(other)])).collect();
        0.05 + 0.9 * seen.iter().sum::<f64>() / seen.len() as f64
    });
    let seismic = ValueGrid::new(*truth.geometry(), blurred.collect())?;

    let mut conditions = Conditions::new(*truth.geometry());
    let rows = seismic.values().iter().flat_map(|&channel| [1.0 - channel as f32, channel as f32]);
    conditions.soft = Some(LocalProportions::new(size, Layout::Cube, 2, rows.collect())?);
    let realization =
        snesim::Settings::default().train(&image)?.prepare(&conditions)?.draw(1, 0)?;

    write_panels(
        "seismic_probabilities.png",
        &[(&truth).into(), (&seismic).into(), (&realization.grid).into()],
    )?;
    println!(
        "seismic_probabilities.png shows the truth, the probability of channel and a realization"
    );
    Ok(())
}
