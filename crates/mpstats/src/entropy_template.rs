use geogrid::FaciesGrid;

use crate::ellipsoid::half_box;
use crate::histogram::entropy;
use crate::{Error, Offset, Template, Window, rank_classes};

/// The search reads the image once per candidate and event, and this many centres rank them well.
const SEARCH_CENTRES: usize = 16_000;

/// Larger joint histograms are counted by sorting.
const DENSE_CLASSES: usize = 1 << 18;

/// What [`Template::by_entropy`] looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TemplateSearch {
    /// The number of events, M. Fewer come back if the candidates run out.
    pub events: usize,
    /// The number of points in each event, N.
    pub points: usize,
    /// The farthest candidate along each axis, in nodes.
    pub reach: [usize; 3],
    /// The cells from one node to the next along each axis.
    pub spacing: [usize; 3],
}

impl Template {
    /// Grows each event by the pair of opposite offsets that gives it, with the centre, the lowest
    /// N-point entropy (Lyster, 2009, §3.3). An event of odd size ends with a single offset.
    ///
    /// The offsets are in nodes: see [`Template::scaled`].
    pub fn by_entropy(image: &FaciesGrid, search: TemplateSearch) -> Result<Self, Error> {
        let in_cells = |offset: Offset| [0, 1, 2].map(|a| offset[a] * search.spacing[a] as i32);
        let span = [0, 1, 2].map(|a| search.reach[a].saturating_mul(2 * search.spacing[a]) | 1);
        if (0..3).any(|axis| span[axis] > image.size().axes()[axis]) {
            return Err(Error::TemplateTooLarge { span, image: image.size() });
        }
        let mut half: Vec<_> = half_box(search.reach).collect();
        // Ties go to the nearest offset.
        half.sort_by_key(|offset| offset.iter().map(|&lag| i64::from(lag).pow(2)).sum::<i64>());
        let offsets: Vec<_> = half.iter().flat_map(|&u| [u, u.map(|lag| -lag)]).collect();
        let window =
            Window::new(image, offsets.iter().map(|&u| in_cells(u)))?.thinned(SEARCH_CENTRES);
        let columns: Vec<_> = offsets.iter().map(|&u| window.column(in_cells(u))).collect();

        let centre = Patterns::of_centre(&window);
        let mut unused = vec![true; offsets.len()];
        // Every event starts from the centre alone, so the first step's entropies serve them all.
        let mut first_step = vec![None; offsets.len()];
        let mut events = Vec::new();
        while events.len() < search.events && unused.contains(&true) {
            let mut event = Vec::new();
            let mut patterns = centre.clone();
            while event.len() < search.points {
                let has_pair = unused.chunks(2).any(|pair| pair == [true; 2]);
                let width = if has_pair && search.points - event.len() >= 2 { 2 } else { 1 };
                let best = (0..offsets.len())
                    .step_by(width)
                    .filter(|&first| !unused[first..first + width].contains(&false))
                    .map(|first| {
                        let measure = || patterns.entropy_with(&columns[first..first + width]);
                        let cached = event.is_empty() && width == 2;
                        (
                            if cached {
                                *first_step[first].get_or_insert_with(measure)
                            } else {
                                measure()
                            },
                            first,
                        )
                    })
                    .min();
                let Some((_, first)) = best else { break };
                unused[first..first + width].fill(false);
                event.extend(&offsets[first..first + width]);
                patterns = patterns.with(&columns[first..first + width]);
            }
            events.push(event);
        }
        Self::new(events)
    }
}

/// The pattern that an event has so far at each centre, numbered densely.
#[derive(Clone)]
struct Patterns {
    ranks: Vec<u32>,
    distinct: usize,
    facies: u32,
}

impl Patterns {
    fn of_centre(window: &Window<'_>) -> Self {
        let facies = window.image().legend().facies_count();
        let ranks = window.column([0; 3]).into_iter().map(u32::from).collect();
        Self { ranks, distinct: facies, facies: facies as u32 }
    }

    fn joint(&self, columns: &[Vec<u8>]) -> Vec<u32> {
        let mut classes = self.ranks.clone();
        columns.iter().for_each(|column| append_digit(&mut classes, column, self.facies));
        classes
    }

    fn with(&self, columns: &[Vec<u8>]) -> Self {
        let mut ranks = self.joint(columns);
        let distinct = rank_classes(&mut ranks).len();
        Self { ranks, distinct, facies: self.facies }
    }

    /// In billionths, so that equal entropies tie whatever the order of their terms.
    fn entropy_with(&self, columns: &[Vec<u8>]) -> u64 {
        let mut classes = self.joint(columns);
        let mut class_count = self.distinct * (self.facies as usize).pow(columns.len() as u32);
        if class_count > DENSE_CLASSES {
            class_count = rank_classes(&mut classes).len();
        }
        // Neighbouring centres often share a class; separate counters keep them from queueing.
        let mut counts = vec![[0_u32; 4]; class_count];
        for quartet in classes.chunks(4) {
            for (lane, &class) in quartet.iter().enumerate() {
                counts[class as usize][lane] += 1;
            }
        }
        let counts = counts.iter().map(|lanes| u64::from(lanes.iter().sum::<u32>()));
        (entropy(counts, classes.len() as u64) * 1e9).round() as u64
    }
}

fn append_digit(classes: &mut [u32], digits: &[u8], base: u32) {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for (class, &digit) in classes.iter_mut().zip(digits) {
                *class = *class * base + u32::from(digit);
            }
        },
    )
}
