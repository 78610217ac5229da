//! The optimization engine, MPS-RP and annealing.

use std::ops::ControlFlow;

use mpsim::geogrid::{Layout, Legend, LocalProportions, ValueGrid, generate::Ripples};
use mpsim::mpstats::{
    Offset, Variogram, count_histograms, dispersion_variance, transition_probabilities,
};
use mpsim::samplers::optimization::*;
use mpsim::samplers::{ValueModel, anneal};
use proptest::prelude::*;

use super::*;

const LAGS: [Offset; 6] = [[1, 0, 0], [0, 1, 0], [-2, 1, 0], [1, -1, 1], [0, 0, 2], [6, 0, 0]];

fn speckled(size: Size, draws: &mut Draws) -> FaciesGrid {
    let cells = (0..size.cell_count()).map(|_| draws.below(3) as u8).collect();
    FaciesGrid::new(Geometry::unit(size), Legend::new(0..3).unwrap(), cells).unwrap()
}

fn squares(first: &[Vec<f64>], second: &[Vec<f64>]) -> f64 {
    first.iter().flatten().zip(second.iter().flatten()).map(|(a, b)| (a - b).powi(2)).sum()
}

/// Wraps a component, and checks each rise that it foretold against its value afterwards.
struct Watched<C>(C, f64);

impl<V, C: Component<V>> Component<V> for Watched<C> {
    fn value(&self) -> f64 {
        self.0.value()
    }

    fn rise(&mut self, cells: &[V], change: &Change<V>) -> f64 {
        self.1 = self.0.rise(cells, change);
        self.1
    }

    fn accept(&mut self, cells: &[V], change: &Change<V>) {
        let before = self.0.value();
        self.0.accept(cells, change);
        assert!((self.0.value() - before - self.1).abs() < 1e-10);
    }
}

/// A hot run, which accepts some perturbations and rejects others. The first cell of every seven stays.
fn stir<V: Copy + PartialEq>(
    objective: &mut Objective<'_, V>,
    draws: &mut Draws,
    propose: impl Fn(&mut Draws) -> V,
) {
    let path =
        |cells: &[V], _: &mut Draws| (0..cells.len() as u32).filter(|cell| cell % 7 > 0).collect();
    let passes = objective.minimize(
        Schedule::annealed(3),
        draws,
        path,
        |_, _, draws| propose(draws),
        |_, _| ControlFlow::Continue(()),
    );
    assert!(passes[0].changes > 0);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_objectives_of_facies_equal_those_counted_afresh(seed: u64, nx in 7..16_usize, ny in 3..7_usize, nz in 3..7_usize) {
        let (size, block, mut draws) = (size(nx, ny, nz), size(3, 2, 2), Draws::new(seed));
let image = speckled(super::size(9, 9, 9), &mut draws);
let start = speckled(size, &mut draws);
let pairs = transition_probabilities(&image, &LAGS).unwrap();
let counts = count_histograms(&image, block).unwrap();
        let with_data = |cells: &[u8]| Transitions::new(size, cells, &LAGS, &pairs).unwrap().with_data(size, cells, |cell| cell % 7 == 0, 4.0);
        let mut objective = Objective::new(size, start.cells().to_vec()).unwrap();
        objective.add(1.0, Watched(Transitions::new(size, start.cells(), &LAGS, &pairs).unwrap(), 0.0));
        objective.add(1.0, Watched(CubeCounts::new(size, start.cells(), block, &counts).unwrap(), 0.0));
        objective.add(1.0, Watched(with_data(start.cells()), 0.0));
        stir(&mut objective, &mut draws, |draws| draws.below(3) as u8);

        let end = FaciesGrid::new(*start.geometry(), start.legend().clone(), objective.cells().to_vec()).unwrap();
        let afresh = [
            squares(&pairs, &transition_probabilities(&end, &LAGS).unwrap()),
            squares(&counts, &count_histograms(&end, block).unwrap()),
            with_data(end.cells()).value(),
        ];
        prop_assert!(objective.values().iter().zip(afresh).all(|(kept, afresh)| (kept - afresh).abs() < 1e-10));
    }

    #[test]
    fn the_objectives_of_values_equal_those_counted_afresh(seed: u64, nx in 7..16_usize, ny in 3..7_usize, nz in 3..7_usize) {
        let (size, block, mut draws) = (size(nx, ny, nz), size(3, 2, 2), Draws::new(seed));
        let mut noise = || ValueGrid::new(Geometry::unit(size), (0..size.cell_count()).map(|_| draws.below(9) as f64 / 10.0).collect()).unwrap();
let target = SupportTarget::new(&noise(), block, 12).unwrap();
let start = noise();
        let mut objective = Objective::new(size, start.values().to_vec()).unwrap();
        objective.add(1.0, Watched(VariogramMatch::new(size, start.values(), &LAGS, &[0.03; 6]).unwrap(), 0.0));
        objective.add(1.0, Watched(SupportHistogram::new(size, start.values(), &target).unwrap(), 0.0));
        stir(&mut objective, &mut draws, |draws| draws.below(9) as f64 / 10.0);

        let end = ValueGrid::new(*start.geometry(), objective.cells().to_vec()).unwrap();
        let errors = LAGS.map(|lag| Variogram::along(&end, lag, 1).unwrap().values[0] / 0.03 - 1.0);
        let errors = errors.map(|error| error * error / (1.0 + 0.9 * error));
        let afresh = [errors.iter().sum(), SupportHistogram::new(size, end.values(), &target).unwrap().value()];
        prop_assert!(objective.values().iter().zip(afresh).all(|(kept, afresh)| (kept - afresh).abs() < 1e-10));
    }
}

