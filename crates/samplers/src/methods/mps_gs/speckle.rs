//! Telling an image whose specks belong to it from one with clean outlines, and keeping those specks.

use geogrid::{FaciesGrid, Geometry, MISSING, Size};

use super::Model;
use super::simulation::Prepared;
use crate::patches::{box_within, cut_box};
use crate::steering::Persistence;
use crate::{Conditions, Error};

/// About how many cells of the image are cleaned on trial.
const TRIAL_CELLS: usize = 20_000;

/// An image is speckled if one cleaning loop would leave it less than this share of its boundaries.
const LEAST_KEPT: f64 = 0.92;

/// Further loops are made while a realization's boundaries are off the image's by more than this
/// share, but no more than so many.
const TOLERANCE: f64 = 0.03;
const MOST_FURTHER_LOOPS: usize = 3;

/// A miss changes the temperature by this share of itself. More overshoots.
const GAIN: f64 = 0.7;

/// Sets the temperature of the loops so that a realization gets the image's density of boundaries.
#[derive(Clone, Copy)]
pub(super) struct Thermostat {
    /// How often adjacent cells of the image are unlike; `None` if the job asks for other geology.
    wanted: Option<[f64; 3]>,
    pub temperature: f64,
    further_loops: usize,
}

impl Thermostat {
    /// For realizations like the `image`, if there is one.
    pub fn new(image: Option<&FaciesGrid>) -> Self {
        let wanted = image.map(|image| Persistence::changes(image.size(), image.cells()));
        Self { wanted, temperature: 1.0, further_loops: 0 }
    }

    /// Whether the `cells` of a grid of `size` need another loop, whose temperature it then sets.
    pub fn calls_for_more(&mut self, size: Size, cells: &[u8]) -> bool {
        let Some(wanted) = self.wanted else { return false };
        let found = Persistence::changes(size, cells);
        // Along an axis without pairs, all count as unlike.
        let axes = || (0..3).filter(|&axis| wanted[axis] < 1.0 && size.axes()[axis] > 1);
        let miss = axes().map(|axis| found[axis]).sum::<f64>()
            / axes().map(|axis| wanted[axis]).sum::<f64>()
            - 1.0;
        self.further_loops += 1;
        self.temperature *= 1.0 - (GAIN * miss).clamp(-0.3, 0.3);
        miss.abs() > TOLERANCE && self.further_loops <= MOST_FURTHER_LOOPS
    }
}

/// Of a model that starts from patches, by the middle of its first image.
pub(super) fn is_speckled(model: &Model) -> Result<bool, Error> {
    let Some(image) = model.patches.as_ref().map(|patches| &patches.images[0]) else {
        return Ok(false);
    };
    let size = box_within(image.size().axes(), TRIAL_CELLS);
    let corner = [0, 1, 2].map(|axis| (image.size().axes()[axis] - size.axes()[axis]) / 2);
    let cells = cut_box(image.cells(), image.size(), corner, size);
    let part = FaciesGrid::new(Geometry::unit(size), image.legend().clone(), cells)?;
    if part.cells().iter().all(|&facies| facies == MISSING) {
        return Ok(false);
    }

    let first_region = Model {
        settings: model.settings.clone(),
        legend: model.legend.clone(),
        proportions: vec![part.proportions()],
        grids: vec![model.grids[0][..1].to_vec()],
        start: None,
        patches: None,
        notes: Vec::new(),
        variability: None,
    };
    let cleaned = Prepared::new(&first_region, &Conditions::new(*part.geometry()))?
        .clean_once(part.cells())?;
    let boundaries = |cells: &[u8]| {
        let pairs = size.positions().flat_map(|cell| {
            let next = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
                .into_iter()
                .filter_map(move |step| size.shifted(cell, step));
            next.map(move |other| [size.index(cell), size.index(other)])
        });
        let known = pairs.filter(|pair| pair.iter().all(|&cell| part.cells()[cell] != MISSING));
        known.filter(|&[a, b]| cells[a] != cells[b]).count() as f64
    };
    Ok(boundaries(&cleaned) < LEAST_KEPT * boundaries(part.cells()))
}
