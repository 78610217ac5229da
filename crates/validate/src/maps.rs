use std::cmp::Reverse;

use geogrid::{Code, Datum, FaciesGrid, Geometry, HardData, Legend, MISSING, ValueGrid};

use crate::accuracy::Forecasts;
use crate::error::check_size;
use crate::reproduction::indexed_by;
use crate::wells::check_facies;
use crate::{Accuracy, Error};

/// How often each cell took each facies, gathered as realizations stream by (Lyster, 2009, §5.1.3).
///
/// A cell's probabilities are its shares among the realizations in which it has a value. It is
/// missing from the maps if it has none.
///
/// ```
/// use geogrid::{FaciesGrid, Geometry, Legend, Size};
///
/// let geometry = Geometry::unit(Size::new(2, 1, 1)?);
/// let mut maps = validate::FaciesMaps::new(geometry, Legend::new([3, 8])?);
/// maps.add(&FaciesGrid::from_codes(geometry, [Some(3), Some(8)])?)?;
/// maps.add(&FaciesGrid::from_codes(geometry, [Some(8), Some(8)])?)?;
/// assert_eq!(maps.probability(8)?.values(), [0.5, 1.0]);
/// assert_eq!(maps.entropy().values(), [2.0_f64.ln(), 0.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FaciesMaps {
    geometry: Geometry,
    legend: Legend,
    /// Each facies' count, cell after cell.
    votes: Vec<u32>,
}

impl FaciesMaps {
    /// Empty maps of the facies in `legend`.
    pub fn new(geometry: Geometry, legend: Legend) -> Self {
        let votes = vec![0; geometry.size().cell_count() * legend.facies_count()];
        Self { geometry, legend, votes }
    }

    /// Counts a realization, which must have the maps' size and no other facies than theirs.
    pub fn add(&mut self, realization: &FaciesGrid) -> Result<(), Error> {
        check_size("a realization", realization.size(), self.geometry.size())?;
        let realization = indexed_by(&self.legend, realization)?;
        let rows = self.votes.chunks_exact_mut(self.legend.facies_count().max(1));
        for (votes, &facies) in rows.zip(realization.cells()) {
            if let Some(votes) = votes.get_mut(usize::from(facies)) {
                *votes += 1;
            }
        }
        Ok(())
    }

    /// The probability of the facies `code`.
    pub fn probability(&self, code: Code) -> Result<ValueGrid, Error> {
        let facies = usize::from(self.legend.index_of(code)?);
        Ok(self.map(|votes, total| f64::from(votes[facies]) / total))
    }

    /// The entropy of the probabilities in nats: 0 where all realizations agree, and at most ln K.
    pub fn entropy(&self) -> ValueGrid {
        self.map(|votes, total| {
            let drawn = votes.iter().filter(|&&votes| votes > 0).map(|&votes| f64::from(votes));
            drawn.map(|votes| votes / total * (total / votes).ln()).sum()
        })
    }

    /// The facies drawn most often. Of several, it is the one with the lowest code.
    pub fn most_likely(&self) -> FaciesGrid {
        let winner = |cell| {
            let drawn = (0..).zip(self.votes(cell)).filter(|(_, votes)| **votes > 0);
            drawn.min_by_key(|(_, votes)| Reverse(**votes)).map_or(MISSING, |(facies, _)| facies)
        };
        let cells = (0..self.geometry.size().cell_count()).map(winner).collect();
        FaciesGrid::new(self.geometry, self.legend.clone(), cells).expect("the indices are valid")
    }

    /// Scores the probabilities against every informed cell of a true grid.
    pub fn accuracy(&self, truth: &FaciesGrid) -> Result<Accuracy, Error> {
        check_size("the truth", truth.size(), self.geometry.size())?;
        self.score(informed(&*indexed_by(&self.legend, truth)?))
    }

    /// Scores the probabilities against data that the realizations were not given, whose facies
    /// indices are those of the maps' legend.
    pub fn accuracy_at(&self, held_out: &HardData) -> Result<Accuracy, Error> {
        check_size("the held-out data's grid", held_out.size(), self.geometry.size())?;
        check_facies(held_out, &self.legend)?;
        self.score(held_out.data().iter().copied())
    }

    pub(crate) fn score(&self, found: impl Iterator<Item = Datum>) -> Result<Accuracy, Error> {
        let mut forecasts = Forecasts::new(&self.legend);
        found.for_each(|datum| forecasts.add_votes(self.votes(datum.cell), datum.facies));
        forecasts.finish()
    }

    pub(crate) fn votes(&self, cell: usize) -> &[u32] {
        let count = self.legend.facies_count();
        &self.votes[cell * count..][..count]
    }

    fn map(&self, value: impl Fn(&[u32], f64) -> f64) -> ValueGrid {
        let of_cell = |cell| match self.votes(cell).iter().sum::<u32>() {
            0 => f64::NAN,
            total => value(self.votes(cell), total.into()),
        };
        let values = (0..self.geometry.size().cell_count()).map(of_cell).collect();
        ValueGrid::new(self.geometry, values).expect("there is a value for each cell")
    }
}

/// The cells that have a value.
pub(crate) fn informed(grid: &FaciesGrid) -> impl Iterator<Item = Datum> + '_ {
    let data = grid.cells().iter().enumerate().map(|(cell, &facies)| Datum { cell, facies });
    data.filter(|datum| datum.facies != MISSING)
}
