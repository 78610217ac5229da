//! The one check of conditions. It gathers all that is asked of each variable in one place, and
//! refuses what the model does not accept or what does not fit the grid.

use std::collections::BTreeMap;

use geogrid::{Datum, FaciesGrid, Grid, HardData, Legend, Mask, Size, ValueGrid};

use crate::{Accepted, Conditions, ConstraintKind, Error, Fluctuation, Given, Regions, Variable};

impl Conditions {
    /// The same conditions, checked, with all that is asked of each of the `variables` in its entry of
    /// [`variables`](Self::variables). A kind of constraint that is not `accepted` is refused.
    pub fn by_variable(&self, variables: &[Variable], accepted: Accepted) -> Result<Self, Error> {
        let mut sorted = self.clone();
        sorted.gather(variables)?;
        sorted.fluctuation = self.fluctuation.map(Fluctuation::checked).transpose()?;
        let is_given = |kind: &&ConstraintKind| sorted.has(**kind);
        for (given, variable) in sorted.variables.iter().zip(variables) {
            given.check(variable, self.geometry.size())?;
        }
        let mut asked = ConstraintKind::ALL.iter().filter(is_given);
        if let Some(refused) = asked.find(|&&kind| !accepted.contains(kind)) {
            return Err(refused.refusal());
        }
        sorted.check_grids()?;
        sorted.check_regions(variables)?;
        Ok(sorted)
    }

    /// Of conditions that are [by variable](Self::by_variable), those of the one with `number`, in the
    /// fields that a [`Model`](crate::Model) or a [`ValueModel`](crate::ValueModel) reads.
    pub(crate) fn into_single(mut self, variables: &[Variable], number: usize) -> Self {
        let mut given = std::mem::take(&mut self.variables).swap_remove(number);
        if Variable::lead(variables) != Some(number) {
            self.regions.iter_mut().for_each(|regions| regions.proportions.fill(None));
            self.are_proportions_implied = false;
        }
        if variables[number].legend.is_none() {
            self.hard_values = std::mem::take(&mut given.data);
            self.variables = vec![given];
            return self;
        }
        // Of two data in one cell the later stands.
        let by_cell: BTreeMap<_, _> = given.data.into_iter().collect();
        let wells = by_cell.into_iter().map(|(cell, index)| Datum { cell, facies: index as u8 });
        let wells = HardData::new(self.geometry.size(), wells).expect("the data were checked");
        self.hard = Some(wells).filter(|wells| !wells.data().is_empty());
        self.proportions = given.proportions;
        self.trend = given.trend;
        let mut sources = given.soft.into_iter();
        self.soft = sources.next();
        self.more_soft = sources.collect();
        let as_facies = |grid| if let Grid::Facies(grid) = grid { Some(grid) } else { None };
        self.initial = given.initial.into_iter().filter_map(as_facies).collect();
        self
    }

    /// Checked for a model of facies alone, which has an image for `image_count` regions.
    pub(crate) fn for_facies(
        &self,
        legend: &Legend,
        image_count: usize,
        accepted: Accepted,
    ) -> Result<Self, Error> {
        let variables = [Variable::of_facies(legend)];
        let sorted = self.by_variable(&variables, accepted)?;
        sorted.check_image_count(image_count)?;
        Ok(sorted.into_single(&variables, 0))
    }

    /// Checked for a model of one continuous variable.
    pub(crate) fn for_values(&self, accepted: Accepted) -> Result<Self, Error> {
        let variables = [Variable::of_values()];
        Ok(self.by_variable(&variables, accepted)?.into_single(&variables, 0))
    }

    /// Moves every request about a variable into its entry of `variables`.
    fn gather(&mut self, variables: &[Variable]) -> Result<(), Error> {
        let size = self.geometry.size();
        let fail = |message: &str| Err(Error::Input(message.into()));
        if variables.is_empty() || self.variables.iter().skip(variables.len()).any(Given::asks) {
            return fail("data are given for a variable that the model lacks");
        }
        self.variables.resize(variables.len(), Given::default());
        let is_of_facies = variables[0].legend.is_some();
        if is_of_facies && !self.hard_values.is_empty() {
            return fail("continuous data need a method for continuous properties");
        }
        if !is_of_facies && self.hard.is_some() {
            return fail("a method for continuous properties takes no facies data");
        }
        check_sizes("hard data", self.hard.iter().map(HardData::size), size)?;

        let wells = self.hard.take();
        let wells = wells.iter().flat_map(HardData::data);
        let mut of_first =
            Given { data: std::mem::take(&mut self.hard_values), ..Given::default() };
        of_first.data.extend(wells.map(|datum| (datum.cell, f64::from(datum.facies))));
        of_first.initial = self.initial.drain(..).map(FaciesGrid::into).collect();
        let of_lead = Given {
            proportions: self.proportions.take(),
            trend: self.trend.take(),
            soft: self.soft.take().into_iter().chain(self.more_soft.drain(..)).collect(),
            ..Given::default()
        };

        let mut parts = vec![(0, of_first), (Variable::lead(variables).unwrap_or(0), of_lead)];
        for (name, constraint) in std::mem::take(&mut self.constraints) {
            let number = Variable::find(variables, &name)?;
            parts.push((number, constraint.to_given(&variables[number], size)?));
        }
        let absorb = |(number, part): (usize, Given)| {
            self.variables[number].absorb(part, &variables[number])
        };
        parts.into_iter().try_for_each(absorb)
    }

