//! SNESIM: sequential simulation from the replicates of each data event in the training image
//! (Strebelle, 2002). Equations are those of that paper.

mod bank;
mod model;
mod replicates;
mod sequence;
mod settings;
mod strays;
mod template;
#[cfg(test)]
mod tests;
use crate::zones;

pub use model::Model;
pub(crate) use sequence::Sequence;
pub use settings::{Settings, TemplateKind};
