//! The sequential neighbourhood and its features (§4.7).
//!
//! Feature 0 is the constant. Then each point has an indicator for each facies but the first, and
//! each strip one for each length from two and each facies: that so many of its first cells all have
//! that facies.

use geogrid::FaciesGrid;
use mpsolve::PackedSamples;
use mpstats::{Offset, Window};

use super::Settings;
use crate::Error;

/// More cells of the image than this add time, and little else.
const MOST_OBSERVATIONS: usize = 300_000;

/// The directions of the strips, in the order of the setting. All lead to earlier cells.
const STRIPS: [&[Offset]; 7] = [
    &[[-1, 0, 0]],
    &[[0, -1, 0]],
    &[[0, 0, -1]],
    &[[-1, -1, 0], [1, -1, 0]],
    &[[-1, 0, -1], [1, 0, -1]],
    &[[0, -1, -1], [0, 1, -1]],
    &[[-1, -1, -1], [1, -1, -1], [-1, 1, -1], [1, 1, -1]],
];

/// Where the strips beside the cell start, and the axis and the sense in which they run.
const SIDE_STRIPS: [(Offset, usize, i32); 6] = [
    ([0, -1, 0], 0, 1),
    ([0, -1, 0], 0, -1),
    ([-1, 0, 0], 1, -1),
    ([1, -1, 0], 1, -1),
    ([0, 0, -1], 0, 1),
    ([0, 0, -1], 1, 1),
];

#[derive(Clone, Debug)]
pub(super) struct Neighbourhood {
    pub facies: usize,
    pub points: Vec<Offset>,
    pub strips: Vec<Vec<Offset>>,
}

impl Neighbourhood {
    /// `settings` must have their extents, which must be zero where the image is flat.
    pub fn new(settings: &Settings, facies: usize) -> Self {
        let planes = settings.two_point.unwrap_or_default();
        let lengths = settings.strips.unwrap_or_default();
        let mut points = Vec::new();
        for ([first, second], extents) in [[0, 1], [0, 2], [1, 2]].into_iter().zip(planes.chunks(2))
        {
            for (across, along) in (-(extents[1] as i32)..=0).flat_map(|across| {
                (-(extents[0] as i32)..=extents[0] as i32).map(move |along| (across, along))
            }) {
                let mut point = [0; 3];
                (point[first], point[second]) = (along, across);
                points.extend(((across, along) < (0, 0)).then_some(point));
            }
        }
        let run = |start: Offset, step: Offset, length: usize| {
            (0..length as i32)
                .map(|steps| [0, 1, 2].map(|axis| start[axis] + steps * step[axis]))
                .collect::<Vec<_>>()
        };
        let straight = STRIPS
            .iter()
            .zip(lengths)
            .flat_map(|(steps, length)| steps.iter().map(move |&step| run(step, step, length)));
        let fits = |(start, ..): &&(Offset, usize, i32)| {
            settings.side_strips && (0..3).all(|axis| start[axis] == 0 || lengths[axis] > 0)
        };
        let beside = SIDE_STRIPS.iter().filter(fits).map(|&(start, axis, sense)| {
            run(start, [0, 1, 2].map(|other| if other == axis { sense } else { 0 }), lengths[axis])
        });
        let mut strips: Vec<_> = straight.chain(beside).collect();
        points.extend(strips.iter().filter_map(|strip| strip.first()));
        points.sort_unstable_by_key(|&[x, y, z]| [z, y, x]);
        points.dedup();
        strips.retain(|strip| strip.len() > 1);
        Self { facies, points, strips }
    }

    pub fn offsets(&self) -> impl Iterator<Item = Offset> + '_ {
        self.points.iter().chain(self.strips.iter().flatten()).copied()
    }

    pub fn reach(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| {
            self.offsets().map(|offset| offset[axis].unsigned_abs() as usize).max().unwrap_or(0)
        })
    }

    pub fn feature_count(&self) -> usize {
        1 + self.points.len() * (self.facies - 1)
            + self.strips.iter().map(|strip| (strip.len() - 1) * self.facies).sum::<usize>()
    }

    /// The features and the facies of the cells of `image` whose neighbourhood is whole.
    pub fn observe(&self, image: &FaciesGrid) -> Result<PackedSamples, Error> {
        let mut samples = PackedSamples::new(self.feature_count(), self.facies)?;
        let window = Window::new(image, self.offsets())?.thinned(MOST_OBSERVATIONS);
        let [nx, ny, _] = image.size().axes().map(|cells| cells as isize);
        let steps = |offsets: &[Offset]| {
            offsets
                .iter()
                .map(|&[x, y, z]| (z as isize * ny + y as isize) * nx + x as isize)
                .collect::<Vec<_>>()
        };
        let points = steps(&self.points);
        let strips = self.strips.iter().map(|strip| steps(strip)).collect::<Vec<_>>();
        let mut row = vec![0_u8; self.feature_count().div_ceil(8)];
        for centre in window.centres() {
            let at = |step: &isize| usize::from(image.cells()[centre.wrapping_add_signed(*step)]);
            row.fill(0);
            let mut set = |feature: usize| row[feature / 8] |= 1 << (feature % 8);
            set(0);
            let mut first = 1;
            for facies in points.iter().map(at) {
                // The first facies has no feature, so it sets the constant again.
                set(if facies > 0 { first + facies - 1 } else { 0 });
                first += self.facies - 1;
            }
            for strip in &strips {
                let nearest = at(&strip[0]);
                let more = strip[1..].iter().take_while(|step| at(step) == nearest).count();
                (0..more).for_each(|further| set(first + further * self.facies + nearest));
                first += (strip.len() - 1) * self.facies;
            }
            samples.push(&row, at(&0))?;
        }
        Ok(samples)
    }
}
