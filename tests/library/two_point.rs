//! Sequential Gaussian and indicator simulation, and the calibration of their variograms.

use mpsim::geogrid::io::{GridOptions, read_grid};
use mpsim::geogrid::{Grid, Kind, Legend, Mask, ValueGrid, generate::Layers};
use mpsim::mpstats::{
    Directions, IndicatorVariograms, Shape, Structure, Variogram, VariogramModel,
};
use mpsim::samplers::{KrigingPath, Lengths, ValueModel, anneal, sgsim};
use mpsim::variogram::{Study, StudyOptions};

use super::*;

const STEPS: [[i32; 3]; 4] = [[1, 0, 0], [0, 1, 0], [1, 1, 0], [0, 0, 1]];

pub fn stonewall() -> ValueGrid {
    let mut options = GridOptions::default();
    options.kind = Some(Kind::Continuous);
    let Ok(Grid::Values(image)) = read_grid(super::real_images::data("stonewall.gslib"), &options)
    else {
        panic!("it is continuous")
    };
    image
}

/// Ranges of 24 by 10 by 6 cells of [`geometry`], at an azimuth of 60.
fn variogram(shape: Shape, sill: f64) -> VariogramModel {
    let structure = Structure {
        shape,
        sill: 0.9 * sill,
        ranges: [240.0, 100.0, 3.0],
        angles: [60.0, 0.0, 0.0],
    };
    VariogramModel::new(0.1 * sill, vec![structure]).unwrap()
}

fn geometry(size: Size) -> Conditions {
    Conditions::new(Geometry::from_corner(size, [10.0, 10.0, 0.5], [0.0; 3]).unwrap())
}

fn draw_values(model: &dyn ValueModel, conditions: &Conditions, count: u64) -> Vec<ValueGrid> {
    let simulation = model.prepare(conditions).unwrap();
    let threads = Threads::new(None).unwrap();
    Ensemble::new(&*simulation, &threads, 1)
        .collect(0..count)
        .unwrap()
        .into_iter()
        .map(|realization| realization.grid)
        .collect()
}

/// The largest gap between the ensemble's mean variogram and `model`, over its sill.
fn worst_gap<G>(
    grids: &[G],
    model: &VariogramModel,
    measure: impl Fn(&G, [i32; 3]) -> Vec<f64>,
) -> f64 {
    let along = |step: [i32; 3]| {
        let measured: Vec<_> = grids.iter().map(|grid| measure(grid, step)).collect();
        let gap = |place: usize| {
            let lag = [0, 1, 2]
                .map(|axis| (place + 1) as f64 * f64::from(step[axis]) * [10.0, 10.0, 0.5][axis]);
            (measured.iter().map(|variogram| variogram[place]).sum::<f64>() / grids.len() as f64
                - model.value(lag))
            .abs()
        };
        (0..measured[0].len()).map(gap).fold(0.0, f64::max)
    };
    STEPS.into_iter().map(along).fold(0.0, f64::max) / model.sill()
}

#[test]
fn both_baselines_reproduce_their_variogram_in_2d_and_3d_on_either_path() {
    for (size, path, shape) in [
        (size(150, 150, 1), KrigingPath::Regular, Shape::Spherical),
        (size(60, 50, 24), KrigingPath::Regular, Shape::Exponential),
        (size(120, 120, 1), KrigingPath::Random, Shape::Exponential),
    ] {
        let mut gaussian = sgsim::Settings::default();
        let mut indicator = sisim::Settings::default();
        gaussian.path = path;
        indicator.path = path;
        let model =
            gaussian.with_variogram(variogram(shape, 4.0), Lengths::Coordinates, None).unwrap();
        let measure = |grid: &ValueGrid, step| Variogram::along(grid, step, 12).unwrap().values;
        let of_values =
            worst_gap(&draw_values(&model, &geometry(size), 40), model.variogram(), measure);

        let given = vec![variogram(shape, 0.21)];
        let model = indicator
            .with_variograms(
                Legend::new([0, 1]).unwrap(),
                vec![0.7, 0.3],
                given,
                Lengths::Coordinates,
            )
            .unwrap();
        let measure = |grid: &FaciesGrid, step| {
            IndicatorVariograms::along(grid, step, 12).unwrap().between(1, 1).values
        };
        let of_facies =
            worst_gap(&draw(&model, &geometry(size), 40), &model.variograms()[0], measure);
        println!("{size} {path:?}: {of_values:.3} {of_facies:.3}");
        assert!(of_values < 0.05 && of_facies < 0.05);
    }
}

