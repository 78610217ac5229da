//! Nested simulation (Strebelle, 2002): some facies at a time, by any method.

use geogrid::{Code, Datum, FaciesGrid, HardData, Legend, LocalProportions, MISSING};
use serde::{Deserialize, Serialize};

use crate::stored::{check_proportions, require, stored};
use crate::stream::Stream;
use crate::{Conditions, Error, Model, Realization, Request, Simulation};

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
    /// A model for each stage.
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

impl<M: Model> Nested<M> {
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

    /// The conditions as this stage sees them.
    fn translate(&self, conditions: &Conditions) -> Result<Conditions, Error> {
        let mut of_stage = conditions.clone();
        let pooled = |shares: &Option<Vec<f64>>| self.pool(shares.as_ref()?.iter().copied());
        of_stage.proportions =
            pooled(&conditions.proportions).or_else(|| Some(self.proportions.clone()));
        of_stage
            .regions
            .iter_mut()
            .flat_map(|regions| &mut regions.proportions)
            .for_each(|shares| *shares = pooled(shares));
        of_stage.trend =
            conditions.trend.as_ref().map(|trend| self.pool_local(trend)).transpose()?;
        of_stage.soft = conditions.soft.as_ref().map(|soft| self.pool_local(soft)).transpose()?;
        if let Some(hard) = &conditions.hard {
            let meant = |datum: &Datum| {
                Some(Datum { facies: self.meanings[usize::from(datum.facies)]?, ..*datum })
            };
            of_stage.hard = Some(HardData::new(hard.size(), hard.data().iter().filter_map(meant))?);
        }
        Ok(of_stage)
    }
}

impl<M: Model> Model for Nested<M> {
    fn legend(&self) -> &Legend {
        &self.legend
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Box<dyn Simulation + 'a>, Error> {
        conditions.check(&self.legend, 1)?;
        if !conditions.initial.is_empty() {
            return Err(Error::Input(
                "a nested simulation cannot start from an initial grid".into(),
            ));
        }
        let prepare = |stage: &'a Trained<M>| stage.model.prepare(&stage.translate(conditions)?);
        let simulations = self.stages.iter().map(prepare).collect::<Result<_, _>>()?;
        Ok(Box::new(Prepared { nested: self, geometry: conditions.geometry, simulations }))
    }
}

struct Prepared<'a, M> {
    nested: &'a Nested<M>,
    geometry: geogrid::Geometry,
    simulations: Vec<Box<dyn Simulation + 'a>>,
}

impl<M: Model> Simulation for Prepared<'_, M> {
    fn run(&self, request: &Request<'_>) -> Result<Realization, Error> {
        let mut cells = vec![MISSING; self.geometry.size().cell_count()];
        let mut trace = Vec::new();
        for (number, (stage, simulation)) in
            self.nested.stages.iter().zip(&self.simulations).enumerate()
        {
            let mut of_stage = request.part(1.0 / self.simulations.len() as f64);
            of_stage.stream = request.stream.branch(Stream::STAGE).branch(number as u64);
            of_stage.settled = (number > 0 && !stage.overprint).then_some(&cells[..]);
            let drawn = simulation.run(&of_stage)?;
            for (cell, &facies) in cells.iter_mut().zip(drawn.grid.cells()) {
                if self.nested.owners.get(usize::from(facies)) == Some(&number) {
                    *cell = facies;
                }
            }
            trace.extend(drawn.trace);
        }
        let grid = FaciesGrid::new(self.geometry, self.nested.legend.clone(), cells)?;
        Ok(Realization { trace, ..Realization::new(request, grid) })
    }

    fn memory(&self) -> u64 {
        2 * self.simulations.iter().map(|simulation| simulation.memory()).max().unwrap_or(0)
    }

    fn notes(&self) -> Vec<String> {
        let mut notes: Vec<_> = self.simulations.iter().flat_map(|part| part.notes()).collect();
        notes.dedup();
        notes
    }
}
