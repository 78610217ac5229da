//! The check of an ensemble of facies realizations (Lyster, 2009, §4.7).

mod description;
mod local_trend;
mod tally;
mod validation;
mod validator;

pub(crate) use description::connectivity_lines;
pub use validation::{FaciesSummary, Validation};
pub use validator::Validator;
