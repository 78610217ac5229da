//! The identities of Lyster (2009), chapter 3, and its worked examples.

use approx::assert_abs_diff_eq;
use geogrid::{FaciesGrid, Geometry, Legend, Size};
use mpsolve::*;
use mpstats::{Offset, Template, Window};
use ndarray::{Array1, Array2, Axis, array, s};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Each cell repeats its left neighbour with probability `stay`, and is otherwise drawn afresh.
fn streaks([nx, ny, nz]: [usize; 3], facies: u8, stay: f64, seed: u64) -> FaciesGrid {
    let size = Size::new(nx, ny, nz).unwrap();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut last = 0;
    let cells = size.positions().map(|_| {
        if !rng.random_bool(stay) {
            last = rng.random_range(0..facies);
        }
        last
    });
    let legend = Legend::new(0..i64::from(facies)).unwrap();
    FaciesGrid::new(Geometry::unit(size), legend, cells.collect()).unwrap()
}

/// Disjoint events of one to three points, clear of the centre and its right neighbour.
fn templates() -> impl Strategy<Value = Template> {
    let all = Size::new(5, 5, 3).unwrap().positions();
    let offsets = all.map(|[x, y, z]| [x as i32 - 2, y as i32 - 2, z as i32 - 1]);
    let offsets: Vec<Offset> = offsets.filter(|u| ![[0; 3], [1, 0, 0]].contains(u)).collect();
    (Just(offsets).prop_shuffle(), proptest::collection::vec(1..4_usize, 1..4)).prop_map(
        |(mut offsets, sizes)| {
            Template::new(sizes.iter().map(|&n| offsets.drain(..n).collect()).collect()).unwrap()
        },
    )
}

fn largest(values: &Array2<f64>) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

fn rank_bound(template: &Template, facies: u8) -> usize {
    template.events().iter().map(|event| usize::from(facies).pow(event.len() as u32) - 1).sum()
}

fn neighbours(image: &FaciesGrid, centre: usize) -> impl Fn(Offset) -> u8 {
    let size = image.size();
    move |offset| image.cells()[size.index(size.shifted(size.position(centre), offset).unwrap())]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn the_sum_identities_hold(
        template in templates(), facies in 2..5_u8, seed: u64,
        single_points: bool, pattern: bool, drop_rare: bool,
    ) {
        let image = streaks([16, 12, 5], facies, 0.6, seed);
        let mut events = Events::new(template.clone());
        events.single_points = single_points;
        events.min_frequency = if drop_rare { 0.02 } else { 0.0 };
        events.centre.extend(pattern.then_some([1, 0, 0]));
        let system = LinearSystem::assemble(&image, &events).unwrap();
        let (estimator, report) = system.solve().unwrap();
        let mut first = 0;
        for term in estimator.events.iter().chain(&estimator.singles) {
            let rows = system.lhs().slice_move(s![first..first + term.classes.len(), ..]);
            first += term.classes.len();
            // Eq 3.17 needs every class; Eq 3.19 does not.
            prop_assert!(drop_rare || rows.sum_axis(Axis(0)).iter().all(|sum| sum.abs() < 1e-13));
            for weights in term.weights.chunks(estimator.outcomes.len()) {
                assert_abs_diff_eq!(weights.iter().sum::<f64>(), 0.0, epsilon = 1e-8);
            }
        }
        // Eq 3.18.
        prop_assert!(system.rhs().sum_axis(Axis(1)).iter().all(|sum| sum.abs() < 1e-13));
        // Eq 3.20, on patterns that the image need not have.
        let other = streaks([9, 9, 3], facies, 0.0, !seed);
        for centre in Window::new(&other, template.offsets()).unwrap().centres() {
            let sum: f64 = estimator.scores(neighbours(&other, centre)).iter().sum();
            assert_abs_diff_eq!(sum, 1.0, epsilon = 1e-8);
        }
        prop_assert!(report.residual < 1e-10 && report.rank <= rank_bound(&template, facies));
    }

    #[test]
    fn the_lhs_is_semidefinite_and_its_pseudoinverse_is_penrose_s(
        template in templates(), facies in 2..5_u8, seed: u64,
    ) {
        let image = streaks([16, 12, 5], facies, 0.6, seed);
        let system = LinearSystem::assemble(&image, &Events::new(template)).unwrap();
let lhs = system.lhs();
let pseudoinverse = Pseudoinverse::new(system.lhs()).unwrap();
        prop_assert!(pseudoinverse.eigenvalues()[0] > -1e-13);
        let inverse = pseudoinverse.solve(Array2::eye(lhs.nrows()).view()).unwrap();
let left = inverse.dot(&lhs);
let right = lhs.dot(&inverse);
        prop_assert!(largest(&(right.dot(&lhs) - lhs)) < 1e-10);
        prop_assert!(largest(&(left.dot(&inverse) - &inverse)) < 1e-9 * largest(&inverse));
        prop_assert!(largest(&(&left - &left.t())) < 1e-9 && largest(&(&right - &right.t())) < 1e-9);
    }

    #[test]
    fn single_points_change_nothing_on_the_image_s_own_patterns(
        template in templates(), facies in 2..5_u8, seed: u64,
    ) {
        let image = streaks([14, 10, 4], facies, 0.6, seed);
        let mut events = Events::new(template.clone());
        let (with, with_report) = LinearSystem::assemble(&image, &events).unwrap().solve().unwrap();
        events.single_points = false;
        let (without, report) = LinearSystem::assemble(&image, &events).unwrap().solve().unwrap();
        prop_assert_eq!(with_report.rank, report.rank);
        for centre in Window::new(&image, template.offsets()).unwrap().centres() {
            let [a, b] = [&with, &without].map(|e| e.scores(neighbours(&image, centre)));
            assert_abs_diff_eq!(a[..], b[..], epsilon = 1e-8);
        }
    }

    #[test]
    fn a_large_random_image_reaches_the_rank_bound(template in templates(), facies in 2..4_u8) {
        let image = streaks([40, 40, 6], facies, 0.0, 7);
        let system = LinearSystem::assemble(&image, &Events::new(template.clone())).unwrap();
        prop_assert_eq!(system.solve().unwrap().1.rank, rank_bound(&template, facies));
    }
}

