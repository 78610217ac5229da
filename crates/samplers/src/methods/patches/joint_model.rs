//! Training on images of any variables, or on sections.

use geogrid::{Grid, Size, ValueGrid};

use super::image::{box_note, typical_box};
use super::indexes::Memo;
use super::originals::Originals;
use super::scene::{Layers, Scene, shared_variables};
use super::simulation::Prepared;
use super::variables::{Coding, proportions_of};
use super::{ACCEPTED, Section, Settings, scales};
use crate::steering::{Cells, Nature, Variability};
use crate::stored::{require, stored};
use crate::{Accepted, Conditions, ConstraintKind, Error, JointModel, Simulation, Variable};

/// The most variables and guides together. Each slows every comparison.
const MAX_VARIABLES: usize = 16;

/// The classes of values by which the most typical part of a large image is told.
const CLASSES: usize = 8;

/// Sections disagree if a proportion differs by more than this, or a mean by this share of the
/// standard deviation.
const DISAGREEING_SHARES: f64 = 0.05;
const DISAGREEING_MEANS: f64 = 0.25;

stored! {
    /// A trained model of patches for continuous values, several variables, or sections.
    ///
    /// ```
    /// use geogrid::{Size, generate::Ripples};
    /// use samplers::{Conditions, Constraint, JointModel, patches};
    ///
    /// let image = Ripples::default().draw(Size::new(80, 80, 1)?, 1)?;
    /// let model = patches::Settings::default().train_values(&image)?;
    /// let data = Constraint::Data(vec![([20, 1, 0], 0.25)]);
    /// let conditions = Conditions::new(*image.geometry()).with("value", data);
    /// let drawn = model.prepare(&conditions)?.draw(1, 0)?;
    /// assert_eq!(drawn.values("value")?.view()[[0, 1, 20]], 0.25);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub struct VariablesModel {
        pub(super) settings: Settings,
        pub(super) variables: Vec<Variable>,
        /// For each region its images side by side, or else each section lying flat.
        pub(super) images: Vec<Layers>,
        /// The plane of each image, if they are sections.
        pub(super) sections: Vec<Section>,
        notes: Vec<String>,
        #[serde(default)]
        variability: Option<Variability>,
        #[serde(skip)]
        memo: Memo,
    }
}

impl Settings {
    /// Learns the patterns of a continuous image.
    pub fn train_values(&self, image: &ValueGrid) -> Result<VariablesModel, Error> {
        self.train_variables(vec![vec![image.clone().into()]])
    }

    /// Learns the patterns of each region's images, which are pooled.
    pub fn train_variables(&self, regions: Vec<Vec<Scene>>) -> Result<VariablesModel, Error> {
        if regions.len() > 255 || regions.iter().any(Vec::is_empty) {
            return Err(Error::Input("a model needs 1 to 255 regions, each with an image".into()));
        }
        self.assemble(regions, Vec::new())
    }

    /// Learns a 3D texture from 2D images of two or three of its planes.
    pub fn train_sections(&self, sections: Vec<(Section, Scene)>) -> Result<VariablesModel, Error> {
        let (sections, scenes): (Vec<_>, Vec<_>) = sections.into_iter().unzip();
        if sections.len() < 2 || !are_distinct(&sections) {
            return Err(Error::Input("a 3D grid needs two or three different sections".into()));
        }
        self.assemble(scenes.into_iter().map(|scene| vec![scene]).collect(), sections)
    }

