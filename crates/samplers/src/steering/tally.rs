//! The count of simulated nodes that a servosystem holds against the targets.

use geogrid::MISSING;

use super::Targets;
use crate::engine::level::Level;

/// Added to a bin's cells, so that its first few do not swing its shortfall.
const DAMPING_CELLS: f32 = 20.0;

/// For each facies and bin, the nodes simulated so far and how many of them have that facies.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    counts: Vec<[i32; 2]>,
}

impl Tally {
    pub fn empty(targets: &Targets) -> Self {
        Self { counts: vec![[0; 2]; targets.counter_count] }
    }

    /// Counts the nodes of `level` that have a facies, but for those that are inactive or kept.
    pub fn of(level: &Level, targets: &Targets) -> Self {
        let mut tally = Self::empty(targets);
        let lattice = &level.lattice;
        let [nx, ny, _] = lattice.nodes.axes();
        let mut uniform = [0; 256];
        for (row, facies) in level.facies.chunks(nx).enumerate() {
            let ([_, y, z], inside) = lattice.cell([lattice.margin[0], row % ny, row / ny]);
            let facies = &facies[lattice.margin[0]..nx - lattice.margin[0]];
            if inside && !targets.vary() {
                facies.iter().for_each(|&facies| uniform[usize::from(facies)] += 1);
            } else if inside {
                for (x, &facies) in (0..).step_by(lattice.spacing[0]).zip(facies) {
                    if targets.conditions.is_counted(lattice.grid.index([x, y, z])) {
                        tally.change(targets, targets.row([x, y, z]), MISSING, facies);
                    }
                }
            }
        }
        if !targets.vary() {
            uniform
                .iter_mut()
                .zip(&targets.global)
                .filter(|(_, share)| **share == 0.0)
                .for_each(|(uniform_count, _)| *uniform_count = 0);
            let total = uniform[..targets.global.len()].iter().sum();
            tally
                .counts
                .iter_mut()
                .zip(uniform)
                .for_each(|(counts, expected)| *counts = [total, expected]);
        }
        tally
    }

    /// Notes that a node with the targets `row` went from one facies, or from none, to another.
    #[inline(always)]
    pub fn change(&mut self, targets: &Targets, row: usize, from: u8, to: u8) {
        // Data may hold a facies that is never drawn; the targets are shares of the other cells.
        let is_drawn =
            |facies: u8| targets.global.get(usize::from(facies)).is_some_and(|&share| share > 0.0);
        let [from, to] = [from, to].map(|facies| if is_drawn(facies) { facies } else { MISSING });
        let joined = i32::from(from == MISSING) - i32::from(to == MISSING);
        for (facies, &counter) in (0..).zip(targets.counters(row)) {
            let [total, of_facies] = &mut self.counts[counter as usize];
            *total += joined;
            *of_facies += i32::from(facies == to) - i32::from(facies == from);
        }
    }

    /// Adds what happened between two other tallies.
    pub fn absorb(&mut self, before: &Self, after: &Self) {
        let changes = before.counts.as_flattened().iter().zip(after.counts.as_flattened());
        for (count, (before, after)) in self.counts.as_flattened_mut().iter_mut().zip(changes) {
            *count += after - before;
        }
    }

    /// The bracket of Eq 4.14 for each facies: `shares` less the simulated proportion in the bins
    /// of `row`. It is damped while a bin has few nodes.
    #[inline(always)]
    pub fn shortfalls<'a>(
        &'a self,
        targets: &'a Targets,
        row: usize,
        shares: &'a [f32],
    ) -> impl Iterator<Item = f32> + 'a {
        targets.counters(row)[..shares.len()].iter().zip(shares).map(|(&counter, share)| {
            let [total, of_facies] = self.counts[counter as usize];
            (share * total as f32 - of_facies as f32) / (total as f32 + DAMPING_CELLS)
        })
    }

    /// The simulated proportions over all bins.
    pub fn proportions(&self, facies: usize) -> Vec<f64> {
        let sum = |k: usize, part: usize| {
            self.counts[k..].iter().step_by(facies).map(|c| f64::from(c[part])).sum::<f64>()
        };
        (0..facies).map(|k| sum(k, 1) / sum(k, 0).max(1.0)).collect()
    }
}
