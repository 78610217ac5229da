//! The arrays that the keywords of a GRDECL file leave, once all edits are applied.

use std::ops::Range;

use super::records::{Keyword, Record, is_among};
use super::runs::Runs;
use crate::error::{Result, invalid, quoted};
use crate::io::read::header::no_size;
use crate::io::text::number::parse_plain;
use crate::io::text::table::check_columns;
use crate::{LengthUnit, Size};

/// The most cells in the arrays that edits spell out, all together. They take 2 GiB.
const MAX_EDITED_CELLS: usize = 1 << 28;

/// Keywords that change neither a cell's place nor a property.
const SETTINGS: &str = "COORDSYS GDORIENT PINCH PINCHREG PINCHXY PINCHOUT MINPV MINPORV GRIDFILE RPTGRID RPTREGS \
    RPTGRIDL MESSAGES FAULTDIM FAULTS MULTFLT THPRESFT NNC EDITNNC EDITNNCR MULTREGT MULTREGP AQUNUM AQUCON \
    AQUANCON JFUNC GRIDOPTS FILEUNIT FLUXTYPE";

/// Edits that are not applied. Those of the second list change the cells themselves.
const OTHER_EDITS: &str = "COPYBOX OPERATE OPERATER EQUALREG ADDREG MULTIREG COPYREG";
const OTHER_GRIDS: &str = "ADDZCORN EQLZCORN CARFIN RADFIN REFINE IMPORT GDFILE PATHS";

/// The arrays that place cells, and are no property of them.
const OF_GEOMETRY: &str = "COORD ZCORN DXV DYV DZV TOPS ACTNUM";

/// The cells that a keyword applies to, along I, J and K from 0.
type Block = [Range<usize>; 3];

#[derive(Default)]
pub(super) struct Deck {
    pub declared_size: Option<Size>,
    pub given_size: Option<Size>,
    /// Whether the properties may be passed over.
    pub is_for_geometry: bool,
    /// Each array's keyword as it was first spelt, and its values.
    pub arrays: Vec<(String, Runs)>,
    pub map_axes: Option<[f64; 6]>,
    /// Whether the pillars are in the coordinates of the map already.
    pub is_on_map: bool,
    pub unit: Option<LengthUnit>,
    pub map_unit: Option<LengthUnit>,
    block: Option<Block>,
    edited_cells: usize,
}

impl Deck {
    pub fn new(given_size: Option<Size>, is_for_geometry: bool) -> Self {
        Self { given_size, is_for_geometry, ..Self::default() }
    }

    pub fn size(&self) -> Result<Size> {
        self.declared_size.or(self.given_size).ok_or_else(no_size)
    }

    fn place_of(&self, keyword: &str) -> Option<usize> {
        self.arrays.iter().position(|(name, _)| name.eq_ignore_ascii_case(keyword))
    }

    pub fn array(&self, keyword: &str) -> Option<&Runs> {
        Some(&self.arrays[self.place_of(keyword)?].1)
    }

    pub fn take(&mut self, keyword: &str) -> Option<Runs> {
        Some(self.arrays.remove(self.place_of(keyword)?).1)
    }

    /// The arrays that are properties of the cells.
    pub fn into_properties(self) -> Vec<(String, Runs)> {
        self.arrays
            .into_iter()
            .filter(|(name, _)| !is_among(&name.to_ascii_uppercase(), OF_GEOMETRY))
            .collect()
    }

    fn needs(&self, keyword: &str) -> bool {
        let keyword = keyword.to_ascii_uppercase();
        !self.is_for_geometry || is_among(&keyword, OF_GEOMETRY) || is_among(&keyword, "DX DY DZ")
    }

    pub fn apply(&mut self, Keyword { name, spelling, records }: Keyword<'_>) -> Result<()> {
        let unit = |record: &Record<'_>| LengthUnit::spelt(&record.items::<1>()[0]?.to_lowercase());
        match (name.as_str(), &records[..]) {
            ("ENDBOX" | "EDIT" | "REGIONS", _) => self.block = None,
            ("FIELD" | "METRIC", _) => self.unit = LengthUnit::spelt(&name.to_lowercase()),
            (bare, []) if !is_among(bare, OTHER_GRIDS) => {}
            (setting, _) if is_among(setting, SETTINGS) => {}
            ("SPECGRID" | "DIMENS", [record]) => self.declared_size = Some(size_in(&name, record)?),
            ("GRIDUNIT", [record]) => {
                self.unit = unit(record);
                self.is_on_map = record.items::<2>()[1] == Some("MAP");
            }
            ("MAPUNITS", [record]) => self.map_unit = unit(record),
            ("MAPAXES", [record]) => {
                self.map_axes =
                    Some(record.numbers().ok_or_else(|| invalid!("MAPAXES needs six numbers"))?);
            }
            ("BOX", [record]) => {
                self.block = Some(self.block_in(&record.items::<6>(), self.whole()?)?)
            }
            ("EQUALS" | "COPY" | "ADD" | "MULTIPLY" | "MINVALUE" | "MAXVALUE", _) => {
                let mut block = self.block.clone().map_or_else(|| self.whole(), Ok)?;
                for record in &records {
                    let [first, second, limits @ ..] = record.items::<8>();
                    block = self.block_in(&limits, block)?;
                    let operands = first
                        .zip(second)
                        .ok_or_else(|| invalid!("each record of {name} needs two items"))?;
                    self.edit(&name, operands, &block)?;
                }
            }
            (other, _) if is_among(other, OTHER_EDITS) || is_among(other, OTHER_GRIDS) => {
                let mut items = records.iter().flat_map(|record| record.items::<2>()).flatten();
                if is_among(other, OTHER_GRIDS) || items.any(|item| self.needs(item)) {
                    return Err(invalid!(
                        "{other} is not applied here: export the grid with its final values"
                    ));
                }
            }
            (_, [record, ..]) if self.needs(&name) => self.set(&spelling, Runs::of(record)?)?,
            _ => {}
        }
        Ok(())
    }

