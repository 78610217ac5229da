//! Grids from GIS, VTK, spreadsheets and Petrel.

use geogrid::io::{
    GridReader, Logbook, Origin, ProportionOptions, read_local_mean, read_proportions,
};
use geogrid::{Geometry, Layout, Legend, RowOrder, Stacking, Vertical};

use crate::*;

/// From the south-western cell.
const MAP: [Code; 12] = [1, 2, 5, 5, 1, 1, 2, 5, 2, 1, 1, 1];

/// The files that `maps/make.py` wrote.
pub fn samples() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/maps");
    let paths = folder.read_dir().unwrap().map(|file| file.unwrap().path());
    let mut paths: Vec<_> = paths.filter(|path| !path.ends_with("make.py")).collect();
    paths.sort();
    paths
}

/// A text's codes, with -1 for a missing one, and its warnings.
pub fn read(
    text: &str,
    change: impl FnOnce(&mut GridOptions),
) -> Result<(Vec<Code>, String), Error> {
    let mut options = GridOptions::default();
    change(&mut options);
    let logbook = Logbook::default();
    let grid = geogrid::io::read_facies(Origin::bytes("input", text).noting(&logbook), &options)?;
    let warnings = logbook.take().into_iter().map(|(_, warning)| warning.to_string()).collect();
    Ok((grid.codes().map(|code| code.unwrap_or(-1)).collect(), warnings))
}

#[test]
fn the_files_of_other_libraries_give_their_map_in_its_place() {
    let placed = Geometry::new(size("4x3"), [10.0, 20.0, 1.0], [105.0, 210.0, 0.5]).unwrap();
    assert_eq!(samples().len(), 11);
    for path in samples() {
        match read_grid(&path, &GridOptions::default()).unwrap() {
            Grid::Facies(grid) => {
                assert_eq!((codes(&grid), grid.geometry()), (MAP.into(), &placed), "{path:?}")
            }
            Grid::Values(grid) => {
                assert!(path.ends_with("photograph.jpg"));
                let errors = grid
                    .values()
                    .iter()
                    .zip(MAP)
                    .map(|(grey, code)| (grey - 40.0 * code as f64).abs());
                assert!(errors.fold(0.0, f64::max) <= 2.0);
            }
        }
    }
}

#[test]
fn every_customary_mark_is_missing_beside_a_raster_s_own() {
    for mark in ["-9999", "-99999", "-9999999", "-999.25", "-3.4028235e38", "7"] {
        let text = format!(
            "NCOLS 2\nNROWS 1\nXLLCENTER 0\nYLLCENTER 0\nCELLSIZE 1\nNODATA_value 7\n{mark} 1\n"
        );
        assert_eq!(read(&text, |_| ()).unwrap().0, [-1, 1], "{mark}");
    }
    assert_refused(grid_in("ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\n1 2\n"), "`cellsize`");
}

#[test]
fn a_matrix_loses_its_labels_and_says_which_way_it_was_read() {
    let rows = ["1,2,5,5", "1,1,2,5", "2,1,1,1"];
    let labelled = |head: &str, labels: [&str; 3]| {
        labels
            .iter()
            .zip(rows)
            .fold(head.to_owned(), |text, (label, row)| format!("{text}{label}{row}\n"))
    };
    for text in [
        labelled("", [""; 3]),
        labelled(",0,1,2,3\n", ["0,", "1,", "2,"]),
        labelled(",A,B,C,D\n", ["1,", "2,", "3,"]),
        labelled("V1,V2,V3,V4\n", [""; 3]),
        labelled("row,V1,V2,V3,V4\n", ["a,", "b,", "c,"]),
    ] {
        for given in [None, Some(size("4x3"))] {
            let (codes, warnings) = read(&text, |options| options.size = given).unwrap();
            assert!(codes == MAP && warnings.contains("north-first"), "{text}{codes:?}");
        }
        let (codes, warnings) =
            read(&text, |options| options.rows = Some(RowOrder::NorthFirst)).unwrap();
        assert!(codes.chunks(4).rev().eq(MAP.chunks(4)) && !warnings.contains("north"));
    }
    let placed = facies_in("y\\x;105;115;125;135\n250;2;1;1;1\n230;1;1;2;5\n210;1;2;5;5\n");
    assert_eq!(
        (codes(&placed), placed.geometry().first_centre()),
        (MAP.into(), [105.0, 210.0, 0.5])
    );
}

#[test]
fn indices_place_the_cells_in_any_order_and_coordinates_say_which_way_they_run() {
    let text = "k,i,j,facies\n2,2,1,4\n1,1,1,1\n1,2,1,2\n";
    let (codes, warnings) = read(text, |_| ()).unwrap();
    assert!(codes == [1, 2, -1, 4] && warnings.contains("top-first"));
    assert_eq!(
        read(text, |options| options.stacking = Some(Stacking::TopFirst)).unwrap(),
        (vec![-1, 4, 1, 2], String::new())
    );
    assert_refused(
        read("i,j,v\n1,1,0\n2,1,0\n1,1,1\n", |_| ()),
        "line 4: this cell was given on line 2",
    );
    assert_refused(read("i,j,v\n1,1,0\n30000,30000,0\n", |_| ()), "for only 2 rows");

    let names = ["i_index", "j_index", "k_index", "x_coord", "y_coord", "z_coord", "Facies"];
    let mut petrel = format!(
        "PETREL: Properties\n7\n{}",
        names.map(|name| format!("{name} unit1 scale1\n")).concat()
    );
    for (code, [i, j, k]) in size("2x2x2").positions().enumerate() {
        let [x, y, z] = [10 * i + j, 50 - 10 * j + i, 1700 + 2 * k + i];
        petrel += &format!("{} {} {} {x} {y} -{z} {code}\n", i + 1, j + 1, k + 1);
    }
    assert_eq!(read(&petrel, |_| ()).unwrap(), (vec![6, 7, 4, 5, 2, 3, 0, 1], String::new()));
}

