//! Numbers whose places do not matter, such as those of a histogram.

use super::detect::detect;
use super::grid_reader::{GridOptions, GridReader, value_columns};
use crate::error::{Result, in_file, invalid, listed};
use crate::io::origin::ToOrigin;
use crate::io::source::Source;
use crate::missing::MissingMarks;
use crate::{Grid, Kind};

/// Reads all the values of a grid, or of a column of a table, without the missing ones.
pub fn read_samples(origin: impl ToOrigin, options: &GridOptions) -> Result<Vec<f64>> {
    let origin = options.ordering(&origin);
    in_file(origin.name(), || {
        let source = Source::open(&origin)?;
        let content = detect(&source, options.size)?;
        let mut values = Vec::new();
        if content.is_grid() {
            let options = GridOptions { kind: Some(Kind::Continuous), ..options.clone() };
            let file = content.into_grid(&origin, options.size)?;
            for grid in GridReader::survey(&origin, &source, file, &options)? {
                let Grid::Values(grid) = grid? else { continue };
                values.extend(grid.into_values());
            }
        } else {
            let table = content.into_table()?;
            let mut candidates = value_columns(&table.names);
            candidates.retain(|&column| !table.is_text(column) && !table.is_blank(column));
            let column = match (&options.variable, &candidates[..]) {
                (Some(wanted), _) => wanted.find(&table.names)?,
                (None, &[only]) => only,
                _ => {
                    let names = listed(&table.names);
                    return Err(invalid!(
                        "choose one of the columns {names} with the `variable` option"
                    ));
                }
            };
            let marks = MissingMarks::chosen_or_customary(options.missing, &[]);
            values.extend(table.numbers(column)?.into_iter().map(|value| marks.blank(value)));
        }
        values.retain(|value| value.is_finite());
        if values.is_empty() { Err(invalid!("there are no values")) } else { Ok(values) }
    })
}

/// Whether a table has a column called `name`.
pub fn has_column(origin: impl ToOrigin, name: &str) -> Result<bool> {
    let origin = origin.to_origin().logs()?.swap_remove(0);
    in_file(origin.name(), || {
        let table = detect(&Source::open(&origin)?, None)?.into_table()?;
        let plain = crate::io::column::plain;
        Ok(table.names.iter().any(|column| plain(column) == plain(name)))
    })
}
