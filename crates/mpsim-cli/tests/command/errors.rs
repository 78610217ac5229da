use super::*;

#[test]
fn bad_input_gets_one_line_that_names_the_cause() {
    let folder = Folder::new();
    folder.write("far.csv", "x,y,facies\n5000,7000,1\n5100,7200,0\n");
    folder.write("stranger.csv", "x,y,facies\n1.5,1.5,0\n2.5,2.5,9\n");
    folder.write("grey.gslib", column("10 10 1", (0..100).map(|n| f64::from(n) / 7.0)));
    folder.write("short.gslib", column("10 10 1", [0; 97]));
    folder.write("long.gslib", column("10 10 1", [0; 103]));
    folder.write("word.gslib", column("2 2 1", ["0", "1", "sand", "0"]));
    folder.write("huge.gslib", column("100000 100000 100000", [0]));
    folder.write("typo.toml", "ti = 'ti.gslib'\nrealisations = 3\n");
    folder.write("out.gslib", "earlier");
    let cases: &[(&str, &[&str])] = &[
        ("--ti ti.gslib --hard far.csv", &["far.csv", "5000", "7200", "64"]),
        ("--ti ti.gslib --hard stranger.csv", &["stranger.csv", "9", "line 3"]),
        ("--ti grey.gslib --method mps-gs", &["grey.gslib", "--classes"]),
        ("--ti short.gslib", &["short.gslib", "100", "97"]),
        ("--ti long.gslib", &["long.gslib", "100", "103"]),
        ("--ti word.gslib", &["word.gslib", "sand", "line 6"]),
        ("--ti huge.gslib", &["huge.gslib", "1000000000"]),
        ("--ti absent.gslib", &["absent.gslib"]),
        ("--ti ti.gslib --mask absent.gslib", &["absent.gslib"]),
        ("--ti ti.gslib --proportions 0=0.7,1=0.7", &["no distribution", "1.4"]),
        ("--ti ti.gslib --proportions 0=nan,1=1", &["no distribution"]),
        ("--ti ti.gslib --proportions 0=0.5,4=0.5", &["`4`", "[0, 1]"]),
        ("--ti ti.gslib --set gridz=3", &["gridz", "`grids`"]),
        ("typo.toml", &["typo.toml", "line 2", "`realizations`"]),
        ("--ti ti.gslib --set grids=0", &["grids", "between 1 and 12"]),
        ("--ti ti.gslib --set servosystem=nan", &["servosystem"]),
        ("--ti ti.gslib --set events=many", &["events", "many"]),
        ("--ti ti.gslib --set points=20 --set events=200", &["points", "memory"]),
        ("--ti ti.gslib --set offsets=[[[[99,0,0]]]]", &["100x1x1", "64x64x1"]),
        ("--ti ti.gslib --method snesim --set min_replicates=0", &["min_replicates"]),
        ("--ti ti.gslib --set start=sequential --rotation ti.gslib", &["rotation", "snesim"]),
        ("--ti ti.gslib --set patches.efort=2", &["efort", "`effort`"]),
        ("--ti ti.gslib --method patches --set patch=8,8,6", &["`patch`", "[64, 64, 1]"]),
        (
            "--ti ti.gslib --size 1000x1000x1000 --trend ti.gslib --soft ti.gslib --affinity ti.gslib",
            &["MiB", "`size`"],
        ),
        ("--ti ti.gslib --cell 0,1,1", &["cell size"]),
        ("--ti ti.gslib -n 0", &["realizations"]),
        ("--ti ti.gslib --resume", &["{i}"]),
        ("--model ti.gslib", &["ti.gslib", "not a model"]),
        ("", &["training image"]),
    ];
    for (arguments, words) in cases {
        folder.fails(&format!("simulate -q -o out.gslib {arguments}"), words);
    }
    assert_eq!(folder.read("out.gslib"), "earlier");
    assert_eq!(folder.command("simulate --size 0x5").output().unwrap().status.code(), Some(2));
}

#[test]
fn outputs_are_checked_before_the_inputs_are_read_and_never_replace_one() {
    let folder = Folder::new();
    let image = folder.read("ti.gslib");
    folder.fails("simulate --ti absent.gslib -o nowhere/out.gslib", &["nowhere"]);
    folder.fails("simulate --ti absent.gslib -o out.xyz", &["xyz"]);
    for arguments in
        ["simulate --ti ti.gslib -o", "train --ti ti.gslib -o", "convert ti.gslib", "init -o"]
    {
        folder.fails(&format!("{arguments} ./ti.gslib"), &["ti.gslib"]);
    }
    assert_eq!(folder.read("ti.gslib"), image);
}

#[test]
fn data_that_need_a_decision_get_a_counted_warning() {
    let folder = Folder::new();
    folder.write("odd.csv", "x,y,facies\n99,1,0\n98,1,0\n2,1.5,1\n8,3.5,1\n5.5,5.5,0\n5.6,5.7,1\n");
    folder.write("soft.csv", "x,y,p0,p1\n5.5,5.5,0.5,0.5\n1.5,6.5,0.33,0.66\n");
    let (_, warnings) =
        folder.ok("simulate --ti ti.gslib --size 8x8 --hard odd.csv --soft soft.csv -o out.gslib");
    let expected = [
        "2 of 6 points outside",
        "1 point on a boundary",
        "1 point on the grid's outer edge",
        "1 point in the same cell",
        "1 cell with both",
        "1 row of probabilities",
        "`p1` is facies 1",
    ];
    assert!(expected.iter().all(|words| warnings.contains(words)), "{warnings}");
    assert!(folder.ok("simulate --ti ti.gslib --size 8x8x2 -o cube.gslib").1.contains("unrelated"));
    let values = folder.values("out.gslib");
    assert_eq!([values[8 + 2], values[3 * 8 + 7], values[5 * 8 + 5]], [1, 1, 0]);
}

#[test]
fn a_damaged_or_newer_model_is_refused_by_name() {
    let folder = Folder::new();
    folder.ok("train --ti ti.gslib -o good.model");
    let mut bytes = std::fs::read(folder.path("good.model")).unwrap();
    folder.write("cut.model", &bytes[..bytes.len() - 3]);
    bytes[900] ^= 1;
    folder.write("flipped.model", bytes);
    folder.write("newer.model", "mpsim model, format 999\n");
    for (name, cause) in
        [("cut.model", "damaged"), ("flipped.model", "damaged"), ("newer.model", "format 999")]
    {
        folder.fails(&format!("simulate --model {name} -o out.gslib"), &[name, cause]);
    }
    folder.fails("simulate --model good.model --set grids=2 -o out.gslib", &["saved model"]);
}

#[test]
fn a_killed_run_leaves_the_earlier_file_whole() {
    use std::io::{BufRead, BufReader};
    let folder = Folder::new();
    folder.write("out.gslib", "earlier");
    let mut command = folder.command("simulate --ti ti.gslib -n 1000000 --threads 1 -o out.gslib");
    let mut child = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    assert!(
        BufReader::new(child.stderr.take().unwrap())
            .lines()
            .any(|line| line.unwrap().starts_with("seed"))
    );
    std::thread::sleep(std::time::Duration::from_millis(200));
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success());
    assert_eq!(folder.read("out.gslib"), "earlier");
}
