//! Fluctuation and blind tests.

use serde_json::Value;

use super::*;

fn with_large_image() -> Folder {
    let folder = Folder::new();
    folder.ok("generate channels --size 400x320 -o large.npy");
    folder.write("wells.csv", "x,y,facies\n3.5,4.5,1\n30.5,17.5,0\n17.5,42.5,1\n");
    folder
}

fn json(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_str(&folder.ok(&format!("{arguments} --json")).0).unwrap()
}

#[test]
fn the_log_gives_the_range_and_the_validation_notices_a_narrow_ensemble() {
    let folder = with_large_image();
    let simulate = "simulate --ti large.npy --size 64x64 -n 24 --seed 1 -o out.npy";
    for (flag, fluctuates) in
        [("", true), ("--fluctuation none", false), ("--preset published --method snesim", false)]
    {
        let log = folder.ok(&format!("{simulate} {flag}")).1;
        assert_eq!(
            log.contains("fluctuation natural") && log.contains("P10 to P90"),
            fluctuates,
            "{log}"
        );
        if !flag.contains("published") {
            let verdict = folder.ok("validate out.npy --ti large.npy").0;
            assert_eq!(verdict.contains("narrower than nature"), !fluctuates, "{verdict}");
            assert!(!verdict.contains("broken up"), "{verdict}");
        }
    }
    folder.fails(&format!("{simulate} --fluctuation 0.6 --quiet"), &["`fluctuation`", "0.6"]);
    folder.fails(&format!("{simulate} --set fluctuation=wide"), &["`fluctuation`", "natural"]);
}

#[test]
fn a_blind_test_tells_honest_ensembles_from_held_ones() {
    let folder = with_large_image();
    folder.ok("generate channels --size 400x400 --seed 5 -o truth.npy");
    let test = "blindtest --ti large.npy --method patches --size 48x48 -n 8";
    let of_sand = |flags: &str| json(&folder, &format!("{test} {flags}"))["quantities"][0].clone();
    for flags in ["--wells 10", "--truth truth.npy --hard wells.csv --report blind.html"] {
        let found = of_sand(flags);
        assert!(found["covered"].as_f64() > Some(0.62) && found["truths"] == 40, "{found}");
    }
    assert!(folder.read("blind.html").contains("Rank histograms"));
    let (verdict, log) = folder.ok(&format!("{test} --fluctuation none"));
    assert!(log.contains("fewer than 9 realizations"), "{log}");
    let wanted = ["true proportion of facies", "connected volume", "permeability along y"];
    assert!(wanted.iter().all(|words| verdict.contains(words)), "{verdict}");

    folder.fails(&format!("{test} --wells 3 --hard wells.csv"), &["not both"]);
    folder.fails("blindtest --ti ti.gslib --size 48x48", &["48", "64"]);
    folder.fails(&format!("{test} --set soft.path=wells.csv"), &["`soft`", "blind test"]);
}

#[test]
fn soft_data_at_hidden_wells_gain_no_skill() {
    let folder = Folder::new();
    let truth = folder.values("ti.gslib");
    let cells = (0..truth.len()).step_by(101);
    let table = |head: &str, row: &dyn Fn(i64) -> String| {
        let line = |cell: usize| format!("{}.5,{}.5,{}\n", cell % 64, cell / 64, row(truth[cell]));
        format!("x,y,{head}\n") + &cells.clone().map(line).collect::<String>()
    };
    folder.write("hard.csv", table("facies", &|facies| facies.to_string()));
    folder.write(
        "soft.csv",
        table("p0,p1", &|facies| ["0.95,0.05", "0.05,0.95"][facies as usize].into()),
    );
    let skill = |flags: &str| {
        let trial = format!("crossvalidate --ti ti.gslib --hard hard.csv -n 12 --seed 1 {flags}");
        json(&folder, &trial)["simulators"][0]["skill"].as_f64().unwrap()
    };
    assert!((skill("--soft soft.csv") - skill("")).abs() < 0.2);
}
