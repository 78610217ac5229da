//! Training images laid out so that a template can be read without testing for their edges.

use std::ops::Range;

use geogrid::{FaciesGrid, MISSING, Size};
use mpstats::Offset;

/// Where images lie above one another, with enough missing cells between them and around each row
/// that no offset within reach meets another row or image.
#[derive(Debug)]
pub(super) struct Layout {
    sizes: Vec<Size>,
    width: usize,
    depth: usize,
    reach: [usize; 3],
}

impl Layout {
    fn new(sizes: Vec<Size>, reach: [usize; 3]) -> Self {
        let longest =
            [0, 1, 2].map(|axis| sizes.iter().map(|size| size.axes()[axis]).max().unwrap_or(1));
        let reach = [0, 1, 2].map(|axis| reach[axis].min(longest[axis] - 1));
        Self { sizes, width: longest[0] + reach[0], depth: longest[1] + reach[1], reach }
    }

    /// The same images, with room for another reach.
    pub fn with_reach(&self, reach: [usize; 3]) -> Self {
        Self::new(self.sizes.clone(), reach)
    }

    /// The places of each row of each image, in order.
    pub fn rows(&self) -> Vec<Range<usize>> {
        let mut rows = Vec::new();
        let mut origin = self.gap();
        for size in &self.sizes {
            let [nx, ny, nz] = size.axes();
            for row in 0..ny * nz {
                let start = origin + (row / ny * self.depth + row % ny) * self.width;
                rows.push(start..start + nx);
            }
            origin += nz * self.depth * self.width + self.gap();
        }
        rows
    }

    /// Whether `offset` is within reach.
    #[inline(always)]
    pub fn reaches(&self, offset: Offset) -> bool {
        (0..3).all(|axis| offset[axis].unsigned_abs() as usize <= self.reach[axis])
    }

    /// The missing cells before and after each image.
    fn gap(&self) -> usize {
        (self.reach[2] * self.depth + self.reach[1]) * self.width + self.reach[0]
    }
}

/// Images in their [`Layout`]. All steps and zones that learn from them share one.
#[derive(Debug)]
pub(super) struct Canvas {
    pub layout: Layout,
    pub cells: Vec<u8>,
    /// The cells of each facies, or of each class of a secondary variable.
    pub counts: Vec<u64>,
}

impl Canvas {
    pub fn new(images: &[FaciesGrid], reach: [usize; 3]) -> Self {
        let layout = Layout::new(images.iter().map(FaciesGrid::size).collect(), reach);
        let places = layout.rows();
        let mut cells = vec![MISSING; places.last().map_or(0, |row| row.end) + layout.gap()];
        let rows = images.iter().flat_map(|image| image.cells().chunks(image.size().axes()[0]));
        for (place, row) in places.into_iter().zip(rows) {
            cells[place].copy_from_slice(row);
        }
        let mut counts = vec![0; images[0].legend().facies_count()];
        for image in images {
            counts.iter_mut().zip(image.counts()).for_each(|(total, count)| *total += count);
        }
        Self { layout, cells, counts }
    }

    /// What lies at `offset` from any centre. The offset must be within reach.
    #[inline(always)]
    pub fn reading(&self, offset: Offset) -> Reading<'_> {
        let [x, y, z] = offset.map(|lag| lag as isize);
        let step = (z * self.layout.depth as isize + y) * self.layout.width as isize + x;
        Reading { cells: &self.cells, step, classes: self.counts.len() }
    }
}

/// One point of a template on a canvas.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    cells: &'a [u8],
    step: isize,
    pub classes: usize,
}

impl Reading<'_> {
    /// The class at this point of the pattern around `centre`.
    #[inline(always)]
    pub fn at(&self, centre: u32) -> u8 {
        self.cells[(centre as usize).wrapping_add_signed(self.step)]
    }
}

/// For each centre, a number whose digits are its classes at as many of `readings` as fit.
pub(super) fn keys(centres: &[u32], readings: &[Reading<'_>]) -> Vec<u64> {
    let mut keys = vec![0_u64; centres.len()];
    let mut span = 1_u64;
    for reading in readings {
        // One more digit stands for a missing cell.
        let base = reading.classes as u64 + 1;
        let Some(wider) = span.checked_mul(base) else { break };
        span = wider;
        for (key, &centre) in keys.iter_mut().zip(centres) {
            *key = *key * base + u64::from(reading.at(centre).wrapping_add(1));
        }
    }
    keys
}
