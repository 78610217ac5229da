//! Connectivity in plan view. Stacked bodies connect in 3D even when every channel is broken, but
//! within a layer they do not.

use geogrid::{FaciesGrid, Size};
use mpstats::Bodies;

use crate::figures::{gaps, mean};
use crate::{Axis, Error};

/// Connectivity changes slowly with the lag, so every third is enough.
const LAG_STEP: usize = 3;

/// An image's connectivity functions within its layers.
pub(super) struct Plan {
    shared: Size,
    /// The facies that occur in the image.
    facies: Vec<usize>,
    chances: Vec<f64>,
}

impl Plan {
    /// `None` if `shared`, the size that all grids have room for, is flat.
    pub fn new(image: &FaciesGrid, shared: Size) -> Result<Option<Self>, Error> {
        if shared.axes().contains(&1) {
            return Ok(None);
        }
        let counts = image.counts();
        let facies: Vec<_> = (0..counts.len()).filter(|&facies| counts[facies] > 0).collect();
        let chances = layer_connectivity(image, &facies, shared)?;
        Ok(Some(Self { shared, facies, chances }))
    }

    /// The mean absolute difference from the image's functions.
    pub fn error(&self, realization: &FaciesGrid) -> Result<f64, Error> {
        let found = layer_connectivity(realization, &self.facies, self.shared)?;
        Ok(mean(gaps(&self.chances, &found)))
    }
}

/// For x and y, each of `facies` and each lag, the chance that two cells lie in one body of a layer.
fn layer_connectivity(
    grid: &FaciesGrid,
    facies: &[usize],
    shared: Size,
) -> Result<Vec<f64>, Error> {
    let bodies = Bodies::within_layers(grid);
    // A facies without a pair at some lag connects nothing there.
    let or_zero = |&chance: &f64| if chance.is_nan() { 0.0 } else { chance };
    let mut chances = Vec::new();
    for axis in [Axis::X, Axis::Y] {
        let lags: Vec<_> = (1..=axis.length(shared) / 2).step_by(LAG_STEP).collect();
        let curves = bodies.connectivity(axis.step(), &lags)?;
        chances.extend(facies.iter().flat_map(|&facies| &curves[facies]).map(or_zero));
    }
    Ok(chances)
}
