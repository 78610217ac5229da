//! The folded tables against a plain Eq 4.1, and the corrections against their bounds.

use std::sync::Arc;

use geogrid::{FaciesGrid, Geometry, Legend, Size};
use mpsolve::Estimator;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::tables::Tables;
use super::visit::{Kernel, Turn};
use super::{Settings, TemplateKind};
use crate::engine::level::{Lattice, Level};
use crate::model::Watch;
use crate::steering::tiles::{Beyond, Tiling};
use crate::steering::{Servosystem, SoftRule, Tally, Targets};
use crate::stream::{Stream, below, pick};
use crate::{Conditions, MethodSettings, Request};

fn noise(size: Size, facies: usize, seed: u64) -> FaciesGrid {
    let mut generator = Stream::of_realization(seed, 0).generator();
    let cells = size.positions().map(|_| below(&mut generator, facies) as u8).collect();
    FaciesGrid::new(Geometry::unit(size), Legend::new(0..facies as i64).unwrap(), cells).unwrap()
}

/// Eq 4.1, term by term.
fn plain(estimator: &Estimator, facies_at: impl Fn([i32; 3]) -> u8) -> Vec<f64> {
    let count = estimator.facies_count;
    let mut probabilities = estimator.frequencies.clone();
    for term in estimator.events.iter().chain(&estimator.singles) {
        let seen: u32 = (0..)
            .zip(&term.points)
            .map(|(n, &u)| u32::from(facies_at(u)) * (count as u32).pow(n))
            .sum();
        for (row, (&class, frequency)) in term.classes.iter().zip(&term.frequencies).enumerate() {
            for (k, probability) in probabilities.iter_mut().enumerate() {
                *probability +=
                    term.weights[row * count + k] * (f64::from(class == seen) - frequency);
            }
        }
    }
    probabilities
}

/// Evenly spread numbers must pick each facies as often as its share of `weights`, so that the
/// chances sum to one and none falls to the last facies by default.
fn assert_drawn_from_a_distribution(weights: &[f32]) {
    const NUMBERS: usize = 1000;
    let mut chances = vec![0.0; weights.len()];
    for number in 0..NUMBERS {
        chances[pick((number as f32 + 0.5) / NUMBERS as f32, weights)] += 1.0 / NUMBERS as f32;
    }
    let total: f32 = weights.iter().sum();
    assert!(total > 0.0 && total.is_finite(), "{weights:?}");
    for (chance, weight) in chances.iter().zip(weights) {
        assert!((chance - weight / total).abs() <= 1.1 / NUMBERS as f32, "{chances:?} {weights:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn a_visit_follows_eq_4_1_and_ends_in_a_distribution(
        facies in 2..5_usize, events in 1..4_usize, points in 1..7_usize, seed: u64, wrap: bool,
        min_frequency in prop::sample::select(vec![0.003, 0.02]), noise_reduction in 0.0..1.0,
    ) {
        let settings = Settings {
            grids: Some(1), events: Some(events), points: Some(points), reach: Some([2; 3]),
            min_frequency: Some(min_frequency), template: TemplateKind::Ellipsoid, noise_reduction,
            ..Settings::published()
        };
        let model = settings.train(&noise(Size::new(14, 12, 9).unwrap(), facies, seed)).unwrap();
        let estimator = &model.grids[0][0].estimator;

        // Two tiles along x, and axes shorter than the template's reach.
        let state = noise(Size::new(120, 3, 1).unwrap(), facies, !seed);
let size = state.size();
let beyond = if wrap { Beyond::OtherSide } else { Beyond::Reflection };
        let lattice = Lattice::new(size, [1; 3], [0; 3]).unwrap();
        let tiling = Tiling::new(lattice, [2; 3], beyond, false).unwrap().with_slack();
let tables = Tables::new(estimator, [1; 3], &tiling, 4);
let kernel = Kernel::new(&settings, &model.grids[0], &tiling);
        let targets = Arc::new(Targets::new(&Conditions::new(*state.geometry()), &model.proportions, SoftRule::LeaveToMethod, None).unwrap());
        let servosystem = Servosystem::new(targets.clone(), settings.local_rule, 1.0, 1.0);
        let mut level = Level { facies: state.cells().to_vec(), ..Level::empty(lattice) };
let mut tally = Tally::of(&level, &targets);
let watch = Watch::default();
        let request = Request::new(seed, 0, &watch);

        let work = tiling.pass(&mut level, (&targets, &mut tally), (&request, request.stream, 1.0), |tile| {
            for place in tile.open_places().into_iter().map(|place| place as usize) {
                let expected = plain(estimator, |offset| {
                    state.cells()[size.index([0, 1, 2].map(|axis| {
let mut along = tile.node(place)[axis] as i32 + offset[axis];
let cells = size.axes()[axis] as i32;
                        while !wrap && !(0..cells).contains(&along) {
                            along = if along < 0 { -1 - along } else { 2 * cells - 1 - along };
                        }
                        along.rem_euclid(cells) as usize
                    }))]
                });
                assert!((expected.iter().sum::<f64>() - 1.0).abs() < 1e-6, "Eq 3.20: {expected:?}");
                let mut fast = tables.scores::<4>(&tile.facies, place, facies);
                assert!(expected.iter().zip(fast).all(|(a, b)| (a - f64::from(b)).abs() < 1e-4));
                let turn = Turn::new(&settings, &servosystem, 0);
                kernel.correct(&mut fast[..facies], tile, (place, 0), &kernel.regions[0], &turn);
                assert!(fast[..facies].iter().all(|&weight| weight >= 0.0));
                assert_drawn_from_a_distribution(&fast[..facies]);
                tile.work.visits += 1;
            }
        });
        prop_assert_eq!(work.unwrap().visits, size.cell_count());
    }
}
