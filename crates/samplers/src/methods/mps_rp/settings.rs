use serde::{Deserialize, Serialize};

use crate::error::check_range;
use crate::settings::{MAX_GRIDS, settings};
use crate::{Error, Path};

/// Where a perturbation's facies comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Proposals {
    /// The local proportions, at every cell.
    Proportions,
    /// An unlike neighbour. Cells that have none are seldom visited.
    Neighbours,
}

settings! {
    /// The settings of MPS-RP. Those left at `None` are derived from the training image.
    pub struct Settings {
        /// The number of multiple grids.
        grids: Option<usize> = None; Some(1),
        /// The lags on each grid at which transition probabilities are matched.
        lags: Option<usize> = None; Some(200),
        /// The major, minor and vertical radius of the ellipsoid whose nearest lags are taken, in cells.
        radii: Option<[f64; 3]> = None,
        /// Its azimuth, dip and roll in degrees, as in GSLIB.
        angles: [f64; 3] = [90.0, 0.0, 0.0],
        /// The sides of the cubes whose counts are matched, from 2 to 8.
        cubes: Option<Vec<usize>> = None; Some(vec![4]),
        /// How many times a pair with a datum outweighs another.
        data_weight: f64 = 10.0,
        /// The weight of the local proportions (Eq 1) beside a lag's; 0 leaves them out.
        proportion_weight: f64 = 20.0; 0.0,
        /// Whether each realization aims for proportions of its own, where the job gives no `fluctuation`.
        fluctuates: bool = true; false,
        /// The bins of the local proportions. Derived: a bin a layer for a curve, else 10.
        bins: Option<usize> = None,
        /// A local proportion below this forbids a facies, and one within it of 1 freezes the cell.
        least_proportion: f64 = 0.01,
        /// The most loops on each grid.
        loops: usize = 7; 25,
        /// The order of visits: a "spiral" from the data, or "random".
        path: Path = Path::Spiral,
        /// Where a perturbation's facies comes from: the "neighbours" or the "proportions".
        proposals: Proposals = Proposals::Neighbours; Proposals::Proportions,
        /// The nodes beyond each edge that are simulated and thrown away.
        margin: usize = 2; 0,
        /// The first temperature, as a share of a perturbation's mean rise; 0 is greedy.
        heat: f64 = 0.0,
        /// The factor on the heat from one loop to the next.
        cooling: f64 = 0.7,
    }
}

impl Settings {
    pub(super) fn check(&self) -> Result<(), Error> {
        check_range("grids", self.grids, 1, MAX_GRIDS)?;
        check_range("lags", self.lags, 1, 5000)?;
        self.cubes.iter().flatten().try_for_each(|&side| check_range("cubes", side, 2, 8))?;
        check_range("data_weight", self.data_weight, 0.0, 1e6)?;
        check_range("proportion_weight", self.proportion_weight, 0.0, 1e6)?;
        check_range("bins", self.bins, 1, 1000)?;
        check_range("least_proportion", self.least_proportion, 0.0, 0.5)?;
        check_range("loops", self.loops, 1, 1_000_000)?;
        check_range("margin", self.margin, 0, 1000)?;
        check_range("heat", self.heat, 0.0, 100.0)?;
        check_range("cooling", self.cooling, 0.0, 1.0)
    }
}
