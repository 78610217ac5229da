//! A component of your own in the optimization engine: a seismic survey's net-to-gross along each
//! column of cells, beside the image's patterns.

use std::ops::ControlFlow;

use mpsim::geogrid::{FaciesGrid, Size, generate::Ellipses, io::write_panels};
use mpsim::mpstats::{Ellipsoid, count_histograms, transition_probabilities};
use mpsim::samplers::optimization::{
    Change, Component, CubeCounts, Draws, Objective, Schedule, Transitions,
};

/// For each x, the cells of sand less those that the survey asks for.
struct NetToGross(Vec<f64>);

fn gain(change: &Change<u8>) -> f64 {
    f64::from(change.to) - f64::from(change.from)
}

impl Component<u8> for NetToGross {
    fn value(&self) -> f64 {
        self.0.iter().map(|surplus| surplus * surplus).sum()
    }

    fn rise(&mut self, _: &[u8], change: &Change<u8>) -> f64 {
        gain(change) * (2.0 * self.0[change.position[0]] + gain(change))
    }

    fn accept(&mut self, _: &[u8], change: &Change<u8>) {
        self.0[change.position[0]] += gain(change);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let size = Size::new(120, 120, 1)?;
    let cube = Size::new(3, 3, 1)?;
    let image = Ellipses::default().draw(size, 1)?;
    let mut draws = Draws::new(1);
    let noise: Vec<_> = size.positions().map(|_| u8::from(draws.uniform() < 0.25)).collect();
    let mut surplus: Vec<_> =
        (0..120).map(|x| -120.0 * (0.05 + 0.4 * f64::from(x) / 119.0)).collect();
    size.positions().zip(&noise).for_each(|([x, ..], &facies)| surplus[x] += f64::from(facies));

    let lags: Vec<_> =
        Ellipsoid::along_axes([12.0, 8.0, 0.0])?.nearest(160).into_iter().step_by(2).collect();
    let mut objective = Objective::new(size, noise.clone())?;
    objective.add(
        1.0,
        Transitions::new(size, &noise, &lags, &transition_probabilities(&image, &lags)?)?,
    );
    objective.add(1.0, CubeCounts::new(size, &noise, cube, &count_histograms(&image, cube)?)?);
    objective.add(0.3, NetToGross(surplus));
    let before = objective.values();
    objective.minimize(
        Schedule::annealed(40),
        &mut draws,
        |cells, draws| cells.iter().map(|_| draws.below(cells.len()) as u32).collect(),
        |cells, cell, _| 1 - cells[cell],
        |_, _| ControlFlow::Continue(()),
    );
    println!("components before {before:.4?}, after {:.4?}", objective.values());
    let result =
        FaciesGrid::new(*image.geometry(), image.legend().clone(), objective.into_cells())?;
    write_panels("own_component.png", &[(&image).into(), (&result).into()])?;
    println!("own_component.png shows the image, and a model that is sandier eastwards");
    Ok(())
}
