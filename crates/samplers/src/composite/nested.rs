//! Nested simulation (Strebelle, 2002): some facies at a time, by any method.

use geogrid::{Code, FaciesGrid, Grid, Legend, LocalProportions, MISSING, ValueGrid};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::{Part, gathered, shared_variables};
use crate::stored::{check_proportions, require, stored};
use crate::stream::Stream;
use crate::{
    Accepted, Conditions, ConstraintKind, Error, JointModel, Model, OfFacies, Realization, Request,
    Simulation, Variable, as_facies,
};

/// Initial grids do not tell what lay under a later stage.
const NOT_FOR_STAGES: &[ConstraintKind] = &[ConstraintKind::Initial, ConstraintKind::Update];

/// One stage of a nested simulation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stage {
    /// Its training image.
    pub image: FaciesGrid,
    /// The facies that it lays down. All others are pooled, and left to other stages. If it is
    /// empty, it lays down every facies of its image that no earlier stage did.
    pub facies: Vec<Code>,
    /// Whether it ignores the earlier stages and draws over them. If not, it fills the cells that
    /// they left, and takes theirs as data.
    pub overprint: bool,
}

impl Stage {
    /// A stage that fills what is left.
    pub fn new(image: FaciesGrid, facies: Vec<Code>) -> Self {
        Self { image, facies, overprint: false }
    }
}

stored! {
    /// A model for each stage. With several variables, the stages divide the first variable of facies
    /// among them, and each brings the other variables along in its own cells.
    pub struct Nested<M> {
        legend: Legend,
        /// For each facies, the stage that lays it down.
        owners: Vec<usize>,
        stages: Vec<Trained<M>>,
    }
}

