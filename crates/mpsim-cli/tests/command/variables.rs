//! Jobs of values, of several variables, with gaps, and with properties inside facies.

use super::*;

/// With `values.gslib`, `both.gslib` of facies and porosity, and `samples.csv`.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.ok("generate ripples --size 64x64 -o values.gslib");
    let pairs = folder.values("ti.gslib").into_iter().zip(folder.reals("values.gslib"));
    let rows = pairs.map(|(facies, value)| {
        format!("{facies} {:.4}\n", 0.1 + 0.2 * facies as f64 + 0.01 * value)
    });
    folder.write(
        "both.gslib",
        "64 64 1\n2\nfacies\nporosity\n".to_owned() + &rows.collect::<String>(),
    );
    folder
        .write("samples.csv", "x,y,facies,porosity\n3.5,4.5,1,0.3\n10.5,7.5,0,\n20.5,2.5,0,0.1\n");
    folder.write("model.txt", "1 0\n1 0.0001 0 0 0\n10 10 1\n");
    folder
}

const PROPERTIES: &str = "ti = 'ti.gslib'
[[property]]
name = 'porosity'
facies = 0
variogram = 'model.txt'
[[property]]
name = 'porosity'
facies = 1
variogram = 'model.txt'
settings = { mean = 0.29 }
";

#[test]
fn threads_saved_models_records_and_resuming_all_give_the_same_bytes() {
    let folder = folder();
    folder.write("properties.toml", PROPERTIES);
    for (training, data) in [
        ("--ti values.gslib", "--size 90x40"),
        ("--ti both.gslib --variables facies,porosity", "--size 90x40 --hard samples.csv"),
        ("--ti ti.gslib --ti-guide values.gslib", "--guide values.gslib"),
        ("--ti-xy ti.gslib --ti-xz ti.gslib", "--size 30x20x12"),
        ("--ti-xz both.gslib --ti-yz both.gslib --variables porosity,facies", "--size 20x20x12"),
        ("properties.toml", "--hard samples.csv"),
    ] {
        let rest = format!("{data} --seed 3 -n 2");
        folder.ok(&format!("simulate {training} {rest} --threads 1 -o a_{{i}}.gslib"));
        let second = folder.read("a_1.gslib");
        folder.ok(&format!("train {training} -o saved.model"));
        folder.ok(&format!("simulate --model saved.model {rest} --threads 3 -o b_{{i}}.gslib"));
        assert!(folder.read("b_1.gslib") == second, "{training}");
        std::fs::remove_file(folder.path("a_1.gslib")).unwrap();
        folder.ok("simulate a_i.gslib.toml --resume --report report.html");
        assert!(folder.read("a_1.gslib") == second, "{training}");
        assert_eq!(
            folder.read("report.html").contains("Cross-plots"),
            training.contains("variables")
        );
    }
}

#[test]
fn each_format_keeps_every_realization_of_every_variable() {
    let folder = folder();
    let job = "simulate --ti both.gslib --variables facies,porosity --size 20x9 -n 3 --seed 1";
    folder.ok(&format!("{job} -o all.gslib"));
    let rows: Vec<Vec<f64>> = (folder.read("all.gslib").lines().skip(4))
        .map(|row| row.split(' ').map(|number| number.parse().unwrap()).collect())
        .collect();
    assert_eq!(rows.len(), 540);
    for format in ["gslib", "csv", "vti", "sgems", "grdecl"] {
        folder.ok(&format!("{job} -o out.{format}"));
        for (column, name) in ["facies", "porosity"].into_iter().enumerate() {
            folder.ok(&format!("convert out.{format} one.gslib --variable {name}"));
            let expected: Vec<_> = rows.iter().map(|row| row[column]).collect();
            assert_eq!(folder.reals("one.gslib"), expected, "{format}");
        }
    }
    folder.fails(&format!("{job} -q -o out.npy"), &["one variable", ".vti"]);
}

