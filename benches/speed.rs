//! The scan, the solve, the sweep, the threads and the text files.

use divan::{Bencher, counter::BytesCount, counter::ItemsCount};
use mpsim::geogrid::io::{GridOptions, read_facies, write_grid};
use mpsim::geogrid::{FaciesGrid, Size, generate::Channels};
use mpsim::mpsolve::{Events, LinearSystem};
use mpsim::mpstats::{Template, TemplateSearch};
use mpsim::samplers::{Conditions, Ensemble, MethodSettings, Model, Threads, mps_gs, snesim};

const SEARCH: TemplateSearch =
    TemplateSearch { events: 16, points: 4, reach: [5, 5, 0], spacing: [1; 3] };
const METHODS: [&str; 3] = ["mps-gs published", "mps-gs", "snesim"];

fn main() {
    divan::main();
}

fn image(rows: usize) -> FaciesGrid {
    Channels::default().draw(Size::new(250, rows, 1).unwrap(), 1).unwrap()
}

fn events() -> Events {
    Events::new(Template::by_entropy(&image(250), SEARCH).unwrap())
}

fn train(method: &str) -> Box<dyn Model> {
    match method {
        "snesim" => Box::new(snesim::Settings::default().train(&image(250)).unwrap()),
        "mps-gs" => Box::new(mps_gs::Settings::default().train(&image(250)).unwrap()),
        _ => Box::new(mps_gs::Settings::published().train(&image(250)).unwrap()),
    }
}

#[divan::bench(sample_count = 20)]
fn template(bencher: Bencher) {
    let image = image(250);
    bencher.bench(|| Template::by_entropy(&image, SEARCH));
}

#[divan::bench(sample_count = 20)]
fn scan(bencher: Bencher) {
    let (image, events) = (image(250), events());
    bencher.bench(|| LinearSystem::assemble(&image, &events));
}

#[divan::bench(sample_count = 20)]
fn solve(bencher: Bencher) {
    let system = LinearSystem::assemble(&image(250), &events()).unwrap();
    bencher.bench(|| system.solve());
}

/// Twenty realizations, counted in cells.
#[divan::bench(args = METHODS, consts = [1, 2], sample_count = 5)]
fn sweep<const THREADS: usize>(bencher: Bencher, method: &str) {
    let (model, threads) = (train(method), Threads::new(Some(THREADS)).unwrap());
    let simulation = model.prepare(&Conditions::new(*image(250).geometry())).unwrap();
    let ensemble = Ensemble::new(&*simulation, &threads, 1);
    bencher.counter(ItemsCount::new(20 * 250 * 250_usize)).bench_local(|| ensemble.collect(0..20));
}

#[divan::bench(args = [4000, 40_000], consts = [false, true], sample_count = 10)]
fn text_is_read<const READ: bool>(bencher: Bencher, rows: usize) {
    let (folder, image) = (tempfile::tempdir().unwrap(), image(rows));
    let path = folder.path().join("grid.gslib");
    write_grid(&path, &image).unwrap();
    bencher.counter(BytesCount::new(path.metadata().unwrap().len())).bench(|| match READ {
        true => read_facies(&path, &GridOptions::default()).map(drop),
        false => write_grid(&path, &image),
    });
}
