#![doc = include_str!("../README.md")]

mod accuracy;
mod anodi;
mod continuous;
mod coverage;
mod cross_validation;
mod curves;
mod error;
mod facies;
mod figures;
mod findings;
#[cfg(feature = "flow")]
mod flow;
mod image_ranking;
mod maps;
mod pairs;
mod ranking;
mod reproduction;
mod scaling;
mod shapes;
mod trend;
mod value_cross_validation;
mod verbatim;
mod wells;
mod windows;

pub use accuracy::{Accuracy, AccuracyBin, FaciesAccuracy};
pub use anodi::Anodi;
pub use continuous::{Moments, ValueValidation, ValueValidator};
pub use coverage::Coverage;
pub use cross_validation::{
    CrossValidation, Folds, Simulator, SimulatorScore, Sink, cross_validate,
};
pub use curves::{Axis, Curve, Statistic};
pub use error::Error;
pub use facies::{FaciesSummary, Validation, Validator};
pub use figures::{Band, Figure, Figures};
pub use findings::Finding;
#[cfg(feature = "flow")]
pub use flow::{block_permeability, effective_permeability, permeability_grid};
pub use image_ranking::{ImageScore, rank_images};
pub use maps::FaciesMaps;
pub use pairs::CrossPlot;
pub use ranking::Ranking;
pub use reproduction::{histogram_difference, proportion_error};
pub use trend::{proportion_cube, vertical_curve};
pub use value_cross_validation::{
    ValueErrors, ValueSimulator, cross_validate_values, quartile_classes,
};
pub use windows::{Volume, window_corners};
