//! Taking in realizations of either kind, one by one.

use geogrid::io::{GridOptions, read_grid};
use geogrid::{CellValue, Geometry, Grid, GridRef, HardData, Legend, LocalProportions, Mask, Size};
use samplers::Conditions;
use samplers::audit::Audit;
use validate::{Validator, ValueValidator};

use super::{Measures, Permeability, Verdict};
use crate::Error;
use crate::report::Pictures;

/// What realizations are checked against. Facies are indexed by the image's legend.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evidence {
    /// The training image, whose kind the realizations must share.
    pub image: Grid,
    /// The facies data that the realizations were given.
    pub hard: Option<HardData>,
    /// The continuous data that they were given.
    pub hard_values: Vec<CellValue>,
    /// Facies data that they were not given.
    pub held_out: Option<HardData>,
    /// The true facies.
    pub truth: Option<geogrid::FaciesGrid>,
    /// The local proportions that they should follow.
    pub trend: Option<LocalProportions>,
    /// The facies probabilities that they were given.
    pub soft: Option<LocalProportions>,
    /// The proportions that they should have, if not the image's.
    pub proportions: Option<Vec<f64>>,
    /// What gives each realization its effective permeability.
    pub permeability: Option<Permeability>,
    /// The cells to judge, if not all.
    zone: Option<Mask>,
}

impl Evidence {
    /// The training image alone.
    pub fn new(image: impl Into<Grid>) -> Self {
        Self {
            image: image.into(),
            hard: None,
            hard_values: Vec::new(),
            held_out: None,
            truth: None,
            trend: None,
            soft: None,
            proportions: None,
            permeability: None,
            zone: None,
        }
    }

    /// The image, and what a simulation of a model with `legend` was given.
    pub fn of(image: Grid, conditions: &Conditions, legend: &Legend) -> Result<Self, Error> {
        let is_continuous = image.kind() == geogrid::Kind::Continuous;
        let of_patches = conditions
            .variables
            .first()
            .filter(|_| is_continuous)
            .into_iter()
            .flat_map(|given| &given.data);
        let image = match image {
            Grid::Facies(image) => image.with_legend(legend)?.into(),
            values @ Grid::Values(_) => values,
        };
        Ok(Self {
            hard: conditions.hard.clone(),
            hard_values: conditions.hard_values.iter().chain(of_patches).copied().collect(),
            trend: conditions.trend.clone(),
            soft: conditions.soft.clone(),
            proportions: conditions.proportions.clone(),
            ..Self::new(image)
        })
    }

    /// The same for the cells of one `zone` alone, whose image this has.
    pub fn within(mut self, zone: Mask) -> Result<Self, Error> {
        let is_inside = |cell: usize| zone.marked().get(cell) == Some(&true);
        for wells in self.hard.iter_mut().chain(&mut self.held_out) {
            *wells = HardData::new(
                wells.size(),
                wells.data().iter().copied().filter(|datum| is_inside(datum.cell)),
            )?;
        }
        self.hard_values.retain(|&(cell, _)| is_inside(cell));
        Ok(Self { zone: Some(zone), ..self })
    }

    /// A check of what the realizations of `image` on `geometry` were given.
    fn audit(&self, image: &geogrid::FaciesGrid, geometry: Geometry) -> Result<Audit, Error> {
        let mut conditions = Conditions::new(geometry);
        conditions.hard = self.hard.clone();
        conditions.trend = self.trend.clone();
        conditions.soft = self.soft.clone();
        conditions.proportions = self.proportions.clone();
        // The figures judge the image's own proportions. Here they only weigh soft data against a trend.
        let prior = (self.trend.is_some() && self.soft.is_some()).then(|| image.proportions());
        Ok(Audit::new(&conditions, image.legend(), prior.as_slice())?)
    }

    /// Begins to take realizations.
    pub fn review(&self) -> Review<'_> {
        let validator = match &self.image {
            Grid::Values(image) => {
                AnyValidator::Values(ValueValidator::new(image, &self.hard_values).into())
            }
            Grid::Facies(image) => {
                let mut validator = Validator::new(image);
                validator = self.hard.iter().fold(validator, Validator::with_hard_data);
                validator = self.held_out.iter().fold(validator, Validator::with_held_out);
                validator = self.truth.iter().fold(validator, Validator::with_truth);
                validator = self.trend.iter().fold(validator, Validator::with_trend);
                validator = self
                    .proportions
                    .as_deref()
                    .into_iter()
                    .fold(validator, Validator::with_proportions);
                AnyValidator::Facies(validator.into())
            }
        };
        Review {
            evidence: self,
            validator,
            audit: None,
            geometry: None,
            indices: Vec::new(),
            permeabilities: Vec::new(),
            pictures: None,
            other_pictures: Vec::new(),
        }
    }
}

