//! Patch optimization of facies on the grid of one job: level after level, round after round.

use std::sync::Arc;

use rayon::prelude::*;

use super::engine::{Cover, Effort, Exemplar, Features, Layout, Placement, Scale, Stage};
use super::facies::{
    Channels, Contents, Decoder, FaciesGuide, FaciesSet, Looks, Mix, Pins, Steering,
};
use super::guides::{Guidance, Guides};
use super::stock::Stock;
use super::{Model, Settings, scales};
use crate::engine::zones::{Zone, Zones};
use crate::model::Watch;
use crate::steering::Targets;
use crate::steering::known::Known;
use crate::stream::{Stream, below};
use crate::{Error, Loop, Request};

/// Each zone has an image and an index of its own.
const MAX_ZONES: usize = 512;

/// The turned and stretched images share `image_cells`, but each may have this many.
const LEAST_WARPED_CELLS: usize = 250_000;

/// The cells whose targets stand for those of their zone.
const TARGETS_READ: usize = 64;

/// What all realizations of a job share.
pub(crate) struct Patchwork {
    settings: Settings,
    /// What was done to the images, for the user to know.
    pub notes: Vec<String>,
    guides: Guides,
    guide_weight: f32,
    targets: Arc<Targets>,
    channels: Channels,
    zones: Zones,
    /// For each zone.
    stocks: Vec<Stock>,
    /// From the coarsest.
    levels: Vec<Level>,
}

struct Level {
    stage: Stage,
    /// For each zone.
    mixes: Vec<Mix>,
    /// For each zone.
    looks: Vec<Looks>,
    guidance: Guidance,
}

impl Patchwork {
    pub fn new(model: &Model, targets: Arc<Targets>, guides: Guides) -> Result<Self, Error> {
        let (patch, spacings) = model.settings.levels()?;
        let plan = scales::levels(&model.settings, patch, spacings);
        let zones = Zones::new(&targets.conditions, model.images.len())?;
        let zone_count = zones.zones.len();
        if zone_count > MAX_ZONES {
            return Err(Error::Input(format!(
                "regions, rotation and affinity form {zone_count} classes, and patches take up to \
                 {MAX_ZONES}: round the maps, or use the method snesim"
            )));
        }
        let most = (model.settings.image_cells / zone_count).max(LEAST_WARPED_CELLS);
        let least = plan[0].0.extent().map(|extent| 2 * extent - 1);
        let stock = |zone: &Zone| {
            let plain = Stock::new(&model.images[zone.region]);
            if zone.is_plain() { plain } else { plain.warped(*zone, least, most) }
        };
        let stocks: Vec<_> = zones.zones.par_iter().map(stock).collect();

        let share = |facies| model.proportions.iter().map(|shares| shares[facies]).sum();
        let shares: Vec<f64> = (0..model.legend.facies_count()).map(share).collect();
        let channels = Channels::new(&shares);
        let contents: Vec<_> =
            stocks.iter().map(|stock| Contents::of(stock, shares.len())).collect();
        let is_cut = |zone: &Zone| {
            let whole = zone.bounds(model.images[zone.region].size());
            !zone.is_plain() && whole.iter().product::<usize>() > most
        };
        let note = zones.zones.iter().any(is_cut).then(|| {
            format!("a turned or stretched image is cut to {most} cells; `image_cells` allows more")
        });
        let settings = model.settings.clone();
        let levels = Vec::new();
        let mut patchwork = Self {
            settings,
            notes: note.into_iter().collect(),
            guides,
            guide_weight: 0.0,
            targets,
            channels,
            zones,
            stocks,
            levels,
        };
        let levels =
            plan.into_par_iter().map(|(scale, effort)| patchwork.level(scale, effort, &contents));
        patchwork.levels = levels.collect();
        let trial = |weight| {
            let watch = Watch::default();
            let request = Request::new(0, 0, &watch);
            let levels = patchwork.levels.len().saturating_sub(2).max(1);
            Ok(patchwork
                .place(&request, &Known::new(&patchwork.targets, &request), weight, levels)?
                .0)
        };
        let (weight, note) =
            patchwork.guides.weight(patchwork.targets.conditions.guide_weight, trial)?;
        patchwork.guide_weight = weight;
        patchwork.notes.extend(note);
        Ok(patchwork)
    }

    /// Indexes every zone's image at one `scale`.
    fn level(&self, scale: Scale, effort: Effort, contents: &[Contents]) -> Level {
        let layout = Layout::new(scale, self.channels.count + self.guides.count());
        let guidance = self.guides.guidance(self.channels.count, scale.spacing);
        let data_weight = self.settings.data_weight as f32;
        let index = |(zone, stock): (usize, &Stock)| {
            let mut channels = self.channels.features(stock, scale.spacing);
            channels.extend(self.guides.channels(scale.spacing));
            let features =
                Features { size: stock.size, channels, usable: &stock.usable(scale.extent()) };
            let exemplar = Exemplar::new(&features, &layout);
            let mix = Mix::new(&exemplar, stock, &contents[zone], scale);
            let penalty = data_weight * exemplar.variance();
            let looks = Looks::new(stock, &features.channels, scale, penalty);
            (exemplar, (mix, looks))
        };
        let (exemplars, (mixes, looks)) = self.stocks.par_iter().enumerate().map(index).unzip();
        let cover = Cover::new(self.targets.conditions.geometry.size(), scale, effort.margin);
        Level { stage: Stage::new(cover, layout, exemplars, effort), mixes, looks, guidance }
    }

