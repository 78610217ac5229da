//! From the many samples of a well to one datum a cell.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::site::placement::Placed;
use crate::{Code, Legend};

/// What a cell gets of the samples in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Blocking {
    /// The sample nearest its centre.
    Nearest,
    /// The facies with the most length or the most points; of continuous values, the mean.
    Most,
}

/// What blocking kept of the facies in some wells.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Blocked {
    /// The rule.
    pub blocking: Blocking,
    /// The named wells that meet the grid.
    pub wells: usize,
    /// The cells that have a datum.
    pub cells: usize,
    /// The share of the length in the grid, or of the points there, that has its cell's facies.
    pub kept: f64,
    /// Each facies.
    pub facies: Vec<BlockedFacies>,
}

/// One facies, before and after blocking.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BlockedFacies {
    /// Its code.
    pub code: Code,
    /// Its name.
    pub name: Option<String>,
    /// Its share of the length in the grid, or of the points there.
    pub logged: f64,
    /// Its share of the cells that have a datum.
    pub blocked: f64,
    /// The share of it that lies in cells of its own; `None` if it is not logged.
    pub kept: Option<f64>,
}

impl Blocked {
    /// `data` has each cell's facies, and `facies_of` gives each sample's.
    pub(crate) fn new(
        blocking: Blocking,
        wells: usize,
        legend: &Legend,
        (placed, data): (&Placed, &[(usize, u8)]),
        facies_of: impl Fn(usize) -> u8,
    ) -> Self {
        let [mut logged, mut kept, mut blocked] =
            [(); 3].map(|()| vec![0.0; legend.facies_count()]);
        for (hits, &(_, chosen)) in placed.cells().zip(data) {
            blocked[usize::from(chosen)] += 1.0;
            for hit in hits {
                let facies = facies_of(hit.sample);
                logged[usize::from(facies)] += hit.weight;
                kept[usize::from(facies)] += if facies == chosen { hit.weight } else { 0.0 };
            }
        }
        let total = logged.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let of_facies = |(index, &code): (usize, &Code)| BlockedFacies {
            code,
            name: legend.name(code).map(str::to_owned),
            logged: logged[index] / total,
            blocked: blocked[index] / data.len().max(1) as f64,
            kept: (logged[index] > 0.0).then(|| kept[index] / logged[index]),
        };
        let facies = legend.codes().iter().enumerate().map(of_facies).collect();
        Self { blocking, wells, cells: data.len(), kept: kept.iter().sum::<f64>() / total, facies }
    }
}

impl fmt::Display for Blocked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rule = if self.blocking == Blocking::Most { "most" } else { "nearest" };
        writeln!(f, "blocking      {rule}")?;
        if self.wells > 0 {
            writeln!(f, "wells         {}", self.wells)?;
        }
        writeln!(f, "cells         {}", self.cells)?;
        write!(f, "kept          {:.1}% of what was logged in the grid", 100.0 * self.kept)?;
        for facies in &self.facies {
            let [logged, blocked, kept] =
                [facies.logged, facies.blocked, facies.kept.unwrap_or(0.0)]
                    .map(|share| 100.0 * share);
            write!(
                f,
                "\nfacies {:<6} {logged:.1}% of the logs, {blocked:.1}% of the cells; {kept:.1}% of it kept",
                facies.code
            )?;
            facies
                .name
                .iter()
                .try_for_each(|name| write!(f, " ({})", crate::error::printable(name)))?;
        }
        Ok(())
    }
}
