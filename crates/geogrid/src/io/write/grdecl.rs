//! Eclipse corner-point grids. Depth is minus z, and the top layer comes first.

use std::collections::HashSet;
use std::io::{self, Write};

use super::plan::{Cells, Encoder, Plan, spaced};
use super::spelling::Spelling;
use crate::error::Result;
use crate::io::note::Note;
use crate::missing::{CUSTOMARY_MARKS, SGEMS_MARK};
use crate::{Geometry, MISSING};

/// Keywords that have no data.
pub(crate) const BARE_KEYWORDS: [&str; 5] = ["ECHO", "NOECHO", "GRID", "END", "ENDBOX"];

/// Keywords whose data are not a property of the cells.
pub(crate) const GEOMETRY_KEYWORDS: [&str; 13] = [
    "SPECGRID", "DIMENS", "COORD", "ZCORN", "ACTNUM", "MAPUNITS", "MAPAXES", "GRIDUNIT",
    "COORDSYS", "GDORIENT", "PINCH", "FAULTS", "INCLUDE",
];

const KEYWORD_LENGTH: usize = 8;

struct Deck {
    keywords: std::vec::IntoIter<String>,
    spelling: Spelling,
    layer_cells: usize,
    /// 1 for each cell that has a value in any grid so far.
    active: Vec<u8>,
}

pub(super) fn grdecl(plan: &Plan, out: &mut dyn Write) -> Result<Box<dyn Encoder>> {
    let names = plan.names()?;
    let keywords = keywords(&names).into_iter();
    let note = Note { geometry: Some(plan.geometry), columns: names, ..plan.note() };
    writeln!(out, "-- {}\n", note.after(&plan.title))?;
    write_corners(&plan.geometry, out)?;
    let size = plan.geometry.size();
    let missing =
        plan.missing_mark(if plan.legend.is_some() { CUSTOMARY_MARKS[0] } else { SGEMS_MARK });
    let spelling = plan.spelling(missing);
    let layer_cells = size.cell_count() / size.axes()[2];
    Ok(Box::new(Deck { keywords, spelling, layer_cells, active: vec![0; size.cell_count()] }))
}

fn write_corners(geometry: &Geometry, out: &mut dyn Write) -> io::Result<()> {
    let [nx, ny, nz] = geometry.size().axes();
    let edge =
        |axis: usize, index: usize| geometry.corner()[axis] + index as f64 * geometry.cell()[axis];
    let depth = |index: usize| 0.0 - edge(2, index);
    writeln!(out, "SPECGRID\n{nx} {ny} {nz} 1 F /\n\nCOORD")?;
    for (x, y) in (0..=ny).flat_map(|j| (0..=nx).map(move |i| (edge(0, i), edge(1, j)))) {
        writeln!(out, "{}", spaced(&[x, y, depth(nz), x, y, depth(0)]))?;
    }
    writeln!(out, "/\n\nZCORN")?;
    for layer in (0..nz).rev() {
        writeln!(out, "{0}*{1} {0}*{2}", 4 * nx * ny, depth(layer + 1), depth(layer))?;
    }
    writeln!(out, "/")
}

impl Encoder for Deck {
    fn grid(&mut self, out: &mut dyn Write, cells: Cells<'_>) -> io::Result<()> {
        writeln!(out, "\n{}", self.keywords.next().unwrap_or_default())?;
        match cells {
            Cells::Facies(cells) => {
                self.active
                    .iter_mut()
                    .zip(cells)
                    .for_each(|(active, &cell)| *active |= u8::from(cell != MISSING));
                write_downwards(
                    out,
                    &mut self.spelling,
                    cells.chunks(self.layer_cells).map(Cells::Facies),
                )
            }
            Cells::Values(values) => {
                self.active
                    .iter_mut()
                    .zip(values)
                    .for_each(|(active, value)| *active |= u8::from(!value.is_nan()));
                write_downwards(
                    out,
                    &mut self.spelling,
                    values.chunks(self.layer_cells).map(Cells::Values),
                )
            }
        }
    }

    fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "\nACTNUM")?;
        let layers = self.active.chunks(self.layer_cells).map(Cells::Facies);
        write_downwards(out, &mut Spelling::new(&[0, 1], String::new()), layers)
    }
}

fn write_downwards<'a>(
    out: &mut dyn Write,
    spelling: &mut Spelling,
    layers: impl DoubleEndedIterator<Item = Cells<'a>>,
) -> io::Result<()> {
    layers.rev().try_for_each(|layer| spelling.write_lines(out, layer))?;
    writeln!(out, "/")
}

/// A distinct keyword of at most eight capitals and digits for each name, keeping its number.
fn keywords(names: &[String]) -> Vec<String> {
    let mut taken: HashSet<String> =
        BARE_KEYWORDS.iter().chain(&GEOMETRY_KEYWORDS).map(|&word| word.to_owned()).collect();
    let mut spare = 0;
    let keyword = |name: &String| {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let mut number = name[stem.len()..].to_owned();
        number.truncate(KEYWORD_LENGTH - 1);
        let letters = stem
            .trim_end_matches("__real")
            .replace(|c: char| !c.is_ascii_alphanumeric(), "")
            .to_ascii_uppercase();
        let letters = if letters.starts_with(|c: char| c.is_ascii_alphabetic()) {
            letters
        } else {
            format!("V{letters}")
        };
        loop {
            let keyword = format!("{letters:.0$}{number}", KEYWORD_LENGTH - number.len());
            if taken.insert(keyword.clone()) {
                return keyword;
            }
            spare += 1;
            number = spare.to_string();
        }
    };
    names.iter().map(keyword).collect()
}