#[test]
fn around_a_datum_the_mean_and_variance_are_those_of_kriging() {
    let size = size(40, 30, 1);
    let given = variogram(Shape::Spherical, 4.0);
    let mut settings = sgsim::Settings::default();
    let mut conditions = geometry(size);
    settings.mean = Some(10.0);
    conditions.hard_values = vec![(size.index([19, 13, 0]), 14.0)];
    let grids = draw_values(
        &settings.with_variogram(given.clone(), Lengths::Coordinates, None).unwrap(),
        &conditions,
        3000,
    );
    for [x, y] in [[19, 13], [20, 13], [24, 16], [16, 16], [8, 8], [0, 29]] {
        let share =
            given.covariance([10.0 * (x as f64 - 19.0), 10.0 * (y as f64 - 13.0), 0.0]) / 4.0;
        let errors =
            grids.iter().map(|grid| grid.values()[size.index([x, y, 0])] - 10.0 - 4.0 * share);
        let [bias, variance] =
            [1, 2].map(|power| errors.clone().map(|error| error.powi(power)).sum::<f64>() / 3000.0);
        assert!(
            bias.abs() < 0.2 && (variance - 4.0 * (1.0 - share * share)).abs() < 0.35,
            "{x} {y}: {bias} {variance}"
        );
    }
}

#[test]
fn the_fit_recovers_the_variogram_that_a_field_was_drawn_with() {
    let model = sgsim::Settings::default()
        .with_variogram(variogram(Shape::Spherical, 1.0), Lengths::Coordinates, None)
        .unwrap();
    let field = draw_values(&model, &geometry(size(500, 500, 1)), 1).remove(0);
    let cells = (0..field.values().len()).filter(|&cell| {
        field.size().position(cell)[..2].iter().all(|&along| along < 110) && cell % 3 == 0
    });
    let (positions, values): (Vec<_>, Vec<_>) = cells
        .map(|cell| (field.geometry().centre(field.size().position(cell)), field.values()[cell]))
        .unzip();
    for (experimental, leeway) in
        [(Directions::of_grid(&field), 0.12), (Directions::of_points(&positions, &values), 0.4)]
    {
        let fitted = experimental.unwrap().fit(&[Shape::Spherical]).unwrap();
        let Structure { ranges, angles, .. } = fitted.structures()[0];
        let errors = [
            ranges[0] / 240.0 - 1.0,
            ranges[1] / 100.0 - 1.0,
            (angles[0] - 60.0) / 45.0,
            2.0 * (fitted.nugget() - 0.1),
        ];
        assert!(errors.iter().all(|error| error.abs() < leeway), "{fitted:?}");
    }
}

#[test]
fn realizations_get_the_image_s_skewed_histogram() {
    let layers = Layers::default().draw(size(120, 120, 1), 1).unwrap();
    let image = ValueGrid::new(
        *layers.geometry(),
        layers.values().iter().map(|value| (6.0 * value).exp()).collect(),
    )
    .unwrap();
    let sorted = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        [0.1, 0.5, 0.9].map(|at| values[(at * values.len() as f64) as usize])
    };
    let grids =
        draw_values(&sgsim::Settings::default().train(&image).unwrap(), &on(size(200, 400, 1)), 6);
    let found = sorted(grids.into_iter().flat_map(ValueGrid::into_values).collect());
    assert!(
        found
            .iter()
            .zip(sorted(image.into_values()))
            .all(|(found, wanted)| (found / wanted - 1.0).abs() < 0.15),
        "{found:?}"
    );
}

