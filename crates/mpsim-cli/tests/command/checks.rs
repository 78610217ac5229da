//! Validating, ranking, cross-validating, upscaling and building trends.

use serde_json::Value;

use crate::{Folder, column};

impl Folder {
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --json")).0).unwrap()
    }

    /// Wells through every layer of the grid `name`, in every `step`-th column.
    fn drill(&self, name: &str, [nx, ny]: [usize; 2], step: usize) {
        let cells = self.values(name).into_iter().enumerate();
        let rows = cells.filter(|(cell, _)| cell % (nx * ny) % step == 0).map(|(cell, code)| {
            let [x, y, z] = [cell % nx, cell / nx % ny, cell / (nx * ny)];
            format!("W{x}_{y},{x}.5,{y}.5,{z}.5,{code}\n")
        });
        self.write("drilled.csv", "well,x,y,z,facies\n".to_owned() + &rows.collect::<String>());
    }
}

#[test]
fn separate_files_are_checked_as_their_stack_is() {
    let folder = Folder::new();
    let simulate = "simulate --ti ti.gslib --hard wells.csv -n 3 --seed 1";
    folder.ok(&format!("{simulate} -o all.npy"));
    folder.ok(&format!("{simulate} -o {{i}}.gslib"));
    let flags = "--ti ti.gslib --hard wells.csv --rank-by conn --maps maps.gslib";
    let stack = folder.json(&format!("validate all.npy {flags}"));
    let separate = folder.json(&format!("validate 0.gslib 1.gslib 2.gslib {flags}"));
    assert_eq!(stack["summary"], separate["summary"]);
    assert_eq!(stack["summary"]["honoured"], 1.0);
    assert_eq!(stack["ranking"]["values"][1], stack["summary"]["conn"]);

    let sand =
        |cell: usize| (0..3).map(|i| folder.values(&format!("{i}.gslib"))[cell]).sum::<i64>();
    let maps = folder.read("maps.gslib");
    for (cell, row) in maps.lines().skip(6).enumerate().step_by(301) {
        let probability: f64 = row.split_whitespace().nth(1).unwrap().parse().unwrap();
        assert!((3.0 * probability - sand(cell) as f64).abs() < 1e-5, "{row}");
    }
}

#[test]
fn a_bare_stack_takes_the_image_s_size_and_noise_is_called_off() {
    let folder = Folder::new();
    folder.write("noise.out", column("other", (0..2 * 4096_u64).map(|i| i * i * i % 8191 % 2)));
    let (table, _) = folder.ok("validate noise.out --ti ti.gslib");
    assert!(
        table.starts_with("2 realizations of 64x64x1") && table.contains("Bodies are broken up"),
        "{table}"
    );
}

#[test]
fn pasting_shows_in_the_table_the_summary_and_the_report() {
    let folder = Folder::new();
    folder.ok("generate channels --size 48x48x12 --seed 1 -o solid.gslib");
    let flags = "solid.gslib --ti solid.gslib";
    let summary = &folder.json(&format!("validate {flags}"))["summary"];
    let (table, _) = folder.ok(&format!("validate {flags}"));
    for figure in ["plan", "shape", "novelty"] {
        assert_eq!(summary[figure], 0.0, "{figure}");
        assert!(table.lines().any(|line| line.starts_with(figure)), "{table}");
    }
    folder.ok(&format!("report {flags} -o report.html"));
    for shown in [table, folder.read("report.html")] {
        assert!(shown.contains("Parts of the image are pasted"));
    }
}

#[test]
fn a_check_names_what_it_refuses() {
    let folder = Folder::new();
    folder.write("odd.gslib", column("2 2 1", [0, 1, 7, 0]));
    folder.fails("validate odd.gslib --ti ti.gslib", &["odd.gslib", "realization 0", "7"]);
    folder.fails("validate ti.gslib --ti ti.gslib --truth odd.gslib", &["odd.gslib"]);
    folder.fails("validate ti.gslib --ti ti.gslib --rank-by kx", &["permeability"]);
    folder.fails("validate ti.gslib --ti ti.gslib --permeability 0=1", &["facies 1"]);
    folder.fails("report odd.gslib --ti ti.gslib -o ti.gslib", &["ti.gslib", "input"]);
    folder.fails("rank --ti ti.gslib", &["hard"]);
    folder.ok("train --ti ti.gslib -o model");
    folder.fails("simulate --model model -o out.gslib --report out.html", &["`ti`"]);
    assert!(!folder.path("out.gslib").exists());
}

