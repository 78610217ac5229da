//! Tables that look like the map itself: a column for each x, and a row for each y.

use super::header::{AxisOrder, GridFile, Header};
use super::lattice::even_steps;
use super::numbers::Listed;
use crate::error::Result;
use crate::io::column::realized_variable;
use crate::io::origin::Context;
use crate::io::text::number::{is_number, parse_plain};
use crate::io::text::table::Table;
use crate::{Geometry, RowOrder, Size, Stacking, Warning};

pub(super) const FORMAT: &str = "matrix";

/// A first row that counts from 0 or 1 is taken for labels if it is at least this long.
const LEAST_COUNTED: usize = 5;

/// The part of a table that holds values.
pub(super) struct Matrix<'a> {
    table: &'a Table,
    first_column: usize,
    first_row: usize,
    size: Size,
}

impl<'a> Matrix<'a> {
    /// `None` if the table is no matrix, or none of the `given` size.
    pub fn find(table: &'a Table, given: Option<Size>) -> Option<Self> {
        let [first_column, first_row] = labels(table)?;
        let columns = table.names.len() - first_column;
        let rows = table.row_count() - first_row;
        let size = given.or(Size::new(columns, rows, 1).ok())?;
        // A vertical section has a row for each layer.
        let row_length = crate::io::sheet::plane(size)[0];
        let fits = columns > 1 && columns == row_length && columns * rows == size.cell_count();
        fits.then_some(Self { table, first_column, first_row, size })
    }

    /// Whether it could hardly be a table of points.
    pub fn is_evident(&self) -> bool {
        const MOST_POINT_COLUMNS: usize = 8;
        self.first_column > 0 || self.table.names.len() > MOST_POINT_COLUMNS
    }

    pub fn into_grid(self, context: &Context) -> Result<GridFile> {
        let Self { table, first_column, first_row, size } = self;
        let mut header = Header::of_arrays(FORMAT, &table.title, vec!["value".to_owned()]);
        header.size = Some(size);
        header.follows_stacking = true;
        let columns = (first_column..table.names.len())
            .map(|column| table.numbers(column))
            .collect::<Result<Vec<_>>>()?;
        let mut rows = context.ask_rows();
        if let Some([xs, ys]) = self.coordinates() {
            let [Some((_, west, width)), Some((_, south, length))] =
                [&xs, &ys].map(|along| even_steps(along))
            else {
                unreachable!("labels are evenly spaced")
            };
            header = header.with_geometry(Geometry::new(
                size,
                [width, length, 1.0],
                [west, south, 0.5],
            )?);
            header.order.reversed[0] = xs[0] > west;
            rows = rows.or(Some(if ys[0] > south {
                RowOrder::NorthFirst
            } else {
                RowOrder::SouthFirst
            }));
        }
        if first_column + first_row > 0 {
            let which = ["", "row holds", "column holds", "row and column hold"]
                [2 * first_column + first_row];
            header.warnings.push(Warning::decided(format!("the first {which} labels"), "left out"));
        }
        if table.line(table.row_count() - 1) - table.line(0) >= table.row_count()
            && size.axes()[2] == 1
        {
            header.warnings.push(Warning::decided(
                "the matrix has empty rows",
                "left out, unless they hold a mark such as `nan`",
            ));
        }
        let [_, ny, nz] = size.axes();
        if rows.is_none() && table.row_count() > 1 {
            let rule = "taken as the southern or the lowest one; if it is the northern, as on a map, set `rows` to `north-first`";
            header
                .warnings
                .push(Warning::decided("a matrix does not say where its first row lies", rule));
        }
        let is_north_first = rows == Some(RowOrder::NorthFirst);
        let is_section = nz > 1 && (ny == 1 || size.axes()[0] == 1);
        let is_top_first = context
            .ask_stacking()
            .map_or(is_section && is_north_first, |order| order == Stacking::TopFirst);
        header.order = AxisOrder {
            reversed: [header.order.reversed[0], is_north_first && !is_section, is_top_first],
            ..header.order
        };
        let width = columns.len();
        let values =
            (0..size.cell_count()).map(move |cell| columns[cell % width][first_row + cell / width]);
        Ok(GridFile { header, numbers: Box::new(Listed(values)) })
    }

    /// The labels of the columns and of the rows, if they are numbers that do more than count.
    fn coordinates(&self) -> Option<[Vec<f64>; 2]> {
        let table = self.table;
        (self.first_column == 1 && self.size.axes()[2] == 1).then_some(())?;
        let xs = match self.first_row {
            0 => stepped(table.names[1..].iter().map(String::as_str))?,
            _ => stepped((1..table.names.len()).map(|column| table.field(0, column)))?,
        };
        let ys = stepped(table.fields(0).skip(self.first_row))?;
        (!counts(&xs) || !counts(&ys)).then_some([xs, ys])
    }
}

/// How many columns and how many rows hold labels, or `None` if the columns are variables.
fn labels(table: &Table) -> Option<[usize; 2]> {
    let width = table.names.len();
    let row = |row: usize, from: usize| (from..width).map(move |column| table.field(row, column));
    let labels_rows = |from: usize| {
        table.fields(0).skip(from).all(|label| !label.is_empty() && !is_number(label))
            || stepped(table.fields(0).skip(from)).is_some()
    };
    if table.has_header {
        let has_corner =
            !is_sequence(&table.names) && is_sequence(&table.names[1..]) && labels_rows(0);
        let is_labelled = has_corner || width > 2 && is_sequence(&table.names);
        return (is_labelled && realized_variable(&table.names).is_none())
            .then_some([usize::from(has_corner), 0]);
    }
    // Any two numbers are evenly spaced.
    let labels_columns =
        stepped(row(0, 1)).is_some_and(|labels| labels.len() > 2 || counts(&labels));
    if !is_number(table.field(0, 0)) && labels_columns && labels_rows(1) {
        return Some([1, 1]);
    }
    let is_counting = |number: usize| stepped(row(number, 0)).is_some_and(|labels| counts(&labels));
    let is_ramp = table.row_count() < 2 || stepped(row(1, 0)).is_some();
    Some([
        usize::from(table.is_text(0)),
        usize::from(width >= LEAST_COUNTED && is_counting(0) && !is_ramp),
    ])
}

/// The labels as numbers, if there are several and they go one way in even steps.
fn stepped<'a>(labels: impl Iterator<Item = &'a str>) -> Option<Vec<f64>> {
    let numbers: Vec<_> = labels
        .map(|label| parse_plain(label.replace(',', ".").as_bytes()))
        .collect::<Option<_>>()?;
    let is_one_way = numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b);
    (numbers.len() > 1 && is_one_way && even_steps(&numbers).is_some()).then_some(numbers)
}

fn counts(labels: &[f64]) -> bool {
    [0.0, 1.0].contains(&labels[0]) && labels[1] == labels[0] + 1.0
}

/// Whether the names run on as `A`, `B`, `C` or as `V1`, `V2`, `V3` do.
fn is_sequence(names: &[String]) -> bool {
    let stem =
        |name: &'_ str| name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.').len();
    let Some(first) = names.first() else { return false };
    let is_numbered = names.iter().all(|name| name[..stem(name)] == first[..stem(first)])
        && stepped(names.iter().map(|name| &name[stem(name)..])).is_some();
    let is_lettered = names.len() > 1
        && names.iter().zip('A'..='Z').all(|(name, letter)| name.chars().eq([letter]));
    is_numbered || is_lettered
}
