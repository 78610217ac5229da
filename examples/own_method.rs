//! A method from outside the libraries, run as an ensemble, validated, and used in stages.

#[path = "own_method/method.rs"]
mod method;

use mpsim::geogrid::{Size, generate::Channels, io::write_panels};
use mpsim::samplers::{Conditions, Ensemble, Model, Nested, Stage, Threads, Train};
use mpsim::validate::Validator;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut channels = Channels::default();
    channels.levees = 0.4;
    let image = channels.draw(Size::new(150, 150, 1)?, 3)?;
    let conditions = Conditions::new(*image.geometry());

    let settings = method::Settings { reach: 40 };
    let model = settings.train_on(image.clone().into())?;
    let simulation = model.prepare(&conditions)?;
    let threads = Threads::new(None)?;
    let realizations = Ensemble::new(&*simulation, &threads, 1).collect(0..8)?;

    // Pairs of cells know no shapes, and the validation says so.
    let mut validator = Validator::new(&image);
    for realization in &realizations {
        validator.add(&realization.grid)?;
    }
    for finding in validator.finish()?.findings {
        println!("{}", finding.sentence);
    }

    let stages = vec![Stage::new(image.clone(), vec![1]), Stage::new(image.clone(), vec![0, 2])];
    let nested = Nested::train(stages, |_, pooled| settings.train_on(pooled.clone().into()))?;
    let in_stages = nested.prepare(&conditions)?.draw(1, 0)?;

    let panels = [&image, &realizations[0].grid, &in_stages.grid];
    write_panels("own_method.png", &panels.map(Into::into))?;
    println!("own_method.png shows the image, a realization, and one drawn in stages");
    Ok(())
}
