//! Writing grids for other programs: at their true site, under other names, or as properties.

use std::path::Path;

use geogrid::Site;
use geogrid::io::{
    GridOptions, GridReader, Origin, WriteOptions, ensure_not_input, read_facies_table,
};

use super::Job;
use crate::inputs::{Source, name_file, report};
use crate::{Error, Observer};

impl Job {
    /// Opens a file of grids that lie on the job's `grid`, if it has one. A bare property then takes
    /// that grid's size and order.
    pub fn open(
        &self,
        path: &Path,
        options: &GridOptions,
        observer: &mut dyn Observer,
    ) -> Result<GridReader, Error> {
        let site = self.grid.as_ref().map(|_| self.site(None, observer)).transpose()?;
        let origin = site.iter().fold(self.origin(path), Origin::at);
        let reader = Source { origin, options: options.clone() }
            .open_or_sized(site.map(|site| site.geometry().size()))?;
        self.in_memory.tell(observer);
        Ok(reader)
    }

    /// The `options` for writing grids that are at hand to `path`, changed by the job's keys that place
    /// a grid, and by its `name` and `table`.
    pub fn export(
        &self,
        path: &Path,
        mut options: WriteOptions,
        observer: &mut dyn Observer,
    ) -> Result<WriteOptions, Error> {
        ensure_not_input(path, self.clone().input_paths())?;
        if let Some(given) = options.site.take().or(options.geometry.map(Site::from)) {
            let site = self.placement().site_of_grids(given, observer)?;
            options.geometry = Some(*site.geometry());
            options.site = Some(site);
        }
        self.renamed(path, options, observer)
    }

    /// The `options` under the job's `name` and `table`, checked for a file at `path`.
    pub(super) fn renamed(
        &self,
        path: &Path,
        mut options: WriteOptions,
        observer: &mut dyn Observer,
    ) -> Result<WriteOptions, Error> {
        if let Some(file) = &self.table {
            let mut table = read_facies_table(self.in_memory.origin(file))?;
            if !self.name.is_empty() {
                table = table.select(&self.name).map_err(|error| name_file(file, error))?;
            }
            options.table = Some(table);
            options.legend = options
                .legend
                .map(|legend| self.inputs().map(|inputs| inputs.named(&legend)))
                .transpose()?;
        } else if !self.name.is_empty() {
            let count = 1 + options.others.len();
            if self.name.len() != count {
                return Err(Error::Job(format!(
                    "`name` needs a name for each of the {count} variables, not {}",
                    self.name.len()
                )));
            }
            let variables = std::iter::once(&mut options.variable)
                .chain(options.others.iter_mut().map(|(name, _)| name));
            variables.zip(&self.name).for_each(|(variable, name)| variable.clone_from(name));
        }
        report(observer, path, options.check(path)?);
        Ok(options)
    }
}