#[test]
fn a_support_histogram_is_eq_3() {
    let row = |values: &[f64]| {
        ValueGrid::new(Geometry::unit(size(values.len(), 1, 1)), values.to_vec()).unwrap()
    };
    // The image's pairs sum to 1, 3, 5 and 7, so its quartiles are 3 and 7, with 1/2 and all at or below.
    let target = SupportTarget::new(&row(&[0.0, 1.0, 2.0, 3.0, 4.0]), size(2, 1, 1), 2).unwrap();
    let found = SupportHistogram::new(size(5, 1, 1), &[1.0, 1.0, 4.0, 4.0, 4.0], &target).unwrap();
    assert_eq!(found.value(), 0.25_f64.powi(2) + 0.5_f64.powi(2));
}

#[test]
fn mps_rp_keeps_each_bin_of_a_trend_and_the_paper_s_version_drifts() {
    let size = size(160, 120, 1);
    let image = channels(size, 0.4, 1);
    let mut conditions = on(size);
    let shares = |x: usize| {
        let sand = 0.05 + 0.1 * (x / 32) as f32;
        [1.0 - 1.4 * sand, sand, 0.4 * sand]
    };
    conditions.trend = Some(
        LocalProportions::new(
            size,
            Layout::Map,
            3,
            size.positions().flat_map(|[x, ..]| shares(x)).collect(),
        )
        .unwrap(),
    );
    let worst = |proportion_weight: f64| {
        let mut settings = mps_rp::Settings::default();
        settings.proportion_weight *= proportion_weight;
        let grids = draw(&settings.train(&image).unwrap(), &conditions, 1);
        let bins = (0..5).flat_map(|band| (0..3).map(move |facies| (band, facies)));
        let error = |(band, facies): (usize, u8)| {
            (share(&grids, facies, |[x, ..]| x / 32 == band)
                - f64::from(shares(32 * band)[usize::from(facies)]))
            .abs()
        };
        bins.map(error).fold(0.0, f64::max)
    };
    assert!(worst(1.0) < 0.02 && worst(0.0) > 0.02, "{} {}", worst(1.0), worst(0.0));
}

