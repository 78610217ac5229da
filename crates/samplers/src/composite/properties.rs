//! Continuous properties within facies.

use geogrid::{CellValue, Code, Grid, Legend, ValueGrid};

use super::{Part, gathered};
use crate::stored::{require, stored};
use crate::stream::Stream;
use crate::{
    Accepted, Conditions, ConstraintKind, Error, Given, JointModel, Model, Realization, Request,
    Simulation, ValueModel, Variable, sgsim,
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
    /// The region, from 0; or else all those that have no entry of their own.
    #[serde(default)]
    pub region: Option<usize>,
    /// Its variogram and histogram there.
    pub model: sgsim::Model,
}

impl Property {
    /// The property `name` inside `facies`.
    pub fn new(name: impl Into<String>, facies: Code, model: sgsim::Model) -> Self {
        Self { name: name.into(), facies, region: None, model }
    }
}

stored! {
    /// A model that draws facies, and then properties inside each facies by Gaussian simulation.
    ///
    /// A property takes data and local means by its name. Each datum belongs to the facies of the hard
    /// datum in its cell.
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
            let Property { name, facies, region, .. } = property;
            let is_same = |other: &Property| {
                other.name == *name && other.facies == *facies && other.region == *region
            };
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
        let properties = self.names().into_iter().map(|name| Variable::new(name, None));
        std::iter::once(Variable::of_facies(self.facies.legend())).chain(properties).collect()
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Part<'a>, Error> {
        let variables = self.variables();
        let mut sorted = conditions.by_variable(&variables, self.accepts())?;
        let of_properties = sorted.variables.split_off(1);
        let of_facies = sorted.into_single(&variables, 0);
        let facies = self.facies.prepare(&of_facies)?;

        let mut warnings = facies.warnings();
        let mut properties = Vec::new();
        for (variable, given) in variables[1..].iter().zip(&of_properties) {
            properties.push(self.prepare_property(variable, given, &of_facies, &mut warnings)?);
        }
        if conditions.update_region.is_some() {
            warnings.push(
                "the properties are drawn afresh in all cells, not in the update region alone"
                    .into(),
            );
        }
        let regions = of_facies.regions.map_or(Vec::new(), |regions| regions.cells);
        Ok(Box::new(Drawing { facies, properties, regions, warnings }))
    }

    fn accepts(&self) -> Accepted {
        let of_facies = self.facies.accepts().without(&[ConstraintKind::Histogram]);
        of_facies.with(&[ConstraintKind::LocalMean, ConstraintKind::LocalMeanWithin])
    }

    fn proportions_of(&self, variable: usize) -> Vec<Vec<f64>> {
        if variable == 0 { self.facies.image_proportions() } else { Vec::new() }
    }
}

impl<M: Model> Properties<M> {
    /// A field for each entry of `variable`, with the data in that entry's cells.
    fn prepare_property(
        &self,
        variable: &Variable,
        given: &Given,
        of_facies: &Conditions,
        warnings: &mut Vec<String>,
    ) -> Result<Prepared<'_>, Error> {
        let name = &variable.name;
        let legend = self.facies.legend();
        let entries: Vec<_> = self.properties.iter().filter(|entry| entry.name == *name).collect();
        let region_count = of_facies.region_count();
        if !given.initial.is_empty() {
            return Err(variable.error("a property within facies takes no initial grid"));
        }
        if entries.iter().flat_map(|entry| entry.region).any(|region| region >= region_count) {
            return Err(
                variable.error(format!("an entry lies beyond the grid's {region_count} regions"))
            );
        }
        let has_entry = |code: Code| entries.iter().any(|entry| entry.facies == code);
        if let Some((code, _)) = given.local_means.iter().find(|(code, _)| !has_entry(*code)) {
            return Err(variable.error(format!("facies {code} has a local mean, but no model")));
        }

        let entry_at = entries_by_place(&entries, legend, region_count);
        for (facies, &code) in legend.codes().iter().enumerate() {
            let lacking = entry_at.iter().filter(|by_facies| by_facies[facies].is_none()).count();
            let place = if lacking < region_count { " of some regions" } else { "" };
            warnings.extend((lacking > 0).then(|| {
                format!(
                    "`{name}` has no model in facies {}{place}: it is missing there, but for its data",
                    legend.label(code)
                )
            }));
        }
        let mut data = vec![Vec::new(); entries.len()];
        let mut other_data = Vec::new();
        for &(cell, value) in &given.data {
            let entry = entry_at[of_facies.region(cell)][facies_at(cell, name, of_facies)?];
            entry.map_or(&mut other_data, |entry| &mut data[entry]).push((cell, value));
        }