    fn assemble(
        &self,
        groups: Vec<Vec<Scene>>,
        sections: Vec<Section>,
    ) -> Result<VariablesModel, Error> {
        self.check()?;
        let scenes: Vec<_> = groups.iter().flatten().collect();
        let variables = shared_variables(&scenes)?;
        let guides = scenes[0].guides.len();
        if scenes.iter().any(|scene| scene.guides.len() != guides) {
            return Err(Error::Input(crate::images::GUIDES_FOR_ALL.into()));
        }
        if variables.len() + guides > MAX_VARIABLES {
            return Err(Error::Input(format!(
                "patches take up to {MAX_VARIABLES} variables and guides"
            )));
        }

        let mut notes = Vec::new();
        let mut ready = Vec::new();
        for (number, group) in groups.iter().enumerate() {
            let mut images = Vec::new();
            for scene in group {
                let mut image = Layers::new(scene, &variables)?;
                if let Some(section) = sections.get(number) {
                    image.size = section.flat_size(image.size)?;
                }
                let most = self.image_cells / group.len();
                if image.size.cell_count() > most {
                    let (part, corner) =
                        typical_box(&image.classes(0, &variables[0], CLASSES), most)?;
                    notes.push(box_note(image.size, part.size(), corner));
                    image = image.cut(corner, part.size());
                }
                image.check(&variables)?;
                images.push(image);
            }
            ready.push(images);
        }
        let apart: Vec<_> = ready.iter().flatten().collect();
        let settings = scales::derive_joint(self, &apart, &sections, &variables)?;
        let variability = Some(variability_of(&ready, &sections, &variables));
        let images = ready.into_iter().map(Layers::pool).collect::<Result<_, _>>()?;
        Ok(VariablesModel {
            settings,
            variables,
            images,
            sections,
            notes,
            variability,
            memo: Memo::default(),
        })
    }
}

/// Of the images of each region, or else of each section.
fn variability_of(
    groups: &[Vec<Layers>],
    sections: &[Section],
    variables: &[Variable],
) -> Variability {
    let facies_of = |image: &Layers| -> Vec<_> {
        let of_variable = |(number, variable): (usize, &Variable)| {
            variable.legend.as_ref().map(|_| image.classes(number, variable, 0))
        };
        variables.iter().enumerate().map(of_variable).collect()
    };
    let facies: Vec<Vec<_>> =
        groups.iter().map(|images| images.iter().map(facies_of).collect()).collect();
    let mut regions = Vec::new();
    for (number, (images, facies)) in groups.iter().zip(&facies).enumerate() {
        let mut region = Vec::new();
        for (image, facies) in images.iter().zip(facies) {
            let cells = image.planes.iter().zip(facies).map(|(values, facies)| match facies {
                Some(grid) => Cells::Facies(grid.cells(), grid.legend().facies_count()),
                None => Cells::Values(values),
            });
            let size =
                sections.get(number).map_or(image.size, |section| section.upright_size(image.size));
            region.push((size, cells.collect()));
        }
        regions.push(region);
    }
    if sections.is_empty() {
        Variability::new(&regions)
    } else {
        Variability::of_sections(&regions.concat())
    }
}

fn are_distinct(sections: &[Section]) -> bool {
    (0..sections.len()).all(|number| !sections[..number].contains(&sections[number]))
}

impl VariablesModel {
    /// The settings, with what was derived filled in.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What training did to the images, for the user to know.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The legend of the first variable, if that is of facies.
    pub fn legend(&self) -> Option<&geogrid::Legend> {
        self.variables[0].legend.as_ref()
    }

    /// The lowest and the highest number of the variable with this index, in the images.
    pub fn range_of(&self, variable: usize) -> [f64; 2] {
        let numbers = self.images.iter().flat_map(|image| image.planes.get(variable)).flatten();
        let widen = |[low, high]: [f64; 2], &number: &f64| [low.min(number), high.max(number)];
        numbers.fold([f64::INFINITY, f64::NEG_INFINITY], widen)
    }

    /// About how many bytes each variable takes in a cell while a realization is drawn.
    pub fn bytes_per_cell_and_variable(&self) -> usize {
        // Scores, their details and the result; and for each section its scores and its patterns.
        20 + 12 * self.sections.len()
    }

    /// The largest grid that none of its sections is too short for, if it has sections.
    pub fn size_of_sections(&self) -> Option<Size> {
        let images: Vec<_> = self.images.iter().collect();
        let [nx, ny, nz] = scales::shortest_sides(&images, &self.sections);
        Size::new(nx, ny, nz).ok().filter(|_| !self.sections.is_empty())
    }

