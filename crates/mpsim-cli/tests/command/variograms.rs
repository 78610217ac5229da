//! Fitting variograms, and simulating from them.

use crate::{Folder, column};

const TOML: &str = "nugget = 0.1\n[[structure]]\nshape = 'exponential'\nsill = 0.9\nranges = [200, 50, 1]\nangles = [90, 0, 0]\n";
const GSLIB: &str = "1    0.1   -nst, nugget effect\n2    0.9  90.0   0.0   0.0  -it,cc,ang1,ang2,ang3\n   200.0  50.0  1.0 -a_hmax, a_hmin, a_vert\n";

#[test]
fn a_variogram_alone_drives_both_baselines_in_either_syntax() {
    let folder = Folder::new();
    folder.write("model.toml", TOML);
    folder.write("model.txt", GSLIB);
    for method in ["sgsim", "sisim --proportions 3=0.6,8=0.4"] {
        let [first, second] = ["model.toml", "model.txt"].map(|file| {
            folder.ok(&format!("simulate --method {method} --variogram {file} --size 80x80 --cell 10,10 --seed 1 -o out.gslib"));
            folder.reals("out.gslib")
        });
        let roughness = |step: usize| {
            first.iter().zip(&first[step..]).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
        };
        assert!(first == second && 1.5 * roughness(1) < roughness(80));
        folder.ok("simulate out.gslib.toml -o again.gslib");
        assert_eq!(folder.reals("again.gslib"), first);
    }
}

#[test]
fn a_fitted_file_of_normal_scores_brings_back_the_data_s_histogram() {
    let folder = Folder::new();
    folder.ok("generate ripples --size 80x80 -o ripples.gslib");
    let porosity: Vec<_> =
        folder.reals("ripples.gslib").iter().map(|value| 10.0 + 20.0 * value).collect();
    let rows = (0..6400)
        .step_by(23)
        .map(|cell| format!("{}.5,{}.5,{}\n", cell % 80, cell / 80, porosity[cell]));
    folder.write("cores.csv", "x,y,porosity\n".to_owned() + &rows.collect::<String>());
    folder.ok("variogram --hard cores.csv -o model.toml --plot plot.html");
    folder.ok(
        "simulate --method sgsim --variogram model.toml --hard cores.csv --size 80x80 -o out.gslib",
    );
    let drawn = folder.reals("out.gslib");
    assert!(drawn[230] == porosity[230] && drawn.iter().all(|value| (9.0..31.0).contains(value)));
    folder.write("truth.gslib", column("80 80 1", porosity));
    assert_eq!(
        folder.json("validate out.gslib --ti truth.gslib --hard cores.csv")["summary"]["honoured"],
        1.0
    );
}

#[test]
fn the_variograms_of_facies_carry_their_codes_and_proportions() {
    let folder = Folder::new();
    let (table, _) =
        folder.ok("variogram --ti ti.gslib --calibrate --shapes spherical -o model.toml");
    assert!(table.contains("facies 1  spherical") && table.contains("10x10x1"), "{table}");
    folder
        .ok("simulate --method sisim --variogram model.toml --size 400x400 --seed 1 -o out.gslib");
    let share =
        |name: &str| folder.reals(name).iter().sum::<f64>() / folder.reals(name).len() as f64;
    assert!((share("out.gslib") - share("ti.gslib")).abs() < 0.04);
}

#[test]
fn normal_scores_go_there_and_back() {
    let folder = Folder::new();
    folder.write("k.gslib", column("3 1 1", [700, 2, 40]));
    folder.ok("convert k.gslib scores.gslib --to-scores k.gslib");
    folder.ok("convert scores.gslib back.gslib --from-scores k.gslib");
    assert!((folder.reals("scores.gslib")[0] - 0.96742).abs() < 1e-5);
    assert_eq!(folder.reals("back.gslib"), [700.0, 2.0, 40.0]);
}

#[test]
fn what_does_not_fit_a_method_is_named() {
    let folder = Folder::new();
    folder.write("model.toml", TOML);
    folder.write("typo.toml", TOML.replace("ranges", "range"));
    folder.write("short.txt", &GSLIB[..80]);
    folder.write("commas.txt", GSLIB.replace("0.9", "1,9"));
    folder.write("flat.gslib", column("3 2 1", [1.5; 6]));
    for (flags, words) in [
        ("sgsim --variogram model.toml", &["`size`"][..]),
        ("sgsim --variogram typo.toml --size 9x9", &["typo.toml", "line 5", "ranges"]),
        ("sgsim --variogram short.txt --size 9x9", &["short.txt", "three ranges"]),
        ("sgsim --variogram commas.txt --size 9x9", &["line 2", "decimal mark"]),
        ("sgsim --variogram absent.toml --size 9x9", &["absent.toml"]),
        ("sisim --variogram model.toml --size 9x9", &["proportions"]),
        ("snesim --variogram model.toml --ti ti.gslib", &["variogram", "snesim"]),
        ("anneal --variogram model.toml --size 9x9", &["training image"]),
        ("sgsim --ti ti.gslib --proportions 0=1", &["`proportions`", "continuous"]),
        ("sgsim --ti flat.gslib", &["differ"]),
        ("sgsim --ti ti.gslib --set neighbours=0", &["neighbours"]),
        ("anneal --ti ti.gslib --set blocks=[99]", &["99x99x1"]),
        ("mps-rp --ti ti.gslib --set cubes=[9]", &["cubes"]),
        ("mps-rp --ti ti.gslib --ti ti.gslib", &["single"]),
        ("markov-mesh --ti ti.gslib --set ridge=nan", &["ridge"]),
        ("markov-mesh --ti ti.gslib --counts c.gslib", &["`counts`"]),
    ] {
        folder.fails(&format!("simulate -q -o out.gslib --method {flags}"), words);
    }
}
