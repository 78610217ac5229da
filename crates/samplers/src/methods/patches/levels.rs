//! The images of one job, and its levels on the grid.

use std::sync::Arc;

use geogrid::Size;
use rayon::prelude::*;

use super::byte_image::ByteImage;
use super::effort::{self, Texture, plan};
use super::engine::{Cover, Effort, Level, Scale};
use super::growth::{Gains, grow};
use super::indexes::{Indexes, OrientedIndexes, Recipe};
use super::originals::Originals;
use super::terms::{ClassShares, DatumCosts, GuideFeatures};
use super::tuning::growth::REPEAT_COST;
use super::tuning::images::LEAST_WARPED_CELLS;
use super::variables::{Coding, Contrast};
use super::view::View;
use crate::Error;
use crate::engine::zones::Zone;

/// The grid as it is or along one section, with the image of each zone.
pub(super) struct Orientation {
    pub view: View,
    /// In its own axes.
    pub zones: Vec<Zone>,
    pub images: Vec<ByteImage>,
    /// Whether any image was cut down to this many cells.
    pub cut_to: Option<usize>,
    /// From the coarsest level.
    plan: Vec<(Scale, Effort)>,
}

/// One level in all orientations.
pub(super) struct IndexedLevel {
    /// Along the axes of the grid.
    pub spacing: [usize; 3],
    /// For each variable and guide; `None` for facies.
    pub contrasts: Vec<Option<Contrast>>,
    pub guides: GuideFeatures,
    pub oriented: Vec<OrientedLevel>,
}

pub(super) struct OrientedLevel {
    pub level: Level,
    /// For each zone.
    pub shares: Arc<[ClassShares]>,
    /// For each zone.
    pub costs: Vec<DatumCosts>,
}

impl Orientation {
    /// One for each section, or else one for the grid as it is. None has its images yet.
    pub fn all(originals: &Originals, grid: Size) -> Result<Vec<Self>, Error> {
        let settings = &originals.settings;
        let (patch, spacings) = settings.levels()?;
        let bare =
            |view, plan| Self { view, zones: Vec::new(), images: Vec::new(), cut_to: None, plan };
        if originals.sections.is_empty() {
            let has_bodies = Coding::lead(&originals.codings).is_some();
            let texture = if has_bodies { Texture::Bodies } else { Texture::Values };
            // Along an axis on which it is flat, each layer has patches of its own.
            let in_plane =
                |spacing: &[usize; 3]| [0, 1, 2].map(|a| if patch[a] > 1 { spacing[a] } else { 1 });
            let spacings: Vec<_> = spacings.iter().map(in_plane).collect();
            return Ok(vec![bare(
                View::new([0, 1, 2], grid),
                plan(settings, patch, &spacings, texture),
            )]);
        }
        let of_section = |section: &super::Section| {
            let view = View::new(section.axes(), grid);
            let [length, width, _] = view.turn(patch);
            let spacings: Vec<_> = spacings.iter().map(|&spacing| view.turn(spacing)).collect();
            bare(view, plan(settings, [length, width, 1], &spacings, Texture::Sections))
        };
        Ok(originals.sections.iter().map(of_section).collect())
    }

    /// Adapts the effort to a job that has this share of its cells as data on the lead, and perhaps
    /// targets that call for more bodies.
    pub fn adapt(&mut self, originals: &Originals, data_share: f32, wants_more_bodies: bool) {
        if let Some(lead) = Coding::lead(&originals.codings).filter(|_| data_share > 0.0) {
            let image = &self.images[0];
            let bits =
                |spacing| data_share * image.bits_per_step_up(lead, spacing) / spacing as f32;
            let [along_x, along_y, _] = originals.persistence(lead).lengths();
            effort::relax_for_crowded_wells(&mut self.plan, bits, data_share * along_x * along_y);
        }
        let coarser = self.plan.iter_mut().rev().skip(1).filter(|_| wants_more_bodies);
        coarser.for_each(|(_, effort)| effort.repeat_cost = REPEAT_COST);
    }

    pub fn level_count(&self) -> usize {
        self.plan.len()
    }

    pub fn scale(&self, level: usize) -> Scale {
        self.plan[level].0
    }

    pub fn coarsest_scale(&self) -> Scale {
        self.scale(0)
    }

    /// Turns, stretches and grows an image for each of the `zones`. It is the orientation with this
    /// `number`, and `gains` holds those of each class of zones.
    pub fn make_images(
        &mut self,
        number: usize,
        originals: &Originals,
        zones: &[Zone],
        gains: &[Gains],
    ) {
        let in_view = |zone: &Zone| match originals.sections[..] {
            [] => *zone,
            _ => zone.of_section(number, self.view.axes),
        };
        self.zones = zones.iter().map(in_view).collect();
        let most = (originals.settings.image_cells / zones.len()).max(LEAST_WARPED_CELLS);
        let scale = self.coarsest_scale();
        let least = scale.extent().map(|extent| 2 * extent - 1);
        let image = |zone: &Zone| {
            let original = &originals.images[zone.region];
            let mut image = if zone.is_plain() {
                original.clone()
            } else {
                original.warped(*zone, least, most)
            };
            if let Some((lead, gains)) =
                Coding::lead(&originals.codings).zip(gains.get(usize::from(zone.class)))
            {
                grow(&mut image, (lead, originals.codings.len()), gains, scale.spacing);
            }
            image
        };
        let is_cut = |zone: &Zone| {
            let whole = zone.bounds(originals.images[zone.region].size);
            !zone.is_plain() && whole.iter().product::<usize>() > most
        };
        self.cut_to = self.zones.iter().any(is_cut).then_some(most);
        self.images = self.zones.par_iter().map(image).collect();
    }
}

impl IndexedLevel {
    /// From the coarsest. The images of the `orientations` were made for this `recipe`.
    pub fn all(originals: &Originals, orientations: &[Orientation], recipe: Recipe) -> Vec<Self> {
        let build = || Indexes::of_levels(originals, orientations);
        // The guides of the images are coded together with those of the grid.
        let indexes = match originals.guides.count() {
            0 => originals.memo.get_or_build(recipe, build),
            _ => build().into(),
        };
        let on_grid = |(number, indexes)| Self::new(originals, orientations, number, indexes);
        indexes.par_iter().enumerate().map(on_grid).collect()
    }

    fn new(
        originals: &Originals,
        orientations: &[Orientation],
        number: usize,
        indexes: &Indexes,
    ) -> Self {
        let on_grid = |(orientation, indexes): (&Orientation, &OrientedIndexes)| {
            let (scale, effort) = orientation.plan[number];
            let mut cover = Cover::new(orientation.view.size, scale, effort.margin);
            cover.is_aligned = !originals.sections.is_empty();
            OrientedLevel {
                level: Level::new(cover, indexes.layout.clone(), indexes.indices.clone(), effort),
                shares: indexes.shares.clone(),
                costs: indexes.costs.iter().map(|costs| costs.times(effort.data_weight)).collect(),
            }
        };
        let oriented = orientations.iter().zip(&indexes.oriented).map(on_grid).collect();
        let spacing = orientations[0].view.in_grid(orientations[0].scale(number).spacing);
        let contrasts = indexes.contrasts.clone();
        let guides = originals.guides.features(
            Coding::channel_count(&originals.codings),
            &contrasts,
            spacing,
        );
        Self { spacing, contrasts, guides, oriented }
    }

    /// The searches of all its rounds.
    pub fn work(&self) -> f64 {
        self.oriented.iter().map(|one| one.level.work()).sum()
    }
}
