//! The commonest patterns of an image, and how well its channels connect.

use geogrid::{Size, generate::Channels};
use mpstats::{Bodies, Histogram, pattern_of};

const CHANNEL: usize = 1;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let image = Channels::default().draw(Size::new(200, 200, 1)?, 1)?;

    let square = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]];
    let histogram = Histogram::new(&image, &square)?;
    let mut frequencies: Vec<_> = histogram.frequencies().collect();
    frequencies.sort_by(|a, b| b.1.total_cmp(&a.1));
    for &(class, frequency) in frequencies.iter().take(5) {
        let pattern = pattern_of(u32::try_from(class)?, image.legend().facies_count());
        println!("{:?}: {frequency:.3}", pattern.take(square.len()).collect::<Vec<_>>());
    }

    let bodies = Bodies::new(&image);
    println!("{} bodies of channel", bodies.sizes()[CHANNEL].len());
    let lags = [5, 20, 80];
    for (axis, step) in [("x", [1, 0, 0]), ("y", [0, 1, 0])] {
        let connectivity = bodies.connectivity(step, &lags)?;
        println!("connectivity along {axis} at {lags:?} cells: {:.2?}", connectivity[CHANNEL]);
    }
    Ok(())
}
