use geogrid::FaciesGrid;
use mpstats::{Indicators, Offset, pattern_of, rank_classes};

use crate::{Error, Estimator, Events, Samples, SoftmaxFit, Term};

impl Estimator {
    /// A softmax on the events' indicators, fitted by pseudo-likelihood (Besag, 1975): every cell
    /// of the image is taken as one observation, given its neighbours.
    ///
    /// Every class that occurs gets a weight, which the ridge draws towards those of its single
    /// points, so `min_frequency` and `max_classes` do not apply.
    pub fn softmax(image: &FaciesGrid, events: &Events, fit: SoftmaxFit) -> Result<Self, Error> {
        let facies_count = image.legend().facies_count();
        let window = events.window(image)?;
        let outcomes = events.outcomes(&window)?;

        // Feature 0 is the base. The single points follow, and then the events' classes.
        let mut indicators = events.singles(facies_count);
        let single_count = indicators.len();
        let mut feature_count = 1 + single_count * facies_count;
        let mut columns = Vec::new();
        for points in events.template.events() {
            let mut ranks = window.classes(points)?;
            let classes = rank_classes(&mut ranks);
            columns.push((feature_count as u32, ranks));
            feature_count += classes.len();
            indicators.push(Indicators { points: points.clone(), classes });
        }
        let (singles, whole) = indicators.split_at(single_count);

        let mut samples = Samples::new(feature_count, outcomes.classes.len())?;
        let mut implications = Vec::new();
        let mut unclaimed: Vec<Option<Offset>> =
            singles.iter().map(|s| Some(s.points[0])).collect();
        for (event, &(first, _)) in whole.iter().zip(&columns) {
            for (place, point) in event.points.iter().enumerate() {
                let Some(single) = unclaimed.iter().position(|offered| *offered == Some(*point))
                else {
                    continue;
                };
                unclaimed[single] = None;
                for (feature, &class) in (first..).zip(&event.classes) {
                    let facies = pattern_of(class, facies_count).nth(place).unwrap_or(0);
                    implications
                        .push((feature, (1 + single * facies_count) as u32 + u32::from(facies)));
                }
            }
        }
        implications.iter().try_for_each(|&(feature, implied)| samples.imply(feature, implied))?;

        let share = 1.0 / window.centre_count() as f64;
        let mut frequencies = vec![0.0; feature_count];
        let mut outcome_frequencies = vec![0.0; outcomes.classes.len()];
        let mut features = vec![0; 1 + columns.len()];
        for (centre, class) in window.classes(&outcomes.points)?.iter().enumerate() {
            let Ok(outcome) = outcomes.classes.binary_search(class) else { continue };
            for (feature, (first, ranks)) in features[1..].iter_mut().zip(&columns) {
                *feature = first + ranks[centre];
                frequencies[*feature as usize] += share;
            }
            outcome_frequencies[outcome] += share;
            samples.push(&features, outcome)?;
        }
        for (feature, implied) in implications {
            frequencies[implied as usize] += frequencies[feature as usize];
        }

        let weights = samples.fit(fit)?;
        let width = outcomes.classes.len();
        let mut rows = 0..1;
        let mut terms = indicators.into_iter().map(|Indicators { points, classes }| {
            rows = rows.end..rows.end + classes.len();
            let weights = weights[rows.start * width..rows.end * width].to_vec();
            Term { points, classes, frequencies: frequencies[rows.clone()].to_vec(), weights }
        });
        Ok(Self {
            facies_count,
            outcomes: outcomes.classes,
            frequencies: outcome_frequencies,
            base: weights[..width].to_vec(),
            singles: terms.by_ref().take(single_count).collect(),
            events: terms.collect(),
        })
    }
}
