//! Scoring simulators on data that they were not given (Lyster, 2009, §5.3.3).

use geogrid::{Datum, FaciesGrid, HardData, Legend};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;

use crate::accuracy::Forecasts;
use crate::error::check_size;
use crate::reproduction::indexed_by;
use crate::wells::check_facies;
use crate::{Accuracy, Error, ValueErrors};

/// Takes each realization that a [`Simulator`] draws.
pub type Sink<'a> = dyn FnMut(&FaciesGrid) + Send + 'a;

/// A method with its settings and image. Given the data that are kept and the fold's index, which
/// may serve to vary its seed, it hands two or more realizations to the sink.
pub type Simulator<'a> = Box<
    dyn FnMut(
            &HardData,
            usize,
            &mut Sink<'_>,
        ) -> Result<(), Box<dyn std::error::Error + Send + Sync>>
        + 'a,
>;

/// Hard data split into two or more folds, which are left out in turn.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Folds {
    hard: HardData,
    fold_of: Vec<usize>,
    count: usize,
}

impl Folds {
    /// A fold for each vertical well: the data in one column of cells.
    pub fn by_well(hard: &HardData) -> Result<Self, Error> {
        let [nx, ny, _] = hard.size().axes();
        let columns: Vec<_> = hard.data().iter().map(|datum| datum.cell % (nx * ny)).collect();
        Self::by_group(hard, &columns)
    }

    /// A fold for each distinct label, such as a well's name. There is one for each datum, in the
    /// order of [`HardData::data`].
    pub fn by_group(hard: &HardData, labels: &[impl Ord]) -> Result<Self, Error> {
        let found = labels.len();
        let expected = hard.data().len();
        if found != expected {
            return Err(Error::Argument(format!("{expected} data came with {found} group labels")));
        }
        let mut groups: Vec<_> = labels.iter().collect();
        groups.sort_unstable();
        groups.dedup();
        let fold_of = labels.iter().map(|label| groups.partition_point(|group| *group < label));
        Self::new(hard.clone(), fold_of.collect(), groups.len())
    }

    /// Single data dealt at random into `count` folds.
    pub fn random(hard: &HardData, count: usize, seed: u64) -> Result<Self, Error> {
        Self::by_group(hard, hard.data())?.merged(count, seed)
    }

    /// These folds dealt whole and at random into `count` folds, if they are more than that.
    pub fn merged(self, count: usize, seed: u64) -> Result<Self, Error> {
        let mut dealt: Vec<_> = (0..count).cycle().take(self.count).collect();
        dealt.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let fold_of = self.fold_of.iter().filter_map(|&fold| dealt.get(fold).copied()).collect();
        Self::new(self.hard, fold_of, count.min(self.count))
    }

    /// The number of folds.
    pub fn count(&self) -> usize {
        self.count
    }

    fn new(hard: HardData, fold_of: Vec<usize>, count: usize) -> Result<Self, Error> {
        if count < 2 {
            return Err(Error::Argument(format!(
                "cross-validation needs 2 folds or more, not {count}"
            )));
        }
        Ok(Self { hard, fold_of, count })
    }

    /// The data that are kept, and those that are left out.
    pub(crate) fn split(&self, fold: usize) -> Result<(HardData, Vec<Datum>), Error> {
        let data = |left_out: bool| {
            let data = self.hard.data().iter().zip(&self.fold_of);
            data.filter(move |(_, its_fold)| (**its_fold == fold) == left_out)
                .map(|(datum, _)| *datum)
        };
        Ok((HardData::new(self.hard.size(), data(false))?, data(true).collect()))
    }
}

/// Simulators scored side by side.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CrossValidation {
    /// The score to beat: that of the kept data's proportions, as a forecast for every cell.
    pub marginal: Accuracy,
    /// For values, the same of the kept data's histogram.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub marginal_errors: Option<ValueErrors>,
    /// The simulators, best first.
    pub simulators: Vec<SimulatorScore>,
}

/// How well one simulator foretold the data that were left out.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SimulatorScore {
    /// Its place among those given, counted from 0.
    pub index: usize,
    /// One less its fair Brier score over the marginal one: 1 is perfect, and 0 no better than the
    /// proportions.
    pub skill: f64,
    /// Its fair Brier score in each fold, or NaN where it left every datum's cell missing.
    pub folds: Vec<f64>,
    /// Its accuracy over all folds.
    pub accuracy: Accuracy,
    /// For values, its errors. Their CRPS then takes the place of the Brier score above.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<ValueErrors>,
}

