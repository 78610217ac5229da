//! Patch optimization on any number of feature channels. It knows nothing of facies or of values:
//! [`Terms`] bring in data and targets.
//!
//! A [`Scale`] is a lattice of nodes with overlapping patches on it. Each patch has a source in an
//! image's [`PatchIndex`], and votes with the source's features on its nodes. A round gives each patch
//! the source that best fits the votes of the others.

mod basis;
mod cover;
mod descriptors;
mod frame;
mod layout;
mod patch_index;
mod prices;
mod search;
mod simd;
mod synthesis;
#[cfg(test)]
mod tests;
mod votes;

pub(crate) use cover::{Cover, Position};
pub(crate) use frame::{Frame, middle_of};
pub(crate) use layout::{Layout, MAX_FEATURE, Scale};
pub(crate) use patch_index::{Features, PatchIndex};
pub(crate) use search::{Effort, Terms};
pub(crate) use synthesis::{Level, Placement, Synthesis};