    /// A sentence on each variable whose proportions or mean differ between the sections.
    pub fn disagreements(&self) -> Vec<String> {
        let images = &self.images[..self.sections.len()];
        let mut sentences = Vec::new();
        for (number, Variable { name, legend }) in self.variables.iter().enumerate() {
            let means = |of: &dyn Fn(f64) -> f64| -> Vec<f64> {
                let mean = |image: &Layers| {
                    let known = || image.planes[number].iter().filter(|value| value.is_finite());
                    known().map(|&value| of(value)).sum::<f64>() / known().count() as f64
                };
                images.iter().map(mean).collect()
            };
            let mut compared = Vec::new();
            for (index, &code) in (0..).zip(legend.iter().flat_map(|legend| legend.codes())) {
                let shares = means(&|facies| (facies == f64::from(index)).into());
                compared.push((format!("proportion of {name} {code}"), shares, DISAGREEING_SHARES));
            }
            if legend.is_none() && !images.is_empty() {
                let found = means(&|value| value);
                let deviation = means(&|value| (value - found[0]).powi(2))[0].sqrt();
                compared.push((format!("mean of {name}"), found, DISAGREEING_MEANS * deviation));
            }
            for (what, found, limit) in compared {
                if found.iter().any(|a| found.iter().any(|b| a - b > limit)) {
                    let listed = found.iter().zip(&self.sections);
                    let listed: Vec<_> =
                        listed.map(|(mean, section)| format!("{mean:.3} in {section}")).collect();
                    sentences.push(format!(
                        "the sections disagree, and realizations will lie between them: the {what} is {}",
                        listed.join(", ")
                    ));
                }
            }
        }
        sentences
    }

    fn check(&self) -> Result<(), Error> {
        self.settings.check()?;
        require((1..=255).contains(&self.images.len()), "images")?;
        let guides = self.images[0].guides.len();
        require(
            !self.variables.is_empty() && self.variables.len() + guides <= MAX_VARIABLES,
            "variables",
        )?;
        require(self.images.iter().all(|image| image.guides.len() == guides), "guides")?;
        self.images.iter().try_for_each(|image| image.check(&self.variables))?;
        let are_flat = self.images.iter().all(|image| image.size.axes()[2] == 1);
        let are_sections =
            self.sections.len() == self.images.len().max(2) && are_distinct(&self.sections);
        require(
            self.sections.is_empty() || (are_sections && are_flat && self.images.len() > 1),
            "sections",
        )?;
        require(self.settings.patch.is_some() && self.settings.spacings.is_some(), "levels")?;
        let images: Vec<_> = self.images.iter().collect();
        scales::derive_joint(&self.settings, &images, &self.sections, &self.variables).map(drop)
    }
}

impl JointModel for VariablesModel {
    fn variables(&self) -> Vec<Variable> {
        self.variables.clone()
    }

    fn prepare<'a>(
        &'a self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation<Grid> + 'a>, Error> {
        let conditions = conditions.by_variable(&self.variables, self.accepts())?;
        conditions.check_image_count(if self.sections.is_empty() {
            self.images.len()
        } else {
            1
        })?;
        let lacks_grids = conditions.variables.iter().any(|given| given.initial.is_empty());
        if conditions.update_region.is_some() && lacks_grids {
            return Err(Error::Input(
                "an update region needs an initial grid of each variable".into(),
            ));
        }
        let codings = Coding::of_all(&self.variables, &self.images);
        let images = self.images.iter();
        let images =
            images.map(|image| (image.size, Coding::planes(&codings, image), &image.guides[..]));
        let images = images.collect();
        let originals = Originals::new(
            (&self.settings, &self.memo),
            codings,
            images,
            &self.sections,
            &conditions,
        )?;
        let nature = Nature::steered(self.variability.as_ref(), self.settings.fluctuates);
        Ok(Box::new(Prepared::new(self.variables.clone(), originals, nature, conditions)?))
    }

    fn accepts(&self) -> Accepted {
        if self.sections.is_empty() {
            ACCEPTED
        } else {
            ACCEPTED.without(&[ConstraintKind::Rotation])
        }
    }

    fn proportions_of(&self, variable: usize) -> Vec<Vec<f64>> {
        // With guides they depend on the grid.
        let legend = self.variables.get(variable).and_then(|variable| variable.legend.as_ref());
        let Some(legend) = legend.filter(|_| self.images[0].guides.is_empty()) else {
            return Vec::new();
        };
        let images_per_row = self.sections.len().max(1);
        let of_images = |images| proportions_of(images, variable, legend.facies_count());
        self.images.chunks(images_per_row).map(of_images).collect()
    }
}
