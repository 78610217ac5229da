//! The scan, the solve, the sweep on one and two threads, single visits and single searches.

use divan::{Bencher, counter::ItemsCount};
use mpsim::geogrid::{FaciesGrid, Geometry, Size, generate::Channels};
use mpsim::mpsolve::{Events, LinearSystem};
use mpsim::mpstats::{Template, TemplateSearch};
use mpsim::samplers::{
    Conditions, Ensemble, MethodSettings, Model, Threads, mps_gs, mps_rp, patches, snesim,
};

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
    let image = image();
    let events = events();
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
    let model = train(method);
    let threads = Threads::new(Some(THREADS)).unwrap();
    let simulation = model.prepare(&Conditions::new(*image().geometry())).unwrap();
    let ensemble = Ensemble::new(&*simulation, &threads, 1);
    bencher.counter(ItemsCount::new(20 * 250 * 250_usize)).bench_local(|| ensemble.collect(0..20));
}

/// One loop of the default MPS-GS over a given grid, counted in visits.
#[divan::bench(sample_count = 20)]
fn visit(bencher: Bencher) {
    let mut settings = mps_gs::Settings::default();
    settings.thawed_loops = 0;
    let model = settings.train(&image()).unwrap();
    let threads = Threads::new(Some(1)).unwrap();
    let mut conditions = Conditions::new(*image().geometry());
    conditions.initial = vec![image()];
    let simulation = model.prepare(&conditions).unwrap();
    bencher
        .counter(ItemsCount::new(250 * 250_usize))
        .bench_local(|| threads.run(|| simulation.draw(1, 0)));
}

/// A loop that only reads the cells that [`visit`] reads, in a scattered order.
#[divan::bench(sample_count = 20)]
fn bare_visit(bencher: Bencher) {
    let model = mps_gs::Settings::default().train(&image()).unwrap();
    let points =
        model.statistics().flat_map(|grid| &grid.estimator.events).flat_map(|event| &event.points);
    let steps: Vec<_> = points.map(|[x, y, _]| (250 * (y + 4) + x + 4) as u16).collect();
    let cells = [image().cells(), &[0; 1 << 16]].concat();
    let path: Vec<_> = (0..250 * 250).map(|visit| visit * 7919 % (250 * 250)).collect();
    let read = |&place: &usize| {
        let around: &[u8; 1 << 16] = cells[place..].first_chunk().unwrap();
        steps.iter().map(|&step| usize::from(around[usize::from(step)])).sum::<usize>()
    };
    bencher
        .counter(ItemsCount::new(path.len()))
        .bench(|| divan::black_box(&path).iter().map(read).sum::<usize>());
}

/// Patch optimization, counted in searches for a patch.
#[divan::bench(sample_count = 20)]
fn search(bencher: Bencher) {
    let model = patches::Settings::default().train(&image()).unwrap();
    let simulation = model.prepare(&Conditions::new(*image().geometry())).unwrap();
    let threads = Threads::new(Some(1)).unwrap();
    let searches: usize =
        simulation.draw(1, 0).unwrap().trace.iter().map(|round| round.visits).sum();
    bencher
        .counter(ItemsCount::new(searches))
        .bench_local(|| threads.run(|| simulation.draw(1, 0)));
}

/// A loop that only adds up the bytes that a [`search`] on flat channels reads on average.
#[divan::bench(sample_count = 20)]
fn bare_search(bencher: Bencher) {
    const SEARCHES: usize = 15_000;
    /// The votes, the present source and four candidates, in patches of 8 rows of 8 bytes.
    const PATCHES: usize = 7;
    /// Every second search scans 720 descriptors of 32 bytes, from an index of 30,000.
    const SCANNED: usize = 720 * 32;
    let index = vec![1_u8; 30_000 * 32];
    let features = image().into_cells();
    let add_words = |bytes: &[u8]| {
        let words = bytes.as_chunks::<8>().0.iter().map(|&word| u64::from_ne_bytes(word));
        words.fold(0, u64::wrapping_add)
    };
    let read = |search: usize| {
        let corners = (0..PATCHES).map(|patch| (search * PATCHES + patch) * 7919 % (242 * 250));
        let rows = corners.flat_map(|corner| (0..8).map(move |row| corner + 250 * row));
        let of_patches = rows.map(|row| add_words(&features[row..row + 8]));
        let first = search * 7919 * 32 % (index.len() - SCANNED);
        let scanned = &index[first..first + search % 2 * SCANNED];
        of_patches.fold(add_words(scanned), u64::wrapping_add)
    };
    bencher
        .counter(ItemsCount::new(SEARCHES))
        .bench(|| (0..divan::black_box(SEARCHES)).map(read).fold(0, u64::wrapping_add));
}

/// MPS-RP with a fixed number of perturbations for each cell, counted in cells.
#[divan::bench(args = [100, 300, 900], sample_count = 3)]
fn perturbation(bencher: Bencher, side: usize) {
    let mut settings = mps_rp::Settings::published();
    settings.lags = Some(40);
    settings.loops = 2;
    let model = settings.train(&image()).unwrap();
    let simulation =
        model.prepare(&Conditions::new(Geometry::unit(Size::new(side, side, 1).unwrap()))).unwrap();
    bencher.counter(ItemsCount::new(side * side)).bench_local(|| simulation.draw(1, 0));
}
