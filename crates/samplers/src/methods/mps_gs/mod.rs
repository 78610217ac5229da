//! MPS-GS: a Gibbs sampler on multiple-point events (Lyster, 2009). Sections and equations are
//! those of that thesis.

mod checks;
mod idle;
mod model;
mod settings;
mod simulation;
mod speckle;
mod stopping;
mod tables;
#[cfg(test)]
mod tests;
mod visit;

pub use model::{GridStatistics, Model};
pub use settings::{Edges, EstimatorKind, Settings, Start, TemplateKind};
