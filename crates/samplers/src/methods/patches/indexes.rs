//! The images indexed at every level. That takes longer than a small realization, and depends on
//! neither the grid nor the data, so a model keeps the last indexes that it built.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::byte_image::ByteImage;
use super::engine::{Features, Frame, Layout, PatchIndex};
use super::filter::blur_for;
use super::growth::Gains;
use super::levels::Orientation;
use super::originals::Originals;
use super::terms::{ClassShares, Classified, DatumCosts};
use super::tuning::images::{GUIDE_DEVIATION, VALUE_DEVIATIONS};
use super::variables::{Coding, Contrast};
use crate::engine::zones::Zone;

/// Those of one level.
pub(super) struct Indexes {
    /// For each variable and guide; `None` for facies.
    pub contrasts: Vec<Option<Contrast>>,
    pub oriented: Vec<OrientedIndexes>,
}

/// Those of one orientation, for each zone.
pub(super) struct OrientedIndexes {
    pub layout: Layout,
    pub indices: Arc<[PatchIndex]>,
    pub shares: Arc<[ClassShares]>,
    pub costs: Vec<DatumCosts>,
}

/// How a job turns, stretches and grows the model's images.
#[derive(PartialEq)]
pub(super) struct Recipe {
    pub zones: Vec<Zone>,
    pub gains: Vec<Gains>,
}

type Built = (Recipe, Arc<[Indexes]>);

/// A model's last indexes. They are no part of what it is: a copy has none, and all are equal.
#[derive(Default)]
pub(super) struct Memo(Arc<Mutex<Option<Built>>>);

impl Memo {
    pub fn share(&self) -> Self {
        Self(self.0.clone())
    }

    /// The lock is not held meanwhile: a thread that waits in `build` may take up another job's work.
    pub fn get_or_build(
        &self,
        recipe: Recipe,
        build: impl FnOnce() -> Vec<Indexes>,
    ) -> Arc<[Indexes]> {
        let last = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match &mut *last() {
            Some((known, indexes)) if *known == recipe => return indexes.clone(),
            other => *other = None,
        }
        let indexes: Arc<[_]> = build().into();
        *last() = Some((recipe, indexes.clone()));
        indexes
    }
}

impl Clone for Memo {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl PartialEq for Memo {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Memo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Memo")
    }
}

impl Indexes {
    /// From the coarsest.
    pub fn of_levels(originals: &Originals, orientations: &[Orientation]) -> Vec<Self> {
        let lead = Coding::lead(&originals.codings).unwrap_or(0);
        let facies_count = originals.codings[lead].facies().map(|channels| channels.facies_count());
        let classified: Vec<Vec<_>> = (orientations.iter())
            .map(|one| {
                one.images.iter().map(|image| Classified::new(image, lead, facies_count)).collect()
            })
            .collect();
        let numbers = (0..orientations[0].level_count()).into_par_iter();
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
            let spacing = one.scale(number).spacing;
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
            OrientedIndexes::new(originals, one, number, classified, (blurred, &contrasts))
        });
        let oriented = oriented.collect();
        Self { contrasts, oriented }
    }
}

impl OrientedIndexes {
    fn new(
        originals: &Originals,
        orientation: &Orientation,
        number: usize,
        classified: &[Classified<'_>],
        (blurred, contrasts): (Vec<Vec<Vec<u8>>>, &[Option<Contrast>]),
    ) -> Self {
        let Originals { codings, guides, settings, .. } = originals;
        let scale = orientation.scale(number);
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
            let unit = settings.data_weight as f32 * index.variance();
            (index, (shares, DatumCosts::new(image, codings, &features.channels, scale, unit)))
        };
        let (indices, (shares, costs)): (Vec<_>, (Vec<_>, _)) =
            blurred.into_par_iter().enumerate().map(index_zone).unzip();
        Self { layout, indices: indices.into(), shares: shares.into(), costs }
    }
}
