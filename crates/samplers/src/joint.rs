//! The general trait of models, and the views between it and those of one variable.

use geogrid::{FaciesGrid, Grid, ValueGrid};

use crate::variables::no_such_variable;
use crate::{
    Accepted, Conditions, Error, Model, Realization, Request, Simulation, ValueModel, Variable,
};

/// A model of one or more variables, of facies or of values. Stages, scenarios and the audit are
/// written against it; [`OfFacies`] and [`OfValues`] make one of any other model.
pub trait JointModel: Send + Sync {
    /// The first is a realization's `grid`, and the rest are its `others`.
    fn variables(&self) -> Vec<Variable>;

    /// Checks the conditions, and does the work that all their realizations share.
    fn prepare<'a>(
        &'a self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation<Grid> + 'a>, Error>;

    /// The kinds of constraint that it takes, for [`Conditions::by_variable`].
    fn accepts(&self) -> Accepted {
        Accepted::UNDECLARED
    }

    /// As [`Model::image_proportions`], for the variable with this number.
    fn proportions_of(&self, _variable: usize) -> Vec<Vec<f64>> {
        Vec::new()
    }
}

/// A model of facies, as one of a variable that is called `facies`.
#[derive(Clone, Copy)]
pub struct OfFacies<'m>(pub &'m dyn Model);

/// A continuous model, as one of a variable that is called `value`.
#[derive(Clone, Copy)]
pub struct OfValues<'m>(pub &'m dyn ValueModel);

impl<'m> OfFacies<'m> {
    /// As [`JointModel::prepare`], for as long as the model lives.
    pub fn simulation(
        self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation<Grid> + 'm>, Error> {
        let conditions = conditions.for_facies(self.0.legend(), 1, self.0.accepts())?;
        Ok(converted(self.0.prepare(&conditions)?, |drawn| named(drawn, "facies")))
    }
}

impl<'m> OfValues<'m> {
    /// As [`JointModel::prepare`], for as long as the model lives.
    pub fn simulation(
        self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation<Grid> + 'm>, Error> {
        let conditions = conditions.for_values(self.0.accepts())?;
        Ok(converted(self.0.prepare(&conditions)?, |drawn| named(drawn, "value")))
    }
}

impl JointModel for OfFacies<'_> {
    fn variables(&self) -> Vec<Variable> {
        vec![Variable::of_facies(self.0.legend())]
    }

    fn prepare<'a>(&'a self, given: &Conditions) -> Result<Box<dyn Simulation<Grid> + 'a>, Error> {
        self.simulation(given)
    }

    fn accepts(&self) -> Accepted {
        self.0.accepts()
    }

    fn proportions_of(&self, _: usize) -> Vec<Vec<f64>> {
        self.0.image_proportions()
    }
}

impl JointModel for OfValues<'_> {
    fn variables(&self) -> Vec<Variable> {
        vec![Variable::of_values()]
    }

    fn prepare<'a>(&'a self, given: &Conditions) -> Result<Box<dyn Simulation<Grid> + 'a>, Error> {
        self.simulation(given)
    }

    fn accepts(&self) -> Accepted {
        self.0.accepts()
    }
}

fn named<G: Into<Grid>>(drawn: Realization<G>, name: &str) -> Result<Realization<Grid>, Error> {
    Ok(Realization { name: name.into(), ..drawn.map(Into::into) })
}

/// A `simulation` whose first variable is of facies, as one of facies.
pub fn as_facies<'a>(simulation: Box<dyn Simulation<Grid> + 'a>) -> Box<dyn Simulation + 'a> {
    converted(simulation, |drawn| match drawn.grid {
        Grid::Values(_) => Err(Error::Input(format!("`{}` is not of facies", drawn.name))),
        Grid::Facies(_) => Ok(drawn.map(|grid| match grid {
            Grid::Facies(grid) => grid,
            Grid::Values(_) => unreachable!("it is of facies"),
        })),
    })
}

type Conversion<G, H> = fn(Realization<G>) -> Result<Realization<H>, Error>;

fn converted<'a, G: 'a, H: 'a>(
    simulation: Box<dyn Simulation<G> + 'a>,
    convert: Conversion<G, H>,
) -> Box<dyn Simulation<H> + 'a> {
    Box::new(Converted(simulation, convert))
}

struct Converted<'a, G, H>(Box<dyn Simulation<G> + 'a>, Conversion<G, H>);

impl<G, H> Simulation<H> for Converted<'_, G, H> {
    fn run(&self, request: &Request<'_>) -> Result<Realization<H>, Error> {
        self.1(self.0.run(request)?)
    }

    fn memory(&self) -> u64 {
        self.0.memory()
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }
}

impl Realization<Grid> {
    /// The answer to `request`, from a grid for each of the `variables`.
    pub(crate) fn of_grids(
        request: &Request<'_>,
        variables: &[Variable],
        grids: Vec<Grid>,
    ) -> Self {
        let mut others: Vec<_> = variables.iter().map(|one| one.name.clone()).zip(grids).collect();
        let (name, grid) = others.remove(0);
        Self { name, others, ..Self::new(request, grid) }
    }

    /// Each variable's name and grid.
    pub fn variables(&self) -> impl Iterator<Item = (&str, &Grid)> {
        let others = self.others.iter().map(|(name, grid)| (&name[..], grid));
        std::iter::once((&self.name[..], &self.grid)).chain(others)
    }

    /// The grid of the variable that is called `name`.
    pub fn variable(&self, name: &str) -> Result<&Grid, Error> {
        let found = self.variables().find(|&(other, _)| other == name).map(|(_, grid)| grid);
        found.ok_or_else(|| no_such_variable(name, self.variables().map(|(name, _)| name)))
    }

    /// The same, if it is of facies.
    pub fn facies(&self, name: &str) -> Result<&FaciesGrid, Error> {
        match self.variable(name)? {
            Grid::Facies(grid) => Ok(grid),
            Grid::Values(_) => Err(Error::Input(format!("`{name}` is not of facies"))),
        }
    }

    /// The same, if it is continuous.
    pub fn values(&self, name: &str) -> Result<&ValueGrid, Error> {
        match self.variable(name)? {
            Grid::Values(grid) => Ok(grid),
            Grid::Facies(_) => Err(Error::Input(format!("`{name}` is not continuous"))),
        }
    }
}
