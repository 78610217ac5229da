use mpsim::geogrid::{Layout, LocalProportions};
use mpsim::mpstats::Template;
use mpsim::samplers::mps_gs::{Edges, EstimatorKind, Settings, TemplateKind};
use mpsim::samplers::{LocalRule, Path};
use mpsim::validate::Figure;
use mpsim::validate::histogram_difference;

use super::*;

fn published(image: &FaciesGrid, change: impl Fn(&mut Settings)) -> mps_gs::Model {
    let mut settings = Settings::published();
    settings.events = Some(8);
    change(&mut settings);
    settings.train(image).unwrap()
}

#[test]
fn each_setting_has_an_effect_and_keeps_patterns_and_data() {
    let size = size(120, 120, 1);
    let image = channels(size, 0.0, 1);
    let mut conditions = on(size);
    conditions.hard = samples(&channels(size, 0.0, 2), 331);
    let changes: [fn(&mut Settings); 12] = [
        |s| s.path = Path::Spiral,
        |s| s.edges = Edges::Wrap,
        |s| s.edges = Edges::Reflect,
        |s| (s.connectivity, s.noise_reduction) = (0.0, 0.4),
        |s| s.freeze = false,
        |s| s.template = TemplateKind::Ellipsoid,
        |s| s.single_points = false,
        |s| s.min_frequency = Some(0.01),
        |s| s.estimator = EstimatorKind::Softmax,
        |s| s.pattern = vec![[1, 0, 0]],
        |s| s.stopping_number = 5,
        |s| {
            s.offsets = vec![
                Template::new(vec![vec![[1, 0, 0], [-1, 0, 0], [0, 1, 0]], vec![[0, -1, 0]]])
                    .unwrap(),
            ]
        },
    ];
    let usual = draw(&published(&image, |_| ()), &conditions, 1);
    for (number, change) in changes.into_iter().enumerate() {
        let drawn = draw(&published(&image, change), &conditions, 1);
        let difference = histogram_difference(&image, &drawn[0], 1).unwrap();
        assert!(
            drawn != usual && honours(&drawn[0], &conditions) && difference < 0.5,
            "{number}: {difference}"
        );
    }
}

#[test]
fn only_wrapped_edges_meet() {
    let image = channels(size(120, 120, 1), 0.0, 1);
    let across = |edges| {
        let grids = draw(&published(&image, |s| s.edges = edges), &on(size(96, 400, 1)), 1);
        unlike(&grids[0], [95, 0, 0], |_| true)
    };
    assert!(across(Edges::Wrap) < 0.12 && across(Edges::Expand) > 0.25);
}

#[test]
fn the_older_local_rules_overshoot_a_trend_as_the_thesis_says() {
    let size = size(160, 120, 1);
    let image = channels(size, 0.0, 1);
    let mut conditions = on(size);
    let rows = size.positions().flat_map(|[x, ..]| if x < 80 { [0.85, 0.15] } else { [0.6, 0.4] });
    conditions.trend = Some(LocalProportions::new(size, Layout::Cube, 2, rows.collect()).unwrap());
    let contrast = |rule| {
        let grids = draw(&published(&image, |s| s.local_rule = rule), &conditions, 2);
        share(&grids, 1, |[x, ..]| x >= 80) - share(&grids, 1, |[x, ..]| x < 80)
    };
    assert!((contrast(LocalRule::MultipleServosystem) - 0.25).abs() < 0.05);
    for rule in [LocalRule::Additive, LocalRule::Multiplicative, LocalRule::PermanenceOfRatios] {
        assert!(contrast(rule) > 0.32, "{rule:?}");
    }
}

#[test]
fn freezing_shortens_the_path_and_the_trace_shows_it() {
    let image = channels(size(120, 120, 1), 0.0, 1);
    let trace =
        published(&image, |_| ()).prepare(&on(image.size())).unwrap().draw(1, 0).unwrap().trace;
    let grids: Vec<_> = trace.chunk_by(|a, b| a.grid == b.grid).collect();
    assert_eq!(grids.iter().map(|loops| loops[0].grid).collect::<Vec<_>>(), [4, 3, 2, 1]);
    let finest = grids[3];
    assert!(finest[0].visits == finest[1].visits && finest[2].visits < finest[1].visits / 2);
}

#[test]
fn another_program_s_realization_is_cleaned_in_place() {
    let size = size(150, 150, 1);
    let image = channels(size, 0.0, 1);
    let clean = channels(size, 0.0, 2);
    let mut conditions = held(size);
    let specked =
        clean.cells().iter().enumerate().map(|(cell, facies)| facies ^ u8::from(cell % 37 == 0));
    conditions.initial = vec![
        FaciesGrid::new(*clean.geometry(), clean.legend().clone(), specked.collect()).unwrap(),
    ];
    let cleaned = &draw(&Settings::default().train(&image).unwrap(), &conditions, 1)[0];
    let difference = |grid| histogram_difference(&image, grid, 1).unwrap();
    assert!(difference(cleaned) < difference(&conditions.initial[0]) / 3.0);
    assert!(
        cleaned.cells().iter().zip(clean.cells()).filter(|(a, b)| a != b).count()
            < size.cell_count() / 20
    );
}

#[test]
fn the_defaults_suit_thin_thick_rare_and_many_facies_at_any_size() {
    let ellipses = |proportions: &[f64], size| {
        let mut ellipses = mpsim::geogrid::generate::Ellipses::default();
        ellipses.proportions = proportions.to_vec();
        ellipses.draw(size, 1).unwrap()
    };
    let of_width = |width: f64, size, seed| {
        let mut channels = Channels::default();
        channels.width = Some(width);
        channels.draw(size, seed).unwrap()
    };
    let flat = size(200, 200, 1);
    let images = [
        of_width(3.0, size(250, 250, 1), 1),
        of_width(24.0, size(250, 250, 1), 1),
        ellipses(&[0.25, 0.015], flat),
        ellipses(&[0.08; 6], flat),
        ellipses(&[0.3], size(60, 60, 1)),
        ellipses(&[0.2, 0.2], size(700, 700, 1)),
    ];
    for (number, image) in images.iter().enumerate() {
        let mut validator = mpsim::validate::Validator::new(image);
        // The last grid has room for only a few bodies, and with fewer still it looks pasted.
        let conditions = if number == 5 { held(flat) } else { on(flat) };
        draw(&Settings::default().train(image).unwrap(), &conditions, 5)
            .iter()
            .for_each(|grid| validator.add(grid).unwrap());
        let validation = validator.finish().unwrap();
        println!("{number}: {:.3?}", validation.summary);
        // With seven facies, few wide patterns recur even between two true images.
        let is_off = |finding: &mpsim::validate::Finding| {
            (number, finding.figure) != (3, Figure::Mph4)
                && (number, finding.figure) != (1, Figure::Novelty)
        };
        // So few thick channels fit in an image that independent ones also look pasted from it.
        if number == 1 {
            let mut independent = mpsim::validate::Validator::new(image);
            (2..7).for_each(|seed| independent.add(&of_width(24.0, flat, seed)).unwrap());
            let usual = independent.finish().unwrap().summary[&Figure::Novelty];
            assert!(validation.summary[&Figure::Novelty] > 0.85 * usual, "{usual}");
        }
        assert!(!validation.findings.iter().any(is_off), "{number}: {:?}", validation.findings);
    }
}
