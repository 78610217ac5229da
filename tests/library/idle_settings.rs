//! Every setting of every method either changes the result or is named as idle.

use mpsim::Method;
use mpsim::geogrid::{Kind, generate::Ripples};
use mpsim::toml::Table;

use super::*;

/// Another value than the default, for each setting.
fn changes(method: Method) -> &'static str {
    match method {
        Method::MpsGs => {
            "estimator = 'linear'; start = 'random'; patches = { effort = 2 }; grids = 2; gibbs_grids = 2; \
             events = 3; points = 5; template = 'ellipsoid'; reach = [2, 2, 0]; \
             offsets = [[[[1, 0, 0], [-1, 0, 0], [0, 1, 0]]]]; pattern = [[1, 0, 0]]; single_points = false; \
             min_frequency = 0.01; ridge = 30; servosystem = 60; fluctuates = false; local_rule = 'multiplicative'; bins = 2; \
             tau = 0.3; noise_reduction = 0.9; connectivity = 2; freeze = false; thawed_loops = 2; \
             temperature = 2; speckled = true; path = 'spiral'; edges = 'expand'; max_loops = 2; min_changes = 0.3; \
             stopping_number = 3"
        }
        Method::Patches => {
            "spacings = [[3, 3, 1], [1, 1, 1]]; patch = [6, 6, 1]; effort = 2; data_weight = 0.001; \
             steering = 3; fluctuates = false; image_cells = 2000"
        }
        Method::Snesim => {
            "grids = 2; refine_by_axis = false; points = 20; fine_share = 0.2; pattern_share = 0.3; \
             max_patterns = 1000; max_data = 5; template = 'entropy'; radii = [[5, 2, 1]]; \
             node_lengths = [2, 1, 1]; angles = [30, 0, 0]; min_replicates = 20; skip_conflicts = false; \
             relocate_data = true; servosystem = 2; servosystem_on_odds = false; fluctuates = false; local_rule = 'multiplicative'; \
             bins = 2; target_weight = 1; follow_soft = false; tau = 0.3; image_tau = 0.3"
        }
        Method::MarkovMesh => {
            "two_point = [2, 2, 0, 0, 0, 0]; strips = [3, 3, 0, 0, 0, 0, 0]; side_strips = false; ridge = 50; \
             singular_vectors = 20; trials = 2; tolerance = 1; fluctuates = false; direction = 'back-and-forth'; \
             padding = [2, 2, 0]; effort = 0; variogram = 'spherical'; ranges = [5, 5, 0]; azimuth = 20; \
             shells = true; ahead = 1; behind = 1; neighbours = 1; soft_weight = 0.3; iterations = 5; \
             fresh_start = false; smallest_box = [2, 2, 0]; largest_box = [1, 1, 0]; both_ways = true"
        }
        Method::MpsRp => {
            "grids = 1; lags = 10; radii = [30, 4, 0]; angles = [20, 0, 0]; cubes = [3]; data_weight = 1; \
             proportion_weight = 1; fluctuates = false; bins = 2; least_proportion = 0.2; loops = 2; path = 'random'; \
             proposals = 'proportions'; margin = 0; heat = 1; cooling = 0.2"
        }
        Method::Sisim => {
            "neighbours = 4; path = 'random'; grids = 1; compensate = false; empirical = true; \
             shapes = ['gaussian']; calibrate = [3, 9]"
        }
        Method::Sgsim => {
            "neighbours = 4; path = 'random'; grids = 1; histogram = 'normal'; mean = 3; \
             shapes = ['exponential']; calibrate = [3, 9]"
        }
        Method::Anneal => {
            "blocks = [3]; quantiles = 5; lags = 40; normal_scores = true; fluctuates = false; max_loops = 3; goal = 0.5; \
             heat = 0.01; cooling = 0.5; patience = 2"
        }
        other => panic!("{other} has no changes to try"),
    }
}

/// Nothing known; and for facies also many wells with a soft cube.
fn jobs(kind: Kind) -> Vec<Conditions> {
    if kind == Kind::Continuous {
        return vec![on(size(16, 16, 1))];
    }
    let size = size(70, 70, 1);
    let mut informed = on(size);
    informed.hard = samples(&channels(size, 0.0, 2), 13);
    informed.soft = cube(size, |[x, ..]| 0.1 + 0.006 * x as f32);
    vec![on(size), informed]
}

#[test]
fn a_changed_setting_acts_or_is_refused_or_is_named() {
    let mut faults = Vec::new();
    for &method in Method::ALL {
        let image: Grid = match method.kind() {
            Kind::Facies => channels(size(64, 64, 1), 0.0, 1).into(),
            Kind::Continuous => Ripples::default().draw(size(40, 40, 1), 1).unwrap().into(),
        };
        let train = |settings: &Table| {
            TrainedModel::train(method, Preset::Default, settings, vec![image.clone()], None)
        };
        let draw = |model: &TrainedModel, conditions| {
            model.simulation(conditions).unwrap().draw(2, 0).unwrap().grid
        };
        let jobs = jobs(method.kind());
        let plain = train(&Table::new()).unwrap();
        let usual: Vec<_> = jobs.iter().map(|conditions| draw(&plain, conditions)).collect();
        assert_eq!(plain.idle_changes(Some(&jobs[0])), []);

        let changes: Table = changes(method).replace("; ", "\n").parse().unwrap();
        assert!(
            changes.keys().eq(method.settings().iter().map(|setting| setting.name)),
            "{method}"
        );
        for (name, value) in changes {
            let model = match train(&Table::from_iter([(name.clone(), value)])) {
                Ok(model) => model,
                Err(refusal) => {
                    assert!(refusal.to_string().contains(&format!("`{name}` needs")), "{refusal}");
                    continue;
                }
            };
            // These also choose the sequential start, so the result differs even if they are idle.
            let moves_start =
                method == Method::MpsGs && mps_gs::Settings::OF_GRIDS.contains(&name.as_str());
            for (number, (conditions, usual)) in jobs.iter().zip(&usual).enumerate() {
                let acts = draw(&model, conditions) != *usual;
                let is_named = !model.idle_changes(Some(conditions)).is_empty();
                if acts == is_named && !(acts && moves_start) {
                    faults.push(format!(
                        "{method} {name}, job {number}: acts {acts}, named {is_named}"
                    ));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
