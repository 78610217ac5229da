use geogrid::FaciesGrid;

use crate::{Error, Offset, Window};

/// Up to this many classes are counted in an array; more are counted by sorting.
const DENSE_CLASSES: u128 = 1 << 18;

/// A multiple-point histogram (Lyster, 2009, §2.2.1): how often each pattern occurs at a set of
/// points. Only the classes that occur are stored, so K^N may be as large as 2^127.
///
/// A pattern's class is Eq 2.18 counted from 0: the first point is the lowest digit in base K.
///
/// ```
/// use geogrid::{FaciesGrid, Geometry, Size};
///
/// let row = FaciesGrid::from_codes(Geometry::unit(Size::new(5, 1, 1)?), [0, 0, 1, 1, 1].map(Some))?;
/// let pairs = mpstats::Histogram::new(&row, &[[0, 0, 0], [1, 0, 0]])?;
/// assert_eq!(pairs.counts(), [(0, 1), (2, 1), (3, 2)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Histogram {
    facies_count: usize,
    point_count: usize,
    counts: Vec<(u128, u64)>,
    total: u64,
}

impl Histogram {
    /// Counts the patterns wherever `points` fit in the image.
    pub fn new(image: &FaciesGrid, points: &[Offset]) -> Result<Self, Error> {
        Self::in_window(&Window::new(image, points.iter().copied())?, points)
    }

    /// Counts the patterns at a window's centres. The points must be among the window's offsets.
    pub fn in_window(window: &Window<'_>, points: &[Offset]) -> Result<Self, Error> {
        let facies_count = window.image().legend().facies_count();
        let class_count = class_count(facies_count, points.len())?;
        let counts = if class_count <= DENSE_CLASSES {
            let mut counts = vec![0; class_count as usize];
            if class_count <= 1 << 16 {
                // Narrow classes are built many at a time.
                classes::<u16>(window, points)
                    .into_iter()
                    .for_each(|class| counts[usize::from(class)] += 1);
            } else {
                classes::<u32>(window, points)
                    .into_iter()
                    .for_each(|class| counts[class as usize] += 1);
            }
            (0..).zip(counts).filter(|&(_, count)| count > 0).collect()
        } else {
            let mut classes = classes::<u128>(window, points);
            classes.sort_unstable();
            classes.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as u64)).collect()
        };
        let total = window.centre_count() as u64;
        Ok(Self { facies_count, point_count: points.len(), counts, total })
    }

    /// The classes that occur and their counts, in ascending order of class.
    pub fn counts(&self) -> &[(u128, u64)] {
        &self.counts
    }

    /// The number of patterns counted.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// The classes that occur and their frequencies.
    pub fn frequencies(&self) -> impl Iterator<Item = (u128, f64)> + '_ {
        self.counts.iter().map(|&(class, count)| (class, count as f64 / self.total as f64))
    }

    /// The N-point entropy (Eq 3.40).
    pub fn entropy(&self) -> f64 {
        entropy(self.counts.iter().map(|&(_, count)| count), self.total)
    }

    /// The sum of the absolute differences between the frequencies: from 0 to 2.
    pub fn difference(&self, other: &Self) -> Result<f64, Error> {
        if (self.facies_count, self.point_count) != (other.facies_count, other.point_count) {
            return Err(Error::Incomparable);
        }
        // Both are in order of class, so one walk finds all that they have in common.
        let mut theirs = other.frequencies().peekable();
        let mut sum = 0.0;
        for (class, share) in self.frequencies() {
            while let Some((_, frequency)) = theirs.next_if(|&(other, _)| other < class) {
                sum += frequency;
            }
            sum += (share
                - theirs.next_if(|&(other, _)| other == class).map_or(0.0, |share| share.1))
            .abs();
        }
        Ok(sum + theirs.map(|(_, frequency)| frequency).sum::<f64>())
    }
}

/// K^N: the number of patterns that `points` cells of `facies` facies can form.
pub fn class_count(facies: usize, points: usize) -> Result<u128, Error> {
    u32::try_from(points)
        .ok()
        .and_then(|points| (facies as u128).checked_pow(points))
        .ok_or(Error::TooManyClasses { points, facies })
}

impl Window<'_> {
    /// The class of the pattern at each centre. The points must be among the window's offsets.
    pub fn classes(&self, points: &[Offset]) -> Result<Vec<u32>, Error> {
        let facies = self.image().legend().facies_count();
        if class_count(facies, points.len())? > u128::from(u32::MAX) {
            return Err(Error::TooManyClasses { points: points.len(), facies });
        }
        Ok(classes(self, points))
    }
}

/// The facies at each point of the pattern `class`, without end: take as many as it has points.
pub fn pattern_of(class: u32, facies_count: usize) -> impl Iterator<Item = u8> {
    let base = facies_count.max(1) as u32;
    std::iter::successors(Some(class), move |rest| Some(rest / base))
        .map(move |rest| (rest % base) as u8)
}

/// Replaces each class by its rank among those that occur, and returns those in ascending order.
pub fn rank_classes(classes: &mut [u32]) -> Vec<u32> {
    let end = classes.iter().max().map_or(0, |&highest| highest as usize + 1);
    if end as u128 > DENSE_CLASSES {
        let mut distinct = classes.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        classes
            .iter_mut()
            .for_each(|class| *class = distinct.partition_point(|c| c < class) as u32);
        return distinct;
    }
    let mut ranks = vec![0; end];
    classes.iter().for_each(|&class| ranks[class as usize] = 1);
    let distinct: Vec<u32> = (0..end as u32).filter(|&class| ranks[class as usize] == 1).collect();
    (0..).zip(&distinct).for_each(|(rank, &class)| ranks[class as usize] = rank);
    classes.iter_mut().for_each(|class| *class = ranks[*class as usize]);
    distinct
}

/// `T` must hold K^N.
fn classes<T>(window: &Window<'_>, points: &[Offset]) -> Vec<T>
where
    T: Copy + From<u8> + std::ops::Mul<Output = T> + std::ops::Add<Output = T>,
{
    let base = T::from(window.image().legend().facies_count() as u8);
    let mut classes = vec![T::from(0); window.centre_count()];
    for &point in points.iter().rev() {
        let mut start = 0;
        for row in window.rows(point) {
            for (class, &facies) in classes[start..].iter_mut().zip(row) {
                *class = *class * base + T::from(facies);
            }
            start += row.len();
        }
    }
    classes
}

pub(crate) fn entropy(counts: impl Iterator<Item = u64>, total: u64) -> f64 {
    let frequencies = counts.filter(|&count| count > 0).map(|count| count as f64 / total as f64);
    -frequencies.map(|frequency| frequency * frequency.ln()).sum::<f64>()
}
