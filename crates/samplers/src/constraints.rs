//! What may be asked of a model, and what a model takes.

use std::fmt;

use geogrid::{Code, Grid, LocalProportions, Size, ValueGrid};

use crate::{Error, Given, Variable};

/// A request about one variable, for [`Conditions::with`](crate::Conditions::with). Facies go by
/// their codes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Constraint {
    /// Cells `[x, y, z]` whose facies or value is known. They always survive.
    Data(Vec<([usize; 3], f64)>),
    /// The target proportion of each facies. One that is not listed is never drawn.
    Proportions(Vec<(Code, f64)>),
    /// Local target proportions, which take the place of the global ones.
    Trend(LocalProportions),
    /// Facies probabilities from indirect data, such as seismic. There may be several sources.
    Soft(LocalProportions),
    /// The mean of a continuous variable in each cell. Where it is missing, it is the histogram's.
    LocalMean(ValueGrid),
    /// The same for a [property](crate::Properties) inside the facies of this code.
    LocalMeanWithin(Code, ValueGrid),
    /// Values whose histogram a continuous variable is to have.
    Histogram(Vec<f64>),
    /// Grids to start from. Realization `i` takes number `i` modulo their count.
    Initial(Vec<Grid>),
}

impl Constraint {
    /// In the terms of `variable`, on a grid of `size`.
    pub(crate) fn to_given(&self, variable: &Variable, size: Size) -> Result<Given, Error> {
        let legend = variable.legend.as_ref();
        let mut given = Given::default();
        match self {
            Self::Data(data) => {
                for &(position, value) in data {
                    if size.shifted(position, [0; 3]).is_none() {
                        let problem = format!("the cell {position:?} lies outside the {size} grid");
                        return Err(variable.error(problem));
                    }
                    let number = match legend {
                        Some(legend) if value.fract() == 0.0 => {
                            legend.index_of(value as Code).map_err(|e| variable.error(e))?.into()
                        }
                        _ => value,
                    };
                    given.data.push((size.index(position), number));
                }
            }
            Self::Proportions(listed) => {
                let legend =
                    legend.ok_or_else(|| ConstraintKind::Proportions.misplaced(variable))?;
                let mut shares = vec![0.0; legend.facies_count()];
                for &(code, share) in listed {
                    let facies = legend.index_of(code).map_err(|error| variable.error(error))?;
                    shares[usize::from(facies)] += share;
                }
                given.proportions = Some(shares);
            }
            Self::Trend(trend) => given.trend = Some(trend.clone()),
            Self::Soft(soft) => given.soft.push(soft.clone()),
            Self::LocalMean(mean) => given.local_mean = Some(mean.clone()),
            Self::LocalMeanWithin(code, mean) => given.local_means.push((*code, mean.clone())),
            Self::Histogram(values) => given.histogram = values.clone(),
            Self::Initial(grids) => given.initial = grids.clone(),
        }
        Ok(given)
    }
}

/// A kind of request, about one variable or about the whole grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConstraintKind {
    /// Hard data.
    Data,
    /// Target proportions of facies.
    Proportions,
    /// Local target proportions.
    Trend,
    /// Soft data on facies.
    Soft,
    /// More than one source of them.
    MoreSoft,
    /// The local mean of a continuous variable.
    LocalMean,
    /// That of a property inside one facies.
    LocalMeanWithin,
    /// The histogram of a continuous variable.
    Histogram,
    /// Initial grids without an update region, which are improved on or have their gaps filled.
    Initial,
    /// Initial grids with a region to draw afresh.
    Update,
    /// Active cells.
    Mask,
    /// Parts of the grid with an image or proportions of their own.
    Regions,
    /// Angles by which the image is turned.
    Rotation,
    /// Factors by which it is stretched.
    Affinity,
    /// Variables that are known on both the image and the grid.
    Guides,
    /// The same in classes, for SNESIM.
    Secondary,
    /// A fluctuation other than none.
    Fluctuation,
}

