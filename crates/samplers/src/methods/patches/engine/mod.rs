//! Patch optimization on any number of feature channels. It knows nothing of facies: a [`Guide`]
//! brings in data and targets.
//!
//! A [`Scale`] is a lattice of nodes with overlapping patches on it. Each patch has a source in an
//! [`Exemplar`], and votes with the source's features on its nodes. A round gives each patch the
//! source that best fits the votes of the others.

mod basis;
mod cover;
mod exemplar;
mod index;
mod layout;
mod prices;
mod search;
mod simd;
mod synthesis;
mod votes;

pub(crate) use cover::{Cover, Position};
pub(crate) use exemplar::{Exemplar, Features};
pub(crate) use layout::{Layout, MAX_FEATURE, Scale};
pub(crate) use search::{Effort, Guide};
pub(crate) use synthesis::{Choice, Placement, Stage};
