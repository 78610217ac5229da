//! The Markov mesh against exact laws and rejection sampling.

use mpsim::geogrid::{Layout, Legend, LocalProportions, Mask};
use mpsim::samplers::markov_mesh::{Coefficients, Direction, Model as Mesh, Settings};
use mpsim::samplers::optimization::Draws;
use proptest::prelude::*;

use super::*;

/// Four points (y−1: x−1, x, x+1; then x−1) and a strip of two cells along x, for two facies.
const WEIGHTS: [f64; 7] = [-1.2, 0.3, 1.1, -0.5, 0.9, -0.4, 0.6];

fn small_settings(direction: Direction) -> Settings {
    let mut settings = Settings::published();
    settings.two_point = Some([1, 1, 0, 0, 0, 0]);
    settings.strips = Some([2, 0, 0, 0, 0, 0, 0]);
    settings.padding = Some([0; 3]);
    settings.direction = direction;
    settings.trials = 0;
    settings
}

fn small_model(settings: &Settings) -> Mesh {
    let weights = WEIGHTS.iter().map(|&weight| vec![0.0, weight]).collect();
    settings.with_coefficients(&small_image(), Coefficients::new(weights)).unwrap()
}

fn small_image() -> FaciesGrid {
    channels(size(60, 60, 1), 0.0, 1)
}

fn grid_of(size: Size, facies: usize, class: usize) -> FaciesGrid {
    let cells = mpsim::mpstats::pattern_of(class as u32, facies).take(size.cell_count()).collect();
    FaciesGrid::new(Geometry::unit(size), Legend::new(0..facies as i64).unwrap(), cells).unwrap()
}

fn class_of(cells: &[u8]) -> usize {
    cells.iter().rev().fold(0, |class, &facies| 2 * class + usize::from(facies))
}

/// Eq 2 on a grid of 3 by 3, written out by hand.
fn joint_law(direction: Direction) -> Vec<f64> {
    let beyond = small_image().proportions()[1];
    let probability = |class: usize| {
        let at = |x: i32, y: i32| {
            ((0..3).contains(&x) && y >= 0).then(|| (class >> (3 * y + x) & 1) as f64)
        };
        let of_cell = |cell: i32| {
            let x = cell % 3;
            let y = cell / 3;
            let back = if direction == Direction::BackAndForth && y == 1 { 1 } else { -1 };
            let points = [at(x + back, y - 1), at(x, y - 1), at(x - back, y - 1), at(x + back, y)];
            let mut score = WEIGHTS[0]
                + (0..4)
                    .map(|point| WEIGHTS[1 + point] * points[point].unwrap_or(beyond))
                    .sum::<f64>();
            if let Some(facies) = points[3].filter(|&found| Some(found) == at(x + 2 * back, y)) {
                score += WEIGHTS[5 + facies as usize];
            }
            let sand = 1.0 / (1.0 + (-score).exp());
            if at(x, y) == Some(1.0) { sand } else { 1.0 - sand }
        };
        (0..9).map(of_cell).product()
    };
    (0..512).map(probability).collect()
}

/// Pearson's statistic as a number of standard deviations above its mean. Rare classes are pooled.
fn misfit(law: &[f64], classes: impl Iterator<Item = usize>) -> f64 {
    let mut counts = vec![0.0; law.len()];
    classes.for_each(|class| counts[class] += 1.0);
    let scale = counts.iter().sum::<f64>() / law.iter().sum::<f64>();
    let mut terms = Vec::new();
    let mut rare = [0.0, 0.0];
    for (found, expected) in counts.into_iter().zip(law.iter().map(|share| share * scale)) {
        assert!(expected > 0.0 || found == 0.0);
        if expected >= 5.0 {
            terms.push((found - expected).powi(2) / expected);
        } else {
            rare = [rare[0] + found, rare[1] + expected];
        }
    }
    let freedom = terms.len() as f64;
    (terms.iter().sum::<f64>() + (rare[0] - rare[1]).powi(2) / rare[1].max(1.0) - freedom)
        / (2.0 * freedom).sqrt()
}

#[test]
fn simulation_and_the_likelihood_follow_the_joint_law() {
    for [direction, other] in
        [[Direction::OneWay, Direction::BackAndForth], [Direction::BackAndForth, Direction::OneWay]]
    {
        let model = small_model(&small_settings(direction));
        let law = joint_law(direction);
        for (class, probability) in law.iter().enumerate() {
            assert!(
                (model.log_likelihood(&grid_of(size(3, 3, 1), 2, class)).unwrap()
                    - probability.ln())
                .abs()
                    < 1e-3
            );
        }
        let grids = draw(&model, &on(size(3, 3, 1)), 30_000);
        let classes = || grids.iter().map(|grid| class_of(grid.cells()));
        assert!(misfit(&law, classes()) < 3.5 && misfit(&joint_law(other), classes()) > 10.0);
    }
}

