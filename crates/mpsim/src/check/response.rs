//! The effective permeability of realizations.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use geogrid::io::{GridWriter, WriteOptions};
use geogrid::{GridRef, Legend, Size, ValueGrid};
use serde::Serialize;
use validate::{block_permeability, effective_permeability, permeability_grid};

use super::Realizations;
use crate::Error;
use crate::job::check_writable;
use crate::text_table::{quantity, write_table};

/// Where each cell's permeability comes from.
#[derive(Clone, Debug, PartialEq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Permeability {
    /// A value for each facies, by its code or its name.
    ByFacies(BTreeMap<String, f64>),
    /// The realization's own continuous values.
    ByCell,
}

impl Permeability {
    /// The permeability of each cell of `realization`.
    pub fn grid<'a>(&self, realization: GridRef<'a>) -> Result<Cow<'a, ValueGrid>, Error> {
        match (self, realization) {
            (Self::ByCell, GridRef::Values(grid)) => Ok(Cow::Borrowed(grid)),
            (Self::ByFacies(given), GridRef::Facies(grid)) => {
                let code = |facies: &str, legend: &Legend| {
                    legend.code_of(facies).ok_or_else(|| {
                        Error::Job(format!(
                            "a permeability is given for `{facies}`, but no facies has that name"
                        ))
                    })
                };
                let by_code =
                    given.iter().map(|(facies, &value)| Ok((code(facies, grid.legend())?, value)));
                Ok(Cow::Owned(permeability_grid(grid, &by_code.collect::<Result<_, Error>>()?)?))
            }
            (Self::ByCell, _) => {
                Err(Error::Job("facies need a `permeability` each, as in 0=1,1=500".into()))
            }
            _ => Err(Error::Job(
                "continuous realizations are their own permeability: give none by facies".into(),
            )),
        }
    }

    pub(crate) fn effective(&self, realization: GridRef<'_>) -> Result<[f64; 3], Error> {
        Ok(effective_permeability(&*self.grid(realization)?)?)
    }

    /// What the realizations are read as. Left open, a file of facies is not taken for values.
    fn kind(&self) -> Option<geogrid::Kind> {
        (*self != Self::ByCell).then_some(geogrid::Kind::Facies)
    }
}

/// The effective permeability along x, y and z of each realization. It displays as a table.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Responses {
    /// A row for each realization.
    pub permeabilities: Vec<[f64; 3]>,
}

impl Realizations {
    /// Solves the flow through each realization.
    pub fn responses(&self, permeability: &Permeability) -> Result<Responses, Error> {
        let mut permeabilities = Vec::new();
        self.open(permeability.kind(), None)?.for_each(|_, grid| {
            permeabilities.push(permeability.effective(grid.into())?);
            Ok(())
        })?;
        Ok(Responses { permeabilities })
    }

    /// Hands `sink` the effective permeability of each realization's blocks, along x, y and z.
    /// Without a `block`, the whole grid is one.
    pub fn for_each_upscaled(
        &self,
        permeability: &Permeability,
        block: Option<Size>,
        mut sink: impl FnMut([ValueGrid; 3]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.open(permeability.kind(), None)?.for_each(|_, grid| {
            sink(block_permeability(
                &*permeability.grid(grid.into())?,
                block.unwrap_or(grid.size()),
            )?)
        })
    }

    /// Writes the effective permeability of each realization's blocks to three files, named as
    /// `output` is with `_kx`, `_ky` and `_kz` before the extension.
    pub fn upscale(
        &self,
        permeability: &Permeability,
        block: Size,
        output: &Path,
    ) -> Result<(), Error> {
        let name = output.file_name().unwrap_or_default().to_string_lossy();
        let plain = name.strip_suffix(".gz").unwrap_or(&name);
        let (stem, extension) = name.split_at(plain.rfind('.').unwrap_or(plain.len()));
        let outputs = ["kx", "ky", "kz"].map(|variable| {
            (variable, output.with_file_name(format!("{stem}_{variable}{extension}")))
        });
        outputs.iter().try_for_each(|(_, path)| check_writable(path, &self.paths))?;
        let count = self.open(permeability.kind(), None)?.count;
        let mut writers = Vec::new();
        self.for_each_upscaled(permeability, Some(block), |blocks| {
            for (variable, path) in &outputs[writers.len()..] {
                let mut options = WriteOptions::new(*blocks[0].geometry(), None);
                options.variable = (*variable).into();
                options.realizations = count;
                options.realization_axis = true;
                options.missing_cells = true;
                writers.push(GridWriter::create(path, &options)?);
            }
            Ok(writers.iter_mut().zip(&blocks).try_for_each(|(writer, grid)| writer.write(grid))?)
        })?;
        Ok(writers.into_iter().try_for_each(GridWriter::finish)?)
    }
}

impl fmt::Display for Responses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.permeabilities.iter().enumerate();
        let rows = rows.map(|(index, along_axes)| {
            [&[index.to_string()][..], &along_axes.map(quantity)].concat()
        });
        write_table(f, &["realization", "kx", "ky", "kz"], rows)
    }
}
