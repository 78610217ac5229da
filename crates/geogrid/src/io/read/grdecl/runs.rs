//! A keyword's numbers, with repeats such as `12*0.25` kept short until they are needed.

use super::records::Record;
use crate::error::Result;
use crate::io::text::number::{not_a_number, parse_plain};

#[derive(Clone, Default)]
pub(super) struct Runs {
    values: Vec<f64>,
    /// The place of each value that does not stand once, and its count.
    repeats: Vec<(usize, usize)>,
}

impl From<Vec<f64>> for Runs {
    fn from(values: Vec<f64>) -> Self {
        Self { values, repeats: Vec::new() }
    }
}

impl Runs {
    pub fn constant(value: f64, count: usize) -> Self {
        Self { values: vec![value], repeats: vec![(0, count)] }
    }

    /// A default, as in `3*`, is NaN.
    pub fn of(record: &Record<'_>) -> Result<Self> {
        let mut runs = Self::default();
        for (line, word) in record.words() {
            if let Some(value) = parse_plain(word.as_bytes()) {
                runs.values.push(value);
                continue;
            }
            let repeat = word.split_once('*').and_then(|(count, value)| {
                let value =
                    if value.is_empty() { Some(f64::NAN) } else { parse_plain(value.as_bytes()) };
                count.parse().ok().zip(value)
            });
            let (count, value) = repeat.ok_or_else(|| not_a_number(word).at_line(line))?;
            runs.repeats.push((runs.values.len(), count));
            runs.values.push(value);
        }
        Ok(runs)
    }

    pub fn len(&self) -> usize {
        let single = self.values.len() - self.repeats.len();
        self.repeats.iter().fold(single, |sum, &(_, count)| sum.saturating_add(count))
    }

    /// How many numbers it keeps for those.
    pub fn stored(&self) -> usize {
        self.values.len()
    }

    pub fn into_values(self) -> impl Iterator<Item = f64> + Send {
        let mut repeats = self.repeats.into_iter().peekable();
        self.values.into_iter().enumerate().flat_map(move |(place, value)| {
            let count =
                repeats.next_if(|&(repeated, _)| repeated == place).map_or(1, |(_, count)| count);
            std::iter::repeat_n(value, count)
        })
    }

    /// Every value, to be changed.
    pub fn expanded(&mut self) -> &mut Vec<f64> {
        if !self.repeats.is_empty() {
            let mut values = Vec::with_capacity(self.len());
            std::mem::take(self).into_values().for_each(|value| values.push(value));
            self.values = values;
        }
        &mut self.values
    }
}
