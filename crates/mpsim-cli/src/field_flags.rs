//! The flags for field data: real grids, logs, and files for other programs.

use std::path::PathBuf;

use clap::Args;
use mpsim::geogrid::io::PointOptions;
use mpsim::geogrid::{Blocking, Layering, RowOrder, Stacking};
use mpsim::job::Input;
use mpsim::{Error, Job};
use serde::de::{DeserializeOwned, IntoDeserializer, value};

use crate::flags::{overlay, overlay_all};

/// A choice by the word that a job file has for it.
fn choice<T: DeserializeOwned>(word: &str) -> Result<T, value::Error> {
    T::deserialize(word.into_deserializer())
}

/// Where a grid's cells lie.
#[derive(Args)]
pub struct GeometryFlags {
    /// A cell's length along each axis [default: 1,1,1]
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true, value_name = "X,Y,Z")]
    pub cell: Option<Vec<f64>>,
    /// The centre of the first cell [default: half a cell from the origin]
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true, value_name = "X,Y,Z")]
    pub first_centre: Option<Vec<f64>>,
    /// Turn the grid about that centre, until its y axis points so many degrees clockwise from north
    #[arg(long, allow_hyphen_values = true, value_name = "DEGREES")]
    pub azimuth: Option<f64>,
    /// A corner-point grid in GRDECL, or any grid file, whose cells to take
    #[arg(long, value_name = "FILE")]
    pub grid: Option<PathBuf>,
    /// The upper surface of a layered grid
    #[arg(long, value_name = "FILE")]
    pub top: Option<PathBuf>,
    /// Its lower surface
    #[arg(long, value_name = "FILE")]
    pub base: Option<PathBuf>,
    /// Whether the layers are `proportional`, or parallel to the `top` or the `base` [default: proportional]
    #[arg(long, value_parser = choice::<Layering>)]
    pub layering: Option<Layering>,
}

impl GeometryFlags {
    pub fn apply(self, job: &mut Job) {
        overlay(&mut job.cell, self.cell);
        overlay(&mut job.first_centre, self.first_centre);
        overlay(&mut job.azimuth, self.azimuth);
        overlay(&mut job.grid, self.grid);
        overlay(&mut job.top, self.top.map(Input::new));
        overlay(&mut job.base, self.base.map(Input::new));
        overlay(&mut job.layering, self.layering);
    }
}

/// The order of the cells in files that do not say.
#[derive(Args)]
pub struct OrderFlags {
    /// Whether a matrix is `north-first`, as a map is, or `south-first` [default: south-first]
    #[arg(long, value_parser = choice::<RowOrder>, value_name = "ORDER")]
    pub rows: Option<RowOrder>,
    /// Whether a matrix or an index k is `top-first` or `bottom-first` [default: bottom-first]
    #[arg(long, value_parser = choice::<Stacking>, value_name = "ORDER")]
    pub stacking: Option<Stacking>,
}

impl OrderFlags {
    pub fn apply(&self, job: &mut Job) {
        overlay(&mut job.rows, self.rows);
        overlay(&mut job.stacking, self.stacking);
    }
}

/// What places logs, and gives them to cells.
#[derive(Args)]
pub struct LogFlags {
    /// A table of each hole's name, x, y and height
    #[arg(long, value_name = "FILE")]
    pub collars: Option<PathBuf>,
    /// A table of each hole's depths, azimuths, and inclinations or dips
    #[arg(long, value_name = "FILE")]
    pub surveys: Option<PathBuf>,
    /// Whether a cell takes the facies with the `most` length, or the `nearest` sample [default: most for logs]
    #[arg(long, value_parser = choice::<Blocking>, value_name = "RULE")]
    blocking: Option<Blocking>,
}

impl LogFlags {
    pub fn apply(self, job: &mut Job) -> Result<(), Error> {
        self.block(&mut job.hard)?;
        overlay(&mut job.collars, self.collars);
        overlay(&mut job.surveys, self.surveys);
        Ok(())
    }

    pub fn block<'a>(
        &self,
        wells: impl IntoIterator<Item = &'a mut Input<PointOptions>>,
    ) -> Result<(), Error> {
        let count = wells
            .into_iter()
            .map(|input| overlay(&mut input.options.blocking, self.blocking))
            .count();
        match self.blocking {
            Some(_) if count == 0 => {
                Err(Error::Job("`--blocking` applies to `--hard`, and there is none".into()))
            }
            _ => Ok(()),
        }
    }
}

/// What an output holds for a simulator.
#[derive(Args)]
pub struct ExportFlags {
    /// The variable's name in the output, such as PERMX; with --table, the properties to take from it
    #[arg(long, value_delimiter = ',', value_name = "NAME")]
    name: Vec<String>,
    /// A table of each facies' properties, to write in the place of the facies
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
}

impl ExportFlags {
    pub fn apply(self, job: &mut Job) {
        overlay_all(&mut job.name, self.name);
        overlay(&mut job.table, self.table);
    }
}
