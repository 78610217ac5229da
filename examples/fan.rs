//! A fan from an image of parallel channels, by turning them in each cell.

use mpsim::geogrid::{Size, ValueGrid, generate::Channels, io::write_panels};
use mpsim::samplers::{Conditions, Model, snesim};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let size = Size::new(250, 250, 1)?;
    let mut channels = Channels::default();
    channels.azimuth = 0.0;
    let image = channels.draw(size, 1)?;

    // The channels run north, so each cell's angle is its bearing from the apex.
    let bearings =
        size.positions().map(|[x, y, _]| (x as f64 - 125.0).atan2(y as f64 + 20.0).to_degrees());
    let mut conditions = Conditions::new(*image.geometry());
    conditions.rotation = Some(ValueGrid::new(*image.geometry(), bearings.collect())?);
    let realization =
        snesim::Settings::default().train(&image)?.prepare(&conditions)?.draw(1, 0)?;

    write_panels("fan.png", &[(&image).into(), (&realization.grid).into()])?;
    println!("fan.png shows the image and a realization");
    Ok(())
}
