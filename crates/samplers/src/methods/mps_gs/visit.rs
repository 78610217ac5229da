//! What happens at one node.

use mpstats::{face_neighbours, pattern_of};

use super::model::face_steps;
use super::tables::{Tables, lanes};
use super::{EstimatorKind, GridStatistics, Settings, Start};
use crate::engine::level::Status;
use crate::steering::tiles::{Site, Tile, Tiling};
use crate::steering::{Servosystem, exp, normalize};
use crate::stream::choose;

/// A softmax never reaches one, so this stands for certainty.
const CERTAIN: f32 = 0.9995;

/// What holds throughout one loop.
pub(super) struct Turn<'a> {
    servosystem: &'a Servosystem,
    /// The reciprocal of the temperature.
    sharpness: f32,
    /// Not in the first loop after a random start (§4.1.4).
    may_freeze: bool,
}

impl<'a> Turn<'a> {
    pub fn new(settings: &Settings, servosystem: &'a Servosystem, number: usize) -> Self {
        let may_freeze = settings.freeze && (number > 0 || settings.start != Start::Random);
        Self { servosystem, sharpness: 1.0, may_freeze }
    }

    /// A loop with the boundaries thawed.
    pub fn thawed(servosystem: &'a Servosystem, temperature: f64) -> Self {
        Self { servosystem, sharpness: temperature.recip() as f32, may_freeze: false }
    }
}

/// One region's statistics on one grid, laid out for a tiling.
pub(super) struct Region {
    tables: Tables,
    /// The places of the face neighbours.
    neighbours: Vec<isize>,
    /// η times Table 4.3.
    corrections: Vec<[f32; 7]>,
    /// The facies of each outcome's cells.
    patterns: Vec<Vec<u8>>,
}

/// The Gibbs update on one grid.
pub(super) struct Kernel<'a> {
    settings: &'a Settings,
    pub regions: Vec<Region>,
    lanes: usize,
    /// The places of the cells that a visit redraws.
    centre: Vec<isize>,
}

impl<'a> Kernel<'a> {
    pub fn new(settings: &'a Settings, regions: &[GridStatistics], tiling: &Tiling) -> Self {
        let width =
            |grid: &GridStatistics| grid.estimator.outcomes.len().max(grid.estimator.facies_count);
        let lanes = lanes(regions.iter().map(width).max().unwrap_or(0));
        let centre: Vec<_> =
            settings.centre().into_iter().map(|point| tiling.step(point)).collect();
        let lay_out = |GridStatistics { spacing, estimator, connectivity, .. }: &GridStatistics| {
            let pattern = |&class: &u32| {
                pattern_of(class, estimator.facies_count).take(centre.len()).collect()
            };
            let weighted =
                |row: &[f64; 7]| row.map(|correction| (settings.connectivity * correction) as f32);
            let faces = face_neighbours(face_steps(estimator, [1; 3]));
            Region {
                tables: Tables::new(estimator, *spacing, tiling, lanes),
                neighbours: faces.into_iter().map(|face| tiling.step(face)).collect(),
                corrections: connectivity.corrections().iter().map(weighted).collect(),
                patterns: estimator.outcomes.iter().map(pattern).collect(),
            }
        };
        Self { settings, regions: regions.iter().map(lay_out).collect(), lanes, centre }
    }

    /// Whether the node at `place` has a face neighbour of another facies.
    pub fn is_on_boundary(&self, tile: &Tile<'_>, place: usize) -> bool {
        let is_unlike =
            |&step: &isize| tile.facies[place.wrapping_add_signed(step)] != tile.facies[place];
        self.regions[0].neighbours.iter().fold(false, |any, step| any | is_unlike(step))
    }

    /// Visits the nodes at `places` in turn.
    pub fn visit(&self, tile: &mut Tile<'_>, places: &[u32], turn: &Turn<'_>) {
        let facies = turn.servosystem.targets.global.len();
        // Constants let the compiler keep the common counts of facies in registers.
        match (self.lanes, facies) {
            (2, 2) => self.visit_all::<2>(tile, places, turn, 2),
            (4, 3) => self.visit_all::<4>(tile, places, turn, 3),
            (4, 4) => self.visit_all::<4>(tile, places, turn, 4),
            (2, _) => self.visit_all::<2>(tile, places, turn, facies),
            (4, _) => self.visit_all::<4>(tile, places, turn, facies),
            (8, _) => self.visit_all::<8>(tile, places, turn, facies),
            (16, _) => self.visit_all::<16>(tile, places, turn, facies),
            _ => self.visit_all::<64>(tile, places, turn, facies),
        }
        tile.work.visits += places.len();
    }

