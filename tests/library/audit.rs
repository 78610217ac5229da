//! The check of an ensemble against what was asked, on grids whose answer is known.

use mpsim::geogrid::Mask;
use mpsim::samplers::Regions;
use mpsim::samplers::audit::{Audit, Fulfilment, Subject};

use super::*;

/// Independent draws of the objects, which stray from their mean as much as any honest method.
fn objects(size: Size, seeds: std::ops::Range<u64>) -> Vec<FaciesGrid> {
    let window = |seed| {
        let large = channels(super::size(300, 300, 1), 0.0, seed);
        let cells = size
            .positions()
            .map(|[x, y, z]| large.cells()[large.size().index([x + 50, y + 50, z])]);
        FaciesGrid::new(Geometry::unit(size), large.legend().clone(), cells.collect()).unwrap()
    };
    seeds.map(window).collect()
}

fn audit(conditions: &Conditions, grids: &[FaciesGrid]) -> Fulfilment {
    let mut audit =
        Audit::new(conditions, grids[0].legend(), &[]).unwrap().with_region_codes(vec![7, 8]);
    (0..).zip(grids).for_each(|(index, grid)| audit.add_grid(index, grid).unwrap());
    audit.finish()
}

fn missed(fulfilment: &Fulfilment) -> Vec<Subject> {
    let misses = fulfilment.comparisons.iter().filter(|one| one.is_missed);
    let mut subjects: Vec<_> = misses.map(|miss| miss.subject).collect();
    subjects.dedup();
    subjects
}

#[test]
fn chance_raises_next_to_no_alarm_and_a_bias_always_does() {
    let size = size(120, 120, 1);
    let grids = objects(size, 0..120);
    let sand = share(&grids, 1, |_| true);
    let alarms = |target: f64, count: usize| {
        let mut conditions = on(size);
        conditions.proportions = Some(vec![1.0 - target, target]);
        grids
            .chunks(count)
            .filter(|ensemble| !audit(&conditions, ensemble).warnings().is_empty())
            .count()
    };
    let false_alarms = [1, 3, 10].map(|count| alarms(sand, count));
    assert!(false_alarms.iter().sum::<usize>() <= 3, "{false_alarms:?}");
    assert_eq!(alarms(sand + 0.15, 10), 12);

    // A lone window may hold so much sand that it comes near a far target.
    let is_far = |grid: &&FaciesGrid| grid.proportions()[1] < sand + 0.19;
    let far_count = grids.iter().filter(is_far).count();
    assert!(far_count > 110 && alarms(sand + 0.45, 1) >= far_count);
}

#[test]
fn one_facies_throughout_is_chance_in_a_small_grid_and_a_miss_in_a_large_one() {
    let legend = channels(size(60, 60, 1), 0.0, 1).legend().clone();
    for (size, expected) in
        [(size(10, 10, 5), &[][..]), (size(200, 200, 1), &[Subject::Proportions])]
    {
        let mut conditions = on(size);
        conditions.proportions = Some(vec![0.8, 0.2]);
        let cells = vec![0; size.cell_count()];
        let barren = FaciesGrid::new(Geometry::unit(size), legend.clone(), cells).unwrap();
        assert_eq!(missed(&audit(&conditions, &[barren])), expected);
    }
}

#[test]
fn a_miss_is_named_once_with_its_place_and_both_figures() {
    let size = size(120, 120, 1);
    let grids = objects(size, 0..20);
    let is_east = |[x, ..]: [usize; 3]| x >= 60;
    let east = share(&grids, 1, is_east);
    let west = share(&grids, 1, |at| !is_east(at));
    let local = |at| if is_east(at) { 0.75 } else { west as f32 };

    let mut by_region = on(size);
    let cells = size.positions().map(|at| u8::from(is_east(at))).collect();
    by_region.regions = Some(Regions {
        cells,
        proportions: vec![Some(vec![1.0 - west, west]), Some(vec![0.25, 0.75])],
    });
    let mut by_trend = on(size);
    by_trend.trend = cube(size, local);
    let mut by_cube = on(size);
    by_cube.soft = cube(size, local);
    for (conditions, place) in [
        (by_region, "region 8"),
        (by_trend, "trend gives 0.7 to 0.8"),
        (by_cube, "soft data give 0.7"),
    ] {
        let [warning] = &audit(&conditions, &grids).warnings()[..] else {
            panic!("one for {place}")
        };
        assert!(
            warning.contains(place) && warning.contains(&format!("is {east:.3}, where 0.750")),
            "{warning}"
        );
    }

    let mut by_points = on(size);
    by_points.soft =
        cube(size, |[x, y, _]| if x % 30 == 9 && y % 30 == 9 { 0.9 } else { f32::NAN });
    assert_eq!(missed(&audit(&by_points, &grids)), [Subject::SoftPoints]);
}

