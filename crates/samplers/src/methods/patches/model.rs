//! Training on facies: the images made ready, and the levels that suit them.

use geogrid::{FaciesGrid, Legend};

use super::indexes::Memo;
use super::originals::Originals;
use super::simulation::Prepared;
use super::terms::check_guides;
use super::variables::{Coding, Plane};
use super::{ACCEPTED, Settings, image, scales};
use crate::idle::{NO_DATA, lacks_data};
use crate::images::{proportions_of, refuse_secondary, take_guides, unify};
use crate::steering::{Nature, Persistence, Variability};
use crate::stored::{check_proportions, require, stored};
use crate::{
    Accepted, Conditions, ConstraintKind, Error, Idle, Images, Material, Simulation, Takes,
    Variable, as_facies,
};

stored! {
    /// A trained model of patches. It holds its images, which [`prepare`](crate::Model::prepare)
    /// indexes.
    pub struct Model {
        pub(super) settings: Settings,
        pub(super) legend: Legend,
        /// The proportions of each region's images.
        pub(super) proportions: Vec<Vec<f64>>,
        /// For each region, its images mended and side by side.
        pub(crate) images: Vec<FaciesGrid>,
        notes: Vec<String>,
        /// The values of each guide in the cells of those, region after region.
        #[serde(default)]
        guides: Vec<Vec<f64>>,
        #[serde(default)]
        pub(crate) variability: Option<Variability>,
        #[serde(skip)]
        memo: Memo,
    }
}

impl Settings {
    /// Learns the patterns of a training image.
    pub fn train(&self, image: &FaciesGrid) -> Result<Model, Error> {
        self.train_regions(vec![Images::new(image.clone())])
    }

    /// Learns the patterns of each region's images.
    pub fn train_regions(&self, mut regions: Vec<Images>) -> Result<Model, Error> {
        self.check()?;
        let whole_guides = take_guides(&mut regions)?;
        let (regions, legend) = unify(regions)?;
        refuse_secondary(&regions)?;
        if regions.iter().any(|images| !images.by_grid.is_empty()) {
            return Err(Error::Input(
                "patches take no image for a single grid: use mps-gs or snesim".into(),
            ));
        }

        let mut notes = Vec::new();
        let mut ready = Vec::new();
        let mut guides = Vec::new();
        for (Images { pooled, .. }, whole_guides) in regions.iter().zip(&whole_guides) {
            let most = self.image_cells / pooled.len();
            let mut values = whole_guides.iter().map(|guide| guide.values().to_vec());
            let mut images = Vec::new();
            let mut of_images = Vec::new();
            for image in pooled {
                let mut own: Vec<_> =
                    values.by_ref().take(whole_guides.len() / pooled.len()).collect();
                images.push(make_ready(image, &mut own, most, &mut notes)?);
                of_images.push(own);
            }
            let sizes: Vec<_> = images.iter().map(FaciesGrid::size).collect();
            guides.extend(image::pool_planes(&sizes, of_images.iter().map(Vec::as_slice))?);
            ready.push(images);
        }
        let settings = scales::derive(self, &ready.iter().flatten().collect::<Vec<_>>())?;
        let proportions = regions.iter().map(Images::proportions).collect();
        let images = ready.into_iter().map(image::pool).collect::<Result<_, _>>()?;
        let variability = Some(Variability::of_regions(&regions));
        let model = Model {
            settings,
            legend,
            proportions,
            images,
            notes,
            guides,
            variability,
            memo: Memo::default(),
        };
        model.check_guides()?;
        Ok(model)
    }
}

/// Cuts `whole` and its `guides` down to `most` cells and mends it, and says in `notes` what was done.
fn make_ready(
    whole: &FaciesGrid,
    guides: &mut [Vec<f64>],
    most: usize,
    notes: &mut Vec<String>,
) -> Result<FaciesGrid, Error> {
    let mut part = None;
    if whole.size().cell_count() > most {
        let (typical, corner) = image::typical_box(whole, most)?;
        notes.push(image::box_note(whole.size(), typical.size(), corner));
        for guide in guides {
            *guide = image::cut_box(guide, whole.size(), corner, typical.size());
        }
        part = Some(typical);
    }
    let part = part.as_ref().unwrap_or(whole);
    let informed = |image: &FaciesGrid| image.counts().iter().sum::<u64>();
    if informed(part) == 0 {
        return Err(Error::Input("nearly every cell of the training image is missing".into()));
    }
    let mended = image::mend(part)?;
    let filled = informed(&mended) - informed(part);
    if filled > 0 {
        notes
            .push(format!("{filled} scattered missing cells of the image follow their neighbours"));
    }
    Ok(mended)
}