    #[inline(always)]
    fn visit_all<const L: usize>(
        &self,
        tile: &mut Tile<'_>,
        places: &[u32],
        turn: &Turn<'_>,
        facies: usize,
    ) {
        let targets = &*turn.servosystem.targets;
        let varies = targets.vary();
        for place in places.iter().map(|&place| place as usize) {
            let site = if varies { tile.site(place) } else { Site::default() };
            let region = match &self.regions[..] {
                [only] => only,
                regions => &regions[targets.conditions.image_region(site.cell)],
            };
            let mut scores = region.tables.scores::<L>(&tile.facies, place, facies);
            if self.settings.estimator == EstimatorKind::Softmax {
                let highest = scores.into_iter().fold(f32::MIN, |a, b| if b > a { b } else { a });
                scores = scores.map(|score| exp((score - highest) * turn.sharpness));
            }
            if self.centre.len() > 1 {
                self.patch(
                    tile,
                    (place, site.row),
                    region,
                    &mut { scores }[..region.patterns.len()],
                    turn,
                );
                continue;
            }
            let probabilities = &mut scores[..facies];
            let certain = self.correct(probabilities, tile, (place, site.row), region, turn);
            let drawn = match certain.filter(|_| turn.may_freeze) {
                Some(certain) => {
                    tile.status[place] = Status::Frozen;
                    certain
                }
                None => choose(&mut tile.generator, probabilities),
            };
            tile.set(place, drawn as u8);
        }
    }

    /// Applies §4.1.3 and §4.1.4 to an estimate, leaving weights to draw by. Returns the facies whose
    /// corrected probability reached one, if any did.
    #[inline(always)]
    pub fn correct(
        &self,
        probabilities: &mut [f32],
        tile: &Tile<'_>,
        (place, row): (usize, usize),
        region: &Region,
        turn: &Turn<'_>,
    ) -> Option<usize> {
        let local = &turn.servosystem.targets.shares(row)[..probabilities.len()];
        let certainty = if self.settings.estimator == EstimatorKind::Linear {
            turn.servosystem.add(probabilities, row, &tile.tally);
            1.0
        } else {
            turn.servosystem.tilt(probabilities, row, &tile.tally);
            normalize(probabilities, local);
            CERTAIN
        };
        if self.settings.connectivity > 0.0 {
            // A byte for each of eight facies keeps the counts in a register.
            for (chunk, probabilities) in probabilities.chunks_mut(8).enumerate() {
                let first = 8 * chunk as u8;
                let like = region.neighbours.iter().fold(0, |like, &step| {
                    let byte = tile.facies[place.wrapping_add_signed(step)].wrapping_sub(first);
                    like + 1_u64.unbounded_shl(8 * u32::from(byte))
                });
                let corrections = region.corrections[usize::from(first)..][..probabilities.len()]
                    .iter()
                    .zip(like.to_le_bytes());
                for (probability, (corrections, like)) in probabilities.iter_mut().zip(corrections)
                {
                    *probability += corrections[usize::from(like)];
                }
            }
        }
        let noise = self.settings.noise_reduction as f32;
        let mut likeliest = 0;
        let mut highest = 0.0;
        for (facies, (probability, &local)) in probabilities.iter_mut().zip(local).enumerate() {
            // Eq 4.15, which also clips what is negative.
            *probability =
                if (*probability >= noise * local) & (local > 0.0) { *probability } else { 0.0 };
            if *probability > highest {
                likeliest = facies;
                highest = *probability;
            }
        }
        if highest < 1e-30 {
            probabilities.copy_from_slice(local);
        }
        (highest >= certainty).then_some(likeliest)
    }

    /// Draws a whole pattern (§3.5), from those that agree with the cells that may not change.
    ///
    /// The corrections are defined for one cell, so each facies' share of the patterns is corrected
    /// at the centre, and the patterns are scaled to match.
    #[inline(never)]
    fn patch(
        &self,
        tile: &mut Tile<'_>,
        (place, row): (usize, usize),
        region: &Region,
        weights: &mut [f32],
        turn: &Turn<'_>,
    ) {
        let targets = &turn.servosystem.targets;
        for (point, &step) in self.centre.iter().enumerate().skip(1) {
            let other = place.wrapping_add_signed(step);
            let allowed =
                (tile.status[other] == Status::Open).then(|| targets.shares(tile.site(other).row));
            for (weight, pattern) in weights.iter_mut().zip(&region.patterns) {
                let fits = allowed.map_or(pattern[point] == tile.facies[other], |shares| {
                    shares[usize::from(pattern[point])] > 0.0
                });
                *weight = if fits { weight.max(0.0) } else { 0.0 };
            }
        }
        let mut shares = [0.0; 64];
        let shares = &mut shares[..targets.global.len()];
        let total = weights.iter().sum::<f32>();
        for (weight, pattern) in weights.iter().zip(&region.patterns) {
            shares[usize::from(pattern[0])] += weight;
        }
        normalize(shares, targets.shares(row));
        let certain =
            self.correct(shares, tile, (place, row), region, turn).filter(|_| turn.may_freeze);
        let drawn = certain.unwrap_or_else(|| choose(&mut tile.generator, shares)) as u8;
        tile.set(place, drawn);
        for (weight, _) in
            weights.iter_mut().zip(&region.patterns).filter(|(_, pattern)| pattern[0] != drawn)
        {
            *weight = 0.0;
        }
        if weights.iter().sum::<f32>() > 1e-9 * total.max(1e-20) {
            let pattern = &region.patterns[choose(&mut tile.generator, weights)];
            for (&step, &facies) in self.centre.iter().zip(pattern).skip(1) {
                tile.set(place.wrapping_add_signed(step), facies);
            }
        }
        if certain.is_some() {
            tile.status[place] = Status::Frozen;
        }
    }
}