#[test]
fn a_well_that_is_stamped_on_is_found_among_wells_that_fit() {
    let size = size(120, 120, 1);
    let truth = channels(size, 0.0, 1);
    let mut conditions = on(size);
    conditions.hard = samples(&truth, 701);
    assert_eq!(missed(&audit(&conditions, &vec![truth.clone(); 8])), []);

    let is_lone = |datum: &&Datum| {
        let around = |at: [usize; 3]| {
            (0..2).all(|axis| at[axis].abs_diff(size.position(datum.cell)[axis]) < 3)
        };
        share(std::slice::from_ref(&truth), 1, around) == 0.0
    };
    let mut data = conditions.hard.as_ref().unwrap().data().to_vec();
    let cell = data.iter().skip(3).find(is_lone).unwrap().cell;
    data.iter_mut().filter(|datum| datum.cell == cell).for_each(|datum| datum.facies = 1);
    conditions.hard = Some(HardData::new(size, data).unwrap());
    let mut cells = truth.cells().to_vec();
    cells[cell] = 1;
    let stamped = FaciesGrid::new(*truth.geometry(), truth.legend().clone(), cells).unwrap();
    assert_eq!(missed(&audit(&conditions, &vec![stamped; 8])), [Subject::Wells]);
}

#[test]
fn a_chain_an_update_or_an_optimization_that_stands_still_is_named() {
    let size = size(60, 60, 1);
    let old = channels(size, 0.0, 1);
    let mut conditions = on(size);
    conditions.initial = vec![old.clone()];
    conditions.update_region =
        Some(Mask::new(size, size.positions().map(|[x, ..]| x < 30).collect()).unwrap());
    assert_eq!(missed(&audit(&conditions, std::slice::from_ref(&old))), [Subject::Change]);
    assert_eq!(missed(&audit(&conditions, &[channels(size, 0.0, 2)])), []);

    let mut of_chain = Audit::new(&conditions, old.legend(), &[]).unwrap();
    of_chain.add_proposals(1000, 0);
    of_chain.add_grid(0, &old).unwrap();
    let warnings = of_chain.finish().warnings();
    assert!(
        warnings.len() == 1 && warnings[0].contains("accepted proposals is 0.000"),
        "{warnings:?}"
    );

    let model = train("mps-rp", old.clone());
    let mut realization = model.prepare(&on(size)).unwrap().draw(1, 0).unwrap();
    for expected in [&[][..], &[Subject::Objective]] {
        let mut of_objective =
            Audit::new(&on(size), old.legend(), &model.image_proportions()).unwrap();
        of_objective.add(&realization).unwrap();
        assert_eq!(missed(&of_objective.finish()), expected);
        realization.trace.iter_mut().for_each(|pass| pass.objective = Some(1.0));
    }
}

#[test]
fn good_runs_stay_quiet() {
    let size = size(150, 150, 1);
    let image = channels(size, 0.4, 1);
    let mut conditions = on(size);
    conditions.hard = samples(&channels(size, 0.4, 2), 997);
    for name in DEFAULTS {
        let model = train(name, image.clone());
        let simulation = model.prepare(&conditions).unwrap();
        let mut audit =
            Audit::new(&conditions, model.legend(), &model.image_proportions()).unwrap();
        (0..4).for_each(|index| audit.add(&simulation.draw(1, index).unwrap()).unwrap());
        let fulfilment = audit.finish();
        assert!(
            fulfilment.comparisons.len() >= 4 && fulfilment.warnings().is_empty(),
            "{name}: {:?}",
            fulfilment.warnings()
        );
    }
}
