//! The covariance of one statistic on the grid, as its block means in the images show it.

use geogrid::Size;
use mpstats::{LagProducts, Offset};

use super::variability::{CoarseImages, bounds, size_of};
use crate::engine::zones::Zone;

/// Lags count up to this share of an image's side. Longer ones have too few independent pairs: they
/// would add much noise to a sum over all lags.
const REACH: f64 = 0.4;

/// A number at each lag within a reach, and zero beyond.
#[derive(Clone, Debug)]
pub(super) struct LagTable {
    reach: [usize; 3],
    values: Vec<f64>,
}

impl LagTable {
    fn new(reach: [usize; 3], value_at: impl Fn(Offset) -> f64) -> Self {
        Self { reach, values: lags(reach).map(value_at).collect() }
    }

    fn place(&self, lag: Offset) -> Option<usize> {
        let [x, y, z] = [0, 1, 2].map(|axis| (lag[axis] as usize).wrapping_add(self.reach[axis]));
        let [nx, ny, nz] = self.reach.map(|cells| 2 * cells + 1);
        (x < nx && y < ny && z < nz).then(|| (z * ny + y) * nx + x)
    }

    pub fn at(&self, lag: Offset) -> f64 {
        self.place(lag).map_or(0.0, |place| self.values[place])
    }

    fn iter(&self) -> impl Iterator<Item = (Offset, f64)> {
        lags(self.reach).zip(self.values.iter().copied())
    }
}

fn lags(reach: [usize; 3]) -> impl Iterator<Item = Offset> {
    let places = size_of(reach.map(|cells| 2 * cells + 1)).positions();
    places.map(move |place| [0, 1, 2].map(|axis| place[axis] as i32 - reach[axis] as i32))
}

#[derive(Clone, Debug)]
pub(super) struct Covariance {
    /// The cells of the grid that stand for a block of the image, along each axis.
    pub step: [usize; 3],
    /// Between such blocks.
    table: LagTable,
    /// Of a single cell.
    pub cell_variance: f64,
    /// Of the images' own mean, which is that of a finite piece of the geology.
    pub doubt: f64,
}

impl Covariance {
    /// From the block `means` of a statistic, about zero.
    pub fn new(
        images: &CoarseImages,
        means: &[f64],
        cell_variance: f64,
        are_sections: bool,
    ) -> Self {
        let widths = bounds(images.sizes.iter().copied()).map(|blocks| REACH * blocks as f64);
        let reach = widths.map(|width| width as usize);
        let mut sums = LagTable::new(reach, |_| 0.0);
        let mut pairs = sums.clone();
        let mut rest = means;
        for &size in &images.sizes {
            let own;
            (own, rest) = rest.split_at(size.cell_count());
            let products = LagProducts::new(size, own, reach);
            sums.values.iter_mut().zip(&products.sums).for_each(|(sum, own)| *sum += own);
            pairs.values.iter_mut().zip(&products.pairs).for_each(|(sum, &own)| *sum += own as f64);
        }

        // Measuring from the images' own mean lowers every covariance by that mean's variance.
        let window =
            |lag: Offset| (0..3).map(|a| taper(f64::from(lag[a]) / widths[a])).product::<f64>();
        let tapered_sum =
            |of: &LagTable| of.iter().map(|(lag, sum)| window(lag) * sum).sum::<f64>();
        let blocks = pairs.at([0; 3]);
        let doubt =
            (tapered_sum(&sums) / (blocks * blocks - tapered_sum(&pairs)).max(1.0)).max(0.0);
        let measured = LagTable::new(reach, |lag| match pairs.at(lag) {
            0.0 => 0.0,
            count => rounded(window(lag) * (sums.at(lag) / count + doubt)),
        });
        let table = if are_sections { measured.separable() } else { measured };
        Self { step: images.block.axes(), table, cell_variance, doubt: rounded(doubt) }
    }

