use super::*;

const MPESIM: &str = "Parameters for MPESIM
START OF PARAMETERS:
own.mps -statistics
2 -grids
4 -events
4 -points
1.0D-5 -frequency
.\\ti.gslib -image
1
64 64 1
own.temp
1 2 0
4 3 0
2
1 0 -codes, not in ascending order
0.3 0.7
wells.dat
1 2 0 3
mps-gs.out
3
80 5.0 10.0
50 5.0 10.0
1 0.5 1.0
1 0.02 30
mps-gs.dbg
pdf.dat
1 2 3 4 5
4
1.0 0.1
6744889
";

const SNESIM: &str = "START OF PARAMETERS:
wells.dat
1 2 0 3
2
0 1
0.7 0.3
0 - vertical proportions
vertical.dat
0.5 - servosystem
0
snesim.dbg
snesim.out
3
80 5.0 10.0
50 5.0 10.0
1 0.5 1.0
69069
26
1
1 0 - local probabilities
1.0 1.0
local.dat
1 - rotation and affinity
turn.dat
1
1.0 1.0 1.0
3
ti.gslib
64 64 1
1
100.0 100.0 5.0
0.0 0.0 0.0
";

/// Runs a parameter file, and checks the well and the proportion in its output.
fn run(folder: &Folder, parameters: &str, output: &str) -> (Vec<i64>, String) {
    folder.write("wells.dat", "wells\n3\nx\ny\nfacies\n35 45 1\n");
    folder.write("job.par", parameters);
    let warnings = folder.ok("run job.par").1;
    let values = folder.values(output);
    assert!(values.len() == 12_000 && values.chunks(4000).all(|grid| grid[323] == 1));
    assert!((2900..4300).contains(&values.iter().sum::<i64>()));
    (values, warnings)
}

#[test]
fn mpesim_makes_its_three_files_in_one_run_and_reads_them_in_the_next() {
    let folder = Folder::new();
    let (first, warnings) = run(&folder, MPESIM, "mps-gs.out");
    assert!(
        warnings.contains("pdf.dat does not exist")
            && folder.read("mps-gs.dbg").contains("changes")
    );
    assert_eq!(folder.read("own.temp").lines().count(), 5 + 2 * 4 * 4);
    let statistics = folder.read("own.mps");
    // The first column, and the first class, belong to the first code given: the rarer facies.
    let number = |line: usize, word: usize| {
        statistics.lines().nth(line).unwrap().split(' ').nth(word).unwrap().parse::<f64>().unwrap()
    };
    assert!(number(3, 0) < 0.45 && number(16, 0) == 1.0 && number(16, 1) < number(3, 0));

    std::fs::remove_file(folder.path("own.mps")).unwrap();
    assert_eq!(run(&folder, &MPESIM.replace("4 3 0", "3 4 0"), "mps-gs.out").0, first);
    std::fs::remove_file(folder.path("ti.gslib")).unwrap();
    assert_eq!(run(&folder, MPESIM, "mps-gs.out").0, first);
    folder.ok("simulate mps-gs.out.toml -o again.gslib");
    assert_eq!(folder.values("again.gslib"), first);

    folder.write("job.par", MPESIM.replace("4 -events", "four -events"));
    folder.fails("run job.par", &["job.par", "line 5", "events"]);
}

#[test]
fn snesim_s_file_runs_with_its_rotation() {
    let folder = Folder::new();
    folder.write("turn.dat", format!("turn\n2\nangle\nclass\n{}", "90 1\n".repeat(4000)));
    let (values, warnings) = run(&folder, SNESIM, "snesim.out");
    assert!(warnings.contains("local.dat does not exist") && folder.path("snesim.dbg").exists());
    let changes = |lag: usize| values.iter().zip(&values[lag..]).filter(|(a, b)| a != b).count();
    assert!(changes(2) > changes(160));
}