#[test]
fn a_table_of_three_coordinates_is_a_surface_and_depths_run_down() {
    assert_eq!(read("x,y,z\n0,0,7\n1,0,8\n0,1,9\n1,1,7\n", |_| ()).unwrap().0, [7, 8, 9, 7]);
    assert_eq!(read("x,y,depth,v\n0,0,1,5\n0,0,2,6\n", |_| ()).unwrap().0, [6, 5]);
    assert_eq!(read("POINT_X,POINT_Y,height\n0,0,3\n1,0,4\n", |_| ()).unwrap().0, [3, 4]);
}

/// The share of code 1 in the lowest and the highest layer, and the warnings.
fn sand(text: &str) -> ([f32; 2], String) {
    let mut options = ProportionOptions::default();
    options.names = [("shale".into(), 0), ("sand".into(), 1)].into();
    let legend = Legend::new([0, 1]).unwrap();
    let (read, warnings) = read_proportions(
        Origin::bytes("input", text),
        &Geometry::unit(size("3x2x2")),
        &legend,
        &options,
    )
    .unwrap();
    let warnings = warnings.iter().filter(|warning| !warning.is_remark()).map(ToString::to_string);
    ([0, 1].map(|z| read.at([0, 0, z]).unwrap()[1]), warnings.collect())
}

#[test]
fn a_trend_goes_by_its_names_its_levels_and_one_column_of_two() {
    for text in [
        "sand,shale\n0.25,0.75\n0.5,0.5\n",
        "z,Sand fraction,Shale fraction\n1.5,0.5,0.5\n0.5,0.25,0.75\n",
        "depth,P(shale)\n10,0.5\n11,0.75\n",
        "sand,shale\n-,-\n0.25,0.75\n0.5,0.5\n",
        "layer,P(1)\n1,0.25\n2,0.5\n",
    ] {
        assert_eq!(sand(text), ([0.25, 0.5], String::new()), "{text}");
    }
    for text in
        ["sand,other\n0.25,0.75\n0.5,0.5\n", "a,b\n0.75,0.25\n0.5,0.5\n", "share\n0.25\n0.5\n"]
    {
        let (shares, warnings) = sand(text);
        assert!(shares == [0.25, 0.5] && warnings.contains("a guess"), "{text}");
    }
    assert_eq!(sand("3 2 1\n1\nsand\n0.25 0 0 0 0 0\n").0, [0.25; 2]);
    assert_eq!(sand("0.25,0,0\n1,1,1\n").0, [0.25; 2]);
}

#[test]
fn a_map_of_another_place_is_warned_of() {
    let text = "ncols 2\nnrows 2\nxllcorner 100\nyllcorner 0\ncellsize 10\n1 1\n0 0\n";
    let warnings = |x: f64| {
        let grid = Geometry::from_corner(size("2x2x3"), [10.0; 3], [x, 0.0, 0.0]).unwrap();
        let reader =
            GridReader::open(Origin::bytes("map", text).at(&grid.into()), &GridOptions::default());
        reader.unwrap().info().warnings.len()
    };
    assert_eq!([warnings(100.0), warnings(110.0)], [0, 1]);
}

#[test]
fn a_curve_goes_by_its_heights_or_depths_and_by_its_options() {
    let mean = |text: &str, change: fn(&mut ProportionOptions)| {
        let mut options = ProportionOptions::default();
        change(&mut options);
        let grid = read_local_mean(Origin::bytes("input", text), size("2x1x2"), &options);
        grid.map(|grid| grid.into_values())
    };
    let rising = [1.5, 1.5, 2.5, 2.5];
    let as_depth = |options: &mut ProportionOptions| options.vertical = Some(Vertical::Depth);
    assert_eq!(mean("z,mean\n9,2.5\n3,1.5\n", |_| ()).unwrap(), rising);
    assert_eq!(mean("mean,depth\n2.5,3\n1.5,9\n", |_| ()).unwrap(), rising);
    assert_eq!(mean("z,mean\n3,2.5\n9,1.5\n", as_depth).unwrap(), rising);
    let bare = "mean\n1.5\n2.5\n";
    assert_eq!(mean(bare, |options| options.layout = Some(Layout::Curve)).unwrap(), rising);
    assert_eq!(
        mean(bare, |options| options.layout = Some(Layout::Map)).unwrap(),
        [1.5, 2.5, 1.5, 2.5]
    );
    assert_refused(mean(bare, |_| ()), "both a map and a curve");
    assert_refused(mean(bare, as_depth), "`vertical`");

    let mut options = ProportionOptions::default();
    as_depth(&mut options);
    let trend = |text: &str, options: &ProportionOptions| {
        let (geometry, legend) = (Geometry::unit(size("3x1x2")), Legend::new([0, 1]).unwrap());
        read_proportions(Origin::bytes("input", text), &geometry, &legend, options)
            .map(|read| read.0)
    };
    let from_the_bottom = "p0,p1\n0.75,0.25\n0.5,0.5\n";
    assert_eq!(
        trend("z,p0,p1\n3,0.5,0.5\n9,0.75,0.25\n", &options).unwrap(),
        trend(from_the_bottom, &ProportionOptions::default()).unwrap()
    );
    assert_refused(trend(from_the_bottom, &options), "`vertical`");
}
