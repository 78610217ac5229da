//! Patch optimization, alone and as the start of MPS-GS.

use mpsim::geogrid::{Legend, MISSING, Mask, ValueGrid};
use mpsim::mpstats::Bodies;
use mpsim::samplers::mps_gs::{Edges, Start};
use mpsim::samplers::{Images, Nested, Stage};
use mpsim::validate::{histogram_difference, proportion_error};

use super::*;

fn default_model(image: &FaciesGrid) -> mps_gs::Model {
    mps_gs::Settings::default().train(image).unwrap()
}

fn straight_channels(azimuth: f64, size: Size) -> FaciesGrid {
    let mut channels = Channels::default();
    channels.azimuth = azimuth;
    channels.sinuosity = 0.03;
    channels.draw(size, 1).unwrap()
}

/// The share of the sand that lies in bodies which cross their layer from west to east.
fn crossing_share(grid: &FaciesGrid) -> f64 {
    let bodies = Bodies::within_layers(grid);
    let cells = || grid.size().positions().zip(grid.cells()).zip(bodies.labels());
    let sand =
        || cells().filter(|((_, facies), _)| **facies == 1).map(|(([x, ..], _), body)| (x, body));
    let touching = |side: usize| -> std::collections::HashSet<_> {
        sand().filter(|&(x, _)| x == side).map(|(_, body)| body).collect()
    };
    let crossing = &touching(0) & &touching(grid.size().axes()[0] - 1);
    sand().filter(|(_, body)| crossing.contains(body)).count() as f64 / sand().count() as f64
}

