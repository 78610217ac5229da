//! Arrays in and out, and what is refused when it is deserialized.

use geogrid::io::{GridOptions, read_values, write_grid};
use geogrid::ndarray::{Array3, Array4, array};
use geogrid::{FaciesGrid, Geometry, Layout, Legend, LocalProportions, Mask, Size};

#[test]
fn a_mask_from_a_transposed_array_keeps_its_indices() {
    let flags = Array3::from_shape_fn([4, 3, 2], |(x, y, z)| [x, y, z] == [3, 1, 0]);
    let mask = Mask::from_array(flags.t()).unwrap();
    assert_eq!(mask.size().axes(), [4, 3, 2]);
    assert_eq!(mask.marked().iter().position(|&marked| marked), Some(7));
    assert_eq!(mask.view(), flags.t());
}

#[test]
fn the_shape_of_proportions_tells_their_layout() {
    let size = Size::new(4, 3, 2).unwrap();
    let shares = |[nz, ny, nx]: [usize; 3]| {
        Array4::from_shape_fn([2, nz, ny, nx], |(facies, z, y, x)| {
            let sand = (16 * z + 4 * y + x) as f32 / 32.0;
            [1.0 - sand, sand][facies]
        })
    };
    for (shape, layout, sand) in [
        ([2, 3, 4], Layout::Cube, 27.0),
        ([1, 3, 4], Layout::Map, 11.0),
        ([2, 1, 1], Layout::Curve, 16.0),
    ] {
        let local = LocalProportions::from_array(size, shares(shape).view()).unwrap();
        assert_eq!(local.layout(), layout);
        assert_eq!(local.at([3, 2, 1]).unwrap()[1], sand / 32.0);
        assert_eq!(local.view(), shares(shape));
    }
    let error = LocalProportions::from_array(size, shares([2, 4, 3]).view()).unwrap_err();
    assert!(error.to_string().contains("not [2, 4, 3]"), "{error}");
}

#[test]
fn codes_come_out_as_they_went_in_and_are_read_as_values_on_request() {
    let codes = array![[[7_i64, -1, 30]]];
    let geometry = Geometry::unit(Size::new(3, 1, 1).unwrap());
    let grid = FaciesGrid::from_code_array(geometry, codes.view(), Some(-1)).unwrap();
    assert_eq!(grid.to_code_array(-1).unwrap(), codes);
    assert!(grid.to_code_array(7).is_err());

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("codes.gslib");
    write_grid(&path, &grid).unwrap();
    let mut options = GridOptions::default();
    let values = read_values(&path, &options).unwrap().into_values();
    assert!(values[0] == 7.0 && values[1].is_nan() && values[2] == 30.0);
    options.thresholds = vec![10.0];
    assert!(read_values(&path, &options).is_err());
}

#[test]
fn a_stored_legend_or_geometry_meets_the_checks_of_a_built_one() {
    let legend = |text| serde_json::from_str::<Legend>(text);
    assert_eq!(
        legend(r#"{"codes": [1, 5], "names": {"5": "sand"}}"#).unwrap().label(5),
        "5 (sand)"
    );
    assert!(legend(r#"{"codes": [5, 1], "names": {}}"#).is_err());
    assert!(legend(r#"{"codes": [1, 5], "names": {"2": "sand"}}"#).is_err());
    let geometry = |length: f64| {
        let text = format!(
            r#"{{"size": [2, 2, 1], "cell": [1, {length}, 1], "first_centre": [0, 0, 0]}}"#
        );
        serde_json::from_str::<Geometry>(&text)
    };
    assert!(geometry(2.0).is_ok() && geometry(0.0).is_err());
}
