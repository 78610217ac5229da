use mpsim::geogrid::{Layout, LocalProportions, ValueGrid, generate::Ellipses};
use mpsim::samplers::snesim::{Settings, TemplateKind};
use mpsim::samplers::{Images, Nested, Scenarios, Stage};

use super::*;

fn brier(grids: &[FaciesGrid], truth: &FaciesGrid) -> f64 {
    let error = |cell: usize| {
        grids.iter().filter(|grid| grid.cells()[cell] != truth.cells()[cell]).count() as f64
    };
    (0..truth.cells().len()).map(|cell| (error(cell) / grids.len() as f64).powi(2)).sum::<f64>()
        / truth.cells().len() as f64
}

/// The share of channel within five cells.
fn blurred(grid: &FaciesGrid) -> Vec<f32> {
    let size = grid.size();
    let around =
        |cell| (0..121).filter_map(move |n| size.shifted(cell, [n % 11 - 5, n / 11 - 5, 0]));
    let mean = |cell| {
        around(cell).map(|other| f32::from(grid.cells()[size.index(other)])).sum::<f32>()
            / around(cell).count() as f32
    };
    size.positions().map(mean).collect()
}

#[test]
fn soft_data_of_each_kind_lower_the_brier_score_and_uninformative_ones_change_nothing() {
    let size = size(120, 120, 1);
    let image = channels(size, 0.0, 1);
    let truth = channels(size, 0.0, 2);
    let model = Settings::default().train(&image).unwrap();
    let with_soft = |channel: &dyn Fn(usize) -> f32| {
        let mut conditions = held(size);
        let rows = (0..size.cell_count()).map(channel).flat_map(|share| [1.0 - share, share]);
        conditions.soft =
            Some(LocalProportions::new(size, Layout::Cube, 2, rows.collect()).unwrap());
        draw(&model, &conditions, 8)
    };
    let blind = draw(&model, &held(size), 8);
    let seismic = blurred(&truth);
    let unaided = brier(&blind, &truth);
    let aided = brier(&with_soft(&|cell| 0.05 + 0.9 * seismic[cell]), &truth);
    assert!(aided < 0.8 * unaided, "{aided} {unaided}");
    let points = |cell: usize| {
        if cell.is_multiple_of(53) {
            0.03 + 0.94 * f32::from(truth.cells()[cell])
        } else {
            f32::NAN
        }
    };
    assert!(brier(&with_soft(&points), &truth) < 0.85 * unaided);
    let prior = image.proportions()[1] as f32;
    assert!(with_soft(&|_| prior) == blind);

    let classes = |grid: &FaciesGrid| {
        FaciesGrid::from_codes(
            *grid.geometry(),
            blurred(grid).iter().map(|share| Some((share * 3.9) as i64)),
        )
        .unwrap()
    };
    let mut images = Images::new(image.clone());
    let mut conditions = held(size);
    images.secondary = vec![classes(&image)];
    conditions.secondary = vec![classes(&truth)];
    let paired = Settings::default().train_regions(vec![images]).unwrap();
    assert!(brier(&draw(&paired, &conditions, 8), &truth) < 0.8 * unaided);
}

#[test]
fn rotation_turns_clockwise_from_north_and_affinity_stretches() {
    let size = size(160, 160, 1);
    let mut northward = Channels::default();
    northward.azimuth = 0.0;
    northward.sinuosity = 0.03;
    let model = Settings::default().train(&northward.draw(size, 1).unwrap()).unwrap();
    let constant =
        |value| ValueGrid::new(Geometry::unit(size), vec![value; size.cell_count()]).unwrap();
    for angle in [30, 120] {
        let mut conditions = on(size);
        conditions.rotation = Some(constant(f64::from(angle)));
        let grid = &draw(&model, &conditions, 1)[0];
        let roughness = |azimuth: &i32| {
            let (east, north) = f64::from(*azimuth).to_radians().sin_cos();
            (1e6 * unlike(
                grid,
                [(12.0 * east).round() as i32, (12.0 * north).round() as i32, 0],
                |_| true,
            )) as i64
        };
        assert_eq!((0..180).step_by(15).min_by_key(roughness), Some(angle));
    }
    let mut wider = on(size);
    wider.affinity = vec![constant(2.0)];
    let [plain, wider] = [on(size), wider]
        .map(|conditions| unlike(&draw(&model, &conditions, 1)[0], [1, 0, 0], |_| true));
    assert!((1.5..2.5).contains(&(plain / wider)), "{plain} {wider}");
}

