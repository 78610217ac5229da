use std::sync::mpsc;
use std::time::Duration;

use geogrid::io::{
    GridOptions, GridReader, GridWriter, Origin, PointOptions, ProportionOptions, WriteOptions,
    describe, read_facies_table, read_points, read_proportions, read_site,
};
use geogrid::{FaciesGrid, Geometry, Grid, Legend, MISSING, Size, ValueGrid};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::{Scratch, binary, corner_points, dialects, facies_in, logs, maps, size};

/// The formats that keep the geometry, the legend and the variable's name. PNG holds only facies.
const WHOLE: [&str; 6] = ["gslib", "sgems", "vti", "grdecl", "gslib.gz", "png"];

fn config(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// Eighths are exact, so that corners and centres convert without rounding.
fn geometries() -> impl Strategy<Value = Geometry> {
    let eighths = |range: std::ops::Range<i32>| range.prop_map(|count| f64::from(count) / 8.0);
    let triple = |range| proptest::array::uniform3(eighths(range));
    ([1..5usize, 1..5, 1..4], triple(1..800), triple(-800..50_000_000)).prop_map(
        |([nx, ny, nz], cell, centre)| {
            Geometry::new(Size::new(nx, ny, nz).unwrap(), cell, centre).unwrap()
        },
    )
}

fn names() -> impl Strategy<Value = String> {
    let awkward =
        ["=1+1", "a, \"b\"", "<&>", "7", "1 2 3", "# no", "grid", "x", "砂岩", "a/b -- c"];
    prop_oneof!["[a-z]{3,8}", select(awkward.to_vec()).prop_map(String::from)]
}

fn facies_stacks() -> impl Strategy<Value = Vec<Grid>> {
    let code = prop_oneof![0..6i64, -300..70_000i64, select(vec![-999, -99, 255, 1 << 40])];
    (geometries(), vec((code, names()), 1..6)).prop_flat_map(|(geometry, facies)| {
        let legend = Legend::new(facies.iter().map(|named| named.0)).unwrap();
        let legend = facies
            .into_iter()
            .fold(legend, |legend, (code, name)| legend.with_name(code, name).unwrap());
        let cell = prop_oneof![20 => 0..legend.facies_count() as u8, 1 => Just(MISSING)];
        let grid = vec(cell, geometry.size().cell_count()).prop_map(move |cells| {
            Grid::from(FaciesGrid::new(geometry, legend.clone(), cells).unwrap())
        });
        vec(grid, 1..4)
    })
}

fn value_stacks() -> impl Strategy<Value = Vec<Grid>> {
    geometries().prop_flat_map(|geometry| {
        let odd = select(vec![f64::NAN, 0.0, 1.234, 5e-324, 1e20, -999.0]);
        let values = vec(prop_oneof![4 => -1e6..1e6, 1 => odd], geometry.size().cell_count());
        let grid = values.prop_map(move |values| ValueGrid::new(geometry, values).unwrap().into());
        vec(grid, 1..4)
    })
}

/// Each cell's code or value, in a form in which missing ones are equal.
fn numbers(grid: &Grid) -> Vec<Option<f64>> {
    match grid {
        Grid::Facies(grid) => grid.codes().map(|code| code.map(|code| code as f64)).collect(),
        Grid::Values(grid) => grid.values().iter().map(|&v| (!v.is_nan()).then_some(v)).collect(),
    }
}

fn write(extension: &str, variable: &str, grids: &[Grid]) -> (Scratch, WriteOptions) {
    let file = Scratch::named(&format!("grid.{extension}"));
    let mut options = WriteOptions::for_grid(&grids[0]);
    options.variable = variable.to_owned();
    options.realizations = grids.len();
    options.missing_cells = grids.iter().any(|grid| numbers(grid).contains(&None));
    let mut writer = GridWriter::create(&file, &options).unwrap();
    grids.iter().for_each(|grid| writer.write(grid).unwrap());
    writer.finish().unwrap();
    (file, options)
}

fn assert_identity(extension: &str, variable: &str, grids: &[Grid]) {
    let (file, written) = write(extension, variable, grids);
    let mut options = GridOptions::default();
    // CSV has no place to say that -999 is a value.
    options.missing = (extension == "csv").then_some(f64::NAN);
    let reader = GridReader::open(&file, &options).unwrap();
    let info = reader.info().clone();
    let read: Vec<_> = reader.map(|grid| numbers(&grid.unwrap())).collect();
    assert_eq!(read, grids.iter().map(numbers).collect::<Vec<_>>(), "{extension}");
    let geometry = grids[0].geometry();
    assert_eq!(info.geometry.size(), geometry.size(), "{extension}");
    if extension == "csv" {
        let last = geometry.size().axes().map(|count| count - 1);
        assert_eq!(info.geometry.centre(last), geometry.centre(last));
    }
    if WHOLE.contains(&extension) {
        let read = (&info.geometry, info.legend, info.variable.as_str());
        assert_eq!(read, (geometry, written.legend, variable), "{extension}");
    }
}

fn valid_files() -> Vec<Vec<u8>> {
    let grids = [facies_in("3 2 2\n1\nv\n1 2 5 -99 1 1 2 2 5 5 1 2\n").into()];
    let written = WHOLE.iter().chain(&["npy", "csv"]).map(|format| write(format, "v", &grids).0);
    let tables = ["Wells\nWell;X;Y;Facies\n\"a\";1,5;2;1\nb;3;0,5;2\n", "x,y,1,2\n1,1,0.2,0.8\n"];
    let of_the_field = [
        corner_points::FAULTED,
        logs::LAS,
        "hole,x,y,z,from,to,facies\nA,1,1,2,0,1,1\nA,1,1,2,1,3,2\nB,2,2,2,0,1,1\n",
        "hole,depth,azimuth,dip,x,y,z\nA,0,10,-60,1,1,2\nA,9,80,-30,1,1,2\n",
        ",0,1,2\n5,1,2,1\n3,2,2,1\n",
        "i,j,k,x,y,z,v\n1,1,1,0,0,0,1\n2,1,2,1,0,-1,2\n",
    ];
    (dialects::samples().iter().chain(&maps::samples()).map(|path| std::fs::read(path).unwrap()))
        .chain(written.map(|file| std::fs::read(file).unwrap()))
        .chain([binary::sgems_grid([2, 1, 1]), binary::sgems_points()])
        .chain(tables.into_iter().chain(of_the_field).map(Vec::from))
        .collect()
}

fn mutated_files() -> impl Strategy<Value = Vec<u8>> {
    let words = ["", "0", "-1", "\n", " ", "\"", ",", "1e308", "99999999999999999999", "nan", "é"];
    let insertion = prop_oneof![select(words.to_vec()).prop_map(Vec::from), vec(any::<u8>(), 1..3)];
    let removal = prop_oneof![9 => 0..4usize, 1 => Just(usize::MAX)];
    // Binary formats only get far if their offsets stay.
    let overwrite = (any::<Index>(), Just(1), vec(any::<u8>(), 1));
    let edits = vec(prop_oneof![(any::<Index>(), removal, insertion), overwrite], 1..4);
    (select(valid_files()), edits).prop_map(|(mut bytes, edits)| {
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len() + 1);
            bytes.splice(start..start.saturating_add(removed).min(bytes.len()), inserted);
        }
        bytes
    })
}

