//! What each cell aims for, and how a simulation is held to it.

pub mod groundwork;
pub mod known;
pub mod tiles;

mod fluctuation;
mod local_mean;
mod persistence;
mod probabilities;
mod seeds;
mod servosystem;
mod soft;
mod soft_points;
mod tally;
mod targets;

pub(crate) use fluctuation::{Aim, Aims, Cells, Law, Nature, Subject, Variability, Warp};
pub(crate) use local_mean::LocalMean;
pub(crate) use persistence::Persistence;
pub(crate) use probabilities::{exp, normalize, smooth, update_by_ratios};
pub use servosystem::LocalRule;
pub(crate) use servosystem::Servosystem;
pub(crate) use soft::{combine_rows, has_dense_points, is_in_a_square, without_points};
pub(crate) use tally::Tally;
pub(crate) use targets::{SoftRule, Targets, local_target};
