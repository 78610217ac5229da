use super::*;

#[test]
fn threads_splits_saved_models_and_resolved_jobs_all_give_the_same_bytes() {
    let folder = Folder::new();
    folder.write("wells.csv", folder.read("wells.csv").replace("channel", "1"));
    for method in [
        "--method mps-gs",
        "--method patches",
        "--set start=sequential",
        "--method snesim",
        "--preset published",
        "--method snesim --preset published",
        "--method markov-mesh",
        "--method mps-rp",
        "--method sisim",
        "--method sisim --preset published",
        "--method sgsim",
        "--method anneal --set max_loops=3",
    ] {
        let rest = "--hard wells.csv --size 130x40 --seed 3";
        folder.ok(&format!("simulate --ti ti.gslib {method} {rest} -n 3 --threads 1 -o all.gslib"));
        let text = folder.read("all.gslib");
        let all = folder.reals("all.gslib");
        assert!(text.lines().next().unwrap().contains("seed 3"));
        assert_eq!(text.lines().nth(1), Some("1 130 40 1 0.5 0.5 0.5 1 1 1 3"));
        assert!(all.chunks(5200).all(|grid| [grid[523], grid[920], grid[277]] == [1.0, 0.0, 1.0]));

        folder.ok(&format!("train --ti ti.gslib {method} -o saved.model"));
        folder.ok(&format!(
            "simulate --model saved.model {rest} --first 1 -n 2 --threads 3 -o rest.gslib"
        ));
        assert_eq!(folder.reals("rest.gslib"), all[5200..]);

        std::fs::remove_file(folder.path("all.gslib")).unwrap();
        folder.ok("simulate all.gslib.toml");
        assert_eq!(folder.read("all.gslib"), text);
    }
}

#[test]
fn resuming_draws_only_the_missing_files_with_the_first_seed() {
    let folder = Folder::new();
    folder.ok("simulate --ti ti.gslib -n 3 -o real_{i}.gslib");
    let second = folder.read("real_1.gslib");
    std::fs::remove_file(folder.path("real_1.gslib")).unwrap();
    folder.write("real_2.gslib", "kept");
    folder.fails(
        "simulate -q --ti ti.gslib -n 3 --size 9x9 --resume -o real_{i}.gslib",
        &["`size` differs"],
    );
    folder.ok("simulate --ti ti.gslib -n 3 --resume -o real_{i}.gslib");
    assert_eq!([folder.read("real_1.gslib"), folder.read("real_2.gslib")], [second, "kept".into()]);
}

#[test]
fn a_job_from_init_runs_from_anywhere_and_flags_override_it() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("job")).unwrap();
    folder.ok("convert ti.gslib job/training_image.gslib");
    for method in ["markov-mesh", "anneal", "mps-rp", "sisim", "sgsim", "mps-gs", "snesim"] {
        // Every value that the file shows must be one that it takes.
        let text = folder.ok(&format!("init {method}")).0;
        let (keys, settings) = text.split_once("[settings]").unwrap();
        let is_shown =
            |line: &&str| line.split(' ').nth(2) == Some("=") && !line.contains("(derived)");
        let settings: Vec<_> = settings.lines().filter(is_shown).map(|line| &line[2..]).collect();
        folder
            .write("job/job.toml", format!("\u{feff}{keys}[settings]\n{}", settings.join("\r\n")));
        let key = match method {
            "markov-mesh" => "trials",
            "anneal" => "max_loops",
            _ => "grids",
        };
        folder.ok(&format!("simulate job/job.toml -n 2 --size 5x4 --set {key}=2"));
        assert_eq!(folder.reals("job/realizations.gslib").len(), 40);
        assert!(folder.read("job/realizations.gslib.toml").contains(&format!("{key} = 2")));
    }
    assert!(folder.ok("simulate --help").0.contains("connectivity [default: 0.0; published: 0.2]"));
}

#[test]
fn stages_scenarios_regions_and_secondary_images_are_written_in_the_job() {
    let folder = Folder::new();
    folder.ok("generate channels --size 64x64 --set levees=0.5 -o levees.gslib");
    folder.ok("generate lobes --size 64x64 -o lobes.png");
    folder.write("halves.gslib", column("64 64 1", (0..4096).map(|cell| 7 + cell / 2048)));
    folder.write(
        "seismic.gslib",
        column("64 64 1", folder.values("ti.gslib").iter().map(|&code| code as f64 + 0.25)),
    );
    let run = |job: &str| {
        folder.write(
            "job.toml",
            format!("method = 'snesim'\noutput = 'out.gslib'\nrealizations = 4\nseed = 1\n{job}"),
        );
        folder.ok("simulate job.toml");
        folder.ok("simulate out.gslib.toml -o again.gslib");
        assert_eq!(folder.read("out.gslib"), folder.read("again.gslib"));
        folder.values("out.gslib")
    };
    let nested = run(
        "ti = 'levees.gslib'\n[[stage]]\nfacies = [1]\nmethod = 'mps-gs'\n[[stage]]\nsettings = { grids = 2 }",
    );
    assert!((0..3).all(|code| nested.contains(&code)));
    run("[[scenario]]\nti = 'ti.gslib'\nweight = 0\n[[scenario]]\nti = 'lobes.png'");
    assert!(folder.read("out.gslib.toml").contains("# realization 3: scenario 2"));
    let regions = run(
        "ti = 'ti.gslib'\nregions = 'halves.gslib'\n[[region]]\ncode = 8\nti = 'levees.gslib'\n[[region]]\ncode = 7\nproportions = { 1 = 1.0 }",
    );
    assert!(regions[..2048] == [1; 2048] && regions[2048..4096].contains(&2));
    let paired = run(
        "ti = 'ti.gslib'\n[[secondary]]\nti = { path = 'seismic.gslib', thresholds = [1.0] }\ndata = 'seismic.gslib'",
    );
    assert_eq!(paired[..4096], folder.values("ti.gslib"));
}