    /// For an image that is turned and stretched as `zone` says.
    pub fn in_zone(self, zone: Zone) -> Self {
        if zone.is_plain() {
            return self;
        }
        let in_blocks = |lag: [f64; 3]| {
            let in_image = zone.to_image(lag);
            [0, 1, 2].map(|axis| in_image[axis] / self.step[axis] as f64)
        };
        let step = [0, 1, 2].map(|axis| {
            let unit = in_blocks([0, 1, 2].map(|other| f64::from(other == axis)));
            unit.iter().map(|part| part * part).sum::<f64>().sqrt().recip().round().max(1.0)
                as usize
        });
        let span = size_of([0, 1, 2].map(|axis| 2 * self.table.reach[axis] * self.step[axis] + 1));
        let reach = [0, 1, 2].map(|axis| zone.bounds(span)[axis] / (2 * step[axis]));
        let table = LagTable::new(reach, |lag| {
            let in_cells = [0, 1, 2].map(|axis| f64::from(lag[axis]) * step[axis] as f64);
            self.table.at(in_blocks(in_cells).map(|along| along.round() as i32))
        });
        Self { step, table, ..self }
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.table.values.iter_mut().for_each(|value| *value *= factor);
        Self { cell_variance: factor * self.cell_variance, doubt: factor * self.doubt, ..self }
    }

    /// The integral range along each axis, in cells.
    pub fn lengths(&self) -> [f64; 3] {
        let sill = self.table.at([0; 3]);
        [0, 1, 2].map(|axis| {
            let along = (1..).map(|lag| self.table.at(along_axis(axis, lag)) / sill);
            let steps = 1.0 + 2.0 * along.take_while(|&correlation| correlation > 0.0).sum::<f64>();
            steps * self.step[axis] as f64
        })
    }

    /// Between the means of `blocks` whose sides are whole steps.
    pub fn between(&self, side: [usize; 3], blocks: Size) -> LagTable {
        let reach = blocks.axes().map(|count| count - 1);
        // Along one axis after another, since the shares of the pairs multiply.
        let along = |table: &LagTable, axis: usize| {
            let steps = (side[axis] / self.step[axis]) as i32;
            let mut narrowed = table.reach;
            narrowed[axis] = reach[axis];
            LagTable::new(narrowed, |apart| {
                let of_pairs = |within: i32| {
                    let mut lag = apart;
                    lag[axis] = apart[axis] * steps + within;
                    table.at(lag) * share_of_pairs(within, steps.into())
                };
                (1 - steps..steps).map(of_pairs).sum()
            })
        };
        along(&along(&along(&self.table, 0), 1), 2)
    }

    /// Of the mean of a box with these `sides`, in cells.
    pub fn variance_of_box(&self, sides: [usize; 3]) -> f64 {
        let steps =
            [0, 1, 2].map(|axis| (sides[axis] as f64 / self.step[axis] as f64).round().max(1.0));
        let reach = [0, 1, 2].map(|axis| self.table.reach[axis].min(steps[axis] as usize - 1));
        let of_lag = |lag: Offset| {
            self.table.at(lag) * (0..3).map(|a| share_of_pairs(lag[a], steps[a])).product::<f64>()
        };
        let of_blocks: f64 = lags(reach).map(of_lag).sum();

        // A box that is thinner than the image's blocks also has some of the variance within them.
        let thinness = |axis: usize| {
            self.step[axis].saturating_sub(sides[axis]) as f64 / (self.step[axis] - 1) as f64
        };
        let shares: Vec<_> = (0..3).filter(|&axis| self.step[axis] > 1).map(thinness).collect();
        let share = shares.iter().sum::<f64>() / shares.len().max(1) as f64;
        let within = (self.cell_variance - self.table.at([0; 3])).max(0.0);
        of_blocks.max(0.0) + share * within / steps.iter().product::<f64>()
    }
}

impl LagTable {
    /// The product of its correlations along the axes. Sections show no other lags.
    fn separable(&self) -> Self {
        let sill = self.at([0; 3]).max(f64::MIN_POSITIVE);
        let correlation = |axis: usize, lag: Offset| self.at(along_axis(axis, lag[axis])) / sill;
        Self::new(self.reach, |lag| sill * (0..3).map(|a| correlation(a, lag)).product::<f64>())
    }
}

fn along_axis(axis: usize, lag: i32) -> Offset {
    [0, 1, 2].map(|other| if other == axis { lag } else { 0 })
}

/// Of the pairs in a row of so many `steps`, those at this `lag`.
fn share_of_pairs(lag: i32, steps: f64) -> f64 {
    (steps - f64::from(lag.abs())).max(0.0) / (steps * steps)
}

/// Falls smoothly from 1 at lag 0 to 0 at lag 1.
fn taper(lag: f64) -> f64 {
    (1.0 - lag * lag).max(0.0).powi(2)
}

/// Hides the last bits of the transforms, which differ between processors.
fn rounded(covariance: f64) -> f64 {
    const STEPS: f64 = (1 << 24) as f64;
    (covariance * STEPS).round() / STEPS
}
