use geogrid::{FaciesGrid, MISSING};

use crate::lines::{Lines, pairs};
use crate::{Error, Offset, Variogram};

/// The variograms and cross variograms of all facies' indicators in one direction
/// (Lyster, 2009, §4.7.1), counted on bitsets.
///
/// ```
/// use geogrid::{FaciesGrid, Geometry, Size};
///
/// let row = FaciesGrid::from_codes(Geometry::unit(Size::new(4, 1, 1)?), [0, 1, 0, 1].map(Some))?;
/// let variograms = mpstats::IndicatorVariograms::along(&row, [1, 0, 0], 2)?;
/// assert_eq!(variograms.between(0, 0).values, [0.5, 0.0]);
/// assert_eq!(variograms.between(0, 1).values, [-0.5, 0.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IndicatorVariograms {
    /// The number of informed pairs at each lag.
    pairs: Vec<u64>,
    /// For each two facies, the number of pairs at each lag that hold one of each.
    unlike: Vec<([u8; 2], Vec<u64>)>,
}

impl IndicatorVariograms {
    /// Counts the pairs at 1 to `lags` times `step`, or as far as the grid reaches.
    pub fn along(grid: &FaciesGrid, step: Offset, lags: usize) -> Result<Self, Error> {
        let lines = Lines::new(grid.size(), step)?;
        let cells = lines.abreast(grid.cells(), MISSING);
        let planes: Vec<_> = (0..grid.legend().facies_count() as u8)
            .map(|facies| bit_plane(&cells, lines.count(), facies))
            .collect();
        let mut informed = bit_plane(&cells, lines.count(), MISSING);
        informed.iter_mut().for_each(|word| *word = !*word);

        let words = lines.count().div_ceil(64);
        let count = |first: &[u64], second: &[u64]| {
            (1..=lags.min(lines.longest() - 1))
                .map(|lag| count_either_way(pairs(first, words, lag), pairs(second, words, lag)))
                .collect()
        };
        let mut unlike = Vec::new();
        for (high, plane) in planes.iter().enumerate() {
            for (low, other) in planes[..high].iter().enumerate() {
                unlike.push(([low as u8, high as u8], count(plane, other)));
            }
        }
        Ok(Self { pairs: count(&informed, &informed), unlike })
    }

    /// The cross variogram of two facies indices, or one facies' variogram if they are the same.
    pub fn between(&self, first: u8, second: u8) -> Variogram {
        // Only unlike pairs have increments: opposite ones for the two facies that they hold.
        let sign = if first == second { 1.0 } else { -1.0 };
        let mut sums = vec![0.0; self.pairs.len()];
        for (facies, counts) in &self.unlike {
            if facies.contains(&first) && facies.contains(&second) {
                sums.iter_mut().zip(counts).for_each(|(sum, &count)| *sum += sign * count as f64);
            }
        }
        Variogram::from_sums(sums.into_iter().zip(self.pairs.iter().copied()))
    }
}

/// A bit for each cell that holds `facies`. Rows are filled up to whole words with missing cells.
fn bit_plane(cells: &[u8], width: usize, facies: u8) -> Vec<u64> {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            // The bits of a word are shuffled, which does no harm as it is the same in every word.
            let word = |cells: &[u8; 64]| {
                let flags = cells.map(|cell| u8::from(cell == facies));
                flags
                    .as_chunks()
                    .0
                    .iter()
                    .fold(0, |word, &eight| word << 1 | u64::from_le_bytes(eight))
            };
            let mut plane = Vec::with_capacity(cells.len() / width * width.div_ceil(64));
            for row in cells.chunks(width) {
                let (whole, rest) = row.as_chunks();
                plane.extend(whole.iter().map(word));
                if !rest.is_empty() {
                    let mut filled = [MISSING; 64];
                    filled[..rest.len()].copy_from_slice(rest);
                    plane.push(word(&filled));
                }
            }
            plane
        },
    )
}

/// The number of pairs with one end in each plane.
fn count_either_way(first: (&[u64], &[u64]), second: (&[u64], &[u64])) -> u64 {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            let mut count = 0_u64;
            for (((a, b), c), d) in first.0.iter().zip(second.1).zip(second.0).zip(first.1) {
                count = count.wrapping_add(u64::from(((a & b) | (c & d)).count_ones()));
            }
            count
        },
    )
}
