//! Field data in, files for simulators out, and clean ends.

use crate::Folder;

/// With a 3D image of the codes 0 and 1, two surfaces that dip to the east, and two logged holes that
/// each have facies 1 in their upper half.
fn field() -> Folder {
    let folder = Folder::new();
    folder.ok("generate ellipses --size 30x30x12 -o solid.gslib");
    for (name, depth) in [("top.asc", 100), ("base.asc", 104)] {
        let row: String = (0..8).map(|column| format!("-{} ", depth + 5 * column)).collect();
        folder.write(
            name,
            format!(
                "ncols 8\nnrows 6\nxllcorner 0\nyllcorner 0\ncellsize 10\n{}",
                format!("{row}\n").repeat(6)
            ),
        );
    }
    folder.write("collars.csv", "hole,x,y,z\nA,15,15,10\nB,65,45,0\n");
    folder.write(
        "logs.csv",
        "hole,from,to,facies\nA,115,117,1\nA,117,119,0\nB,130,132,1\nB,132,134,0\n",
    );
    folder
}

const LAYERED: &str = "--top top.asc --base base.asc";
const LOGS: &str = "--hard logs.csv --collars collars.csv";

#[test]
fn logs_follow_the_layers_in_every_command_and_the_record_repeats_the_run() {
    let folder = field();
    folder.ok(&format!(
        "simulate --ti solid.gslib {LAYERED} --layers 4 {LOGS} -o out.gslib --report out.html"
    ));
    let drawn = folder.values("out.gslib");
    for column in [8 + 1, 4 * 8 + 6] {
        assert_eq!([0, 1, 2, 3].map(|layer| drawn[48 * layer + column]), [0, 0, 1, 1]);
    }
    assert!(folder.read("out.html").contains("Blocking of the wells"));
    folder.ok("simulate out.gslib.toml -o again.gslib");
    assert_eq!(folder.values("again.gslib"), drawn);

    // The same cells as a corner-point file.
    folder.ok(&format!("convert out.gslib out.grdecl {LAYERED}"));
    for site in [LAYERED, "--grid out.grdecl"] {
        let (json, _) =
            folder.ok(&format!("validate out.gslib --ti solid.gslib {site} {LOGS} --json"));
        let json: serde_json::Value = serde_json::from_str(&json).unwrap();
        assert_eq!(
            (json["summary"]["honoured"].as_f64(), json["blocking"]["cells"].as_u64()),
            (Some(1.0), Some(8))
        );
    }
    let (shown, _) = folder.ok("info logs.csv --collars collars.csv --grid out.grdecl");
    assert!(
        shown.contains("wells         2") && shown.contains("100.0% of what was logged"),
        "{shown}"
    );
    folder.ok(&format!("trend --grid out.grdecl {LOGS} -o curve.csv"));
    folder.ok(&format!(
        "simulate --ti solid.gslib --grid out.grdecl {LOGS} --trend curve.csv -o out.npy"
    ));
    folder.ok(&format!("crossvalidate --ti solid.gslib --grid out.grdecl {LOGS} -n 2"));
    let (_, warnings) = folder.ok(&format!("validate out.gslib --ti solid.gslib {LOGS}"));
    assert!(warnings.contains("true cells are irregular"), "{warnings}");
}

#[test]
fn keys_that_contradict_each_other_are_refused() {
    let folder = field();
    folder.write("rock.csv", "facies,PORO\n0,0.1\n");
    for (flags, words) in [
        ("--top top.asc -o out.npy", &["`top` and `base`"][..]),
        ("--top top.asc --base base.asc -o out.npy", &["`layers`"]),
        ("--grid top.asc --azimuth 10 -o out.npy", &["`azimuth`", "`grid`"]),
        ("--grid top.asc --size 9x9 -o out.npy", &["top.asc", "8x6x1", "9x9x1"]),
        ("--collars collars.csv -o out.npy", &["`collars`", "`hard`"]),
        ("-n 2 -o out.inc", &["out.inc", "{i}"]),
        ("--table rock.csv -o out.inc", &["facies 1"]),
        ("--table rock.csv --name PERMX -o out.inc", &["rock.csv", "`PERMX`"]),
    ] {
        folder.fails(&format!("simulate -q --ti ti.gslib {flags}"), words);
    }
}

#[test]
fn the_flags_for_marks_and_rows_reach_wells_and_masks() {
    let folder = Folder::new();
    folder.write("wells.csv", "x,y,facies\n0.5,0.5,1\n1.5,0.5,-5\n2.5,0.5,-999\n");
    folder.write("mask.csv", "1,1,0\n1,1,1\n");
    let job = "simulate -q --ti ti.gslib --size 3x2 --hard wells.csv --missing -5 --mask mask.csv -o out.gslib";
    let (_, warnings) = folder.ok(job);
    assert!(
        warnings.contains("2 points without") && warnings.contains("mask.csv: a matrix"),
        "{warnings}"
    );
    assert_eq!(folder.values("out.gslib")[2], -999);
    assert!(!folder.ok(&format!("{job} --rows north-first")).1.contains("matrix"));
    assert_eq!(folder.values("out.gslib")[5], -999);
}

