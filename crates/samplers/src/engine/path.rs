//! The order in which nodes are visited (Lyster, 2009, §4.4).

use serde::{Deserialize, Serialize};

use crate::engine::level::Level;

/// The order of the visits in a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Path {
    /// A fresh random order in each loop.
    Random,
    /// Outwards from the hard data. It tends to centre bodies on wells.
    Spiral,
}

/// Each node's squared distance, in nodes, from the nearest hard datum; the same for all if there
/// are none. It takes one pass along each axis (Saito and Toriwaki, 1994).
pub(crate) fn distances_from_data(level: &Level, conditions: &crate::Conditions) -> Vec<u32> {
    let lattice = &level.lattice;
    let mut distances = vec![u32::MAX; level.facies.len()];
    for datum in conditions.hard.iter().flat_map(|hard| hard.data()) {
        distances[lattice.nodes.index(lattice.nearest_node(lattice.grid.position(datum.cell)).0)] =
            0;
    }
    let mut stride = 1;
    for count in lattice.nodes.axes() {
        for first in (0..distances.len()).filter(|index| index / stride % count == 0) {
            let line: Vec<_> = (0..count).map(|along| distances[first + along * stride]).collect();
            for (source, &start) in line.iter().enumerate().filter(|(_, start)| **start < u32::MAX)
            {
                let mut improve = |along: usize| {
                    let reached =
                        start.saturating_add((along.abs_diff(source) as u32).saturating_pow(2));
                    let distance = &mut distances[first + along * stride];
                    *distance = reached.min(*distance);
                    // A node that is nearer to begin with serves all those beyond it better.
                    line[along] > start
                };
                (source + 1..count).all(&mut improve);
                (0..source).rev().all(&mut improve);
            }
        }
        stride *= count;
    }
    distances
}

#[cfg(test)]
mod tests {
    use geogrid::{Datum, Geometry, HardData, Size};

    use super::*;
    use crate::engine::level::Lattice;

    #[test]
    fn distances_equal_a_plain_search() {
        let size = Size::new(13, 9, 6).unwrap();
        let cells = [3, 100, 101, 350, 690];
        let mut conditions = crate::Conditions::new(Geometry::unit(size));
        conditions.hard =
            Some(HardData::new(size, cells.map(|cell| Datum { cell, facies: 0 })).unwrap());
        let level = Level::empty(Lattice::new(size, [1; 3], [0; 3]).unwrap());
        let nearest = size.positions().map(|position| {
            let to = |cell| {
                (0..3).map(|a| position[a].abs_diff(size.position(cell)[a]).pow(2) as u32).sum()
            };
            cells.map(to).into_iter().min().unwrap()
        });
        assert_eq!(distances_from_data(&level, &conditions), nearest.collect::<Vec<u32>>());
    }
}
