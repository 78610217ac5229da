//! Corner-point grids, their keywords, and grids between surfaces.

use geogrid::io::{GridReader, GridWriter, Origin, WriteOptions, read_facies, read_site};
use geogrid::{
    CornerPointGrid, CornerPoints, FaciesTable, Geometry, Layering, Legend, Site, ValueGrid,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::maps::read;
use crate::*;

/// J runs south, and the eastern cells lie 20 deeper.
pub const FAULTED: &str = "MAPUNITS\n'METRES ' /\nMAPAXES\n1000 2001 1000 2000 1001 2000 /\nSPECGRID\n2 2 1 1 F /\nCOORD\n\
    0 100 0 0 100 90  50 100 0 50 100 90  100 100 0 100 100 90\n\
    0 50 0 0 50 90  50 50 0 50 50 90  100 50 0 100 50 90\n\
    0 0 0 0 0 90  50 0 0 50 0 90  100 0 0 100 0 90 /\nZCORN\n\
    2*10 2*30 2*10 2*30 2*10 2*30 2*10 2*30\n2*12 2*32 2*12 2*32 2*12 2*32 2*12 2*32 /\n\
    ACTNUM\n1 1 1 0 /\nFACIES\n1 2 3 4 /\nEQUALS\n'FACIES' 5 1 1 1 1 /\n/\n";

/// Slanted pillars, a throw for each column, uneven layers, and every third one pinched out.
fn rough_grid(random: &mut Xoshiro256PlusPlus, [i_sign, j_sign]: [f64; 2]) -> Site {
    let size = size("7x6x9");
    let mut pillars = Vec::new();
    for [i, j, _] in crate::size("8x7").positions() {
        let [x, y] = [i_sign * i as f64, j_sign * j as f64]
            .map(|along| 50.0 * along + random.random_range(-9.0..9.0));
        pillars.extend([x, y, 1000.0, x + 30.0 + random.random_range(-5.0..5.0), y - 20.0, 1100.0]);
    }
    let throws: Vec<f64> = (0..42).map(|_| random.random_range(1000.0..1040.0)).collect();
    let thicknesses: Vec<f64> = (0..14 * 12).map(|_| random.random_range(1.0..4.0)).collect();
    let depth = |[i, j, k]: [usize; 3]| {
        let layers_above = k.div_ceil(2) - k.div_ceil(2) / 3;
        throws[j / 2 * 7 + i / 2] + layers_above as f64 * thicknesses[j * 14 + i]
    };
    let mut corners =
        CornerPoints::new(size, pillars, crate::size("14x12x18").positions().map(depth).collect());
    corners.map_axes =
        Some([500_003.0, 6_700_004.0, 500_000.0, 6_700_000.0, 500_004.0, 6_699_997.0]);
    CornerPointGrid::new(corners).unwrap().into()
}

#[test]
fn a_point_made_from_a_cell_s_corners_is_found_in_that_cell() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for signs in [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]] {
        let site = rough_grid(&mut random, signs);
        let mut found = 0;
        for position in site.geometry().size().positions() {
            let corners = site.corners(position);
            let [along_x, along_y] =
                [1, 2].map(|corner| [0, 1].map(|axis| corners[corner][axis] - corners[0][axis]));
            assert!(along_x[0] > 0.0 && along_x[0] * along_y[1] > along_x[1] * along_y[0]);
            if corners[4][2] == corners[0][2] {
                continue;
            }
            let shares = [(); 3].map(|()| random.random_range(0.05..0.95));
            let weight =
                |corner: usize| {
                    (0..3)
                        .map(|axis| {
                            if corner >> axis & 1 == 1 { shares[axis] } else { 1.0 - shares[axis] }
                        })
                        .product::<f64>()
                };
            let point = [0, 1, 2]
                .map(|axis| (0..8).map(|corner| weight(corner) * corners[corner][axis]).sum());
            assert_eq!(site.cell_at(point), Some(position));
            assert_eq!(site.cell_at([point[0], point[1], -900.0]), None);
            found += 1;
        }
        assert_eq!(found, 7 * 6 * 6);
    }
}

#[test]
fn thin_dipping_cells_between_splayed_pillars_hold_their_centres() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut pillars = Vec::new();
    for [i, j, _] in size("6x6").positions() {
        let [x, y] = [i, j].map(|along| 100.0 * along as f64);
        let [east, north] = [(); 2].map(|()| random.random_range(-30.0..30.0));
        pillars.extend([x - east, y - north, 950.0, x + east, y + north, 1100.0]);
    }
    let depth = |[i, j, k]: [usize; 3]| {
        let [i, j, k] = [i, j, k].map(|corner| corner.div_ceil(2) as f64);
        1000.0 + 12.0 * i - 8.0 * j + 0.1 * k
    };
    let corners = CornerPoints::new(
        size("5x5x8"),
        pillars,
        size("10x10x16").positions().map(depth).collect(),
    );
    let site = Site::from(CornerPointGrid::new(corners).unwrap());
    for position in size("5x5x8").positions() {
        let corners = site.corners(position);
        let centre = [0, 1, 2].map(|axis| corners.iter().map(|corner| corner[axis] / 8.0).sum());
        assert_eq!(site.cell_at(centre), Some(position));
    }
}

