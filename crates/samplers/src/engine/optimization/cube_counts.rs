use geogrid::Size;
use mpstats::block_sums;

use super::blocks::Blocks;
use super::{Change, Component};
use crate::Error;

/// The squared errors of the histograms of how many cells of a block hold each facies (Deutsch,
/// MPS-RP, Eq 3).
#[derive(Clone, Debug)]
pub struct CubeCounts {
    blocks: Blocks,
    facies: Vec<Counts>,
}

#[derive(Clone, Debug)]
struct Counts {
    /// The facies' cells in each block.
    held: Vec<u16>,
    /// For each count, the blocks that have it less their target.
    surplus: Vec<f64>,
    /// For each count, the blocks that the last change would move between it and the one below.
    moving: Vec<i32>,
}

impl CubeCounts {
    /// `cells` are facies indices, and `targets` as [`mpstats::count_histograms`] gives them.
    pub fn new(size: Size, cells: &[u8], block: Size, targets: &[Vec<f64>]) -> Result<Self, Error> {
        let classes = block.cell_count() + 1;
        if classes > 1 << 16
            || targets.iter().any(|target| target.len() != classes)
            || cells.iter().any(|&facies| usize::from(facies) >= targets.len())
        {
            return Err(Error::Input(
                "every cell needs a facies, and every facies a target for each count".into(),
            ));
        }
        let mut places = size;
        let mut facies = Vec::new();
        for (index, target) in targets.iter().enumerate() {
            let sums;
            (places, sums) = block_sums(
                size,
                &cells
                    .iter()
                    .map(|&cell| f64::from(usize::from(cell) == index))
                    .collect::<Vec<_>>(),
                block,
            )?;
            let held: Vec<_> = sums.into_iter().map(|sum| sum as u16).collect();
            let mut surplus: Vec<_> =
                target.iter().map(|share| -share * held.len() as f64).collect();
            held.iter().for_each(|&count| surplus[usize::from(count)] += 1.0);
            facies.push(Counts { held, surplus, moving: vec![0; classes + 1] });
        }
        Ok(Self { blocks: Blocks { block, places }, facies })
    }

    fn weight(&self) -> f64 {
        (self.blocks.places.cell_count() as f64).powi(-2)
    }
}

impl Counts {
    /// The change in the blocks with each count, if the facies gains a cell or loses one.
    #[inline(always)]
    fn shifts(moving: &[i32], gains: bool) -> impl Iterator<Item = f64> {
        moving
            .windows(2)
            .map(move |pair| f64::from(if gains { pair[0] - pair[1] } else { pair[1] - pair[0] }))
    }
}

impl Component<u8> for CubeCounts {
    fn value(&self) -> f64 {
        self.weight()
            * self
                .facies
                .iter()
                .flat_map(|counts| &counts.surplus)
                .map(|surplus| surplus * surplus)
                .sum::<f64>()
    }

    fn rise(&mut self, _: &[u8], change: &Change<u8>) -> f64 {
        let mut rise = 0.0;
        for (facies, gains) in [(change.from, false), (change.to, true)] {
            let Counts { held, surplus, moving } = &mut self.facies[usize::from(facies)];
            moving.fill(0);
            self.blocks.for_each_row(change.position, |row| {
                held[row]
                    .iter()
                    .for_each(|&count| moving[usize::from(count) + usize::from(gains)] += 1)
            });
            rise += Counts::shifts(moving, gains)
                .zip(surplus.iter())
                .map(|(shift, surplus)| shift * (2.0 * surplus + shift))
                .sum::<f64>();
        }
        self.weight() * rise
    }

    fn accept(&mut self, _: &[u8], change: &Change<u8>) {
        for (facies, step) in [(change.from, -1), (change.to, 1)] {
            let Counts { held, surplus, moving } = &mut self.facies[usize::from(facies)];
            surplus
                .iter_mut()
                .zip(Counts::shifts(moving, step > 0))
                .for_each(|(surplus, shift)| *surplus += shift);
            self.blocks.for_each_row(change.position, |row| {
                held[row].iter_mut().for_each(|count| *count = count.wrapping_add_signed(step))
            });
        }
    }
}
