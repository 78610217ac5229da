//! GSLIB text, and the layout that SGeMS exports.

use std::io::{self, Write};

use super::plan::{Cells, Encoder, Plan, spaced};
use super::rows::Rows;
use super::spelling::Spelling;
use crate::Geometry;
use crate::error::Result;
use crate::io::text::table::check_columns;
use crate::missing::{CUSTOMARY_MARKS, SGEMS_MARK};

pub(super) fn gslib(plan: &Plan, out: &mut dyn Write) -> Result<Box<dyn Encoder>> {
    let names = plan.variables();
    check_columns(names.len())?;
    let stacked = plan.grid_count() / names.len();
    let geometry = &plan.geometry;
    let size = spaced(&geometry.size().axes());
    let centre = spaced(&geometry.first_centre());
    let cell = spaced(&geometry.cell());
    writeln!(
        out,
        "{}\n{} {size} {centre} {cell} {stacked}",
        plan.note().after(&plan.title),
        names.len()
    )?;
    // Any number could be a real value of a continuous variable.
    let missing = if plan.legend.is_some() {
        plan.missing_mark(CUSTOMARY_MARKS[0])
    } else {
        "nan".to_owned()
    };
    body(plan, out, &names, missing)
}

pub(super) fn sgems(plan: &Plan, out: &mut dyn Write) -> Result<Box<dyn Encoder>> {
    let names = plan.names()?;
    let size = plan.geometry.size();
    let mut note = plan.note();
    note.geometry = Some(plan.geometry).filter(|geometry| *geometry != Geometry::unit(size));
    writeln!(out, "{}\n{}", note.after(&format!("{} ({size})", plan.title)), names.len())?;
    body(plan, out, &names, plan.missing_mark(SGEMS_MARK))
}

fn body(
    plan: &Plan,
    out: &mut dyn Write,
    names: &[String],
    missing: String,
) -> Result<Box<dyn Encoder>> {
    writeln!(out, "{}", names.join("\n"))?;
    let spelling = plan.spelling(missing);
    Ok(if names.len() == 1 {
        Box::new(Lines(spelling))
    } else {
        Box::new(Rows::blank_separated(plan, spelling, names.len()))
    })
}

struct Lines(Spelling);

impl Encoder for Lines {
    fn grid(&mut self, out: &mut dyn Write, cells: Cells<'_>) -> io::Result<()> {
        self.0.write_lines(out, cells)
    }
}
