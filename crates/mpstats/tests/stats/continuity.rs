use geogrid::{FaciesGrid, Legend, MISSING};
use mpstats::{Bodies, Error, Runs, face_neighbours};
use rand::RngExt;

use crate::{STEPS, assert_close, cell_pairs, painted, speckled};

#[test]
fn stripes_have_runs_of_their_width_and_length() {
    let stripes = painted([12, 5, 1], |[x, _, _], _| u8::from(x % 4 == 3));
    let across = Runs::along(&stripes, [1, 0, 0]).unwrap();
    assert_eq!(across.counts(), [vec![0, 0, 15], vec![15], vec![]]);
    assert_eq!(across.exceedance(4)[0], [1.0, 1.0, 1.0, 0.0]);
    let along = Runs::along(&stripes, [0, 1, 0]).unwrap();
    assert_close(&along.connected_strings(6)[1], &[0.25, 0.25, 0.25, 0.25, 0.25, f64::NAN]);
    assert_close(&Bodies::new(&stripes).gamma(), &[1.0 / 3.0, 1.0 / 3.0, f64::NAN]);
    assert!(matches!(Runs::along(&stripes, [0; 3]), Err(Error::ZeroStep)));
}

#[test]
fn a_checkerboard_joins_nothing() {
    let board = painted([4, 4, 4], |[x, y, z], _| ((x + y + z) % 2) as u8);
    let bodies = Bodies::new(&board);
    assert_eq!(bodies.sizes()[0], [1; 32]);
    assert_close(&bodies.connectivity([0, 0, 1], &[1, 2]).unwrap()[0], &[f64::NAN, 0.0]);
}

#[test]
fn strings_in_noise_fall_off_geometrically() {
    let noise = painted([300, 300, 1], |_, rng| rng.random_bool(0.6).into());
    let strings = &Runs::along(&noise, [0, 1, 0]).unwrap().connected_strings(6)[1];
    for (length, share) in (1..).zip(strings) {
        assert!((share - 0.6_f64.powi(length)).abs() < 0.006, "{strings:?}");
    }
}

#[test]
fn a_gap_in_a_well_ends_a_run() {
    let wells = [vec![1, 1, MISSING, 1, 0], vec![1, 1, 1]];
    let runs = Runs::of_wells(&Legend::new([0, 1]).unwrap(), wells);
    assert_eq!(runs.counts(), [vec![1], vec![1, 1, 1]]);
    assert_close(&runs.connected_strings(3)[1], &[6.0 / 7.0, 3.0 / 4.0, 1.0]);
}

#[test]
fn strings_equal_a_plain_count() {
    let grid = speckled([11, 7, 5]);
    let size = grid.size();
    for step in STEPS {
        let share = |length: usize| {
            let strings = size.positions().filter_map(|start| {
                let path = std::iter::successors(Some(start), |&at| size.shifted(at, step));
                let string: Vec<_> =
                    path.map(|at| grid.cells()[size.index(at)]).take(length).collect();
                (string.len() == length && !string.contains(&MISSING)).then_some(string)
            });
            let strings: Vec<_> = strings.collect();
            strings.iter().filter(|string| **string == vec![0; length]).count() as f64
                / strings.len() as f64
        };
        let expected: Vec<_> = (1..=8).map(share).collect();
        assert_close(&Runs::along(&grid, step).unwrap().connected_strings(8)[0], &expected);
    }
}

/// Labels each facies' bodies by flooding them, in the order of their first cells.
fn flooded(grid: &FaciesGrid) -> Vec<u32> {
    let size = grid.size();
    let cells = grid.cells();
    let mut labels = vec![u32::MAX; cells.len()];
    let mut next = [0; 3];
    for (start, &facies) in cells.iter().enumerate().filter(|(_, facies)| **facies != MISSING) {
        let mut front = vec![start];
        let label = next[usize::from(facies)];
        next[usize::from(facies)] += u32::from(labels[start] == u32::MAX);
        while let Some(cell) = front.pop() {
            if cells[cell] == facies && labels[cell] == u32::MAX {
                labels[cell] = label;
                let neighbour =
                    |offset| Some(size.index(size.shifted(size.position(cell), offset)?));
                front.extend(face_neighbours([1; 3]).into_iter().filter_map(neighbour));
            }
        }
    }
    labels
}

#[test]
fn bodies_and_connectivity_equal_a_flood_fill() {
    for axes in [[30, 21, 17], [40, 30, 1], [1, 20, 20], [20, 1, 20], [1, 1, 1]] {
        let grid = speckled(axes);
        let bodies = Bodies::new(&grid);
        let labels = flooded(&grid);
        let cells = grid.cells();
        assert_eq!(bodies.labels(), labels);
        let totals: Vec<u64> = bodies.sizes().iter().map(|sizes| sizes.iter().sum()).collect();
        assert_eq!(totals, grid.counts());
        for step in STEPS {
            let chance = |lag| {
                let alike: Vec<_> = cell_pairs(grid.size(), step, lag)
                    .filter(|&(a, b)| cells[a] == 1 && cells[b] == 1)
                    .collect();
                alike.iter().filter(|&&(a, b)| labels[a] == labels[b]).count() as f64
                    / alike.len() as f64
            };
            let found = bodies.connectivity(step, &[1, 2, 5, 50]).unwrap();
            assert_close(&found[1], &[1, 2, 5, 50].map(chance));
        }
    }
}
