#![doc = include_str!("../README.md")]

mod cholesky;
mod eigen;
mod error;
mod estimator;
mod events;
mod iwls;
mod joint_kriging;
mod kriging;
mod lbfgs;
mod linear_system;
mod packed_samples;
mod pseudo_likelihood;
mod pseudoinverse;
mod softmax;

pub use eigen::symmetric_eigen;
pub use error::Error;
pub use estimator::{Estimator, Term};
pub use events::{Events, MAX_OUTCOMES};
pub use joint_kriging::JointKriging;
pub use kriging::Kriging;
pub use linear_system::{LinearSystem, MAX_UNKNOWNS, SolveReport};
pub use packed_samples::PackedSamples;
pub use pseudoinverse::Pseudoinverse;
pub use softmax::{Samples, SoftmaxFit};
