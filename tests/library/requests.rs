//! Each method gives what it is asked for.

use mpsim::geogrid::{MISSING, Mask};
use mpsim::mpstats::Bodies;
use mpsim::samplers::Regions;

use super::*;

fn image() -> FaciesGrid {
    channels(size(200, 200, 1), 0.0, 1)
}

fn defaults() -> impl Iterator<Item = (&'static str, TrainedModel)> {
    DEFAULTS.into_iter().map(|name| (name, train(name, image())))
}

fn sand_bodies(grids: &[FaciesGrid]) -> usize {
    grids.iter().map(|grid| Bodies::new(grid).sizes()[1].len()).sum()
}

#[test]
fn soft_points_have_their_probabilities_and_lie_in_bodies() {
    let size = size(150, 150, 1);
    let is_point = |[x, y, _]: [usize; 3]| x % 37 == 19 && y % 37 == 19;
    let mut conditions = on(size);
    conditions.soft = cube(size, |at| if is_point(at) { 0.9 } else { f32::NAN });
    for (name, model) in
        defaults().chain([("mps-gs published", train("mps-gs published", image()))])
    {
        let grids = draw(&model, &conditions, 16);
        let at_points = share(&grids, 1, is_point);
        let beside = share(&grids, 1, |[x, y, z]| x > 0 && is_point([x - 1, y, z]));
        assert!((at_points - 0.9).abs() < 0.05 && beside > 0.7, "{name}: {at_points} {beside}");
    }
}

#[test]
fn a_soft_log_comes_out_in_beds_and_heeds_a_hard_datum() {
    let size = size(9, 9, 60);
    let image = channels(super::size(50, 50, 30), 0.0, 1);
    let is_log = |[x, y, _]: [usize; 3]| x == 4 && y == 4;
    let sand = image.proportions()[1];
    let mut conditions = on(size);
    conditions.soft = cube(size, |at| if is_log(at) { sand as f32 } else { f32::NAN });
    conditions.hard =
        Some(HardData::new(size, [Datum { cell: size.index([5, 4, 0]), facies: 1 }]).unwrap());
    let grids = draw(&train("sisim", image.clone()), &conditions, 200);
    let changes = grids.iter().map(|grid| unlike(grid, [0, 0, 1], is_log)).sum::<f64>() / 200.0;
    let natural = unlike(&image, [0, 0, 1], |_| true);
    assert!((changes / natural - 1.0).abs() < 0.15, "{changes} {natural}");
    assert!((share(&grids, 1, |at| is_log(at) && at[2] > 20) - sand).abs() < 0.04);
    assert!(share(&grids, 1, |at| at == [4, 4, 0]) > 0.8);
}

#[test]
fn dense_soft_points_act_as_a_cube() {
    let size = size(120, 120, 1);
    let mut conditions = on(size);
    let sand = |x: usize| if x < 60 { 0.15 } else { 0.45 };
    conditions.soft =
        cube(size, |[x, y, _]| if x % 3 == 0 && y % 3 == 0 { sand(x) } else { f32::NAN });
    let model = train("snesim", image());
    assert!(model.prepare(&conditions).unwrap().notes()[0].contains("spread into a cube"));
    let grids = draw(&model, &conditions, 6);
    assert!((share(&grids, 1, |[x, ..]| x >= 60) - 0.45).abs() < 0.05);
    assert!(sand_bodies(&grids) < 6 * 30, "{}", sand_bodies(&grids));
}

/// A blurred and noisy view of `truth`, in which each value is the true frequency of sand.
fn calibrated_view(truth: &FaciesGrid) -> Vec<f32> {
    let size = truth.size();
    let noise = channels(size, 0.0, 9);
    let signal = |cell| {
        let around = (0..169).filter_map(|n| size.shifted(cell, [n % 13 - 6, n / 13 - 6, 0]));
        let seen: Vec<_> = around
            .map(|at| size.index(at))
            .map(|at| 3 * truth.cells()[at] + noise.cells()[at])
            .collect();
        3 * seen.iter().map(|&value| usize::from(value)).sum::<usize>() / seen.len()
    };
    let bins: Vec<_> = size.positions().map(signal).collect();
    let mut counts = [[0.0_f32; 2]; 13];
    bins.iter()
        .zip(truth.cells())
        .for_each(|(&bin, &facies)| counts[bin][usize::from(facies)] += 1.0);
    bins.iter()
        .map(|&bin| (counts[bin][1] / (counts[bin][0] + counts[bin][1])).clamp(0.02, 0.98))
        .collect()
}

