//! Scoring simulators of a continuous variable on data that they were not given, by the continuous
//! ranked probability score (Gneiting and Raftery, 2007).

use std::collections::BTreeMap;

use geogrid::{CellValue, Datum, HardData, Legend, Size, ValueGrid};
use serde::Serialize;

use crate::accuracy::Forecasts;
use crate::cross_validation::score_proportions;
use crate::error::check_size;
use crate::{CrossValidation, Error, Folds, SimulatorScore};

/// The classes of equal count whose probabilities are scored like those of facies.
const CLASSES: usize = 4;

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// As a [`Simulator`](crate::Simulator), for values.
pub type ValueSimulator<'a> = Box<
    dyn FnMut(&[CellValue], usize, &mut (dyn FnMut(&ValueGrid) + Send)) -> Result<(), Failure> + 'a,
>;

/// How far ensembles of values lay from the data that were left out.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ValueErrors {
    /// The continuous ranked probability score, in the variable's unit, corrected for the ensemble's
    /// size. It is the mean absolute error, less a credit for a spread that is deserved.
    pub crps: f64,
    /// The root mean square error of the ensemble's mean.
    pub rmse: f64,
    /// The share of the data between its P10 and P90, which should be 0.8.
    pub coverage: f64,
}

/// Each datum's quartile, from which [`Folds`] are made.
pub fn quartile_classes(size: Size, data: &[CellValue]) -> Result<HardData, Error> {
    let bounds = quartiles(data);
    let classified =
        data.iter().map(|&(cell, value)| Datum { cell, facies: class_of(value, &bounds) });
    Ok(HardData::new(size, classified)?)
}

fn quartiles(data: &[CellValue]) -> Vec<f64> {
    let sorted = Ensemble::new(data.iter().map(|&(_, value)| value).collect()).sorted;
    (1..CLASSES).filter_map(|class| sorted.get(class * sorted.len() / CLASSES).copied()).collect()
}

fn class_of(value: f64, bounds: &[f64]) -> u8 {
    bounds.partition_point(|&bound| bound <= value) as u8
}

/// As [`cross_validate`](crate::cross_validate), for `folds` of the [`quartile_classes`] of `data`.
/// Skill and order go by the CRPS, against that of the kept data's histogram; the accuracies are those
/// of the classes.
pub fn cross_validate_values<'a>(
    folds: &Folds,
    data: &[CellValue],
    simulators: impl IntoIterator<Item = ValueSimulator<'a>>,
) -> Result<CrossValidation, Error> {
    let by_cell: BTreeMap<_, _> = data.iter().copied().collect();
    let with_values = |data: &[Datum]| -> Result<Vec<CellValue>, Error> {
        let lacking = || Error::Argument("the folds are not those of the data".into());
        data.iter()
            .map(|datum| Ok((datum.cell, *by_cell.get(&datum.cell).ok_or_else(lacking)?)))
            .collect()
    };
    let mut splits = Vec::new();
    let mut marginal = Sums::default();
    for fold in 0..folds.count() {
        let (kept, left_out) = folds.split(fold)?;
        let (size, kept, left_out) =
            (kept.size(), with_values(kept.data())?, with_values(&left_out)?);
        let histogram = Ensemble::new(kept.iter().map(|&(_, value)| value).collect());
        left_out.iter().for_each(|&(_, truth)| marginal.add(&histogram, truth));
        splits.push((size, kept, left_out));
    }
    let marginal = marginal.errors();

    let classes = Legend::new(0..CLASSES as i64)?;
    let bounds = quartiles(data);
    let mut scores = Vec::new();
    for (index, mut simulator) in simulators.into_iter().enumerate() {
        let mut overall = Sums::default();
        let mut forecasts = Forecasts::new(&classes);
        let mut by_fold = Vec::new();
        for (fold, (size, kept, left_out)) in splits.iter().enumerate() {
            let ensembles =
                draw(&mut simulator, (*size, kept), fold, left_out).map_err(|cause| {
                    Error::Simulator { simulator: index + 1, fold: fold + 1, cause }
                })?;
            let mut sums = Sums::default();
            for (ensemble, &(_, truth)) in ensembles.iter().zip(left_out) {
                sums.add(ensemble, truth);
                overall.add(ensemble, truth);
                let mut votes = [0; CLASSES];
                ensemble
                    .sorted
                    .iter()
                    .for_each(|&value| votes[usize::from(class_of(value, &bounds))] += 1);
                forecasts.add_votes(&votes, class_of(truth, &bounds));
            }
            by_fold.push(sums.errors().crps);
        }
        let errors = overall.errors();
        let skill = 1.0 - errors.crps / marginal.crps;
        let accuracy = forecasts.finish()?;
        scores.push(SimulatorScore {
            index,
            skill,
            folds: by_fold,
            accuracy,
            errors: Some(errors),
        });
    }
    scores.sort_by(|a, b| b.skill.total_cmp(&a.skill));
    Ok(CrossValidation {
        marginal: score_proportions(folds, &classes)?,
        marginal_errors: Some(marginal),
        simulators: scores,
    })
}

