//! A model's images as bytes, before any is turned or stretched for a grid.

use geogrid::Size;

use super::byte_image::ByteImage;
use super::indexes::Memo;
use super::terms::Guides;
use super::variables::{Coding, Plane};
use super::{Section, Settings};
use crate::steering::Persistence;
use crate::{Conditions, Error};

pub(crate) struct Originals {
    pub(super) settings: Settings,
    pub(super) codings: Vec<Coding>,
    /// For each region, or else for each section.
    pub(super) images: Vec<ByteImage>,
    pub(super) sections: Vec<Section>,
    pub(super) guides: Guides,
    pub(super) memo: Memo,
    /// For each variable and region, the proportions to aim for where none are given: the image's,
    /// or those that the guides call for. A continuous variable has none.
    pub proportions: Vec<Vec<Vec<f64>>>,
}

/// An image's size, a plane for each variable, and the values of each guide.
type Parts<'a> = (Size, Vec<Plane>, &'a [Vec<f64>]);

impl Originals {
    pub(super) fn new(
        (settings, memo): (&Settings, &Memo),
        codings: Vec<Coding>,
        images: Vec<Parts<'_>>,
        sections: &[Section],
        conditions: &Conditions,
    ) -> Result<Self, Error> {
        let on_images: Vec<_> = images.iter().map(|&(.., guides)| guides).collect();
        let are_regional = sections.is_empty() && images.len() > 1;
        let guides = Guides::new(&on_images, are_regional, codings.len(), conditions)?;
        let as_bytes = |(size, mut planes, on_image): Parts<'_>| {
            planes.extend(guides.code(on_image));
            ByteImage::new(size, planes)
        };
        let images = images.into_iter().map(as_bytes).collect();
        let mut originals = Self {
            settings: settings.clone(),
            codings,
            images,
            sections: sections.to_vec(),
            guides,
            memo: memo.share(),
            proportions: Vec::new(),
        };
        let variables = 0..originals.codings.len();
        originals.proportions = variables.map(|variable| originals.count(variable)).collect();
        Ok(originals)
    }

    fn count(&self, variable: usize) -> Vec<Vec<f64>> {
        let Some(channels) = self.codings[variable].facies() else { return Vec::new() };
        let row_count = if self.sections.is_empty() { self.images.len() } else { 1 };
        let mut rows = vec![vec![0.0; channels.facies_count()]; row_count];
        for (number, image) in self.images.iter().enumerate() {
            let row = &mut rows[number % row_count];
            let cells = image.plane(variable).iter().enumerate();
            for (cell, &facies) in cells.filter(|&(cell, _)| !image.is_hole(cell)) {
                row[usize::from(facies)] += f64::from(self.guides.demand(image, number, cell));
            }
        }
        for row in &mut rows {
            let total: f64 = row.iter().sum();
            row.iter_mut().for_each(|share| *share /= total);
        }
        rows
    }

    /// Of a variable of facies, in the first image or in the sections.
    pub(super) fn persistence(&self, variable: usize) -> Persistence {
        let changes = |image: &ByteImage| Persistence::changes(image.size, image.plane(variable));
        let mut unlike = changes(&self.images[0]);
        for (section, image) in self.sections.iter().zip(&self.images) {
            let along = section.axes().into_iter().zip(changes(image)).take(2);
            along.for_each(|(axis, share)| unlike[axis] = share);
        }
        Persistence::of_changes(unlike, &self.proportions[variable][0])
    }
}
