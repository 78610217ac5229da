//! A million samples located in a faulted grid of a million cells, against the reading of both files.
//! The search's index is built in the time of locating. It fails above twice that of reading.

use std::fmt::Write;
use std::time::Instant;

use geogrid::io::{PointOptions, read_points, read_site};
use geogrid::{Legend, Size};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const SIDE: usize = 100;
const SAMPLES: usize = 1_000_000;

/// A dome, cut by a fault every ten columns along either axis. The pillars lean.
fn grid_text() -> Result<String, Box<dyn std::error::Error>> {
    let mut text = format!("SPECGRID\n{SIDE} {SIDE} {SIDE} 1 F /\nCOORD\n");
    for [i, j, _] in Size::new(SIDE + 1, SIDE + 1, 1)?.positions() {
        let [x, y] = [450_000 + 50 * i, 6_700_000 + 50 * j];
        writeln!(text, "{x} {y} 1500 {} {} 2000", x + 100 + i, y + 60)?;
    }
    text += "/\nZCORN\n";
    for [i, j, k] in Size::new(2 * SIDE, 2 * SIDE, 2 * SIDE)?.positions() {
        let dome =
            ((i.div_ceil(2) as f64 - 50.0).powi(2) + (j.div_ceil(2) as f64 - 50.0).powi(2)) / 100.0;
        let throw = 7 * ((i / 20 + 2 * (j / 20)) % 4);
        writeln!(text, "{:.2}", 1600.0 + dome + (throw + 2 * k.div_ceil(2)) as f64)?;
    }
    Ok(text + "/\n")
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let [grid, wells] = ["grid.grdecl", "wells.csv"].map(|name| folder.path().join(name));
    std::fs::write(&grid, grid_text()?)?;
    // Scattered points miss the cache more than those of wells would.
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut text = "x,y,z,facies\n".to_owned();
    for sample in 0..SAMPLES {
        let [x, y] =
            [450_100.0, 6_700_100.0].map(|corner| corner + random.random_range(0.0..4900.0));
        writeln!(
            text,
            "{x:.2},{y:.2},{:.2},{}",
            random.random_range(-1800.0..-1672.0),
            sample % 2
        )?;
    }
    std::fs::write(&wells, text)?;

    let [mut reading, mut locating] = [f64::INFINITY; 2];
    for _ in 0..3 {
        let start = Instant::now();
        let site = read_site(&grid)?;
        let points = read_points(&wells, &PointOptions::default())?;
        let read = start.elapsed().as_secs_f64();
        let (data, warnings) = points.locate_at(&site, &Legend::new([0, 1])?)?;
        locating = locating.min(start.elapsed().as_secs_f64() - read);
        reading = reading.min(read);
        assert!(data.data().len() > SAMPLES / 3 && warnings.len() == 1, "{warnings:?}");
    }
    println!(
        "reading {reading:.2} s, locating {locating:.2} s: {:.2} times as long",
        locating / reading
    );
    if locating <= 2.0 * reading { Ok(()) } else { Err("locating is too slow".into()) }
}
