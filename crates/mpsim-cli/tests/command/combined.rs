//! Jobs that use several features at once, from files.

use super::*;

/// A GSLIB file of `size` with a column for each name, and a `row` for each cell.
fn grid(size: [usize; 3], names: &[&str], row: impl Fn([usize; 3]) -> String) -> String {
    let [nx, ny, nz] = size;
    let cells = (0..nx * ny * nz).map(|cell| [cell % nx, cell / nx % ny, cell / (nx * ny)]);
    let rows: Vec<_> = cells.map(row).collect();
    format!("{nx} {ny} {nz}\n{}\n{}\n{}\n", names.len(), names.join("\n"), rows.join("\n"))
}

/// The mean of the cells that `is_chosen`, over all grids of `size` in a column.
fn mean_where(column: &[f64], size: [usize; 3], is_chosen: impl Fn([usize; 3]) -> bool) -> f64 {
    let [nx, ny, nz] = size;
    let place = |cell: usize| [cell % nx, cell / nx % ny, cell / (nx * ny) % nz];
    let chosen = column.iter().enumerate().filter(|&(cell, _)| is_chosen(place(cell)));
    let chosen: Vec<_> = chosen.map(|(_, &number)| number).filter(|n| !n.is_nan()).collect();
    chosen.iter().sum::<f64>() / chosen.len() as f64
}

/// For each cell, how far it is from the one `lag` cells on.
fn steps(column: &[f64], lag: usize) -> Vec<f64> {
    column.iter().zip(&column[lag..]).map(|(a, b)| (a - b).abs()).collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

/// With `along.gslib` and `across.gslib`: channels along x and y, with a porosity that is higher in them.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.ok("generate channels --size 120x120 --set width=5 -o sand.gslib");
    folder.ok("generate ripples --size 120x120 -o ripples.gslib");
    let [sand, ripples] = ["sand.gslib", "ripples.gslib"].map(|name| folder.reals(name));
    let row = |cell: usize| {
        format!("{} {:.4}", sand[cell], 0.1 + 0.15 * sand[cell] + 0.01 * ripples[cell])
    };
    let names = ["facies", "porosity"];
    folder.write("along.gslib", grid([120, 120, 1], &names, |[x, y, _]| row(120 * y + x)));
    folder.write("across.gslib", grid([120, 120, 1], &names, |[x, y, _]| row(120 * x + y)));
    folder
}

/// With `solid.gslib`: 3D channels.
fn solid_folder() -> Folder {
    let folder = Folder::new();
    folder.ok("generate channels --size 48x48x16 --set width=5 --set thickness=2 -o solid.gslib");
    folder
}

#[test]
fn an_image_of_other_cells_is_named_or_rescaled() {
    let folder = folder();
    folder.ok("convert sand.gslib ti.vti --cell 10,10,1");
    let job = "simulate --ti ti.vti --size 120x120 --cell 20,20,1 --fluctuation none -n 3 --seed 1 -o out.gslib";
    let boundaries = |name| mean_where(&steps(&folder.columns(name)[0], 120), [1; 3], |_| true);
    let (_, log) = folder.ok(job);
    assert!(log.contains("ti.rescale"), "{log}");
    assert_near(boundaries("out.gslib") / boundaries("sand.gslib"), 1.0, 0.15);
    let (_, log) = folder.ok(&format!("{job} --set ti.rescale=true"));
    assert!(
        log.contains("resampled from 120x120x1 to 60x60x1") && !log.contains("ti.rescale"),
        "{log}"
    );
    assert_near(boundaries("out.gslib") / boundaries("sand.gslib"), 2.0, 0.3);
}

