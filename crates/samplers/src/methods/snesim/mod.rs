//! SNESIM: sequential simulation from the replicates of each data event in the training image
//! (Strebelle, 2002). Equations are those of that paper.

mod bank;
mod canvas;
mod idle;
mod model;
mod patterns;
mod pull;
mod replicates;
mod sample;
mod sequence;
mod settings;
mod strays;
mod template;
#[cfg(test)]
mod tests;

pub use model::Model;
pub(crate) use sequence::Sequence;
pub use settings::{Settings, TemplateKind};

/// How far apart the seeds of a soft cube lie, in correlation lengths.
pub(crate) const SEED_SPACING: f32 = 1.0;