impl ConstraintKind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Data,
        Self::Proportions,
        Self::Trend,
        Self::Soft,
        Self::MoreSoft,
        Self::LocalMean,
        Self::LocalMeanWithin,
        Self::Histogram,
        Self::Initial,
        Self::Update,
        Self::Mask,
        Self::Regions,
        Self::Rotation,
        Self::Affinity,
        Self::Guides,
        Self::Secondary,
        Self::Fluctuation,
    ];

    /// Whether it has a meaning for `variable`.
    pub fn applies_to(self, variable: &Variable) -> bool {
        match self {
            Self::Proportions | Self::Trend | Self::Soft | Self::MoreSoft => {
                variable.legend.is_some()
            }
            Self::LocalMean | Self::LocalMeanWithin | Self::Histogram => variable.legend.is_none(),
            _ => true,
        }
    }

    pub(crate) fn misplaced(self, variable: &Variable) -> Error {
        let kind = if variable.legend.is_some() { "of facies" } else { "continuous" };
        Error::Input(format!("`{}` is {kind}, and takes no {self}", variable.name))
    }

    /// The error of a model that does not accept it.
    pub(crate) fn refusal(self) -> Error {
        let advice = match self {
            Self::Guides => crate::images::GUIDES_NEED_PATCHES,
            Self::Secondary => "secondary grids need the method snesim",
            Self::Rotation | Self::Affinity => {
                "rotation and affinity need the method snesim or patches, or mps-gs when it starts \
                 from patches; and vertical sections cannot be turned"
            }
            Self::Initial => "give an update region too, unless the model has stages",
            Self::Fluctuation => "leave it out, or give none",
            Self::LocalMean => "use patches or sgsim",
            Self::LocalMeanWithin => "that is for properties within facies",
            _ => "use patches, without stages",
        };
        Error::Input(format!("this model takes no {self}: {advice}"))
    }
}

impl fmt::Display for ConstraintKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Data => "hard data",
            Self::Proportions => "proportions",
            Self::Trend => "trend of proportions",
            Self::Soft => "soft data",
            Self::MoreSoft => "second source of soft data",
            Self::LocalMean => "local mean",
            Self::LocalMeanWithin => "local mean within a facies",
            Self::Histogram => "histogram",
            Self::Initial => "initial grids alone",
            Self::Update => "update region",
            Self::Mask => "mask",
            Self::Regions => "regions",
            Self::Rotation => "rotation",
            Self::Affinity => "affinity",
            Self::Guides => "guides",
            Self::Secondary => "secondary grids",
            Self::Fluctuation => "fluctuation",
        })
    }
}

/// The kinds of constraint that a model takes. All others are refused by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Accepted(u32);

impl Accepted {
    /// Hard data and a mask, which every method takes.
    pub const DATA: Self = Self::of(&[ConstraintKind::Data, ConstraintKind::Mask]);

    /// What every method for facies takes, and what [`Groundwork`](crate::Groundwork) covers.
    pub const FACIES: Self = Self::DATA.with(&[
        ConstraintKind::Proportions,
        ConstraintKind::Trend,
        ConstraintKind::Soft,
        ConstraintKind::MoreSoft,
        ConstraintKind::Update,
        ConstraintKind::Regions,
    ]);

    /// What reaches a model that declares nothing, and so checks its conditions itself. A new kind
    /// must not be added: such a model would ignore it.
    pub(crate) const UNDECLARED: Self = Self::DATA.with(&[
        ConstraintKind::Proportions,
        ConstraintKind::Trend,
        ConstraintKind::Soft,
        ConstraintKind::Update,
        ConstraintKind::Regions,
        ConstraintKind::LocalMean,
        ConstraintKind::Histogram,
        ConstraintKind::Initial,
        ConstraintKind::Rotation,
        ConstraintKind::Affinity,
        ConstraintKind::Guides,
        ConstraintKind::Secondary,
    ]);

    /// Every kind, for what only looks at conditions.
    pub(crate) const ALL: Self = Self::of(ConstraintKind::ALL);

    /// Just these kinds.
    pub const fn of(kinds: &[ConstraintKind]) -> Self {
        match kinds {
            [] => Self(0),
            [first, others @ ..] => Self(1 << *first as u32 | Self::of(others).0),
        }
    }

    /// These kinds too.
    pub const fn with(self, kinds: &[ConstraintKind]) -> Self {
        Self(self.0 | Self::of(kinds).0)
    }

    /// All but these kinds.
    pub const fn without(self, kinds: &[ConstraintKind]) -> Self {
        Self(self.0 & !Self::of(kinds).0)
    }

    /// Whether `kind` is taken.
    pub fn contains(self, kind: ConstraintKind) -> bool {
        self.0 & Self::of(&[kind]).0 != 0
    }

    /// What all the `parts` of a model take.
    pub(crate) fn by_all(parts: impl Iterator<Item = Self>) -> Self {
        Self(parts.fold(Self::ALL.0, |bits, part| bits & part.0))
    }
}