/// What the realizations hold at each datum that is left out.
fn draw(
    simulator: &mut ValueSimulator<'_>,
    (size, kept): (Size, &[CellValue]),
    fold: usize,
    left_out: &[CellValue],
) -> Result<Vec<Ensemble>, Failure> {
    let mut values = vec![Vec::new(); left_out.len()];
    let mut drawn = 0;
    let mut refusal = None;
    simulator(kept, fold, &mut |grid| match check_size("a realization", grid.size(), size) {
        Ok(()) => {
            drawn += 1;
            values
                .iter_mut()
                .zip(left_out)
                .for_each(|(all, (cell, _))| all.push(grid.values()[*cell]));
        }
        Err(error) => refusal = Some(error),
    })?;
    match refusal {
        Some(error) => Err(error.into()),
        None if drawn < 2 => {
            Err(format!("a spread needs 2 realizations or more, not {drawn}").into())
        }
        None => Ok(values.into_iter().map(Ensemble::new).collect()),
    }
}

/// The values that are forecast for one cell.
struct Ensemble {
    sorted: Vec<f64>,
    /// The sum of the values before each place, and of all.
    sums: Vec<f64>,
    /// The mean distance between two of them.
    spread: f64,
}

impl Ensemble {
    fn new(mut sorted: Vec<f64>) -> Self {
        sorted.retain(|value| value.is_finite());
        sorted.sort_unstable_by(f64::total_cmp);
        let mut sums = vec![0.0];
        let mut distances = 0.0;
        for (place, value) in sorted.iter().enumerate() {
            distances += place as f64 * value - sums[place];
            sums.push(sums[place] + value);
        }
        let pairs = sorted.len() * sorted.len().saturating_sub(1) / 2;
        Self { sorted, sums, spread: distances / pairs.max(1) as f64 }
    }
}

#[derive(Default)]
struct Sums {
    count: f64,
    crps: f64,
    squares: f64,
    covered: f64,
}

impl Sums {
    fn add(&mut self, Ensemble { sorted, sums, spread }: &Ensemble, truth: f64) {
        if sorted.is_empty() {
            return;
        }
        let count = sorted.len() as f64;
        let total = sums[sorted.len()];
        let below = sorted.partition_point(|&value| value < truth);
        let distances = total - 2.0 * sums[below] + (2.0 * below as f64 - count) * truth;
        self.count += 1.0;
        self.crps += distances / count - spread / 2.0;
        self.squares += (total / count - truth).powi(2);
        // The truth's rank stands for a span of probabilities, of which this part is covered.
        let up_to = sorted.partition_point(|&value| value <= truth);
        let [low, high] = [below, up_to + 1].map(|rank| rank as f64 / (count + 1.0));
        self.covered += (high.min(0.9) - low.max(0.1)).max(0.0) / (high - low);
    }

    fn errors(&self) -> ValueErrors {
        ValueErrors {
            crps: self.crps / self.count,
            rmse: (self.squares / self.count).sqrt(),
            coverage: self.covered / self.count,
        }
    }
}

#[cfg(test)]
mod tests {
    use geogrid::Geometry;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// For a truth and forecasts that are uniform from 0 to 1, the CRPS is 1/6; for the one half, 1/4.
    #[test]
    fn scores_are_those_of_the_exact_laws() {
        let size = Size::new(4000, 1, 1).unwrap();
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let data: Vec<CellValue> = (0..4000).map(|cell| (cell, rng.random())).collect();
        let folds = Folds::random(&quartile_classes(size, &data).unwrap(), 4, 1).unwrap();
        let simulator = |width: f64| -> ValueSimulator {
            let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(2);
            Box::new(move |kept, _, sink| {
                assert_eq!(kept.len(), 3000);
                for _ in 0..5 {
                    let values = (0..4000).map(|_| 0.5 + width * (rng.random::<f64>() - 0.5));
                    sink(&ValueGrid::new(Geometry::unit(size), values.collect())?);
                }
                Ok(())
            })
        };
        let scores =
            cross_validate_values(&folds, &data, [simulator(0.0), simulator(1.0)]).unwrap();
        let [honest, sure] = [0, 1].map(|place| scores.simulators[place].errors.unwrap());
        assert_eq!(scores.simulators[0].index, 1);
        assert!((honest.crps - 1.0 / 6.0).abs() < 0.006 && (sure.crps - 0.25).abs() < 0.006);
        assert!((honest.coverage - 0.8).abs() < 0.02 && sure.coverage < 0.45);
        assert!(scores.simulators[0].skill.abs() < 0.03);
    }
}