#[test]
fn each_zone_has_its_own_curve_scaled_to_its_own_proportions() {
    let folder = solid_folder();
    let size = [48, 48, 12];
    folder.write("zones.gslib", grid(size, &["zone"], |[.., z]| (1 + z / 6).to_string()));
    let curve = |sand: [f64; 6]| {
        let rows = sand.map(|sand| format!("{},{sand}\n", 1.0 - sand));
        "proportion_0,proportion_1\n".to_owned() + &rows.concat()
    };
    folder.write("fining.csv", curve([0.4, 0.4, 0.4, 0.15, 0.15, 0.15]));
    folder.write("coarsening.csv", curve([0.1, 0.1, 0.1, 0.2, 0.2, 0.2]));
    folder.write(
        "job.toml",
        "ti = 'solid.gslib'\nregions = 'zones.gslib'\nsize = [48, 48, 12]
         [[region]]\ncode = 1\ntrend = 'fining.csv'
         [[region]]\ncode = 2\nproportions = { 0 = 0.7, 1 = 0.3 }
         trend = { path = 'coarsening.csv', rescale = true }",
    );
    folder.ok("simulate job.toml -n 6 --seed 1 -o out.gslib");
    let sand = &folder.columns("out.gslib")[0];
    // Odds of 1 to 9 and 1 to 4, each times 2.49, have a mean of 0.3.
    for (band, expected) in [0.4, 0.15, 0.217, 0.383].into_iter().enumerate() {
        assert_near(mean_where(sand, size, |[.., z]| z / 3 == band), expected, 0.04);
    }
}

#[test]
fn one_angle_turns_a_solid_grid_as_a_flat_map_of_it_does() {
    let folder = solid_folder();
    folder.write("angles.gslib", grid([40, 40, 1], &["angle"], |_| "90".into()));
    let job = "simulate --ti solid.gslib --size 40x40x8 --seed 1";
    folder.ok(&format!("{job} --rotation 90 -o angle.gslib"));
    folder.ok(&format!("{job} --rotation angles.gslib -o map.gslib"));
    folder.ok("simulate angle.gslib.toml -o again.gslib");
    let sand = folder.reals("angle.gslib");
    assert!(sand == folder.reals("map.gslib") && sand == folder.reals("again.gslib"));
    let [along_x, along_y] = [1, 40].map(|lag| steps(&sand, lag).iter().sum::<f64>());
    assert!(along_y < 0.8 * along_x, "{along_x} {along_y}");

    let angle = |[x, ..]: [usize; 3]| if x == 0 { "NaN" } else { "90" }.into();
    folder.write("angles.gslib", grid([40, 40, 1], &["angle"], angle));
    let (_, log) = folder.ok(&format!("{job} --rotation angles.gslib -o map.gslib"));
    assert!(log.contains("angles.gslib: 320 cells have no value"), "{log}");
}

#[test]
fn soft_points_stand_beside_a_map_of_one_facies_among_three() {
    let folder = Folder::new();
    folder.ok("generate channels --size 120x120 --set width=5 --set levees=2 -o three.gslib");
    let size = [80, 80, 1];
    let share = |[x, ..]: [usize; 3]| if x < 40 { "0.15" } else { "0.35" }.to_owned();
    folder.write("map.gslib", grid(size, &["proportion_1"], share));
    folder.write("points.csv", "x,y,p0,p1,p2\n20.5,40.5,0.02,0.96,0.02\n");
    folder.ok("simulate --ti three.gslib --soft map.gslib --soft points.csv --size 80x80 -n 20 --seed 1 -o out.gslib");
    let sand: Vec<f64> =
        folder.values("out.gslib").iter().map(|&code| (code == 1).into()).collect();
    assert_near(mean_where(&sand, size, |[x, ..]| x < 40), 0.15, 0.04);
    assert_near(mean_where(&sand, size, |[x, ..]| x >= 40), 0.35, 0.04);
    assert!(mean_where(&sand, size, |cell| cell == [20, 40, 0]) > 0.7);
}

