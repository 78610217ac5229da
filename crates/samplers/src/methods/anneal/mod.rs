//! Simulated annealing of a continuous property towards an image's histogram, variogram and
//! histograms of different support (Deutsch and Gringarten, 2000).
//!
//! ```
//! use geogrid::{Size, generate::Ripples};
//! use samplers::{Conditions, ValueModel, anneal};
//!
//! let image = Ripples::default().draw(Size::new(60, 60, 1)?, 1)?;
//! let model = anneal::Settings::default().train(&image)?;
//! let realization = model.prepare(&Conditions::new(*image.geometry()))?.draw(1, 0)?;
//! assert!(realization.trace.last().is_some_and(|last| last.objective < Some(0.01)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod model;
mod simulation;

pub use model::{Model, Settings};