#[test]
fn targets_five_points_from_the_image_s_are_reached() {
    let image = channels(size(200, 200, 1), 0.0, 1);
    let model = Settings::default().train(&image).unwrap();
    let mut conditions = on(image.size());
    for target in [-0.05, 0.05].map(|change| image.proportions()[1] + change) {
        conditions.proportions = Some(vec![1.0 - target, target]);
        assert!(
            draw(&model, &conditions, 3)
                .iter()
                .all(|grid| (grid.proportions()[1] - target).abs() < 0.015)
        );
    }
}

fn nested(stages: &[Stage]) -> Nested<snesim::Model> {
    Nested::train(stages.to_vec(), |_, image| Settings::default().train(image)).unwrap()
}

/// The share of levee cells that lie within two cells of a channel.
fn attached(grid: &FaciesGrid) -> f64 {
    let size = grid.size();
    let near = |cell| {
        (0..25)
            .filter_map(|n| size.shifted(cell, [n % 5 - 2, n / 5 - 2, 0]))
            .any(|other| grid.cells()[size.index(other)] == 1)
    };
    share(std::slice::from_ref(grid), 2, near)
        * size.positions().filter(|&cell| near(cell)).count() as f64
        / grid.counts()[2] as f64
}

#[test]
fn a_filling_stage_attaches_levees_and_leaves_the_channels_alone() {
    let size = size(160, 160, 1);
    let image = channels(size, 0.4, 1);
    let mut conditions = on(size);
    conditions.hard = samples(&channels(size, 0.4, 2), 701);
    let first = Stage::new(image.clone(), vec![1]);
    let grid =
        &draw(&nested(&[first.clone(), Stage::new(image.clone(), vec![])]), &conditions, 1)[0];
    assert!(
        honours(grid, &conditions) && grid.counts().iter().sum::<u64>() == size.cell_count() as u64
    );
    assert!(
        (attached(grid) - attached(&image)).abs() < 0.08,
        "{} {}",
        attached(grid),
        attached(&image)
    );

    let other =
        &draw(&nested(&[first, Stage::new(channels(size, 1.0, 3), vec![])]), &conditions, 1)[0];
    assert!(
        other != grid
            && other.cells().iter().zip(grid.cells()).all(|(a, b)| (*a == 1) == (*b == 1))
    );
}

#[test]
fn an_overprinting_stage_covers_earlier_facies_but_no_data() {
    let size = size(120, 120, 1);
    let image = channels(size, 0.0, 1);
    let mut conditions = held(size);
    conditions.hard = samples(&channels(size, 0.0, 2), 301);
    let blobs = Ellipses::default().draw(size, 1).unwrap();
    let mut over = Stage::new(
        FaciesGrid::from_codes(*blobs.geometry(), blobs.codes().map(|code| Some(5 * code?)))
            .unwrap(),
        vec![5],
    );
    over.overprint = true;
    let first = Stage::new(image.clone(), vec![1]);
    let last = Stage::new(image.clone(), vec![0]);
    let grid = &draw(&nested(&[first, over, last]), &conditions, 1)[0];
    let [_, channel, blob] = grid.proportions()[..] else { panic!() };
    assert!(honours(grid, &conditions) && (blob - 0.25).abs() < 0.02);
    assert!((channel - 0.75 * image.proportions()[1]).abs() < 0.035, "{channel}");
}

