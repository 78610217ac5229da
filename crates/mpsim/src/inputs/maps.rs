//! Maps of rotations and affinities.

use geogrid::io::read_columns;
use geogrid::{Geometry, Size, ValueGrid};
use serde::{Deserialize, Serialize};

use super::Source;
use crate::Error;

/// Which columns of a side file to use.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MapOptions {
    /// Their numbers, counted from 1. By default, all.
    pub columns: Vec<usize>,
    /// For an affinity file whose one column holds classes from 1: each class's three factors.
    pub factors: Vec<[f64; 3]>,
    /// For a rotation: the azimuth of the image's bodies, if the file gives the azimuths that they
    /// should have, and not the angles by which to turn them.
    pub azimuth: Option<f64>,
}

impl Source<MapOptions> {
    fn columns(&self, size: Size) -> Result<Vec<ValueGrid>, Error> {
        let all = read_columns(&self.origin, size)
            .or_else(|error| self.flat_columns(size).ok_or(error))?;
        if self.options.columns.is_empty() {
            return Ok(all);
        }
        let pick = |&number: &usize| {
            let absent = || {
                Error::file(
                    self.name(),
                    format!("there is no column {number}: the file has {}", all.len()),
                )
            };
            all.get(number.wrapping_sub(1)).cloned().ok_or_else(absent)
        };
        self.options.columns.iter().map(pick).collect()
    }

    /// Those of a map, in every layer.
    fn flat_columns(&self, size: Size) -> Option<Vec<ValueGrid>> {
        let [nx, ny, nz] = size.axes();
        let maps = read_columns(&self.origin, Size::new(nx, ny, 1).ok()?).ok()?;
        maps.iter()
            .map(|map| ValueGrid::new(Geometry::unit(size), map.values().repeat(nz)).ok())
            .collect()
    }

    /// The angle by which to turn the image in each cell.
    pub(super) fn angles(&self, size: Size) -> Result<ValueGrid, Error> {
        if !self.options.factors.is_empty() {
            return Err(Error::file(self.name(), "`factors` are for an affinity, not a rotation"));
        }
        let [angles] = <[_; 1]>::try_from(self.columns(size)?).map_err(|_| {
            Error::file(self.name(), "a rotation is one column: choose it with `columns`")
        })?;
        let azimuth = self.options.azimuth.unwrap_or(0.0);
        let turns = angles.values().iter().map(|angle| angle - azimuth);
        Ok(ValueGrid::new(*angles.geometry(), turns.collect())?)
    }

    /// A grid of affinity factors for each axis.
    pub(super) fn factors(&self, size: Size) -> Result<Vec<ValueGrid>, Error> {
        if self.options.azimuth.is_some() {
            return Err(Error::file(self.name(), "`azimuth` is for a rotation, not an affinity"));
        }
        let columns = self.columns(size)?;
        let table = &self.options.factors;
        if table.is_empty() {
            return Ok(columns);
        }
        let is_class =
            |class: &f64| class.fract() == 0.0 && (1.0..=table.len() as f64).contains(class);
        match &columns[..] {
            [classes] if classes.values().iter().all(is_class) => {
                let along = |axis: usize| {
                    classes.values().iter().map(|&class| table[class as usize - 1][axis]).collect()
                };
                Ok((0..3)
                    .map(|axis| ValueGrid::new(*classes.geometry(), along(axis)))
                    .collect::<Result<_, _>>()?)
            }
            _ => Err(Error::file(
                self.name(),
                format!("with `factors`, one column must hold classes from 1 to {}", table.len()),
            )),
        }
    }
}
