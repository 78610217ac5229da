//! The bytes of a seed. A change here changes what users get, and belongs in `CHANGELOG.md`.

use mpsim::Method;
use mpsim::geogrid::generate::{Layers, Ripples};
use mpsim::geogrid::{Kind, ValueGrid};
use mpsim::samplers::JointModel;
use mpsim::samplers::patches::{Scene, Section};

use super::*;

const CHECKSUMS: &[(&str, u64)] = &[
    ("mps-gs", 0x8112_29d6_0a20_24d8),
    ("mps-gs published", 0x56c3_3b43_41fc_e781),
    ("mps-gs sequential", 0x9f84_ca9f_0fa5_b294),
    ("patches", 0x4929_6e8f_5095_b48c),
    ("snesim", 0x0f8c_1979_3e04_c8f1),
    ("snesim published", 0x00ea_8515_03fa_8e1c),
    ("markov-mesh", 0x9b0e_8e28_02d5_250d),
    ("markov-mesh published", 0x95a3_5ca6_0ff0_5964),
    ("mps-rp", 0xa498_ed2d_d2f4_d3fc),
    ("mps-rp published", 0xa18c_15ad_e258_a118),
    ("sisim", 0xc7db_3d72_7279_e4e8),
    ("sisim published", 0x660f_2171_1532_7733),
    ("sgsim", 0x5174_8cac_3d09_4034),
    ("sgsim published", 0xdfb7_25eb_0205_142c),
    ("anneal", 0x424e_d4a5_6ae7_5f8c),
    ("mps-gs natural", 0x3a08_e7f8_66e5_ac7e),
    ("snesim natural", 0x2f52_ef80_0a34_3d18),
    ("anneal natural", 0x2cbe_b3c0_7d35_9e7f),
    ("anneal published", 0x15b5_fdf0_fc0f_9039),
];

const OF_PATCHES: &[(&str, u64)] = &[
    ("facies in 3D", 0xe7cd_7d41_545b_ba98),
    ("values", 0x7bfc_a68f_a24f_b1a4),
    ("values in 3D", 0x2273_8e10_b665_bb8c),
    ("several variables", 0x15b6_35b5_26ca_dea5),
    ("sections", 0x8718_c60e_46b7_3ec2),
];

/// FNV-1a. Values are rounded, since their last bits may differ between systems.
fn checksum(grid: &Grid) -> u64 {
    let numbers: Vec<_> = match grid {
        Grid::Facies(grid) => grid.cells().iter().map(|&facies| u64::from(facies)).collect(),
        Grid::Values(grid) => {
            grid.values().iter().map(|value| (value * 100.0).round() as i64 as u64).collect()
        }
    };
    numbers
        .into_iter()
        .fold(0xcbf2_9ce4_8422_2325, |hash, number| (hash ^ number).wrapping_mul(0x100_0000_01b3))
}

#[test]
fn each_method_gives_the_same_bytes_as_before() {
    let is_listed = |method: &Method| CHECKSUMS.iter().any(|(name, _)| *name == method.to_string());
    assert!(Method::ALL.iter().all(is_listed));
    let mut changed = Vec::new();
    for &(name, expected) in CHECKSUMS {
        let method: Method = name.split(' ').next().unwrap().parse().unwrap();
        let mut conditions = held(size(50, 40, 1));
        let name_of_model = name.strip_suffix(" natural");
        conditions.fluctuation = conditions.fluctuation.filter(|_| name_of_model.is_none());
        let name_of_model = name_of_model.unwrap_or(name);
        let model = if method.kind() == Kind::Facies {
            conditions.hard = samples(&channels(size(50, 40, 1), 0.4, 2), 397);
            train(name_of_model, channels(size(80, 80, 1), 0.4, 1))
        } else {
            conditions.hard_values = vec![(77, 0.5)];
            train(name_of_model, Ripples::default().draw(size(40, 40, 1), 1).unwrap())
        };
        let found = checksum(&model.simulation(&conditions).unwrap().draw(1, 0).unwrap().grid);
        if found != expected {
            changed.push(format!("({name:?}, {found:#018x}),"));
        }
    }
    assert!(changed.is_empty(), "\n{}", changed.join("\n"));
}

fn drawn_by_patches(name: &str) -> Vec<Grid> {
    let settings = patches::Settings::default();
    let solid = channels(size(40, 40, 16), 0.4, 1);
    let ripples = Ripples::default().draw(size(60, 60, 1), 1).unwrap();
    let mut conditions =
        held(if name.ends_with("3D") { size(24, 20, 10) } else { size(50, 40, 1) });
    let model = match name {
        "facies in 3D" => {
            conditions.hard = samples(&channels(size(24, 20, 10), 0.4, 2), 397);
            return vec![draw(&train("mps-gs", solid), &conditions, 1).remove(0).into()];
        }
        "values" | "values in 3D" => {
            conditions.hard_values = vec![(77, 0.5)];
            let layers = Layers::default().draw(size(32, 32, 20), 1).unwrap();
            settings.train_values(if name == "values" { &ripples } else { &layers })
        }
        "several variables" => {
            let sand = channels(size(60, 60, 1), 0.0, 1);
            let values = sand.cells().iter().zip(ripples.values());
            let values = values.map(|(&facies, ripple)| 5.0 * f64::from(facies) + ripple);
            let porosity = ValueGrid::new(*sand.geometry(), values.collect()).unwrap();
            let grids = vec![("facies".into(), sand.into()), ("porosity".into(), porosity.into())];
            settings.train_variables(vec![vec![Scene::new(grids)]])
        }
        _ => {
            conditions = held(size(24, 20, 10));
            let slice = |across| Grid::from(solid.clone()).slice(across, 8).unwrap().into();
            settings.train_sections(vec![(Section::Xy, slice(2)), (Section::Yz, slice(0))])
        }
    };
    let drawn = model.unwrap().prepare(&conditions).unwrap().draw(1, 0).unwrap();
    [drawn.grid].into_iter().chain(drawn.others.into_iter().map(|(_, grid)| grid)).collect()
}

#[test]
fn patches_of_each_kind_give_the_same_bytes_as_before() {
    let mut changed = Vec::new();
    for &(name, expected) in OF_PATCHES {
        let found = drawn_by_patches(name).iter().map(checksum).fold(0, u64::wrapping_add);
        if found != expected {
            changed.push(format!("({name:?}, {found:#018x}),"));
        }
    }
    assert!(changed.is_empty(), "\n{}", changed.join("\n"));
}
