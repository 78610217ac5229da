//! The patterns of the training images, as one bitset per template point and facies.

use geogrid::{FaciesGrid, MISSING};
use mpstats::Offset;

use crate::bits::places_of;

/// A pattern for every informed cell of the images. Where the template leaves an image, or meets a
/// missing cell, the pattern matches no facies, so it counts for all events that avoid that point.
///
/// The patterns are sorted by their first points, which gathers an event's replicates in few blocks.
#[derive(Debug)]
pub(super) struct Bank {
    pub facies_count: usize,
    /// The bitsets, a word for each block of 64 patterns: the centre's facies, each template point's, and then the
    /// classes of each secondary variable.
    planes: Vec<u64>,
    pub block_count: usize,
    /// Where the classes of each secondary variable begin among the planes.
    pub secondary_planes: Vec<usize>,
    canvas: Canvas,
    /// Each pattern's centre on the canvas.
    centres: Vec<u32>,
}

/// The images above one another, with enough missing cells between them and around each row that
/// no offset within reach needs a test.
#[derive(Debug)]
struct Canvas {
    cells: Vec<u8>,
    width: usize,
    depth: usize,
    reach: [usize; 3],
}

impl Canvas {
    fn new(images: &[FaciesGrid], reach: [usize; 3]) -> Self {
        let longest =
            [0, 1, 2].map(|a| images.iter().map(|image| image.size().axes()[a]).max().unwrap_or(1));
        let reach = [0, 1, 2].map(|axis| reach[axis].min(longest[axis] - 1));
        let (width, depth) = (longest[0] + reach[0], longest[1] + reach[1]);
        let gap = (reach[2] * depth + reach[1]) * width + reach[0];
        let mut cells = vec![MISSING; gap];
        for image in images {
            let [nx, ny, nz] = image.size().axes();
            let first = cells.len();
            cells.resize(first + nz * depth * width + gap, MISSING);
            for (row, facies) in image.cells().chunks(nx).enumerate() {
                cells[first + (row / ny * depth + row % ny) * width..][..nx]
                    .copy_from_slice(facies);
            }
        }
        Self { cells, width, depth, reach }
    }

    /// How far apart two cells lie, unless no image holds such a pair.
    fn step(&self, offset: Offset) -> Option<isize> {
        let [x, y, z] = offset.map(|lag| lag as isize);
        let fits = (0..3).all(|axis| offset[axis].unsigned_abs() as usize <= self.reach[axis]);
        fits.then_some((z * self.depth as isize + y) * self.width as isize + x)
    }
}

impl Bank {
    /// A `share` of the patterns at `offsets` whose centre has an `allowed` facies. Data off the template may
    /// lie up to `stray_reach` from the centre.
    pub fn new(
        images: &[FaciesGrid],
        secondary: &[FaciesGrid],
        offsets: &[Offset],
        stray_reach: [usize; 3],
        allowed: &[bool],
        share: f64,
    ) -> Self {
        let facies_count = allowed.len();
        let reach = [0, 1, 2].map(|axis| {
            offsets
                .iter()
                .map(|offset| offset[axis].unsigned_abs() as usize)
                .fold(stray_reach[axis], usize::max)
        });
        let canvas = Canvas::new(images, reach);
        let secondary: Vec<_> = (secondary.iter())
            .map(|grid| {
                (Canvas::new(std::slice::from_ref(grid), reach), grid.legend().facies_count())
            })
            .collect();
        // What each group of planes records: a canvas, a step from the centre, and its classes.
        let mut readings = vec![(&canvas, Some(0), facies_count)];
        readings.extend(offsets.iter().map(|&offset| (&canvas, canvas.step(offset), facies_count)));
        readings.extend(secondary.iter().map(|(canvas, classes)| (canvas, Some(0), *classes)));

        let is_allowed =
            |cell: &u32| allowed.get(usize::from(canvas.cells[*cell as usize])) == Some(&true);
        let mut centres: Vec<u32> = (0..canvas.cells.len() as u32).filter(is_allowed).collect();
        // Steps of the golden ratio spread the kept patterns evenly, whatever the rows' length.
        centres.retain(|&cell| f64::from(cell.wrapping_mul(0x9e37_79b9)) < share * 4_294_967_296.0);
        let (template, collocated) = readings[1..].split_at(offsets.len());
        let (mut keys, mut span) = (vec![0_u64; centres.len()], 1_u64);
        for &(source, step, classes) in collocated.iter().chain(template) {
            let Some(step) = step else { continue };
            let Some(wider) = span.checked_mul(classes as u64 + 1) else { break };
            span = wider;
            for (key, &centre) in keys.iter_mut().zip(&centres) {
                let class = source.cells[(centre as usize).wrapping_add_signed(step)];
                *key = *key * (classes as u64 + 1) + u64::from(class.wrapping_add(1));
            }
        }
        let mut sorted: Vec<_> = keys.into_iter().zip(centres).collect();
        sorted.sort_unstable_by_key(|&(key, _)| key);
        centres = sorted.iter().map(|&(_, centre)| centre).collect();

        let block_count = centres.len().div_ceil(64);
        let mut firsts = vec![0];
        readings.iter().for_each(|reading| firsts.push(firsts[firsts.len() - 1] + reading.2));
        let plane_count = firsts[readings.len()];
        let mut planes = vec![0; plane_count * block_count];
        for (word, centres) in centres.chunks(64).enumerate() {
            for (&(source, step, classes), first) in readings.iter().zip(&firsts) {
                let Some(step) = step else { continue };
                let mut seen = [MISSING; 64];
                for (seen, &centre) in seen.iter_mut().zip(centres) {
                    *seen = source.cells[(centre as usize).wrapping_add_signed(step)];
                }
                for class in 0..classes {
                    planes[(first + class) * block_count + word] = places_of(&seen, class as u8);
                }
            }
        }
        let secondary_planes = firsts[1 + offsets.len()..readings.len()].to_vec();
        Self { facies_count, planes, block_count, secondary_planes, canvas, centres }
    }

    /// About the bytes that a bank of `points` points takes.
    pub fn memory(images: &[FaciesGrid], points: usize) -> u64 {
        let per_pattern = (points + 1) * images[0].legend().facies_count() / 8 + 8;
        images.iter().map(|image| (image.size().cell_count() * per_pattern) as u64).sum()
    }

    /// The plane of the patterns with `facies` at the template's `point`.
    #[inline(always)]
    pub fn plane_of(&self, point: usize, facies: u8) -> u32 {
        ((point + 1) * self.facies_count + usize::from(facies)) as u32
    }

    /// Planes 0 to K − 1 are those of the centre.
    #[inline(always)]
    pub fn plane(&self, plane: u32) -> &[u64] {
        &self.planes[plane as usize * self.block_count..][..self.block_count]
    }

    /// One word of a plane.
    #[inline(always)]
    pub fn word(&self, block: u32, plane: u32) -> u64 {
        self.planes[plane as usize * self.block_count + block as usize]
    }

    /// Reads the facies at `offset` from any pattern's centre.
    #[inline(always)]
    pub fn reader(&self, offset: Offset) -> Option<impl Fn(usize) -> u8> {
        let step = self.canvas.step(offset)?;
        Some(move |pattern: usize| {
            self.canvas.cells[(self.centres[pattern] as usize).wrapping_add_signed(step)]
        })
    }
}
