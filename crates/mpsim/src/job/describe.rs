//! What a file holds, and what a grid would keep of it if it is of wells.

use std::fmt;

use geogrid::Blocked;
use geogrid::io::{GridOptions, Origin, Summary, describe, logs_in};
use serde::Serialize;

use super::Job;
use crate::inputs::{can_be_read_again, heard, report};
use crate::{Error, Observer};

/// What [`Job::describe`] found. It displays as a few lines of text, and serializes as one object.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Description {
    /// The file, or the first of a folder of logs.
    #[serde(flatten)]
    pub summary: Summary,
    /// For wells of facies, on a grid that is given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocking: Option<Blocked>,
}

impl Job {
    /// Describes the file that is the job's `hard`, be it a grid or a table. Wells are blocked on the
    /// job's grid, if it has one.
    pub fn describe(
        &self,
        options: &GridOptions,
        observer: &mut dyn Observer,
    ) -> Result<Description, Error> {
        let mut wells = self.needed_hard()?;
        let keys = self.to_table()?;
        let placing =
            ["grid", "top", "base", "cell", "first_centre", "azimuth", "collars", "surveys"];
        let is_of_wells = placing.iter().any(|key| keys.contains_key(*key))
            || wells.options != Default::default();
        let mut options = options.clone();
        options.size = options.size.or(self.size).filter(|_| !is_of_wells);
        let own_site = self.grid.as_ref().map(|_| self.site(None, observer)).transpose()?;
        let first_log = logs_in(wells.name()).into_iter().next();
        let origin =
            own_site.iter().fold(first_log.map_or(wells.origin.clone(), Into::into), Origin::at);
        let summary = describe(origin, &options)?;
        self.in_memory.tell(observer);
        let may_be_wells = match &summary {
            // Points on a lattice are a grid too.
            Summary::Grid(grid) => is_of_wells && grid.format != "GRDECL",
            _ => is_of_wells || can_be_read_again(&wells.origin),
        };
        if !may_be_wells {
            return Ok(Description { summary, blocking: None });
        }

        wells.options.value = wells.options.value.or(options.variable);
        wells.options.missing = wells.options.missing.or(options.missing);
        let has_grid = self.size.is_some() || self.grid.is_some() || self.top.is_some();
        let mut blocking = None;
        if has_grid && (is_of_wells || wells.points().is_ok()) {
            let site = own_site.map_or_else(|| self.site(None, observer), Ok)?;
            let points = wells.at(&site).points()?.with_every_name_coded();
            let are_whole =
                points.numbers()?.iter().all(|number| number.is_nan() || number.fract() == 0.0);
            match points.legend().ok().filter(|_| are_whole) {
                Some(legend) => {
                    let blocked = points
                        .block(&site, &legend)
                        .map(|(_, blocked, warnings)| (blocked, warnings));
                    blocking = Some(heard(wells.name(), blocked, observer)?);
                }
                None => {
                    let cells =
                        heard(wells.name(), points.locate_values_at(&site), observer)?.len();
                    observer.note(&format!(
                        "the values are continuous, and give data in {cells} cells"
                    ));
                }
            }
        } else if is_of_wells {
            let points = wells.points()?;
            report(observer, wells.name(), points.warnings().to_vec());
            observer.note("with a `size`, a `grid` or surfaces, this shows what blocking keeps");
        } else if let Ok(points) = wells.points() {
            report(observer, wells.name(), points.warnings().to_vec());
        }
        Ok(Description { summary, blocking })
    }
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.summary.fmt(f)?;
        self.blocking.iter().try_for_each(|blocked| write!(f, "\n\n{blocked}"))
    }
}
