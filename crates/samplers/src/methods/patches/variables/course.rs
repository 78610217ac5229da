//! Patch optimization of any variables on the grid of one job: level after level, round after round.

use std::ops::Range;

use geogrid::Size;
use rayon::prelude::*;

use super::VariablesModel;
use super::balance::Balance;
use super::coding::{Coding, Image, features};
use super::guide::{Kept, Others, VariablesGuide, Weights};
use super::known::{Pin, Pins};
use super::plan;
use super::view::View;
use crate::engine::zones::Zones;
use crate::patches::engine::{Cover, Effort, Exemplar, Features, Layout, Placement, Scale, Stage};
use crate::patches::facies::{Contents, FaciesSet, Mix};
use crate::patches::guides::{Guidance, Guides};
use crate::patches::levels::Contrast;
use crate::patches::stock::Stock;
use crate::stream::Stream;
use crate::{Conditions, Error, Request};

/// In variances of the patches. Less leaves data as spikes, and more tears the texture around them.
const WEIGHTS: Weights = Weights { facies: 10.0, value: 0.15, kept: 4.0 };

/// How far a section's patch follows the other sections, and not its neighbours in its own. With
/// more, small bodies are averaged away.
const SHARE_OF_OTHERS: f32 = 0.4;

/// The classes of values whose shares the classes of patches are to keep.
const CLASSES: usize = 6;

/// What all realizations of a job share.
pub(super) struct Course {
    pub codings: Vec<Coding>,
    pub images: Vec<Image>,
    pub guides: Guides,
    /// One for each section, or else one for the grid as it is.
    pub aspects: Vec<Aspect>,
    /// From the coarsest.
    levels: Vec<Level>,
    zones: Zones,
    grid: Size,
}

/// An orientation, and the images whose patches lie in it.
pub(super) struct Aspect {
    pub view: View,
    pub images: Range<usize>,
}

struct Level {
    /// Along the axes of the grid.
    spacing: [usize; 3],
    /// For each variable.
    contrasts: Vec<Option<Contrast>>,
    /// For each aspect.
    sides: Vec<Side>,
}

/// One aspect of one level.
struct Side {
    stage: Stage,
    /// For each image, the share of each of its classes.
    shares: Vec<Vec<f32>>,
    weights: Vec<Weights>,
    guidance: Guidance,
}

/// What one realization must heed.
pub(super) struct Demands<'a> {
    pub data: &'a [Pin],
    /// For each variable, the bytes of the cells that are kept.
    pub kept: &'a [Option<Vec<u8>>],
    pub guide_weight: f32,
    /// How hard the facies are held to the images' proportions.
    pub steering: f32,
}

impl Course {
    pub fn new(model: &VariablesModel, conditions: &Conditions) -> Result<Self, Error> {
        let codings = Coding::of_all(&model.variables, &model.images);
        let images = model.images.par_iter().map(|layers| Image::new(layers, &codings)).collect();
        let first = &model.images[0];
        let guides = Guides::new(&first.guides, first.size, conditions)?;
        let of_section = |(number, section): (usize, &super::Section)| Aspect {
            view: View(section.axes()),
            images: number..number + 1,
        };
        let mut aspects: Vec<_> = model.sections.iter().enumerate().map(of_section).collect();
        if aspects.is_empty() {
            aspects.push(Aspect { view: View::PLAIN, images: 0..model.images.len() });
        }
        let zones = Zones::new(conditions, aspects[0].images.len())?;
        let grid = conditions.geometry.size();
        let mut course = Self { codings, images, guides, aspects, levels: Vec::new(), zones, grid };

        let (patch, spacings) = model.settings.levels()?;
        let is_section = !model.sections.is_empty();
        let plan_of = |Aspect { view, .. }: &Aspect| {
            let [length, width, height] = view.turn(patch);
            let spacings: Vec<_> = spacings.iter().map(|&spacing| view.turn(spacing)).collect();
            let patch = [length, width, if is_section { 1 } else { height }];
            plan::levels(&model.settings, patch, &spacings, is_section)
        };
        let plans: Vec<_> = course.aspects.iter().map(plan_of).collect();
        let classes_of = |layers: &super::layers::Layers| {
            let lead = course.lead().unwrap_or(0);
            let classes = layers.classes(lead, &model.variables[lead], CLASSES);
            let stock = Stock::new(&classes);
            let contents = Contents::of(&stock, classes.legend().facies_count());
            (stock, contents)
        };
        let classes: Vec<_> = model.images.iter().map(classes_of).collect();
        let data_weight = model.settings.data_weight as f32;
        let level = |(number, &spacing): (usize, &[usize; 3])| {
            let steps: Vec<_> = plans.iter().map(|plan| plan[number]).collect();
            course.level(spacing, &steps, &classes, data_weight)
        };
        course.levels = spacings.par_iter().enumerate().map(level).collect();
        Ok(course)
    }

