//! Continuous properties within facies.

use geogrid::{CellValue, Code, Grid, Legend, ValueGrid};

use crate::stored::{require, stored};
use crate::stream::Stream;
use crate::{
    Conditions, Error, JointModel, Model, Realization, Request, Simulation, ValueModel, Variable,
    sgsim,
};

/// About what part of a realization's time the facies take, for the progress.
const FACIES_PART: f64 = 0.5;

/// How one property varies inside one facies.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Property {
    /// The property's name, such as `porosity`.
    pub name: String,
    /// The facies.
    pub facies: Code,
    /// Its variogram and histogram there.
    pub model: sgsim::Model,
}

impl Property {
    /// The property `name` inside `facies`.
    pub fn new(name: impl Into<String>, facies: Code, model: sgsim::Model) -> Self {
        Self { name: name.into(), facies, model }
    }
}

stored! {
    /// A model that draws facies, and then properties inside each facies by Gaussian simulation.
    ///
    /// The data of a property are in [`Conditions::variables`], after an entry for the facies. Each
    /// belongs to the facies of the hard datum in its cell.
    pub struct Properties<M> {
        facies: M,
        properties: Vec<Property>,
    }
}

impl<M> Properties<M> {
    /// The model of the facies.
    pub fn facies(&self) -> &M {
        &self.facies
    }

    /// Each property in each facies.
    pub fn properties(&self) -> &[Property] {
        &self.properties
    }

    /// In the order in which they first occur.
    fn names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for property in &self.properties {
            if !names.contains(&property.name.as_str()) {
                names.push(&property.name);
            }
        }
        names
    }

    fn check(&self) -> Result<(), Error> {
        for (number, property) in self.properties.iter().enumerate() {
            let Property { name, facies, .. } = property;
            let is_same = |other: &Property| other.name == *name && other.facies == *facies;
            if self.properties[..number].iter().any(is_same) {
                return Err(Error::Input(format!("`{name}` is given twice for facies {facies}")));
            }
            if name.trim().is_empty() || name == "facies" {
                return Err(Error::Input("a property needs a name, other than `facies`".into()));
            }
        }
        require(!self.properties.is_empty(), "properties")
    }
}

impl<M: Model> Properties<M> {
    /// A property is missing in the cells of a facies that it has no model for.
    pub fn new(facies: M, properties: Vec<Property>) -> Result<Self, Error> {
        for property in &properties {
            facies.legend().index_of(property.facies)?;
        }
        let model = Self { facies, properties };
        model.check()?;
        Ok(model)
    }
}

impl<M: Model> JointModel for Properties<M> {
    fn variables(&self) -> Vec<Variable> {
        let facies = Variable::new("facies", Some(self.facies.legend().clone()));
        let properties = self.names().into_iter().map(|name| Variable::new(name, None));
        std::iter::once(facies).chain(properties).collect()
    }

    fn prepare<'a>(
        &'a self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation<Grid> + 'a>, Error> {
        let variables = self.variables();
        let mut of_facies = conditions.clone();
        let mut given = std::mem::take(&mut of_facies.variables);
        let is_usable = given.len() <= variables.len()
            && given.first().is_none_or(|of_facies| of_facies.is_empty())
            && given.iter().all(|of_property| of_property.has_data_alone());
        if !is_usable {
            return Err(Error::Input("a property within facies can be given data alone".into()));
        }
        given.resize(variables.len(), Default::default());
        let facies = self.facies.prepare(&of_facies)?;
        let legend = self.facies.legend();

        let mut warnings = facies.warnings();
        let mut properties = Vec::new();
        for (variable, given) in variables.iter().zip(&given).skip(1) {
            given.check(variable, conditions.geometry.size())?;
            let name = &variable.name;
            let mut data = by_facies(name, &given.data, conditions, legend)?;
            let mut fields = Vec::new();
            for (&code, data) in legend.codes().iter().zip(&mut data) {
                let is_here = |known: &&Property| known.name == *name && known.facies == code;
                let Some(property) = self.properties.iter().find(is_here) else {
                    warnings.push(format!(
                        "`{name}` has no model in facies {}: it is missing there, but for its data",
                        legend.label(code)
                    ));
                    fields.push(None);
                    continue;
                };
                let mut within = Conditions::new(conditions.geometry);
                within.hard_values = std::mem::take(data);
                let in_facies = |error| Error::Input(format!("`{name}` in facies {code}: {error}"));
                fields.push(Some(property.model.prepare(&within).map_err(in_facies)?));
            }
            properties.push(Prepared { name: name.clone(), fields, other_data: data.concat() });
        }
        if conditions.update_region.is_some() {
            warnings.push(
                "the properties are drawn afresh in all cells, not in the update region alone"
                    .into(),
            );
        }
        Ok(Box::new(Drawing { facies, properties, warnings }))
    }
}

