use std::ffi::OsStr;
use std::{path::Path, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::{Result, in_file, invalid, quoted};

/// A format that grids can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// GSLIB text with the geometry on line 2, and realization after realization.
    Gslib,
    /// The text that SGeMS exports, with a column for each realization.
    Sgems,
    /// A NumPy array in C order.
    Npy,
    /// VTK image data, for ParaView.
    Vti,
    /// An Eclipse corner-point grid, whose first layer is the top one.
    Grdecl,
    /// A row for each cell, with its centre.
    Csv,
    /// A picture with a pixel for each cell, and a tile for each layer of each realization.
    Png,
    /// Properties alone, for an Eclipse deck to include. They are in the order of the grid's own file.
    Inc,
    /// One array for MODFLOW 6.
    Mf6,
    /// A VTK unstructured grid, which shows corner-point cells in ParaView.
    Vtu,
}

impl Format {
    /// The format that a path's extension names, before any `.gz`. Without one it is GSLIB.
    pub fn of_path(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let name = if is_gzipped(path) { path.with_extension("") } else { path.to_owned() };
        in_file(path, || {
            name.extension()
                .map(OsStr::to_string_lossy)
                .map_or(Ok(Self::Gslib), |text| text.parse())
        })
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "gslib" | "dat" | "out" | "txt" | "eas" => Ok(Self::Gslib),
            "sgems" => Ok(Self::Sgems),
            "npy" => Ok(Self::Npy),
            "vti" => Ok(Self::Vti),
            "grdecl" => Ok(Self::Grdecl),
            "csv" => Ok(Self::Csv),
            "png" => Ok(Self::Png),
            "inc" => Ok(Self::Inc),
            "mf6" | "arr" => Ok(Self::Mf6),
            "vtu" => Ok(Self::Vtu),
            _ => Err(invalid!(
                "{} is not a format that can be written: use gslib, sgems, npy, vti, vtu, grdecl, inc, mf6, csv or png",
                quoted(text)
            )),
        }
    }
}

pub(super) fn is_gzipped(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}