    /// The first variable of facies, inside whose bodies the others are kept.
    pub fn lead(&self) -> Option<usize> {
        self.codings.iter().position(Coding::is_facies)
    }

    /// Indexes every image at one level. `steps` has its scale and its effort in each aspect.
    fn level(
        &self,
        spacing: [usize; 3],
        steps: &[(Scale, Effort)],
        classes: &[(Stock, Contents)],
        data_weight: f32,
    ) -> Level {
        let mut channels = vec![Vec::new(); self.images.len()];
        let mut contrasts = Vec::new();
        for (variable, coding) in self.codings.iter().enumerate() {
            let of_aspect = |aspect: &Aspect| {
                let spacing = aspect.view.turn(spacing);
                let images = self.images[aspect.images.clone()].iter();
                images.map(move |image| coding.blurred(&image.stocks[variable], spacing))
            };
            let blurred: Vec<_> = self.aspects.iter().flat_map(of_aspect).collect();
            let contrast = coding.contrast(&blurred);
            for (channels, blurred) in channels.iter_mut().zip(blurred) {
                channels.extend(features(blurred, contrast.as_ref()));
            }
            contrasts.push(contrast);
        }

        let mut sides = Vec::new();
        for (aspect, &(scale, effort)) in self.aspects.iter().zip(steps) {
            let guidance = self.guides.guidance(channels[0].len(), spacing);
            channels[0].extend(self.guides.channels(spacing));
            let layout = Layout::new(scale, channels[aspect.images.start].len());
            let mut exemplars = Vec::new();
            let mut shares = Vec::new();
            let mut weights = Vec::new();
            for number in aspect.images.clone() {
                let (stock, contents) = &classes[number];
                let features = Features {
                    size: stock.size,
                    channels: std::mem::take(&mut channels[number]),
                    usable: &stock.usable(scale.extent()),
                };
                let exemplar = Exemplar::new(&features, &layout);
                shares.push(match self.guides.count() {
                    0 => Mix::new(&exemplar, stock, contents, scale)
                        .shares(&[], FaciesSet::default()),
                    _ => self.guides.class_shares(&exemplar, scale),
                });
                let unit = data_weight * exemplar.variance();
                weights.push(Weights {
                    facies: unit * WEIGHTS.facies,
                    value: unit * WEIGHTS.value,
                    kept: unit * WEIGHTS.kept,
                });
                exemplars.push(exemplar);
            }
            let mut cover = Cover::new(aspect.view.size(self.grid), scale, effort.margin);
            cover.is_aligned = self.aspects.len() > 1;
            let stage = Stage::new(cover, layout, exemplars, effort);
            sides.push(Side { stage, shares, weights, guidance });
        }
        Level { spacing, contrasts, sides }
    }

    pub fn level_count(&self) -> usize {
        self.levels.len()
    }

    /// The cells that the coarsest patch spans.
    pub fn reach(&self) -> usize {
        self.levels[0].sides[0].stage.layout.scale.extent().iter().product()
    }

    /// The bytes that the patches of a realization take.
    pub fn memory(&self) -> u64 {
        let of_level =
            |level: &Level| level.sides.iter().map(|side| side.stage.memory()).sum::<usize>();
        self.levels.iter().map(of_level).max().unwrap_or(0) as u64
    }

    /// For each aspect, the patches of the last of the first `level_count` levels.
    pub fn place(
        &self,
        request: &Request<'_>,
        demands: &Demands<'_>,
        level_count: usize,
    ) -> Result<Vec<Placement>, Error> {
        let levels = &self.levels[..level_count];
        let work_of = |level: &Level| level.sides.iter().map(|side| side.stage.work()).sum::<f64>();
        let work: f64 = levels.iter().map(work_of).sum();
        let channels = self.levels[0].sides[0].stage.layout.channels;
        let mut balances = vec![Balance(vec![0.0; channels]); self.aspects.len()];
        let mut placements = Vec::new();
        for (number, level) in levels.iter().enumerate() {
            let stream = request.stream.branch(Stream::PATCHES).branch(number as u64);
            let part = request.part(work_of(level) / work);
            balances.iter_mut().for_each(Balance::relax);
            placements =
                self.work_on(level, &placements, demands, &mut balances, (&part, stream))?;
        }
        Ok(placements)
    }