#[test]
fn scenarios_are_drawn_by_weight_and_recorded() {
    let model = |proportion| {
        let mut bodies = Ellipses::default();
        bodies.proportions = vec![proportion];
        Settings::default().train(&bodies.draw(size(60, 60, 1), 1).unwrap()).unwrap()
    };
    let scenarios = Scenarios::new(vec![(model(0.1), 1.0), (model(0.6), 3.0)]).unwrap();
    assert!((0..4000).map(|index| scenarios.drawn(1, index)).sum::<usize>().abs_diff(3000) < 100);
    let simulation = scenarios.prepare(&on(size(60, 60, 1))).unwrap();
    for drawn in (0..12).map(|index| simulation.draw(1, index).unwrap()) {
        assert_eq!(drawn.scenario, Some(usize::from(drawn.grid.proportions()[1] > 0.35)));
        assert_eq!(drawn.scenario, Some(scenarios.drawn(1, drawn.index)));
    }
}

#[test]
fn pooled_images_grid_images_and_templates_shape_the_result() {
    let size = size(120, 120, 1);
    let mut northward = Channels::default();
    northward.azimuth = 0.0;
    let east = channels(size, 0.0, 1);
    let north = northward.draw(size, 1).unwrap();
    let elongation = |settings: &Settings, images: &Images| {
        let grids = draw(&settings.train_regions(vec![images.clone()]).unwrap(), &on(size), 6);
        let total = |lag| grids.iter().map(|grid| unlike(grid, lag, |_| true)).sum::<f64>();
        total([0, 4, 0]) / total([4, 0, 0])
    };
    let mut settings = Settings::default();
    let mut images = Images::new(east);
    let usual = elongation(&settings, &images);
    let mut pooled = images.clone();
    pooled.pooled.push(north.clone());
    assert!(usual > 1.5 && (0.6..1.5).contains(&elongation(&settings, &pooled)));
    settings.template = TemplateKind::Entropy;
    assert!(elongation(&settings, &images) > 1.5 && elongation(&settings, &images) != usual);
    images.by_grid = (2..=4).map(|grid| (grid, north.clone())).collect();
    assert!(elongation(&Settings::default(), &images) < 1.0);
}

#[test]
fn only_a_large_image_gets_a_bound_on_its_patterns_and_the_paper_s_rule_has_none() {
    let large = channels(size(600, 600, 1), 0.0, 1);
    let small = channels(size(200, 200, 1), 0.0, 1);
    let bound = |settings: Settings, image| settings.train(image).unwrap().settings().max_patterns;
    assert_eq!(bound(Settings::default(), &large), Some(262_144));
    assert_eq!(bound(Settings::default(), &small), None);
    assert_eq!(bound(Settings::published(), &large), None);

    let mut shared_out = Settings::default();
    shared_out.pattern_share = 0.9;
    assert_eq!(bound(shared_out, &large), None);

    let mut too_few = Settings::default();
    too_few.max_patterns = Some(10);
    assert!(too_few.train(&small).unwrap_err().to_string().contains("max_patterns"));
}

#[test]
fn a_tenth_of_the_patterns_keeps_proportions_boundaries_and_a_rare_facies() {
    let mut bodies = Ellipses::default();
    bodies.proportions = vec![0.2, 0.02];
    bodies.length = Some(20.0);
    bodies.width = Some(8.0);
    let image = bodies.draw(size(500, 500, 1), 1).unwrap();
    let mut settings = Settings::default();
    settings.max_patterns = Some(25_000);
    // The servosystem would hide a bias.
    settings.servosystem = 0.0;
    let conditions = on(size(250, 250, 1));
    let thinned = draw(&settings.train(&image).unwrap(), &conditions, 8);
    settings.max_patterns = Some(0);
    let whole = draw(&settings.train(&image).unwrap(), &conditions, 8);
    assert!(thinned != whole);

    let ratio = |measure: &dyn Fn(&[FaciesGrid]) -> f64| measure(&thinned) / measure(&whole);
    let common = ratio(&|grids| share(grids, 1, |_| true));
    let rare = ratio(&|grids| share(grids, 2, |_| true));
    let edges = ratio(&|grids| grids.iter().map(|grid| unlike(grid, [0, 1, 0], |_| true)).sum());
    assert!((common - 1.0).abs() < 0.1 && (edges - 1.0).abs() < 0.1, "{common} {edges}");
    assert!((rare - 1.0).abs() < 0.25, "{rare}");
}
