//! A folder for each method.

pub mod anneal;
pub mod markov_mesh;
pub mod mps_gs;
pub mod mps_rp;
pub mod patches;
pub mod sgsim;
pub mod sisim;
pub mod snesim;