/// Runs every simulator on every fold, and scores its facies probabilities at the data left out.
/// `legend` is that of the data's facies indices.
///
/// ```
/// use geogrid::{Datum, FaciesGrid, Geometry, HardData, Size};
/// use validate::{Folds, Simulator, cross_validate};
///
/// let size = Size::new(4, 1, 1)?;
/// let truth = FaciesGrid::from_codes(Geometry::unit(size), [0, 1, 1, 0].map(Some))?;
/// let hard = HardData::new(size, (0..4).map(|cell| Datum { cell, facies: truth.cells()[cell] }))?;
/// let oracle: Simulator = Box::new(|_kept, _fold, sink| {
///     (0..2).for_each(|_| sink(&truth));
///     Ok(())
/// });
/// let scores = cross_validate(&Folds::by_well(&hard)?, truth.legend(), [oracle])?;
/// assert_eq!(scores.simulators[0].skill, 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn cross_validate<'a>(
    folds: &Folds,
    legend: &Legend,
    simulators: impl IntoIterator<Item = Simulator<'a>>,
) -> Result<CrossValidation, Error> {
    check_facies(&folds.hard, legend)?;
    let marginal = score_proportions(folds, legend)?;
    let mut scores = Vec::new();
    for (index, mut simulator) in simulators.into_iter().enumerate() {
        let mut overall = Forecasts::new(legend);
        let mut by_fold = Vec::new();
        for fold in 0..folds.count {
            let (kept, left_out) = folds.split(fold)?;
            let votes = vote(&mut simulator, &kept, fold, &left_out, legend).map_err(|cause| {
                Error::Simulator { simulator: index + 1, fold: fold + 1, cause }
            })?;
            let mut forecasts = Forecasts::new(legend);
            for (votes, datum) in votes.iter().zip(&left_out) {
                forecasts.add_votes(votes, datum.facies);
                overall.add_votes(votes, datum.facies);
            }
            by_fold.push(forecasts.finish().map_or(f64::NAN, |scored| scored.fair_brier));
        }
        let accuracy = overall.finish()?;
        let skill = 1.0 - accuracy.fair_brier / marginal.brier;
        scores.push(SimulatorScore { index, skill, folds: by_fold, accuracy, errors: None });
    }
    scores.sort_by(|a, b| a.accuracy.fair_brier.total_cmp(&b.accuracy.fair_brier));
    Ok(CrossValidation { marginal, marginal_errors: None, simulators: scores })
}

pub(crate) fn score_proportions(folds: &Folds, legend: &Legend) -> Result<Accuracy, Error> {
    let mut forecasts = Forecasts::new(legend);
    for fold in 0..folds.count {
        let (kept, left_out) = folds.split(fold)?;
        let mut counts = vec![0.0; legend.facies_count()];
        kept.data().iter().for_each(|datum| counts[usize::from(datum.facies)] += 1.0);
        let shares = counts.iter().map(|count| count / kept.data().len() as f64);
        left_out.iter().for_each(|datum| forecasts.add(shares.clone(), datum.facies));
    }
    forecasts.finish()
}

/// How many realizations drew each facies at each datum that is left out.
fn vote(
    simulator: &mut Simulator<'_>,
    kept: &HardData,
    fold: usize,
    left_out: &[Datum],
    legend: &Legend,
) -> Result<Vec<Vec<u32>>, Box<dyn std::error::Error + Send + Sync>> {
    let mut votes = vec![vec![0; legend.facies_count()]; left_out.len()];
    let mut count = |realization: &FaciesGrid| {
        check_size("a realization", realization.size(), kept.size())?;
        let realization = indexed_by(legend, realization)?;
        for (votes, datum) in votes.iter_mut().zip(left_out) {
            if let Some(votes) = votes.get_mut(usize::from(realization.cells()[datum.cell])) {
                *votes += 1;
            }
        }
        Ok::<_, Error>(())
    };
    let mut drawn = 0;
    let mut refusal = None;
    simulator(kept, fold, &mut |realization| match count(realization) {
        Ok(()) => drawn += 1,
        Err(error) => refusal = Some(error),
    })?;
    match refusal {
        Some(error) => Err(error.into()),
        None if drawn < 2 => {
            Err(format!("probabilities need 2 realizations or more, not {drawn}").into())
        }
        None => Ok(votes),
    }
}
