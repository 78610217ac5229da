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
        GridRef::from(self).gathered(geometry, cells.map(Some))
    }

    /// The box of `size` whose first cell is `corner`, where it lies.
    pub fn window(&self, corner: [usize; 3], size: Size) -> Result<Self, Error> {
        let whole = self.size();
        if (0..3).any(|axis| corner[axis].saturating_add(size.axes()[axis]) > whole.axes()[axis]) {
            return Err(invalid!("a {whole} grid has no {size} window from cell {corner:?} on"));
        }
        let geometry = Geometry::new(size, self.geometry().cell(), self.geometry().centre(corner))?;
        let cells = size.positions().map(|at| Some(whole.index(corner) + whole.index(at)));
        GridRef::from(self).gathered(geometry, cells)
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

    /// A copy in which the cells that `mask` does not mark are missing.
    pub fn masked(self, mask: &crate::Mask) -> Result<Grid, Error> {
        let size = self.geometry().size();
        if mask.size() != size {
            return Err(invalid!("the mask is {}, but the grid is {size}", mask.size()));
        }
        let cells = mask.marked().iter().enumerate().map(|(cell, marked)| marked.then_some(cell));
        self.gathered(*self.geometry(), cells)
    }

    /// A grid of what the `cells` with these indices hold; `None` gives a missing one.
    fn gathered(
        self,
        geometry: Geometry,
        cells: impl Iterator<Item = Option<usize>>,
    ) -> Result<Grid, Error> {
        Ok(match self {
            Self::Facies(grid) => {
                let cells =
                    cells.map(|cell| cell.map_or(crate::MISSING, |cell| grid.cells()[cell]));
                FaciesGrid::new(geometry, grid.legend().clone(), cells.collect())?.into()
            }
            Self::Values(grid) => {
                let values = cells.map(|cell| cell.map_or(f64::NAN, |cell| grid.values()[cell]));
                ValueGrid::new(geometry, values.collect())?.into()
            }
        })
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
