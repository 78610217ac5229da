//! What can go wrong in a picture while its figures are on target.

use mpsim::geogrid::ValueGrid;
use mpsim::geogrid::generate::Ellipses;
use mpsim::mpstats::Bodies;
use mpsim::samplers::patches::Scene;
use mpsim::samplers::{Given, JointModel};

use super::*;

/// A number from 0 to 1 that is unrelated from cell to cell.
fn noise(cell: usize) -> f64 {
    let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mix(mix(mix(cell as u64 + 1))) >> 11) as f64 / (1_u64 << 53) as f64
}

fn field(size: Size, value: impl Fn(usize) -> f64) -> ValueGrid {
    ValueGrid::new(Geometry::unit(size), (0..size.cell_count()).map(value).collect()).unwrap()
}

fn draw_values(image: &ValueGrid, given: Given, count: u64) -> Vec<f64> {
    let model = patches::Settings::default().train_values(image).unwrap();
    let mut conditions = on(image.size());
    conditions.variables = vec![given];
    let simulation = model.prepare(&conditions).unwrap();
    let values = |index| match simulation.draw(1, index).unwrap().grid {
        Grid::Values(grid) => grid.values().to_vec(),
        Grid::Facies(_) => panic!("not continuous"),
    };
    (0..count).flat_map(values).collect()
}

/// Skewed, higher in channels, and higher at the bottom.
fn permeability(seed: u64) -> ValueGrid {
    let size = size(48, 48, 16);
    let sand = channels(size, 0.0, seed);
    let bell = |cell: usize| (0..4).map(|n| noise(4 * cell + n + seed as usize)).sum::<f64>() - 2.0;
    let depth = |cell| 1.0 - size.position(cell)[2] as f64 / 15.0;
    field(size, |cell| (2.5 * f64::from(sand.cells()[cell]) + bell(cell) + depth(cell)).exp())
}

#[test]
fn a_skewed_property_stays_positive_and_its_own_trend_counts_once() {
    let image = permeability(1);
    let layer = 48 * 48;
    let own = |z: usize| image.values()[z * layer..][..layer].iter().sum::<f64>() / layer as f64;
    let curves = [(0..16).map(own).collect::<Vec<_>>(), (0..16).map(|z| 2.0 + z as f64).collect()];
    for curve in curves {
        let mut given = Given::default();
        given.local_mean = Some(field(image.size(), |cell| curve[cell / layer]));
        let drawn = draw_values(&image, given, 4);
        assert!(drawn.iter().all(|&value| value > 0.0));
        for (band, asked) in curve.chunks(4).enumerate() {
            let cells = drawn.chunks(4 * layer).skip(band).step_by(4).flatten();
            let ratio = cells.sum::<f64>() / (4 * layer) as f64 / asked.iter().sum::<f64>();
            assert!((0.85..1.15).contains(&ratio), "band {band}: {ratio}");
        }
    }
}

#[test]
fn wells_dig_no_pits() {
    let [image, truth] = [1, 2].map(permeability);
    let mut given = Given::default();
    let wells = (0..image.values().len()).filter(|cell| cell % (48 * 48) % 97 == 0);
    given.data = wells.map(|cell| (cell, truth.values()[cell])).collect();
    let drawn = draw_values(&image, given, 3);
    let mut sorted = image.values().to_vec();
    sorted.sort_by(f64::total_cmp);
    let lowest = sorted[sorted.len() / 2000];
    let share = drawn.iter().filter(|&&value| value <= lowest).count() as f64 / drawn.len() as f64;
    assert!(share < 2.0 / 2000.0, "{share}");
}

#[test]
fn a_well_acts_alike_with_and_without_porosity() {
    let mut narrow = Channels::default();
    narrow.width = Some(7.0);
    let sand = narrow.draw(size(200, 200, 1), 1).unwrap();
    let porosity = field(sand.size(), |cell| f64::from(sand.cells()[cell]) + 0.3 * noise(cell));
    let both = vec![("facies".into(), sand.clone().into()), ("porosity".into(), porosity.into())];
    let joint = patches::Settings::default().train_variables(vec![vec![Scene::new(both)]]).unwrap();

    let size = size(240, 240, 1);
    let is_well = |&[x, y, _]: &[usize; 3]| x % 40 == 20 && y % 40 == 20;
    let wells =
        size.positions().filter(is_well).map(|at| Datum { cell: size.index(at), facies: 0 });
    let mut conditions = on(size);
    conditions.hard = Some(HardData::new(size, wells).unwrap());
    let alone = draw(&patches::Settings::default().train(&sand).unwrap(), &conditions, 40);
    let simulation = joint.prepare(&conditions).unwrap();
    let facies = |index| match simulation.draw(1, index).unwrap().grid {
        Grid::Facies(grid) => grid,
        Grid::Values(_) => panic!("not of facies"),
    };
    let together: Vec<_> = (0..40).map(facies).collect();
    let is_near = |[x, y, _]: [usize; 3]| {
        (9..=36).contains(&((x % 40).abs_diff(20).pow(2) + (y % 40).abs_diff(20).pow(2)))
    };
    let gap = share(&together, 1, is_near) - share(&alone, 1, is_near);
    assert!(gap.abs() < 0.025, "{gap}");
}

