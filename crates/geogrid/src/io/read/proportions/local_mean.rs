//! The trend of a continuous variable.

use super::{ProportionOptions, layer_order};
use crate::error::{Result, in_file, invalid, listed};
use crate::io::origin::{Origin, ToOrigin};
use crate::io::read::detect::{Content, detect};
use crate::io::source::Source;
use crate::io::text::table::Table;
use crate::io::{GridOptions, read_values};
use crate::missing::MissingMarks;
use crate::{Geometry, Layout, Size, ValueGrid};

/// Reads one column as a cube, an areal map or a vertical curve, and gives its value in every cell of a
/// grid of `size`.
pub fn read_local_mean(
    origin: impl ToOrigin,
    size: Size,
    options: &ProportionOptions,
) -> Result<ValueGrid> {
    let origin = origin.to_origin();
    let curve = in_file(origin.name(), || {
        let curve = levelled_curve(&origin, size, options)?;
        refuse_idle(options, curve.is_some())?;
        Ok(curve)
    })?;
    let given = curve.map_or_else(|| fitting_grid(&origin, size, options), Ok)?;
    let sides = given.size().axes();
    let mean_at = |cell: [usize; 3]| {
        given.values()[given.size().index([0, 1, 2].map(|axis| cell[axis] % sides[axis]))]
    };
    ValueGrid::new(Geometry::unit(size), size.positions().map(mean_at).collect())
}

/// `None` unless it is a table with a row for each layer, and a column that says which.
fn levelled_curve(
    origin: &Origin,
    size: Size,
    options: &ProportionOptions,
) -> Result<Option<ValueGrid>> {
    let layers = size.axes()[2];
    let may_be_curve = options.layout.is_none_or(|layout| layout == Layout::Curve);
    let content = detect(&Source::open(origin)?, None)?;
    // One column has no levels, and as a table a whole cube would be held as text.
    let is_one_column = matches!(&content, Content::Gslib(header, _) if header.columns.len() == 1);
    if !may_be_curve || is_one_column || content.is_grid() || content.places_its_rows() {
        return Ok(None);
    }
    let table = content.into_table().ok().filter(|table| table.row_count() == layers);
    let means = table.map_or(Ok(None), |table| by_level(table, options))?;
    means.map(|means| ValueGrid::new(Geometry::unit(Size::new(1, 1, layers)?), means)).transpose()
}

fn refuse_idle(options: &ProportionOptions, has_levels: bool) -> Result<()> {
    let idle = [
        ("codes", !options.codes.is_empty()),
        ("names", !options.names.is_empty()),
        ("rescale", options.rescale),
        ("x", options.x.is_some()),
        ("y", options.y.is_some()),
        ("z", options.z.is_some()),
        ("decimal", options.decimal.is_some() && !has_levels),
        ("vertical", options.vertical.is_some() && !has_levels),
    ];
    if let Some((option, _)) = idle.into_iter().find(|&(_, is_given)| is_given) {
        return Err(invalid!("the option `{option}` does not apply to this local mean"));
    }
    if options.columns.len() > 1 {
        return Err(invalid!("a local mean has one of the `columns`"));
    }
    Ok(())
}

fn by_level(mut table: Table, options: &ProportionOptions) -> Result<Option<Vec<f64>>> {
    table.decimal = options.decimal.or(table.decimal);
    let is_numeric = |&column: &usize| !table.is_text(column) && !table.is_blank(column);
    let mut free: Vec<_> = (0..table.names.len()).filter(is_numeric).collect();
    let Some(order) = layer_order(&table, &mut free, options.vertical)? else { return Ok(None) };
    let column = match (options.columns.first(), &free[..]) {
        (Some(wanted), _) => wanted.find(&table.names)?,
        (None, &[only]) => only,
        _ => {
            return Err(invalid!(
                "choose one of {} with the `columns` option",
                listed(&table.names)
            ));
        }
    };
    let marks = MissingMarks::chosen_or_customary(options.missing, &[]);
    let means = table.numbers(column)?;
    Ok(Some(order.into_iter().map(|row| marks.blank(means[row])).collect()))
}

/// The file's grid, in the one layout that it fits.
fn fitting_grid(origin: &Origin, size: Size, options: &ProportionOptions) -> Result<ValueGrid> {
    let read = |size| {
        let variable = options.columns.first().cloned();
        let options =
            GridOptions { variable, missing: options.missing, size, ..Default::default() };
        read_values(origin, &options)
    };
    let [nx, ny, nz] = size.axes();
    let map = Size::new(nx, ny, 1)?;
    let curve = Size::new(1, 1, nz)?;
    let layouts = [(Layout::Cube, size), (Layout::Map, map), (Layout::Curve, curve)];
    let allowed = layouts
        .into_iter()
        .filter(|&(layout, _)| options.layout.is_none_or(|wanted| wanted == layout));
    let mut fitting = allowed.filter_map(|(layout, size)| Some((layout, read(Some(size)).ok()?)));
    let problem = match fitting.next() {
        Some((Layout::Map, _)) if fitting.next().is_some() => {
            invalid!("its rows fit both a map and a curve: say which with the `layout` option")
        }
        Some((_, grid)) => return Ok(grid),
        None if options.layout.is_some() => {
            invalid!(
                "it does not fit the `layout` given: a {size} cube, a {map} map or a {curve} curve"
            )
        }
        None => {
            let found = read(None).or_else(|_| read(Some(size)))?.size();
            invalid!("a local mean is a {size} cube, a {map} map or a {curve} curve, not {found}")
        }
    };
    in_file(origin.name(), || Err(problem))
}
