//! Tables whose rows lie at depths along holes, and which columns place them.

use std::collections::BTreeMap;

use super::holes::{height_column, hole_names, key};
use super::las;
use super::points::PointOptions;
use crate::error::{Result, invalid, listed};
use crate::io::role::{Role, has_coordinates};
use crate::io::text::table::Table;
use crate::io::{Column, Origin};

/// The columns that say where in its hole a row lies.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    Between(usize, usize),
    /// A top and a thickness.
    Thick(usize, usize),
    /// A top, from which the row reaches to the next one.
    From(usize),
    /// A base, to which the row reaches from the one above.
    To(usize),
    At(usize),
}

/// The rows of one hole.
pub(super) struct Hole {
    pub name: String,
    pub rows: Vec<usize>,
}

pub(super) struct Logs<'a> {
    pub table: &'a Table,
    pub options: &'a PointOptions,
    pub holes: Vec<Hole>,
    /// The columns of x, y and the height: of the collar, or of each row.
    pub place: [Option<usize>; 3],
    well: Option<usize>,
    pub extent: Extent,
}

impl Extent {
    /// `None` if no column tells a depth.
    fn find(table: &Table, options: &PointOptions) -> Result<Option<Self>> {
        let names = &table.names;
        let value = table.given(&options.value)?;
        let is_usable = |&column: &usize| {
            Some(column) != value && !table.is_text(column) && !table.is_blank(column)
        };
        let numeric = |role: Role| role.find_one(names).filter(is_usable);
        let top = table.given(&options.from)?.or_else(|| numeric(Role::Top));
        let base = table.given(&options.to)?.or_else(|| numeric(Role::Base));
        if let (None, Err(error), Err(_)) =
            (top.and(base), Role::Top.find(names), Role::Base.find(names))
        {
            return Err(invalid!("{error}, in the options `from` and `to`"));
        }
        Ok(match (top, base, numeric(Role::Thickness)) {
            _ if table.format == las::FORMAT && options.from.is_none() => Some(Self::At(0)),
            (Some(top), Some(base), _) => Some(Self::Between(top, base)),
            (Some(top), None, Some(thickness)) => Some(Self::Thick(top, thickness)),
            _ => [Role::Depth, Role::VerticalDepth, Role::Subsea]
                .into_iter()
                .find_map(numeric)
                .map(Self::At)
                .or(top.map(Self::From))
                .or(base.map(Self::To)),
        })
    }

    pub fn columns(self) -> [usize; 2] {
        match self {
            Self::Between(first, second) | Self::Thick(first, second) => [first, second],
            Self::From(depth) | Self::To(depth) | Self::At(depth) => [depth; 2],
        }
    }
}

impl<'a> Logs<'a> {
    /// `None` if each row is a point with coordinates of its own.
    pub fn find(
        table: &'a Table,
        origin: &Origin,
        options: &'a PointOptions,
        well: Option<usize>,
    ) -> Result<Option<Self>> {
        let names = &table.names;
        let has_side_files = origin.context.collars.is_some() || origin.context.surveys.is_some();
        let is_asked = has_side_files || options.from.is_some() || options.to.is_some();
        if options.z.is_some() && !is_asked {
            return Ok(None);
        }
        let Some(extent) = Extent::find(table, options)? else {
            let problem =
                "logs need `from` and `to`, or a `depth`: name them in the options of those names";
            return if is_asked {
                Err(invalid!("{problem}; the columns are {}", listed(names)))
            } else {
                Ok(None)
            };
        };
        let on_map = |given: &Option<Column>, role: Role| -> Result<_> {
            Ok(table
                .given(given)?
                .or_else(|| role.find_one(names).filter(|_| has_coordinates(names))))
        };
        let [x, y] = [on_map(&options.x, Role::X)?, on_map(&options.y, Role::Y)?];
        // A first column of words names the holes, unless it is the value.
        let is_value = table.given(&options.value)? == Some(0) || Role::Facies.may_fit(&names[0]);
        let is_label = table.is_text(0) && !is_value
            || has_side_files && ["id", "name"].contains(&key(&names[0]).as_str());
        let well = well.or(is_label.then_some(0));
        let holes = holes(table, well, [x, y]);
        let mut logs = Self { table, options, holes, place: [x, y, None], well, extent };
        let given_height =
            table.given(&options.z.clone().filter(|column| *column != Column::Number(0)))?;
        logs.place[2] =
            given_height.map_or_else(|| logs.height_column(), |column| Ok(Some(column)))?;
        let is_log = match extent {
            Extent::At(depth) => {
                is_asked || table.format == las::FORMAT || logs.hangs_from_collars(depth)?
            }
            Extent::From(end) | Extent::To(end) => is_asked || logs.has_rows_in_one_place(end)?,
            _ => true,
        };
        Ok(is_log.then_some(logs))
    }

