//! The columns that place the rows of a table.

use crate::error::{Result, invalid, listed};
use crate::io::Column;
use crate::io::role::{Role, VerticalColumn, has_coordinates, has_petrel_indices, index_columns};
use crate::io::text::table::Table;
use crate::site::placement::Coordinates;
use crate::{Stacking, Warning};

/// The columns of a table's coordinates.
pub(in crate::io::read) struct Axes {
    pub columns: [Option<usize>; 3],
    pub coordinates: Coordinates,
    /// Says so if names were passed over.
    pub warning: Option<Warning>,
}

impl Axes {
    /// Finds the coordinates, and takes them and any blank columns out of the `free` ones. The rows
    /// need so many further columns for their `values`.
    pub fn find(
        table: &Table,
        given: [&Option<Column>; 3],
        free: &mut Vec<usize>,
        values: usize,
    ) -> Result<Self> {
        let names = &table.names;
        let lacks_z = *given[2] == Some(Column::Number(0));
        let mut axes =
            Self { columns: [None; 3], coordinates: Coordinates::Heights, warning: None };
        for (column, given) in axes.columns.iter_mut().zip(given).take(3 - usize::from(lacks_z)) {
            *column = table.given(given)?;
        }
        free.retain(|&column| !table.is_blank(column));
        let is_named = has_coordinates(names) || axes.columns[..2] != [None; 2];
        let indices = index_columns(names).filter(|_| axes.columns == [None; 3]);
        for (axis, role) in [Role::X, Role::Y].into_iter().enumerate() {
            if axes.columns[axis].is_none()
                && (is_named || names.iter().any(|name| role.fits(name)))
            {
                axes.columns[axis] = role.find(names)?.filter(|column| free.contains(column));
            }
        }
        if let Some(indices) = indices.filter(|_| !is_named) {
            axes.columns = indices;
            axes.coordinates =
                Coordinates::Indices(has_petrel_indices(names).then_some(Stacking::BottomFirst));
        }
        let placing =
            indices.unwrap_or_default().into_iter().chain(axes.columns).collect::<Vec<_>>();
        let is_enough =
            free.iter().filter(|&&column| !placing.contains(&Some(column))).count() >= values;
        free.retain(|&column| {
            !if is_enough { &placing[..] } else { &axes.columns }.contains(&Some(column))
        });
        if !lacks_z && axes.coordinates == Coordinates::Heights {
            axes.find_z(names, free, values)?;
        }
        if axes.columns[..2] == [None, None] {
            axes.take_first(table, free, !lacks_z, values);
        }
        match axes.columns {
            [Some(x), Some(y), z] if x != y && z != Some(x) && z != Some(y) => Ok(axes),
            _ => Err(invalid!(
                "points need columns of their own for x and y, but the file has {}: name them with the `columns` option",
                listed(names)
            )),
        }
    }

    fn find_z(&mut self, names: &[String], free: &mut Vec<usize>, values: usize) -> Result<()> {
        let is_usable = |found: &VerticalColumn| {
            free.contains(&found.column) && (found.is_certain || free.len() > values)
        };
        let found = match self.columns[2] {
            Some(column) => {
                let role = VerticalColumn::find(&names[column..=column])?
                    .map_or(Role::Z, |found| found.role);
                Some(VerticalColumn { column, role, is_certain: true })
            }
            None => VerticalColumn::find(names)?.filter(is_usable),
        };
        let Some(VerticalColumn { column, role, is_certain }) = found else { return Ok(()) };
        self.columns[2] = Some(column);
        free.retain(|&other| other != column);
        self.coordinates = match role {
            Role::Z if is_certain => Coordinates::Heights,
            Role::Z => Coordinates::DoubtfulHeights,
            _ => Coordinates::Depths(names[column].clone()),
        };
        Ok(())
    }

    /// Takes the first columns, with z if it `may_have_z` and enough are left for the `values`.
    fn take_first(
        &mut self,
        table: &Table,
        free: &mut Vec<usize>,
        may_have_z: bool,
        values: usize,
    ) {
        // Names of wells may come before the coordinates.
        let labels = free.iter().take_while(|&&column| table.is_text(column)).count();
        free.drain(..labels);
        let has_z = self.columns[2].is_none() && may_have_z && free.len() >= 3 + values;
        let count = if has_z { 3 } else { 2 };
        if free.len() < count {
            return;
        }
        let taken: Vec<_> = free.drain(..count).collect();
        self.columns.iter_mut().zip(&taken).for_each(|(axis, &column)| *axis = Some(column));
        if table.has_header {
            let names: Vec<_> = taken.iter().map(|&column| &table.names[column]).collect();
            let axes = if has_z { "x, y and z" } else { "x and y" };
            let rule = format!(
                "{} are taken as {axes} by their places; the `columns` option settles it",
                listed(&names)
            );
            self.warning = Some(Warning::decided("no column is named as a coordinate", rule));
        }
    }

    /// Each row's position, with NaN for a coordinate that it lacks.
    pub fn positions(&self, table: &Table) -> Result<Vec<[f64; 3]>> {
        table.triples(self.columns)
    }
}