impl crate::Train for Settings {
    type Model = Model;

    const TAKES: Takes = Takes::SeveralImages;

    fn train_on(&self, material: Material) -> Result<Model, Error> {
        self.train_regions(material.into_regions()?)
    }

    fn notes(model: &Model) -> &[String] {
        model.notes()
    }

    fn bytes_per_cell(facies: usize) -> usize {
        // A facies and its status, and two bytes of votes for each channel.
        2 + 2 * facies.clamp(2, 9)
    }

    /// The features of every level, as measured with the defaults.
    fn bytes_for_image(image: geogrid::Size) -> usize {
        40 * image.cell_count().min(Self::default().image_cells)
    }
}

impl Model {
    /// The settings, with what was derived filled in.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What training did to the images, for the user to know.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    fn guides_of(&self, region: usize) -> &[Vec<f64>] {
        let count = self.guides.len() / self.images.len();
        &self.guides[region * count..][..count]
    }

    /// Its images as bytes, with the guides of `conditions`.
    pub(crate) fn originals(&self, conditions: &Conditions) -> Result<Originals, Error> {
        let share = |facies| self.proportions.iter().map(|shares| shares[facies]).sum();
        let shares: Vec<f64> = (0..self.legend.facies_count()).map(share).collect();
        let of_region = |(region, image): (usize, &FaciesGrid)| {
            (image.size(), vec![Plane::Facies(image.cells().to_vec())], self.guides_of(region))
        };
        let images = self.images.iter().enumerate().map(of_region).collect();
        let codings = vec![Coding::of_facies(&shares, 0)];
        let mut originals =
            Originals::new((&self.settings, &self.memo), codings, images, &[], conditions)?;
        // Those of the whole images, of which it may hold only a box.
        if self.guides.is_empty() {
            originals.proportions = vec![self.proportions.clone()];
        }
        Ok(originals)
    }

    fn check_guides(&self) -> Result<(), Error> {
        require(self.guides.len().is_multiple_of(self.images.len()), "guides")?;
        let mut images = self.images.iter().enumerate();
        images.try_for_each(|(region, image)| check_guides(self.guides_of(region), image.size()))
    }

    pub(crate) fn persistence(&self) -> Persistence {
        Persistence::of_image(&self.images[0])
    }

    fn check(&self) -> Result<(), Error> {
        self.settings.check()?;
        check_proportions(&self.proportions, &self.legend)?;
        require(self.images.len() == self.proportions.len(), "regions")?;
        for image in &self.images {
            require(image.legend().codes() == self.legend.codes(), "facies")?;
            proportions_of(image)?;
        }
        self.check_guides()?;
        require(self.settings.patch.is_some() && self.settings.spacings.is_some(), "levels")?;
        scales::derive(&self.settings, &self.images.iter().collect::<Vec<_>>()).map(drop)
    }
}

impl crate::Model for Model {
    fn legend(&self) -> &Legend {
        &self.legend
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Box<dyn Simulation + 'a>, Error> {
        self.check()?;
        let mut conditions =
            conditions.for_facies(&self.legend, self.images.len(), self.accepts())?;
        conditions.mask = conditions.active_cells()?;
        let variables = vec![Variable::of_facies(&self.legend)];
        let conditions = conditions.by_variable(&variables, self.accepts())?;
        let originals = self.originals(&conditions)?;
        let nature = Nature::steered(self.variability.as_ref(), self.settings.fluctuates);
        Ok(as_facies(Box::new(Prepared::new(variables, originals, nature, conditions)?)))
    }

    fn accepts(&self) -> Accepted {
        ACCEPTED.without(&[ConstraintKind::Initial])
    }

    fn image_proportions(&self) -> Vec<Vec<f64>> {
        // With guides they depend on the grid.
        if self.guides.is_empty() { self.proportions.clone() } else { Vec::new() }
    }

    fn idle_settings(&self, conditions: Option<&Conditions>) -> Vec<Idle> {
        Idle::by([(lacks_data(conditions), &["data_weight"][..], NO_DATA)])
    }
}