#[test]
fn an_ensemble_forecasts_as_well_as_its_soft_cube_in_whole_bodies() {
    const COUNT: usize = 16;
    let size = size(140, 140, 1);
    let truth = channels(size, 0.0, 2);
    let view = calibrated_view(&truth);
    let mut conditions = on(size);
    conditions.soft = cube(size, |at| view[size.index(at)]);
    let error = |cell: usize, chance: f32| (chance - f32::from(truth.cells()[cell])).powi(2);
    let of_cube: f32 = view.iter().enumerate().map(|(cell, &chance)| error(cell, chance)).sum();
    for (name, model) in defaults() {
        let grids = draw(&model, &conditions, COUNT as u64);
        let fair = |cell: usize| {
            let chance =
                grids.iter().map(|grid| f32::from(grid.cells()[cell])).sum::<f32>() / COUNT as f32;
            error(cell, chance) - chance * (1.0 - chance) / (COUNT - 1) as f32
        };
        let brier = (0..size.cell_count()).map(fair).sum::<f32>() / of_cube;
        let bodies =
            sand_bodies(&grids) as f64 / sand_bodies(&draw(&model, &on(size), COUNT as u64)) as f64;
        println!("{name}: {brier:.2} of the cube's Brier score, {bodies:.2} times the bodies");
        // Its greedy search gives realizations that are too much alike.
        let most_brier = if name == "mps-rp" { 1.12 } else { 1.05 };
        assert!(brier < most_brier && bodies < 2.0, "{name}: {brier} {bodies}");
    }
}

#[test]
fn targets_far_from_the_image_s_are_reached() {
    let mut conditions = on(size(150, 150, 1));
    conditions.proportions = Some(vec![0.3, 0.7]);
    for (name, model) in defaults() {
        let found = share(&draw(&model, &conditions, 12), 1, |_| true);
        assert!((found - 0.7).abs() < 0.035, "{name}: {found}");
    }
}

#[test]
fn regions_and_masks_count_by_their_areas() {
    let size = size(150, 150, 1);
    let mut by_region = on(size);
    let cells = size.positions().map(|[x, ..]| u8::from(x >= 125)).collect();
    by_region.regions =
        Some(Regions { cells, proportions: vec![Some(vec![0.75, 0.25]), Some(vec![0.4, 0.6])] });
    let mut masked = on(size);
    masked.trend = cube(size, |[x, ..]| if x < 90 { 0.25 } else { 0.8 });
    masked.mask = Some(Mask::new(size, size.positions().map(|[x, ..]| x < 90).collect()).unwrap());
    for (name, model) in defaults() {
        let large = share(&draw(&model, &by_region, 12), 1, |[x, ..]| x < 125);
        let active = share(&draw(&model, &masked, 12), 1, |[x, ..]| x < 90);
        assert!(
            (large - 0.25).abs() < 0.035 && (active - 0.25).abs() < 0.035,
            "{name}: {large} {active}"
        );
    }
}

#[test]
fn the_markov_mesh_starts_with_as_much_sand_as_it_ends() {
    for azimuth in [90.0, 10.0] {
        let mut channels = Channels::default();
        channels.azimuth = azimuth;
        let model = train("markov-mesh", channels.draw(size(200, 200, 1), 1).unwrap());
        let grids = draw(&model, &on(size(100, 100, 1)), 150);
        let whole = share(&grids, 1, |_| true);
        for axis in [0, 1] {
            let first = share(&grids, 1, |at| at[axis] < 5);
            assert!(
                (first - whole).abs() < 0.06,
                "azimuth {azimuth}, axis {axis}: {first} {whole}"
            );
        }
    }
}

