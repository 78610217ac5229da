//! Whether two variables go together as they do in the image.

use geogrid::{Grid, GridRef};
use serde::Serialize;

use crate::Error;
use crate::error::check_size;
use crate::figures::{mean, quantile, sorted};

/// The classes of equal count into which a continuous variable is cut.
const CLASSES: usize = 6;

/// About how many cells of each grid are shown, and of how many realizations.
const POINTS: usize = 300;
const REALIZATIONS_SHOWN: usize = 3;

/// Good realizations of a few thousand cells stay below half of this.
const MOST_DIFFERENCE: f64 = 0.15;

/// The joint distribution of two variables, in an image and in its realizations.
///
/// ```
/// use geogrid::{Geometry, Grid, Size, ValueGrid};
///
/// let geometry = Geometry::unit(Size::new(60, 1, 1)?);
/// let ramp = |sign: f64| ValueGrid::new(geometry, (0..60).map(|x| sign * f64::from(x)).collect());
/// let [up, down] = [ramp(1.0)?, ramp(-1.0)?].map(Grid::from);
/// let mut pair = validate::CrossPlot::new(["a".into(), "b".into()], [&up, &up])?;
/// pair.add([&up, &down])?;
/// assert!((pair.correlation + 1.0).abs() < 1e-9 && pair.finding().is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CrossPlot {
    /// The variables.
    pub names: [String; 2],
    /// Their correlation in the image. Facies count by their codes.
    pub image_correlation: f64,
    /// Its mean over the realizations.
    pub correlation: f64,
    /// The share of the realizations' cells that would have to change their pair of classes for the
    /// distribution to be the image's.
    pub difference: f64,
    /// The two values in some cells of the image.
    pub image: Vec<[f64; 2]>,
    /// The same in the first few realizations.
    pub realizations: Vec<[f64; 2]>,
    #[serde(skip)]
    thresholds: [Vec<f64>; 2],
    #[serde(skip)]
    image_shares: Vec<f64>,
    #[serde(skip)]
    shares: Vec<f64>,
    #[serde(skip)]
    count: usize,
}

fn numbers(grid: GridRef<'_>) -> Vec<f64> {
    match grid {
        GridRef::Facies(grid) => {
            grid.codes().map(|code| code.map_or(f64::NAN, |code| code as f64)).collect()
        }
        GridRef::Values(grid) => grid.values().to_vec(),
    }
}

/// The values of both grids, in the cells that have both.
fn paired([first, second]: [&Grid; 2]) -> Result<Vec<[f64; 2]>, Error> {
    check_size("a variable", second.size(), first.size())?;
    let pairs = numbers(first.into()).into_iter().zip(numbers(second.into())).map(<[f64; 2]>::from);
    let pairs: Vec<_> = pairs.filter(|pair| pair.iter().all(|value| value.is_finite())).collect();
    if pairs.is_empty() { Err(Error::Nothing("cells that have both variables")) } else { Ok(pairs) }
}

fn correlation(pairs: &[[f64; 2]]) -> f64 {
    let means = [0, 1].map(|side| mean(pairs.iter().map(|pair| pair[side])));
    let product = |a: usize, b: usize| {
        mean(pairs.iter().map(|pair| (pair[a] - means[a]) * (pair[b] - means[b])))
    };
    product(0, 1) / (product(0, 0) * product(1, 1)).sqrt()
}

fn some_of(pairs: &[[f64; 2]]) -> impl Iterator<Item = [f64; 2]> {
    pairs.iter().copied().step_by(pairs.len().div_ceil(POINTS) | 1)
}

impl CrossPlot {
    /// Begins with the two variables of the `image`.
    pub fn new(names: [String; 2], image: [&Grid; 2]) -> Result<Self, Error> {
        let pairs = paired(image)?;
        let thresholds = [0, 1].map(|side| match image[side] {
            Grid::Facies(grid) => {
                grid.legend().codes().iter().skip(1).map(|&code| code as f64).collect()
            }
            Grid::Values(_) => {
                let values = sorted(pairs.iter().map(|pair| pair[side]));
                (1..CLASSES).map(|class| quantile(&values, class as f64 / CLASSES as f64)).collect()
            }
        });
        let image_shares = shares(&pairs, &thresholds);
        Ok(Self {
            names,
            image_correlation: correlation(&pairs),
            correlation: 0.0,
            difference: 0.0,
            image: some_of(&pairs).collect(),
            realizations: Vec::new(),
            thresholds,
            shares: vec![0.0; image_shares.len()],
            image_shares,
            count: 0,
        })
    }

    /// Counts the two variables of one realization.
    pub fn add(&mut self, realization: [&Grid; 2]) -> Result<(), Error> {
        let pairs = paired(realization)?;
        self.count += 1;
        let weight = 1.0 / self.count as f64;
        self.correlation += weight * (correlation(&pairs) - self.correlation);
        for (mean, share) in self.shares.iter_mut().zip(shares(&pairs, &self.thresholds)) {
            *mean += weight * (share - *mean);
        }
        self.difference = crate::figures::gaps(&self.shares, &self.image_shares).sum::<f64>() / 2.0;
        if self.count <= REALIZATIONS_SHOWN {
            self.realizations.extend(some_of(&pairs));
        }
        Ok(())
    }

    /// A sentence, if the variables do not go together as in the image.
    pub fn finding(&self) -> Option<String> {
        let [first, second] = &self.names;
        (self.difference > MOST_DIFFERENCE).then(|| {
            let percent = 100.0 * self.difference;
            format!("{first} and {second} do not go together as in the image: {percent:.0}% of the cells would have to change.")
        })
    }
}

/// The share of each pair of classes.
fn shares(pairs: &[[f64; 2]], thresholds: &[Vec<f64>; 2]) -> Vec<f64> {
    let width = thresholds[1].len() + 1;
    let mut shares = vec![0.0; (thresholds[0].len() + 1) * width];
    for pair in pairs {
        let [row, column] =
            [0, 1].map(|side| thresholds[side].partition_point(|&limit| limit <= pair[side]));
        shares[row * width + column] += 1.0 / pairs.len() as f64;
    }
    shares
}