#[test]
fn two_trends_go_to_their_variables_and_a_third_is_refused() {
    let folder = folder();
    let size = [100, 100, 1];
    let halves =
        |is_high: bool, [low, high]: [f64; 2]| if is_high { high } else { low }.to_string();
    folder
        .write("sand.gslib", grid(size, &["proportion_1"], |[x, ..]| halves(x >= 50, [0.18, 0.4])));
    folder
        .write("mean.gslib", grid(size, &["porosity"], |[_, y, _]| halves(y >= 50, [0.12, 0.17])));
    let job = "simulate --ti along.gslib --variables facies,porosity --size 100x100 -n 4 --seed 1 \
               -o out.gslib --trend sand.gslib --trend mean.gslib";
    folder.ok(job);
    let drawn = folder.columns("out.gslib");
    assert_near(mean_where(&drawn[0], size, |[x, ..]| x < 50), 0.18, 0.04);
    assert_near(mean_where(&drawn[0], size, |[x, ..]| x >= 50), 0.4, 0.04);
    assert_near(mean_where(&drawn[1], size, |[_, y, _]| y < 50), 0.12, 0.01);
    assert_near(mean_where(&drawn[1], size, |[_, y, _]| y >= 50), 0.17, 0.01);
    folder
        .fails(&format!("{job} --trend mean.gslib -q"), &["mean.gslib", "`porosity` has a trend"]);
}

#[test]
fn scenarios_and_stages_bring_their_porosity_along() {
    let folder = folder();
    let head = "variables = ['facies', 'porosity']\nsize = [60, 60, 1]\nhard = 'wells.csv'\n";
    let scenarios = "[[scenario]]\nti = 'along.gslib'\n[[scenario]]\nti = 'across.gslib'";
    let stages = "ti = 'along.gslib'\n[[stage]]\nfacies = [1]\n[[stage]]";
    folder.write("wells.csv", "x,y,facies,porosity\n3.5,4.5,1,0.26\n");
    for (parts, directions) in [(scenarios, 2), (stages, 1)] {
        folder.write("job.toml", head.to_owned() + parts);
        folder.ok("simulate job.toml -n 8 --seed 1 -o out.gslib");
        let drawn = folder.columns("out.gslib");
        let mut cells = drawn[0].iter().zip(&drawn[1]);
        assert!(
            cells.all(|(sand, porosity)| (porosity - 0.1 - 0.15 * sand).abs() < 0.06),
            "{parts}"
        );
        assert!(drawn[1].chunks(3600).all(|porosity| porosity[243] == 0.26));
        let runs_east =
            |sand: &[f64]| steps(sand, 1).iter().sum::<f64>() < steps(sand, 60).iter().sum();
        let found: std::collections::BTreeSet<_> = drawn[0].chunks(3600).map(runs_east).collect();
        assert_eq!(found.len(), directions);
    }
}

#[test]
fn each_zone_has_its_image_and_its_guide_and_is_judged_by_them() {
    let folder = folder();
    let size = [120, 120, 1];
    folder.write("zones.gslib", grid(size, &["zone"], |[_, y, _]| (1 + y / 60).to_string()));
    for name in ["along", "across"] {
        folder.ok(&format!("convert {name}.gslib {name}_sand.gslib --variable facies"));
        folder.ok(&format!("convert {name}.gslib {name}_guide.gslib --variable porosity"));
    }
    let [along, across] = ["along", "across"].map(|name| folder.columns(&format!("{name}.gslib")));
    // Each zone's truth is its image, seen from the other side.
    let truth = |variable: usize, [x, y, _]: [usize; 3]| {
        [&along, &across][y / 60][variable][120 * y + 119 - x]
    };
    folder.write("guide.gslib", grid(size, &["guide"], |cell| truth(1, cell).to_string()));
    folder.write(
        "job.toml",
        "regions = 'zones.gslib'\nguide = 'guide.gslib'\nsize = [120, 120, 1]
         [[region]]\ncode = 1\nti = 'along_sand.gslib'\nti_guide = 'along_guide.gslib'
         [[region]]\ncode = 2\nti = 'across_sand.gslib'\nti_guide = 'across_guide.gslib'",
    );
    folder.ok("simulate job.toml --seed 1 -o out.gslib --report report.html");
    let sand = folder.reals("out.gslib");
    let is_right = |cell: usize| sand[cell] == truth(0, [cell % 120, cell / 120, 0]);
    let hits: Vec<f64> = (0..sand.len()).map(|cell| is_right(cell).into()).collect();
    for zone in 0..2 {
        assert!(mean_where(&hits, size, |[_, y, _]| y / 60 == zone) > 0.85);
    }
    assert!(folder.read("report.html").contains("region 2"));

    let errors = |first: &str, second: &str| {
        let (json, _) = folder.ok(&format!(
            "validate out.gslib --regions zones.gslib --region-ti 1={first}_sand.gslib \
             --region-ti 2={second}_sand.gslib --json"
        ));
        let json: serde_json::Value = serde_json::from_str(&json).unwrap();
        [&json, &json["parts"][0]].map(|zone| zone["summary"]["mph4"].as_f64().unwrap())
    };
    let [right, wrong] = [errors("along", "across"), errors("across", "along")];
    assert!((0..2).all(|zone| right[zone] < 0.6 * wrong[zone]), "{right:?} {wrong:?}");
}