#[test]
fn odd_grids_masks_and_grids_full_of_values_work() {
    let image = Layers::default().draw(size(40, 40, 1), 1).unwrap();
    let mut quick = anneal::Settings::default();
    quick.max_loops = 3;
    let models: [Box<dyn ValueModel>; 3] = [
        Box::new(sgsim::Settings::default().train(&image).unwrap()),
        Box::new(sgsim::Settings::published().train(&image).unwrap()),
        Box::new(quick.train(&image).unwrap()),
    ];
    for model in models {
        for size in [size(1, 1, 1), size(50, 1, 1), size(1, 1, 30), size(3, 2, 2)] {
            let mut conditions = on(size);
            conditions.mask = Some(
                Mask::new(size, (0..size.cell_count()).map(|cell| cell != 2).collect()).unwrap(),
            );
            let grid = &draw_values(&*model, &conditions, 1)[0];
            assert!(
                grid.values()
                    .iter()
                    .enumerate()
                    .all(|(cell, value)| value.is_finite() == (cell != 2))
            );
        }
        let mut full = on(image.size());
        full.hard_values = image.values().iter().copied().enumerate().collect();
        assert_eq!(draw_values(&*model, &full, 1)[0], image);
    }
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn calibration_brings_stonewall_s_dispersion_variances_within_five_percent() {
    let mut options = StudyOptions::default();
    options.calibrate = true;
    let study = Study::of_image(&stonewall().into(), &options).unwrap();
    println!("{study}");
    let errors = study.variables[0].dispersions.iter().map(|dispersion| {
        [dispersion.fitted, dispersion.calibrated.unwrap()]
            .map(|by| (by / dispersion.measured - 1.0).abs())
    });
    let [fitted, calibrated] = errors.fold([0.0; 2], |[a, b], [c, d]| [c.max(a), d.max(b)]);
    assert!(calibrated < fitted && calibrated < 0.05);
}

/// The variance of the permeability along x of blocks of 10 by 10 cells, where each cell has 30 e^z.
fn permeability_variance(scores: &[ValueGrid]) -> f64 {
    let upscaled = |scores: &ValueGrid| {
        let cells = scores.values().iter().map(|score| 30.0 * score.exp());
        let cells = ValueGrid::new(*scores.geometry(), cells.collect()).unwrap();
        let [along_x, ..] = mpsim::validate::block_permeability(&cells, size(10, 10, 1)).unwrap();
        along_x.into_values()
    };
    let blocks: Vec<_> = scores.iter().flat_map(upscaled).collect();
    let mean = blocks.iter().sum::<f64>() / blocks.len() as f64;
    blocks.iter().map(|block| (block - mean).powi(2)).sum::<f64>() / blocks.len() as f64
}

fn gaussian_fields(model: &VariogramModel, size: Size, count: u64) -> Vec<ValueGrid> {
    let model = sgsim::Settings::default().with_variogram(model.clone(), Lengths::Cells, None);
    draw_values(&model.unwrap(), &on(size), count)
}

/// The paper's study, where the answer is known: the fitted range is half the true one.
#[test]
fn calibration_restores_the_range_and_the_permeability_of_a_gaussian_field() {
    let with_range = |range: f64| {
        let structure =
            Structure { shape: Shape::Spherical, sill: 1.0, ranges: [range; 3], angles: [0.0; 3] };
        VariogramModel::new(0.0, vec![structure]).unwrap()
    };
    let truth = gaussian_fields(&with_range(14.0), size(600, 600, 1), 2).split_off(1);
    let blocks = [2, 5, 10].map(|side| size(side, side, 1));
    let calibrated = with_range(7.0).calibrated(&truth[0], &blocks).unwrap();
    assert!((calibrated.structures()[0].ranges[0] - 14.0).abs() < 1.0, "{calibrated:?}");

    let error = |model| {
        permeability_variance(&gaussian_fields(model, size(300, 300, 1), 12))
            / permeability_variance(&truth)
            - 1.0
    };
    let errors = [error(&with_range(7.0)), error(&calibrated)];
    println!("errors in the variance of permeability: {errors:.3?}");
    assert!(errors[0] < -0.5 && errors[1].abs() < 0.15);
}

/// The wall and its negative have one variogram, and the same dispersion variances.
#[test]
#[ignore = "needs MPSIM_DATA"]
fn no_variogram_can_give_stonewall_s_permeability() {
    let wall = stonewall();
    let scores =
        mpsim::mpstats::NormalScores::new(wall.values().iter().copied()).unwrap().scores_of(&wall);
    let negative =
        ValueGrid::new(*scores.geometry(), scores.values().iter().map(|score| -score).collect());
    let mut options = StudyOptions::default();
    options.calibrate = true;
    let variograms = Study::of_image(&scores.clone().into(), &options).unwrap().variograms();
    let model = TrainedModel::train(
        mpsim::Method::Sgsim,
        Preset::Default,
        &Default::default(),
        Vec::new(),
        Some(&variograms),
    )
    .unwrap();
    let simulation = model.simulation(&on(wall.size())).unwrap();
    let field = |index| match simulation.draw(1, index).unwrap().grid {
        Grid::Values(field) => field,
        Grid::Facies(_) => panic!("it is continuous"),
    };
    let calibrated = permeability_variance(&(0..20).map(field).collect::<Vec<_>>());
    let [high, low] = [scores, negative.unwrap()].map(|field| permeability_variance(&[field]));
    println!("the wall {high:.0}, its negative {low:.0}, calibrated fields {calibrated:.0}");
    assert!(high > 2.0 * low && (low..high).contains(&calibrated));
}
