//! Images and conditions of continuous values, and of several variables at once.

use geogrid::io::{Column, GridOptions, PointOptions, has_column, read_mask, read_samples};
use geogrid::{
    Blocking, CellValue, Datum, Grid, HardData, Kind, Mask, PointSet, Site, Size, ValueGrid,
};
use samplers::{Conditions, Given, Variable};

use super::{Inputs, Source, heard};
use crate::{Error, Observer};

/// A variable's name in a file, and its kind if `name:kind` gives one.
pub(crate) fn split_variable(text: &str) -> (&str, Option<Kind>) {
    let with_kind =
        text.rsplit_once(':').and_then(|(name, kind)| Some((name, Some(kind.parse().ok()?))));
    with_kind.unwrap_or((text, None))
}

impl Source<GridOptions> {
    /// The same file, for one of its variables: `name` or `name:kind`.
    pub(crate) fn variable(&self, variable: &str) -> Self {
        let (name, kind) = split_variable(variable);
        let mut source = self.clone();
        source.options.variable = Some(Column::Name(name.into()));
        source.options.kind = kind.or(source.options.kind);
        source
    }

    /// A grid for each of the `variables`, as `name` or `name:kind`.
    pub fn variables(&self, variables: &[String]) -> Result<Vec<(String, Grid)>, Error> {
        let read =
            |text: &String| Ok((split_variable(text).0.to_owned(), self.variable(text).grid()?));
        variables.iter().map(read).collect()
    }

    /// Its one grid as values, be they whole or not.
    pub fn values(&self) -> Result<ValueGrid, Error> {
        Ok(geogrid::io::read_values(&self.origin, &self.options)?)
    }

    /// All its grids of `variable`, which is found by name if the model has `several`.
    pub(crate) fn grids_of(
        &self,
        variable: &Variable,
        several: bool,
        size: Size,
    ) -> Result<Vec<Grid>, Error> {
        let mut source =
            if several { self.variable(&variable.name) } else { self.clone() }.sized(size);
        source.options.kind = Some(variable.kind());
        let in_legend = |grid| match (grid?, &variable.legend) {
            (Grid::Facies(grid), Some(legend)) => {
                Ok(grid.with_legend(legend).map_err(|error| self.error(error))?.into())
            }
            (grid, _) => Ok(grid),
        };
        source.open()?.map(in_legend).collect()
    }
}

impl Source<PointOptions> {
    /// The same table for the column `name`, if it has one.
    pub(crate) fn column(&self, name: &str) -> Result<Option<Self>, Error> {
        let mut source = self.clone();
        source.options.value = Some(Column::Name(name.into()));
        Ok(has_column(&self.origin, name)?.then_some(source))
    }

    /// The column of the variable of facies that is called `name`, if it may have one.
    pub(crate) fn facies_column(&self, name: &str) -> Result<Option<Column>, Error> {
        let is_there = name == "facies" || has_column(&self.origin, name)?;
        Ok(is_there.then(|| Column::Name(name.into())))
    }

    /// Its points. Values that will be averaged are so within the column of `facies`, unless the
    /// options give another.
    pub(crate) fn points_within(
        &self,
        facies: impl FnOnce() -> Result<Option<Column>, Error>,
    ) -> Result<PointSet, Error> {
        let points = self.points()?;
        if points.blocking() != Blocking::Most || self.options.within.is_some() {
            return Ok(points);
        }
        let Some(column) = facies()? else { return Ok(points) };
        let mut source = self.clone();
        source.options.within = Some(column);
        source.points()
    }

    /// Its data of `variable`. Beside `several` others, a row may leave it blank.
    fn data_of(
        &self,
        variable: &Variable,
        several: bool,
        facies: impl FnOnce() -> Result<Option<Column>, Error>,
        site: &Site,
        observer: &mut dyn Observer,
    ) -> Result<Vec<CellValue>, Error> {
        let mut points =
            if variable.legend.is_some() { self.points()? } else { self.points_within(facies)? };
        if several {
            points = points.without_blanks();
        }
        let Some(legend) = &variable.legend else {
            return heard(self.name(), points.locate_values_at(site), observer);
        };
        let wells = heard(self.name(), points.locate_at(site, legend), observer)?;
        Ok(wells.data().iter().map(|datum| (datum.cell, datum.facies.into())).collect())
    }
}

/// Passes each warning on once, however many variables of one file give it.
struct Once<'a> {
    observer: &'a mut dyn Observer,
    heard: Vec<String>,
}

impl Observer for Once<'_> {
    fn note(&mut self, message: &str) {
        self.observer.note(message);
    }

    fn warning(&mut self, message: &str) {
        if !self.heard.iter().any(|earlier| earlier == message) {
            self.observer.warning(message);
            self.heard.push(message.into());
        }
    }
}

