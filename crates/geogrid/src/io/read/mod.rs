//! Reading. Each grid format gives a `Header` and a stream of numbers, and the rest is shared.

mod classify;
pub(super) mod describe;
mod detect;
mod esri;
pub(super) mod facies_table;
mod grdecl;
pub(super) mod grid_reader;
mod gslib;
mod header;
mod held;
mod lattice;
mod matrix;
mod npy;
pub(super) mod numbers;
mod pictures;
pub(super) mod proportions;
pub(super) mod samples;
mod select;
mod sgems;
pub(super) mod side;
pub(super) mod site;
mod tabular;
mod vtk;
pub(super) mod wells;
