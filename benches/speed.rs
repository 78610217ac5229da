//! The scan, the solve, and the sweep on one and two threads.

use divan::{Bencher, counter::ItemsCount};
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

fn image() -> FaciesGrid {
    Channels::default().draw(Size::new(250, 250, 1).unwrap(), 1).unwrap()
}

fn events() -> Events {
    Events::new(Template::by_entropy(&image(), SEARCH).unwrap())
}

fn train(method: &str) -> Box<dyn Model> {
    match method {
        "snesim" => Box::new(snesim::Settings::default().train(&image()).unwrap()),
        "mps-gs" => Box::new(mps_gs::Settings::default().train(&image()).unwrap()),
        _ => Box::new(mps_gs::Settings::published().train(&image()).unwrap()),
    }
}

#[divan::bench(sample_count = 20)]
fn template(bencher: Bencher) {
    let image = image();
    bencher.bench(|| Template::by_entropy(&image, SEARCH));
}

#[divan::bench(sample_count = 20)]
fn scan(bencher: Bencher) {
    let (image, events) = (image(), events());
    bencher.bench(|| LinearSystem::assemble(&image, &events));
}

#[divan::bench(sample_count = 20)]
fn solve(bencher: Bencher) {
    let system = LinearSystem::assemble(&image(), &events()).unwrap();
    bencher.bench(|| system.solve());
}

/// Twenty realizations, counted in cells.
#[divan::bench(args = METHODS, consts = [1, 2], sample_count = 5)]
fn sweep<const THREADS: usize>(bencher: Bencher, method: &str) {
    let (model, threads) = (train(method), Threads::new(Some(THREADS)).unwrap());
    let simulation = model.prepare(&Conditions::new(*image().geometry())).unwrap();
    let ensemble = Ensemble::new(&*simulation, &threads, 1);
    bencher.counter(ItemsCount::new(20 * 250 * 250_usize)).bench_local(|| ensemble.collect(0..20));
}