fn written(name: &str, options: &WriteOptions, grid: &FaciesGrid) -> (Scratch, String) {
    let file = Scratch::named(name);
    let mut writer = GridWriter::create(&file, options).unwrap();
    writer.write(grid).unwrap();
    writer.finish().unwrap();
    let text = std::fs::read_to_string(&file).unwrap();
    let data = text.lines().filter(|line| !line.starts_with("--"));
    (file, data.collect::<Vec<_>>().join(" ").trim().to_owned())
}

#[test]
fn a_faulted_grid_is_read_upright_and_written_in_its_own_order() {
    let file = Scratch::holding(FAULTED);
    let site = read_site(&file).unwrap();
    assert_eq!(site.cell_at([1075.0, 2075.0, -31.0]), Some([1, 1, 0]));
    assert_eq!(site.cell_at([1075.0, 2075.0, -11.0]), None);
    assert_eq!(site.active_cells().unwrap().marked(), [true, false, true, true]);
    assert_eq!(read(FAULTED, |_| ()).unwrap().0, [3, -1, 5, 2]);

    let grid = read_facies(&file, &GridOptions::default()).unwrap();
    let mut options = GridReader::open(&file, &GridOptions::default()).unwrap().write_options();
    let (property, text) = written("out.inc", &options, &grid);
    assert_eq!(text, "FACIES 5 2 3 -999 /");
    assert!(
        options.check(&property).unwrap()[0]
            .to_string()
            .contains("no keyword that simulators know")
    );
    for again in
        [property, written("out.grdecl", &options, &grid).0, written("out.csv", &options, &grid).0]
    {
        let read = read_facies(Origin::from(&again).at(&site), &GridOptions::default());
        assert!(read.unwrap().codes().eq(grid.codes()));
    }
    assert_eq!(read_site(written("out.grdecl", &options, &grid).0).unwrap(), site);

    let rows =
        [2, 3, 5].map(|code| (code.to_string(), vec![f64::from(code) / 10.0, f64::from(code)]));
    options.table =
        Some(FaciesTable::new(vec!["poro".into(), "SATNUM".into()], rows.into()).unwrap());
    assert_eq!(written("out.inc", &options, &grid).1, "PORO 0.5 0.2 0.3 0 /  SATNUM 5 2 3 0 /");
    assert_refused(options.check("out.mf6"), "one array a file");
    options.legend = Some(Legend::new([2, 7]).unwrap());
    assert_refused(options.check("out.inc"), "one row for facies 7");
}

#[test]
fn a_turned_grid_keeps_its_azimuth_in_every_format_that_has_a_geometry() {
    let grid = facies_in("3 2 2 10 20 2 100 200 0\n1\nv\n1 2 5 5 1 1 2 2 5 5 1 2\n");
    let site = Site::turned(*grid.geometry(), 30.0).unwrap();
    let mut options = WriteOptions::for_grid(&grid);
    options.site = Some(site.clone());
    for name in ["out.gslib", "out.sgems", "out.vti", "out.grdecl"] {
        let read = read_site(written(name, &options, &grid).0).unwrap();
        let errors = read
            .centre([2, 1, 1])
            .into_iter()
            .zip(site.centre([2, 1, 1]))
            .map(|(is, should)| (is - should).abs());
        assert!(read.is_regular() && errors.sum::<f64>() < 1e-6, "{name}");
    }
}

#[test]
fn edits_are_applied_in_turn_or_refused_by_name() {
    let edited = |edits: &str| {
        let text = format!(
            "TITLE\n2 by 2 / a test\ndimens\n2 2 1 /\nNOECHO\nFacies -- codes\n1 2 3 4 / in order\n{edits}"
        );
        read(&text, |options| options.variable = Some("facies".parse().unwrap()))
            .map(|(codes, _)| codes)
    };
    for (edits, expected) in [
        ("FAULTS\n'F/1' 1 1 1 1 1 1 X /\n/\nMINPV\n100 /\nMULTIPLY\nTRANX 2 /\n/\n", [1, 2, 3, 4]),
        ("DUMPFLUX\nNOINSPEC\nADD\nFACIES 1 /\n/\nMAPUNITS\nMETRES\n/\n", [2, 3, 4, 5]),
        ("BOX\n2 2 1 2 1 1 /\nFACIES\n7 1* /\nENDBOX\nADD\nFACIES 1 /\n/\n", [2, 8, 4, 5]),
        ("MULTIPLY\n'FACIES' 2 1 1 4* /\n'FACIES' 3 2* 2 2 /\n/\n", [2, 2, 18, 4]),
        (
            "EQUALS\nB 9 /\n/\nCOPY\nB FACIES 1 2 2 2 /\n/\nMAXVALUE\nFACIES 8 /\n/\nMINVALUE\nFACIES 2 /\n/\n",
            [2, 2, 8, 8],
        ),
        ("EQUALS\nACTNUM 0 1 1 1 1 1 1 /\n/\nEND\nrubbish", [-1, 2, 3, 4]),
    ] {
        assert_eq!(edited(edits).unwrap(), expected, "{edits}");
    }
    assert_refused(
        edited("OPERATE\nFACIES 6* MULTA FACIES 2 1 /\n/\n"),
        "line 8: OPERATE is not applied",
    );
    assert_refused(edited("ADD\nPORO 1 /\n/\n"), "ADD needs `PORO`");
    assert_refused(edited("BOX\n1 3 1 1 1 1 /\n"), "a box must lie in the 2x2x1 grid");
    assert_refused(
        grid_in("DIMENS\n1000 1000 1000 /\nEQUALS\nPORO 1 /\n/\n"),
        "the limit for edited arrays",
    );
    let huge = "DIMENS\n1000 1000 1000 /\nCOORD\n6012006*0 /\nZCORN\n8000000000*1 /\n";
    assert_refused(read_site(Scratch::holding(huge)), "the limit for corner points");
}

