use std::ops::Range;

use geogrid::{FaciesGrid, MISSING, Size};

use crate::{Error, Offset};

/// The eroded scan (Lyster, 2009, §3.2): the centres at which a set of offsets lies wholly on
/// informed cells of an image.
///
/// Counting everything over one window keeps a covariance matrix positive semidefinite.
#[derive(Clone, Debug)]
pub struct Window<'a> {
    image: &'a FaciesGrid,
    runs: Vec<Range<usize>>,
    len: usize,
}

impl<'a> Window<'a> {
    /// The window of `offsets` and the centre. It is an error if it is empty.
    pub fn new(
        image: &'a FaciesGrid,
        offsets: impl IntoIterator<Item = Offset>,
    ) -> Result<Self, Error> {
        let size = image.size();
        let offsets: Vec<_> = offsets.into_iter().chain([[0; 3]]).collect();
        let extent = |axis: usize, sign: i64| {
            offsets.iter().map(|offset| sign * i64::from(offset[axis])).max().unwrap_or(0) as usize
        };
        let [xs, ys, zs] = [0, 1, 2]
            .map(|axis| extent(axis, -1)..size.axes()[axis].saturating_sub(extent(axis, 1)));
        let has_gaps = image.cells().contains(&MISSING);
        let mut runs = Vec::new();
        for z in zs.filter(|_| !xs.is_empty()) {
            for y in ys.clone() {
                let start = size.index([xs.start, y, z]);
                let row = start..start + xs.len();
                if has_gaps {
                    push_informed(&mut runs, image, row, &offsets);
                } else {
                    runs.push(row);
                }
            }
        }
        let len = runs.iter().map(Range::len).sum();
        if len == 0 {
            let span = [0, 1, 2].map(|axis| extent(axis, -1) + extent(axis, 1) + 1);
            return Err(Error::TemplateTooLarge { span, image: size });
        }
        Ok(Self { image, runs, len })
    }

    /// Keeps evenly spread rows that hold about `limit` centres, if there are more.
    pub fn thinned(mut self, limit: usize) -> Self {
        // Steps of the golden ratio cannot fall in with the image's rows or layers.
        let share = limit as f64 / self.len as f64;
        let mut phase = 0.0_f64;
        self.runs.retain(|_| {
            let kept = phase <= share;
            phase = (phase + 0.618_033_988_749_895).fract();
            kept
        });
        self.len = self.runs.iter().map(Range::len).sum();
        self
    }

    /// The image that is scanned.
    pub fn image(&self) -> &'a FaciesGrid {
        self.image
    }

    /// The number of centres.
    pub fn centre_count(&self) -> usize {
        self.len
    }

    /// The centres' cell indices.
    pub fn centres(&self) -> impl Iterator<Item = usize> + '_ {
        self.runs.iter().flat_map(Range::clone)
    }

    /// The facies at `offset` from each centre. The offset must be one of the window's.
    pub fn column(&self, offset: Offset) -> Vec<u8> {
        let mut column = Vec::with_capacity(self.len);
        self.rows(offset).for_each(|row| column.extend_from_slice(row));
        column
    }

    /// The same as [`Self::column`], in pieces and without copying.
    pub(crate) fn rows(&self, offset: Offset) -> impl Iterator<Item = &'a [u8]> + '_ {
        let cells = self.image.cells();
        let shift = shift(self.image.size(), offset);
        self.runs.iter().map(move |run| &cells[run.start.wrapping_add_signed(shift)..][..run.len()])
    }
}

fn shift(size: Size, [x, y, z]: Offset) -> isize {
    let [nx, ny, _] = size.axes();
    (z as isize * ny as isize + y as isize) * nx as isize + x as isize
}

/// Adds the runs of `row` whose patterns hold no missing cell.
fn push_informed(
    runs: &mut Vec<Range<usize>>,
    image: &FaciesGrid,
    row: Range<usize>,
    offsets: &[Offset],
) {
    let mut informed = vec![true; row.len()];
    for &offset in offsets {
        let cells = &image.cells()[row.start.wrapping_add_signed(shift(image.size(), offset))..];
        informed.iter_mut().zip(cells).for_each(|(informed, &cell)| *informed &= cell != MISSING);
    }
    let mut start = row.start;
    for run in informed.chunk_by(|a, b| a == b) {
        if run[0] {
            runs.push(start..start + run.len());
        }
        start += run.len();
    }
}
