//! Updating, downscaling, and the model files of the Markov mesh program.

use crate::{Folder, column};

const COMMON: &str = "REALIZATIONS\n2 !Number\n0 !Header\nC:\\Project\\ !Output\n;\nSIMBOXDEFINITION\n100 200 0\n10 10 1\n40 30 1\n;\nTI\nC:\\TrainingImages\\channelTI.dat\n64 64 1\n;\nFACIES\n2\n0.7\n0.3\n;\nCONDITIONING\n1\n30\n30\n10\n3\n!1 !forward\n!1 !backward\n;\nWELLDATA\nwelldata.txt\n;\nSEED 1;\n";
const ESTIMATE: &str = "WORKFLOW\n1\n0\n1\n0\n0\n;\nDIRECTION\n0\n!1\n;\nNEIGHBOURHOOD\n8\n8\n1\n1\n1\n1\n1\n;\nTWOPOINT\n6 6\n1 1\n1 1\n;\n";
const UPDATE: &str = "WORKFLOW\n0\n0\n1\n0\n1\n;\nDIRECTION\n3\n;\nLOCALUPDATE\nmask.txt\n;\nITERATIONS\n25\n2\n2\n0\n5\n5\n5\n";

impl Folder {
    pub fn bare(&self, name: &str) -> Vec<i64> {
        self.read(name).split_whitespace().map(|word| word.parse().unwrap()).collect()
    }

    fn with_bare_image() -> Self {
        let folder = Self::new();
        folder.write(
            "channelTI.dat",
            folder.values("ti.gslib").iter().map(|code| format!("{code} ")).collect::<String>(),
        );
        folder.write("welldata.txt", "305 355 0.5 1\n");
        folder
    }
}

#[test]
fn the_paper_s_two_examples_estimate_simulate_and_then_update() {
    let folder = Folder::with_bare_image();
    folder.write("first.txt", format!("{ESTIMATE}{COMMON}"));
    folder.ok("run first.txt");
    let old = folder.bare("Project/1.txt");
    let well = 15 * 40 + 20;
    assert!(old.len() == 1200 && old[well] == 1 && old != folder.bare("Project/0.txt"));
    assert!(folder.read("Project/correlations.txt").contains("1 x 0 1.0000"));
    assert_eq!(folder.read("Project/model.txt"), folder.read("first.txt"));

    // Coefficients that are read give the realizations of those that were estimated.
    folder.write("again.txt", format!("{}{COMMON}", ESTIMATE.replacen('1', "0", 1)));
    folder.ok("run again.txt");
    assert_eq!(folder.bare("Project/1.txt"), old);

    let is_free = |cell: usize| (cell % 40).abs_diff(20).max((cell / 40).abs_diff(15)) < 8;
    let mask = (0..1200)
        .filter(|&cell| is_free(cell))
        .map(|cell| format!("{} {} 0.5\n", 105 + cell % 40 * 10, 205 + cell / 40 * 10));
    folder.write("mask.txt", mask.collect::<String>());
    folder.write("initialgrid.txt", folder.read("Project/1.txt"));
    folder.write("welldata.txt", "305 355 0.5 0\n");
    folder.write("second.txt", format!("{UPDATE}{COMMON}"));
    folder.ok("run second.txt");
    let new = folder.bare("Project/0.txt");
    assert!(new[well] == 0 && (0..1200).all(|cell| is_free(cell) || new[cell] == old[cell]));
    assert_eq!(folder.bare("Project/1_20after.txt").len(), 1200);
    let counts = folder.bare("Project/0_faciesCount_n25_N25.txt");
    assert!(counts[well] == 25 && (0..1200).all(|cell| counts[cell] + counts[1200 + cell] == 25));
    assert!(matches!(folder.bare("Project/accept.txt")[..], [0, 25, 0..=25, 1, 25, 0..=25]));
}

#[test]
fn seismic_pulls_and_a_coarse_grid_is_filled_in() {
    let folder = Folder::with_bare_image();
    let sand = |cell: usize| if cell < 600 { 0.05 } else { 0.8 };
    let rows = (0..1200).map(|cell| 1.0 - sand(cell)).chain((0..1200).map(sand));
    folder.write("seismic.txt", rows.map(|share| format!("{share:.2} ")).collect::<String>());
    let workflow = ESTIMATE.replacen("1\n0\n1\n0\n0", "1 0 0 1 0", 1);
    folder.write("model.txt", format!("{workflow}{COMMON}SEISMICATTRIBUTES 0.8\nseismic.txt;"));
    folder.ok("run model.txt");
    let grid = folder.bare("Project/0.txt");
    assert!(grid[..600].iter().sum::<i64>() + 200 < grid[600..].iter().sum());

    let coarse: Vec<_> = (0..300).map(|cell| i64::from(cell / 60 % 3 == 1)).collect();
    folder
        .write("coarsegrid.txt", coarse.iter().map(|code| format!("{code}\n")).collect::<String>());
    for variogram in ["1\n30\n30\n10", "0\n20\n8\n0"] {
        folder.write(
            "model.txt",
            format!(
                "WORKFLOW 0 1 0 0 0;\nDIRECTION 2;\n{}",
                COMMON.replace("1\n30\n30\n10", variogram)
            ),
        );
        folder.ok("run model.txt");
        let fine = folder.bare("Project/0.txt");
        let agree = |shift: usize| {
            (0..300)
                .filter(|&cell| fine[cell / 20 * 80 + cell % 20 * 2 + shift] == coarse[cell])
                .count()
        };
        assert!(agree(0) == 300 && agree(1) > 260);
    }
}