/// A fixed scatter of about `share` of the cells.
fn is_scattered(cell: usize, share: f64) -> bool {
    let mixed = (cell as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ (mixed >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    ((mixed >> 40) as f64) < share * f64::from(1 << 24)
}

fn without(image: &FaciesGrid, is_missing: impl Fn(usize) -> bool) -> FaciesGrid {
    let cells = image.cells().iter().enumerate();
    let cells = cells.map(|(cell, &facies)| if is_missing(cell) { MISSING } else { facies });
    FaciesGrid::new(*image.geometry(), image.legend().clone(), cells.collect()).unwrap()
}

#[test]
fn most_sand_crosses_its_layer_in_3d_as_it_does_in_the_image() {
    let image = channels(size(120, 120, 40), 0.0, 1);
    assert!(crossing_share(&image) > 0.9);
    for grid in draw(&default_model(&image), &on(image.size()), 3) {
        let share = crossing_share(&grid);
        println!("{share:.2} of the sand crosses its layer");
        assert!(share >= 0.6);
    }
}

#[test]
fn an_image_with_scattered_or_large_holes_teaches_what_the_whole_one_does() {
    for size in [size(200, 200, 1), size(70, 70, 24)] {
        let image = channels(size, 0.0, 1);
        let error = |teacher: &FaciesGrid| {
            let grids = draw(&default_model(teacher), &on(size), 3);
            grids.iter().map(|grid| histogram_difference(&image, grid, 1).unwrap()).sum::<f64>()
                / 3.0
        };
        let in_hole = |cell| {
            let [x, y, _] = size.position(cell);
            (20..45).contains(&x) && (20..45).contains(&y)
        };
        let whole = error(&image);
        let scattered = error(&without(&image, |cell| is_scattered(cell, 0.3)));
        let holed = error(&without(&image, in_hole));
        println!("{size}: whole {whole:.3}, scattered {scattered:.3}, holed {holed:.3}");
        assert!(scattered < whole + 0.04 && holed < whole + 0.04);
    }
    let sieve = without(&channels(size(60, 60, 1), 0.0, 1), |cell| is_scattered(cell, 0.3));
    assert!(default_model(&sieve).notes()[0].contains("missing cells"));
}

#[test]
fn a_large_image_gives_its_most_typical_box_and_says_so() {
    let sandy = channels(size(100, 400, 1), 0.0, 1);
    // The first rows are barren, which a box taken from the corner would teach.
    let cells = sandy
        .cells()
        .iter()
        .enumerate()
        .map(|(cell, &facies)| if cell < 8000 { 0 } else { facies });
    let image =
        FaciesGrid::new(*sandy.geometry(), sandy.legend().clone(), cells.collect()).unwrap();
    let mut settings = patches::Settings::default();
    settings.image_cells = 10_000;
    settings.steering = 0.0;
    let model = settings.train(&image).unwrap();
    assert!(model.notes()[0].contains("of the 100x400x1 image"), "{:?}", model.notes());
    let found = share(&draw(&model, &on(size(200, 200, 1)), 3), 1, |_| true);
    assert!((found - image.proportions()[1]).abs() < 0.05, "{found}");
}

#[test]
fn targets_far_from_the_image_s_are_met_without_specks() {
    let image = channels(size(200, 200, 1), 0.0, 1);
    let body_count = |grid: &FaciesGrid| Bodies::new(grid).sizes()[1].len();
    let model = default_model(&image);
    let mut conditions = on(image.size());
    for target in [0.1, 0.2, 0.4, 0.55] {
        conditions.proportions = Some(vec![1.0 - target, target]);
        let grids = draw(&model, &conditions, 4);
        let found = share(&grids, 1, |_| true);
        let bodies = grids.iter().map(body_count).max().unwrap();
        println!("{target}: {found:.3} in up to {bodies} bodies");
        assert!((found - target).abs() < 0.02 && bodies < 20);
    }
}

#[test]
fn sixty_four_facies_keep_their_order_and_proportions() {
    let size = size(256, 256, 1);
    let layer = |[x, y, _]: [usize; 3]| {
        ((y as f64 + 4.0 * (x as f64 / 15.0).sin() + 8.0) / 2.0) as usize % 64
    };
    let codes = size.positions().map(|cell| Some(layer(cell) as _));
    let image = FaciesGrid::from_codes(Geometry::unit(size), codes).unwrap();
    let grid = &draw(&default_model(&image), &on(size), 1)[0];
    let pairs = grid.cells().iter().zip(&grid.cells()[256..]);
    let in_order = pairs.filter(|&(below, above)| (above + 64 - below) % 64 <= 1).count();
    let in_order = in_order as f64 / (255.0 * 256.0);
    let error = proportion_error(&image, grid).unwrap();
    assert!(in_order > 0.85 && error < 0.015, "{in_order} {error}");
}

#[test]
fn rotation_turns_clockwise_from_north_and_affinity_stretches() {
    let size = size(160, 160, 1);
    let model = default_model(&straight_channels(0.0, size));
    let map = |value: &dyn Fn([usize; 3]) -> f64| {
        ValueGrid::new(Geometry::unit(size), size.positions().map(value).collect()).unwrap()
    };
    let mut turned = on(size);
    turned.rotation = Some(map(&|[_, y, _]| if y < 80 { 30.0 } else { 120.0 }));
    let grids = draw(&model, &turned, 3);
    for (rows, angle) in [(0..65, 30), (95..160, 120)] {
        let roughness = |azimuth: &i32| {
            let (east, north) = f64::from(*azimuth).to_radians().sin_cos();
            let lag = [(12.0 * east).round() as i32, (12.0 * north).round() as i32, 0];
            let of_grid = |grid| unlike(grid, lag, |[_, y, _]| rows.contains(&y));
            (1e6 * grids.iter().map(of_grid).sum::<f64>()) as i64
        };
        assert_eq!((0..180).step_by(15).min_by_key(roughness), Some(angle));
    }

    let banks = |factor: f64| {
        let mut stretched = on(size);
        stretched.affinity = vec![map(&|_| factor)];
        unlike(&draw(&model, &stretched, 1)[0], [1, 0, 0], |_| true)
    };
    let plain = banks(1.0);
    for factor in [0.5, 2.0] {
        let ratio = plain / banks(factor) / factor;
        assert!((0.8..1.25).contains(&ratio), "{factor}: {ratio}");
    }
    assert!(banks(0.05) > plain && banks(20.0) < plain);
}

#[test]
fn pooled_images_each_lend_their_bodies() {
    let recoded = |image: FaciesGrid, code| {
        let legend = Legend::new([0, code]).unwrap();
        FaciesGrid::new(*image.geometry(), legend, image.into_cells()).unwrap()
    };
    let mut images = Images::new(recoded(straight_channels(0.0, size(120, 120, 1)), 1));
    images.pooled.push(recoded(straight_channels(90.0, size(140, 100, 1)), 2));
    let model = mps_gs::Settings::default().train_regions(vec![images]).unwrap();
    let grids = draw(&model, &held(size(250, 250, 1)), 3);
    for (facies, along, across) in [(1, [0, 5, 0], [5, 0, 0]), (2, [5, 0, 0], [0, 5, 0])] {
        let grid = &grids[0];
        let is_facies = |cell| grid.cells()[grid.size().index(cell)] == facies;
        assert!((share(&grids, facies, |_| true) - 0.135).abs() < 0.03);
        assert!(2.0 * unlike(grid, along, is_facies) < unlike(grid, across, is_facies));
    }
}

#[test]
fn an_update_joins_its_channels_to_those_that_are_kept() {
    let size = size(200, 200, 1);
    let image = channels(size, 0.0, 1);
    let model = default_model(&image);
    let mut conditions = on(size);
    conditions.initial = draw(&model, &conditions, 1);
    let is_redrawn = |[x, ..]: [usize; 3]| (70..130).contains(&x);
    conditions.update_region =
        Some(Mask::new(size, size.positions().map(is_redrawn).collect()).unwrap());
    let simulation = model.prepare(&conditions).unwrap();
    for index in 1..4 {
        let grid = simulation.draw(2, index).unwrap().grid;
        // Unrelated sides would differ four times in ten.
        let seams = unlike(&grid, [1, 0, 0], |[x, ..]| x == 69 || x == 129);
        assert!(grid != conditions.initial[0] && seams < 0.06, "{seams}");
    }
}

#[test]
fn a_later_stage_attaches_its_levees_better_than_after_a_sequential_start() {
    let image = channels(size(150, 150, 1), 0.4, 1);
    let error = |start| {
        let mut settings = mps_gs::Settings::default();
        settings.start = start;
        let stages = [vec![1], vec![]].map(|facies| Stage::new(image.clone(), facies));
        let model = Nested::train(stages.to_vec(), |_, image| settings.train(image)).unwrap();
        let grids = draw(&model, &held(image.size()), 4);
        [proportion_error, |image: &_, grid: &_| histogram_difference(image, grid, 1)]
            .map(|error| grids.iter().map(|grid| error(&image, grid).unwrap()).sum::<f64>() / 4.0)
    };
    let patches = error(Start::Patches);
    let sequential = error(Start::Sequential);
    println!("{patches:.3?} after patches, {sequential:.3?} after a sequential start");
    assert!(patches[0] < 0.02 && patches[1] < 0.15 && patches[1] < sequential[1]);
}

#[test]
fn what_needs_multiple_grids_starts_sequentially_and_says_why() {
    let image = channels(size(80, 80, 1), 0.0, 1);
    let mut settings = mps_gs::Settings::default();
    settings.grids = Some(3);
    let implied = settings.train(&image).unwrap();
    assert!(
        implied.settings().start == Start::Sequential && implied.notes()[0].contains("`grids`")
    );
    settings.start = Start::Sequential;
    let asked = settings.train(&image).unwrap();
    assert_eq!(draw(&implied, &on(image.size()), 1), draw(&asked, &on(image.size()), 1));

    let mut images = Images::new(image.clone());
    images.by_grid.insert(2, image.clone());
    let by_grid = mps_gs::Settings::default().train_regions(vec![images]).unwrap();
    assert!(by_grid.settings().start == Start::Sequential && by_grid.notes().len() == 1);

    settings.patches = Some(patches::Settings::default());
    assert!(settings.train(&image).unwrap().notes()[0].contains("`patches`"));
}

#[test]
fn each_setting_has_an_effect_and_keeps_patterns_and_data() {
    let size = size(120, 120, 1);
    let image = channels(size, 0.0, 1);
    let mut conditions = held(size);
    conditions.hard = samples(&channels(size, 0.0, 2), 331);
    let changes: [fn(&mut patches::Settings); 6] = [
        |settings| settings.patch = Some([6, 10, 1]),
        |settings| settings.spacings = Some(vec![[4, 2, 1], [2, 1, 1], [1; 3]]),
        |settings| settings.effort = 2.0,
        |settings| settings.data_weight = 0.02,
        |settings| settings.steering = 0.0,
        |settings| settings.image_cells = 10_000,
    ];
    let usual = draw(&default_model(&image), &conditions, 1);
    let changed = changes.map(|change| {
        let mut settings = mps_gs::Settings::default();
        change(settings.patches.insert(patches::Settings::default()));
        settings
    });
    let mut expanded = mps_gs::Settings::default();
    expanded.edges = Edges::Expand;
    for settings in changed.into_iter().chain([expanded]) {
        let drawn = draw(&settings.train(&image).unwrap(), &conditions, 1);
        let difference = histogram_difference(&image, &drawn[0], 1).unwrap();
        let is_sound = honours(&drawn[0], &conditions) && difference < 0.2;
        assert!(drawn != usual && is_sound, "{settings:?}: {difference}");
    }
}

#[test]
fn settings_that_do_not_fit_the_image_are_refused_by_name() {
    let image = channels(size(40, 40, 1), 0.0, 1);
    let refusal = |change: fn(&mut patches::Settings)| {
        let mut settings = patches::Settings::default();
        change(&mut settings);
        settings.train(&image).unwrap_err().to_string()
    };
    assert!(refusal(|settings| settings.patch = Some([7, 8, 1])).contains("`patch`"));
    assert!(refusal(|settings| settings.patch = Some([8, 8, 2])).contains("[40, 40, 1]"));
    assert!(refusal(|settings| settings.spacings = Some(vec![])).contains("`spacings`"));
    assert!(refusal(|settings| settings.spacings = Some(vec![[9, 9, 1], [1; 3]])).contains("span"));
    assert!(refusal(|settings| settings.effort = f64::NAN).contains("`effort`"));
}

#[test]
fn sections_along_any_two_axes_and_lines_keep_their_direction() {
    let flat = straight_channels(90.0, size(100, 100, 1));
    for (size, along, across) in
        [(size(100, 1, 100), [4, 0, 0], [0, 0, 4]), (size(1, 100, 100), [0, 4, 0], [0, 0, 4])]
    {
        let cells = flat.cells().to_vec();
        let image = FaciesGrid::new(Geometry::unit(size), flat.legend().clone(), cells).unwrap();
        let grid = &draw(&default_model(&image), &held(size), 1)[0];
        assert!(3.0 * unlike(grid, along, |_| true) < unlike(grid, across, |_| true));
        assert!(proportion_error(&image, grid).unwrap() < 0.03);
    }
    let log = size(1, 1, 400);
    let codes = (0..400).map(|z| Some(if z % 23 < 8 { 1 } else { 0 }));
    let image = FaciesGrid::from_codes(Geometry::unit(log), codes).unwrap();
    let contacts = unlike(&draw(&default_model(&image), &held(log), 1)[0], [0, 0, 1], |_| true);
    assert!((contacts - 2.0 / 23.0).abs() < 0.025, "{contacts}");
}

#[test]
fn a_3d_realization_has_the_same_bytes_on_any_threads() {
    let model = default_model(&channels(size(50, 50, 20), 0.4, 1));
    let mut conditions = on(size(70, 40, 60));
    conditions.hard = samples(&channels(size(70, 40, 60), 0.4, 2), 997);
    let run = |count| {
        let threads = Threads::new(Some(count)).unwrap();
        threads.run(|| model.prepare(&conditions).unwrap().draw(1, 0).unwrap())
    };
    assert_eq!(run(1), run(3));
}

#[test]
fn no_row_is_a_seam_between_slabs() {
    let model = patches::Settings::default().train(&channels(size(150, 150, 1), 0.0, 1)).unwrap();
    let grid = &draw(&model, &on(size(800, 1600, 1)), 1)[0];
    // The finest slabs are eight rows thick, and four apart.
    let by_phase: Vec<_> =
        (0..8).map(|phase| unlike(grid, [0, 1, 0], |[_, y, _]| y % 8 == phase)).collect();
    let mean = by_phase.iter().sum::<f64>() / 8.0;
    assert!(by_phase.iter().all(|rate| (rate / mean - 1.0).abs() < 0.1), "{by_phase:?}");
}

#[test]
fn a_model_s_earlier_jobs_leave_no_trace_in_the_next() {
    let image = channels(size(100, 100, 1), 0.0, 1);
    let grid = size(70, 50, 1);
    let mut jobs = vec![on(size(40, 90, 1)); 5];
    jobs[1] = on(grid);
    jobs[1].hard = samples(&channels(grid, 0.0, 2), 97);
    jobs[2].proportions = Some(vec![0.4, 0.6]);
    jobs[3].affinity = vec![super::variables::field(jobs[3].geometry.size(), |_| 1.5); 2];
    let used = patches::Settings::default().train(&image).unwrap();
    for job in &jobs {
        assert!(draw(&used, job, 1) == draw(&used.clone(), job, 1));
    }
}

#[test]
fn an_update_works_only_near_its_region() {
    let model = patches::Settings::default().train(&channels(size(100, 100, 1), 0.0, 1)).unwrap();
    let visits = |side: usize| {
        let grid = size(side, side, 1);
        let is_redrawn = |[x, y, _]: [usize; 3]| (80..110).contains(&x) && (80..110).contains(&y);
        let mut conditions = on(grid);
        conditions.initial = vec![channels(grid, 0.0, 2)];
        let marks = grid.positions().map(is_redrawn).collect();
        conditions.update_region = Some(mpsim::geogrid::Mask::new(grid, marks).unwrap());
        let trace = model.prepare(&conditions).unwrap().draw(1, 0).unwrap().trace;
        trace.iter().map(|round| round.visits).sum::<usize>() as f64
    };
    assert!((0.7..1.4).contains(&(visits(600) / visits(200))));
}
