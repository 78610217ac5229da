//! Eclipse corner-point grids. Depth is minus z, and the top layer comes first.

use std::collections::HashSet;
use std::io::{self, Write};

use super::plan::{Cells, Encoder, Plan, spaced};
use super::spelling::Spelling;
use crate::error::Result;
use crate::io::note::Note;
use crate::missing::{CUSTOMARY_MARKS, SGEMS_MARK};
use crate::{CornerPointGrid, CornerPoints, LengthUnit, MISSING, Site};

/// Keywords that no property may take.
const RESERVED: [&str; 18] = [
    "ECHO", "NOECHO", "GRID", "END", "ENDBOX", "SPECGRID", "DIMENS", "COORD", "ZCORN", "ACTNUM",
    "MAPUNITS", "MAPAXES", "GRIDUNIT", "COORDSYS", "GDORIENT", "PINCH", "FAULTS", "INCLUDE",
];

/// The arrays that Eclipse and OPM Flow know, as far as a model of rock may give them.
const OF_SIMULATORS: &str = "PORO PERMX PERMY PERMZ NTG ACTNUM MULTX MULTY MULTZ MULTX- MULTY- MULTZ- MULTPV MINPVV \
    SATNUM IMBNUM PVTNUM EQLNUM FIPNUM FLUXNUM MULTNUM OPERNUM ROCKNUM ENDNUM MISCNUM PINCHNUM SWATINIT SWAT \
    SGAS SWL SWCR SWU SGL SGCR SGU SOWCR SOGCR KRW KRO KRG PCW PCG PRESSURE THCONR HEATCR DISPERC";

pub(crate) fn is_of_simulators(keyword: &str) -> bool {
    OF_SIMULATORS.split_whitespace().any(|known| known == keyword) || keyword.starts_with("FIP")
}

const KEYWORD_LENGTH: usize = 8;

struct Deck {
    keywords: std::vec::IntoIter<String>,
    spelling: Spelling,
    site: Site,
    /// 1 for each cell that has a value in any grid so far; empty if there is to be no `ACTNUM`.
    active: Vec<u8>,
}

pub(super) fn grdecl(plan: &Plan, out: &mut dyn Write) -> Result<Box<dyn Encoder>> {
    let names = plan.names()?;
    let keywords = keywords(&names).into_iter();
    let corners = plan.site.corner_points().map(CornerPointGrid::given);
    let geometry = Some(plan.geometry).filter(|_| corners.is_none());
    let note = Note { geometry, columns: names, ..plan.note() };
    writeln!(out, "-- {}\n", note.after(&plan.title))?;
    let [nx, ny, nz] = plan.geometry.size().axes();
    corners.map_or(Ok(()), |corners| write_map(corners, out))?;
    writeln!(out, "SPECGRID\n{nx} {ny} {nz} 1 F /\n")?;
    match corners {
        Some(corners) => write_corners(corners, out),
        None => write_regular_corners(&plan.site, out),
    }?;
    let missing =
        plan.missing_mark(if plan.legend.is_some() { CUSTOMARY_MARKS[0] } else { SGEMS_MARK });
    let active = vec![0; plan.geometry.size().cell_count()];
    Ok(Box::new(Deck {
        keywords,
        spelling: plan.spelling(missing),
        site: plan.site.clone(),
        active,
    }))
}

/// The keyword of each variable in a file for a deck.
pub(super) fn included_keywords(plan: &Plan) -> Vec<String> {
    let names = plan.variables();
    let exact = names.iter().map(|name| name.to_ascii_uppercase());
    exact
        .zip(keywords(&names))
        .map(
            |(exact, made)| {
                if is_of_simulators(&exact) && exact.len() <= KEYWORD_LENGTH { exact } else { made }
            },
        )
        .collect()
}

/// The properties alone: any geometry would replace the deck's.
pub(super) fn include(plan: &Plan, out: &mut dyn Write) -> Result<Box<dyn Encoder>> {
    let note = Note { azimuth: None, is_irregular: false, ..plan.note() };
    writeln!(out, "-- {}", note.after(&plan.title))?;
    let keywords = included_keywords(plan).into_iter();
    let spelling = plan.spelling_for_simulators();
    Ok(Box::new(Deck { keywords, spelling, site: plan.site.clone(), active: Vec::new() }))
}

fn write_map(corners: &CornerPoints, out: &mut dyn Write) -> io::Result<()> {
    let spelt = |unit| match unit {
        LengthUnit::Metres => "METRES",
        LengthUnit::Feet => "FEET",
        LengthUnit::Centimetres => "CM",
    };
    let records = [
        ("MAPUNITS", corners.map_unit.map(|unit| spelt(unit).to_owned())),
        ("MAPAXES", corners.map_axes.map(|axes| spaced(&axes))),
        ("GRIDUNIT", corners.unit.map(|unit| spelt(unit).to_owned())),
    ];
    for (keyword, record) in records {
        record.map_or(Ok(()), |record| writeln!(out, "{keyword}\n{record} /\n"))?;
    }
    Ok(())
}

/// Eclipse reads 132 characters of a line.
fn write_corners(corners: &CornerPoints, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "COORD")?;
    corners.pillars.chunks(3).try_for_each(|point| writeln!(out, "{}", spaced(point)))?;
    writeln!(out, "/\n\nZCORN")?;
    corners.depths.chunks(4).try_for_each(|depths| writeln!(out, "{}", spaced(depths)))?;
    writeln!(out, "/")
}

fn write_regular_corners(site: &Site, out: &mut dyn Write) -> io::Result<()> {
    let [nx, ny, nz] = site.geometry().size().axes();
    let depth = |index: usize| 0.0 - site.node([0, 0, index])[2];
    writeln!(out, "COORD")?;
    for [x, y, _] in (0..=ny).flat_map(|j| (0..=nx).map(move |i| site.node([i, j, 0]))) {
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
        for (cell, active) in self.active.iter_mut().enumerate() {
            *active |= u8::from(match cells {
                Cells::Facies(cells) => cells[cell] != MISSING,
                Cells::Values(values) => !values[cell].is_nan(),
            });
        }
        write_in_order(out, &mut self.spelling, cells, &self.site)
    }

    fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        if self.active.is_empty() {
            return Ok(());
        }
        writeln!(out, "\nACTNUM")?;
        write_in_order(
            out,
            &mut Spelling::new(&[0, 1], String::new()),
            Cells::Facies(&self.active),
            &self.site,
        )
    }
}

/// The top layer first, and along I and J as the site's corner points run.
fn write_in_order(
    out: &mut dyn Write,
    spelling: &mut Spelling,
    cells: Cells<'_>,
    site: &Site,
) -> io::Result<()> {
    let [nx, ny, _] = site.geometry().size().axes();
    let [runs_west, runs_south, _] =
        site.corner_points().map_or([false; 3], CornerPointGrid::reversed);
    let reversed_if = |is_reversed: bool, mut parts: Vec<_>| {
        if is_reversed {
            parts.reverse();
        }
        parts
    };
    for layer in reversed_if(true, cells.chunks(nx * ny)) {
        for row in reversed_if(runs_south, layer.chunks(nx)) {
            for run in reversed_if(runs_west, row.chunks(if runs_west { 1 } else { nx })) {
                spelling.write_lines(out, run)?;
            }
        }
    }
    writeln!(out, "/")
}

/// A distinct keyword of at most eight capitals and digits for each name, keeping its number.
pub(crate) fn keywords(names: &[String]) -> Vec<String> {
    let mut taken: HashSet<String> = RESERVED.map(str::to_owned).into();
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