/// An update of a box of `old` for a well of sand, as far from any sand as its middle allows.
fn update_for_a_new_well(old: &FaciesGrid) -> (Conditions, usize) {
    let size = old.size();
    let sand: Vec<_> = size.positions().filter(|&at| old.cells()[size.index(at)] == 1).collect();
    let gap = |at: &[usize; 3]| {
        sand.iter().map(|to| at[0].abs_diff(to[0]).max(at[1].abs_diff(to[1]))).min()
    };
    let middle = size.positions().filter(|at| (0..2).all(|axis| (45..75).contains(&at[axis])));
    let well = middle.max_by_key(gap).unwrap();
    let region = size.positions().map(|at| (0..2).all(|axis| at[axis].abs_diff(well[axis]) < 30));
    let mut conditions = on(size);
    conditions.update_region = Some(Mask::new(size, region.collect()).unwrap());
    conditions.initial = vec![old.clone()];
    conditions.hard =
        Some(HardData::new(size, [Datum { cell: size.index(well), facies: 1 }]).unwrap());
    (conditions, size.index(well))
}

#[test]
fn a_new_well_lies_in_a_body() {
    let (conditions, well) = update_for_a_new_well(&channels(size(120, 120, 1), 0.0, 2));
    let conditions = conditions.with_fluctuation(Fluctuation::None);
    for (name, model) in defaults() {
        let body = |grid: &FaciesGrid| {
            let bodies = Bodies::new(grid);
            bodies.sizes()[1][bodies.labels()[well] as usize]
        };
        let mut sizes: Vec<_> = draw(&model, &conditions, 5).iter().map(body).collect();
        sizes.sort_unstable();
        assert!(sizes[2] >= 100, "{name}: {sizes:?}");
    }
}

#[test]
fn an_update_does_not_make_up_for_what_the_kept_cells_lack() {
    let size = size(160, 160, 1);
    let mut sparse = Channels::default();
    sparse.proportion = 0.1;
    let is_inside = |[x, y, _]: [usize; 3]| x < 80 && y < 80;
    let mut conditions = on(size);
    conditions.initial = vec![sparse.draw(size, 2).unwrap()];
    conditions.update_region =
        Some(Mask::new(size, size.positions().map(is_inside).collect()).unwrap());
    for name in ["mps-gs", "snesim", "mps-rp"] {
        let model = train(name, image());
        let found = |conditions: &Conditions| share(&draw(&model, conditions, 3), 1, is_inside);
        let held = found(&conditions.clone().with_fluctuation(Fluctuation::None));
        assert!((held - image().proportions()[1]).abs() < 0.05, "{name}: {held}");
        // Poor ground around it tells that the region is poor too.
        assert!(found(&conditions) < held, "{name}");
    }
}

#[test]
fn missing_cells_stay_missing_unless_they_are_plainly_to_be_filled() {
    let size = size(60, 60, 1);
    let is_gap = |[_, y, _]: [usize; 3]| y < 15;
    let whole = channels(size, 0.0, 2);
    let cells = size
        .positions()
        .zip(whole.cells())
        .map(|(at, &facies)| if is_gap(at) { MISSING } else { facies });
    let old = FaciesGrid::new(*whole.geometry(), whole.legend().clone(), cells.collect()).unwrap();
    let mask = |marks: &dyn Fn([usize; 3]) -> bool| {
        Some(Mask::new(size, size.positions().map(marks).collect()).unwrap())
    };
    let is_box = |[x, y, _]: [usize; 3]| x < 30 && y < 30;
    let mut overlapping = on(size);
    overlapping.initial = vec![old.clone()];
    overlapping.update_region = mask(&is_box);
    let mut of_gaps = overlapping.clone();
    of_gaps.update_region = mask(&is_gap);
    let mut masked = overlapping.clone();
    masked.mask = mask(&|_| true);
    for (name, model) in defaults() {
        let lacks = |conditions: &Conditions, expected: &dyn Fn([usize; 3]) -> bool| {
            let new = draw(&model, conditions, 1).remove(0);
            new.cells().iter().map(|&facies| facies == MISSING).eq(size.positions().map(expected))
        };
        assert!(lacks(&overlapping, &is_gap), "{name}");
        assert!(lacks(&of_gaps, &|_| false), "{name}");
        assert!(lacks(&masked, &|at| is_gap(at) && !is_box(at)), "{name}");
    }
    overlapping.initial.push(whole);
    assert!(overlapping.active_cells().unwrap_err().to_string().contains("lack different cells"));
}
