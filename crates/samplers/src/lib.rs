#![doc = include_str!("../README.md")]

// The contract between a method and its users.
mod checker;
mod conditions;
mod constraints;
mod error;
mod fluctuation;
mod idle;
mod images;
mod joint;
mod model;
mod random;
mod settings;
mod stored;
mod stream;
mod train;
mod variables;

// `steering` builds on `engine`, and the others on those two.
pub mod audit;
mod composite;
mod engine;
mod methods;
mod steering;

pub use composite::nested::{Nested, Stage};
pub use composite::properties::{Properties, Property};
pub use composite::scenarios::Scenarios;
pub use conditions::{Conditions, Regions};
pub use constraints::{Accepted, Constraint, ConstraintKind};
pub use engine::ensemble::{Ensemble, Threads};
pub use engine::kriged::{KrigingPath, Lengths};
pub use engine::optimization;
pub use engine::path::Path;
pub use error::Error;
pub use fluctuation::Fluctuation;
pub use idle::Idle;
pub use images::Images;
pub use joint::{JointModel, OfFacies, OfValues, as_facies};
pub use methods::*;
pub use model::{Loop, Model, Realization, Request, Simulation, ValueModel};
pub use random::Random;
pub use settings::MethodSettings;
pub use steering::LocalRule;
pub use steering::groundwork::Groundwork;
pub use train::{GivenVariograms, Material, Takes, Train};
pub use variables::{Given, Variable};
