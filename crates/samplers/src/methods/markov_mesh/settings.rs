use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::check_range;
use crate::settings::settings;

/// The order of the cells in a layer (§4.5). Rows and layers always ascend.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Direction {
    /// Every row along x.
    OneWay,
    /// Every other row against x, with the mirror image of the model.
    BackAndForth,
}

/// The correlations that wells are kriged with (§4.8.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum VariogramKind {
    /// The training image's own, at each lag.
    Empirical,
    /// A spherical model.
    Spherical,
}

settings! {
    /// The settings of a Markov mesh. Those left at `None` are derived from the training image.
    pub struct Settings {
        /// The extents of the two-point neighbourhood: x and y in the xy plane, x and z in the xz
        /// plane, y and z in the yz plane.
        two_point: Option<[usize; 6]> = None,
        /// The lengths of the strips along x, y and z, and along the xy, xz, yz and xyz diagonals.
        strips: Option<[usize; 7]> = None,
        /// Whether strips also start beside the cell, and run along the rows before it.
        side_strips: bool = true; false,
        /// The penalty on the squares of the coefficients, which keeps them finite.
        ridge: f64 = 1.0,
        /// Confines the coefficients to this many singular vectors of the features. Derived: all.
        singular_vectors: Option<usize> = None,
        /// The trial simulations that bring the proportions to their targets; 0 keeps the plain fit.
        trials: usize = 16,
        /// Without data, a realization is drawn again, up to 8 times, while a proportion is further
        /// than this from its target. It holds for grids of 4096 to 262144 cells.
        tolerance: f64 = 0.025; 1.0,
        /// Whether each realization aims for proportions of its own, where the job gives no `fluctuation`.
        fluctuates: bool = true; false,
        /// The path: "one-way" or "back-and-forth".
        direction: Direction = Direction::OneWay,
        /// The cells along x, y and z that are simulated before the grid, and thrown away.
        padding: Option<[usize; 3]> = None,
        /// How many passes' worth of cells may be redrawn to meet sparse data by rejection sampling;
        /// 0 leaves all to the ratio of krigings.
        effort: usize = 40; 0,
        /// The correlations for wells: "empirical" or "spherical".
        variogram: VariogramKind = VariogramKind::Empirical,
        /// How far wells act, in cells: along x, y and z if empirical, or else the major, minor and
        /// vertical range.
        ranges: Option<[f64; 3]> = None,
        /// The azimuth of a spherical variogram's major range, in degrees clockwise from north.
        azimuth: f64 = 90.0,
        /// Whether the nearest cells are sought in cubic shells, and not by their correlation.
        shells: bool = false; true,
        /// The most data ahead on the path that a cell is kriged from, N1.
        ahead: usize = 4; 3,
        /// The most cells behind on the path that it is kriged from, N2.
        behind: usize = 4; 2,
        /// The most of both together, N. The data ahead come first.
        neighbours: usize = 64; 3,
        /// The weight of soft data, beta. Derived: they become targets, which trials calibrate.
        soft_weight: Option<f64> = None; Some(0.5),
        /// The steps of a local update. Derived: enough to propose each cell 200 times.
        iterations: Option<usize> = None; Some(1000),
        /// Whether an update first redraws by patches the surroundings of each datum that the old grid
        /// contradicts. The chain alone cannot move a body that far.
        fresh_start: bool = true,
        /// The least that an update's box reaches from its centre along x, y and z.
        smallest_box: [usize; 3] = [0; 3],
        /// The most that it reaches.
        largest_box: Option<[usize; 3]> = None,
        /// Whether half of an update's boxes are drawn against x and y.
        both_ways: bool = false; true,
    }
}

impl Settings {
    pub(super) fn check(&self) -> Result<(), Error> {
        let each = |name, values: &[usize], most| {
            values.iter().try_for_each(|&value| check_range(name, value, 0, most))
        };
        self.two_point.iter().try_for_each(|lengths| each("two_point", lengths, 64))?;
        self.strips.iter().try_for_each(|lengths| each("strips", lengths, 64))?;
        self.padding.iter().try_for_each(|lengths| each("padding", lengths, 10_000))?;
        self.largest_box.iter().try_for_each(|lengths| each("largest_box", lengths, 10_000))?;
        each("smallest_box", &self.smallest_box, 10_000)?;
        if self
            .largest_box
            .is_some_and(|largest| (0..3).any(|axis| largest[axis] < self.smallest_box[axis]))
        {
            return Err(Error::Setting {
                name: "largest_box",
                problem: "must be at least `smallest_box`".into(),
            });
        }
        self.ranges
            .iter()
            .flatten()
            .try_for_each(|&range| check_range("ranges", range, 0.0, 1000.0))?;
        check_range("ridge", self.ridge, 1e-6, 1e6)?;
        check_range("singular_vectors", self.singular_vectors, 1, 4096)?;
        check_range("trials", self.trials, 0, 10_000)?;
        check_range("tolerance", self.tolerance, 0.0, 1.0)?;
        check_range("effort", self.effort, 0, 1_000_000)?;
        check_range("azimuth", self.azimuth, -360.0, 360.0)?;
        check_range("ahead", self.ahead, 0, 64)?;
        check_range("behind", self.behind, 0, 64)?;
        check_range("neighbours", self.neighbours, 0, 128)?;
        check_range("soft_weight", self.soft_weight, 0.0, 1.0)?;
        check_range("iterations", self.iterations, 1, 1_000_000_000)
    }
}