    /// All rounds of one level. In each, the aspects take turns.
    fn work_on(
        &self,
        level: &Level,
        coarser: &[Placement],
        demands: &Demands<'_>,
        balances: &mut [Balance],
        (request, stream): (&Request<'_>, Stream),
    ) -> Result<Vec<Placement>, Error> {
        let kept = self.kept_at(level, demands);
        // A section has one image, and only the grid as it is has zones.
        let zone_at = |cell| match self.aspects.len() {
            1 => self.zones.zones[self.zones.at(self.grid.index(cell))].region,
            _ => 0,
        };
        let mut syntheses = Vec::new();
        let mut pins = Vec::new();
        for (number, (side, aspect)) in level.sides.iter().zip(&self.aspects).enumerate() {
            let stream = stream.branch(0).branch(number as u64);
            let synthesis =
                side.stage.begin(coarser.get(number), zone_at, side.shares.clone(), stream);
            pins.push(Pins::new(demands.data, aspect.view, &synthesis.placement.cover));
            syntheses.push(synthesis);
        }
        let is_coupled = self.aspects.len() > 1;
        let mut votes: Vec<_> =
            syntheses.iter().filter(|_| is_coupled).map(|all| all.mean_votes()).collect();

        let rounds = level.sides[0].stage.effort.rounds;
        for round in 1..=rounds {
            for (number, (side, aspect)) in level.sides.iter().zip(&self.aspects).enumerate() {
                let synthesis = &mut syntheses[number];
                let images = &self.images[aspect.images.clone()];
                let layout = &side.stage.layout;
                let mut shifts = Vec::new();
                if demands.steering > 0.0 && self.lead().is_some() {
                    let balance = &mut balances[number];
                    balance.adjust(
                        demands.steering,
                        &synthesis.placement,
                        &images[0],
                        &self.codings,
                    );
                    shifts = layout.at_every_node(&balance.0);
                }
                let guide = VariablesGuide {
                    layout,
                    codings: &self.codings,
                    contrasts: &level.contrasts,
                    images,
                    weights: &side.weights,
                    pins: &pins[number],
                    kept: &kept,
                    guidance: &side.guidance,
                    guide_weight: demands.guide_weight,
                    others: is_coupled.then(|| self.others(number, level, &votes)),
                    shifts,
                };
                synthesis.round(&guide, stream.branch(round as u64).branch(number as u64));
                if is_coupled {
                    votes[number] = synthesis.mean_votes();
                }
            }
            request.advance(1.0 / rounds as f64)?;
        }
        Ok(syntheses.into_iter().map(|synthesis| synthesis.placement).collect())
    }

    fn kept_at<'a>(&self, level: &Level, demands: &Demands<'a>) -> Vec<Option<Kept<'a>>> {
        let of_variable = |(variable, bytes): (usize, &'a Option<Vec<u8>>)| {
            let bytes = bytes.as_ref()?;
            let stock = Stock::of_cells(self.grid, bytes.clone());
            let blurred = self.codings[variable].blurred(&stock, level.spacing);
            Some(Kept { bytes, features: features(blurred, level.contrasts[variable].as_ref()) })
        };
        demands.kept.iter().enumerate().map(of_variable).collect()
    }

    /// The mean of the other aspects' `votes`, on the nodes of the aspect with `number`.
    fn others(&self, number: usize, level: &Level, votes: &[(Size, Vec<u8>)]) -> Others {
        let view = self.aspects[number].view;
        let nodes = votes[number].0;
        let channels = level.sides[number].stage.layout.channels;
        let mut sums = vec![0_u8; nodes.cell_count() * channels];
        for (other, (size, features)) in
            votes.iter().enumerate().filter(|&(other, _)| other != number)
        {
            // How far apart the other's nodes lie along each axis of this view.
            let mut pitch = [0; 3];
            for (axis, step) in
                self.aspects[other].view.0.into_iter().zip([[1, 0, 0], [0, 1, 0], [0, 0, 1]])
            {
                pitch[axis] = size.index(step) * level.sides[other].stage.layout.channels;
            }
            let pitch = view.turn(pitch);
            let width = channels.min(level.sides[other].stage.layout.channels);
            for ([x, y, z], sums) in nodes.positions().zip(sums.chunks_mut(channels)) {
                let features = &features[x * pitch[0] + y * pitch[1] + z * pitch[2]..][..width];
                sums.iter_mut().zip(features).for_each(|(sum, feature)| *sum += feature);
            }
        }
        let count = votes.len() as u8 - 1;
        sums.iter_mut().for_each(|sum| *sum /= count);
        Others { nodes, features: sums, share: SHARE_OF_OTHERS }
    }
}
