//! Markov mesh models: one pass, in which each cell's facies is a softmax of the cells before it
//! (Stien and others, 2008). Sections and equations are those of that paper.
//!
//! ```
//! use geogrid::{Size, generate::Channels};
//! use samplers::markov_mesh;
//!
//! let size = Size::new(120, 120, 1)?;
//! let model = markov_mesh::Settings::default().train(&Channels::default().draw(size, 1)?)?;
//! let mut across = Channels::default();
//! across.azimuth = 0.0;
//! let likelihood = |channels: Channels| Ok::<_, samplers::Error>(model.log_likelihood(&channels.draw(size, 2)?)?);
//! assert!(likelihood(Channels::default())? > likelihood(across)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod calibration;
mod chain;
mod fresh_start;
mod idle;
mod lead;
mod mesh;
mod model;
mod neighbourhood;
mod retrial;
mod settings;
mod simulation;
mod sweep;
mod wells;

pub use chain::{Chain, Updater};
pub use model::{Coefficients, Model};
pub use settings::{Direction, Settings, VariogramKind};