#[test]
fn a_property_has_a_trend_a_zone_of_its_own_and_a_variogram_from_the_wells() {
    let folder = folder();
    let size = [120, 120, 1];
    let image = folder.columns("along.gslib");
    let well = |number: usize| {
        let cell = number * 4973 % 14400;
        format!("{}.5,{}.5,{},{}\n", cell % 120, cell / 120, image[0][cell], image[1][cell])
    };
    folder.write(
        "wells.csv",
        "x,y,facies,porosity\n".to_owned() + &(0..300).map(well).collect::<String>(),
    );
    folder.write("zones.gslib", grid(size, &["zone"], |[_, y, _]| (1 + y / 60).to_string()));
    folder
        .write("mean.gslib", grid(size, &["mean"], |[x, ..]| (2.0 + x as f64 / 10.0).to_string()));
    folder.write("model.txt", "1 0\n1 0.01 0 0 0\n5 5 1\n");
    let entry = |name: &str, facies: usize, rest: &str| {
        format!("[[property]]\nname = '{name}'\nfacies = {facies}\n{rest}\n")
    };
    let entries = [
        entry("porosity", 0, ""),
        entry("porosity", 1, ""),
        entry("k", 1, "variogram = 'model.txt'\ntrend = 'mean.gslib'"),
        entry("k", 0, "variogram = 'model.txt'\nsettings = { mean = 1.0 }"),
        entry("k", 0, "variogram = 'model.txt'\nsettings = { mean = 3.0 }\nregion = 2"),
    ];
    let head = "ti = 'sand.gslib'\nhard = 'wells.csv'\nregions = 'zones.gslib'\n[[region]]\ncode = 1\n[[region]]\ncode = 2\n";
    folder.write("job.toml", head.to_owned() + &entries.concat());
    folder.ok("simulate job.toml --seed 1 -o out.gslib");
    let drawn = folder.columns("out.gslib");
    let within = |grids: &[Vec<f64>], variable: usize, facies: f64| -> Vec<f64> {
        let cells = grids[0].iter().zip(&grids[variable]);
        cells.map(|(&own, &value)| if own == facies { value } else { f64::NAN }).collect()
    };
    for (facies, mean) in [(0.0, 0.1), (1.0, 0.25)] {
        let deviation = |grids| {
            let squares: Vec<_> =
                within(grids, 1, facies).iter().map(|v| (v - mean).powi(2)).collect();
            mean_where(&squares, size, |_| true).sqrt()
        };
        assert_near(deviation(&drawn) / deviation(&image), 1.0, 0.2);
    }
    assert_near(mean_where(&within(&drawn, 2, 1.0), size, |[x, ..]| x < 20), 2.95, 0.2);
    assert_near(mean_where(&within(&drawn, 2, 1.0), size, |[x, ..]| x >= 100), 12.95, 0.2);
    assert_near(mean_where(&within(&drawn, 2, 0.0), size, |[_, y, _]| y < 60), 1.0, 0.05);
    assert_near(mean_where(&within(&drawn, 2, 0.0), size, |[_, y, _]| y >= 60), 3.0, 0.05);
}

