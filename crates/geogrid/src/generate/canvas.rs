use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::error::{Result, require};
use crate::{FaciesGrid, Geometry, Legend, Size};

/// Ends the drawing where the bodies cannot reach their proportion.
const MOST_FRUITLESS_BODIES: usize = 1000;

/// A grid of background, facies 0, on which bodies are drawn in a frame turned to their azimuth.
pub(super) struct Canvas {
    size: Size,
    cells: Vec<u8>,
    counts: [usize; 256],
    /// The unit vector along the azimuth.
    heading: [f64; 2],
    generator: Xoshiro256PlusPlus,
}

impl Canvas {
    pub fn new(size: Size, azimuth: f64, seed: u64) -> Result<Self> {
        require(azimuth.is_finite(), "azimuth", "a number of degrees")?;
        let mut counts = [0; 256];
        counts[0] = size.cell_count();
        let heading = azimuth.to_radians().sin_cos().into();
        let generator = SeedableRng::seed_from_u64(seed);
        Ok(Self { size, cells: vec![0; size.cell_count()], counts, heading, generator })
    }

    /// `given`, or `share` of the grid's side but at least `least`.
    pub fn length(
        &self,
        name: &'static str,
        given: Option<f64>,
        share: f64,
        least: f64,
    ) -> Result<f64> {
        let [nx, ny, _] = self.size.axes();
        checked(name, given.unwrap_or((((nx * ny) as f64).sqrt() * share).max(least)))
    }

    /// `given`, or a sixth of the layers, but from 2 to 10.
    pub fn thickness(&self, given: Option<f64>) -> Result<f64> {
        checked("thickness", given.unwrap_or((self.size.axes()[2] as f64 / 6.0).clamp(2.0, 10.0)))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.generator.random::<f64>()
    }

    /// Calls `drop` until `facies` has its `proportion`.
    pub fn fill(&mut self, facies: u8, proportion: f64, mut drop: impl FnMut(&mut Self)) {
        let count = |canvas: &Self| canvas.counts[usize::from(facies)];
        let mut fruitless = 0;
        while (count(self) as f64) < proportion * self.cells.len() as f64
            && fruitless < MOST_FRUITLESS_BODIES
        {
            let before = count(self);
            drop(self);
            fruitless = if count(self) > before { 0 } else { fruitless + 1 };
        }
    }

    /// Drops one body that reaches up to `radius` from its anchor, and `thickness` below it.
    ///
    /// `paint` gets a cell's place along and across the azimuth, its depth as a share of the
    /// thickness, and its facies, and returns its new facies. In 2D the depth is `flat_depth`. The
    /// anchor may lie outside the grid, so that the edges have as many bodies as the middle.
    pub fn drop(
        &mut self,
        radius: Option<f64>,
        thickness: f64,
        flat_depth: f64,
        paint: impl Fn([f64; 3], u8) -> u8,
    ) {
        let [nx, ny, nz] = self.size.axes();
        let margin = radius.unwrap_or(0.1 * nx.max(ny) as f64);
        let anchor = [nx, ny].map(|cells| self.between(-margin, cells as f64 + margin));
        let top = self.between(0.0, nz as f64 + thickness);
        let span =
            |low: f64, high: f64, cells: usize| low as usize..(high.ceil() as usize).min(cells);
        let reach = radius.unwrap_or(f64::MAX);
        for z in if nz == 1 { 0..1 } else { span(top - thickness, top, nz) } {
            let depth = if nz == 1 { flat_depth } else { (top - z as f64 - 0.5) / thickness };
            for y in span(anchor[1] - reach, anchor[1] + reach, ny)
                .filter(|_| (0.0..1.0).contains(&depth))
            {
                for x in span(anchor[0] - reach, anchor[0] + reach, nx) {
                    let east = x as f64 + 0.5 - anchor[0];
                    let north = y as f64 + 0.5 - anchor[1];
                    let [sin, cos] = self.heading;
                    let cell = &mut self.cells[self.size.index([x, y, z])];
                    self.counts[usize::from(*cell)] -= 1;
                    *cell =
                        paint([east * sin + north * cos, east * cos - north * sin, depth], *cell);
                    self.counts[usize::from(*cell)] += 1;
                }
            }
        }
    }

    /// The image, with `names` for the facies from 1.
    pub fn finish(self, names: impl IntoIterator<Item = impl Into<String>>) -> Result<FaciesGrid> {
        let names: Vec<_> = std::iter::once("background".to_owned())
            .chain(names.into_iter().map(Into::into))
            .collect();
        let legend = Legend::new(0..names.len() as i64)?;
        let legend = (0..)
            .zip(names)
            .try_fold(legend, |legend, (code, name)| legend.with_name(code, name))?;
        FaciesGrid::new(Geometry::unit(self.size), legend, self.cells)
    }
}

fn checked(name: &'static str, length: f64) -> Result<f64> {
    require((1.0..=1e5).contains(&length), name, "between 1 and 100000 cells").map(|()| length)
}

pub(super) fn check_proportions(name: &'static str, shares: &[f64]) -> Result<()> {
    let valid = (1..crate::MAX_FACIES).contains(&shares.len())
        && shares.iter().all(|&share| share > 0.0)
        && shares.iter().sum::<f64>() <= 0.95;
    require(valid, name, "above 0, and at most 0.95 in all")
}
