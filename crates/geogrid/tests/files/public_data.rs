//! Published data that cannot be shipped. `MPSIM_DATA` names their folder.

use std::path::PathBuf;

use geogrid::io::{
    GridOptions, PointOptions, ProportionOptions, read_facies, read_grid, read_points,
    read_proportions,
};
use geogrid::{FaciesGrid, Geometry, Grid, Legend, Warning};

use crate::size;

fn data(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("MPSIM_DATA").expect("MPSIM_DATA is not set")).join(name)
}

fn image(name: &str) -> FaciesGrid {
    read_facies(data(name), &GridOptions::default()).unwrap()
}

/// The number of cells with a sample, and of those that agree with the image.
fn agreement(samples: &str, truth: &str) -> (usize, usize) {
    let points = read_points(data(samples), &PointOptions::default());
    let truth = image(truth);
    let (hard, _) = points.unwrap().locate(truth.geometry(), truth.legend()).unwrap();
    let agreeing = hard.data().iter().filter(|datum| truth.cells()[datum.cell] == datum.facies);
    (hard.data().len(), agreeing.count())
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn images_have_their_published_sizes_and_facies() {
    for (name, cells, facies) in [
        ("strebelle.gslib", "250x250", 2),
        ("dunes.gslib", "114x114", 3),
        ("concrete.gslib", "292x292", 4),
        ("wca1.gslib", "78x59x116", 4),
        ("wca2.gslib", "78x59x116", 4),
        ("wca3.gslib", "78x59x116", 4),
        ("walker-lake/A_WLreferenceCAT.sgems", "260x300", 3),
        ("walker-lake/C_WLTICAT.sgems", "400x400", 3),
    ] {
        let grid = image(name);
        assert_eq!((grid.size(), grid.legend().facies_count()), (size(cells), facies), "{name}");
    }
    let wall = read_grid(data("stonewall.gslib"), &GridOptions::default()).unwrap();
    assert!(matches!(wall, Grid::Values(wall) if wall.size() == size("200x200")));
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn samples_agree_with_their_images() {
    assert_eq!(agreement("strebelle_points.gslib", "strebelle_truth.gslib"), (100, 100));
    let walker_lake =
        agreement("walker-lake/B_WLCATsamples.sgems", "walker-lake/A_WLreferenceCAT.sgems");
    assert_eq!(walker_lake, (100, 85));
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn kasted_wells_land_in_the_cells_of_a_utm_grid() {
    let corner = [561_000.0, 6_225_000.0, 0.0];
    let geometry = Geometry::from_corner(size("320x220"), [50.0, 50.0, 1.0], corner).unwrap();
    let legend = Legend::new([0, 1]).unwrap();
    let wells = read_points(data("kasted/kasted_hard_well.dat"), &PointOptions::default()).unwrap();
    let (hard, _) = wells.locate(&geometry, &legend).unwrap();
    assert_eq!(wells.points().len(), 112);
    for well in wells.points() {
        let [x, y] = [0, 1].map(|axis| ((well.position[axis] - corner[axis]) / 50.0) as usize);
        assert!(hard.data().iter().any(|datum| datum.cell == 320 * y + x), "{well:?}");
    }
    // The first well of both files lies at 563564, 6233181.
    assert!(hard.data().contains(&geogrid::Datum { cell: 320 * 163 + 51, facies: 0 }));
    let path = data("kasted/kasted_soft_well.dat");
    let (soft, warnings) =
        read_proportions(path, &geometry, &legend, &ProportionOptions::default()).unwrap();
    assert_eq!(soft.at([51, 163, 0]), Some(&[0.9, 0.1][..]));
    let columns = vec![("P SAND".into(), 0), ("P CLAY".into(), 1)];
    assert!(warnings.contains(&Warning::ColumnMapping { columns }));
}