/// In a Markov chain a cell's two neighbours give its law, and one event holds both.
#[test]
fn both_estimators_recover_the_law_of_a_markov_chain() {
    let image = streaks([400_000, 1, 1], 3, 0.7, 3);
    let template = vec![vec![[-1, 0, 0], [1, 0, 0]], vec![[2, 0, 0]]];
    let events = Events::new(Template::new(template).unwrap());
    let linear = LinearSystem::assemble(&image, &events).unwrap().solve().unwrap().0;
    let softmax = Estimator::softmax(&image, &events, SoftmaxFit::default()).unwrap();
    let step = |from: u8, to: u8| if from == to { 0.8 } else { 0.1 };
    let normalized = |odds: Array1<f64>| (&odds / odds.sum()).to_vec();
    for (left, right) in [(0, 0), (0, 1), (2, 1)] {
        let law =
            normalized((0..3).map(|middle| step(left, middle) * step(middle, right)).collect());
        let around = |offset: Offset| if offset[0] < 0 { left } else { right };
        assert_abs_diff_eq!(linear.scores(around)[..], law[..], epsilon = 0.012);
        let fitted = normalized(softmax.scores(around).into_iter().map(f64::exp).collect());
        assert_abs_diff_eq!(fitted[..], law[..], epsilon = 0.012);
    }
}

#[test]
fn a_softmax_on_separable_data_stops_where_the_ridge_balances_it() {
    let mut samples = Samples::new(1, 2).unwrap();
    (0..100).for_each(|_| samples.push(&[0], 0).unwrap());
    let weights = samples.fit(SoftmaxFit::default()).unwrap();
    assert_abs_diff_eq!(weights[0], 100.0 / (1.0 + (2.0 * weights[0]).exp()), epsilon = 1e-3);
    assert_abs_diff_eq!(weights[1], -weights[0], epsilon = 1e-9);
}

fn four_point_weights() -> Array2<f64> {
    let lhs = array![[1.0, 0.5, 0.5], [0.5, 1.0, 0.2], [0.5, 0.2, 1.0]];
    Pseudoinverse::new(lhs.view()).unwrap().solve(array![[0.2], [0.5], [0.5]].view()).unwrap()
}

#[test]
fn eq_2_41() {
    assert!(largest(&(four_point_weights() - array![[-0.3714], [0.5714], [0.5714]])) < 1e-4);
}

