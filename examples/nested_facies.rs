//! Channels first, and then the levees that are attached to them.

use mpsim::geogrid::{Size, generate::Channels, io::write_panels};
use mpsim::samplers::{Conditions, Model, Nested, Stage, snesim};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut channels = Channels::default();
    channels.proportion = 0.22;
    channels.levees = 0.4;
    let image = channels.draw(Size::new(250, 250, 1)?, 3)?;

    let stages = vec![Stage::new(image.clone(), vec![1]), Stage::new(image.clone(), vec![0, 2])];
    let model = Nested::train(stages, |_, pooled| snesim::Settings::default().train(pooled))?;
    let realization = model.prepare(&Conditions::new(*image.geometry()))?.draw(1, 0)?;

    write_panels("nested_facies.png", &[(&image).into(), (&realization.grid).into()])?;
    println!("nested_facies.png shows the image and a realization");
    Ok(())
}
