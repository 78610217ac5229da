//! Sequential indicator simulation of facies, by simple kriging (Deutsch and Journel, 1998).
//!
//! ```
//! use geogrid::{Geometry, Size, generate::Ellipses};
//! use samplers::{Conditions, Model, sisim};
//!
//! let image = Ellipses::default().draw(Size::new(100, 100, 1)?, 1)?;
//! let model = sisim::Settings::default().train(&image)?;
//! let realization = model.prepare(&Conditions::new(Geometry::unit(Size::new(300, 300, 1)?)))?.draw(1, 0)?;
//! assert!((realization.grid.proportions()[0] - image.proportions()[0]).abs() < 0.05);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod model;
mod simulation;

pub use model::{Model, Settings};
