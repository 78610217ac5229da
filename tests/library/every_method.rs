use std::ops::ControlFlow;

use mpsim::geogrid::{MISSING, Mask};
use mpsim::samplers::{Error, Images, Regions};
use mpsim::validate::{histogram_difference, proportion_error};

use super::*;

/// The most that a method's realizations may be off on average, in 2D and in 3D.
struct Case {
    method: &'static str,
    max_proportion_error: [f64; 2],
    max_histogram_error: [f64; 2],
}

/// Each limit is a fifth to a third above what is measured. Noise has a histogram error of about 1.7.
const CASES: [Case; 9] = [
    Case {
        method: "mps-gs",
        max_proportion_error: [0.026, 0.004],
        max_histogram_error: [0.1, 0.21],
    },
    Case {
        method: "patches",
        max_proportion_error: [0.03, 0.028],
        max_histogram_error: [0.11, 0.21],
    },
    Case {
        method: "snesim",
        max_proportion_error: [0.014, 0.012],
        max_histogram_error: [0.2, 0.31],
    },
    Case {
        method: "markov-mesh",
        max_proportion_error: [0.04, 0.054],
        max_histogram_error: [0.35, 0.57],
    },
    Case {
        method: "mps-rp",
        max_proportion_error: [0.002, 0.002],
        max_histogram_error: [0.15, 0.37],
    },
    Case {
        method: "sisim",
        max_proportion_error: [0.054, 0.018],
        max_histogram_error: [0.72, 0.6],
    },
    Case {
        method: "mps-gs published",
        max_proportion_error: [0.096, 0.018],
        max_histogram_error: [0.84, 0.46],
    },
    Case {
        method: "mps-gs sequential",
        max_proportion_error: [0.02, 0.01],
        max_histogram_error: [0.16, 0.33],
    },
    Case {
        method: "snesim published",
        max_proportion_error: [0.058, 0.034],
        max_histogram_error: [0.65, 0.59],
    },
];

