//! What is counted on a grid of facies. Missing cells are left out of every count.

mod ellipsoid;
mod error;
mod histogram;
mod template;
mod window;

pub use ellipsoid::Ellipsoid;
pub use error::Error;
pub use histogram::Histogram;
pub use template::{Offset, Template};
pub use window::Window;
