//! What a model remembers of how its images vary from place to place: their statistics, in blocks.

use geogrid::{FaciesGrid, MISSING, Size, ValueGrid};
use mpstats::NormalScores;
use serde::{Deserialize, Serialize};

use crate::Images;
use crate::engine::sampling::spread_over;
use crate::stored::{require, stored};

/// The most blocks of an image. More take longer to transform, and only tell of single bodies.
const MOST_BLOCKS: usize = 1 << 14;

/// A block's mean is stored in these steps.
const STEPS_PER_UNIT: f64 = 2048.0;
const UNKNOWN: i16 = i16::MIN;

/// A block needs this share of its cells to count.
const LEAST_KNOWN: f64 = 0.25;

/// The values that are read for a histogram, and the knots at which it is kept.
const VALUES_READ: usize = 20_000;
const KNOTS: usize = 200;

/// One variable of an image.
#[derive(Clone, Copy)]
pub(crate) enum Cells<'a> {
    /// With the number of facies.
    Facies(&'a [u8], usize),
    Values(&'a [f64]),
}

/// An image's size along the axes of the grid, and its variables.
pub(crate) type Image<'a> = (Size, Vec<Cells<'a>>);

stored! {
    pub struct Variability {
        pub(super) regions: Vec<CoarseImages>,
        /// Whether the images of the only region are sections of one volume.
        pub(super) are_sections: bool,
    }
}

/// The images of one region.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct CoarseImages {
    /// The cells of a block.
    pub block: Size,
    /// The blocks of each image.
    pub sizes: Vec<Size>,
    pub variables: Vec<CoarseVariable>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct CoarseVariable {
    /// For each statistic, its mean in the blocks of one image after another.
    means: Vec<Vec<i16>>,
    /// Those of a continuous variable in each facies of the lead, unless it is constant there.
    pub scores: Vec<Option<NormalScores>>,
}

