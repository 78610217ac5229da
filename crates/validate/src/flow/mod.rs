//! Effective permeability: the simplest flow response of a realization (Lyster, 2009, §4.7.3).

mod finite_volumes;
mod multigrid;
mod network;

pub use finite_volumes::{block_permeability, effective_permeability, permeability_grid};