#[test]
fn a_property_has_the_mean_and_the_data_of_its_facies() {
    let folder = folder();
    folder.write("job.toml", PROPERTIES);
    let job = "--hard samples.csv --size 120x120 --seed 1";
    folder.ok(&format!("simulate job.toml {job} -o out.vti"));
    folder.ok(&format!("simulate --ti ti.gslib {job} -o alone.gslib"));
    folder.ok("convert out.vti facies.gslib --variable facies");
    folder.ok("convert out.vti porosity.gslib --variable porosity");
    let facies = folder.values("facies.gslib");
    assert!(facies == folder.values("alone.gslib"));
    let porosity = folder.reals("porosity.gslib");
    assert_eq!([porosity[483], porosity[260]], [0.3, 0.1]);
    for (code, expected) in [(0, 0.1), (1, 0.29)] {
        let inside: Vec<_> = porosity
            .iter()
            .zip(&facies)
            .filter(|pair| *pair.1 == code)
            .map(|pair| pair.0)
            .collect();
        let mean = inside.iter().copied().sum::<f64>() / inside.len() as f64;
        let variance =
            inside.iter().map(|value| (*value - mean).powi(2)).sum::<f64>() / inside.len() as f64;
        assert!(
            (mean - expected).abs() < 0.004 && (variance / 1e-4 - 1.0).abs() < 0.3,
            "{mean} {variance}"
        );
    }
    folder.write("samples.csv", "x,y,facies,porosity\n3.5,4.5,1,\n9.5,9.5,,0.2\n");
    let output =
        folder.command("simulate job.toml --hard samples.csv -o bad.vti").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("needs a facies too"));
}

#[test]
fn fill_keeps_the_known_cells_of_either_kind() {
    let folder = folder();
    for (whole, flags) in [
        ("ti.gslib", ""),
        ("values.gslib", ""),
        ("values.gslib", "--ti values.gslib"),
        ("values.gslib", "--method sgsim"),
    ] {
        let known = folder.reals(whole);
        let is_gap =
            |cell: usize| (20..34).contains(&(cell % 64)) && (25..40).contains(&(cell / 64));
        let cells = known
            .iter()
            .enumerate()
            .map(|(cell, &value)| if is_gap(cell) { -999.0 } else { value });
        folder.write("gappy.gslib", column("64 64 1", cells));
        folder.ok(&format!("fill gappy.gslib {flags} --seed 1 -o out.gslib"));
        for (cell, (filled, known)) in folder.reals("out.gslib").into_iter().zip(known).enumerate()
        {
            assert!(
                if is_gap(cell) { filled.abs() < 20.0 } else { filled == known },
                "{whole} {flags}"
            );
        }
    }
    folder.fails("fill values.gslib -q -o out.gslib", &["values.gslib", "no cell is missing"]);
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    let folder = folder();
    for (flags, words) in [
        ("--ti-xy ti.gslib", &["two or three"][..]),
        ("--ti-xy ti.gslib --ti-xz values.gslib", &["one kind"]),
        ("--ti-xy ti.gslib --ti-xz ti.gslib --ti ti.gslib", &["`ti`", "sections"]),
        ("--ti both.gslib --variables facies,density", &["density", "porosity"]),
        ("--ti both.gslib --variables facies,porosity --method snesim", &["patches"]),
        ("--ti values.gslib --proportions 0=1", &["`proportions`"]),
        ("--ti values.gslib --guide values.gslib", &["`ti_guide`"]),
        ("--ti values.gslib --initial values.gslib", &["`update_region`"]),
        ("--ti ti.gslib --ti-guide values.gslib --method mps-rp", &["guides need"]),
        ("--ti ti.gslib --ti-guide values.gslib --method snesim", &["guides need"]),
        ("--ti ti.gslib --histogram values.gslib", &["`histogram`"]),
    ] {
        folder.fails(&format!("simulate {flags} -q -o out.gslib"), words);
    }
}

#[test]
fn a_logged_property_is_averaged_within_its_cell_s_facies_by_jobs_and_by_checks() {
    let folder = folder();
    folder.write("job.toml", PROPERTIES);
    folder.write("logs.csv", "hole,x,y,z,from,to,lithology,porosity\nA,0.5,0.5,1,0,0.6,1,0.3\nA,0.5,0.5,1,0.6,1,0,0.05\n");
    folder.ok("simulate job.toml --hard logs.csv --size 30x30 -o out.vti");
    folder.ok("convert out.vti porosity.gslib --variable porosity");
    assert_eq!(folder.reals("porosity.gslib")[0], 0.3);
    let (json, _) =
        folder.ok("validate out.vti --variables porosity --ti out.vti --hard logs.csv --json");
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(json["summary"]["honoured"].as_f64(), Some(1.0));
}

#[test]
fn within_is_warned_of_where_nothing_is_averaged() {
    let folder = folder();
    folder.write("job.toml", PROPERTIES);
    let job = "--hard samples.csv --size 30x30 -o out.vti";
    for (model, options, is_idle) in [
        ("job.toml", "", false),
        ("job.toml", "--set hard.within=facies", true),
        ("job.toml", "--set hard.within=facies --blocking most", false),
        ("--ti ti.gslib", "--set hard.within=facies --blocking most", true),
    ] {
        let (_, said) = folder.ok(&format!("simulate {model} {job} {options}"));
        assert_eq!(said.contains("`within` does nothing"), is_idle, "{said}");
    }
}
