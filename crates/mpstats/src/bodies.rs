use geogrid::{FaciesGrid, MISSING};

use crate::lines::{Lines, pairs};
use crate::{Error, Offset};

/// Pairs are sorted out in batches that stay in the first-level cache.
const BATCH: usize = 8192;

/// The bodies of a grid: the sets of cells of one facies that are joined through faces.
///
/// ```
/// use geogrid::{FaciesGrid, Geometry, Size};
///
/// let row = FaciesGrid::from_codes(Geometry::unit(Size::new(5, 1, 1)?), [0, 0, 0, 1, 0].map(Some))?;
/// let bodies = mpstats::Bodies::new(&row);
/// assert_eq!(bodies.sizes(), [vec![3, 1], vec![1]]);
/// assert_eq!(bodies.gamma(), [10.0 / 16.0, 1.0]);
/// assert_eq!(bodies.connectivity([1, 0, 0], &[1, 2])?[0], [1.0, 0.5]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Bodies<'a> {
    grid: &'a FaciesGrid,
    labels: Vec<u32>,
    sizes: Vec<Vec<u64>>,
}

/// Cells of one facies along x. It starts where the run before it in the row ends.
#[derive(Clone, Copy)]
struct Run {
    end: u32,
    facies: u8,
}

impl<'a> Bodies<'a> {
    /// Finds the bodies, by union-find on the runs along x.
    pub fn new(grid: &'a FaciesGrid) -> Self {
        Self::find(grid, true)
    }

    /// The bodies of each layer taken alone, as they show in plan view.
    ///
    /// ```
    /// use geogrid::{FaciesGrid, Geometry, Size};
    ///
    /// let layers = FaciesGrid::from_codes(Geometry::unit(Size::new(3, 1, 2)?), [0, 0, 0, 0, 1, 0].map(Some))?;
    /// assert_eq!(mpstats::Bodies::new(&layers).sizes()[0], [5]);
    /// assert_eq!(mpstats::Bodies::within_layers(&layers).sizes()[0], [3, 1, 1]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn within_layers(grid: &'a FaciesGrid) -> Self {
        Self::find(grid, false)
    }

    fn find(grid: &'a FaciesGrid, joins_layers: bool) -> Self {
        let [nx, ny, _] = grid.size().axes();
        let mut runs = Vec::new();
        let mut parents = Vec::new();
        let mut row_starts = Vec::new();
        for (row, cells) in grid.cells().chunks(nx).enumerate() {
            row_starts.push(runs.len());
            let mut end = 0;
            for run in cells.chunk_by(|a, b| a == b) {
                end += run.len() as u32;
                parents.push(runs.len() as u32);
                runs.push(Run { end, facies: run[0] });
            }
            let behind = (row % ny > 0).then(|| row - 1);
            let below = row.checked_sub(ny).filter(|_| joins_layers);
            for other in behind.into_iter().chain(below) {
                join_rows(&runs, &mut parents, row_starts[other], row_starts[row]);
            }
        }

        let mut sizes = vec![Vec::new(); grid.legend().facies_count()];
        let mut labels = Vec::with_capacity(grid.cells().len());
        let mut start = 0;
        for (index, run) in runs.iter().enumerate() {
            let length = (run.end - start) as usize;
            start = if run.end as usize == nx { 0 } else { run.end };
            let mut label = u32::MAX;
            if let Some(sizes) = sizes.get_mut(usize::from(run.facies)) {
                // A parent comes before its children, so its entry already holds its label.
                let parent = parents[index] as usize;
                label = if parent == index { sizes.len() as u32 } else { parents[parent] };
                if parent == index {
                    sizes.push(0);
                }
                parents[index] = label;
                sizes[label as usize] += length as u64;
            }
            labels.extend(std::iter::repeat_n(label, length));
        }
        Self { grid, labels, sizes }
    }

    /// Each cell's body, as an index into its facies' [`sizes`](Self::sizes); `u32::MAX` if missing.
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    /// For each facies, the number of cells in each body, in the order of their first cells.
    pub fn sizes(&self) -> &[Vec<u64>] {
        &self.sizes
    }

    /// For each facies, Γ: the chance that two of its cells, drawn at random, lie in one body
    /// (Renard and Allard, 2013). It is NaN for a facies that does not occur.
    pub fn gamma(&self) -> Vec<f64> {
        let gamma = |sizes: &Vec<u64>| {
            let squares: u64 = sizes.iter().map(|size| size * size).sum();
            squares as f64 / (sizes.iter().sum::<u64>() as f64).powi(2)
        };
        self.sizes.iter().map(gamma).collect()
    }

    /// For each facies, the connectivity function: the chance that two of its cells, `lags` times
    /// `step` apart, lie in one body (Renard and Allard, 2013). It is NaN where it has no such pair.
    pub fn connectivity(&self, step: Offset, lags: &[usize]) -> Result<Vec<Vec<f64>>, Error> {
        let lines = Lines::new(self.grid.size(), step)?;
        let facies = lines.abreast(self.grid.cells(), MISSING);
        let labels = lines.abreast(&self.labels, u32::MAX);
        let mut curves = vec![Vec::with_capacity(lags.len()); self.sizes.len()];
        let mut alike = [0; BATCH];
        let mut joined = [0; BATCH];
        for &lag in lags {
            let (tails, heads) = pairs(&facies, lines.count(), lag);
            let (tail_labels, head_labels) = pairs(&labels, lines.count(), lag);
            let mut counts = vec![(0, 0); curves.len()];
            for start in (0..tails.len()).step_by(BATCH) {
                let length = BATCH.min(tails.len() - start);
                let alike = &mut alike[..length];
                let joined = &mut joined[..length];
                keep_equal(alike, &tails[start..], &tails[start..], &heads[start..]);
                keep_equal(joined, alike, &tail_labels[start..], &head_labels[start..]);
                for (facies, (connected, all)) in (0..).zip(&mut counts) {
                    *connected += bytecount::count(joined, facies);
                    *all += bytecount::count(alike, facies);
                }
            }
            for (curve, (connected, all)) in curves.iter_mut().zip(counts) {
                curve.push(connected as f64 / all as f64);
            }
        }
        Ok(curves)
    }
}

/// Copies the facies of the pairs whose tail and head are equal, and marks the others missing.
fn keep_equal<T: Copy + PartialEq>(kept: &mut [u8], facies: &[u8], tails: &[T], heads: &[T]) {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for (((kept, &facies), &tail), &head) in
                kept.iter_mut().zip(facies).zip(tails).zip(heads)
            {
                *kept = if tail == head { facies } else { MISSING };
            }
        },
    )
}

/// Joins each run of the last row, which starts at `current`, to those it touches in an earlier row.
fn join_rows(runs: &[Run], parents: &mut [u32], mut earlier: usize, mut current: usize) {
    while current < runs.len() {
        let first = runs[earlier];
        let second = runs[current];
        if first.facies == second.facies {
            let a = root(parents, earlier);
            let b = root(parents, current);
            parents[a.max(b)] = a.min(b) as u32;
        }
        earlier += usize::from(first.end <= second.end);
        current += usize::from(second.end <= first.end);
    }
}

fn root(parents: &mut [u32], mut run: usize) -> usize {
    while parents[run] as usize != run {
        parents[run] = parents[parents[run] as usize];
        run = parents[run] as usize;
    }
    run
}
