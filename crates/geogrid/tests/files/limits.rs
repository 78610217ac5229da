use geogrid::io::{GridOptions, GridWriter, WriteOptions, read_grid, read_text};
use geogrid::{Grid, Kind};

use crate::binary::{gzip, npy, sgems_grid};
use crate::{Scratch, assert_refused, facies_in, grid_in};

#[test]
fn headers_beyond_the_limits_are_refused() {
    let array = "{'descr': '|u1', 'fortran_order': False, 'shape': (1001, 1000, 1000)}";
    let text = ["1001 1000 1000\n1\nv\n0\n", "SPECGRID\n1001 1000 1000 /\nA\n0 /\n"].map(Vec::from);
    for bytes in text.into_iter().chain([npy(array, &[0]), sgems_grid([u32::MAX; 3])]) {
        assert_refused(grid_in(bytes), "the limit is 1000000000 cells");
    }
    assert_refused(grid_in("2 2 1\n100001\nv\n0\n"), "the limit is 100000");
    assert_refused(grid_in("1000 1000 1000\n1\nv\n0\n"), "but there are 1");
}

#[test]
fn a_model_or_a_workbook_in_place_of_a_grid_is_named() {
    assert_refused(grid_in("mpsim model, format 1\n\0\0"), "a trained model");
    assert_refused(grid_in("PK\x03\x04\0\0"), "a workbook");
}

#[test]
fn a_file_that_unpacks_beyond_the_limit_is_refused() {
    let members = gzip("0,0\n".repeat(1 << 18)).repeat(65);
    assert_refused(read_text(Scratch::holding(members)), "limit of 64 MiB");
}

#[test]
fn more_than_64_codes_make_a_grid_continuous() {
    let text = |count: usize| {
        let values: String = (0..count).map(|code| format!("{code}\n")).collect();
        format!("{count} 1 1\n1\nv\n{values}")
    };
    assert_eq!(facies_in(text(64)).legend().facies_count(), 64);
    assert!(matches!(grid_in(text(65)), Ok(Grid::Values(_))));
    let mut options = GridOptions::default();
    options.kind = Some(Kind::Facies);
    assert_refused(read_grid(Scratch::holding(text(65)), &options), "more than 64");
}

#[test]
fn an_unfinished_output_leaves_the_earlier_file_whole() {
    let file = Scratch::holding("earlier");
    let grid = facies_in("2 1 1\n1\nv\n0 1\n");
    let mut options = WriteOptions::for_grid(&grid);
    options.realizations = 2;
    let mut writer = GridWriter::create(&file, &options).unwrap();
    writer.write(&grid).unwrap();
    assert_refused(writer.finish(), "only 1 of 2");
    assert_eq!(read_text(&file).unwrap(), "earlier");
    assert_eq!(file.path.parent().unwrap().read_dir().unwrap().count(), 1);
}
