//! The libraries together, as a Rust program uses them.

mod artefacts;
mod audit;
mod combinations;
mod every_method;
mod idle_settings;
mod in_memory;
mod markov_mesh;
mod mps_gs_features;
mod optimization;
mod other_crates;
mod patches_features;
mod python_classes;
mod real_images;
mod requests;
mod snesim_features;
mod streams;
mod two_point;
mod uncertainty;
mod variables;
mod wells;

use mpsim::geogrid::{
    Datum, FaciesGrid, Geometry, Grid, HardData, Layout, LocalProportions, Size, generate::Channels,
};
use mpsim::samplers::{
    Conditions, Ensemble, Fluctuation, MethodSettings, Model, Threads, mps_gs, mps_rp, patches,
    sisim, snesim,
};
use mpsim::{Preset, TrainedModel};

fn size(nx: usize, ny: usize, nz: usize) -> Size {
    Size::new(nx, ny, nz).unwrap()
}

fn channels(size: Size, levees: f64, seed: u64) -> FaciesGrid {
    let mut channels = Channels::default();
    channels.levees = levees;
    channels.draw(size, seed).unwrap()
}

fn on(size: Size) -> Conditions {
    Conditions::new(Geometry::unit(size))
}

/// Every realization aims for the same proportions.
fn held(size: Size) -> Conditions {
    on(size).with_fluctuation(Fluctuation::None)
}

/// The default of each method for facies.
const DEFAULTS: [&str; 6] = ["mps-gs", "patches", "snesim", "markov-mesh", "mps-rp", "sisim"];

/// The presets and the start that differ most from those.
const VARIANTS: [&str; 3] = ["mps-gs published", "mps-gs sequential", "snesim published"];

/// The model of a method's name, which `published` or `sequential` may follow.
fn train(name: &str, image: impl Into<Grid>) -> TrainedModel {
    let (method, variant) = name.split_once(' ').unwrap_or((name, ""));
    let preset = if variant == "published" { Preset::Published } else { Preset::Default };
    let settings = if variant == "sequential" { "start = 'sequential'" } else { "" };
    let settings = settings.parse().unwrap();
    TrainedModel::train(method.parse().unwrap(), preset, &settings, vec![image.into()], None)
        .unwrap()
}

fn models(image: &FaciesGrid) -> impl Iterator<Item = (&'static str, TrainedModel)> {
    DEFAULTS.into_iter().chain(VARIANTS).map(|name| (name, train(name, image.clone())))
}

/// Local proportions of two facies, from the share of the second in each cell.
fn cube(size: Size, sand: impl Fn([usize; 3]) -> f32) -> Option<LocalProportions> {
    let rows = size.positions().map(sand).flat_map(|sand| [1.0 - sand, sand]);
    Some(LocalProportions::new(size, Layout::Cube, 2, rows.collect()).unwrap())
}

fn draw(model: &dyn Model, conditions: &Conditions, count: u64) -> Vec<FaciesGrid> {
    let simulation = model.prepare(conditions).unwrap();
    let threads = Threads::new(None).unwrap();
    let drawn = Ensemble::new(&*simulation, &threads, 1).collect(0..count).unwrap();
    drawn.into_iter().map(|realization| realization.grid).collect()
}

fn samples(truth: &FaciesGrid, step: usize) -> Option<HardData> {
    let cells = (0..truth.cells().len()).step_by(step);
    Some(
        HardData::new(truth.size(), cells.map(|cell| Datum { cell, facies: truth.cells()[cell] }))
            .unwrap(),
    )
}

fn honours(grid: &FaciesGrid, conditions: &Conditions) -> bool {
    conditions
        .hard
        .as_ref()
        .unwrap()
        .data()
        .iter()
        .all(|datum| grid.cells()[datum.cell] == datum.facies)
}

/// The share of `facies` among the chosen cells of all grids.
fn share(grids: &[FaciesGrid], facies: u8, chosen: impl Fn([usize; 3]) -> bool) -> f64 {
    let cells = grids.iter().flat_map(|grid| grid.size().positions().zip(grid.cells()));
    let cells: Vec<_> = cells.filter(|(position, _)| chosen(*position)).collect();
    cells.iter().filter(|(_, found)| **found == facies).count() as f64 / cells.len() as f64
}

/// How often the facies changes over `lag`, from the chosen cells.
fn unlike(grid: &FaciesGrid, lag: [i32; 3], chosen: impl Fn([usize; 3]) -> bool) -> f64 {
    let at = |position| grid.cells()[grid.size().index(position)];
    let pairs = grid.size().positions().filter(|&position| chosen(position));
    let differ: Vec<_> = pairs
        .filter_map(|position| Some(at(position) != at(grid.size().shifted(position, lag)?)))
        .collect();
    differ.iter().filter(|&&differs| differs).count() as f64 / differ.len() as f64
}