#[test]
fn a_vertical_range_of_zero_serves_a_flat_grid() {
    let folder = Folder::new();
    let run = |range: u8, size: &str| {
        folder.write("model.txt", format!("1 0\n1 1 0 0 0\n10 10 {range}\n"));
        let job = format!(
            "simulate -q --method sgsim --variogram model.txt --size {size} --seed 1 -o out.gslib"
        );
        (folder.ok(&job).1, folder.reals("out.gslib"))
    };
    assert_eq!(run(0, "20x20"), run(1, "20x20"));
    let (warnings, values) = run(0, "9x9x3");
    assert!(
        warnings.contains("a vertical range is 0") && values.iter().all(|value| value.abs() < 6.0)
    );
}

#[test]
fn a_parameter_file_of_mpslib_runs() {
    let folder = Folder::new();
    folder.write("hard.dat", "wells\n4\nX\nY\nZ\nD\n100 200 0 1\n102 200 0 0\n");
    folder.write("soft.dat", "soft\n5\nX\nY\nZ\nP0\nP1\n110 210 0 0 1\n");
    let axes = |label: &str, values: [u32; 3]| -> String {
        ["X", "Y", "Z"]
            .iter()
            .zip(values)
            .map(|(axis, value)| format!("{label} {axis} # {value}\n"))
            .collect()
    };
    let snesim = format!(
        "Number of mulitple grids # 2\nMin Node count # 0\nMax Conditional count # -1\n{}",
        axes("Search template size", [7, 7, 1])
    );
    for (search, warns) in
        [(snesim.as_str(), false), ("Max number of conditional point # 25\n", true)]
    {
        let lines = [
            "Number of realizations # 2\nRandom Seed (0 for none) # 5\n",
            search,
            &axes("Simulation grid size", [30, 20, 1]),
            &axes("Simulation grid world/origin", [100, 200, 0]),
            &axes("Simulation grid grid cell size", [2, 2, 1]),
            "Training image file # ti.gslib\nOutput folder # .\nHardData filename # hard.dat\n",
            "Softdata categories # 0;1\nSoft datafilenames # soft.dat\n",
        ];
        folder.write("mps.txt", lines.concat());
        assert_eq!(folder.ok("run mps.txt").1.contains("GENESIM"), warns);
        let drawn = folder.values("ti.gslib_sg_1.gslib");
        assert_eq!((drawn.len(), drawn[0], drawn[1], drawn[5 * 30 + 5]), (600, 1, 0, 1));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_memory_is_named_before_the_work() {
    let folder = Folder::new();
    folder.ok("generate ellipses --size 70x70x60 -o solid.npy");
    for job in [
        "simulate --ti ti.gslib --threads 1 --size 1000x1000x200 -o out.npy",
        "generate layers --size 1000x1000x200 -o out.npy",
        "train --ti solid.npy --method snesim --threads 1 -o out.model",
    ] {
        let script = format!("ulimit -v 250000; exec \"$0\" {job}");
        let mut shell = std::process::Command::new("sh");
        let output = shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_mpsim")])
            .current_dir(&folder.0)
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1)
                && message.contains("memory, but the limit of the process"),
            "{message}"
        );
    }
}

#[cfg(unix)]
#[test]
fn sigterm_leaves_no_unfinished_file() {
    use std::os::unix::process::ExitStatusExt;
    let folder = Folder::new();
    let has_part = || {
        let mut entries = folder.0.path().read_dir().unwrap().flatten();
        entries.any(|entry| {
            entry.path().extension().is_some_and(|ending| ending == "part")
                && entry.metadata().is_ok_and(|file| file.len() > 0)
        })
    };
    let mut child =
        folder.command("simulate -q --ti ti.gslib -n 1000000 -o out.gslib").spawn().unwrap();
    while !has_part() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -TERM {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert!(!has_part() && !folder.path("out.gslib").exists());
}

#[test]
fn an_order_that_no_input_leaves_open_is_warned_of() {
    let folder = Folder::new();
    let job =
        "simulate --ti ti.gslib --size 3x2 --rows north-first --stacking top-first -o out.gslib";
    let (_, said) = folder.ok(job);
    assert!(
        said.contains("`rows` does nothing") && said.contains("`stacking` does nothing"),
        "{said}"
    );
    folder.write("mask.csv", "1,1,0\n1,1,1\n");
    let (_, said) = folder.ok(&format!("{job} --mask mask.csv"));
    assert!(!said.contains("does nothing") && folder.values("out.gslib")[5] == -999, "{said}");
}