    fn whole(&self) -> Result<Block> {
        Ok(self.size()?.axes().map(|count| 0..count))
    }

    /// From six limits that count from 1. Those that are left out stay as `before`.
    fn block_in(&self, limits: &[Option<&str>], before: Block) -> Result<Block> {
        let size = self.size()?;
        let mut block = before;
        for ((range, ends), count) in block.iter_mut().zip(limits.chunks(2)).zip(size.axes()) {
            let number = |end: Option<&str>, default: usize| {
                end.map_or(Some(default), |end| end.parse().ok())
            };
            match (number(ends[0], range.start + 1), number(ends[1], range.end)) {
                (Some(first @ 1..), Some(last)) if first <= last && last <= count => {
                    *range = first - 1..last
                }
                _ => return Err(invalid!("a box must lie in the {size} grid, counted from 1")),
            }
        }
        Ok(block)
    }

    fn set(&mut self, keyword: &str, values: Runs) -> Result<()> {
        let name = keyword.to_ascii_uppercase();
        let block = self.block.clone().filter(|_| !is_among(&name, "COORD ZCORN DXV DYV DZV"));
        let in_keyword = |error| invalid!("{}: {error}", quoted(keyword));
        let Some(block) = block else {
            // An array may come before the size, and geometry is counted when it is used.
            if self.size().is_ok() && (name == "ACTNUM" || !is_among(&name, OF_GEOMETRY)) {
                self.size()?.check_count(values.len()).map_err(in_keyword)?;
            }
            match self.place_of(keyword) {
                Some(place) => self.arrays[place].1 = values,
                None => self.arrays.push((keyword.to_owned(), values)),
            }
            return check_columns(self.arrays.len());
        };
        let [nx, ny, nz] = block.each_ref().map(ExactSizeIterator::len);
        Size::new(nx, ny, nz)?.check_count(values.len()).map_err(in_keyword)?;
        let mut values = values.into_values();
        self.change(keyword, &block, |_, old| {
            values.next().filter(|new| !new.is_nan()).unwrap_or(old)
        })
    }

    fn edit(&mut self, edit: &str, (first, second): (&str, &str), block: &Block) -> Result<()> {
        let target = if edit == "COPY" { second } else { first };
        // A simulator computes these itself, so they are no arrays of the file.
        let is_computed = ["TRAN", "MULT", "PORV", "DEPTH"]
            .iter()
            .any(|stem| first.to_ascii_uppercase().starts_with(stem));
        if !self.needs(target) || is_computed && self.array(first).is_none() {
            return Ok(());
        }
        if edit != "EQUALS" && self.array(first).is_none() && default_of(first).is_nan() {
            return Err(invalid!("{edit} needs {}, which has no values here", quoted(first)));
        }
        if edit == "COPY" {
            let source = self.editable(first)?.clone();
            return self.change(target, block, |cell, _| source[cell]);
        }
        let number = parse_plain(second.as_bytes())
            .ok_or_else(|| invalid!("{edit} needs a number, not {}", quoted(second)))?;
        self.change(target, block, |_, old| match edit {
            "EQUALS" => number,
            "ADD" => old + number,
            "MULTIPLY" => old * number,
            "MINVALUE" if old < number => number,
            "MAXVALUE" if old > number => number,
            _ => old,
        })
    }

    /// Gives each cell of `block` a new value, from its index and its old one.
    fn change(
        &mut self,
        keyword: &str,
        [is, js, ks]: &Block,
        mut new: impl FnMut(usize, f64) -> f64,
    ) -> Result<()> {
        let size = self.size()?;
        let values = self.editable(keyword)?;
        for k in ks.clone() {
            for j in js.clone() {
                for cell in is.clone().map(|i| size.index([i, j, k])) {
                    values[cell] = new(cell, values[cell]);
                }
            }
        }
        Ok(())
    }

    /// A value for each cell. An array that is not there yet starts from its default.
    fn editable(&mut self, keyword: &str) -> Result<&mut Vec<f64>> {
        let size = self.size()?;
        let place = self.place_of(keyword).unwrap_or_else(|| {
            self.arrays
                .push((keyword.to_owned(), Runs::constant(default_of(keyword), size.cell_count())));
            self.arrays.len() - 1
        });
        let values = &mut self.arrays[place].1;
        size.check_count(values.len()).map_err(|error| invalid!("{}: {error}", quoted(keyword)))?;
        self.edited_cells += values.len().saturating_sub(values.stored());
        if self.edited_cells > MAX_EDITED_CELLS {
            return Err(invalid!("the limit for edited arrays is {MAX_EDITED_CELLS} cells in all"));
        }
        Ok(values.expanded())
    }
}

fn default_of(keyword: &str) -> f64 {
    if is_among(&keyword.to_ascii_uppercase(), "ACTNUM NTG") { 1.0 } else { f64::NAN }
}

fn size_in(keyword: &str, record: &Record<'_>) -> Result<Size> {
    let [nx, ny, nz, _, is_radial] = record.items();
    if is_radial == Some("T") {
        return Err(invalid!("a radial grid cannot be read"));
    }
    match [nx, ny, nz].map(|count| count?.parse().ok()) {
        [Some(nx), Some(ny), Some(nz)] => Size::new(nx, ny, nz),
        _ => Err(invalid!("{keyword} must give three cell counts")),
    }
}
