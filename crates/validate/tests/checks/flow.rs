use approx::assert_relative_eq;
use validate::{block_permeability, effective_permeability, permeability_grid};

use crate::*;

#[track_caller]
fn assert_effective(grid: &ValueGrid, expected: [f64; 3]) {
    let found = effective_permeability(grid).unwrap();
    assert_relative_eq!(found[..], expected[..], max_relative = 1e-6, epsilon = 0.0);
}

#[test]
fn layers_give_the_arithmetic_and_the_harmonic_mean() {
    for layers in [[100.0, 1.0, 25.0], [1e-12, 1e-21, 3e-13]] {
        let arithmetic = layers.iter().sum::<f64>() / 3.0;
        let harmonic = 3.0 / layers.iter().map(|layer| 1.0 / layer).sum::<f64>();
        let flat = values([7, 6, 1], |[_, y, _]| layers[y % 3]);
        assert_effective(&flat, [arithmetic, harmonic, arithmetic]);
        let solid = with_cells(values([25, 20, 24], |[_, _, z]| layers[z % 3]), [50.0, 30.0, 0.5]);
        assert_effective(&solid, [arithmetic, arithmetic, harmonic]);
    }
}

#[test]
fn a_fine_checkerboard_nears_the_geometric_mean() {
    let board = values([96, 96, 1], |[x, y, _]| [1.0, 4.0][(x / 24 + y / 24) % 2]);
    assert_relative_eq!(effective_permeability(&board).unwrap()[0], 2.0, max_relative = 0.01);
}

/// The flow along x through the inlet, from pressures that are relaxed until they rest.
fn by_relaxation(grid: &ValueGrid) -> f64 {
    let size = grid.size();
    let cell = grid.geometry().cell();
    let k = grid.values();
    let half = |index: usize, axis: usize| {
        2.0 * k[index] * cell.iter().product::<f64>() / cell[axis].powi(2)
    };
    let mut pressure = vec![0.5; k.len()];
    for (index, at) in (0..3000).flat_map(|_| size.positions().enumerate()) {
        let mut weighted = 0.0;
        let mut weights = 0.0;
        for (axis, sign) in (0..3).flat_map(|axis| [(axis, -1), (axis, 1)]) {
            let next =
                size.shifted(at, [0, 1, 2].map(|other| if other == axis { sign } else { 0 }));
            let (weight, other) = match next.map(|next| size.index(next)) {
                Some(next) => {
                    (1.0 / (1.0 / half(index, axis) + 1.0 / half(next, axis)), pressure[next])
                }
                None if axis == 0 => (half(index, 0), f64::from(sign < 0)),
                None => (0.0, 0.0),
            };
            weighted += weight * other;
            weights += weight;
        }
        pressure[index] = weighted / weights;
    }
    let [nx, ny, nz] = size.axes();
    let flow: f64 =
        (0..k.len()).step_by(nx).map(|index| half(index, 0) * (1.0 - pressure[index])).sum();
    flow * nx as f64 * cell[0] / ((ny * nz) as f64 * cell[1] * cell[2])
}

#[test]
fn a_random_medium_with_long_cells_equals_plain_relaxation() {
    let mut rng = rng(1);
    let grid =
        with_cells(values([5, 4, 3], |_| rng.random_range(0.0..3.0_f64).exp()), [3.0, 2.0, 1.0]);
    assert_relative_eq!(
        effective_permeability(&grid).unwrap()[0],
        by_relaxation(&grid),
        max_relative = 1e-8
    );
}

#[test]
fn sealed_cells_are_the_limit_of_tight_ones() {
    let grid = bricks([30, 24, 20], [3, 2, 2], 1);
    for (cell, tight) in [([1.0; 3], 1e-8), ([100.0, 100.0, 0.5], 1e-14)] {
        let with_shale = |shale| {
            with_cells(permeability_grid(&grid, &[(0, shale), (1, 500.0)].into()).unwrap(), cell)
        };
        let sealed = effective_permeability(&with_shale(0.0)).unwrap();
        assert!(sealed.iter().all(|&along| along > 0.0));
        assert_effective(&with_shale(tight), sealed);
    }
}

#[test]
fn missing_cells_seal_within_the_box_and_shrink_it_at_its_edge() {
    let walled = values([5, 4, 1], |[x, y, _]| if x == 2 || y == 0 { f64::NAN } else { 10.0 });
    assert_effective(&walled, [0.0, 8.0, 8.0]);
    assert_effective(&values([2, 2, 2], |_| 0.0), [0.0; 3]);
    assert!(effective_permeability(&values([2, 2, 2], |_| f64::NAN)).unwrap()[0].is_nan());
}

#[test]
fn blocks_are_solved_apart() {
    let grid = with_cells(values([5, 2, 1], |[x, _, _]| [1.0, 3.0, 6.0, 2.0, 7.0][x]), [10.0; 3]);
    let [along, across, _] = block_permeability(&grid, size([2, 9, 1])).unwrap();
    assert_relative_eq!(along.values(), &[1.5, 3.0, 7.0][..], max_relative = 1e-9);
    assert_relative_eq!(across.values(), &[2.0, 4.0, 7.0][..], max_relative = 1e-9);
    assert_eq!(along.geometry().first_centre(), [10.0, 10.0, 5.0]);
}

#[test]
fn impossible_permeabilities_are_refused() {
    let grid = noise([4, 4, 1], 0.5, 1);
    assert_refused(permeability_grid(&grid, &[(0, 1.0)].into()), "facies 1");
    assert_refused(permeability_grid(&grid, &[(0, 1.0), (1, f64::NAN)].into()), "NaN");
    assert_refused(effective_permeability(&values([2, 1, 1], |_| -1.0)), "-1");
}