    /// That of each row's own height if there is one, or else that of the collar's.
    fn height_column(&self) -> Result<Option<usize>> {
        let names = &self.table.names;
        let is_other = |column: &usize| !self.extent.columns().contains(column);
        for column in [Role::Z, Role::Subsea]
            .into_iter()
            .filter_map(|role| role.find_one(names))
            .filter(is_other)
        {
            if self.place[0].is_some() && self.varies(column)? {
                return Ok(Some(column));
            }
        }
        Ok(height_column(names).filter(is_other))
    }

    /// Whether the heights are those of collars, from which the `depth` counts.
    fn hangs_from_collars(&self, depth: usize) -> Result<bool> {
        let [Some(_), Some(_), Some(height)] = self.place else { return Ok(false) };
        let names = &self.table.names;
        let has_own_height = [Role::Z, Role::Subsea]
            .iter()
            .filter_map(|role| role.find_one(names))
            .any(|column| column != height);
        let is_collar = Role::Collar.may_fit(&names[height]) || self.varies(depth)?;
        Ok(is_collar && !has_own_height && !self.varies(height)?)
    }

    /// Whether rows differ in their `end` though not in their coordinates. As points they would coincide.
    fn has_rows_in_one_place(&self, end: usize) -> Result<bool> {
        for column in self.place.into_iter().flatten() {
            if self.varies(column)? {
                return Ok(false);
            }
        }
        // A few points that share a place make no log.
        let are_stacked = 2 * self.table.row_count() >= 3 * self.holes.len();
        Ok(self.place[0].is_some() && are_stacked && self.varies(end)?)
    }

    /// Whether a column changes within any hole.
    pub fn varies(&self, column: usize) -> Result<bool> {
        let numbers = self.table.numbers(column)?;
        Ok(self.holes.iter().any(|hole| {
            let mut known =
                hole.rows.iter().map(|&row| numbers[row]).filter(|number| !number.is_nan());
            known.next().is_some_and(|first| known.any(|number| number != first))
        }))
    }

    /// Whether a column says where rows lie, and so is no value.
    pub fn uses(&self, column: usize) -> bool {
        let placing =
            [Role::Thickness, Role::Depth, Role::VerticalDepth, Role::Subsea, Role::Collar];
        self.extent.columns().contains(&column)
            || self.place.contains(&Some(column))
            || self.well == Some(column)
            || placing.iter().any(|role| role.fits(&self.table.names[column]))
    }

    /// That of the tops, or of the samples' depths.
    pub fn first_column(&self) -> usize {
        self.extent.columns()[0]
    }
}

/// By the name in the column `well`, or else by x and y.
fn holes(table: &Table, well: Option<usize>, on_map: [Option<usize>; 2]) -> Vec<Hole> {
    let names = well.map(|column| hole_names(table, column));
    let places = on_map.map(|column| column.map(|column| hole_names(table, column)));
    let mut numbers = BTreeMap::new();
    let mut holes = Vec::new();
    for row in 0..table.row_count() {
        let name = names.as_ref().map_or("", |names| names[row]);
        let is_nameless = name.is_empty() && table.format != las::FORMAT;
        let place = places
            .each_ref()
            .map(|along| along.as_ref().filter(|_| is_nameless).map(|along| along[row]));
        let number = *numbers.entry((key(name), place)).or_insert(holes.len());
        if number == holes.len() {
            holes.push(Hole { name: name.to_owned(), rows: Vec::new() });
        }
        holes[number].rows.push(row);
    }
    holes
}
