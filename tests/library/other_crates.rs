//! A method that is written outside the libraries gets what those inside get.

#[path = "../../examples/own_method/method.rs"]
mod method;

use mpsim::geogrid::{MISSING, Mask};
use mpsim::samplers::{Error, Groundwork, Nested, Realization, Request, Simulation, Stage, Train};

use super::*;

fn chain_field(image: &FaciesGrid, reach: usize) -> Result<method::ChainField, Error> {
    method::Settings { reach }.train_on(image.clone().into())
}

#[test]
fn it_honours_wells_masks_and_updates_on_any_thread_count() {
    let size = size(40, 30, 6);
    let old = channels(size, 0.4, 2);
    let model = chain_field(&channels(size, 0.4, 1), 10).unwrap();
    let mut conditions = on(size);
    conditions.hard = samples(&old, 397);
    let grids = draw(&model, &conditions, 3);
    assert!(grids.iter().all(|grid| honours(grid, &conditions)));
    assert_ne!(grids[1], grids[2]);
    assert_eq!(model.prepare(&conditions).unwrap().draw(1, 2).unwrap().grid, grids[2]);

    let mut conditions = on(size);
    conditions.mask =
        Some(Mask::new(size, size.positions().map(|[_, y, _]| y < 25).collect()).unwrap());
    conditions.update_region =
        Some(Mask::new(size, size.positions().map(|[x, ..]| x < 20).collect()).unwrap());
    conditions.initial = vec![old.clone()];
    let new = &draw(&model, &conditions, 1)[0];
    let mut changes = 0;
    for (cell, [x, y, _]) in size.positions().enumerate() {
        assert_eq!(new.cells()[cell] == MISSING, y >= 25);
        let is_changed = y < 25 && new.cells()[cell] != old.cells()[cell];
        assert!(!is_changed || x < 20);
        changes += usize::from(is_changed);
    }
    assert!(changes > 100);
}

#[test]
fn a_later_stage_keeps_the_cells_of_an_earlier_one() {
    let image = channels(size(80, 80, 1), 0.4, 1);
    let channel_cells = |later_reach: usize| {
        let stages =
            vec![Stage::new(image.clone(), vec![1]), Stage::new(image.clone(), vec![0, 2])];
        let train = |stage: usize, pooled: &_| chain_field(pooled, [20, later_reach][stage]);
        let grid = draw(&Nested::train(stages, train).unwrap(), &on(image.size()), 1).remove(0);
        assert!(grid.counts().iter().all(|&count| count > 0) && !grid.cells().contains(&MISSING));
        grid.cells().iter().map(|&facies| facies == 1).collect::<Vec<_>>()
    };
    assert_eq!(channel_cells(0), channel_cells(20));
}

#[test]
fn without_neighbours_it_draws_the_trend() {
    let size = size(200, 100, 1);
    let model = chain_field(&channels(size, 0.0, 1), 0).unwrap();
    let mut conditions = on(size);
    conditions.trend = cube(size, |[x, ..]| if x < 100 { 0.1 } else { 0.7 });
    let grids = draw(&model, &conditions, 2);
    assert!((share(&grids, 1, |[x, ..]| x < 100) - 0.1).abs() < 0.01);
    assert!((share(&grids, 1, |[x, ..]| x >= 100) - 0.7).abs() < 0.01);
}

#[test]
fn its_mistakes_are_errors() {
    struct Careless(Groundwork, Vec<u8>);
    impl Simulation for Careless {
        fn run(&self, request: &Request<'_>) -> Result<Realization, Error> {
            let mut random = request.random(0);
            for weights in [&[][..], &[0.0, 0.0], &[-1.0, 2.0], &[f32::NAN, 1.0]] {
                assert_eq!(random.choose(weights), None);
            }
            assert_ne!(request.random(1).uniform(), request.random(2).uniform());
            self.0.finish(request, self.1.clone())
        }

        fn memory(&self) -> u64 {
            0
        }
    }
    let image = channels(size(60, 60, 1), 0.0, 1);
    for (cells, words) in
        [(vec![0], "needs 2 values"), (vec![0, 9], "index 9"), (vec![0, MISSING], "cell 1")]
    {
        let groundwork = Groundwork::new(&on(size(2, 1, 1)), &image).unwrap();
        let error = Careless(groundwork, cells).draw(1, 0).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