/// For each facies, the `data` that lie in its cells.
fn by_facies(
    name: &str,
    data: &[CellValue],
    conditions: &Conditions,
    legend: &Legend,
) -> Result<Vec<Vec<CellValue>>, Error> {
    let wells = conditions.hard.as_ref().map_or(&[][..], |hard| hard.data());
    let mut sorted = vec![Vec::new(); legend.facies_count()];
    for &(cell, value) in data {
        let place = wells.binary_search_by_key(&cell, |datum| datum.cell).map_err(|_| {
            let position = conditions.geometry.size().position(cell);
            Error::Input(format!("the datum of `{name}` in cell {position:?} needs a facies too"))
        })?;
        sorted[usize::from(wells[place].facies)].push((cell, value));
    }
    Ok(sorted)
}

struct Prepared<'a> {
    name: String,
    /// For each facies, the property on the whole grid.
    fields: Vec<Option<Box<dyn Simulation<ValueGrid> + 'a>>>,
    /// The data in the facies that have no field.
    other_data: Vec<CellValue>,
}

struct Drawing<'a> {
    facies: Box<dyn Simulation + 'a>,
    properties: Vec<Prepared<'a>>,
    warnings: Vec<String>,
}

impl Simulation<Grid> for Drawing<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization<Grid>, Error> {
        // The facies are those that the model draws without properties.
        let mut realization = self.facies.run(&request.part(FACIES_PART))?;
        let facies = &realization.grid;
        let field_count =
            self.properties.iter().flat_map(|all| all.fields.iter().flatten()).count();
        for (number, property) in (0..).zip(&self.properties) {
            let mut values = vec![f64::NAN; facies.cells().len()];
            for (index, field) in (0..).zip(&property.fields) {
                let Some(field) = field else { continue };
                let mut within = request.part((1.0 - FACIES_PART) / field_count as f64);
                within.stream =
                    request.stream.branch(Stream::PROPERTIES).branch(number).branch(index.into());
                let drawn = field.run(&within)?.grid;
                for ((value, &drawn), &cell) in
                    values.iter_mut().zip(drawn.values()).zip(facies.cells())
                {
                    *value = if cell == index { drawn } else { *value };
                }
            }
            for &(cell, value) in &property.other_data {
                if facies.cells()[cell] != geogrid::MISSING {
                    values[cell] = value;
                }
            }
            let grid = ValueGrid::new(*facies.geometry(), values)?;
            realization.others.push((property.name.clone(), grid.into()));
        }
        Ok(realization.map(Grid::from))
    }

    fn memory(&self) -> u64 {
        let of_property = |property: &Prepared<'_>| {
            property.fields.iter().flatten().map(|field| field.memory()).max().unwrap_or(0)
        };
        self.facies.memory() + self.properties.iter().map(of_property).sum::<u64>()
    }

    fn notes(&self) -> Vec<String> {
        self.facies.notes()
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }
}
