//! From an array of codes to a GSLIB file, and back.

use geogrid::io::{GridOptions, read_facies, write_grid};
use geogrid::ndarray::{Array3, s};
use geogrid::{FaciesGrid, Geometry, Size};

const SHALE: i64 = 10;
const SAND: i64 = 30;
const UNKNOWN: i64 = -1;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut codes = Array3::from_elem([4, 20, 30], SHALE);
    codes.slice_mut(s![1..3, 8..12, ..]).fill(SAND);
    codes[[0, 0, 0]] = UNKNOWN;
    let geometry = Geometry::unit(Size::from_shape(codes.dim())?);
    let grid = FaciesGrid::from_code_array(geometry, codes.view(), Some(UNKNOWN))?;
    println!("codes {:?} have proportions {:.3?}", grid.legend().codes(), grid.proportions());

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("channel.gslib");
    write_grid(&path, &grid)?;
    let read_back = read_facies(&path, &GridOptions::default())?;
    assert_eq!(read_back.to_code_array(UNKNOWN)?, codes);
    println!("the file gives the same array");
    Ok(())
}
