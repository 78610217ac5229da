//! The best match of a window in a grid.
//!
//! Comparing every cell at every place would take minutes on a large grid. So every place is screened
//! by a sample of the window's cells, and only the most promising are compared in full. A window
//! that stands in the grid unchanged passes the screen with a perfect score.

use std::collections::BinaryHeap;

use geogrid::{FaciesGrid, MISSING, Size};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::window::{Window, copy_box, corners};

/// The cells of a window by which places are screened: as many as a byte can count.
const PROBES: usize = u8::MAX as usize;

/// The places that are compared in full. More would miss the best match less often, but take longer.
const SHORTLIST: usize = 128;

/// The places along x that are screened together, in vector registers.
const LANES: usize = 64;

/// The probes between two looks at whether any of those places can still make the shortlist.
const PROBES_PER_LOOK: usize = 32;

/// A match counts if the grid is informed under this share of the window's informed cells.
const COMPARED_SHARE: f64 = 0.5;

/// A grid in which windows are looked for.
pub(super) struct Target {
    size: Size,
    /// Its cells, and enough beyond the last for all [`LANES`] to be read.
    padded: Vec<u8>,
}

/// One cell of a window.
struct Probe {
    /// How far it lies from the window's corner among the target's cells.
    step: usize,
    facies: u8,
}

/// A window against one place, over the cells that are informed in both.
#[derive(Default)]
struct Comparison {
    agreeing: u32,
    compared: u32,
}

impl Target {
    pub fn new(grid: &FaciesGrid) -> Self {
        Self { size: grid.size(), padded: [grid.cells(), &[MISSING; LANES]].concat() }
    }

    /// The share of the cells in which `window` differs from its best match, or NaN if it has none.
    /// That is the place where most cells agree, among the corners that are `allowed`.
    pub fn mismatch(&self, window: &Window, allowed: impl Fn([usize; 3]) -> bool) -> f64 {
        let mut found = vec![MISSING; window.cells.len()];
        let compare_at = |corner| {
            copy_box(&self.padded, self.size, corner, window.size, &mut found);
            compare(&window.cells, &found)
        };
        let comparisons = self.shortlist(window, allowed).into_iter().map(compare_at);
        let best = comparisons.max_by_key(|comparison| (comparison.agreeing, comparison.compared));
        let Comparison { agreeing, compared } = best.unwrap_or_default();
        if f64::from(compared) < COMPARED_SHARE * window.informed_count as f64 {
            return f64::NAN;
        }
        f64::from(compared - agreeing) / f64::from(compared)
    }

    /// The corners at which the fewest probes miss.
    fn shortlist(&self, window: &Window, allowed: impl Fn([usize; 3]) -> bool) -> Vec<[usize; 3]> {
        let size = self.size;
        let probes = probes(window, size);
        let [nx, ny, nz] = corners(size, window.size).axes();
        let row_starts = (0..nz).flat_map(|z| (0..ny).map(move |y| [y, z]));
        let mut shortlist = Shortlist::default();
        for [y, z] in row_starts {
            for first_x in (0..nx).step_by(LANES) {
                let cells = &self.padded[size.index([first_x, y, z])..];
                let Some(misses) = screen(cells, &probes, shortlist.most_misses()) else {
                    continue;
                };
                for (x, misses) in (first_x..nx).zip(misses) {
                    if misses <= shortlist.most_misses() && allowed([x, y, z]) {
                        shortlist.add(misses, size.index([x, y, z]));
                    }
                }
            }
        }
        shortlist.places.into_iter().map(|(_, cell)| size.position(cell)).collect()
    }
}

/// The best places so far, with the worst of them on top.
#[derive(Default)]
struct Shortlist {
    /// The probes that miss, and the corner's cell.
    places: BinaryHeap<(u8, usize)>,
}

impl Shortlist {
    /// The most probes that a further place may miss.
    fn most_misses(&self) -> u8 {
        match self.places.peek() {
            Some((worst, _)) if self.places.len() == SHORTLIST => worst.saturating_sub(1),
            _ => u8::MAX,
        }
    }

    fn add(&mut self, misses: u8, cell: usize) {
        if self.places.len() < SHORTLIST {
            self.places.push((misses, cell));
        } else if let Some(mut worst) = self.places.peek_mut() {
            *worst = (misses, cell);
        }
    }
}

