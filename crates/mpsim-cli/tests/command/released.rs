//! The models, jobs and outputs in each folder of `released/` were written by that release.

use super::*;

fn released(release: &str) -> Folder {
    let folder = Folder::new();
    let stored = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/command/released");
    for file in stored.join(release).read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), folder.0.path().join(file.file_name())).unwrap();
    }
    folder
}

#[test]
fn its_records_repeat_their_runs() {
    let folder = released("e537f1c");
    for name in ["mps-gs", "published", "snesim", "mps-rp", "sisim", "sgsim", "anneal"] {
        folder.ok(&format!("simulate {name}.gslib.toml -o again.gslib"));
        let before = folder.reals(&format!("{name}.gslib"));
        let again = folder.reals("again.gslib");
        assert_eq!(again.len(), 480);
        // The last bits of a fitted variogram may differ between processors.
        assert!(again.iter().zip(before).all(|(now, then)| (now - then).abs() < 1e-6), "{name}");
    }
    // The changelog says why the mesh draws other realizations.
    folder.ok("simulate markov-mesh.gslib.toml -o again.gslib");
    assert!(folder.values("again.gslib").chunks(240).all(|grid| [grid[83], grid[150]] == [1, 0]));
}

#[test]
fn its_outputs_open_whole() {
    let folder = released("e537f1c");
    for format in ["gslib", "sgems", "npy", "vti", "grdecl", "csv"] {
        folder.ok(&format!("convert snesim.{format} again.gslib"));
        assert_eq!(folder.values("again.gslib"), folder.values("snesim.gslib"), "{format}");
        if format != "npy" {
            let text = folder.read("again.gslib");
            assert!(text.contains("levee") && text.contains("20 12 1 1005 2005"), "{format}");
        }
    }
}

#[test]
fn its_split_runs_resume_and_its_other_files_run() {
    let folder = released("e537f1c");
    let second = folder.values("split_1.gslib");
    std::fs::remove_file(folder.path("split_1.gslib")).unwrap();
    folder.ok("simulate split_i.gslib.toml --resume");
    assert_eq!(folder.values("split_1.gslib"), second);
    folder.ok("simulate init.toml --ti image.gslib.gz");
    folder.ok("simulate --method sgsim --variogram variogram.toml --size 9x9 -o field.gslib");
}

#[test]
fn the_second_release_s_records_run_and_its_models_draw_as_they_do() {
    let folder = released("17a2a0c");
    let wells = "--hard wells.csv --set hard.value=facies";
    let jobs = [
        ("default", wells),
        ("values", "--hard samples.csv"),
        ("variables", "--hard wells.csv --trend mean.gslib"),
        ("guided", &format!("{wells} --guide east.gslib")),
        ("sections", ""),
        ("stages", wells),
        ("scenarios", wells),
        ("properties", wells),
    ];
    for (name, flags) in jobs {
        folder.ok(&format!("simulate {name}.gslib.toml -o again.gslib"));
        let size = if name == "sections" { "20x12x2" } else { "20x12" };
        folder.ok(&format!(
            "simulate --model {name}.model {flags} --size {size} --seed 3 -o loaded.gslib"
        ));
        let [before, again, loaded] =
            [name, "again", "loaded"].map(|file| folder.columns(&format!("{file}.gslib")));
        assert_eq!(before.len(), again.len());
        // The last bits of what is fitted may differ between processors.
        let are_alike = |a: &[Vec<f64>], b: &[Vec<f64>]| {
            a.concat().iter().zip(b.concat()).all(|(a, b)| (a - b).abs() < 1e-6)
        };
        assert!(are_alike(&loaded, &again), "{name}");
        // The changelog says why wells give other realizations now.
        for (before, again) in before.iter().zip(&again).filter(|_| name != "sections") {
            assert_eq!([before[83], before[150]], [again[83], again[150]], "{name}");
        }
    }
}

#[test]
fn the_second_release_s_outputs_open_and_resume_and_its_trend_is_still_the_porosity_s() {
    let folder = released("17a2a0c");
    let stored = folder.columns("variables.gslib");
    for format in ["gslib", "vti", "csv"] {
        for (name, stored) in ["facies", "porosity"].into_iter().zip(&stored) {
            folder.ok(&format!("convert variables.{format} again.gslib --variable {name}"));
            let again = folder.reals("again.gslib");
            assert!(again.iter().zip(stored).all(|(a, b)| (a - b).abs() < 1e-6), "{format}");
        }
    }
    let second = folder.values("split_1.gslib");
    std::fs::remove_file(folder.path("split_1.gslib")).unwrap();
    folder.ok("simulate split_i.gslib.toml --resume");
    assert_eq!(folder.values("split_1.gslib"), second);
    folder.ok("simulate init.toml --ti facies.gslib.gz");
    let (_, log) = folder.ok("simulate variables.gslib.toml -o again.gslib");
    assert!(log.contains("taken to be about `porosity`"), "{log}");
}