#[test]
fn a_resumed_run_reports_on_all_its_realizations() {
    let folder = Folder::new();
    folder.ok("simulate --ti ti.gslib -n 2 -o {i}.gslib");
    folder.ok("simulate --ti ti.gslib -n 3 -o {i}.gslib --resume --report out.html");
    assert!(folder.read("out.html").contains("3 realizations of 64x64x1"));
}

#[test]
fn layers_upscale_to_the_arithmetic_and_the_harmonic_mean() {
    let folder = Folder::new();
    folder.write("layers.gslib", column("4 4 2", (0..32).map(|cell| cell / 16)));
    let flags = "upscale layers.gslib --permeability 0=10,1=40";
    let whole = &folder.json(flags)["permeabilities"][0];
    for (axis, mean) in [25.0, 25.0, 16.0].into_iter().enumerate() {
        assert!((whole[axis].as_f64().unwrap() - mean).abs() < 1e-6);
    }
    folder.ok(&format!("{flags} --block 2x2x2 -o k.gslib"));
    let blocks = folder.read("k_kz.gslib");
    let blocks: Vec<f64> = blocks.lines().skip(3).map(|line| line.parse().unwrap()).collect();
    assert!(blocks.len() == 4 && blocks.iter().all(|k| (k - 16.0).abs() < 1e-6), "{blocks:?}");
}

#[test]
fn wells_choose_the_image_that_they_came_from() {
    let folder = Folder::new();
    for (name, flags) in [("truth", "90 --seed 2"), ("like", "90"), ("unlike", "0")] {
        folder.ok(&format!("generate channels --size 96x96 -o {name}.gslib --set width=5 --set sinuosity=0.04 --set azimuth={flags}"));
    }
    folder.drill("truth.gslib", [96, 96], 37);
    let flags = "--hard drilled.csv --ti unlike.gslib --ti like.gslib";
    assert_eq!(folder.json(&format!("rank {flags}"))["scores"][0]["index"], 1);
    let trial = folder.json(&format!(
        "crossvalidate {flags} --method snesim --try points=1 --try points=30 -n 6"
    ));
    let best = &trial["simulators"][0];
    assert_eq!(
        trial["names"][best["index"].as_u64().unwrap() as usize],
        "like.gslib snesim points=30"
    );
    assert!(best["skill"].as_f64().unwrap() > 0.2);
}

#[test]
fn a_trend_from_wells_is_read_back_in_every_format() {
    let folder = Folder::new();
    let sandier_upwards = (0..24 * 24 * 6).map(|cell| i64::from(cell % 24 % 8 <= cell / 576));
    folder.write("truth.gslib", column("24 24 6", sandier_upwards));
    folder.drill("truth.gslib", [24, 24], 7);
    for output in ["curve.csv", "curve.gslib", "curve.npy", "curve.vti"] {
        folder.ok(&format!("trend --hard drilled.csv --size 24x24x6 --smoothing 0 -o {output}"));
        let checked =
            folder.json(&format!("validate truth.gslib --ti truth.gslib --trend {output}"));
        assert!(checked["summary"]["trend"].as_f64().unwrap() < 0.02, "{output}");
    }
    let map = (0..576).map(|cell| if cell % 24 < 12 { "0.7 0.3\n" } else { "0.4 0.6\n" });
    folder.write("map.gslib", "24 24 1\n2\np0\np1\n".to_owned() + &map.collect::<String>());
    folder.ok("trend --ti truth.gslib --curve curve.csv --map map.gslib -o cube.gslib");
    let cube = folder.read("cube.gslib");
    let sand: Vec<f64> =
        cube.lines().skip(4).map(|row| row.split(' ').nth(1).unwrap().parse().unwrap()).collect();
    assert!(sand.len() == 576 * 6 && sand[0] < sand[23] && sand[0] < sand[576 * 5]);
}