#[test]
fn info_describes_what_convert_cuts() {
    let folder = Folder::new();
    folder.write("grey.dat", column("no size", (0..12).map(|n| f64::from(n) / 7.0)));
    folder.ok("convert grey.dat cut.vti --size 4x3 --classes 3 --cell 10,20");
    let info: serde_json::Value =
        serde_json::from_str(&folder.ok("info cut.vti --json").0).unwrap();
    let expected = serde_json::json!({
        "size": [4, 3, 1], "cell": [10.0, 20.0, 1.0], "first_centre": [5.0, 10.0, 0.5], "realizations": 1,
        "variables": ["v"], "counts": {"0": 4, "1": 4, "2": 4}, "missing": 0,
    });
    assert!(expected.as_object().unwrap().iter().all(|(key, value)| info[key] == *value), "{info}");
}

#[test]
fn wells_as_spreadsheets_save_them_give_the_clean_file_s_result() {
    let folder = Folder::new();
    let run = |name: &str| {
        folder
            .ok(&format!("simulate --ti ti.gslib --size 20x9 --seed 1 --hard {name} -o out.gslib"));
        folder.values("out.gslib")
    };
    let text = "\u{feff}Our wells;;\r\nFACIES;Northing;Easting\r\n1;4,5;3,5\r\n;;\r\nBackground;7,5;10,5\r\n1;2,5;17,5\r\n";
    folder.write("saved.csv", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(run("saved.csv"), run("wells.csv"));
}

#[test]
fn the_model_files_of_each_format_version_still_run() {
    let folder = Folder::new();
    let models = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/command/models");
    let paths: Vec<_> = models.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(paths.len() >= 10);
    for path in paths {
        std::fs::copy(&path, folder.path("old.model")).unwrap();
        folder.ok("simulate --model old.model --size 100x100 --seed 1 -o out.gslib");
        assert!(
            (1800.0..3800.0).contains(&folder.reals("out.gslib").iter().sum::<f64>()),
            "{path:?}"
        );
    }
}

#[test]
fn a_record_without_a_bound_on_the_patterns_keeps_them_all() {
    let folder = Folder::new();
    folder.ok("generate channels --size 800x800 -o large.gslib");
    let simulate = "simulate --method snesim --ti large.gslib --size 200x200 --seed 1";
    let (_, log) = folder.ok(&format!("{simulate} -o bounded.gslib"));
    assert!(log.contains("max_patterns=262144"), "{log}");
    folder.ok(&format!("{simulate} --set max_patterns=0 -o whole.gslib"));
    assert!(!folder.read("whole.gslib.toml").contains("max_patterns"));
    assert!(folder.values("bounded.gslib") != folder.values("whole.gslib"));
    for first_run in ["bounded.gslib", "whole.gslib"] {
        folder.ok(&format!("simulate {first_run}.toml -o again.gslib"));
        assert!(folder.values("again.gslib") == folder.values(first_run), "{first_run}");
    }
}

#[test]
fn a_setting_of_the_multiple_grids_keeps_the_sequential_start_and_says_so() {
    let folder = Folder::new();
    let simulate = |flags: &str| {
        let (_, log) = folder.ok(&format!("simulate --ti ti.gslib --seed 2 -o out.gslib {flags}"));
        (log, folder.reals("out.gslib"))
    };
    let (log, patched) = simulate("");
    assert!(log.contains("start=patches") && log.contains("spacings"), "{log}");
    let (_, sequential) = simulate("--set start=sequential");
    // Even at its default, the setting was given for the sequential start.
    let (log, implied) = simulate("--set max_loops=1");
    assert!(log.contains("the start is sequential") && log.contains("`max_loops`"), "{log}");
    assert!(implied == sequential && implied != patched);
    assert_ne!(simulate("--set patches.effort=2").1, patched);
    for overruled in ["start=patches", "patches.effort=2"] {
        let (log, _) = simulate(&format!("--quiet --set grids=2 --set {overruled}"));
        assert!(log.contains("warning") && log.contains("does not start so"), "{log}");
    }
}
