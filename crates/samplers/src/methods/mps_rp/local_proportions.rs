//! The component of Eq 1, which the paper describes but leaves out.

use crate::engine::level::Lattice;
use crate::optimization::{Change, Component};
use crate::steering::Targets;

/// For each facies and bin of its local proportion, the squared error of its count of cells.
pub(super) struct LocalCounts<'a> {
    targets: &'a Targets,
    lattice: Lattice,
    /// Each bin's count less its target, and the error's weight.
    bins: Vec<[f64; 2]>,
}

impl<'a> LocalCounts<'a> {
    pub fn new(targets: &'a Targets, lattice: Lattice, cells: &[u8]) -> Self {
        let mut local = Self { targets, lattice, bins: vec![[0.0; 2]; targets.counter_count] };
        let mut all = 0.0;
        for (node, &held) in lattice.nodes.positions().zip(cells) {
            let Some(row) = local.row(node) else { continue };
            all += 1.0;
            for (facies, (&share, &counter)) in
                targets.shares(row).iter().zip(targets.counters(row)).enumerate()
            {
                let [surplus, nodes] = &mut local.bins[counter as usize];
                *surplus = *surplus + f64::from(usize::from(held) == facies) - f64::from(share);
                *nodes += 1.0;
            }
        }
        // A bin's error in proportion counts by its share of the nodes.
        local.bins.iter_mut().for_each(|[_, weight]| *weight = 1.0 / (*weight * all).max(1.0));
        local
    }

    /// The row of targets of a node that counts.
    #[inline(always)]
    fn row(&self, node: [usize; 3]) -> Option<usize> {
        let (cell, inside) = self.lattice.cell(node);
        (inside && self.targets.conditions.is_counted(self.lattice.grid.index(cell)))
            .then(|| self.targets.row(cell))
    }

    fn shifts(&self, change: &Change<u8>) -> impl Iterator<Item = (usize, f64)> + use<> {
        let of_row = |row| {
            [(change.from, -1.0), (change.to, 1.0)].map(|(facies, shift)| {
                (self.targets.counters(row)[usize::from(facies)] as usize, shift)
            })
        };
        self.row(change.position).map(of_row).into_iter().flatten()
    }
}

impl Component<u8> for LocalCounts<'_> {
    fn value(&self) -> f64 {
        self.bins.iter().map(|[surplus, weight]| weight * surplus * surplus).sum()
    }

    fn rise(&mut self, _: &[u8], change: &Change<u8>) -> f64 {
        self.shifts(change)
            .map(|(bin, shift)| self.bins[bin][1] * (2.0 * shift * self.bins[bin][0] + 1.0))
            .sum()
    }

    fn accept(&mut self, _: &[u8], change: &Change<u8>) {
        self.shifts(change).for_each(|(bin, shift)| self.bins[bin][0] += shift);
    }
}
