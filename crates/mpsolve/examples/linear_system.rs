//! The weights of two events (Lyster, 2009, Eq 3.38), and the sums that make probabilities add to one.

use geogrid::{Size, generate::Channels};
use mpsolve::{Events, LinearSystem};
use mpstats::Template;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let image = Channels::default().draw(Size::new(200, 200, 1)?, 1)?;
    let facies_count = image.legend().facies_count();
    let faces = vec![[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]];
    let corners = vec![[1, 1, 0], [-1, 1, 0], [1, -1, 0], [-1, -1, 0]];
    let events = Events::new(Template::new(vec![faces, corners])?);

    let system = LinearSystem::assemble(&image, &events)?;
    let (estimator, report) = system.solve()?;
    println!(
        "{} unknowns, rank {}, residual {:.1e}",
        report.unknowns, report.rank, report.residual
    );

    // Whatever a pattern adds to one facies, it takes from the others.
    let terms = estimator.events.iter().chain(&estimator.singles);
    let by_class = terms.flat_map(|term| term.weights.chunks(facies_count));
    let largest = by_class.map(|weights| weights.iter().sum::<f64>().abs()).fold(0.0, f64::max);
    println!("a class's weights sum over the facies to at most {largest:.1e}");
    assert!(largest < 1e-6);

    let on_a_bank = estimator.scores(|[x, _, _]| u8::from(x > 0));
    println!("the probabilities on a channel's bank: {on_a_bank:.3?}");
    Ok(())
}
