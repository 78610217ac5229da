use geogrid::{FaciesGrid, Legend};

use crate::lines::Lines;
use crate::{Error, Offset};

/// The lengths of the unbroken runs of each facies along lines (Lyster, 2009, §2.2.2 and §4.7.2).
///
/// A run also ends at a missing cell and at the end of its line.
///
/// ```
/// let legend = geogrid::Legend::new([0, 1])?;
/// let runs = mpstats::Runs::of_wells(&legend, [[0, 1, 1, 1, 0]]);
/// assert_eq!(runs.counts(), [vec![2], vec![0, 0, 1]]);
/// assert_eq!(runs.connected_strings(2)[1], [3.0 / 5.0, 2.0 / 4.0]);
/// # Ok::<(), geogrid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Runs {
    counts: Vec<Vec<u64>>,
    /// The same for the stretches between missing cells, whatever their facies.
    stretches: Vec<u64>,
}

impl Runs {
    /// The runs in the direction of `step`, such as `[0, 0, 1]` for the vertical.
    pub fn along(grid: &FaciesGrid, step: Offset) -> Result<Self, Error> {
        let mut runs = Self::empty(grid.legend());
        Lines::new(grid.size(), step)?.for_each(grid.cells(), |line| runs.add(line));
        Ok(runs)
    }

    /// The runs along wells of any shape, each given as the facies indices of evenly spaced
    /// samples. An index that `legend` lacks, such as [`geogrid::MISSING`], is a gap.
    pub fn of_wells(legend: &Legend, wells: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let mut runs = Self::empty(legend);
        wells.into_iter().for_each(|well| runs.add(well.as_ref()));
        runs
    }

    /// For each facies, the number of runs of length 1, 2, and so on up to its longest.
    pub fn counts(&self) -> &[Vec<u64>] {
        &self.counts
    }

    /// For each facies, the share of its runs that are at least 1, 2, … `longest` cells long.
    /// It is NaN for a facies that does not occur.
    pub fn exceedance(&self, longest: usize) -> Vec<Vec<f64>> {
        let shares = |counts: &Vec<u64>| {
            let at_least = tail_sums(counts);
            (0..longest).map(|index| entry(&at_least, index) / entry(&at_least, 0)).collect()
        };
        self.counts.iter().map(shares).collect()
    }

    /// For each facies, the share of the strings of 1, 2, … `longest` informed cells that lie wholly
    /// in it (Strebelle, 2002; Lyster, 2009, Eq 2.19). It is NaN where no string is that long.
    ///
    /// Unlike the lengths of runs, this is not biased by gaps or by short lines.
    pub fn connected_strings(&self, longest: usize) -> Vec<Vec<f64>> {
        // A run of length m holds m - n + 1 strings of length n.
        let strings = |counts: &[u64]| tail_sums(&tail_sums(counts));
        let all = strings(&self.stretches);
        let shares = |counts: &Vec<u64>| {
            let string_count = strings(counts);
            (0..longest).map(|index| entry(&string_count, index) / entry(&all, index)).collect()
        };
        self.counts.iter().map(shares).collect()
    }

    fn empty(legend: &Legend) -> Self {
        Self { counts: vec![Vec::new(); legend.facies_count()], stretches: Vec::new() }
    }

    fn add(&mut self, line: &[u8]) {
        let mut stretch = 0;
        for run in line.chunk_by(|a, b| a == b) {
            if let Some(counts) = self.counts.get_mut(usize::from(run[0])) {
                tally(counts, run.len());
                stretch += run.len();
            } else {
                tally(&mut self.stretches, std::mem::take(&mut stretch));
            }
        }
        tally(&mut self.stretches, stretch);
    }
}

fn tally(counts: &mut Vec<u64>, length: usize) {
    if counts.len() < length {
        counts.resize(length, 0);
    }
    if length > 0 {
        counts[length - 1] += 1;
    }
}

/// Each count plus all that follow it.
fn tail_sums(counts: &[u64]) -> Vec<u64> {
    let mut sums = counts.to_vec();
    (1..sums.len()).rev().for_each(|index| sums[index - 1] += sums[index]);
    sums
}

fn entry(counts: &[u64], index: usize) -> f64 {
    counts.get(index).map_or(0.0, |&count| count as f64)
}
