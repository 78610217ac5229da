use super::numbers::Numbers;
use crate::error::{Result, invalid};
use crate::legend::as_code;
use crate::missing::MissingMarks;
use crate::{Code, Kind, Legend, MAX_FACIES, MISSING};

/// One realization, in the file's order of cells.
pub(super) enum Cells {
    /// Indices into the classifier's codes.
    Indices(Vec<u8>),
    Values(Vec<f64>),
}

impl Cells {
    pub fn bytes(&self) -> usize {
        match self {
            Self::Indices(indices) => indices.len(),
            Self::Values(values) => size_of_val(&values[..]),
        }
    }
}

/// Stores numbers as facies, a byte each, until one shows that the variable is continuous.
pub(super) struct Classifier {
    marks: MissingMarks,
    /// The kind that the user insists on.
    required: Option<Kind>,
    pub kind: Kind,
    pub met_missing: bool,
    /// In the order in which they were met.
    codes: Vec<Code>,
    /// The index of each code from 0 to 255 that was met, and `MISSING` for the others.
    small_codes: [u8; 256],
}

impl Classifier {
    /// `declared` is the kind that the file claims to be.
    pub fn new(marks: MissingMarks, required: Option<Kind>, declared: Option<Kind>) -> Self {
        let kind = required.or(declared).unwrap_or(Kind::Facies);
        Self {
            marks,
            required,
            kind,
            met_missing: false,
            codes: Vec::new(),
            small_codes: [MISSING; 256],
        }
    }

    /// The next `count` numbers, or `None` at the end of the stream.
    pub fn read(&mut self, numbers: &mut dyn Numbers, count: usize) -> Result<Option<Cells>> {
        // Beyond this, memory follows what the file holds, not what its header promises.
        const TRUSTED: usize = 1 << 20;
        let mut cells = Cells::Indices(Vec::with_capacity(count.min(TRUSTED)));
        let found = numbers.feed(count, |batch| self.extend(&mut cells, batch))?;
        Ok((found == count).then_some(cells))
    }

    /// The legend of the codes that were met.
    pub fn legend(&self) -> Result<Legend> {
        Legend::new(self.codes.iter().copied())
    }

    /// Turns indices into those of `legend`.
    pub fn renumber(&self, indices: &mut [u8], legend: &Legend) -> Result<()> {
        if self.codes != legend.codes() {
            let mut renumbered = [MISSING; 256];
            for (new, &code) in renumbered.iter_mut().zip(&self.codes) {
                *new = legend.index_of(code)?;
            }
            indices.iter_mut().for_each(|index| *index = renumbered[usize::from(*index)]);
        }
        Ok(())
    }

    pub fn values_of(&self, indices: &[u8]) -> Vec<f64> {
        let value =
            |&index: &u8| self.codes.get(usize::from(index)).map_or(f64::NAN, |&code| code as f64);
        indices.iter().map(value).collect()
    }

    fn extend(&mut self, cells: &mut Cells, batch: &[f64]) -> Result<()> {
        if let Cells::Indices(indices) = cells {
            let start = indices.len();
            if self.kind == Kind::Facies {
                indices.resize(start + batch.len(), MISSING);
                let Err(odd) = self.index_all(batch, &mut indices[start..]) else { return Ok(()) };
                if self.required == Some(Kind::Facies) {
                    return Err(match as_code(odd) {
                        Some(_) => invalid!(
                            "there are more than {MAX_FACIES} distinct values: {HOW_TO_CUT}"
                        ),
                        None => invalid!("the value {odd} is not a facies code: {HOW_TO_CUT}"),
                    });
                }
                self.kind = Kind::Continuous;
            }
            *cells = Cells::Values(self.values_of(&indices[..start]));
        }
        if let Cells::Values(values) = cells {
            let start = values.len();
            values.extend(batch.iter().map(|&value| self.marks.blank(value)));
            self.met_missing |= values[start..].iter().any(|value| value.is_nan());
        }
        Ok(())
    }

    /// Fails with the first value that cannot be a facies.
    fn index_all(&mut self, batch: &[f64], indices: &mut [u8]) -> Result<(), f64> {
        for (index, &value) in indices.iter_mut().zip(batch) {
            // Adding 2^52 moves a small whole number into the lowest bits, faster than a cast can.
            let small = (value + (1u64 << 52) as f64).to_bits() as u8;
            *index = self.small_codes[usize::from(small)];
            if *index == MISSING || f64::from(small) != value {
                *index = self.index_of(value).ok_or(value)?;
            }
        }
        Ok(())
    }

    fn index_of(&mut self, value: f64) -> Option<u8> {
        if self.marks.contains(value) {
            self.met_missing = true;
            return Some(MISSING);
        }
        let code = as_code(value)?;
        let index = self.codes.iter().position(|&known| known == code).unwrap_or(self.codes.len());
        if index == MAX_FACIES {
            return None;
        }
        if index == self.codes.len() {
            self.codes.push(code);
            if let Ok(small) = u8::try_from(code) {
                self.small_codes[usize::from(small)] = index as u8;
            }
        }
        Some(index as u8)
    }
}

pub(super) const HOW_TO_CUT: &str = "cut a continuous image into facies with --classes N or --thresholds (`classes` or `thresholds` in a job)";
