//! Verbatim copying: windows of a realization that stand unchanged in the training image.

use geogrid::{FaciesGrid, MISSING, Size};
use rustc_hash::FxHashSet;

use crate::reproduction::box_sides;

/// A window that one facies fills beyond this share would match by chance.
const MIXED_SHARE: f64 = 0.9;

const SIEVE_BITS: u32 = 23;

/// The hashes of an image's mixed windows: 24×24 cells if it is flat, and 8×8×8 if not.
pub(crate) struct KnownWindows {
    sides: [usize; 3],
    hashes: FxHashSet<u64>,
    /// A bit for each value of the hashes' top bits. It fits in cache, and turns most windows away.
    sieve: Vec<u64>,
}

impl KnownWindows {
    /// `None` if the window does not fit in `shared`, the size that all grids have room for.
    pub fn new(image: &FaciesGrid, shared: Size) -> Option<Self> {
        let sides = box_sides(shared, 24, 8);
        let fits = sides.iter().zip(shared.axes()).all(|(&side, cells)| side <= cells);
        fits.then(|| {
            let hashes = mixed_windows(image, sides);
            let mut sieve = vec![0; 1 << (SIEVE_BITS - 6)];
            hashes.iter().map(|&hash| sieve_place(hash)).for_each(|(word, bit)| sieve[word] |= bit);
            Self { sides, hashes: hashes.into_iter().collect(), sieve }
        })
    }

    /// The share of the realization's mixed windows that are known, or 0 if it has none.
    pub fn share_of(&self, realization: &FaciesGrid) -> f64 {
        let windows = mixed_windows(realization, self.sides);
        let may_be_known = |&&hash: &&u64| {
            let (word, bit) = sieve_place(hash);
            self.sieve[word] & bit != 0
        };
        let known =
            windows.iter().filter(may_be_known).filter(|hash| self.hashes.contains(hash)).count();
        known as f64 / windows.len().max(1) as f64
    }
}

fn sieve_place(hash: u64) -> (usize, u64) {
    let top = hash >> (64 - SIEVE_BITS);
    ((top / 64) as usize, 1 << (top % 64))
}

/// A hash of each window that is mixed and has no missing cell.
fn mixed_windows(grid: &FaciesGrid, sides: [usize; 3]) -> Vec<u64> {
    let size = grid.size();
    let cells = grid.cells();
    let most = (MIXED_SHARE * sides.iter().product::<usize>() as f64) as u16;
    let facies = (0..grid.legend().facies_count() as u8).map(|facies| (facies, most));
    let mut mixed = vec![true; cells.len()];
    for (facies, most) in facies.chain([(MISSING, 0)]).filter(|(facies, _)| cells.contains(facies))
    {
        let indicator = cells.iter().map(|&cell| u16::from(cell == facies)).collect();
        let counts = fold_windows(indicator, size, sides, u16::wrapping_add);
        mixed.iter_mut().zip(counts).for_each(|(mixed, count)| *mixed &= count <= most);
    }

    let seeds = cells.iter().map(|&cell| u64::from(cell) + 1).collect();
    let hashes = fold_windows(seeds, size, sides, mix);
    let [across, rows, layers] = [0, 1, 2].map(|axis| size.axes()[axis] + 1 - sides[axis]);
    let mut kept = Vec::with_capacity(across * rows * layers);
    for start in (0..layers).flat_map(|z| (0..rows).map(move |y| size.index([0, y, z]))) {
        let row = hashes[start..][..across].iter().zip(&mixed[start..]);
        kept.extend(row.filter(|(_, mixed)| **mixed).map(|(hash, _)| hash));
    }
    kept
}

/// Scrambles the sum as well, or cells that are mixed equally often would be interchangeable.
fn mix(first: u64, second: u64) -> u64 {
    let sum = first.wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(second);
    (sum ^ (sum >> 32)).wrapping_mul(0xD6E8_FEB8_6659_FD93)
}

/// Combines the values in the window that starts at each cell, by doubling its length pass by pass.
/// Each side must be a power of two or three times one. Windows that leave the grid give nonsense.
fn fold_windows<T: Copy>(
    mut values: Vec<T>,
    size: Size,
    sides: [usize; 3],
    combine: impl Fn(T, T) -> T,
) -> Vec<T> {
    let [nx, ny, _] = size.axes();
    let mut folded = Vec::with_capacity(values.len());
    for (side, stride) in sides.into_iter().zip([1, nx, nx * ny]) {
        let mut span = 1;
        while span < side {
            let shift = span * stride;
            let doubled = values.iter().zip(&values[shift..]).map(|(&a, &b)| combine(a, b));
            folded.clear();
            if side == 3 * span {
                folded.extend(doubled.zip(&values[2 * shift..]).map(|(ab, &c)| combine(ab, c)));
                span *= 3;
            } else {
                folded.extend(doubled);
                span *= 2;
            }
            std::mem::swap(&mut values, &mut folded);
        }
    }
    values
}

#[cfg(test)]
mod tests {
    use geogrid::Geometry;

    use super::*;

    #[test]
    fn every_cell_of_a_window_changes_the_hash_in_its_own_way() {
        for sides @ [nx, ny, nz] in [[24, 24, 1], [8, 8, 8]] {
            let size = Size::new(nx, ny, nz).unwrap();
            let count = size.cell_count();
            let hash = |flipped: usize| {
                let code = |cell: usize| Some(((2 * cell < count) != (cell == flipped)).into());
                let grid = FaciesGrid::from_codes(Geometry::unit(size), (0..count).map(code));
                mixed_windows(&grid.unwrap(), sides)[0]
            };
            assert_eq!((0..=count).map(hash).collect::<FxHashSet<_>>().len(), count + 1);
        }
    }
}
