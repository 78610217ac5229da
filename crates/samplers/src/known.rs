//! Conditioning: the cells whose facies is settled before a realization is drawn.

use std::borrow::Cow;

use geogrid::{FaciesGrid, MISSING};

use crate::level::{Level, Status};
use crate::proportions::Targets;
use crate::{Conditions, Request};

/// A datum that lies between the nodes of a coarse grid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stray {
    /// The index of its nearest node.
    pub node: usize,
    /// Its offset from that node, in cells.
    pub offset: [i32; 3],
    pub facies: u8,
}

impl Stray {
    pub fn squared_distance(&self) -> i64 {
        self.offset.iter().map(|&lag| i64::from(lag).pow(2)).sum()
    }
}

/// The settled cells of one realization. Hard data prevail over an earlier stage's cells, those
/// over the cells that an update keeps, and those over a local proportion of one.
pub(crate) struct Known<'a> {
    conditions: &'a Conditions,
    /// A facies or `MISSING` for every cell, where there is more to know than the hard data.
    dense: Option<Cow<'a, [u8]>>,
}

impl<'a> Known<'a> {
    pub fn new(conditions: &'a Conditions, targets: &'a Targets, request: &Request<'a>) -> Self {
        let mut dense = targets.certain_cells().map(Cow::Borrowed);
        let mut overlay = |cells: Cow<'a, [u8]>| match &mut dense {
            None => dense = Some(cells),
            Some(dense) => {
                let settled =
                    dense.to_mut().iter_mut().zip(cells.iter()).filter(|p| *p.1 != MISSING);
                settled.for_each(|(under, over)| *under = *over);
            }
        };
        if let (Some(grid), Some(region)) =
            (initial(conditions, request), &conditions.update_region)
        {
            let cells = grid.cells().iter().zip(region.marked());
            overlay(
                cells.map(|(&facies, &redrawn)| if redrawn { MISSING } else { facies }).collect(),
            );
        }
        request.settled.map(Cow::Borrowed).map(overlay);
        if let (Some(dense), Some(hard)) = (&mut dense, &conditions.hard) {
            hard.data().iter().for_each(|datum| dense.to_mut()[datum.cell] = datum.facies);
        }
        Self { conditions, dense }
    }

    /// A facies or `MISSING` for every cell.
    pub fn cells(&self) -> Vec<u8> {
        let size = self.conditions.geometry.size();
        let mut cells = vec![MISSING; size.cell_count()];
        self.for_each(|position, facies| cells[size.index(position)] = facies);
        cells
    }

    /// The same, but only where more is known than the hard data.
    pub fn dense(&self) -> Option<&[u8]> {
        self.dense.as_deref()
    }

    /// The position and the facies of each hard datum.
    pub fn data(&self) -> impl Iterator<Item = ([usize; 3], u8)> {
        let size = self.conditions.geometry.size();
        let data = self.conditions.hard.iter().flat_map(|hard| hard.data());
        data.map(move |datum| (size.position(datum.cell), datum.facies))
    }

    pub fn for_each(&self, mut visit: impl FnMut([usize; 3], u8)) {
        let size = self.conditions.geometry.size();
        if let Some(dense) = &self.dense {
            let settled =
                size.positions().zip(dense.iter()).filter(|(_, facies)| **facies != MISSING);
            settled.for_each(|(cell, &facies)| visit(cell, facies));
        } else if let Some(hard) = &self.conditions.hard {
            hard.data().iter().for_each(|datum| visit(size.position(datum.cell), datum.facies));
        }
    }

    /// Freezes the nodes that hold a datum. Of the other data it returns, for each node and in the
    /// order of the nodes, the nearest of each facies, nearest first.
    pub fn place(&self, level: &mut Level) -> Vec<Stray> {
        let mut strays = Vec::new();
        let lattice = level.lattice;
        let thin = |strays: &mut Vec<Stray>| {
            strays.sort_by_key(|stray| (stray.node, stray.facies, stray.squared_distance()));
            strays.dedup_by_key(|stray| (stray.node, stray.facies));
        };
        self.for_each(|cell, facies| match lattice.nearest_node(cell) {
            (node, [0, 0, 0]) => level.freeze(node, facies),
            (node, offset) => {
                // Thinning before the list grows keeps a grid full of data within bounds.
                if strays.len() == strays.capacity() {
                    thin(&mut strays);
                    strays.reserve(strays.len());
                }
                strays.push(Stray { node: lattice.nodes.index(node), offset, facies });
            }
        });
        thin(&mut strays);
        strays.sort_by_key(|stray| (stray.node, stray.squared_distance()));
        strays
    }

    /// Freezes the nodes that hold a datum, and lends each other datum its nearest node, if that is
    /// open, until the next grid (Lyster, 2009, §4.2.2).
    pub fn relocate(&self, level: &mut Level) {
        for stray in self.place(level) {
            if level.status[stray.node] == Status::Open {
                (level.facies[stray.node], level.status[stray.node]) =
                    (stray.facies, Status::Borrowed);
            }
        }
    }
}

/// The user's grid that this realization starts from.
pub(crate) fn initial<'a>(
    conditions: &'a Conditions,
    request: &Request<'_>,
) -> Option<&'a FaciesGrid> {
    let count = conditions.initial.len() as u64;
    request.index.checked_rem(count).map(|number| &conditions.initial[number as usize])
}