#[test]
fn snesim_s_lengths_factors_and_angles_mean_what_they_do_in_that_program() {
    let folder = Folder::new();
    folder.write("wells.dat", "wells\n3\nx\ny\nfacies\n0.02 0.02 1\n");
    folder.write("turn.dat", format!("turn\n2\nangle\nclass\n{}", "90 1\n".repeat(4000)));
    let run = |changes: &[(&str, &str)]| {
        let change = |text: String, (from, to): &(&str, &str)| {
            assert!(text.contains(from), "{from}");
            text.replace(from, to)
        };
        folder.write("job.par", changes.iter().fold(SNESIM.into(), change));
        folder.ok("run job.par");
        folder.values("snesim.out")
    };
    let unturned = ("1 - rotation", "0 - rotation");
    let plain = run(&[unturned]);
    let rescaled = [unturned, ("5.0 10.0\n", "0.125 0.25\n"), ("100.0 100.0 5.0", "2.5 2.5 5.0")];
    assert!(run(&rescaled) == plain);
    assert!(run(&[unturned, ("26\n1\n", "26\n0\n")]) == plain);

    let changes = |values: &[i64], lag: usize| {
        values.iter().zip(&values[lag..]).filter(|(a, b)| a != b).count() as f64
    };
    let along_the_search = run(&[("0.0 0.0 0.0", "90.0 0.0 0.0")]);
    assert!(changes(&along_the_search, 160) > 1.3 * changes(&along_the_search, 2));
    let shrunk = run(&[unturned, ("1.0 1.0 1.0", "2.0 2.0 1.0")]);
    assert!(changes(&shrunk, 80) > 1.5 * changes(&plain, 80));
    let half = run(&[unturned, ("0.7 0.3", "0.5 0.5"), ("0.5 - servo", "0 - servo")]);
    assert!((4800..6600).contains(&half.iter().sum::<i64>()), "{}", half.iter().sum::<i64>());
}

#[test]
fn an_mps_rp_parameter_file_runs_with_its_cell_indices_and_starting_images() {
    let folder = Folder::new();
    let image = folder.values("ti.gslib");
    folder.write("train.dat", column("image", image.iter().map(|code| code + 1)));
    folder.write("start.dat", column("two starts", [[2; 600], [1; 600]].concat()));
    folder.write("cond.dat", "data\n4\nix\niy\niz\ncategory\n1 1 1 2\n30 20 1 1\n");
    let rows = (0..600).map(|cell| if cell % 30 == 7 { "0.995 0.005\n" } else { "0.7 0.3\n" });
    folder.write("lvprop.dat", "local\n2\np1\np2\n".to_owned() + &rows.collect::<String>());
    let parameters = |count: usize, start: usize| {
        format!(
            "START OF PARAMETERS:\n{count} -realizations\n30 20 1 2 -nx, ny, nz, categories\n1 2 -categories\nlvprop.dat\n1 2\n69069\nmpsrp.out\nmpsrp.dbg\n3 50000 10\n{start}\nstart.dat\ncond.dat\n1 2 3 4\ntrain.dat\n64 64 1\n40 10\n0.0 0.0 0.0 50.0 50.0 10.0\n4\n"
        )
    };
    let results = [1, 2, 3].map(|start| {
        folder.write("mpsrp.par", parameters(2, start));
        folder.ok("run mpsrp.par");
        folder.values("mpsrp.out")
    });
    for grid in results.iter().flat_map(|both| both.chunks(600)) {
        assert!(
            grid[0] == 2 && grid[599] == 1 && grid[7..].iter().step_by(30).all(|&code| code == 1)
        );
    }
    assert!(
        results[0][..600] != results[1][..600]
            && results[1][..600] == results[2][..600]
            && results[1] != results[2]
    );
    assert!(
        folder
            .read("mpsrp.dbg")
            .starts_with("realization,scenario,grid,loop,visits,changes,objective")
    );
    folder.write("mpsrp.par", parameters(3, 3));
    folder.fails("run mpsrp.par", &["start.dat", "each of 3"]);
}