#[test]
fn the_update_follows_the_exact_conditional_law_with_a_well_and_seismic() {
    let size = size(3, 3, 1);
    let old = 0b100_000_001;
    let soft: Vec<f32> = (0..9).map(|cell| 0.1 + 0.1 * cell as f32).collect();
    let mut conditions = on(size);
    conditions.initial = vec![grid_of(size, 2, old)];
    conditions.update_region =
        Some(Mask::new(size, (0..9).map(|cell| cell != 0 && cell != 8).collect()).unwrap());
    conditions.hard = Some(HardData::new(size, [Datum { cell: 5, facies: 1 }]).unwrap());
    let rows = soft.iter().flat_map(|&sand| [1.0 - sand, sand]);
    conditions.soft = Some(LocalProportions::new(size, Layout::Cube, 2, rows.collect()).unwrap());
    let prior = small_image().proportions();
    for direction in [Direction::OneWay, Direction::BackAndForth] {
        let mut settings = small_settings(direction);
        settings.iterations = Some(120);
        settings.largest_box = Some([1, 1, 0]);
        let grids = draw(&small_model(&settings), &conditions, 4000);
        let law = |beta: f64| {
            let ratio = |class: usize, cell: usize| match class >> cell & 1 {
                1 => f64::from(soft[cell]) / prior[1],
                _ => f64::from(1.0 - soft[cell]) / prior[0],
            };
            let weighted = |(class, prior): (usize, f64)| {
                f64::from(class & 0b100_100_001 == 0b100_100_001)
                    * prior
                    * (0..9).map(|cell| ratio(class, cell).powf(beta)).product::<f64>()
            };
            joint_law(direction).into_iter().enumerate().map(weighted).collect::<Vec<_>>()
        };
        let classes = || grids.iter().map(|grid| class_of(grid.cells()));
        assert!(misfit(&law(0.5), classes()) < 3.5 && misfit(&law(0.0), classes()) > 10.0);
    }
}

#[test]
fn boxes_that_are_never_accepted_whole_are_cut_until_the_chain_moves() {
    let image = channels(size(150, 150, 1), 0.0, 1);
    let mut settings = Settings::published();
    settings.smallest_box = [20, 20, 0];
    settings.largest_box = Some([30, 30, 0]);
    let model = settings.train(&image).unwrap();
    let mut conditions = on(size(100, 100, 1));
    conditions.initial = draw(&model, &conditions, 1);
    let updater = model.updater(&conditions).unwrap();
    let mut chain = updater.chain(1, 0);
    (0..30).for_each(|_| chain.step());
    let new = chain.grid().unwrap();
    let changed =
        new.cells().iter().zip(conditions.initial[0].cells()).filter(|(a, b)| a != b).count();
    assert!(chain.part_side().is_some() && chain.proposals().0 > 30 && changed > 100, "{changed}");
}

#[test]
fn a_chain_s_counts_are_those_of_its_states() {
    let size = size(6, 5, 1);
    let model = small_model(&small_settings(Direction::OneWay));
    let mut conditions = on(size);
    conditions.initial = vec![grid_of(size, 2, 12345)];
    let updater = model.updater(&conditions).unwrap();
    let mut chain = updater.chain(1, 0);
    let mut sand = [0; 30];
    for _ in 0..200 {
        chain.step();
        sand.iter_mut()
            .zip(chain.grid().unwrap().cells())
            .for_each(|(sum, &found)| *sum += u32::from(found));
    }
    assert_eq!(
        chain.counts(),
        (0..30).map(|cell| (cell, vec![200 - sand[cell], sand[cell]])).collect::<Vec<_>>()
    );
    assert!((1..200).contains(&chain.accepted()));
}

#[test]
fn the_fit_recovers_known_coefficients_and_a_reduction_costs_likelihood() {
    let mut settings = small_settings(Direction::OneWay);
    let image = draw(&small_model(&settings), &on(size(500, 500, 1)), 1).remove(0);
    let model = settings.train(&image).unwrap();
    for (row, known) in model.coefficients().weights.iter().zip(WEIGHTS) {
        assert!((row[1] - row[0] - known).abs() < 0.05, "{:?}", model.coefficients());
    }
    let mut likelihoods = vec![model.log_likelihood(&image).unwrap()];
    for kept in [6, 4, 2] {
        settings.singular_vectors = Some(kept);
        likelihoods.push(settings.train(&image).unwrap().log_likelihood(&image).unwrap());
    }
    assert!(
        likelihoods.is_sorted_by(|a, b| a > b) && likelihoods[1] > 1.01 * likelihoods[0],
        "{likelihoods:?}"
    );
}

#[test]
fn a_separable_image_gives_finite_coefficients_that_repeat_it() {
    let size = size(48, 48, 1);
    let stripes = size.positions().map(|[x, y, _]| Some((x + y) as i64 / 2 % 3));
    let image = FaciesGrid::from_codes(Geometry::unit(size), stripes).unwrap();
    let mut plain = Settings::published();
    plain.trials = 0;
    let model = plain.train(&image).unwrap();
    assert!(model.coefficients().weights.iter().flatten().all(|weight| weight.abs() < 20.0));
    assert!(model.log_likelihood(&image).unwrap() > -0.1 * 48.0 * 48.0);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_probabilities_of_all_grids_sum_to_one(seed: u64, facies in 2..5_usize, is_solid: bool) {
        let mut draws = Draws::new(seed);
        let codes = (0..1728).map(|_| Some(draws.below(facies) as i64));
        let image = FaciesGrid::from_codes(Geometry::unit(size(12, 12, 12)), codes).unwrap();
        let mut settings = Settings::default();
        settings.trials = 0;
        let rows = settings.train(&image).unwrap().coefficients().weights.len();
        let weights = (0..rows).map(|_| (0..facies).map(|_| draws.uniform() - 0.5).collect());
        let model = settings.with_coefficients(&image, Coefficients::new(weights.collect())).unwrap();
        let size = if is_solid { size(2, 1, 2) } else { size(2, 2, 1) };
        let all = (0..facies.pow(4)).map(|class| model.log_likelihood(&grid_of(size, facies, class)).unwrap().exp());
        prop_assert!((all.sum::<f64>() - 1.0).abs() < 1e-6);
    }
}
