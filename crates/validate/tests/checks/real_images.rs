//! Tests on public training images, in the folder that `MPSIM_DATA` names.

use std::path::Path;

use geogrid::io::{GridOptions, read_facies};
use validate::{effective_permeability, permeability_grid, rank_images};

use crate::*;

fn image(name: &str) -> FaciesGrid {
    let folder = std::env::var("MPSIM_DATA").expect("MPSIM_DATA names a folder");
    read_facies(Path::new(&folder).join(format!("{name}.gslib")), &GridOptions::default()).unwrap()
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn forty_wells_rank_their_own_scenario_first() {
    let images = ["wca1", "wca2", "wca3"].map(image);
    for (index, truth) in images.iter().enumerate() {
        for seed in 0..5 {
            let scores = rank_images(&wells(truth, 40, seed), truth.legend(), &images.each_ref());
            let scores = scores.unwrap();
            assert_eq!(scores[0].index, index, "seed {seed}: {scores:#?}");
        }
    }
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn samples_of_channels_rank_their_direction_first() {
    let truth = image("strebelle_truth");
    let channels = image("strebelle");
    let turned = facies([250, 250, 1], |[x, y, z]| code_at(&channels, [y, 249 - x, z]));
    for seed in 0..5 {
        let scores = rank_images(&wells(&truth, 600, seed), truth.legend(), &[&turned, &channels]);
        assert_eq!(scores.unwrap()[0].index, 1, "seed {seed}");
    }
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn half_a_million_cells_flow_within_the_bounds_of_the_means() {
    let reservoir = image("wca2");
    let by_facies = [0.001, 20.0, 300.0, 2000.0];
    let by_code = reservoir.legend().codes().iter().copied().zip(by_facies).collect();
    let shares = reservoir.proportions().into_iter().zip(by_facies);
    let arithmetic: f64 = shares.clone().map(|(share, k)| share * k).sum();
    let harmonic = 1.0 / shares.map(|(share, k)| share / k).sum::<f64>();
    let grid = with_cells(permeability_grid(&reservoir, &by_code).unwrap(), [50.0, 50.0, 0.5]);
    let found = effective_permeability(&grid).unwrap();
    assert!(found.iter().all(|along| (harmonic..arithmetic).contains(along)), "{found:?}");
}