/// An informed cell from each of [`PROBES`] equal stretches of the window. They are shuffled, so that
/// the first few already span it.
fn probes(window: &Window, target: Size) -> Vec<Probe> {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(0);
    let is_informed = |cell: &usize| window.cells[*cell] != MISSING;
    let informed: Vec<_> = (0..window.cells.len()).filter(is_informed).collect();
    let count = PROBES.min(informed.len());
    let start_of = |stretch: usize| stretch * informed.len() / count;
    let pick = |stretch: usize| {
        let cell = informed[generator.random_range(start_of(stretch)..start_of(stretch + 1))];
        Probe { step: target.index(window.size.position(cell)), facies: window.cells[cell] }
    };
    let mut probes: Vec<_> = (0..count).map(pick).collect();
    probes.shuffle(&mut generator);
    probes
}

/// The probes that miss with the window's corner on each of the first `cells`, unless more than
/// `most_misses` do so on all.
fn screen(cells: &[u8], probes: &[Probe], most_misses: u8) -> Option<[u8; LANES]> {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            let mut misses = [0_u8; LANES];
            for probes in probes.chunks(PROBES_PER_LOOK) {
                for probe in probes {
                    let found = &cells[probe.step..probe.step + LANES];
                    for lane in 0..LANES {
                        // No count can wrap, but a test for that would keep the loop from being vectorized.
                        misses[lane] =
                            misses[lane].wrapping_add(u8::from(found[lane] != probe.facies));
                    }
                }
                if misses.into_iter().fold(u8::MAX, u8::min) > most_misses {
                    return None;
                }
            }
            Some(misses)
        },
    )
}

fn compare(window: &[u8], found: &[u8]) -> Comparison {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            // Narrow counts fill the vector registers best, and the largest window has only 12,288 cells.
            let mut agreeing = 0_u16;
            let mut compared = 0_u16;
            for (&wanted, &found) in window.iter().zip(found) {
                let is_compared = (wanted != MISSING) & (found != MISSING);
                agreeing = agreeing.wrapping_add(u16::from(is_compared & (wanted == found)));
                compared = compared.wrapping_add(u16::from(is_compared));
            }
            Comparison { agreeing: agreeing.into(), compared: compared.into() }
        },
    )
}

#[cfg(test)]
mod tests {
    use geogrid::generate::Channels;

    use super::*;

    /// The share of the cells that differ at the best of all places.
    fn plain_mismatch(window: &Window, grid: &FaciesGrid) -> f64 {
        let steps: Vec<_> = window.size.positions().map(|at| grid.size().index(at)).collect();
        let differing = |corner| {
            let cells = &grid.cells()[grid.size().index(corner)..];
            steps.iter().zip(&window.cells).filter(|&(&step, &cell)| cells[step] != cell).count()
        };
        let fewest = corners(grid.size(), window.size).positions().map(differing).min().unwrap();
        fewest as f64 / steps.len() as f64
    }

    #[test]
    fn the_screen_comes_within_a_percent_of_comparing_every_place() {
        let size = |[nx, ny, nz]: [usize; 3]| Size::new(nx, ny, nz).unwrap();
        let cases = [
            ([170, 130, 1], [32, 32, 1]),
            ([190, 130, 1], [96, 96, 1]),
            ([90, 40, 12], [16, 16, 3]),
            ([60, 50, 20], [32, 32, 12]),
        ];
        for (grid_size, window_size) in cases.map(|(grid, window)| (size(grid), size(window))) {
            let source = Channels::default().draw(grid_size, 1).unwrap();
            let grid = Channels::default().draw(grid_size, 2).unwrap();
            let windows = Window::sample(&source, window_size, 8);
            assert_eq!(windows.len(), 8);
            let screened = |grid: &FaciesGrid| -> f64 {
                windows.iter().map(|window| Target::new(grid).mismatch(window, |_| true)).sum()
            };
            let exact: f64 = windows.iter().map(|window| plain_mismatch(window, &grid)).sum();
            let ratio = screened(&grid) / exact;
            assert!((1.0..1.01).contains(&ratio), "{window_size}: {ratio}");
            assert_eq!(screened(&source), 0.0);
        }
    }
}
