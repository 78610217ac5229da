//! Tests on public training images, in the folder that `MPSIM_DATA` names.

use std::path::PathBuf;

use mpsim::geogrid::io::{read_facies, read_points};
use mpsim::mpstats::{Template, TemplateSearch};
use mpsim::validate::{Folds, Simulator, cross_validate};

use super::*;

pub fn data(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("MPSIM_DATA").expect("MPSIM_DATA names a folder")).join(name)
}

pub fn image(name: &str) -> FaciesGrid {
    read_facies(data(name), &Default::default()).unwrap()
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn the_entropy_search_finds_the_first_events_of_table_b_3() {
    let search = TemplateSearch { events: 3, points: 4, reach: [5, 5, 0], spacing: [1; 3] };
    let template = Template::by_entropy(&image("strebelle.gslib"), search).unwrap();
    for (event, pairs) in
        template.events().iter().zip([[(1, 0), (2, 0)], [(0, 1), (1, -1)], [(1, 1), (2, 1)]])
    {
        assert!(
            pairs.iter().all(|&(x, y)| event.contains(&[x, y, 0]) && event.contains(&[-x, -y, 0])),
            "{template:?}"
        );
    }
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn the_servosystem_comes_as_close_as_table_4_1() {
    let image = image("strebelle.gslib");
    let model = mps_gs::Settings::published().train(&image).unwrap();
    let mut conditions = on(image.size());
    for (target, table) in [(0.1, 0.108), (0.3, 0.283), (0.5, 0.459), (0.7, 0.668), (0.9, 0.853)] {
        conditions.proportions = Some(vec![1.0 - target, target]);
        let reached = share(&draw(&model, &conditions, 4), 1, |_| true);
        assert!((reached - target).abs() <= (table - target).abs() + 0.01, "{target}: {reached}");
    }
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn a_vertical_curve_is_reproduced_layer_by_layer() {
    let curve = |grid: &FaciesGrid| -> Vec<f32> {
        let layers = grid.cells().chunks(78 * 59);
        layers
            .flat_map(|layer| {
                (0..4).map(|k| {
                    layer.iter().filter(|&&found| found == k).count() as f32 / layer.len() as f32
                })
            })
            .collect()
    };
    let image = image("wca2.gslib");
    let target = curve(&image);
    let mut conditions = on(image.size());
    conditions.trend =
        Some(LocalProportions::new(image.size(), Layout::Curve, 4, target.clone()).unwrap());
    for settings in [mps_gs::Settings::published(), mps_gs::Settings::default()] {
        let reached = curve(&draw(&settings.train(&image).unwrap(), &conditions, 1)[0]);
        let error = reached.iter().zip(&target).map(|(a, b)| (a - b).abs()).sum::<f32>()
            / target.len() as f32;
        println!("mean error of the curve: {error}");
        assert!(error <= 0.03);
    }
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn cross_validation_prefers_the_channels_that_run_the_right_way() {
    let truth = image("strebelle_truth.gslib");
    let right = image("strebelle.gslib");
    let mut turned = right.view();
    turned.swap_axes(1, 2);
    let turned = FaciesGrid::new(
        *right.geometry(),
        right.legend().clone(),
        turned.iter().copied().collect(),
    );
    // Small squares modulo a prime are distinct, and scatter like random numbers.
    let cells = (1..=600_usize).map(|number| number * number * 7919 % 62_497);
    let hard =
        HardData::new(truth.size(), cells.map(|cell| Datum { cell, facies: truth.cells()[cell] }))
            .unwrap();
    assert_eq!(hard.data().len(), 600);
    let simulators = [turned.unwrap(), right].map(|image| -> Simulator<'_> {
        let model = mps_gs::Settings::default().train(&image).unwrap();
        Box::new(move |kept, _, sink| {
            let mut conditions = on(kept.size());
            conditions.hard = Some(kept.clone());
            draw(&model, &conditions, 8).iter().for_each(sink);
            Ok(())
        })
    });
    let scores = cross_validate(&Folds::random(&hard, 5, 1).unwrap(), truth.legend(), simulators);
    let [best, other] = &scores.unwrap().simulators[..] else { panic!("two were scored") };
    println!("skill {:.3}, turned {:.3}", best.skill, other.skill);
    assert!(best.index == 1 && best.skill > other.skill + 0.1);
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn walker_lake_s_samples_condition_a_forecast_that_beats_the_nearest_sample() {
    let training = image("walker-lake/C_WLTICAT.sgems");
    let truth = image("walker-lake/A_WLreferenceCAT.sgems");
    let mut conditions = Conditions::new(Geometry::new(truth.size(), [1.0; 3], [0.0; 3]).unwrap());
    let points =
        read_points(data("walker-lake/B_WLCATsamples.sgems"), &Default::default()).unwrap();
    conditions.hard = Some(points.locate(&conditions.geometry, training.legend()).unwrap().0);
    assert_eq!(conditions.hard.as_ref().unwrap().data().len(), 100);
    let size = truth.size();
    let data = conditions.hard.as_ref().unwrap().data();
    let nearest_sample = |cell: [usize; 3]| {
        let distance = |datum: &&Datum| {
            (0..2)
                .map(|axis| size.position(datum.cell)[axis].abs_diff(cell[axis]).pow(2))
                .sum::<usize>()
        };
        data.iter().min_by_key(distance).unwrap().facies
    };
    let hits = size
        .positions()
        .zip(truth.cells())
        .filter(|&(cell, &facies)| nearest_sample(cell) == facies);
    let baseline = hits.count() as f64 / size.cell_count() as f64;
    println!("the nearest sample has the true facies in {baseline:.3} of the cells");
    for name in ["mps-gs", "snesim"] {
        let grids = draw(&train(name, training.clone()), &conditions, 50);
        let likeliest = |cell: usize| {
            (0..3).max_by_key(|&k| grids.iter().filter(|grid| grid.cells()[cell] == k).count())
        };
        let right = (0..truth.cells().len())
            .filter(|&cell| likeliest(cell) == Some(truth.cells()[cell]))
            .count();
        let right = right as f64 / truth.cells().len() as f64;
        println!("{name}: the most likely facies is the true one in {right:.3} of the cells");
        assert!(grids.iter().all(|grid| honours(grid, &conditions)) && right > baseline);
    }
}
