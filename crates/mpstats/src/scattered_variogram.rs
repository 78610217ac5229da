use serde::{Deserialize, Serialize};

use crate::variogram::half_mean;
use crate::{Error, Variogram};

/// The most lags that a search may have.
const MAX_LAGS: usize = 100_000;

/// Keeps rounding from dropping the pairs that lie exactly on a tolerance, as gridded data do.
const SLACK: f64 = 1e-9;

/// Which pairs of scattered data count towards each lag, as in GSLIB's `gamv` (Deutsch and
/// Journel, 1998). Angles are in degrees.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PairSearch {
    /// The distance from one lag to the next.
    pub lag: f64,
    /// The number of lags after the one at distance zero.
    pub lags: usize,
    /// How far a pair's distance may be from a lag. Above half a lag, a pair may count twice.
    pub lag_tolerance: f64,
    /// The direction, clockwise from north (+y).
    pub azimuth: f64,
    /// How far a pair's azimuth may be from it. 90 admits all.
    pub azimuth_tolerance: f64,
    /// How far a pair may stray sideways from the direction.
    pub horizontal_bandwidth: f64,
    /// The direction's angle above the horizontal.
    pub dip: f64,
    /// How far a pair's dip may be from it. 90 admits all.
    pub dip_tolerance: f64,
    /// How far a pair may stray above or below the direction.
    pub vertical_bandwidth: f64,
}

impl PairSearch {
    /// A search in all directions, with a tolerance of half a lag. Set the other fields to narrow it.
    pub fn new(lag: f64, lags: usize) -> Self {
        Self {
            lag,
            lags,
            lag_tolerance: lag / 2.0,
            azimuth: 0.0,
            azimuth_tolerance: 90.0,
            horizontal_bandwidth: f64::MAX,
            dip: 0.0,
            dip_tolerance: 90.0,
            vertical_bandwidth: f64::MAX,
        }
    }

    fn check(&self) -> Result<(), Error> {
        let limits = [
            self.lag_tolerance,
            self.azimuth_tolerance,
            self.horizontal_bandwidth,
            self.dip_tolerance,
            self.vertical_bandwidth,
        ];
        let problem = if !(self.lag > 0.0 && self.lag.is_finite()) {
            format!("the lag must be positive and finite, not {}", self.lag)
        } else if self.lags > MAX_LAGS {
            format!("{} lags are too many: the limit is {MAX_LAGS}", self.lags)
        } else if !(self.azimuth.is_finite() && self.dip.is_finite()) {
            format!("azimuth {} and dip {} must be finite", self.azimuth, self.dip)
        } else if let Some(limit) = limits.iter().find(|limit| limit.is_nan() || **limit < 0.0) {
            format!("tolerances and bandwidths must be zero or more, not {limit}")
        } else {
            return Ok(());
        };
        Err(Error::Scattered(problem))
    }

    /// Tells whether a separation of the given length lies in the direction.
    fn direction(&self) -> impl Fn([f64; 3], f64) -> bool {
        let (east, north) = self.azimuth.to_radians().sin_cos();
        let (up, level) = self.dip.to_radians().sin_cos();
        let [least_azimuth_cosine, least_dip_cosine] = [self.azimuth_tolerance, self.dip_tolerance]
            .map(|tolerance| tolerance.min(90.0).to_radians().cos() - SLACK);
        move |[x, y, z], distance| {
            let forward = x * east + y * north;
            let horizontal = (x * x + y * y).sqrt();
            // The dip is measured in the pair's own vertical plane.
            let outward = if forward < 0.0 { -horizontal } else { horizontal };
            let slack = SLACK * distance;
            forward.abs() >= least_azimuth_cosine * horizontal
                && (y * east - x * north).abs() - slack <= self.horizontal_bandwidth
                && (outward * level + z * up).abs() >= least_dip_cosine * distance
                && (z * level - outward * up).abs() - slack <= self.vertical_bandwidth
        }
    }
}

impl Variogram {
    /// The cross variogram of two variables known at `positions`, from lag zero on. Give one twice
    /// for its semivariogram, and zeros and ones for an indicator's.
    ///
    /// Data without both values are left out, and so are pairs at one place. A z of NaN counts as 0.
    ///
    /// ```
    /// use mpstats::{PairSearch, Variogram};
    ///
    /// let positions = [[0.0, 0.0, 0.0], [10.0, 0.0, 0.0], [0.0, 10.0, 0.0]];
    /// let values = [1.0, 3.0, 7.0];
    /// let mut east = PairSearch::new(10.0, 1);
    /// (east.azimuth, east.azimuth_tolerance) = (90.0, 22.5);
    /// let variogram = Variogram::of_points(&positions, &values, &values, &east)?;
    /// assert_eq!((variogram.values[1], variogram.pairs[1]), (2.0, 1));
    /// # Ok::<(), mpstats::Error>(())
    /// ```
    pub fn of_points(
        positions: &[[f64; 3]],
        first: &[f64],
        second: &[f64],
        search: &PairSearch,
    ) -> Result<Self, Error> {
        search.check()?;
        let mut data = informed_data(positions, first, second)?;
        // In order of x, the search for a datum's partners can stop early.
        data.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let in_direction = search.direction();
        let tolerance = search.lag_tolerance / search.lag + SLACK;
        let farthest = (search.lags as f64 + tolerance) * search.lag;
        let mut sums = vec![(0.0, 0.0, 0); search.lags + 1];
        for (index, (tail, [a, b])) in data.iter().enumerate() {
            let near = data[index + 1..].iter().take_while(|(at, _)| at[0] - tail[0] <= farthest);
            for (head, [c, d]) in near {
                let separation = [0, 1, 2].map(|axis| head[axis] - tail[axis]);
                let distance = separation.iter().map(|along| along * along).sum::<f64>().sqrt();
                if distance > 0.0 && distance <= farthest && in_direction(separation, distance) {
                    let in_lags = distance / search.lag;
                    let lowest = (in_lags - tolerance).ceil() as usize;
                    let highest = search.lags.min((in_lags + tolerance) as usize);
                    for sum in sums[..=highest].iter_mut().skip(lowest) {
                        *sum = (sum.0 + distance, sum.1 + (c - a) * (d - b), sum.2 + 1);
                    }
                }
            }
        }
        Ok(Self {
            lags: sums.iter().map(|&(distances, _, pairs)| distances / pairs as f64).collect(),
            values: sums.iter().map(|&(_, sum, pairs)| half_mean((sum, pairs))).collect(),
            pairs: sums.iter().map(|&(_, _, pairs)| pairs).collect(),
        })
    }
}

/// A position, and both variables' values there.
type Sample = ([f64; 3], [f64; 2]);

fn informed_data(positions: &[[f64; 3]], a: &[f64], b: &[f64]) -> Result<Vec<Sample>, Error> {
    if let Some(found) = [a.len(), b.len()].into_iter().find(|&found| found != positions.len()) {
        let expected = positions.len();
        return Err(Error::Scattered(format!("{expected} positions came with {found} values")));
    }
    let informed =
        (0..positions.len()).filter(|&index| a[index].is_finite() && b[index].is_finite());
    let sample = |index: usize| {
        let [x, y, z] = positions[index];
        let position = [x, y, if z.is_nan() { 0.0 } else { z }];
        if position.iter().all(|along| along.is_finite()) {
            Ok((position, [a[index], b[index]]))
        } else {
            Err(Error::Scattered(format!(
                "datum {} has no finite position: {position:?}",
                index + 1
            )))
        }
    };
    informed.map(sample).collect()
}
