//! MPS-RP: random perturbations towards an image's transition probabilities and its counts in cubes
//! (Deutsch, MPS-RP). Equations are those of that paper.
//!
//! ```
//! use geogrid::{Size, generate::Channels};
//! use samplers::{Conditions, Fluctuation, Model, mps_rp};
//!
//! let image = Channels::default().draw(Size::new(100, 100, 1)?, 1)?;
//! let model = mps_rp::Settings::default().train(&image)?;
//! let held = Conditions::new(*image.geometry()).with_fluctuation(Fluctuation::None);
//! let realization = model.prepare(&held)?.draw(1, 0)?;
//! assert!((realization.grid.proportions()[1] - image.proportions()[1]).abs() < 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod local_proportions;
mod model;
mod rescale;
mod settings;
mod simulation;

pub use model::Model;
pub use settings::{Proposals, Settings};
