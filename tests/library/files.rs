use std::path::Path;

use mpsim::geogrid::io::{GridOptions, describe, read_facies, read_grid, read_points, write_grid};
use mpsim::geogrid::{Grid, ValueGrid};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const CODES: [i64; 24] = [1, 1, 2, 5, 1, 2, 2, 5, 2, 2, 5, 5, 5, 1, 1, 1, 2, 5, 1, 1, 1, 2, 5, 2];
const FORMATS: [&str; 8] = ["gslib", "gslib.gz", "vti", "csv", "grdecl", "sgems", "npy", "png"];

fn sample() -> FaciesGrid {
    let geometry = Geometry::new(size(4, 3, 2), [10.0, 20.0, 2.0], [105.0, 210.0, 1.0]).unwrap();
    FaciesGrid::from_codes(geometry, CODES.map(Some)).unwrap()
}

fn dialects() -> Vec<std::path::PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/dialects");
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

#[test]
fn all_fourteen_dialects_give_the_same_grid() {
    assert_eq!(dialects().len(), 14);
    for path in dialects() {
        let name = path.file_name().unwrap().to_str().unwrap();
        let mut options = GridOptions::default();
        options.size = (name == "classic.dat").then(|| sample().size());
        let grid = read_facies(&path, &options).unwrap();
        assert!(grid.codes().eq(sample().codes()) && grid.size() == sample().size(), "{name}");
        let has_geometry = ["geometry", "geone", "gslibio"].iter().any(|mark| name.contains(mark));
        assert_eq!(grid.geometry() == sample().geometry(), has_geometry, "{name}");
    }
}

#[test]
fn an_sgems_binary_grid_is_read() {
    let text =
        |text: &str| [&(text.len() as u32 + 1).to_be_bytes(), text.as_bytes(), &[0]].concat();
    let mut bytes = [0xB211_175D_u32.to_be_bytes().to_vec(), text("Cgrid"), text("grid")].concat();
    bytes.extend([100_u32, 4, 3, 2].iter().flat_map(|number| number.to_be_bytes()));
    bytes.extend(
        [10_f32, 20.0, 2.0, 105.0, 210.0, 1.0].iter().flat_map(|number| number.to_be_bytes()),
    );
    bytes.extend(1_u32.to_be_bytes().into_iter().chain(text("facies")));
    bytes.extend(CODES.iter().flat_map(|&code| (code as f32).to_be_bytes()));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let grid = read_facies(&file, &Default::default()).unwrap();
    assert!(grid.codes().eq(sample().codes()) && grid.geometry().cell() == [10.0, 20.0, 2.0]);
}

#[test]
fn generated_bodies_fill_their_proportions_along_their_azimuth() {
    use mpsim::geogrid::generate::{Ellipses, Lobes};
    for size in [size(200, 200, 1), size(70, 70, 30)] {
        let images = [
            Channels::default().draw(size, 1),
            Ellipses::default().draw(size, 1),
            Lobes::default().draw(size, 1),
        ];
        for (image, target) in images.into_iter().map(Result::unwrap).zip([0.27, 0.25, 0.3]) {
            assert!((target..target + 0.04).contains(&image.proportions()[1]));
            assert!(
                unlike(&image, [2, 0, 0], |_| true) < 0.8 * unlike(&image, [0, 2, 0], |_| true)
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn what_is_written_is_read_back(
        axes in [2..5_usize, 2..5, 2..4], corner in [-1000..1000, 6_000_000..6_000_100, -50..50],
        codes in prop::collection::vec(prop::option::weighted(0.9, -1000..70_000_i64), 48),
        values in prop::collection::vec(-1e6..1e6, 48),
    ) {
        let size = size(axes[0], axes[1], axes[2]);
        let geometry = Geometry::from_corner(size, [12.5, 3.0, 0.25], corner.map(f64::from)).unwrap();
        let facies = FaciesGrid::from_codes(geometry, codes[..size.cell_count()].to_vec()).unwrap();
        let values = ValueGrid::new(geometry, values[..size.cell_count()].to_vec()).unwrap();
        let folder = tempfile::tempdir().unwrap();
        for (number, format) in FORMATS.iter().enumerate() {
            let path = folder.path().join(format!("grid.{format}"));
            write_grid(&path, &facies).unwrap();
            let read = read_facies(&path, &Default::default()).unwrap();
            prop_assert!(read.size() == size && read.codes().eq(facies.codes()), "{}", format);
            prop_assert!(number > 4 || *read.geometry() == geometry, "{}", format);
            if *format != "png" {
                write_grid(&path, &values).unwrap();
                let Grid::Values(read) = read_grid(&path, &Default::default()).unwrap() else { panic!("{format}") };
                prop_assert_eq!(read.values(), values.values(), "{}", format);
            }
        }
    }

    #[test]
    fn a_mutated_file_is_read_or_refused_by_name(
        edits in prop::collection::vec((any::<usize>(), prop::sample::select(&b"0199 \n,-e.#x\0\xff"[..]), 0..3), 1..6),
    ) {
        let folder = tempfile::tempdir().unwrap();
        let written = FORMATS.map(|format| folder.path().join(format!("grid.{format}")));
        written.iter().for_each(|path| write_grid(path, &sample()).unwrap());
        let mutant = folder.path().join("mutant");
        for path in dialects().into_iter().chain(written) {
            let mut bytes = std::fs::read(path).unwrap();
            for &(place, byte, kind) in &edits {
                let place = place % bytes.len();
                match kind {
                    0 => bytes[place] = byte,
                    1 => bytes.insert(place, byte),
                    _ => bytes.truncate(bytes.len() - place / 4),
                }
            }
            std::fs::write(&mutant, bytes).unwrap();
            let errors = [read_grid(&mutant, &Default::default()).err(), describe(&mutant, &Default::default()).err(), read_points(&mutant, &Default::default()).err()];
            for message in errors.iter().flatten().map(ToString::to_string) {
                prop_assert!(message.contains("mutant") && !message.contains('\n'), "{}", message);
            }
        }
    }
}
