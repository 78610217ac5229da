//! The libraries together, as a Rust program uses them.

mod every_method;
mod markov_mesh;
mod mps_gs_features;
mod optimization;
mod patches_features;
mod real_images;
mod snesim_features;
mod two_point;
mod wells;

use mpsim::geogrid::{Datum, FaciesGrid, Geometry, HardData, Size, generate::Channels};
use mpsim::samplers::{
    Conditions, Ensemble, MethodSettings, Model, Threads, mps_gs, mps_rp, patches, sisim, snesim,
};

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

/// Each method, and the published presets that differ most.
fn models(image: &FaciesGrid) -> [Box<dyn Model>; 9] {
    let mut sequential = mps_gs::Settings::default();
    sequential.start = mps_gs::Start::Sequential;
    [
        Box::new(mps_gs::Settings::default().train(image).unwrap()),
        Box::new(snesim::Settings::default().train(image).unwrap()),
        Box::new(mps_gs::Settings::published().train(image).unwrap()),
        Box::new(snesim::Settings::published().train(image).unwrap()),
        Box::new(mpsim::samplers::markov_mesh::Settings::default().train(image).unwrap()),
        Box::new(mps_rp::Settings::default().train(image).unwrap()),
        Box::new(sisim::Settings::default().train(image).unwrap()),
        Box::new(sequential.train(image).unwrap()),
        Box::new(patches::Settings::default().train(image).unwrap()),
    ]
}

fn draw(model: &dyn Model, conditions: &Conditions, count: u64) -> Vec<FaciesGrid> {
    let (simulation, threads) = (model.prepare(conditions).unwrap(), Threads::new(None).unwrap());
    let drawn = Ensemble::new(&*simulation, &threads, 1).collect(0..count).unwrap();
    drawn.into_iter().map(|realization| realization.grid).collect()
}

fn samples(truth: &FaciesGrid, step: usize) -> Option<HardData> {
    let cells = (0..truth.cells().len()).step_by(step);
    HardData::new(truth.size(), cells.map(|cell| Datum { cell, facies: truth.cells()[cell] })).ok()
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
    cells.iter().filter(|(_, own)| **own == facies).count() as f64 / cells.len() as f64
}

/// How often the facies changes over `lag`, from the chosen cells.
fn unlike(grid: &FaciesGrid, lag: [i32; 3], chosen: impl Fn([usize; 3]) -> bool) -> f64 {
    let at = |position| grid.cells()[grid.size().index(position)];
    let pairs = grid.size().positions().filter(|&position| chosen(position));
    let differ: Vec<_> =
        pairs.filter_map(|own| Some(at(own) != at(grid.size().shifted(own, lag)?))).collect();
    differ.iter().filter(|&&differs| differs).count() as f64 / differ.len() as f64
}