        let mut fields = Vec::new();
        for (entry, data) in entries.into_iter().zip(data) {
            let code = entry.facies;
            let own_mean = given.local_means.iter().rfind(|(other, _)| *other == code);
            let local_mean = own_mean.map(|(_, mean)| mean).or(given.local_mean.as_ref()).cloned();
            let mut within = Conditions::new(of_facies.geometry);
            within.variables = vec![Given { data, local_mean, ..Given::default() }];
            let in_facies = |message: String| {
                format!("`{name}` in facies {code}: {}", message.replace("`value`", "it"))
            };
            let simulation = (entry.model.prepare(&within))
                .map_err(|error| Error::Input(in_facies(error.to_string())))?;
            warnings.extend(simulation.warnings().into_iter().map(in_facies));
            let notes = simulation.notes().into_iter().map(in_facies).collect();
            let facies = legend.index_of(code)?;
            fields.push(Field { facies, region: entry.region, simulation, notes });
        }
        Ok(Prepared { name: name.clone(), fields, entry_at, other_data })
    }
}

/// For each region and facies, the number of the entry that holds there.
fn entries_by_place(
    entries: &[&Property],
    legend: &Legend,
    region_count: usize,
) -> Vec<Vec<Option<usize>>> {
    let find = |code: Code, region: Option<usize>| {
        entries.iter().position(|entry| entry.facies == code && entry.region == region)
    };
    let of_region = |region: usize| {
        legend.codes().iter().map(|&code| find(code, Some(region)).or(find(code, None))).collect()
    };
    (0..region_count).map(of_region).collect()
}

/// The facies of the hard datum in `cell`, which holds a datum of the property `name`.
fn facies_at(cell: usize, name: &str, conditions: &Conditions) -> Result<usize, Error> {
    let wells = conditions.hard.as_ref().map_or(&[][..], |hard| hard.data());
    let place = wells.binary_search_by_key(&cell, |datum| datum.cell).map_err(|_| {
        let position = conditions.geometry.size().position(cell);
        Error::Input(format!("the datum of `{name}` in cell {position:?} needs a facies too"))
    })?;
    Ok(wells[place].facies.into())
}

/// One entry of a property, which is drawn on the whole grid.
struct Field<'a> {
    facies: u8,
    region: Option<usize>,
    simulation: Box<dyn Simulation<ValueGrid> + 'a>,
    notes: Vec<String>,
}

struct Prepared<'a> {
    name: String,
    fields: Vec<Field<'a>>,
    /// For each region and facies, the number of its field.
    entry_at: Vec<Vec<Option<usize>>>,
    /// The data in the cells that have no field.
    other_data: Vec<CellValue>,
}

struct Drawing<'a> {
    facies: Box<dyn Simulation + 'a>,
    properties: Vec<Prepared<'a>>,
    /// Each cell's region; empty if there is only one.
    regions: Vec<u8>,
    warnings: Vec<String>,
}

impl Simulation<Grid> for Drawing<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization<Grid>, Error> {
        // The facies are those that the model draws without properties.
        let mut realization = self.facies.run(&request.part(FACIES_PART))?;
        let facies = realization.grid.cells();
        let field_count: usize = self.properties.iter().map(|all| all.fields.len()).sum();
        for (number, property) in (0..).zip(&self.properties) {
            let entry_at = |cell: usize| {
                let region = self.regions.get(cell).map_or(0, |&region| usize::from(region));
                *property.entry_at[region].get(usize::from(facies[cell]))?
            };
            let mut values = vec![f64::NAN; facies.len()];
            for (entry, field) in property.fields.iter().enumerate() {
                let mut within = request.part((1.0 - FACIES_PART) / field_count as f64);
                let stream = request.stream.branch(Stream::PROPERTIES).branch(number);
                let stream = stream.branch(field.facies.into());
                within.stream = field.region.map_or(stream, |region| stream.branch(region as u64));
                let drawn = field.simulation.run(&within)?.grid;
                for cell in (0..values.len()).filter(|&cell| entry_at(cell) == Some(entry)) {
                    values[cell] = drawn.values()[cell];
                }
            }
            for &(cell, value) in &property.other_data {
                if facies[cell] != geogrid::MISSING {
                    values[cell] = value;
                }
            }
            let grid = ValueGrid::new(*realization.grid.geometry(), values)?;
            realization.others.push((property.name.clone(), grid.into()));
        }
        Ok(Realization { name: "facies".into(), ..realization.map(Grid::from) })
    }

    fn memory(&self) -> u64 {
        let of_property = |property: &Prepared<'_>| {
            property.fields.iter().map(|field| field.simulation.memory()).max().unwrap_or(0)
        };
        self.facies.memory() + self.properties.iter().map(of_property).sum::<u64>()
    }

    fn notes(&self) -> Vec<String> {
        let fields = self.properties.iter().flat_map(|property| &property.fields);
        gathered(
            self.facies.notes().into_iter().chain(fields.flat_map(|field| field.notes.clone())),
        )
    }

    fn warnings(&self) -> Vec<String> {
        gathered(self.warnings.iter().cloned())
    }
}
