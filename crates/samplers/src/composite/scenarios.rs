use geogrid::{Grid, Legend};

use super::{Part, gathered, shared_variables};
use crate::stored::{require, stored};
use crate::stream::{Stream, choose};
use crate::{
    Accepted, Conditions, Error, JointModel, Model, OfFacies, Realization, Request, Simulation,
    Variable, as_facies,
};

stored! {
    /// Alternative models of one site. Each realization draws one of them, by weight.
    pub struct Scenarios<M> {
        models: Vec<M>,
        weights: Vec<f32>,
    }
}

impl<M> Scenarios<M> {
    fn weighted(scenarios: Vec<(M, f64)>) -> Result<Self, Error> {
        let (models, weights) =
            scenarios.into_iter().map(|(model, weight)| (model, weight as f32)).unzip();
        let scenarios = Self { models, weights };
        scenarios.check()?;
        Ok(scenarios)
    }

    fn check(&self) -> Result<(), Error> {
        let weights = &self.weights;
        if !weights.iter().all(|weight| (0.0..1e30).contains(weight))
            || weights.iter().sum::<f32>() < 1e-30
        {
            return Err(Error::Input(format!(
                "scenario weights {weights:?} must not be negative, nor all zero"
            )));
        }
        require(weights.len() == self.models.len(), "scenario weights")
    }

    /// Each scenario's model.
    pub fn models(&self) -> &[M] {
        &self.models
    }

    /// The scenario that realization `index` draws under `seed`.
    pub fn drawn(&self, seed: u64, index: u64) -> usize {
        pick(Stream::of_realization(seed, index), &self.weights)
    }

    fn prepare_each<'a>(
        &'a self,
        prepare: impl Fn(&'a M) -> Result<Part<'a>, Error>,
    ) -> Result<Part<'a>, Error> {
        let simulations = self.models.iter().map(prepare).collect::<Result<_, _>>()?;
        Ok(Box::new(Prepared { simulations, weights: &self.weights }))
    }
}

impl<M: Model> Scenarios<M> {
    /// From models of the same facies, and their weights.
    pub fn new(scenarios: Vec<(M, f64)>) -> Result<Self, Error> {
        let scenarios = Self::weighted(scenarios)?;
        scenarios.check_facies()?;
        Ok(scenarios)
    }

    fn check_facies(&self) -> Result<(), Error> {
        let variables = self.models.iter().map(|model| OfFacies(model).variables());
        shared_variables(variables, "scenarios").map(drop)
    }
}

impl<M: JointModel> Scenarios<M> {
    /// From models of the same variables, and their weights.
    pub fn joint(scenarios: Vec<(M, f64)>) -> Result<Self, Error> {
        let scenarios = Self::weighted(scenarios)?;
        shared_variables(scenarios.models.iter().map(M::variables), "scenarios")?;
        Ok(scenarios)
    }
}

fn pick(realization: Stream, weights: &[f32]) -> usize {
    choose(&mut realization.branch(Stream::SCENARIO).generator(), weights)
}

impl<M: JointModel> JointModel for Scenarios<M> {
    fn variables(&self) -> Vec<Variable> {
        self.models[0].variables()
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Part<'a>, Error> {
        shared_variables(self.models.iter().map(M::variables), "scenarios")?;
        self.prepare_each(|model| model.prepare(conditions))
    }

    fn accepts(&self) -> Accepted {
        Accepted::by_all(self.models.iter().map(M::accepts))
    }
}

impl<M: Model> Model for Scenarios<M> {
    fn legend(&self) -> &Legend {
        self.models[0].legend()
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Box<dyn Simulation + 'a>, Error> {
        self.check_facies()?;
        self.prepare_each(|model| OfFacies(model).simulation(conditions)).map(as_facies)
    }

    fn accepts(&self) -> Accepted {
        Accepted::by_all(self.models.iter().map(M::accepts))
    }
}

struct Prepared<'a> {
    simulations: Vec<Part<'a>>,
    weights: &'a [f32],
}

impl Simulation<Grid> for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization<Grid>, Error> {
        let scenario = pick(request.stream, self.weights);
        Ok(Realization { scenario: Some(scenario), ..self.simulations[scenario].run(request)? })
    }

    fn memory(&self) -> u64 {
        self.simulations.iter().map(|simulation| simulation.memory()).max().unwrap_or(0)
    }

    fn notes(&self) -> Vec<String> {
        gathered(self.simulations.iter().flat_map(|part| part.notes()))
    }

    fn warnings(&self) -> Vec<String> {
        gathered(self.simulations.iter().flat_map(|part| part.warnings()))
    }
}