#[test]
fn an_unknown_keyword_without_data_does_not_hide_the_next() {
    let site = |text: &str| read_site(Origin::bytes("deck", text)).unwrap();
    for keyword in ["MAPAXES", "ACTNUM"] {
        assert_eq!(site(&FAULTED.replace(keyword, &format!("DPGRID\n{keyword}"))), site(FAULTED));
    }
}

#[test]
fn a_bare_property_is_not_taken_for_gslib() {
    for data in ["1\n11*1 /", "1 1 1 1 1 1 1 1 1 1\n1 1 /", "1 1 1 1 1 1 1 1 1 1 1 1\n/"] {
        let read = read(&format!("FACIES\n{data}\n"), |options| options.size = Some(size("4x3")));
        assert_eq!(read.unwrap().0, [1; 12]);
    }
}

#[test]
fn our_own_file_may_call_a_variable_as_a_deck_does_a_section() {
    let grid = facies_in("2 1 1\n1\nv\n1 2\n");
    let mut options = WriteOptions::for_grid(&grid);
    options.variable = "regions".into();
    assert_eq!(
        read_facies(written("out.grdecl", &options, &grid).0, &GridOptions::default()).unwrap(),
        grid
    );
}

#[test]
fn include_is_followed_and_cannot_loop() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let deck = folder.path().join("deck");
    std::fs::create_dir(folder.path().join("parts")).unwrap();
    write(
        "deck",
        "RUNSPEC\nOIL\nDIMENS\n2 1 2 /\nSTART\n1 'JAN' 2020 /\nGRID\nINCLUDE\n'parts\\cells.inc' /\nPROPS\nSWOF\n0 1 /\n",
    );
    write("parts/cells.inc", "DX\n10 30 10 30 /\nDYV\n5 /\nDZ\n4*2 /\nINCLUDE\n./tops.inc /\n");
    write("parts/tops.inc", "TOPS\n100 110 /\n");
    assert_eq!(read_site(&deck).unwrap().centre([1, 0, 0]), [25.0, 2.5, -113.0]);
    write("parts/tops.inc", "INCLUDE\nparts/../deck /\n");
    assert_refused(read_site(&deck), "includes itself");
    // Each level includes the next twice, which would take 2^15 readings.
    for level in 0..15 {
        write(&format!("f{level}"), &format!("INCLUDE\nf{0} /\nINCLUDE\nf{0} /\n", level + 1));
    }
    write("f15", "");
    assert_refused(read_site(folder.path().join("f0")), "1000 files");
}

#[test]
fn layers_between_surfaces_are_proportional_or_cut_off() {
    let map = Geometry::unit(size("4x1"));
    let surface = |heights: [f64; 4]| ValueGrid::new(map, heights.into()).unwrap();
    let layered = |top: &ValueGrid, base: &ValueGrid, layering| {
        let columns = Site::from(Geometry::unit(size("4x1x4")));
        columns.layered([(top, &map.into()), (base, &map.into())], layering).unwrap()
    };
    let top = surface([4.0, 4.0, 8.0, 8.0]);
    let base = surface([0.0; 4]);
    for (layering, layer_at_height_3, inactive) in [
        (Layering::Proportional, 3, None),
        (Layering::Top, 3, Some(0)),
        (Layering::Base, 1, Some(3)),
    ] {
        let (site, warnings) = layered(&top, &base, layering);
        assert_eq!(
            (site.cell_at([0.5, 0.5, 3.1]), warnings),
            (Some([0, 0, layer_at_height_3]), Vec::new())
        );
        assert_eq!(site.cell_at([3.5, 0.5, 3.1]), Some([3, 0, 1]));
        assert_eq!(site.active_cells().is_none(), inactive.is_none());
        inactive
            .into_iter()
            .for_each(|layer| assert!(!site.active_cells().unwrap().marked()[4 * layer]));
    }
    let (site, warnings) =
        layered(&surface([0.0, 0.0, 0.0, f64::NAN]), &top, Layering::Proportional);
    assert_eq!(site.cell_at([0.5, 0.5, -0.5]), Some([0, 0, 3]));
    assert!(
        warnings[0].to_string().contains("depths")
            && warnings[1].to_string().starts_with("1 of 4 columns")
    );
}
