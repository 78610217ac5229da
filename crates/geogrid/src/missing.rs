use crate::Code;

/// The mark that SGeMS writes for a missing value.
pub(crate) const SGEMS_MARK: Code = -9_966_699;

/// The marks of GSLIB, SGeMS, MPSlib, GIS and DeeSse, in the order in which our writers prefer them.
pub(crate) const CUSTOMARY_MARKS: [Code; 8] =
    [-999, -99, SGEMS_MARK, -997_799, -9999, -99_999, -999_999, -9_999_999];

/// The marks of well logs.
const LOG_MARKS: [f64; 2] = [-999.25, -9999.25];

/// GSLIB's ±1e21, less what single precision may round off.
const HUGE: f64 = 0.999e21;

/// The numbers that stand for "no value". NaN and the infinities always do.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MissingMarks {
    marks: Vec<f64>,
    huge: f64,
}

impl MissingMarks {
    /// These marks and no others.
    pub fn only(marks: impl IntoIterator<Item = f64>) -> Self {
        // A file in single precision holds a mark such as -999.9 rounded.
        let marks =
            marks.into_iter().flat_map(|mark| match mark.fract() == 0.0 && mark.abs() < 1e15 {
                true => [mark; 2],
                false => [mark, f64::from(mark as f32)],
            });
        Self { marks: marks.collect(), huge: f64::INFINITY }
    }

    /// The mark that the user chose, or else the customary ones that are not facies `codes`.
    pub fn chosen_or_customary(chosen: Option<f64>, codes: &[Code]) -> Self {
        if chosen.is_some() {
            return Self::only(chosen);
        }
        let marks = CUSTOMARY_MARKS.into_iter().filter(|mark| !codes.contains(mark));
        Self { marks: marks.map(|mark| mark as f64).chain(LOG_MARKS).collect(), huge: HUGE }
    }

    /// The same, and the `further` ones.
    pub fn and(mut self, further: impl IntoIterator<Item = f64>) -> Self {
        self.marks.extend(Self::only(further).marks);
        self
    }

    /// The marks that no depth and no collar has. A collar may well lie at -99.
    pub fn of_depths() -> Self {
        Self::chosen_or_customary(None, &[-99])
    }

    /// The marks that are too far out to be a real coordinate.
    pub fn of_coordinates() -> Self {
        Self { marks: vec![SGEMS_MARK as f64], huge: HUGE }
    }

    #[inline]
    pub fn contains(&self, value: f64) -> bool {
        value.is_nan() || value.abs() >= self.huge || self.marks.contains(&value)
    }

    /// The value, or NaN if it is a mark.
    #[inline]
    pub fn blank(&self, value: f64) -> f64 {
        if self.contains(value) { f64::NAN } else { value }
    }
}