    /// Whether conditions that are by variable hold a constraint of this kind.
    fn has(&self, kind: ConstraintKind) -> bool {
        match kind {
            ConstraintKind::Initial if self.update_region.is_some() => false,
            ConstraintKind::Update => self.update_region.is_some(),
            ConstraintKind::Fluctuation => {
                self.fluctuation.is_some_and(|asked| asked != Fluctuation::None)
            }
            ConstraintKind::Mask => self.mask.is_some(),
            ConstraintKind::Regions => self.regions.is_some(),
            ConstraintKind::Rotation => self.rotation.is_some(),
            ConstraintKind::Affinity => !self.affinity.is_empty(),
            ConstraintKind::Guides => !self.guides.is_empty(),
            ConstraintKind::Secondary => !self.secondary.is_empty(),
            _ => self.variables.iter().any(|given| given.has(kind)),
        }
    }

    fn check_grids(&self) -> Result<(), Error> {
        let size = self.geometry.size();
        check_sizes("guide", self.guides.iter().map(ValueGrid::size), size)?;
        check_sizes("secondary grid", self.secondary.iter().map(FaciesGrid::size), size)?;
        check_sizes("mask", self.mask.iter().map(Mask::size), size)?;
        check_sizes("rotation", self.rotation.iter().map(ValueGrid::size), size)?;
        check_sizes("affinity", self.affinity.iter().map(ValueGrid::size), size)?;
        check_sizes("update region", self.update_region.iter().map(Mask::size), size)?;
        if self.update_region.is_some() && self.variables[0].initial.is_empty() {
            return Err(Error::Input("an update region needs an initial grid to update".into()));
        }
        Ok(())
    }

    fn check_regions(&self, variables: &[Variable]) -> Result<(), Error> {
        let Some(Regions { cells, proportions }) = &self.regions else { return Ok(()) };
        let size = self.geometry.size();
        let count = proportions.len();
        if cells.len() != size.cell_count() || cells.iter().any(|&r| usize::from(r) >= count) {
            return Err(Error::Input(format!(
                "each cell of the {size} grid needs one of the {count} regions"
            )));
        }
        let lead = &variables[Variable::lead(variables).unwrap_or(0)];
        for shares in proportions.iter().flatten() {
            let legend = lead.legend.as_ref();
            check_distribution(
                shares,
                legend.ok_or_else(|| ConstraintKind::Proportions.misplaced(lead))?,
            )?;
        }
        Ok(())
    }

    /// A model has one image for all regions, or one for each.
    pub(crate) fn check_image_count(&self, image_count: usize) -> Result<(), Error> {
        let region_count = self.region_count();
        if image_count > 1 && image_count != region_count {
            return Err(Error::Input(format!(
                "the model has {image_count} regions, but the grid has {region_count}"
            )));
        }
        Ok(())
    }
}

pub(crate) fn check_sizes(
    name: &str,
    mut sizes: impl Iterator<Item = Size>,
    grid: Size,
) -> Result<(), Error> {
    match sizes.find(|&size| size != grid) {
        Some(size) => {
            Err(Error::Input(format!("the size of the {name} is {size}, but the grid's is {grid}")))
        }
        None => Ok(()),
    }
}

pub(crate) fn check_distribution(shares: &[f64], legend: &Legend) -> Result<(), Error> {
    let valid = shares.len() == legend.facies_count()
        && shares.iter().all(|share| (0.0..=1.0).contains(share))
        && (shares.iter().sum::<f64>() - 1.0).abs() < 1e-6;
    if !valid {
        let codes = legend.codes();
        return Err(Error::Input(format!(
            "proportions {shares:?} are no distribution: each of the facies {codes:?} needs one \
             between 0 and 1, and they must sum to 1"
        )));
    }
    Ok(())
}
