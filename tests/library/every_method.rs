use std::ops::ControlFlow;

use mpsim::geogrid::{Layout, LocalProportions, MISSING, Mask};
use mpsim::samplers::{Error, Images, Regions};
use mpsim::validate::{histogram_difference, proportion_error};

use super::*;

#[test]
fn patterns_proportions_and_data_are_reproduced_in_2d_and_3d() {
    for (size, limit) in [(size(150, 150, 1), 0.3), (size(50, 50, 20), 0.6)] {
        let (image, mut conditions) = (channels(size, 0.4, 1), on(size));
        conditions.hard = samples(&channels(size, 0.4, 2), 397);
        for (number, model) in models(&image).iter().enumerate() {
            // The published presets are noisy on thin bodies. Pure noise would score about 1.7.
            // So is SISIM, which knows no patterns; and like the Markov mesh it has no servosystem.
            let (error, limit) = match number {
                0 | 1 | 5 | 7 | 8 => (0.05, limit),
                4 | 6 => (0.12, 0.9),
                _ => (0.08, 0.9),
            };
            let grid = &draw(&**model, &conditions, 1)[0];
            let figures = (
                proportion_error(&image, grid).unwrap(),
                histogram_difference(&image, grid, 1).unwrap(),
            );
            assert!(
                honours(grid, &conditions) && figures.0 < error && figures.1 < limit,
                "{number}: {figures:?}"
            );
        }
    }
}

#[test]
fn a_realization_depends_on_its_seed_and_index_alone() {
    for model in models(&channels(size(80, 80, 1), 0.0, 1)) {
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
        for model in models(&image) {
            for size in [size(1, 1, 1), size(50, 1, 1), size(1, 1, 30), size(3, 2, 2)] {
                assert_eq!(
                    draw(&*model, &on(size), 1)[0].counts().iter().sum::<u64>(),
                    size.cell_count() as u64
                );
            }
            let mut full = on(image.size());
            full.hard = samples(&image, 1);
            assert_eq!(draw(&*model, &full, 1)[0], image);
        }
    }
}

#[test]
fn masked_cells_stay_missing_and_the_rest_keep_the_proportions() {
    let size = size(150, 150, 1);
    let (image, mut conditions) = (channels(size, 0.0, 1), on(size));
    let active: Vec<_> = size.positions().map(|[x, y, _]| x + y > 100).collect();
    conditions.mask = Mask::new(size, active.clone()).ok();
    for model in models(&image) {
        let grids = draw(&*model, &conditions, 12);
        assert!(
            grids[0].cells().iter().map(|&facies| facies != MISSING).eq(active.iter().copied())
        );
        assert!((share(&grids, 1, |[x, y, _]| x + y > 100) - image.proportions()[1]).abs() < 0.04);
    }
}

#[test]
fn a_trend_is_followed_with_exact_zeros_and_ones() {
    let size = size(200, 150, 1);
    let (image, mut conditions) = (channels(size, 0.0, 1), on(size));
    let levels = [0.0, 0.15, 0.45, 1.0];
    let rows = size.positions().flat_map(|[x, ..]| [1.0 - levels[x / 50], levels[x / 50]]);
    conditions.trend = LocalProportions::new(size, Layout::Map, 2, rows.collect()).ok();
    for (number, model) in models(&image).iter().enumerate() {
        let grids = draw(&**model, &conditions, 10);
        let got = [0, 1, 2, 3].map(|band| share(&grids, 1, |[x, ..]| x / 50 == band));
        assert!(got[0] == 0.0 && got[3] == 1.0, "{number}: {got:?}");
        assert!((got[1] - 0.15).abs() < 0.05 && (got[2] - 0.45).abs() < 0.06, "{number}: {got:?}");
    }
}

#[test]
fn soft_probabilities_are_reproduced_bin_by_bin() {
    let size = size(250, 250, 1);
    let (image, mut conditions) = (channels(size, 0.0, 1), on(size));
    let sand =
        |[x, y, _]: [usize; 3]| 0.35 + 0.3 * (x as f32 / 30.0).sin() * (y as f32 / 14.0).cos();
    let rows = size.positions().flat_map(|at| [1.0 - sand(at), sand(at)]);
    conditions.soft = LocalProportions::new(size, Layout::Cube, 2, rows.collect()).ok();
    // SNESIM's tau model is not meant to reproduce them, and has tests of its own.
    for (number, model) in
        models(&image).iter().enumerate().filter(|(number, _)| ![1, 3].contains(number))
    {
        let grids = draw(&**model, &conditions, 12);
        for bin in 0..6 {
            let centre = 0.1 + 0.1 * bin as f32;
            let found = share(&grids, 1, |at| (sand(at) - centre).abs() < 0.05);
            assert!((found - f64::from(centre)).abs() < 0.05, "{number}: {found} for {centre}");
        }
    }
}

#[test]
fn an_update_fits_a_new_well_and_changes_nothing_outside_its_region() {
    let size = size(100, 100, 1);
    let (image, old, mut conditions) = (channels(size, 0.0, 1), channels(size, 0.0, 2), on(size));
    let region: Vec<_> =
        size.positions().map(|[x, y, _]| x.abs_diff(50).max(y.abs_diff(50)) < 20).collect();
    let cell = size.index([51, 49, 0]);
    conditions.hard = HardData::new(size, [Datum { cell, facies: 1 - old.cells()[cell] }]).ok();
    (conditions.initial, conditions.update_region) =
        (vec![old.clone()], Mask::new(size, region.clone()).ok());
    for model in models(&image) {
        let new = &draw(&*model, &conditions, 1)[0];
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
    let (simulation, threads) =
        (model.prepare(&on(size(60, 60, 1))).unwrap(), Threads::new(None).unwrap());
    let endless =
        Ensemble::new(&*simulation, &threads, 1).run(0.., |_| ControlFlow::Break(()), |_| Ok(()));
    assert!(matches!(endless, Err(Error::Cancelled)));
}