impl Inputs {
    /// Reads what is known of each of the `variables` of a model of patches.
    pub(super) fn read_variables(
        &self,
        conditions: &mut Conditions,
        site: &Site,
        variables: &[Variable],
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let size = conditions.geometry.size();
        let several = variables.len() > 1;
        conditions.variables = self.read_data(variables, 0, site, observer)?;
        if let Some(lead) = Variable::lead(variables).filter(|_| self.coarse.is_some()) {
            let data = &mut conditions.variables[lead].data;
            let wells = HardData::new(
                size,
                data.iter().map(|&(cell, index)| Datum { cell, facies: index as u8 }),
            )?;
            let legend = variables[lead].legend.as_ref().expect("the lead is of facies");
            let all = self.with_coarse(Some(wells), size, legend, observer)?;
            *data = all
                .iter()
                .flat_map(HardData::data)
                .map(|datum| (datum.cell, datum.facies.into()))
                .collect();
        }
        if let Some(region) = &self.update_region {
            conditions.update_region = Some(read_mask(region, size)?);
        } else if self.initial.is_some() {
            return Err(Error::Job(
                "`initial` grids need an `update_region`; `fill` fills their gaps".into(),
            ));
        }
        if let Some(source) = self.initial.as_ref().or(self.fill.as_ref()) {
            for (given, variable) in conditions.variables.iter_mut().zip(variables) {
                given.initial = source.grids_of(variable, several, size)?;
            }
        }
        let grids = conditions.variables.iter().flat_map(|given| &given.initial);
        self.keep_known_cells(grids, &mut conditions.mask)?;
        self.histogram
            .iter()
            .try_for_each(|source| read_histograms(source, &mut conditions.variables, variables))
    }

    /// The data of the `variables` from the one with index `first` on. One of several is found by its
    /// column's name.
    pub(super) fn read_data(
        &self,
        variables: &[Variable],
        first: usize,
        site: &Site,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Given>, Error> {
        let mut all = vec![Given::default(); variables.len()];
        let Some(hard) = &self.hard else { return Ok(all) };
        let several = variables.len() > 1;
        let mut observer = Once { observer, heard: Vec::new() };
        let facies = || match variables.iter().position(|variable| variable.legend.is_some()) {
            Some(0) if hard.options.value.is_some() => Ok(hard.options.value.clone()),
            Some(number) => hard.facies_column(&variables[number].name),
            None => Ok(None),
        };
        let mut absent = Vec::new();
        for (number, (given, variable)) in all.iter_mut().zip(variables).enumerate().skip(first) {
            let is_chosen = number == 0 && (!several || hard.options.value.is_some());
            match if is_chosen { Some(hard.clone()) } else { hard.column(&variable.name)? } {
                Some(source) => {
                    given.data = source.data_of(variable, several, facies, site, &mut observer)?
                }
                None => absent.push(format!("`{}`", variable.name)),
            }
        }
        let problem = format!("there is no column {}", absent.join(" or "));
        if absent.len() == variables.len() {
            return Err(hard.error(problem));
        }
        if !absent.is_empty() {
            observer
                .warning(&format!("{}: {problem}, which goes without data", hard.name().display()));
        }
        Ok(all)
    }

    /// If the `grids` are to be filled, they must have gaps, and no mask may hide their other cells.
    pub(super) fn keep_known_cells<'a>(
        &self,
        grids: impl IntoIterator<Item = &'a Grid>,
        mask: &mut Option<Mask>,
    ) -> Result<(), Error> {
        let Some(fill) = &self.fill else { return Ok(()) };
        let known: Vec<_> = grids.into_iter().map(known_cells).collect();
        if !known.iter().flatten().any(|is_known| !is_known) {
            return Err(fill.error(
                "no cell is missing: name the number that marks the gaps with the `missing` option",
            ));
        }
        if let Some(mask) = mask {
            let is_active = |(cell, &is_marked): (usize, &bool)| {
                is_marked || known.iter().any(|known| known[cell])
            };
            *mask =
                Mask::new(mask.size(), mask.marked().iter().enumerate().map(is_active).collect())?;
        }
        Ok(())
    }
}

/// Gives the only continuous variable the histogram of `source`, or else each that has a column there.
fn read_histograms(
    source: &Source<GridOptions>,
    all: &mut [Given],
    variables: &[Variable],
) -> Result<(), Error> {
    let continuous =
        all.iter_mut().zip(variables).filter(|(_, variable)| variable.legend.is_none());
    let mut continuous: Vec<_> = continuous.collect();
    let read = |source: &Source<GridOptions>| read_samples(&source.origin, &source.options);
    match &mut continuous[..] {
        [] => {
            return Err(Error::Job(
                "`histogram` is for a continuous image, and the model is of facies".into(),
            ));
        }
        [(given, _)] => given.histogram = read(source)?,
        several => {
            for (given, Variable { name, .. }) in several {
                let is_chosen = source
                    .options
                    .variable
                    .as_ref()
                    .is_none_or(|chosen| *chosen == Column::Name(name.clone()));
                given.histogram =
                    read(&source.variable(name)).ok().filter(|_| is_chosen).unwrap_or_default();
            }
        }
    }
    if continuous.iter().all(|(given, _)| given.histogram.is_empty()) {
        let names: Vec<_> = continuous.iter().map(|(_, variable)| &variable.name[..]).collect();
        return Err(source.error(format!(
            "a `histogram` needs a column that is called `{}`",
            names.join("` or `")
        )));
    }
    Ok(())
}

fn known_cells(grid: &Grid) -> Vec<bool> {
    match grid {
        Grid::Facies(grid) => grid.codes().map(|code| code.is_some()).collect(),
        Grid::Values(grid) => grid.values().iter().map(|value| !value.is_nan()).collect(),
    }
}
