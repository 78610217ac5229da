//! Writing. Each format is an `Encoder` that takes one grid after another.

pub(super) mod format;
pub(super) mod grdecl;
pub(super) mod grid_writer;
mod gslib;
mod modflow;
mod npy;
mod plan;
pub(super) mod png;
mod rows;
mod spelling;
mod vti;
mod vtu;