/// The messages of all the readers that refuse a file.
fn refusals(file: &Scratch) -> Vec<String> {
    let geometry = Geometry::unit(size("4x3x2"));
    let legend = Legend::new([1, 2]).unwrap();
    let mut sized = GridOptions::default();
    sized.size = Some(geometry.size());
    let points = read_points(file, &PointOptions::default());
    let logs = Origin::bytes("input", "hole,from,to,facies\nA,0,5,1\n");
    let deviated =
        read_points(logs.with_collars(file).with_surveys(file), &PointOptions::default());
    let errors = [
        deviated.and_then(|points| points.locate(&geometry, &legend)).err(),
        read_site(file).map(|site| site.cell_at([1075.0, 2075.0, -31.0])).err(),
        read_facies_table(file).err(),
        describe(file, &GridOptions::default()).err(),
        GridReader::open(file, &sized).and_then(Iterator::collect::<Result<Vec<_>, _>>).err(),
        points.and_then(|points| points.locate(&geometry, &legend)).err(),
        read_proportions(file, &geometry, &legend, &ProportionOptions::default()).err(),
    ];
    errors.iter().flatten().map(ToString::to_string).collect()
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn facies_come_back_as_written(grids in facies_stacks(), variable in names()) {
        for extension in WHOLE.iter().chain(&["npy", "csv"]) {
            assert_identity(extension, &variable, &grids);
        }
    }

    #[test]
    fn values_come_back_as_written(grids in value_stacks(), variable in names()) {
        for extension in WHOLE.iter().chain(&["npy", "csv"]).filter(|&&format| format != "png") {
            assert_identity(extension, &variable, &grids);
        }
    }
}

proptest! {
    #![proptest_config(config(5000))]

    #[test]
    fn mutated_files_are_read_or_refused_in_one_line(bytes in mutated_files()) {
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || sender.send(refusals(&Scratch::holding(bytes))));
        let messages = receiver.recv_timeout(Duration::from_secs(30));
        for message in messages.expect("a reader panicked or hung") {
            prop_assert!(message.contains("input: ") && !message.contains('\n'), "{message}");
        }
    }
}