#[test]
fn the_weight_of_data_pairs_ties_a_datum_to_its_neighbours() {
    let size = size(120, 120, 1);
    let image = channels(size, 0.0, 1);
    let mut conditions = on(size);
    conditions.hard = samples(&channels(size, 0.0, 2), 211);
    let lonely = |data_weight: f64| {
        let mut settings = mps_rp::Settings::published();
        settings.lags = Some(40);
        settings.loops = 8;
        settings.data_weight = data_weight;
        let grid = &draw(&settings.train(&image).unwrap(), &conditions, 1)[0];
        unlike(grid, [2, 0, 0], |at| size.index(at).is_multiple_of(211))
    };
    let natural = unlike(&image, [2, 0, 0], |_| true);
    assert!(
        (lonely(10.0) - natural).abs() < 0.05 && lonely(0.0) > natural + 0.05,
        "{natural} {} {}",
        lonely(10.0),
        lonely(0.0)
    );
}

/// The mean and the largest relative error of the variogram, at the first six lags of each axis.
fn variogram_errors(grid: &ValueGrid, image: &ValueGrid) -> [f64; 2] {
    let mut errors = Vec::new();
    for (step, cells) in [[1, 0, 0], [0, 1, 0], [0, 0, 1]].into_iter().zip(grid.size().axes()) {
        if cells > 1 {
            let [drawn, target] = [grid, image].map(|of| Variogram::along(of, step, 6).unwrap());
            errors
                .extend(drawn.values.iter().zip(&target.values).map(|(a, b)| (a / b - 1.0).abs()));
        }
    }
    let found = [
        errors.iter().sum::<f64>() / errors.len() as f64,
        errors.iter().copied().fold(0.0, f64::max),
    ];
    println!("variogram errors {found:.3?}");
    found
}

/// Along their crests the ripples are a hundred times as smooth as the start.
#[test]
fn annealing_honours_data_and_gives_the_image_s_variogram_and_block_variances() {
    for size in [size(70, 60, 1), size(24, 24, 15)] {
        let mut ripples = Ripples::default();
        ripples.wavelength = Some(12.0);
        let image = ripples.draw(size, 1).unwrap();
        let truth = ripples.draw(size, 2).unwrap();
        let mut conditions = held(size);
        conditions.hard_values = truth.values().iter().copied().enumerate().step_by(301).collect();
        let model = anneal::Settings::default().train(&image).unwrap();
        let drawn = model.prepare(&conditions).unwrap().draw(1, 0).unwrap();
        assert!(
            conditions.hard_values.iter().all(|&(cell, value)| drawn.grid.values()[cell] == value)
        );
        assert!(drawn.trace.last().unwrap().objective < Some(0.003), "{:?}", drawn.trace.last());
        let ratio = |of: &dyn Fn(&ValueGrid) -> f64| of(&drawn.grid) / of(&image);
        for side in [1, 2, 5] {
            assert!(
                (ratio(&|grid| dispersion_variance(grid, size.cube(side).unwrap()).unwrap()) - 1.0)
                    .abs()
                    < 0.1
            );
        }
        let [mean, worst] = variogram_errors(&drawn.grid, &image);
        assert!(mean < 0.08 && worst < 0.2, "{size}: {mean}, and {worst} at worst");
    }
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn annealing_stonewall_falls_below_a_thousandth_as_in_the_paper() {
    let mut settings = anneal::Settings::published();
    settings.normal_scores = true;
    let image = super::two_point::stonewall();
    let model = settings.train(&image).unwrap();
    assert_eq!(model.settings().blocks, Some(vec![2, 5, 10]));
    let trace = model.prepare(&on(image.size())).unwrap().draw(1, 0).unwrap().trace;
    println!("{} loops, objective {:?}", trace.len(), trace.last().unwrap().objective);
    assert!(trace.last().unwrap().objective < Some(0.001));
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn annealing_gives_stonewall_s_variogram_within_a_tenth() {
    let image = super::two_point::stonewall();
    let model = anneal::Settings::default().train(&image).unwrap();
    let drawn = model.prepare(&held(image.size())).unwrap().draw(1, 0).unwrap();
    assert!(variogram_errors(&drawn.grid, &image)[1] < 0.1);
}
