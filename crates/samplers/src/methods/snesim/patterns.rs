//! The template and the bank of each step and zone.

use std::collections::BTreeMap;
use std::sync::Arc;

use mpstats::Offset;
use rayon::prelude::*;

use super::Model;
use super::bank::{Bank, Template};
use super::canvas::Canvas;
use super::sample::Quota;
use super::strays::SIGHT;
use super::template::Step;
use crate::Error;
use crate::engine::zones::Zone;

/// The most that all banks together may take.
const MAX_BANK_BYTES: u64 = 8 << 30;

/// One zone's patterns for one step.
pub(super) struct Patterns {
    pub zone: Zone,
    /// The template, in nodes.
    pub offsets: Vec<Offset>,
    pub bank: Bank,
}

/// Which images a bank learns from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Source {
    region: usize,
    /// The grid, if it has an image of its own.
    grid: Option<usize>,
}

/// What one bank reads in its images.
struct Scan {
    step: Step,
    zone: Zone,
    source: Source,
    /// The template, in nodes.
    offsets: Vec<Offset>,
    template: Template,
}

/// The canvases of one [`Source`].
struct Canvases {
    facies: Arc<Canvas>,
    secondary: Vec<Canvas>,
}

impl Model {
    /// For each step, each zone's patterns whose centre has an `allowed` facies.
    pub(super) fn patterns(
        &self,
        steps: &[Step],
        zones: &[Zone],
        allowed: &[bool],
    ) -> Result<Vec<Vec<Patterns>>, Error> {
        self.check_memory(steps.len(), zones)?;
        let plan_step =
            |&step: &Step| zones.par_iter().map(|&zone| self.scan(step, zone)).collect();
        let scans: Vec<Vec<Scan>> = steps.par_iter().map(plan_step).collect::<Result<_, _>>()?;
        let canvases = self.canvases(scans.iter().flatten());
        let gather = |scan: Scan| {
            let Canvases { facies, secondary } = &canvases[&scan.source];
            let share = if scan.step.grid > 0 { self.settings.pattern_share } else { 1.0 };
            let quota = Quota { allowed, share, most: self.settings.max_patterns };
            let bank = Bank::new(facies, secondary, &scan.template, quota);
            Patterns { zone: scan.zone, offsets: scan.offsets, bank }
        };
        let gather_step = |scans: Vec<Scan>| scans.into_par_iter().map(gather).collect();
        Ok(scans.into_par_iter().with_max_len(1).map(gather_step).collect())
    }

    fn check_memory(&self, step_count: usize, zones: &[Zone]) -> Result<(), Error> {
        let of_zone = |zone: &Zone| {
            let images = &self.regions[zone.region].pooled;
            Bank::memory(images, self.settings.points, self.settings.max_patterns)
        };
        let bytes = step_count as u64 * zones.iter().map(of_zone).sum::<u64>();
        if bytes > MAX_BANK_BYTES {
            return Err(Error::Input(format!(
                "the patterns would take {} GiB: lower `points` or `max_patterns`, or use fewer rotation and affinity classes",
                bytes >> 30
            )));
        }
        Ok(())
    }

    fn scan(&self, step: Step, zone: Zone) -> Result<Scan, Error> {
        let offsets = self.template(step, zone)?;
        let in_image = |offset: &Offset| {
            zone.to_image_cells([0, 1, 2].map(|axis| offset[axis] * step.spacing[axis] as i32))
        };
        let lags: Vec<_> = offsets.iter().map(in_image).collect();
        let reach = [0, 1, 2].map(|axis| {
            let of_strays = (SIGHT + 1) * step.spacing[axis];
            lags.iter().map(|lag| lag[axis].unsigned_abs() as usize).fold(of_strays, usize::max)
        });
        // Thinning by data that the event itself holds leaves the odds of the centre as they are, even
        // among a few replicates. So the nodes of the coarser step, which are always known, go first.
        let halved = self.halved_axis(step);
        let mut known_first = offsets.clone();
        known_first.sort_by_key(|offset| halved.is_some_and(|axis| offset[axis] % 2 == 0));
        let stratifying_lags = known_first.iter().map(in_image).collect();
        let template = Template { lags, stratifying_lags, reach };

        let has_image = self.regions[zone.region].by_grid.contains_key(&(step.grid + 1));
        let source = Source { region: zone.region, grid: has_image.then_some(step.grid) };
        Ok(Scan { step, zone, source, offsets, template })
    }

    /// Lays out each source once, with room for the widest of its scans.
    fn canvases<'s>(&self, scans: impl Iterator<Item = &'s Scan>) -> BTreeMap<Source, Canvases> {
        let mut reaches = BTreeMap::new();
        for scan in scans {
            let widest = reaches.entry(scan.source).or_insert([0; 3]);
            *widest = [0, 1, 2].map(|axis| widest[axis].max(scan.template.reach[axis]));
        }
        let lay_out = |(source, reach): (Source, [usize; 3])| {
            let images = &self.regions[source.region];
            let facies = source.grid.map_or(&images.pooled[..], |grid| images.for_grid(grid));
            let secondary = images.secondary.chunks(1).map(|image| Canvas::new(image, reach));
            let facies = Arc::new(Canvas::new(facies, reach));
            (source, Canvases { facies, secondary: secondary.collect() })
        };
        reaches.into_iter().map(lay_out).collect()
    }
}
