//! Whether to trust a model: how well realizations from any program reproduce a training image and
//! the data, how uncertain they leave each cell, and which image or method suits the wells.
//!
//! | To | Use |
//! |---|---|
//! | Check an ensemble | [`Validator`], [`ValueValidator`] |
//! | Check one realization quickly | [`proportion_error`], [`histogram_difference`] |
//! | Map and score probabilities | [`FaciesMaps`] |
//! | Choose | [`rank_images`], [`cross_validate`], [`Ranking`] |
//! | Build a trend | [`vertical_curve`], [`proportion_cube`] |
//! | Compute a flow response | [`effective_permeability`], [`block_permeability`] |
//!
//! Missing cells are left out of every count. `docs/validation.md` defines each figure.
//!
//! ```
//! use geogrid::{FaciesGrid, Geometry, Size};
//! use validate::{Figure, Validator};
//!
//! let size = Size::new(12, 12, 1)?;
//! let stripes = |axis: usize| {
//!     FaciesGrid::from_codes(Geometry::unit(size), size.positions().map(|at| Some(at[axis] as i64 % 2)))
//! };
//! let image = stripes(0)?;
//! let mut validator = Validator::new(&image);
//! validator.add(&stripes(1)?)?;
//! let validation = validator.finish()?;
//!
//! // Stripes turned by a right angle have the right proportions, and none of the right patterns.
//! assert_eq!(validation.summary[&Figure::Prop], 0.0);
//! assert_eq!(validation.summary[&Figure::Mph], 2.0);
//! assert!(validation.findings.iter().any(|finding| finding.figure == Figure::Mph));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod accuracy;
mod anodi;
mod continuous;
mod cross_validation;
mod curves;
mod error;
mod facies;
mod figures;
mod findings;
mod flow;
mod image_ranking;
mod maps;
mod ranking;
mod reproduction;
mod scaling;
mod shapes;
mod trend;
mod verbatim;
mod wells;

pub use accuracy::{Accuracy, AccuracyBin, FaciesAccuracy};
pub use anodi::Anodi;
pub use continuous::{Moments, ValueValidation, ValueValidator};
pub use cross_validation::{
    CrossValidation, Folds, Simulator, SimulatorScore, Sink, cross_validate,
};
pub use curves::{Axis, Curve, Statistic};
pub use error::Error;
pub use facies::{FaciesSummary, Validation, Validator};
pub use figures::{Band, Figure, Figures};
pub use findings::Finding;
pub use flow::{block_permeability, effective_permeability, permeability_grid};
pub use image_ranking::{ImageScore, rank_images};
pub use maps::FaciesMaps;
pub use ranking::Ranking;
pub use reproduction::{histogram_difference, proportion_error};
pub use trend::{proportion_cube, vertical_curve};
