use ndarray::{Array1, Array2};

use crate::{Error, Offset, Window, pattern_of, rank_classes};

/// An event with at most this many patterns is counted whole, so that it can answer for its points.
const WHOLE_EVENT_CLASSES: usize = 1024;

/// The indicators of some classes of one multiple-point event.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Indicators {
    /// The event's points. One point gives ordinary facies indicators.
    pub points: Vec<Offset>,
    /// The classes, numbered as in [`Histogram`](crate::Histogram).
    pub classes: Vec<u32>,
}

/// The multiple-point covariances between indicators (Lyster, 2009, Eqs 3.5 and 3.6).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Covariances {
    /// Each indicator's frequency, event after event.
    pub frequencies: Array1<f64>,
    /// The covariance of each pair of indicators.
    pub matrix: Array2<f64>,
}

impl Covariances {
    /// Scans `window`, whose offsets must include every event's points.
    pub fn scan(window: &Window<'_>, events: &[Indicators]) -> Result<Self, Error> {
        let mut columns: Vec<Column> = Vec::new();
        let mut total = 0;
        for event in events {
            if !columns.iter_mut().any(|column| column.adopt(event, total)) {
                columns.push(Column::scan(window, event, total)?);
            }
            total += event.classes.len();
        }

        let mut matrix = Array2::<f64>::zeros([total, total]);
        for (index, first) in columns.iter().enumerate() {
            for (other, second) in columns[..=index].iter().enumerate() {
                let counts = count_pairs(first, second);
                for (rows, counts) in first.lit.iter().zip(counts.chunks(second.lit.len())) {
                    for (columns, &count) in second.lit.iter().zip(counts).filter(|(_, n)| **n > 0)
                    {
                        // Adding the transpose below would count a column with itself twice.
                        let count = f64::from(count) * if other == index { 0.5 } else { 1.0 };
                        for &row in rows {
                            columns.iter().for_each(|&column| matrix[[row, column]] += count);
                        }
                    }
                }
            }
        }
        let mut matrix = (&matrix + &matrix.t()) / window.centre_count() as f64;
        let frequencies = matrix.diag().to_owned();
        for (mut row, &frequency) in matrix.rows_mut().into_iter().zip(&frequencies) {
            row.scaled_add(-frequency, &frequencies);
        }
        Ok(Self { frequencies, matrix })
    }
}

/// One event's state at every centre. Counting pairs of states, and only then spreading the counts
/// over the indicators, reads the image once per pair of events, however many indicators they have.
struct Column {
    points: Vec<Offset>,
    facies_count: usize,
    states: Vec<u32>,
    /// The class behind each state; empty if classes without an indicator share a state.
    classes: Vec<u32>,
    /// The indicators that are 1 in each state.
    lit: Vec<Vec<usize>>,
}

impl Column {
    fn scan(window: &Window<'_>, event: &Indicators, first: usize) -> Result<Self, Error> {
        let mut states = window.classes(&event.points)?;
        let mut classes = rank_classes(&mut states);
        let mut lit = vec![Vec::new(); classes.len()];
        for (indicator, class) in (first..).zip(&event.classes) {
            if let Ok(state) = classes.binary_search(class) {
                lit[state].push(indicator);
            }
        }
        if classes.len() > WHOLE_EVENT_CLASSES {
            let mut merged = vec![Vec::new()];
            let mut merged_state = vec![0; lit.len()];
            for (state, indicators) in
                lit.into_iter().enumerate().filter(|(_, lit)| !lit.is_empty())
            {
                merged_state[state] = merged.len() as u32;
                merged.push(indicators);
            }
            states.iter_mut().for_each(|state| *state = merged_state[*state as usize]);
            lit = merged;
            classes = Vec::new();
        }
        let facies_count = window.image().legend().facies_count();
        Ok(Self { points: event.points.clone(), facies_count, states, classes, lit })
    }

    /// Takes on the indicators of a single point, if this event holds it and was counted whole.
    fn adopt(&mut self, single: &Indicators, first: usize) -> bool {
        let place = self.points.iter().position(|point| single.points == [*point]);
        let Some(place) = place.filter(|_| !self.classes.is_empty()) else { return false };
        for (&class, lit) in self.classes.iter().zip(&mut self.lit) {
            let facies = pattern_of(class, self.facies_count).nth(place).map(u32::from);
            let matching = (first..).zip(&single.classes).filter(|(_, c)| Some(**c) == facies);
            lit.extend(matching.map(|(indicator, _)| indicator));
        }
        true
    }
}

fn count_pairs(first: &Column, second: &Column) -> Vec<u32> {
    let size = first.lit.len() * second.lit.len();
    // Neighbouring centres often share a state; separate counters keep them from queueing.
    if size <= 4096 {
        count_in_lanes::<4>(first, second)
    } else {
        count_in_lanes::<1>(first, second)
    }
}

fn count_in_lanes<const L: usize>(first: &Column, second: &Column) -> Vec<u32> {
    let width = second.lit.len();
    let mut counts = vec![[0; L]; first.lit.len() * width];
    let (rows, last_rows) = first.states.as_chunks::<L>();
    let (columns, last_columns) = second.states.as_chunks::<L>();
    let mut count = |rows: &[u32], columns: &[u32]| {
        for (lane, (&row, &column)) in rows.iter().zip(columns).enumerate() {
            counts[row as usize * width + column as usize][lane] += 1;
        }
    };
    rows.iter().zip(columns).for_each(|(rows, columns)| count(rows, columns));
    count(last_rows, last_columns);
    counts.iter().map(|lanes| lanes.iter().sum()).collect()
}
