//! The images of one job, indexed at every level.

use geogrid::Size;
use rayon::prelude::*;

use super::byte_image::ByteImage;
use super::effort::{self, Texture, plan};
use super::engine::{Cover, Effort, Features, Frame, Layout, Level, PatchIndex, Scale};
use super::filter::blur_for;
use super::growth::{Gains, grow};
use super::originals::Originals;
use super::terms::{ClassShares, Classified, DatumCosts, GuideFeatures};
use super::tuning::growth::REPEAT_COST;
use super::tuning::images::{GUIDE_DEVIATION, LEAST_WARPED_CELLS, VALUE_DEVIATIONS};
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
    pub shares: Vec<ClassShares>,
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

    pub fn coarsest_scale(&self) -> Scale {
        self.plan[0].0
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
    /// From the coarsest.
    pub fn all(originals: &Originals, orientations: &[Orientation]) -> Vec<Self> {
        let lead = Coding::lead(&originals.codings).unwrap_or(0);
        let facies_count = originals.codings[lead].facies().map(|channels| channels.facies_count());
        let classified: Vec<Vec<_>> = (orientations.iter())
            .map(|one| {
                one.images.iter().map(|image| Classified::new(image, lead, facies_count)).collect()
            })
            .collect();
        let numbers = (0..orientations[0].plan.len()).into_par_iter();
        numbers.map(|number| Self::new(originals, orientations, &classified, number)).collect()
    }

    fn new(
        originals: &Originals,
        orientations: &[Orientation],
        classified: &[Vec<Classified<'_>>],
        number: usize,
    ) -> Self {
        let Originals { codings, guides, .. } = originals;
        let planes = 0..guides.planes().end;
        let deviation = |plane: usize| match codings.get(plane) {
            Some(coding) => coding
                .facies()
                .is_none()
                .then_some(VALUE_DEVIATIONS[usize::from(Coding::lead(codings).is_some())]),
            None => Some(GUIDE_DEVIATION),
        };
        // For each orientation, image and plane; empty for facies.
        let blur = |one: &Orientation| -> Vec<Vec<Vec<u8>>> {
            let spacing = one.plan[number].0.spacing;
            let blurred = |image: &ByteImage, plane: usize| match deviation(plane) {
                Some(_) => blur_for(image.plane(plane).to_vec(), image.size, spacing),
                None => Vec::new(),
            };
            let of_image = |image| planes.clone().map(|plane| blurred(image, plane)).collect();
            one.images.iter().map(of_image).collect()
        };
        let blurred: Vec<_> = orientations.iter().map(blur).collect();
        let contrast = |plane: usize| {
            let of_images = blurred.iter().flatten().map(|planes| &planes[plane][..]);
            deviation(plane).map(|deviation| Contrast::new(of_images, deviation))
        };
        let contrasts: Vec<_> = planes.clone().map(contrast).collect();

        let oriented = orientations.iter().zip(classified).zip(blurred);
        let oriented = oriented.map(|((one, classified), blurred)| {
            OrientedLevel::new(originals, one, number, classified, (blurred, &contrasts))
        });
        let oriented = oriented.collect();
        let spacing = orientations[0].view.in_grid(orientations[0].plan[number].0.spacing);
        let guides = guides.features(Coding::channel_count(codings), &contrasts, spacing);
        Self { spacing, contrasts, guides, oriented }
    }

    /// The searches of all its rounds.
    pub fn work(&self) -> f64 {
        self.oriented.iter().map(|one| one.level.work()).sum()
    }
}

impl OrientedLevel {
    fn new(
        originals: &Originals,
        orientation: &Orientation,
        number: usize,
        classified: &[Classified<'_>],
        (blurred, contrasts): (Vec<Vec<Vec<u8>>>, &[Option<Contrast>]),
    ) -> Self {
        let Originals { codings, guides, settings, .. } = originals;
        let (scale, effort) = orientation.plan[number];
        let layout = Layout::new(scale, Coding::channel_count(codings) + guides.count());
        let index_zone = |(number, blurred): (usize, Vec<Vec<u8>>)| {
            let image = &orientation.images[number];
            let zone = orientation.zones[number];
            let mut channels = Vec::new();
            for (plane, (blurred, contrast)) in blurred.into_iter().zip(contrasts).enumerate() {
                channels.extend(contrast.as_ref().map(|contrast| contrast.features(blurred)));
                if let Some(facies) = codings.get(plane).and_then(Coding::facies) {
                    channels.extend(facies.features(image.plane(plane), image.size, scale.spacing));
                }
            }
            let usable = &image.usable(scale);
            let frame = Frame::new(zone, image.size);
            let features = Features { size: image.size, channels, usable, frame };
            let index = PatchIndex::new(&features, &layout);
            let mut shares = ClassShares::new(&index, &classified[number], scale);
            if guides.count() > 0 {
                shares =
                    shares.with_natural(guides.class_shares(image, zone.region, &index, scale));
            }
            let unit = settings.data_weight as f32 * index.variance() * effort.data_weight;
            (index, (shares, DatumCosts::new(image, codings, &features.channels, scale, unit)))
        };
        let (indices, (shares, costs)) =
            blurred.into_par_iter().enumerate().map(index_zone).unzip();
        let mut cover = Cover::new(orientation.view.size, scale, effort.margin);
        cover.is_aligned = !originals.sections.is_empty();
        Self { level: Level::new(cover, layout, indices, effort), shares, costs }
    }
}
