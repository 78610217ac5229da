//! Which of a large image's patterns are kept.
//!
//! A search takes time in proportion to the replicates that it meets, and most of those repeat a few
//! common patterns. So the patterns are put in strata by the facies around their centre, and the
//! commoner a stratum is, the harder it is thinned. Each kept pattern is weighted by those that it
//! stands for, so the counts keep the proportions that they have in the whole image.

use std::collections::BinaryHeap;

use super::canvas::{Canvas, Layout, Reading, keys};

/// The strata are filled from an even sample of this many times the patterns that may be kept. More
/// candidates would hold more rare patterns, but take longer to sort out, and the wider range of
/// weights would favour rare facies where a search ends on a few replicates.
const CANDIDATES_PER_PATTERN: f64 = 4.0;

/// The points that tell strata apart. Fewer would lump boundaries with the insides of bodies, and
/// more would make every pattern rare.
const STRATUM_POINTS: usize = 8;

/// Strata are hashed to numbers of this many bits. Two that collide are merely thinned alike.
const STRATUM_BITS: u32 = 16;

/// What may be kept of the patterns.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quota<'a> {
    /// Whether each facies may lie at a centre.
    pub allowed: &'a [bool],
    /// The share that is kept, of common and rare patterns alike.
    pub share: f64,
    /// About the most that are kept.
    pub most: Option<usize>,
}

/// Kept patterns that each stand for `weight` of the candidates.
pub(super) struct Group {
    pub weight: u32,
    pub centres: Vec<u32>,
}

/// An even sample of the patterns: all whose rank is below `rank_limit`.
struct Candidates {
    centres: Vec<u32>,
    ranks: Vec<u32>,
    rank_limit: u64,
}

/// The patterns on `canvas` that `quota` keeps. The first of `points` tell their strata apart.
///
/// Cells are ranked by their place in the `tight` layout, so that the choice does not depend on the
/// steps that share the canvas.
pub(super) fn sample(
    canvas: &Canvas,
    tight: &Layout,
    points: &[Reading<'_>],
    quota: Quota<'_>,
) -> Vec<Group> {
    let Candidates { centres, ranks, rank_limit } = candidates(canvas, tight, quota);
    let Some(most) = quota.most.filter(|&most| most < centres.len()) else {
        return vec![Group { weight: 1, centres }];
    };
    let strata = strata(&centres, &points[..points.len().min(STRATUM_POINTS)]);
    let halvings = halvings(&strata, most);
    let most_halvings = halvings.iter().copied().max().unwrap_or(0);
    let empty_group = |times: u32| Group { weight: 1 << times, centres: Vec::new() };
    let mut groups: Vec<_> = (0..=most_halvings).map(empty_group).collect();
    for ((centre, rank), stratum) in centres.into_iter().zip(ranks).zip(strata) {
        let times = halvings[usize::from(stratum)];
        if u64::from(rank) < rank_limit >> times {
            groups[times as usize].centres.push(centre);
        }
    }
    groups
}

fn candidates(canvas: &Canvas, tight: &Layout, quota: Quota<'_>) -> Candidates {
    let is_allowed = |facies: usize| quota.allowed.get(facies) == Some(&true);
    let allowed_facies = (0..canvas.counts.len()).filter(|&facies| is_allowed(facies));
    let available: u64 = allowed_facies.map(|facies| canvas.counts[facies]).sum();
    let wanted = quota.most.map_or(f64::INFINITY, |most| CANDIDATES_PER_PATTERN * most as f64);
    let share = quota.share.min(wanted / available as f64);
    let rank_limit = (share * (1_u64 << u32::BITS) as f64).ceil() as u64;

    let mut candidates = Candidates { centres: Vec::new(), ranks: Vec::new(), rank_limit };
    for (row, tight_row) in canvas.layout.rows().into_iter().zip(tight.rows()) {
        for (centre, rank) in row.zip(tight_row.map(rank_of)) {
            if u64::from(rank) < rank_limit && is_allowed(canvas.cells[centre].into()) {
                candidates.centres.push(centre as u32);
                candidates.ranks.push(rank);
            }
        }
    }
    candidates
}

/// Steps of the golden ratio spread the cells below any rank evenly over the image.
fn rank_of(place: usize) -> u32 {
    (place as u32).wrapping_mul(0x9e37_79b9)
}

/// The stratum of each pattern.
fn strata(centres: &[u32], points: &[Reading<'_>]) -> Vec<u16> {
    let hash = |key: u64| (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - STRATUM_BITS)) as u16;
    keys(centres, points).into_iter().map(hash).collect()
}

/// How often each stratum is halved, so that at most `most` patterns are expected to remain.
///
/// What remains of a stratum grows with the square root of its size. That lies halfway between an
/// even sample, which loses the rare patterns, and equal strata, which starve the common ones.
fn halvings(strata: &[u16], most: usize) -> Vec<u32> {
    let mut sizes = vec![0_u32; 1 << STRATUM_BITS];
    for &stratum in strata {
        sizes[usize::from(stratum)] += 1;
    }
    // The square of what remains, over the size, is the size over 4 for each halving. The shift
    // keeps that a whole number.
    let excess = |stratum: usize, times: u32| u64::from(sizes[stratum]) << u32::BITS >> (2 * times);
    let mut queue: BinaryHeap<_> =
        (0..sizes.len()).map(|stratum| (excess(stratum, 0), stratum)).collect();
    let mut halvings = vec![0; sizes.len()];
    let mut remaining = strata.len() as f64;
    while remaining > most as f64
        && let Some((_, stratum)) = queue.pop()
    {
        halvings[stratum] += 1;
        remaining -= f64::from(sizes[stratum]) / f64::from(1_u32 << halvings[stratum]);
        queue.push((excess(stratum, halvings[stratum]), stratum));
    }
    halvings
}
