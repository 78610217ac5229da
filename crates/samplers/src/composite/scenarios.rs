use geogrid::Legend;

use crate::stored::{require, stored};
use crate::stream::{Stream, choose};
use crate::{Conditions, Error, Model, Realization, Request, Simulation};

stored! {
    /// Alternative models of one site. Each realization draws one of them, by weight.
    pub struct Scenarios<M> {
        models: Vec<M>,
        weights: Vec<f32>,
    }
}

impl<M> Scenarios<M> {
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
}

impl<M: Model> Scenarios<M> {
    /// From models of the same facies, and their weights.
    pub fn new(scenarios: Vec<(M, f64)>) -> Result<Self, Error> {
        let (models, weights): (Vec<M>, Vec<f32>) =
            scenarios.into_iter().map(|(model, weight)| (model, weight as f32)).unzip();
        let scenarios = Self { models, weights };
        scenarios.check()?;
        scenarios.check_facies()?;
        Ok(scenarios)
    }

    fn check_facies(&self) -> Result<(), Error> {
        if self.models.iter().any(|model| model.legend().codes() != self.legend().codes()) {
            return Err(Error::Input("all scenarios must have the same facies codes".into()));
        }
        Ok(())
    }

    /// Each scenario's model.
    pub fn models(&self) -> &[M] {
        &self.models
    }

    /// The scenario that realization `index` draws under `seed`.
    pub fn drawn(&self, seed: u64, index: u64) -> usize {
        pick(Stream::of_realization(seed, index), &self.weights)
    }
}

fn pick(realization: Stream, weights: &[f32]) -> usize {
    choose(&mut realization.branch(Stream::SCENARIO).generator(), weights)
}

impl<M: Model> Model for Scenarios<M> {
    fn legend(&self) -> &Legend {
        self.models[0].legend()
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Box<dyn Simulation + 'a>, Error> {
        self.check_facies()?;
        let simulations =
            self.models.iter().map(|model| model.prepare(conditions)).collect::<Result<_, _>>()?;
        Ok(Box::new(Prepared { simulations, weights: &self.weights }))
    }
}

struct Prepared<'a> {
    simulations: Vec<Box<dyn Simulation + 'a>>,
    weights: &'a [f32],
}

impl Simulation for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization, Error> {
        let scenario = pick(request.stream, self.weights);
        Ok(Realization { scenario: Some(scenario), ..self.simulations[scenario].run(request)? })
    }

    fn memory(&self) -> u64 {
        self.simulations.iter().map(|simulation| simulation.memory()).max().unwrap_or(0)
    }

    fn notes(&self) -> Vec<String> {
        let mut notes: Vec<_> = self.simulations.iter().flat_map(|part| part.notes()).collect();
        notes.dedup();
        notes
    }
}
