//! The way down through the multiple grids, which MPS-GS, SNESIM and MPS-RP share.

use super::level::{Lattice, Level};
use crate::Error;

/// What the first grid of a descent starts from.
pub(crate) enum Outset {
    Nothing,
    /// The grid before it, which another method has drawn.
    Coarser(Level),
    /// A facies for every cell. Only the finest grid can start so.
    Cells(Vec<u8>),
}

/// What the nodes that a grid adds start with.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum NewNodes {
    Empty,
    /// The facies of the coarse node before them (Lyster, 2009, §4.2.3).
    Replicated,
}

/// Hands `simulate` each of the `lattices` in turn, the coarsest first: its number among them, its
/// state, and its part of all the nodes. Returns the last, if there is any.
pub(crate) fn descend(
    lattices: &[Lattice],
    mut outset: Outset,
    new_nodes: NewNodes,
    mut simulate: impl FnMut(usize, &mut Level, f64) -> Result<(), Error>,
) -> Result<Option<Level>, Error> {
    let nodes = |lattice: &Lattice| lattice.nodes.cell_count() as f64;
    let all_nodes: f64 = lattices.iter().map(nodes).sum();
    for (number, &lattice) in lattices.iter().enumerate() {
        let mut level = match outset {
            Outset::Nothing => Level::empty(lattice),
            Outset::Coarser(coarser) => coarser.refined(lattice, new_nodes == NewNodes::Replicated),
            Outset::Cells(cells) => Level::of_cells(cells, lattice),
        };
        simulate(number, &mut level, nodes(&lattice) / all_nodes)?;
        outset = Outset::Coarser(level);
    }
    Ok(if let Outset::Coarser(finest) = outset { Some(finest) } else { None })
}