    /// For each zone, the target proportions of some of its active cells.
    fn some_targets(&self) -> Vec<Vec<&[f32]>> {
        let conditions = &self.targets.conditions;
        let size = conditions.geometry.size();
        let mut generator = Stream::of_trial(0).generator();
        let tries = TARGETS_READ * self.stocks.len();
        let cells = (0..tries).map(|_| below(&mut generator, size.cell_count()));
        let active = cells.filter(|&cell| conditions.is_active(cell));
        let mut rows: Vec<_> = active
            .map(|cell| (self.zones.at(cell), self.targets.row(size.position(cell))))
            .collect();
        rows.sort_unstable();
        let mut by_zone = vec![Vec::new(); self.stocks.len()];
        rows.into_iter().for_each(|(zone, row)| by_zone[zone].push(self.targets.shares(row)));
        by_zone
    }

    /// The facies that earlier stages have laid down. This one is asked for none of them.
    fn laid_facies(&self, request: &Request<'_>) -> FaciesSet {
        let unwanted = (0..).zip(&self.targets.global).filter(|(_, share)| **share == 0.0);
        unwanted.map(|(facies, _)| facies).filter(|_| request.settled.is_some()).collect()
    }

    /// A facies for every cell, and what each round did. Known cells are heeded, but not imposed.
    pub fn run(
        &self,
        request: &Request<'_>,
        known: &Known<'_>,
    ) -> Result<(Vec<u8>, Vec<Loop>), Error> {
        let (placement, trace) =
            self.place(request, known, self.guide_weight, self.levels.len())?;
        let decoder =
            Decoder { placement: &placement, stocks: &self.stocks, targets: &self.targets };
        Ok((decoder.cells(), trace))
    }

    /// The patches of the last of the first `level_count` levels.
    fn place(
        &self,
        request: &Request<'_>,
        known: &Known<'_>,
        guide_weight: f32,
        level_count: usize,
    ) -> Result<(Placement, Vec<Loop>), Error> {
        let grid = self.targets.conditions.geometry.size();
        let strength = self.settings.steering as f32;
        let laid = self.laid_facies(request);
        let mut steering = Steering::new(&self.targets, &self.channels, strength, laid);
        let targets =
            if strength > 0.0 { self.some_targets() } else { vec![Vec::new(); self.stocks.len()] };
        let work: f64 = self.levels.iter().map(|level| level.stage.work()).sum();
        let mut trace = Vec::new();
        let mut coarser: Option<Placement> = None;
        for (number, Level { stage, mixes, looks, guidance }) in
            self.levels[..level_count].iter().enumerate()
        {
            let stream = request.stream.branch(Stream::PATCHES).branch(number as u64);
            let zone_at = |cell| self.zones.at(grid.index(cell));
            let shares =
                mixes.iter().zip(&targets).map(|(mix, targets)| match self.guides.count() {
                    0 => mix.shares(targets, laid),
                    _ => self.guides.class_shares(&stage.exemplars[0], stage.layout.scale),
                });
            let mut synthesis =
                stage.begin(coarser.take().as_ref(), zone_at, shares.collect(), stream.branch(0));
            let pins = Pins::new(known, &synthesis.placement.cover, laid);
            steering.relax();
            let mut census = steering.census(&synthesis.placement, &self.stocks);
            for round in 1..=stage.effort.rounds {
                steering.adjust(&census);
                let guide = FaciesGuide {
                    layout: &stage.layout,
                    channels: &self.channels,
                    stocks: &self.stocks,
                    looks,
                    pins: &pins,
                    steering: &steering,
                    laid,
                    guidance,
                    guide_weight,
                };
                if number == 0 && round == 1 {
                    synthesis.scatter(&guide, stream.branch(u64::MAX));
                }
                let changes = synthesis.round(&guide, stream.branch(round as u64));
                census = steering.census(&synthesis.placement, &self.stocks);
                trace.push(Loop {
                    grid: self.levels.len() - number,
                    visits: synthesis.placement.choices.len(),
                    changes,
                    proportions: census.proportions(self.targets.global.len()),
                    objective: None,
                });
                request.advance(stage.work() / work / stage.effort.rounds as f64)?;
            }
            coarser = Some(synthesis.placement);
        }
        Ok((coarser.expect("a model has a level"), trace))
    }

    pub fn warnings(&self) -> Vec<String> {
        self.guides.warnings.clone()
    }

    /// The cells that the coarsest patch spans along each axis.
    pub fn reach(&self) -> [usize; 3] {
        self.levels[0].stage.layout.scale.extent()
    }

    /// Whether a patch spans all three axes.
    pub fn is_solid(&self) -> bool {
        self.levels[0].stage.layout.scale.is_solid()
    }

    /// Whether the image is turned or stretched anywhere.
    pub fn is_warped(&self) -> bool {
        !self.zones.zones.iter().all(Zone::is_plain)
    }

    /// Whether it is at the cell with index `cell`.
    pub fn is_warped_at(&self, cell: usize) -> bool {
        !self.zones.zones[self.zones.at(cell)].is_plain()
    }

    /// The bytes that a realization takes, beside its cells.
    pub fn memory(&self) -> u64 {
        self.levels.iter().map(|level| level.stage.memory()).max().unwrap_or(0) as u64
    }
}
