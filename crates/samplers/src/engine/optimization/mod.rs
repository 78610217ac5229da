//! The engine of MPS-RP and of annealing: a grid is perturbed cell by cell, and a perturbation is
//! kept if it lowers a weighted sum of [`Component`]s.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use geogrid::{Size, generate::Channels};
//! use samplers::optimization::{Draws, Objective, Schedule, Transitions};
//!
//! let size = Size::new(60, 60, 1)?;
//! let image = Channels::default().draw(size, 1)?;
//! let lags = [[1, 0, 0], [0, 1, 0], [3, 0, 0]];
//! let targets = mpstats::transition_probabilities(&image, &lags)?;
//!
//! let mut draws = Draws::new(1);
//! let noise: Vec<u8> = (0..3600).map(|_| draws.below(2) as u8).collect();
//! let mut objective = Objective::new(size, noise)?;
//! objective.add(1.0, Transitions::new(size, objective.cells(), &lags, &targets)?);
//! let everywhere = |_: &[u8], _: &mut Draws| (0..3600).collect();
//! let flip = |cells: &[u8], cell: usize, _: &mut Draws| 1 - cells[cell];
//! let passes = objective.minimize(Schedule::greedy(10), &mut draws, everywhere, flip, |_, _| ControlFlow::Continue(()));
//! assert!(passes.last().is_some_and(|pass| pass.objective < 0.001));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod blocks;
mod cube_counts;
mod lags;
mod objective;
mod support_histogram;
mod transitions;
mod variogram_match;

pub use cube_counts::CubeCounts;
pub use objective::{Change, Component, Draws, Objective, Pass, Schedule};
pub use support_histogram::{SupportHistogram, SupportTarget};
pub use transitions::Transitions;
pub use variogram_match::VariogramMatch;
