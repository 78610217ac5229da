//! What the engine needs to simulate continuous values, several variables at once, and 3D grids from
//! 2D sections.
//!
//! Inside, every variable is a plane of numbers: facies as their indices, and values as
//! [levels](super::levels).

mod balance;
mod coding;
mod course;
mod decode;
mod finish;
mod guide;
mod known;
mod layers;
mod model;
mod plan;
mod polish;
mod residuals;
mod simulation;
mod view;

pub use layers::Scene;
pub use model::VariablesModel;
pub use view::Section;