#[test]
fn patterns_proportions_and_data_are_reproduced_in_2d_and_3d() {
    assert!(CASES.iter().map(|case| case.method).eq(DEFAULTS.into_iter().chain(VARIANTS)));
    let mut misses = Vec::new();
    for (shape, size) in [size(150, 150, 1), size(50, 50, 20)].into_iter().enumerate() {
        let image = channels(size, 0.4, 1);
        let mut conditions = held(size);
        conditions.hard = samples(&channels(size, 0.4, 2), 397);
        for case in CASES {
            let grids = draw(&train(case.method, image.clone()), &conditions, 4);
            assert!(grids.iter().all(|grid| honours(grid, &conditions)), "{}", case.method);
            let mean =
                |error: &dyn Fn(&FaciesGrid) -> f64| grids.iter().map(error).sum::<f64>() / 4.0;
            let of_proportions = mean(&|grid| proportion_error(&image, grid).unwrap());
            let of_histogram = mean(&|grid| histogram_difference(&image, grid, 1).unwrap());
            if of_proportions > case.max_proportion_error[shape]
                || of_histogram > case.max_histogram_error[shape]
            {
                misses
                    .push(format!("{} {size}: {of_proportions:.4} {of_histogram:.4}", case.method));
            }
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn a_realization_depends_on_its_seed_and_index_alone() {
    for (_, model) in models(&channels(size(80, 80, 1), 0.0, 1)) {
        let simulation = model.prepare(&on(size(310, 210, 1))).unwrap();
        let run = |threads, indices| {
            Ensemble::new(&*simulation, &Threads::new(Some(threads)).unwrap(), 5)
                .collect(indices)
                .unwrap()
        };
        let all = run(1, 0..3);
        assert_eq!(all[1..], run(4, 1..3));
        assert_ne!(all[0].grid, all[1].grid);
        assert_ne!(all[0].grid, simulation.draw(6, 0).unwrap().grid);
    }
}

#[test]
fn odd_grids_and_images_work() {
    let plain = FaciesGrid::from_codes(Geometry::unit(size(1, 1, 1)), [Some(7)]).unwrap();
    for image in [channels(size(60, 60, 1), 0.0, 1), channels(size(9, 14, 3), 0.0, 1), plain] {
        for (_, model) in models(&image) {
            for size in [size(1, 1, 1), size(50, 1, 1), size(1, 1, 30), size(3, 2, 2)] {
                assert_eq!(
                    draw(&model, &on(size), 1)[0].counts().iter().sum::<u64>(),
                    size.cell_count() as u64
                );
            }
            let mut full = on(image.size());
            full.hard = samples(&image, 1);
            assert_eq!(draw(&model, &full, 1)[0], image);
        }
    }
}

#[test]
fn masked_cells_stay_missing_and_the_rest_keep_the_proportions() {
    let size = size(150, 150, 1);
    let image = channels(size, 0.0, 1);
    let mut conditions = on(size);
    let active: Vec<_> = size.positions().map(|[x, y, _]| x + y > 100).collect();
    conditions.mask = Some(Mask::new(size, active.clone()).unwrap());
    for (_, model) in models(&image) {
        let grids = draw(&model, &conditions, 12);
        assert!(
            grids[0].cells().iter().map(|&facies| facies != MISSING).eq(active.iter().copied())
        );
        assert!((share(&grids, 1, |[x, y, _]| x + y > 100) - image.proportions()[1]).abs() < 0.04);
    }
}

#[test]
fn a_trend_is_followed_with_exact_zeros_and_ones() {
    let size = size(200, 150, 1);
    let image = channels(size, 0.0, 1);
    let mut conditions = on(size);
    let levels = [0.0, 0.15, 0.45, 1.0];
    let rows = size.positions().flat_map(|[x, ..]| [1.0 - levels[x / 50], levels[x / 50]]);
    conditions.trend = Some(LocalProportions::new(size, Layout::Map, 2, rows.collect()).unwrap());
    for (name, model) in models(&image) {
        let grids = draw(&model, &conditions, 10);
        let got = [0, 1, 2, 3].map(|band| share(&grids, 1, |[x, ..]| x / 50 == band));
        assert!(got[0] == 0.0 && got[3] == 1.0, "{name}: {got:?}");
        assert!((got[1] - 0.15).abs() < 0.05 && (got[2] - 0.45).abs() < 0.06, "{name}: {got:?}");
    }
}

#[test]
fn soft_probabilities_are_reproduced_bin_by_bin() {
    let size = size(250, 250, 1);
    let image = channels(size, 0.0, 1);
    let mut conditions = on(size);
    let sand =
        |[x, y, _]: [usize; 3]| 0.35 + 0.3 * (x as f32 / 30.0).sin() * (y as f32 / 14.0).cos();
    let rows = size.positions().flat_map(|at| [1.0 - sand(at), sand(at)]);
    conditions.soft = Some(LocalProportions::new(size, Layout::Cube, 2, rows.collect()).unwrap());
    // The paper's tau model is not meant to reproduce them.
    for (name, model) in models(&image).filter(|(name, _)| *name != "snesim published") {
        let grids = draw(&model, &conditions, 12);
        for bin in 0..6 {
            let centre = 0.1 + 0.1 * bin as f32;
            let found = share(&grids, 1, |at| (sand(at) - centre).abs() < 0.05);
            assert!((found - f64::from(centre)).abs() < 0.05, "{name}: {found} for {centre}");
        }
    }
}

#[test]
fn an_update_fits_a_new_well_and_changes_nothing_outside_its_region() {
    let size = size(100, 100, 1);
    let image = channels(size, 0.0, 1);
    let old = channels(size, 0.0, 2);
    let mut conditions = on(size);
    let region: Vec<_> =
        size.positions().map(|[x, y, _]| x.abs_diff(50).max(y.abs_diff(50)) < 20).collect();
    let cell = size.index([51, 49, 0]);
    conditions.hard =
        Some(HardData::new(size, [Datum { cell, facies: 1 - old.cells()[cell] }]).unwrap());
    conditions.initial = vec![old.clone()];
    conditions.update_region = Some(Mask::new(size, region.clone()).unwrap());
    for (_, model) in models(&image) {
        let new = &draw(&model, &conditions, 1)[0];
        let changed: Vec<_> =
            (0..size.cell_count()).filter(|&cell| new.cells()[cell] != old.cells()[cell]).collect();
        assert!(
            honours(new, &conditions)
                && changed.len() > 30
                && changed.iter().all(|&cell| region[cell])
        );
    }
}

#[test]
fn regions_follow_their_own_image_and_proportions_without_a_seam() {
    let size = size(200, 200, 1);
    let images = [90.0, 0.0].map(|azimuth| {
        let mut channels = Channels::default();
        channels.azimuth = azimuth;
        Images::new(channels.draw(size, 1).unwrap())
    });
    let mut conditions = on(size);
    let cells = size.positions().map(|[x, ..]| u8::from(x >= 100)).collect();
    conditions.regions =
        Some(Regions { cells, proportions: vec![Some(vec![0.78, 0.22]), Some(vec![0.66, 0.34])] });
    let gibbs = mps_gs::Settings::default().train_regions(images.to_vec()).unwrap();
    for model in
        [&gibbs as &dyn Model, &snesim::Settings::default().train_regions(images.to_vec()).unwrap()]
    {
        let grids = draw(model, &conditions, 3);
        for (is_east, target) in [(false, 0.22), (true, 0.34)] {
            let inside = |[x, ..]: [usize; 3]| (x >= 100) == is_east;
            assert!((share(&grids, 1, inside) - target).abs() < 0.02);
            assert_eq!(
                unlike(&grids[0], [4, 0, 0], inside) > unlike(&grids[0], [0, 4, 0], inside),
                is_east
            );
        }
        // Unrelated halves would differ across the border four times in ten, and the eastern
        // channels' own banks make it more than once in ten.
        let border: f64 = grids.iter().map(|grid| unlike(grid, [1, 0, 0], |[x, ..]| x == 99)).sum();
        assert!(border / 3.0 < 0.2, "{border}");
    }
}

#[test]
fn a_run_can_be_cancelled() {
    let model = snesim::Settings::default().train(&channels(size(60, 60, 1), 0.0, 1)).unwrap();
    let simulation = model.prepare(&on(size(60, 60, 1))).unwrap();
    let threads = Threads::new(None).unwrap();
    let endless =
        Ensemble::new(&*simulation, &threads, 1).run(0.., |_| ControlFlow::Break(()), |_| Ok(()));
    assert!(matches!(endless, Err(Error::Cancelled)));
}
