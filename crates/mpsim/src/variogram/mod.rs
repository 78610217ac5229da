//! Variograms as files, and their fit and calibration as a whole.
//!
//! ```
//! use mpsim::geogrid::{Size, generate::Layers};
//! use mpsim::variogram::{Study, StudyOptions, Variograms};
//!
//! let image = Layers::default().draw(Size::new(90, 90, 1)?, 1)?;
//! let mut options = StudyOptions::default();
//! options.calibrate = true;
//! let variograms = Study::of_image(&image.into(), &options)?.variograms();
//! assert_eq!(variograms.to_string().parse::<Variograms>()?, variograms);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod file;
mod presentation;
mod study;

pub use file::{FaciesVariogram, Variograms};
pub use study::{Dispersion, Study, StudyOptions, Variable};
