//! The jobs and outputs in `released/` were written by release e537f1c.

use super::*;

fn released() -> Folder {
    let folder = Folder::new();
    let stored = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/command/released");
    for file in stored.read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), folder.0.path().join(file.file_name())).unwrap();
    }
    folder
}

#[test]
fn its_records_repeat_their_runs() {
    let folder = released();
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
    let folder = released();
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
    let folder = released();
    let second = folder.values("split_1.gslib");
    std::fs::remove_file(folder.path("split_1.gslib")).unwrap();
    folder.ok("simulate split_i.gslib.toml --resume");
    assert_eq!(folder.values("split_1.gslib"), second);
    folder.ok("simulate init.toml --ti image.gslib.gz");
    folder.ok("simulate --method sgsim --variogram variogram.toml --size 9x9 -o field.gslib");
}
