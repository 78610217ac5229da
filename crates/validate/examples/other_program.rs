//! Checks the realizations of any program:
//!
//!     cargo run -p validate --example other_program -- IMAGE REALIZATIONS
//!
//! Without files, it checks channels that run the wrong way.

use geogrid::generate::Channels;
use geogrid::io::{GridOptions, GridReader, read_facies};
use geogrid::{Grid, Size};
use validate::{Validation, Validator};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn check_files(image: &str, realizations: &str) -> Result<Validation> {
    let options = GridOptions::default();
    let image = read_facies(image, &options)?;
    let mut validator = Validator::new(&image);
    for grid in GridReader::open(realizations, &options)? {
        let Grid::Facies(grid) = grid? else {
            return Err("the realizations are continuous".into());
        };
        validator.add(&grid)?;
    }
    Ok(validator.finish()?)
}

fn check_turned_channels() -> Result<Validation> {
    let size = Size::new(150, 150, 1)?;
    let mut channels = Channels::default();
    let image = channels.draw(size, 1)?;
    let mut validator = Validator::new(&image);
    channels.azimuth += 90.0;
    for seed in 2..6 {
        validator.add(&channels.draw(size, seed)?)?;
    }
    Ok(validator.finish()?)
}

fn main() -> Result<()> {
    let validation = match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [] => check_turned_channels()?,
        [image, realizations] => check_files(image, realizations)?,
        _ => return Err("give a training image and a file of realizations".into()),
    };
    for (figure, value) in &validation.summary {
        println!("{figure:?}: {value:.3}");
    }
    for finding in &validation.findings {
        println!("{}", finding.sentence);
    }
    Ok(())
}
