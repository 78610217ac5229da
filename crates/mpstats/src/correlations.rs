use geogrid::{FaciesGrid, Size};

use crate::ellipsoid::half_box;
use crate::{Offset, VariogramMap, VariogramModel};

/// The most lags in the table of a model. Farther ones are computed when they are asked for.
const MOST_TABULATED: usize = 1 << 16;

/// The correlation between two cells of a grid, by their offset: a table to krige with.
#[derive(Clone, Debug, PartialEq)]
pub struct Correlations {
    /// How far they matter, in cells.
    extent: [usize; 3],
    reach: [usize; 3],
    table: Vec<f64>,
    /// What holds beyond the table, with the cells' lengths.
    model: Option<(VariogramModel, [f64; 3])>,
}

impl Correlations {
    /// Those of `model`, on a grid of `size` whose cells have the lengths `cell`.
    pub fn of_model(model: &VariogramModel, size: Size, cell: [f64; 3]) -> Self {
        let extent = [0, 1, 2]
            .map(|axis| ((model.extent()[axis] / cell[axis]) as usize).min(size.axes()[axis] - 1));
        let reach = shrunk(
            [0, 1, 2].map(|axis| (2 * extent[axis]).min(size.axes()[axis] - 1)),
            MOST_TABULATED,
        );
        let mut correlations =
            Self { extent, reach, table: Vec::new(), model: Some((model.clone(), cell)) };
        let half: Vec<_> = half_box(reach).map(|lag| correlations.beyond(lag)).collect();
        correlations.table = half.iter().rev().chain(&[1.0]).chain(&half).copied().collect();
        correlations
    }

    /// Those of the indicator of the facies index `facies` in `image`. Cells matter to each other up
    /// to `extent` apart, and are counted up to twice that.
    pub fn of_facies(image: &FaciesGrid, facies: u8, extent: [usize; 3]) -> Self {
        let extent = [0, 1, 2].map(|axis| extent[axis].min(image.size().axes()[axis] / 3));
        let reach = extent.map(|cells| 2 * cells);
        let share = image.proportions().get(usize::from(facies)).copied().unwrap_or(0.0);
        let map = VariogramMap::of_indicators(image, [facies; 2], reach);
        let correlation = |value: &f64| 1.0 - value / (share * (1.0 - share));
        // Rounding hides the transform's last bits, which differ between processors.
        let rounded =
            |value: f64| if value.is_finite() { (value * 65536.0).round() / 65536.0 } else { 0.0 };
        let mut table: Vec<_> = map.values.iter().map(correlation).map(rounded).collect();
        let middle = table.len() / 2;
        table[middle] = 1.0;
        Self { extent, reach, table, model: None }
    }

    /// How far apart along x, y and z cells still matter to each other.
    pub fn extent(&self) -> [usize; 3] {
        self.extent
    }

    /// The correlation at `lag`.
    #[inline]
    pub fn at(&self, lag: Offset) -> f64 {
        let [x, y, z] = [0, 1, 2].map(|axis| (lag[axis] as usize).wrapping_add(self.reach[axis]));
        let [rx, ry, rz] = self.reach;
        if x <= 2 * rx && y <= 2 * ry && z <= 2 * rz {
            self.table[(z * (2 * ry + 1) + y) * (2 * rx + 1) + x]
        } else {
            self.beyond(lag)
        }
    }

    fn beyond(&self, lag: Offset) -> f64 {
        self.model.as_ref().map_or(0.0, |(model, cell)| {
            model.covariance([0, 1, 2].map(|axis| f64::from(lag[axis]) * cell[axis])) / model.sill()
        })
    }

    /// About `most` multiples of `spacing` within the extent of any of `tables`, the most strongly
    /// correlated first, each followed by its opposite. The unrelated are left out.
    pub fn strongest(tables: &[Self], spacing: [usize; 3], most: usize) -> Vec<Offset> {
        let reach = [0, 1, 2].map(|axis| {
            tables.iter().map(|table| table.extent[axis] / spacing[axis]).max().unwrap_or(0)
        });
        let lags = half_box(shrunk(reach, most))
            .map(|lag| [0, 1, 2].map(|axis| lag[axis] * spacing[axis] as i32));
        let mut ranked: Vec<_> = lags
            .map(|lag| (Self::strength(tables, lag), lag))
            .filter(|ranked_lag| ranked_lag.0 > 0)
            .collect();
        ranked.sort_by_key(|&(strength, _)| std::cmp::Reverse(strength));
        ranked.into_iter().flat_map(|(_, lag)| [lag, lag.map(|part| -part)]).collect()
    }

    /// The sum of the tables' squared correlations at `lag`, as a whole number so that equals tie.
    #[inline]
    pub fn strength(tables: &[Self], lag: Offset) -> u32 {
        (tables.iter().map(|table| table.at(lag).powi(2)).sum::<f64>() * 1e7) as u32
    }
}

/// The box of `reach`, shrunk in proportion until it holds at most `most` offsets.
fn shrunk(reach: [usize; 3], most: usize) -> [usize; 3] {
    let mut boxes =
        (0..).map(|steps| reach.map(|cells| (cells as f64 * 0.9_f64.powi(steps)).ceil() as usize));
    let fits = |candidate: &[usize; 3]| {
        candidate.iter().map(|&cells| (2 * cells + 1) as f64).product::<f64>()
            <= most.max(27) as f64
    };
    boxes.find(fits).expect("a reach of one fits")
}
