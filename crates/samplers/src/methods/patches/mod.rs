//! Multi-scale patch optimization (Kwatra and others, 2005; Kopf and others, 2007): overlapping
//! patches of the grid each copy a patch of the image, and are chosen again and again until they
//! agree, from coarse to fine. [`Model`] simulates facies, and [`VariablesModel`] values, several
//! variables at once, or a 3D grid from sections. Both run on one driver.
//!
//! ```
//! use geogrid::{Size, generate::Channels};
//! use samplers::{Conditions, Fluctuation, Model, patches};
//!
//! let image = Channels::default().draw(Size::new(120, 120, 1)?, 1)?;
//! let model = patches::Settings::default().train(&image)?;
//! let held = Conditions::new(*image.geometry()).with_fluctuation(Fluctuation::None);
//! let realization = model.prepare(&held)?.draw(1, 0)?;
//! assert!((realization.grid.proportions()[1] - image.proportions()[1]).abs() < 0.05);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod byte_image;
mod driver;
mod effort;
mod engine;
mod filter;
mod growth;
mod image;
mod indexes;
mod joint_model;
mod levels;
mod model;
mod originals;
mod scales;
mod scene;
mod settings;
mod simulation;
mod terms;
mod tuning;
mod variables;
mod view;

pub(crate) use driver::Driver;
pub(crate) use image::{box_within, cut_box};
pub use joint_model::VariablesModel;
pub use model::Model;
pub use scene::Scene;
pub use settings::Settings;
pub(crate) use tuning::known::SEED_SPACING;
pub use view::Section;

use crate::{Accepted, ConstraintKind};

const ACCEPTED: Accepted = Accepted::FACIES.with(&[
    ConstraintKind::LocalMean,
    ConstraintKind::Histogram,
    ConstraintKind::Initial,
    ConstraintKind::Rotation,
    ConstraintKind::Affinity,
    ConstraintKind::Guides,
    ConstraintKind::Fluctuation,
]);
