//! Reading. Each grid format gives a `Header` and a stream of numbers, and the rest is shared.

mod classify;
pub(super) mod describe;
mod detect;
mod grdecl;
pub(super) mod grid_reader;
mod gslib;
mod header;
mod held;
mod lattice;
mod npy;
pub(super) mod numbers;
mod png;
pub(super) mod points;
pub(super) mod proportions;
pub(super) mod samples;
mod select;
mod sgems;
pub(super) mod side;
mod vti;
