//! What is asked is done, refused or warned about.

use crate::{Folder, column};

const SPLIT: &str =
    "simulate -q --ti ti.gslib --size 20x20 --hard wells.csv --seed 1 -o r_{i}.gslib";

#[test]
fn resuming_refuses_changed_wells_and_a_record_warns_of_them() {
    let folder = Folder::new();
    folder.ok(&format!("{SPLIT} -n 2"));
    folder.write("wells.csv", folder.read("wells.csv"));
    assert_eq!(folder.ok(&format!("{SPLIT} -n 3 --resume")).1, "");
    folder.write("wells.csv", folder.read("wells.csv").replace("4.5,1", "4.5,0"));
    folder.fails(&format!("{SPLIT} -n 4 --resume"), &["wells.csv", "changed"]);
    let (_, log) = folder.ok("simulate -q r_i.gslib.toml -o again.gslib");
    assert!(log.contains("wells.csv has changed"), "{log}");
}

#[test]
fn resuming_redraws_the_files_that_another_job_left() {
    let folder = Folder::new();
    let well = 4 * 20 + 3;
    folder.ok(&format!("{SPLIT} -n 3"));
    folder.write("wells.csv", folder.read("wells.csv").replace("4.5,1", "4.5,0"));
    folder.ok(&format!("{SPLIT} -n 1"));
    assert_eq!(folder.values("r_2.gslib")[well], 1);
    folder.ok(&format!("{SPLIT} -n 3 --resume"));
    assert!((0..3).all(|index| folder.values(&format!("r_{index}.gslib"))[well] == 0));
    assert!(!folder.read("r_i.gslib.toml").contains("superseded"));
}

#[test]
fn a_record_without_checksums_resumes_with_a_warning() {
    let folder = Folder::new();
    folder.ok(&format!("{SPLIT} -n 1"));
    let record = folder.read("r_i.gslib.toml");
    folder.write("r_i.gslib.toml", record.split("[[checksum]]").next().unwrap());
    assert!(folder.ok(&format!("{SPLIT} -n 2 --resume")).1.contains("no checksums"));
}

#[test]
fn a_miss_gives_one_warning_and_stands_in_the_report() {
    let folder = Folder::new();
    let simulate = "simulate -q --method snesim --ti ti.gslib -n 6 --seed 1 -o out.gslib --proportions 0=0.3,1=0.7";
    assert_eq!(folder.ok(simulate).1, "");
    let (_, log) = folder.ok(&format!("{simulate} --set servosystem=0 --report report.html"));
    assert!(log.lines().count() == 1 && log.contains("where 0.700 is asked"), "{log}");
    let report = folder.read("report.html");
    assert!(report.contains("where 0.700 is asked") && report.contains(r#""missed"]"#));
    let checked = folder.json("validate out.gslib --ti ti.gslib --proportions 0=0.3,1=0.7");
    assert_eq!(checked["requests"][1]["is_missed"], true);
}

#[test]
fn idle_settings_and_inputs_are_named_once() {
    let folder = Folder::new();
    folder.write("region.gslib", column("64 64 1", (0..4096).map(|cell| u8::from(cell > 2048))));
    folder.write("far.csv", format!("x,y,facies\n5.5,0.5,{}\n", 1 - folder.values("ti.gslib")[5]));
    let log = |flags: &str| folder.ok(&format!("simulate -q --seed 1 -o out.gslib {flags}")).1;
    for (flags, words) in [
        ("--set min_frequency=0.01", "`min_frequency` does nothing"),
        ("--set min_changes=0.3", "`max_loops` is 3 or more"),
        ("--set bins=4", "without a trend"),
        ("--set grids=9", "has room for"),
        ("--method mps-rp --set grids=9", "not 9"),
        ("--set patches.data_weight=2", "without hard data"),
        ("--factor 2x2", "without a `coarse` grid"),
        ("--method snesim --set radii=[[0.2,0.2,1]]", "no node"),
        (
            "--initial ti.gslib --update-region region.gslib --hard far.csv",
            "outside the update region",
        ),
    ] {
        let said = log(&format!("--ti ti.gslib {flags}"));
        assert!(said.lines().filter(|line| line.contains(words)).count() == 1, "{flags}: {said}");
    }
    folder.ok("train -q --ti ti.gslib --set bins=4 -o saved.model");
    assert!(log("--model saved.model").contains("`bins`"));
    log("--method markov-mesh --ti ti.gslib");
    assert_eq!(log("out.gslib.toml"), "");
}

#[test]
fn set_reaches_both_the_file_and_the_setting_that_are_called_variogram() {
    let folder = Folder::new();
    folder.write("model.txt", "1 0\n1 1 90 0 0\n20 5 1\n");
    let simulate = |flags: &str| {
        folder.ok(&format!("simulate --ti ti.gslib --seed 1 -o out.gslib {flags}"));
        folder.values("out.gslib")
    };
    assert!(
        simulate("--method sisim --set variogram=model.txt")
            == simulate("--method sisim --variogram model.txt")
    );
    simulate("--method markov-mesh --set variogram=spherical");
    assert!(folder.read("out.gslib.toml").contains(r#"variogram = "spherical""#));
}

#[test]
fn an_update_writes_the_missing_cells_of_a_masked_realization() {
    let folder = Folder::new();
    folder.write("mask.gslib", column("64 64 1", (0..4096).map(|cell| u8::from(cell >= 640))));
    folder.write("region.gslib", column("64 64 1", (0..4096).map(|cell| u8::from(cell % 64 < 20))));
    folder.ok("simulate --ti ti.gslib --mask mask.gslib --seed 1 -o old.npy");
    folder.ok("update --ti ti.gslib --initial old.npy --update-region region.gslib --set iterations=50 -o new.npy");
    assert_eq!(folder.json("info new.npy")["missing"], 640);
}
