use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::error::{invalid, quoted};
use crate::{Error, FaciesGrid, Geometry, Size, ValueGrid};

/// What a grid's numbers stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Codes of categories.
    Facies,
    /// Values of a continuous property.
    Continuous,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Facies => "facies",
            Self::Continuous => "continuous",
        })
    }
}

impl FromStr for Kind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        [Self::Facies, Self::Continuous]
            .into_iter()
            .find(|kind| text.eq_ignore_ascii_case(&kind.to_string()))
            .ok_or_else(|| invalid!("{} is neither `facies` nor `continuous`", quoted(text)))
    }
}

/// A grid of either kind.
#[derive(Clone, Debug, PartialEq)]
pub enum Grid {
    /// A grid of facies.
    Facies(FaciesGrid),
    /// A grid of continuous values.
    Values(ValueGrid),
}

impl Grid {
    /// Where the cells lie.
    pub fn geometry(&self) -> &Geometry {
        GridRef::from(self).geometry()
    }

    /// The number of cells along each axis.
    pub fn size(&self) -> Size {
        self.geometry().size()
    }

    /// What its numbers stand for.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Facies(_) => Kind::Facies,
            Self::Values(_) => Kind::Continuous,
        }
    }

    /// The layer of cells with `index` along `axis`, lying flat on unit cells.
    pub fn slice(&self, axis: usize, index: usize) -> Result<Self, Error> {
        let size = self.size();
        if size.axes().get(axis).is_none_or(|&side| index >= side) {
            return Err(invalid!("a {size} grid has no layer {index} along axis {axis}"));
        }
        let [along, across] = [[1, 2], [0, 2], [0, 1]][axis];
        let geometry = Geometry::unit(Size::new(size.axes()[along], size.axes()[across], 1)?);
        let cells = geometry.size().positions().map(|[first, second, _]| {
            let mut position = [index; 3];
            position[along] = first;
            position[across] = second;
            size.index(position)
        });
        Ok(match self {
            Self::Facies(grid) => {
                let cells = cells.map(|cell| grid.cells()[cell]).collect();
                FaciesGrid::new(geometry, grid.legend().clone(), cells)?.into()
            }
            Self::Values(grid) => {
                ValueGrid::new(geometry, cells.map(|cell| grid.values()[cell]).collect())?.into()
            }
        })
    }

    /// The same cells at other places. The number of cells must stay.
    pub fn with_geometry(self, geometry: Geometry) -> Result<Self, Error> {
        Ok(match self {
            _ if *self.geometry() == geometry => self,
            Self::Facies(grid) => {
                FaciesGrid::new(geometry, grid.legend().clone(), grid.into_cells())?.into()
            }
            Self::Values(grid) => ValueGrid::new(geometry, grid.into_values())?.into(),
        })
    }
}

impl From<FaciesGrid> for Grid {
    fn from(grid: FaciesGrid) -> Self {
        Self::Facies(grid)
    }
}

impl From<ValueGrid> for Grid {
    fn from(grid: ValueGrid) -> Self {
        Self::Values(grid)
    }
}

/// A borrowed grid of either kind, made with `into()` from a reference to any grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GridRef<'a> {
    /// A grid of facies.
    Facies(&'a FaciesGrid),
    /// A grid of continuous values.
    Values(&'a ValueGrid),
}

impl<'a> GridRef<'a> {
    /// Where the cells lie.
    pub fn geometry(self) -> &'a Geometry {
        match self {
            Self::Facies(grid) => grid.geometry(),
            Self::Values(grid) => grid.geometry(),
        }
    }

    /// Whether any cell lacks a value.
    pub fn has_missing_cells(self) -> bool {
        match self {
            Self::Facies(grid) => grid.cells().contains(&crate::MISSING),
            Self::Values(grid) => grid.values().iter().any(|value| value.is_nan()),
        }
    }
}

impl<'a> From<&'a Grid> for GridRef<'a> {
    fn from(grid: &'a Grid) -> Self {
        match grid {
            Grid::Facies(grid) => Self::Facies(grid),
            Grid::Values(grid) => Self::Values(grid),
        }
    }
}

impl<'a> From<&'a FaciesGrid> for GridRef<'a> {
    fn from(grid: &'a FaciesGrid) -> Self {
        Self::Facies(grid)
    }
}

impl<'a> From<&'a ValueGrid> for GridRef<'a> {
    fn from(grid: &'a ValueGrid) -> Self {
        Self::Values(grid)
    }
}