#[test]
fn far_targets_repeat_no_motif() {
    let mut ellipses = Ellipses::default();
    ellipses.proportions = vec![0.2];
    let image = ellipses.draw(size(110, 110, 1), 1).unwrap();
    let mut conditions = on(size(240, 240, 1));
    conditions.proportions = Some(vec![0.4, 0.6]);
    let grids = draw(&train("mps-gs", image), &conditions, 2);
    assert!((share(&grids, 1, |_| true) - 0.6).abs() < 0.02);
    let correlation = |lag| {
        let found = grids.iter().map(|grid| unlike(grid, lag, |_| true)).sum::<f64>() / 2.0;
        1.0 - found / (2.0 * 0.4 * 0.6)
    };
    let lags = (20..60).flat_map(|cells| [[cells, 0, 0], [0, cells, 0]]);
    let most = lags.map(correlation).fold(0.0, f64::max);
    assert!(most < 0.12, "{most}");
}

#[test]
fn a_fan_has_no_specks() {
    let size = size(260, 200, 1);
    let mut conditions = on(size);
    let bearing = |[x, y, _]: [usize; 3]| -(y as f64 - 99.5).atan2(x as f64 + 20.0).to_degrees();
    conditions.rotation = Some(field(size, |cell| bearing(size.position(cell))));
    let grids = draw(&train("mps-gs", channels(self::size(200, 200, 1), 0.0, 1)), &conditions, 3);
    let specks = |grid| Bodies::new(grid).sizes()[1].iter().filter(|&&cells| cells < 20).count();
    let specks: usize = grids.iter().map(specks).sum();
    assert!(specks <= 3 * 4, "{specks}");
}

#[test]
fn a_speckled_image_keeps_its_boundaries() {
    for size in [size(150, 150, 1), size(50, 50, 20)] {
        let clean = channels(size, 0.0, 1);
        let flip = |(cell, &facies): (usize, &u8)| facies ^ u8::from(noise(cell) < 0.06);
        let cells = clean.cells().iter().enumerate().map(flip).collect();
        let image = FaciesGrid::new(*clean.geometry(), clean.legend().clone(), cells).unwrap();
        let drawn = draw(&train("mps-gs", image.clone()), &on(size), 1);
        let [found, wanted] = [&drawn[0], &image].map(|grid| unlike(grid, [1, 0, 0], |_| true));
        assert!((found / wanted - 1.0).abs() < 0.08, "{size}: {found} {wanted}");
    }
}

#[test]
fn a_curve_holds_beside_a_map_and_a_trend_beside_a_soft_cube() {
    let mut narrow = Channels::default();
    narrow.width = Some(5.0);
    narrow.thickness = Some(3.0);
    let image = narrow.draw(size(64, 64, 20), 1).unwrap();
    let curve = [0.2, 0.18, 0.22, 0.32, 0.3, 0.24, 0.3, 0.42, 0.46, 0.38];
    let solid = size(48, 48, 10);
    let mut conditions = on(solid);
    conditions.trend = cube(solid, |[_, y, z]| curve[z] * (0.5 + y as f32 / 47.0));
    let grids = draw(&train("mps-gs", image), &conditions, 8);
    for (layer, asked) in curve.into_iter().enumerate() {
        let found = share(&grids, 1, |[.., z]| z == layer);
        assert!((found - f64::from(asked)).abs() < 0.04, "layer {layer}: {found}");
    }

    let flat = size(100, 100, 1);
    let mut conditions = on(flat);
    conditions.trend = cube(flat, |[x, ..]| if x < 50 { 0.24 } else { 0.5 });
    conditions.soft = cube(flat, |[_, y, _]| if y < 50 { 0.24 } else { 0.5 });
    let grids = draw(&train("mps-gs", narrow.draw(size(130, 130, 1), 1).unwrap()), &conditions, 10);
    let quarter = |east, north| share(&grids, 1, |[x, y, _]| (x >= 50, y >= 50) == (east, north));
    let gap = quarter(true, false) - quarter(false, true);
    assert!(gap.abs() < 0.04, "{gap}");
}