impl<M> Nested<M> {
    fn check(&self) -> Result<(), Error> {
        let facies_count = self.legend.facies_count();
        let are_stages = self.owners.iter().all(|&owner| owner < self.stages.len());
        let is_filled = self.stages.last().is_some_and(|last| !last.overprint);
        require(self.owners.len() == facies_count && are_stages && is_filled, "stages")?;
        for stage in &self.stages {
            check_proportions(std::slice::from_ref(&stage.proportions), &self.legend)?;
            let mut meanings = stage.meanings.iter().flatten();
            let are_facies = meanings.all(|&facies| usize::from(facies) < facies_count);
            require(are_facies && stage.meanings.len() == facies_count, "stages")?;
        }
        Ok(())
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Trained<M> {
    model: M,
    overprint: bool,
    /// What data on each facies mean to this stage: that facies, the one that stands for the pool,
    /// or nothing.
    meanings: Vec<Option<u8>>,
    /// The image's proportions among the facies that the stage draws.
    proportions: Vec<f64>,
}

impl<M> Nested<M> {
    /// Pools each stage's image, and lets `train` make the model of the stage with that number.
    pub fn train<E: From<Error>>(
        mut stages: Vec<Stage>,
        mut train: impl FnMut(usize, &FaciesGrid) -> Result<M, E>,
    ) -> Result<Self, E> {
        let (legend, owners) = assign_facies(&mut stages)?;
        let mut trained = Vec::new();
        for (number, stage) in stages.iter().enumerate() {
            let is_data = |owner: usize| owner < number && !stage.overprint;
            let is_pooled = |owner: usize| owner != number && !is_data(owner);
            let pool = owners.iter().position(|&owner| is_pooled(owner)).map(|facies| facies as u8);
            let seen_as = |facies: u8| {
                if is_pooled(owners[usize::from(facies)]) { pool } else { Some(facies) }
            };
            let codes = stage.image.legend().codes();
            let seen: Vec<_> =
                codes.iter().map(|&code| legend.index_of(code).map_or(pool, seen_as)).collect();
            if let Some(stranger) = seen.iter().position(Option::is_none) {
                return Err(
                    Error::Input(format!("no stage lays down facies {}", codes[stranger])).into()
                );
            }
            let cells = stage
                .image
                .cells()
                .iter()
                .map(|&facies| seen.get(usize::from(facies)).copied().flatten());
            let cells = cells.map(|facies| facies.unwrap_or(MISSING)).collect();
            let image = FaciesGrid::new(*stage.image.geometry(), legend.clone(), cells)
                .map_err(Error::from)?;

            // A facies that will overprint says nothing of what lies under it.
            let is_mute =
                |owner: usize| is_data(owner) || (owner > number && stages[owner].overprint);
            let meanings = (0..)
                .zip(&owners)
                .map(|(facies, &owner)| seen_as(facies).filter(|_| !is_mute(owner)));
            let mut proportions = image.proportions();
            proportions
                .iter_mut()
                .zip(&owners)
                .filter(|(_, owner)| is_data(**owner))
                .for_each(|(share, _)| *share = 0.0);
            let proportions = scaled_to_one(proportions).ok_or_else(|| {
                Error::Input(format!(
                    "the image of stage {} has only earlier stages' facies",
                    number + 1
                ))
            })?;
            let model = train(number, &image)?;
            trained.push(Trained {
                model,
                overprint: stage.overprint,
                meanings: meanings.collect(),
                proportions,
            });
        }
        Ok(Self { legend, owners, stages: trained })
    }

    /// Each stage's model.
    pub fn models(&self) -> impl Iterator<Item = &M> {
        self.stages.iter().map(|stage| &stage.model)
    }
}

/// The legend of all stages, and the stage of each of its facies.
fn assign_facies(stages: &mut [Stage]) -> Result<(Legend, Vec<usize>), Error> {
    if stages.last().is_none_or(|last| last.overprint) {
        return Err(Error::Input("the last stage must fill the cells that are left".into()));
    }
    let mut owners = std::collections::BTreeMap::new();
    for (number, stage) in stages.iter_mut().enumerate() {
        if stage.facies.is_empty() {
            stage.facies = stage.image.legend().codes().to_vec();
            stage.facies.retain(|code| !owners.contains_key(code));
        }
        for &code in &stage.facies {
            stage.image.legend().index_of(code)?;
            if owners.insert(code, number).is_some() {
                return Err(Error::Input(format!("two stages lay down facies {code}")));
            }
        }
    }
    let mut legend = Legend::new(owners.keys().copied())?;
    for (&code, &owner) in &owners {
        if let Some(name) = stages[owner].image.legend().name(code) {
            legend = legend.with_name(code, name)?;
        }
    }
    Ok((legend, owners.into_values().collect()))
}

fn scaled_to_one(weights: Vec<f64>) -> Option<Vec<f64>> {
    let total: f64 = weights.iter().sum();
    (total > 0.0).then(|| weights.iter().map(|weight| weight / total).collect())
}

impl<M> Trained<M> {
    fn pool(&self, shares: impl Iterator<Item = f64>) -> Option<Vec<f64>> {
        let mut pooled = vec![0.0; self.meanings.len()];
        for (share, meaning) in shares.zip(&self.meanings) {
            meaning.iter().for_each(|&facies| pooled[usize::from(facies)] += share);
        }
        scaled_to_one(pooled)
    }

    fn pool_local(&self, local: &LocalProportions) -> Result<LocalProportions, geogrid::Error> {
        let facies = local.facies_count();
        let rows = local
            .values()
            .chunks(facies)
            .map(|row| self.pool(row.iter().map(|&share| f64::from(share))));
        let values = rows
            .flat_map(|row| row.unwrap_or_else(|| vec![f64::NAN; facies]))
            .map(|share| share as f32);
        LocalProportions::new(local.size(), local.layout(), facies, values.collect())
    }

    /// The conditions, which are by variable, as this stage sees them.
    fn translate(&self, conditions: &Conditions, lead: usize) -> Result<Conditions, Error> {
        let mut of_stage = conditions.clone();
        let pooled = |shares: &Option<Vec<f64>>| self.pool(shares.as_ref()?.iter().copied());
        let regional = of_stage.regions.iter_mut().flat_map(|regions| &mut regions.proportions);
        regional.for_each(|shares| *shares = pooled(shares));
        let facies = &mut of_stage.variables[lead];
        of_stage.are_proportions_implied |= facies.proportions.is_none();
        facies.proportions = pooled(&facies.proportions).or_else(|| Some(self.proportions.clone()));
        for local in facies.trend.iter_mut().chain(&mut facies.soft) {
            *local = self.pool_local(local)?;
        }
        let mut mute = FxHashSet::default();
        for (cell, index) in &mut facies.data {
            match self.meanings[*index as usize] {
                Some(meant) => *index = meant.into(),
                None => drop(mute.insert(*cell)),
            }
        }
        for given in &mut of_stage.variables {
            given.data.retain(|(cell, _)| !mute.contains(cell));
        }
        Ok(of_stage)
    }
}

impl<M> Nested<M> {
    fn prepare_each<'a>(
        &'a self,
        variables: Vec<Variable>,
        conditions: &Conditions,
        accepted: Accepted,
        prepare: impl Fn(&'a M, &Conditions) -> Result<Part<'a>, Error>,
    ) -> Result<Part<'a>, Error> {
        let is_divided = |&lead: &usize| {
            variables[lead].legend.as_ref().map(Legend::codes) == Some(self.legend.codes())
        };
        let lead = Variable::lead(&variables).filter(is_divided);
        let lead =
            lead.ok_or_else(|| Error::Input("stages need a variable of their facies".into()))?;
        let conditions = conditions.by_variable(&variables, accepted)?;
        let prepare =
            |stage: &'a Trained<M>| prepare(&stage.model, &stage.translate(&conditions, lead)?);
        let simulations = self.stages.iter().map(prepare).collect::<Result<_, _>>()?;
        Ok(Box::new(Prepared {
            owners: &self.owners,
            overprints: self.stages.iter().map(|stage| stage.overprint).collect(),
            geometry: conditions.geometry,
            variables,
            lead,
            simulations,
        }))
    }
}

impl<M: JointModel> JointModel for Nested<M> {
    fn variables(&self) -> Vec<Variable> {
        self.stages[0].model.variables()
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Part<'a>, Error> {
        let variables = shared_variables(self.models().map(M::variables), "stages")?;
        self.prepare_each(variables, conditions, JointModel::accepts(self), M::prepare)
    }

