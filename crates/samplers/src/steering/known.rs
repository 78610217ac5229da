//! Conditioning: the cells whose facies is settled before a realization is drawn.

use std::borrow::Cow;

use geogrid::{Datum, FaciesGrid, HardData, MISSING, Size};

use crate::engine::level::{Level, Status};
use crate::steering::Targets;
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
/// over the cells that an update keeps, those over drawn soft points, and those over a local
/// proportion of one.
pub(crate) struct Known<'a> {
    size: Size,
    /// The hard data and the drawn soft points, in the order of their cells.
    data: Cow<'a, [Datum]>,
    /// A facies or `MISSING` for every cell, where there is more to know than those.
    dense: Option<Cow<'a, [u8]>>,
}

impl<'a> Known<'a> {
    pub fn new(targets: &'a Targets, request: &Request<'a>) -> Self {
        let conditions = &targets.conditions;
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

        let mut data = Cow::Borrowed(conditions.hard.as_ref().map_or(&[][..], HardData::data));
        let is_open = |drawn: &Datum| {
            conditions.is_redrawn(drawn.cell)
                && request.settled.is_none_or(|cells| cells[drawn.cell] == MISSING)
        };
        let add = |data: &mut Cow<'_, [Datum]>, drawn: Vec<Datum>| {
            if !drawn.is_empty() {
                data.to_mut().extend(drawn.into_iter().filter(is_open));
                data.to_mut().sort_unstable();
            }
        };
        add(&mut data, targets.draw_soft_points(request.stream));
        let seeds = targets.draw_seeds(&data, request.stream);
        add(&mut data, seeds);
        if let Some(dense) = &mut dense {
            data.iter().for_each(|datum| dense.to_mut()[datum.cell] = datum.facies);
        }
        Self { size: conditions.geometry.size(), data, dense }
    }

    /// The same data, and `cells` as all that is known.
    pub fn with_cells(&self, cells: Vec<u8>) -> Self {
        Self { size: self.size, data: self.data.clone(), dense: Some(cells.into()) }
    }

    /// A facies or `MISSING` for every cell.
    pub fn cells(&self) -> Vec<u8> {
        let size = self.size;
        let mut cells = vec![MISSING; size.cell_count()];
        self.for_each(|position, facies| cells[size.index(position)] = facies);
        cells
    }

    /// The same, but only where more is known than the data.
    pub fn dense(&self) -> Option<&[u8]> {
        self.dense.as_deref()
    }

    /// The position and the facies of each hard datum and each drawn soft point.
    pub fn data(&self) -> impl Iterator<Item = ([usize; 3], u8)> {
        self.data.iter().map(|datum| (self.size.position(datum.cell), datum.facies))
    }

    pub fn for_each(&self, mut visit: impl FnMut([usize; 3], u8)) {
        let Some(dense) = &self.dense else {
            return self.data().for_each(|(cell, facies)| visit(cell, facies));
        };
        let cells = self.size.positions().zip(dense.iter().copied());
        cells
            .filter(|&(_, facies)| facies != MISSING)
            .for_each(|(cell, facies)| visit(cell, facies));
    }

    /// Freezes the nodes that hold a datum. Of the other data it returns, for each node and in the
    /// order of the nodes, the nearest of each facies, nearest first.
    pub fn place(&self, level: &mut Level) -> Vec<Stray> {
        let mut strays = Vec::new();
        let lattice = level.lattice;
        let is_whole_grid = lattice.spacing == [1; 3] && lattice.nodes == self.size;
        if let Some(dense) = self.dense().filter(|_| is_whole_grid) {
            let nodes = level.facies.iter_mut().zip(&mut level.status).zip(dense);
            for ((facies, status), &known) in nodes.filter(|(_, known)| **known != MISSING) {
                (*facies, *status) = (known, Status::Frozen);
            }
            return strays;
        }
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
                level.facies[stray.node] = stray.facies;
                level.status[stray.node] = Status::Borrowed;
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