#[test]
fn cross_validation_of_values_prefers_the_image_that_lies_the_right_way() {
    let folder = folder();
    for name in ["along", "across"] {
        folder.ok(&format!("convert {name}.gslib {name}.npy --variable porosity"));
    }
    let porosity = &folder.columns("along.gslib")[1];
    let sample = |number: usize| {
        let [x, y] = [number * 37 % 60, (number * 37 / 60 * 11 + number * 7) % 60];
        format!("{x}.5,{y}.5,{}\n", porosity[120 * y + 119 - x])
    };
    folder
        .write("data.csv", "x,y,porosity\n".to_owned() + &(0..150).map(sample).collect::<String>());
    let (json, _) = folder.ok(
        "crossvalidate --ti across.npy --ti along.npy --hard data.csv --size 60x60 -n 6 --folds 3 --seed 1 --json",
    );
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(json["simulators"][0]["index"], 1);
    assert!(json["simulators"][0]["skill"].as_f64().unwrap() > 0.1, "{json}");
}

#[test]
fn values_and_layers_that_miss_their_requests_are_told() {
    let folder = solid_folder();
    let size = [48, 48, 16];
    let sand =
        |[_, y, z]: [usize; 3]| (0.25 + 0.2 * f64::from(z == 5) + 0.002 * y as f64).to_string();
    folder.write("cube.gslib", grid(size, &["proportion_1"], sand));
    folder.ok("simulate --ti solid.gslib -n 6 --seed 1 -o plain.gslib");
    let (told, _) = folder.ok("validate plain.gslib --ti solid.gslib --trend cube.gslib");
    assert!(told.contains("in layer") && told.contains("is asked"), "{told}");

    folder.ok("generate ripples --size 64x64 -o values.gslib");
    folder.write(
        "mean.gslib",
        grid([64, 64, 1], &["mean"], |[x, ..]| (0.5 + x as f64 / 16.0).to_string()),
    );
    let job = "simulate --ti values.gslib -n 4 --seed 1";
    let (_, log) = folder.ok(&format!("{job} --trend mean.gslib -q -o following.gslib"));
    assert_eq!(log, "");
    let datum = |cell: usize| format!("{}.5,{}.5,2.5\n", cell % 16 * 4, cell / 16 * 4);
    folder.write("level.csv", "x,y,value\n".to_owned() + &(0..256).map(datum).collect::<String>());
    let (_, log) =
        folder.ok(&format!("{job} --trend mean.gslib --hard level.csv -q -o torn.gslib"));
    assert!(log.contains("is asked: check that the wells agree"), "{log}");
}

#[test]
fn sections_take_stages_and_scenarios() {
    let folder = Folder::new();
    for (name, shares) in [("three", "[0.2,0.15]"), ("poor", "[0.12]"), ("rich", "[0.4]")] {
        folder.ok(&format!(
            "generate ellipses --size 80x80 --set proportions={shares} -o {name}.gslib"
        ));
    }
    let draw = |job: &str| {
        folder.write("job.toml", format!("size = [32, 32, 32]\n{job}"));
        folder.ok("simulate job.toml -n 4 --seed 1 -o out.gslib");
        folder.ok("simulate out.gslib.toml -o again.gslib");
        assert!(folder.read("again.gslib") == folder.read("out.gslib"));
        folder.values("out.gslib")
    };
    let share = |cells: &[i64], code| {
        cells.iter().filter(|&&other| other == code).count() as f64 / cells.len() as f64
    };
    let sections = |name| format!("ti_xy = '{name}.gslib'\nti_xz = '{name}.gslib'\n");
    let staged = draw(&(sections("three") + "[[stage]]\nfacies = [2]\n[[stage]]"));
    for code in 0..3 {
        assert_near(share(&staged, code), share(&folder.values("three.gslib"), code), 0.04);
    }
    let either =
        draw(&format!("[[scenario]]\n{}[[scenario]]\n{}", sections("poor"), sections("rich")));
    let record = folder.read("out.gslib.toml");
    for (index, cells) in either.chunks(32 * 32 * 32).enumerate() {
        let is_poor = record.contains(&format!("realization {index}: scenario 1"));
        assert_near(share(cells, 1), if is_poor { 0.12 } else { 0.4 }, 0.05);
    }
    folder.write("job.toml", "[[scenario]]\nweight = 2");
    folder.fails("simulate job.toml -o out.gslib", &["scenario 1 needs either a `ti` or sections"]);
}
