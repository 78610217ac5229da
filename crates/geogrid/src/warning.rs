use std::fmt;

use crate::Code;
use crate::error::quoted;

/// Data that needed a decision. Its text gives the count and the rule that was applied.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// Points that lack a coordinate or a value, and were left out.
    Incomplete {
        /// How many.
        count: usize,
    },
    /// Points outside the grid, which were left out.
    Outside {
        /// How many.
        count: usize,
        /// The number of points with a position and a value.
        total: usize,
    },
    /// Points on the boundary between two cells, which went to the higher one.
    OnBoundary {
        /// How many.
        count: usize,
    },
    /// Points on the grid's outer edge, which went to the cell inside.
    OnEdge {
        /// How many.
        count: usize,
    },
    /// Points that were left out for another, nearer to the centre of the same cell.
    SharedCell {
        /// How many.
        count: usize,
        /// How many of them differ from the point that was kept.
        conflicts: usize,
    },
    /// Cells with soft data that also hold a hard datum, which prevails.
    SoftUnderHard {
        /// How many.
        count: usize,
    },
    /// Rows of probabilities that nearly sum to one, and were divided by their sum.
    Rescaled {
        /// How many.
        count: usize,
        /// The sum that lay furthest from one.
        worst_sum: f64,
    },
    /// The column from which each facies' probability was taken.
    ColumnMapping {
        /// Each column's name, with its facies code.
        columns: Vec<(String, Code)>,
    },
    /// Any other thing that the data left open.
    Decided {
        /// What was found.
        what: String,
        /// What was made of it.
        rule: String,
    },
    /// How the data were understood, where there was no doubt.
    Remark(String),
}

impl Warning {
    pub(crate) fn decided(what: impl Into<String>, rule: impl Into<String>) -> Self {
        Self::Decided { what: what.into(), rule: rule.into() }
    }

    /// Whether it only says how the data were understood.
    pub fn is_remark(&self) -> bool {
        matches!(self, Self::ColumnMapping { .. } | Self::Remark(_))
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let some = |count: usize, noun: &str| match count {
            1 => format!("1 {noun}"),
            _ => format!("{count} {noun}s"),
        };
        let (what, rule) = match *self {
            Self::Incomplete { count } => {
                (format!("{} without a coordinate or a value", some(count, "point")), "left out")
            }
            Self::Outside { count, total } => {
                (format!("{count} of {} outside the grid", some(total, "point")), "left out")
            }
            Self::OnBoundary { count } => (
                format!("{} on a boundary between cells", some(count, "point")),
                "put in the cell on the higher side",
            ),
            Self::OnEdge { count } => (
                format!("{} on the grid's outer edge", some(count, "point")),
                "put in the cell inside",
            ),
            Self::SharedCell { count, conflicts } => (
                format!(
                    "{} in the same cell as another ({conflicts} with a different value)",
                    some(count, "point")
                ),
                "each cell keeps the point nearest its centre, or the first of equally near ones",
            ),
            Self::SoftUnderHard { count } => (
                format!("{} with both soft and hard data", some(count, "cell")),
                "the hard datum prevails",
            ),
            Self::Rescaled { count, worst_sum } => (
                format!(
                    "{} of probabilities with a sum near 1 (at worst {worst_sum:.4})",
                    some(count, "row")
                ),
                "rescaled to sum to 1",
            ),
            Self::Decided { ref what, ref rule } => (what.clone(), rule.as_str()),
            Self::Remark(ref remark) => return f.write_str(remark),
            Self::ColumnMapping { ref columns } => {
                let pairs =
                    columns.iter().map(|(name, code)| format!("{} is facies {code}", quoted(name)));
                return write!(f, "probability columns: {}", pairs.collect::<Vec<_>>().join(", "));
            }
        };
        write!(f, "{what}: {rule}")
    }
}
