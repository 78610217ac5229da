//! The same grid on cells of another size.

use crate::error::invalid;
use crate::{Error, FaciesGrid, Geometry, Grid, MISSING, Size, ValueGrid};

/// The old cells along one axis that a new one takes from, and their weights.
type Taps = [(usize, f64); 2];

impl Grid {
    /// The same extent, as nearly as whole cells allow, on cells of these lengths. An axis of one cell
    /// stays as it is.
    ///
    /// A larger cell takes the old one under its centre, which keeps proportions and histograms.
    /// Smaller ones are interpolated, so that boundaries do not come out as stairs.
    pub fn resampled(&self, cell: [f64; 3]) -> Result<Self, Error> {
        let old = self.geometry();
        let sides = old.size().axes();
        let cell =
            [0, 1, 2].map(|axis| if sides[axis] > 1 { cell[axis] } else { old.cell()[axis] });
        let ratios = [0, 1, 2].map(|axis| cell[axis] / old.cell()[axis]);
        let counts = [0, 1, 2].map(|axis| (sides[axis] as f64 / ratios[axis]).round() as usize);
        if (0..3).any(|axis| counts[axis] < sides[axis].min(2)) {
            let size = old.size();
            return Err(invalid!("the {size} grid spans fewer than two cells of {cell:?}"));
        }
        let size = Size::new(counts[0], counts[1], counts[2])?;
        let geometry = Geometry::from_corner(size, cell, old.corner())?;
        let taps: [Vec<Taps>; 3] = [0, 1, 2].map(|axis| {
            (0..counts[axis]).map(|new| taps(new, ratios[axis], sides[axis])).collect()
        });
        let corners = |position: [usize; 3]| -> [(usize, f64); 8] {
            std::array::from_fn(|corner| {
                let [x, y, z] =
                    [0, 1, 2].map(|axis| taps[axis][position[axis]][corner >> axis & 1]);
                (old.size().index([x.0, y.0, z.0]), x.1 * y.1 * z.1)
            })
        };
        Ok(match self {
            Self::Facies(grid) => {
                let cells = size.positions().map(|cell| majority(grid.cells(), corners(cell)));
                FaciesGrid::new(geometry, grid.legend().clone(), cells.collect())?.into()
            }
            Self::Values(grid) => {
                let values = size.positions().map(|cell| mean(grid.values(), corners(cell)));
                ValueGrid::new(geometry, values.collect())?.into()
            }
        })
    }
}

/// For the `new` cell, which is `ratio` old ones long, on an axis of `side` old ones.
fn taps(new: usize, ratio: f64, side: usize) -> Taps {
    let centre = (new as f64 + 0.5) * ratio;
    let place =
        if ratio < 1.0 { centre - 0.5 } else { centre.floor() }.clamp(0.0, (side - 1) as f64);
    [(place as usize, 1.0 - place.fract()), (place.ceil() as usize, place.fract())]
}

fn majority(cells: &[u8], corners: [(usize, f64); 8]) -> u8 {
    let total = |facies: u8| -> f64 {
        corners.iter().filter(|(cell, _)| cells[*cell] == facies).map(|(_, weight)| weight).sum()
    };
    let candidates = corners.iter().map(|&(cell, _)| cells[cell]);
    candidates.max_by(|&a, &b| total(a).total_cmp(&total(b))).unwrap_or(MISSING)
}

/// NaN where most of the weight lies on missing cells.
fn mean(values: &[f64], corners: [(usize, f64); 8]) -> f64 {
    let known = corners.iter().filter(|(cell, _)| values[*cell].is_finite());
    let total: f64 = known.clone().map(|(_, weight)| weight).sum();
    let sum: f64 = known.map(|&(cell, weight)| weight * values[cell]).sum();
    if total >= 0.5 { sum / total } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ramp_keeps_its_value_at_each_place() {
        let size = Size::new(12, 6, 1).unwrap();
        let geometry = Geometry::from_corner(size, [10.0, 10.0, 1.0], [500.0, 0.0, 0.0]).unwrap();
        let ramp = |[x, y, _]: [f64; 3]| x + 3.0 * y;
        let values = size.positions().map(|cell| ramp(geometry.centre(cell))).collect();
        let grid = Grid::from(ValueGrid::new(geometry, values).unwrap());
        let Grid::Values(new) = grid.resampled([30.0, 2.5, 7.0]).unwrap() else { panic!() };
        assert_eq!(new.size().axes(), [4, 24, 1]);
        let inner = new.size().positions().filter(|[_, y, _]| (2..22).contains(y));
        for cell in inner {
            let found = new.values()[new.size().index(cell)];
            assert!((found - ramp(new.geometry().centre(cell))).abs() < 1e-9);
        }
        assert!(grid.resampled([100.0, 10.0, 1.0]).is_err());
    }
}