impl Variability {
    /// Of each region's images, which have the same variables.
    pub fn new(regions: &[Vec<Image<'_>>]) -> Self {
        let regions = regions.iter().map(|images| CoarseImages::new(images)).collect();
        Self { regions, are_sections: false }
    }

    pub fn of_sections(sections: &[Image<'_>]) -> Self {
        Self { regions: vec![CoarseImages::new(sections)], are_sections: true }
    }

    pub fn of_regions(regions: &[Images]) -> Self {
        let regions: Vec<_> =
            regions.iter().map(|images| images.pooled.iter().map(facies_image).collect()).collect();
        Self::new(&regions)
    }

    pub fn of_facies(image: &FaciesGrid) -> Self {
        Self::new(&[vec![facies_image(image)]])
    }

    pub fn of_values(image: &ValueGrid) -> Self {
        Self::new(&[vec![(image.size(), vec![Cells::Values(image.values())])]])
    }

    fn check(&self) -> Result<(), crate::Error> {
        let is_sound = |images: &CoarseImages| {
            let blocks: usize = images.sizes.iter().map(|size| size.cell_count()).sum();
            let mut planes = images.variables.iter().flat_map(|variable| &variable.means);
            !images.sizes.is_empty()
                && images.block.cell_count() < 1 << 24
                && bounds(images.sizes.iter().copied()).iter().product::<usize>() <= MOST_BLOCKS
                && planes.all(|plane| plane.len() == blocks)
        };
        require(!self.regions.is_empty() && self.regions.iter().all(is_sound), "block means")
    }
}

fn facies_image(image: &FaciesGrid) -> Image<'_> {
    (image.size(), vec![Cells::Facies(image.cells(), image.legend().facies_count())])
}

/// The longest side along each axis.
pub(super) fn bounds(sizes: impl Iterator<Item = Size> + Clone) -> [usize; 3] {
    [0, 1, 2].map(|axis| sizes.clone().map(|size| size.axes()[axis]).max().unwrap_or(1))
}

pub(super) fn size_of([nx, ny, nz]: [usize; 3]) -> Size {
    Size::new(nx, ny, nz).expect("it is no larger than a grid")
}

impl CoarseImages {
    fn new(images: &[Image<'_>]) -> Self {
        let sides = bounds(images.iter().map(|(size, _)| *size));
        let mut block = [1; 3];
        let counts = |block: [usize; 3]| [0, 1, 2].map(|axis| sides[axis] / block[axis]);
        while counts(block).iter().product::<usize>() > MOST_BLOCKS {
            block[(0..3).max_by_key(|&axis| counts(block)[axis]).unwrap_or(0)] += 1;
        }
        let blocks_of = |(size, _): &Image<'_>| {
            size_of([0, 1, 2].map(|axis| (size.axes()[axis] / block[axis]).max(1)))
        };
        let sizes: Vec<_> = images.iter().map(blocks_of).collect();
        let variables = (0..images[0].1.len())
            .map(|variable| CoarseVariable::new(images, variable, block, &sizes))
            .collect();
        Self { block: size_of(block), sizes, variables }
    }
}

impl CoarseVariable {
    fn new(images: &[Image<'_>], variable: usize, block: [usize; 3], sizes: &[Size]) -> Self {
        let scores = scores_by_facies(images, variable);
        let count = if let Cells::Facies(_, count) = images[0].1[variable] { count } else { 2 };
        let mut means = vec![Vec::new(); count];
        for ((size, variables), &blocks) in images.iter().zip(sizes) {
            let lead = lead_of(variables);
            // Each block has a sum for each statistic, and then its known cells.
            let mut sums = vec![0.0; blocks.cell_count() * (count + 1)];
            for_each_run(*size, block, blocks, |number, run| {
                let sums = &mut sums[number * (count + 1)..][..=count];
                match variables[variable] {
                    Cells::Facies(cells, _) => {
                        for &facies in cells[run].iter().filter(|&&facies| facies != MISSING) {
                            sums[usize::from(facies)] += 1.0;
                            sums[count] += 1.0;
                        }
                    }
                    Cells::Values(values) => {
                        for cell in run.filter(|&cell| values[cell].is_finite()) {
                            let facies = lead.map_or(0, |(cells, _)| cells[cell]);
                            let [score, square] = statistics_of(&scores, facies, values[cell]);
                            sums[0] += score;
                            sums[1] += square;
                            sums[count] += 1.0;
                        }
                    }
                }
            });
            let full: usize = (0..3).map(|axis| block[axis].min(size.axes()[axis])).product();
            for sums in sums.chunks(count + 1) {
                let is_known = sums[count] >= LEAST_KNOWN * full as f64;
                for (means, sum) in means.iter_mut().zip(sums) {
                    let steps = (sum / sums[count] * STEPS_PER_UNIT).round() as i16;
                    means.push(if is_known { steps } else { UNKNOWN });
                }
            }
        }
        Self { means, scores }
    }

    pub fn statistic_count(&self) -> usize {
        self.means.len()
    }

    /// The block means of a statistic; NaN where they are not known.
    pub fn means(&self, statistic: usize) -> Vec<f64> {
        let mean = |&steps: &i16| match steps {
            UNKNOWN => f64::NAN,
            _ => f64::from(steps) / STEPS_PER_UNIT,
        };
        self.means[statistic].iter().map(mean).collect()
    }
}

/// The normal score of a `value` inside its `facies`, and its square less one.
pub(super) fn statistics_of(scores: &[Option<NormalScores>], facies: u8, value: f64) -> [f64; 2] {
    let Some(Some(scores)) = scores.get(usize::from(facies)) else { return [0.0; 2] };
    let score = scores.score(value);
    [score, score * score - 1.0]
}

fn lead_of<'a>(variables: &[Cells<'a>]) -> Option<(&'a [u8], usize)> {
    variables.iter().find_map(|cells| match *cells {
        Cells::Facies(cells, count) => Some((cells, count)),
        Cells::Values(_) => None,
    })
}

/// Empty for a variable of facies.
fn scores_by_facies(images: &[Image<'_>], variable: usize) -> Vec<Option<NormalScores>> {
    let mut samples = vec![Vec::new(); lead_of(&images[0].1).map_or(1, |(_, count)| count)];
    for (size, variables) in images {
        let Cells::Values(values) = variables[variable] else { return Vec::new() };
        let lead = lead_of(variables);
        let cells = spread_over(*size, VALUES_READ).map(|position| size.index(position));
        for cell in cells.filter(|&cell| values[cell].is_finite()) {
            samples[lead.map_or(0, |(cells, _)| usize::from(cells[cell]))].push(values[cell]);
        }
    }
    let scores_of = |mut sample: Vec<f64>| {
        sample.sort_unstable_by(f64::total_cmp);
        let knots = sample.len().min(KNOTS);
        NormalScores::new(
            (0..knots).map(|knot| sample[(2 * knot + 1) * sample.len() / (2 * knots)]),
        )
    };
    samples.into_iter().map(|sample| scores_of(sample).ok()).collect()
}

/// Calls `visit` with the number of each block, and each of its rows of cells.
fn for_each_run(
    size: Size,
    block: [usize; 3],
    blocks: Size,
    mut visit: impl FnMut(usize, std::ops::Range<usize>),
) {
    let covered = [0, 1, 2].map(|axis| (blocks.axes()[axis] * block[axis]).min(size.axes()[axis]));
    for z in 0..covered[2] {
        for y in 0..covered[1] {
            let first_block = blocks.index([0, y / block[1], z / block[2]]);
            let row = size.index([0, y, z]);
            for (number, x) in (first_block..).zip((0..covered[0]).step_by(block[0])) {
                visit(number, row + x..row + (x + block[0]).min(covered[0]));
            }
        }
    }
}
