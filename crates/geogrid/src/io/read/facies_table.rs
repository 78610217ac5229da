//! Tables with a row for each facies.

use super::detect::detect;
use crate::FaciesTable;
use crate::error::{Result, in_file, invalid};
use crate::io::ToOrigin;
use crate::io::role::Role;
use crate::io::source::Source;

/// Reads a column of facies, by code or by name, and a named column of numbers for each property.
/// Other columns of words are remarks.
pub fn read_facies_table(origin: impl ToOrigin) -> Result<FaciesTable> {
    let origin = origin.to_origin();
    in_file(origin.name(), || {
        let table = detect(&Source::open(&origin)?, None)?.into_table()?;
        if !table.has_header {
            return Err(invalid!("the columns need names, as in `facies,PORO,PERMX`"));
        }
        let facies = Role::Facies.find(&table.names)?.unwrap_or(0);
        let is_property =
            |&column: &usize| column != facies && !table.is_text(column) && !table.is_blank(column);
        let properties: Vec<_> = (0..table.names.len()).filter(is_property).collect();
        let columns =
            properties.iter().map(|&column| table.numbers(column)).collect::<Result<Vec<_>>>()?;
        let row = |(row, code): (usize, Option<f64>)| {
            let label = code.map_or(table.field(row, facies).to_owned(), |code| code.to_string());
            (label, columns.iter().map(|column| column[row]).collect())
        };
        let rows = table.numbers_or_words(facies)?.into_iter().enumerate().map(row).collect();
        FaciesTable::new(
            properties.iter().map(|&column| table.names[column].clone()).collect(),
            rows,
        )
    })
}