/// The limiting law of the 2×2 chain of §2.4.3. Bit n of a state is 1 where cell n is black.
fn four_point_law(white_cell: Option<usize>) -> Vec<f64> {
    let points = [[1, 1, 0], [1, 0, 0], [0, 1, 0]];
    let singles = points.iter().zip(four_point_weights()).map(|(&point, weight)| Term {
        points: vec![point],
        classes: vec![1],
        frequencies: vec![0.6],
        weights: vec![-weight, weight],
    });
    let estimator = Estimator::linear(2, vec![0, 1], vec![0.4, 0.6], vec![], singles.collect());
    let mut transitions = Array2::<f64>::zeros([16, 16]);
    for (state, cell) in (0..16_usize).flat_map(|state| (0..4).map(move |cell| (state, cell))) {
        let black =
            estimator.scores(|[x, y, _]| (state >> (cell ^ (x + 2 * y) as usize) & 1) as u8)[1];
        let black = if white_cell == Some(cell) { 0.0 } else { black.clamp(0.0, 1.0) };
        transitions[[state, state | 1 << cell]] += black / 4.0;
        transitions[[state, state & !(1 << cell)]] += (1.0 - black) / 4.0;
    }
    (0..2000).fold(Array1::from_elem(16, 1.0 / 16.0), |law, _| law.dot(&transitions)).to_vec()
}

#[test]
fn tables_2_4_and_2_5() {
    let free = [1689, 268, 268, 653, 268, 653, 0, 332, 268, 0, 653, 332, 653, 332, 332, 3299];
    let conditioned = [4088, 0, 650, 0, 650, 0, 0, 0, 650, 0, 1580, 0, 1580, 0, 804, 0];
    for (white_cell, table) in [(None, free), (Some(0), conditioned)] {
        let table = table.map(|digits| f64::from(digits) / 1e4);
        assert_abs_diff_eq!(four_point_law(white_cell)[..], table[..], epsilon = 1.5e-4);
    }
}

/// The estimates and variances are those of GSTools 1.7.0.
#[test]
fn kriging_agrees_with_gstools() {
    use mpstats::{Shape, Structure, VariogramModel};

    let places = [
        [15.4, 12.3, 9.1],
        [28.5, 16.5, 13.6],
        [4.3, 0.8, 4.0],
        [28.5, 22.6, 12.1],
        [9.4, 16.1, 6.1],
        [12.7, 9.9, 7.9],
        [24.8, 23.7, 22.5],
    ];
    let values = [-0.28, 1.29, 1.01, -2.71, -1.89, -0.17, -0.42];
    let mean = 0.3;
    let by_shape = [
        (Shape::Spherical, [[0.35102986714, 1.08070639793], [-0.54715962399, 1.50836933145]]),
        (Shape::Exponential, [[0.16591680989, 1.35844898713], [-0.30518365321, 1.60583262975]]),
        (Shape::Gaussian, [[0.55004466564, 0.65186740591], [-0.87317716056, 1.25965104297]]),
    ];
    for (shape, expected) in by_shape {
        let structure =
            Structure { shape, sill: 1.5, ranges: [50.0, 25.0, 15.0], angles: [60.0, 20.0, 15.0] };
        let model = VariogramModel::new(0.2, vec![structure]).unwrap();
        let between =
            |a: [f64; 3], b: [f64; 3]| model.covariance([0, 1, 2].map(|axis| a[axis] - b[axis]));
        for (target, [estimate, variance]) in
            [[15.0, 12.0, 14.0], [3.0, 25.0, 9.0]].into_iter().zip(expected)
        {
            let mut kriging = Kriging::new(model.sill());
            assert!(places.iter().all(|&place| {
                kriging.add(between(place, target), |other| between(place, places[other]))
            }));
            assert!(
                !kriging.add(between(places[2], target), |other| between(places[2], places[other]))
            );
            let found: f64 = kriging
                .weights()
                .iter()
                .zip(values)
                .map(|(weight, value)| weight * (value - mean))
                .sum();
            assert_abs_diff_eq!(mean + found, estimate, epsilon = 1e-8);
            assert_abs_diff_eq!(kriging.variance(), variance, epsilon = 1e-8);
        }
    }
}

#[test]
fn least_squares_and_lbfgs_find_the_same_softmax() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut sparse = Samples::new(11, 3).unwrap();
    let mut packed = PackedSamples::new(11, 3).unwrap();
    for _ in 0..3000 {
        let bits: u16 = 1 | (rng.random::<u16>() & rng.random::<u16>() & 0x7ff);
        let outcome =
            if bits & 4 > 0 { 2 } else { usize::from(rng.random_range(0..12) < bits.count_ones()) };
        sparse
            .push(&(0..11).filter(|bit| bits >> bit & 1 == 1).collect::<Vec<_>>(), outcome)
            .unwrap();
        packed.push(&bits.to_le_bytes(), outcome).unwrap();
    }
    let mut fit = SoftmaxFit::default();
    fit.iterations = 2000;
    fit.tolerance = 1e-14;
    assert_abs_diff_eq!(
        &sparse.fit(fit).unwrap()[..],
        &packed.fit(fit, None).unwrap()[..],
        epsilon = 1e-3
    );
}