#[test]
fn a_model_file_s_faults_are_named_with_their_line() {
    let folder = Folder::with_bare_image();
    for (from, to, words) in [
        ("TWOPOINT", "TWOPOINTS", &["line 21", "TWOPOINTS"][..]),
        ("40 30 1", "40 30.5 1", &["line 34", "30.5"]),
        ("64 64 1", "64 65 1", &["channelTI.dat", "4096"]),
        ("WELLDATA\nwelldata.txt\n;", "", &["WELLDATA"]),
        ("DIRECTION\n0", "DIRECTION\n2", &["only_kriging"]),
    ] {
        folder.write("model.txt", format!("{ESTIMATE}{COMMON}").replace(from, to));
        folder.fails("run -q model.txt", words);
    }
}

#[test]
fn an_update_keeps_the_old_grid_s_place_and_counts_its_region() {
    let folder = Folder::new();
    folder.ok("simulate --ti ti.gslib --size 40x30 --cell 10,10 --first-centre 1005,5 --seed 1 -o old.gslib");
    let old = folder.values("old.gslib");
    let well = 15 * 40 + 20;
    folder.write("new.csv", format!("x,y,facies\n1205,155,{}\n", 1 - old[well]));
    let is_free = |cell: usize| (cell % 40).abs_diff(20).max((cell / 40).abs_diff(15)) < 9;
    folder.write("region.gslib", column("40 30 1", (0..1200).map(|cell| u8::from(is_free(cell)))));
    let flags = "--initial old.gslib --update-region region.gslib --hard new.csv --counts counts.csv --set iterations=300";
    let (_, notes) = folder.ok(&format!("update --ti ti.gslib {flags} --seed 1 -o new.gslib"));
    let new = folder.values("new.gslib");
    assert!(
        notes.contains("of 300 proposals")
            && new[well] != old[well]
            && (0..1200).all(|cell| is_free(cell) || new[cell] == old[cell])
    );
    assert_eq!(folder.read("new.gslib").lines().nth(1), folder.read("old.gslib").lines().nth(1));
    let row = folder.read("counts.csv").lines().nth(well).unwrap().to_owned();
    assert_eq!(
        row.split(',').skip(3).map(|count| count.parse::<f64>().unwrap()).sum::<f64>(),
        300.0
    );
    folder.fails("update --ti ti.gslib -o new.gslib", &["--initial"]);
}

#[test]
fn downscaling_keeps_the_coarse_values_and_beats_repeating_them() {
    let folder = Folder::new();
    folder.ok("generate channels --size 200x200 -o image.gslib");
    folder.ok("generate channels --size 200x200 --seed 2 -o truth.gslib");
    let truth = folder.values("truth.gslib");
    let coarse: Vec<_> = (0..10_000).map(|cell| truth[cell / 100 * 400 + cell % 100 * 2]).collect();
    folder.write("coarse.gslib", column("100 100 1", &coarse));
    folder.write(
        "blocks.gslib",
        column("200 200 1", (0..40_000).map(|cell| coarse[cell / 400 * 100 + cell % 200 / 2])),
    );
    let distance = |name: &str| {
        folder.json(&format!("validate {name} --ti truth.gslib"))["summary"]["mph"]
            .as_f64()
            .unwrap()
    };
    for (preset, share) in [("default", 0.5), ("published", 0.9)] {
        folder.ok(&format!("downscale --coarse coarse.gslib --ti image.gslib --preset {preset} --seed 1 -o fine.gslib"));
        let (fine, distances) =
            (folder.values("fine.gslib"), ["fine.gslib", "blocks.gslib"].map(distance));
        assert!((0..10_000).all(|cell| fine[cell / 100 * 400 + cell % 100 * 2] == coarse[cell]));
        assert!(distances[0] < share * distances[1], "{preset}: {distances:?}");
    }
    folder.fails(
        "downscale -q --coarse coarse.gslib --ti image.gslib --size 150x150 -o fine.gslib",
        &["refinement"],
    );
}
