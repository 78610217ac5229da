//! Multi-scale patch optimization (Kwatra and others, 2005; Kopf and others, 2007): overlapping
//! patches of the grid each copy a patch of the image, and are chosen again and again until they
//! agree, from coarse to fine. [`Model`] simulates facies, and [`VariablesModel`] values, several
//! variables at once, or a 3D grid from sections.
//!
//! ```
//! use geogrid::{Size, generate::Channels};
//! use samplers::{Conditions, Model, patches};
//!
//! let image = Channels::default().draw(Size::new(120, 120, 1)?, 1)?;
//! let model = patches::Settings::default().train(&image)?;
//! let realization = model.prepare(&Conditions::new(*image.geometry()))?.draw(1, 0)?;
//! assert!((realization.grid.proportions()[1] - image.proportions()[1]).abs() < 0.05);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod engine;
mod facies;
mod filter;
mod guides;
mod image;
mod levels;
mod model;
mod patchwork;
mod scales;
mod settings;
mod simulation;
mod stock;
mod variables;

pub use model::Model;
pub(crate) use patchwork::Patchwork;
pub use settings::Settings;
pub use variables::{Scene, Section, VariablesModel};

/// How far apart the seeds of a soft cube lie, in correlation lengths.
pub(crate) const SEED_SPACING: f32 = 0.65;