    fn accepts(&self) -> Accepted {
        Accepted::by_all(self.models().map(M::accepts)).without(NOT_FOR_STAGES)
    }
}

impl<M: Model> Model for Nested<M> {
    fn legend(&self) -> &Legend {
        &self.legend
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Box<dyn Simulation + 'a>, Error> {
        let variables = self.models().map(|model| OfFacies(model).variables());
        let variables = shared_variables(variables, "stages")?;
        let prepare = |model: &'a M, given: &Conditions| OfFacies(model).simulation(given);
        self.prepare_each(variables, conditions, Model::accepts(self), prepare).map(as_facies)
    }

    fn accepts(&self) -> Accepted {
        Accepted::by_all(self.models().map(M::accepts)).without(NOT_FOR_STAGES)
    }
}

struct Prepared<'a> {
    owners: &'a [usize],
    overprints: Vec<bool>,
    geometry: geogrid::Geometry,
    variables: Vec<Variable>,
    lead: usize,
    simulations: Vec<Part<'a>>,
}

/// One variable, as far as the stages have laid it down.
enum Laid {
    Facies(Legend, Vec<u8>),
    Values(Vec<f64>),
}

/// Copies the cells that a stage owns.
fn lay<T: Copy>(laid: &mut [T], drawn: &[T], is_owned: &[bool]) {
    for ((laid, &drawn), _) in laid.iter_mut().zip(drawn).zip(is_owned).filter(|cell| *cell.1) {
        *laid = drawn;
    }
}

impl Simulation<Grid> for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization<Grid>, Error> {
        let count = self.geometry.size().cell_count();
        let blank = |variable: &Variable| match &variable.legend {
            Some(legend) => Laid::Facies(legend.clone(), vec![MISSING; count]),
            None => Laid::Values(vec![f64::NAN; count]),
        };
        let mut laid: Vec<_> = self.variables.iter().map(blank).collect();
        let mut trace = Vec::new();
        for (number, simulation) in self.simulations.iter().enumerate() {
            let mut of_stage = request.part(1.0 / self.simulations.len() as f64);
            of_stage.stream = request.stream.branch(Stream::STAGE).branch(number as u64);
            of_stage.ensemble = request.ensemble.branch(Stream::STAGE).branch(number as u64);
            of_stage.settled = match &laid[self.lead] {
                Laid::Facies(_, cells) if number > 0 && !self.overprints[number] => Some(cells),
                _ => None,
            };
            let drawn = simulation.run(&of_stage)?;
            let facies = drawn.facies(&self.variables[self.lead].name)?.cells().iter();
            let is_owned: Vec<_> = facies
                .map(|&facies| self.owners.get(usize::from(facies)) == Some(&number))
                .collect();
            for (laid, variable) in laid.iter_mut().zip(&self.variables) {
                match laid {
                    Laid::Facies(_, cells) => {
                        lay(cells, drawn.facies(&variable.name)?.cells(), &is_owned)
                    }
                    Laid::Values(values) => {
                        lay(values, drawn.values(&variable.name)?.values(), &is_owned)
                    }
                }
            }
            trace.extend(drawn.trace);
        }
        let into_grid = |laid| match laid {
            Laid::Facies(legend, cells) => {
                FaciesGrid::new(self.geometry, legend, cells).map(Grid::from)
            }
            Laid::Values(values) => ValueGrid::new(self.geometry, values).map(Grid::from),
        };
        let grids = laid.into_iter().map(into_grid).collect::<Result<_, _>>()?;
        Ok(Realization { trace, ..Realization::of_grids(request, &self.variables, grids) })
    }

    fn memory(&self) -> u64 {
        2 * self.simulations.iter().map(|simulation| simulation.memory()).max().unwrap_or(0)
    }

    fn notes(&self) -> Vec<String> {
        gathered(self.simulations.iter().flat_map(|part| part.notes()))
    }

    fn warnings(&self) -> Vec<String> {
        gathered(self.simulations.iter().flat_map(|part| part.warnings()))
    }
}