enum AnyValidator<'a> {
    Facies(Box<Validator<'a>>),
    Values(Box<ValueValidator<'a>>),
}

/// A check under way. It keeps a small summary of each realization.
pub struct Review<'a> {
    evidence: &'a Evidence,
    validator: AnyValidator<'a>,
    /// Begun with the first realization of facies, which gives the grid.
    audit: Option<Audit>,
    geometry: Option<Geometry>,
    indices: Vec<u64>,
    permeabilities: Vec<[f64; 3]>,
    pictures: Option<Pictures>,
    other_pictures: Vec<(String, Pictures)>,
}

impl Review<'_> {
    /// Also keeps the first few realizations, for the report to show.
    pub fn with_pictures(self) -> Self {
        Self { pictures: Some(Pictures::new(&self.evidence.image)), ..self }
    }

    /// Counts the realization that is known by the number `index`.
    pub fn add<'g>(
        &mut self,
        index: u64,
        realization: impl Into<GridRef<'g>>,
    ) -> Result<(), Error> {
        let grid = realization.into();
        let flow = self
            .evidence
            .permeability
            .as_ref()
            .map(|permeability| permeability.effective(grid))
            .transpose()?;
        let zoned = self.evidence.zone.as_ref().map(|zone| grid.masked(zone)).transpose()?;
        let grid = zoned.as_ref().map_or(grid, GridRef::from);
        match (&mut self.validator, grid) {
            (AnyValidator::Facies(validator), GridRef::Facies(grid)) => validator.add(grid)?,
            (AnyValidator::Values(validator), GridRef::Values(grid)) => validator.add(grid)?,
            _ => {
                return Err(Error::Job(
                    "the image and the realizations must both hold facies, or both be continuous"
                        .into(),
                ));
            }
        }
        if let (Grid::Facies(image), GridRef::Facies(grid)) = (&self.evidence.image, grid) {
            let begun = self
                .audit
                .take()
                .map_or_else(|| self.evidence.audit(image, *grid.geometry()), Ok)?;
            self.audit.insert(begun).add_grid(index, grid)?;
        }
        self.geometry.get_or_insert(*grid.geometry());
        self.indices.push(index);
        self.permeabilities.extend(flow);
        self.pictures.iter_mut().for_each(|pictures| pictures.add_realization(index, grid));
        Ok(())
    }

    /// Keeps pictures of the `others` of a realization: the variables that have no image.
    pub(crate) fn picture(&mut self, index: u64, others: &[(String, Grid)]) {
        for (number, (name, grid)) in others.iter().enumerate() {
            if number == self.other_pictures.len() {
                self.other_pictures.push((name.clone(), Pictures::without_image(grid)));
            }
            self.other_pictures[number].1.add_realization(index, grid.into());
        }
    }

    /// Reads one realization as the image's kind of grid.
    pub(crate) fn read(
        &self,
        origin: &geogrid::io::Origin,
        size: Size,
        variables: &[samplers::Variable],
    ) -> Result<Grid, Error> {
        let mut options = GridOptions::default();
        options.size = Some(size);
        options.kind = Some(self.evidence.image.kind());
        if let [first, _, ..] = variables {
            options.variable = Some(geogrid::io::Column::Name(first.name.clone()));
        }
        Ok(read_grid(origin, &options)?)
    }

    /// Sums up the realizations, of which there must be at least one.
    pub fn finish(self) -> Result<Verdict, Error> {
        let geometry = self.geometry.ok_or(validate::Error::Nothing("realizations"))?;
        let measures = match self.validator {
            AnyValidator::Facies(validator) => Measures::Facies(validator.finish()?.into()),
            AnyValidator::Values(validator) => Measures::Values(validator.finish()?.into()),
        };
        let legend = match &self.evidence.image {
            Grid::Facies(image) => image.legend().clone(),
            Grid::Values(_) => Legend::default(),
        };
        let mut verdict = Verdict {
            measures,
            name: String::new(),
            parts: Vec::new(),
            cross_plots: Vec::new(),
            blocking: None,
            requests: self.audit.map(Audit::finish).unwrap_or_default(),
            indices: self.indices,
            permeabilities: self.permeabilities,
            ranked_by: None,
            ranking: None,
            geometry,
            legend,
            pictures: None,
            other_pictures: self.other_pictures,
        };
        verdict.pictures =
            self.pictures.map(|pictures| pictures.finish(self.evidence, &verdict)).transpose()?;
        Ok(verdict)
    }
}
