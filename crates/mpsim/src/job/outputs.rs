//! Where a job's realizations and their trace go.

use std::io::Write;
use std::path::{Path, PathBuf};

use geogrid::io::{AtomicFile, GridWriter, WriteOptions, ensure_not_input, write_variables};
use geogrid::{Geometry, Grid, Legend, ValueGrid};
use samplers::{Conditions, Model, Realization};

use super::Job;
use crate::registry::AnyModel;
use crate::{Error, Observer, TrainedModel};

const PLACEHOLDER: &str = "{i}";

/// `output` with `label` in the place of `{i}`.
pub(super) fn labelled(output: &Path, label: impl ToString) -> PathBuf {
    output
        .to_str()
        .map_or(output.to_owned(), |text| text.replace(PLACEHOLDER, &label.to_string()).into())
}

pub(super) fn is_split(output: &Path) -> bool {
    output.to_str().is_some_and(|text| text.contains(PLACEHOLDER))
}

pub(crate) fn write_text(path: &Path, text: &str) -> Result<(), Error> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(text.as_bytes()).map_err(|error| Error::file(path, error))?;
    Ok(file.commit()?)
}

/// Refuses an output that is one of the `inputs`, or that cannot be written.
pub(crate) fn check_writable(
    path: &Path,
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<(), Error> {
    ensure_not_input(path, inputs)?;
    // Opening and closing a pipe would end its reader's input.
    if !path.exists() || path.is_file() || path.is_dir() {
        AtomicFile::create(path)?;
    }
    Ok(())
}

impl Job {
    pub(crate) fn check_output(&self, path: &Path) -> Result<(), Error> {
        ensure_not_input(path, &self.sources)?;
        check_writable(path, self.clone().input_paths())
    }
}

/// One file for all realizations, or one for each.
pub(super) struct Grids<'a> {
    output: &'a Path,
    options: WriteOptions,
    stack: Option<GridWriter>,
}

impl<'a> Grids<'a> {
    pub fn create(output: &'a Path, options: WriteOptions) -> Result<Self, Error> {
        let stack =
            (!is_split(output)).then(|| GridWriter::create(output, &options)).transpose()?;
        Ok(Self { output, options, stack })
    }

    pub fn write(&mut self, realization: &Realization<Grid>) -> Result<(), Error> {
        if let Some(stack) = &mut self.stack {
            return write_variables_of(realization, stack);
        }
        let mut options = self.options.clone();
        options.first = realization.index as usize;
        options
            .title
            .extend(realization.scenario.map(|scenario| format!(", scenario {}", scenario + 1)));
        let mut writer = GridWriter::create(labelled(self.output, realization.index), &options)?;
        write_variables_of(realization, &mut writer)?;
        Ok(writer.finish()?)
    }

    pub fn finish(self) -> Result<(), Error> {
        Ok(self.stack.map_or(Ok(()), GridWriter::finish)?)
    }
}

fn write_variables_of(
    realization: &Realization<Grid>,
    writer: &mut GridWriter,
) -> Result<(), Error> {
    writer.write(&realization.grid)?;
    Ok(realization.others.iter().try_for_each(|(_, grid)| writer.write(grid))?)
}

/// A CSV row for each loop, and a last one for each finished realization.
pub(super) struct Trace<'a> {
    path: &'a Path,
    file: AtomicFile,
}

impl<'a> Trace<'a> {
    pub fn create(path: &'a Path, legend: &Legend) -> Result<Self, Error> {
        let mut trace = Self { path, file: AtomicFile::create(path)? };
        let facies = legend.codes().iter().map(|code| format!("proportion_{code}"));
        trace.row("realization,scenario,grid,loop,visits,changes,objective".into(), facies)?;
        Ok(trace)
    }

    pub fn write(&mut self, realization: &Realization<Grid>) -> Result<(), Error> {
        let scenario =
            realization.scenario.map_or(String::new(), |scenario| (scenario + 1).to_string());
        let rounded =
            |shares: &[f64]| shares.iter().map(|share| format!("{share:.5}")).collect::<Vec<_>>();
        for loops in realization.trace.chunk_by(|a, b| a.grid == b.grid) {
            for (number, pass) in (1..).zip(loops) {
                let start = format!(
                    "{},{scenario},{},{number},{},{},{}",
                    realization.index,
                    pass.grid,
                    pass.visits,
                    pass.changes,
                    pass.objective.map_or(String::new(), |objective| format!("{objective:.4e}"))
                );
                self.row(start, rounded(&pass.proportions))?;
            }
        }
        let proportions = if let Grid::Facies(grid) = &realization.grid {
            grid.proportions()
        } else {
            Vec::new()
        };
        self.row(format!("{},{scenario},,,,,", realization.index), rounded(&proportions))
    }

    fn row(&mut self, start: String, rest: impl IntoIterator<Item = String>) -> Result<(), Error> {
        let fields: Vec<_> = std::iter::once(start).chain(rest).collect();
        writeln!(self.file, "{}", fields.join(",")).map_err(|error| Error::file(self.path, error))
    }

    pub fn finish(self) -> Result<(), Error> {
        Ok(self.file.commit()?)
    }
}

pub(crate) fn acceptance(proposed: usize, accepted: usize) -> String {
    let percent = 100.0 * accepted as f64 / proposed.max(1) as f64;
    format!("accepted {accepted} of {proposed} proposals ({percent:.1}%)")
}

/// What the chains of a Markov mesh update did, summed over the realizations.
pub(super) struct Updates<'a> {
    path: Option<&'a Path>,
    geometry: Geometry,
    /// Each facies' name and its count in each cell, which is missing where nothing could change.
    counts: Vec<(String, Vec<f64>)>,
    proposed: usize,
    accepted: usize,
}

impl<'a> Updates<'a> {
    /// `None` if the job is no such update.
    pub fn new(
        path: Option<&'a Path>,
        model: &TrainedModel,
        conditions: &Conditions,
    ) -> Result<Option<Self>, Error> {
        if !matches!(model.model.of_facies_alone(), AnyModel::MarkovMesh(_))
            || conditions.initial.is_empty()
        {
            let misplaced = |_| {
                Err(Error::Job(
                    "`counts` come from markov-mesh, as it updates `initial` grids".into(),
                ))
            };
            return path.map_or(Ok(None), misplaced);
        }
        let geometry = conditions.geometry;
        let codes = model.legend().codes().iter().filter(|_| path.is_some());
        let counts = codes
            .map(|code| (format!("count_{code}"), vec![f64::NAN; geometry.size().cell_count()]))
            .collect();
        Ok(Some(Self { path, geometry, counts, proposed: 0, accepted: 0 }))
    }

    pub fn add(&mut self, realization: &Realization<Grid>) {
        for pass in &realization.trace {
            self.proposed += pass.visits;
            self.accepted += pass.changes;
        }
        for (cell, counts) in &realization.counts {
            for ((_, sums), &count) in self.counts.iter_mut().zip(counts) {
                sums[*cell] = sums[*cell].max(0.0) + f64::from(count);
            }
        }
    }

    pub fn finish(self, observer: &mut dyn Observer) -> Result<(), Error> {
        observer.note(&acceptance(self.proposed, self.accepted));
        let grids = self
            .counts
            .into_iter()
            .map(|(name, sums)| Ok((name, ValueGrid::new(self.geometry, sums)?)));
        let grids = grids.collect::<Result<Vec<_>, Error>>()?;
        Ok(self.path.map_or(Ok(()), |path| write_variables(path, "facies counts", &grids))?)
    }
}
