//! Estimation (§2.2).

use geogrid::{FaciesGrid, Legend, Size};
use mpsolve::SoftmaxFit;
use mpstats::information_range;
use serde::{Deserialize, Serialize};

use super::chain::Updater;
use super::mesh::{Mesh, log_share};
use super::neighbourhood::Neighbourhood;
use super::simulation::Prepared;
use super::{Settings, calibration};
use crate::images::proportions_of;
use crate::steering::Variability;
use crate::stored::{check_proportions, require, stored};
use crate::{Accepted, Conditions, ConstraintKind, Error, Idle, Material, Simulation};

/// An axis's range ends where a cell tells this share of its information about another.
const RANGE_INFORMATION: f64 = 0.05;

/// A sweep forgets its first edge within so many ranges. The padding is drawn and thrown away, so it
/// is kept within these cells.
const PADDING_IN_RANGES: f64 = 3.0;
const PADDING_CELLS: [f64; 2] = [4.0, 48.0];

/// The features that a derived neighbourhood may have.
const AFFORDABLE_FEATURES: usize = 700;

/// A model's parameters θ.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Coefficients {
    /// How far a facies' constant must shift to multiply its proportion by e, roughly.
    pub stiffness: f64,
    /// For each feature, a weight per facies. `docs/markov-mesh.md` gives the features' order.
    pub weights: Vec<Vec<f64>>,
}

impl Coefficients {
    /// Coefficients from elsewhere, with a stiffness of one.
    pub fn new(weights: Vec<Vec<f64>>) -> Self {
        Self { stiffness: 1.0, weights }
    }
}

/// Coefficients are logarithms of odds, so a larger one that is given must be a mistake.
const LARGEST_GIVEN_WEIGHT: f64 = 100.0;

/// A fit with next to no ridge may go further.
const LARGEST_FITTED_WEIGHT: f64 = 1e6;

stored! {
    /// A trained Markov mesh model.
    pub struct Model {
        pub(super) settings: Settings,
        /// It gives the proportions, and the correlations for wells.
        pub(super) image: FaciesGrid,
        pub(super) proportions: Vec<f64>,
        pub(super) coefficients: Coefficients,
        #[serde(default)]
        pub(super) variability: Option<Variability>,
    }
}

impl Settings {
    /// Estimates the coefficients by maximum likelihood, and calibrates them.
    pub fn train(&self, image: &FaciesGrid) -> Result<Model, Error> {
        let mut model = self.untrained(image)?;
        let mut fit = SoftmaxFit::default();
        fit.ridge = self.ridge;
        fit.iterations = 50;
        fit.tolerance = 3e-3;
        let weights = model.neighbourhood().observe(image)?.fit(fit, self.singular_vectors)?;
        model.coefficients.weights =
            weights.chunks(model.proportions.len()).map(<[_]>::to_vec).collect();
        calibration::calibrate(&mut model)?;
        Ok(model)
    }

    /// A model with given coefficients. The image gives its facies, proportions and correlations.
    pub fn with_coefficients(
        &self,
        image: &FaciesGrid,
        coefficients: Coefficients,
    ) -> Result<Model, Error> {
        let model = self.untrained(image)?;
        model.check_coefficients(&coefficients, LARGEST_GIVEN_WEIGHT)?;
        Ok(Model { coefficients, ..model })
    }

    fn untrained(&self, image: &FaciesGrid) -> Result<Model, Error> {
        self.check()?;
        let proportions = proportions_of(image)?;
        let axes = image.size().axes();
        let ranges = information_range(image, RANGE_INFORMATION);
        let cells = |factor: f64, least: usize, most: usize| {
            [0, 1, 2].map(|axis| {
                ((factor * ranges[axis]).ceil() as usize).clamp(least, most).min(axes[axis] / 4)
            })
        };
        let is_solid = !axes.contains(&1);
        let mut settings = self.clone();
        for most in (0..=if is_solid { 4 } else { 6 }).rev() {
            let [x, y, z] = cells(2.0, most.min(2), most);
            let [sx, sy, sz] = cells(2.0, most.min(2), 2 * most);
            let upright = |along: usize| if is_solid { along.min(2) } else { along };
            let diagonal = |a: usize, b: usize| a.min(b).min(most);
            settings.two_point = self.two_point.or(Some([x, y, upright(x), z, upright(y), z]));
            settings.strips = self.strips.or(Some([
                sx,
                sy,
                sz,
                diagonal(x, y),
                diagonal(x, z),
                diagonal(y, z),
                x.min(y).min(z).min(1),
            ]));
            settings.flatten(axes);
            if Neighbourhood::new(&settings, proportions.len()).feature_count()
                <= AFFORDABLE_FEATURES
            {
                break;
            }
        }
        let padding = [0, 1, 2].map(|axis| {
            if axes[axis] > 1 {
                (PADDING_IN_RANGES * ranges[axis]).clamp(PADDING_CELLS[0], PADDING_CELLS[1])
                    as usize
            } else {
                0
            }
        });
        settings.padding.get_or_insert(padding);
        settings.ranges.get_or_insert(ranges.map(|range| (3.0 * range).ceil().min(100.0)));
        let largest = cells(1.0, 1, if is_solid { 5 } else { 12 });
        settings
            .largest_box
            .get_or_insert([0, 1, 2].map(|axis| largest[axis].max(self.smallest_box[axis])));
        Ok(Model {
            settings,
            image: image.clone(),
            proportions,
            coefficients: Coefficients::new(Vec::new()),
            variability: Some(Variability::of_facies(image)),
        })
    }

    /// Takes out of the neighbourhood what an image with these `axes` is too flat to show.
    fn flatten(&mut self, axes: [usize; 3]) {
        let planes =
            self.two_point.iter_mut().flatten().zip([0, 1, 0, 2, 1, 2].map(|axis| 1 << axis));
        for (extent, spanned) in
            planes.chain(self.strips.iter_mut().flatten().zip([1, 2, 4, 3, 5, 6, 7]))
        {
            if (0..3).any(|axis| spanned >> axis & 1 == 1 && axes[axis] == 1) {
                *extent = 0;
            }
        }
    }
}

impl crate::Train for Settings {
    type Model = Model;

    fn train_on(&self, material: Material) -> Result<Model, Error> {
        self.train(&material.into_image()?)
    }

    fn bytes_per_cell(_: usize) -> usize {
        6
    }
}

impl Model {
    /// The settings, with what was derived filled in.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The coefficients, as calibrated.
    pub fn coefficients(&self) -> &Coefficients {
        &self.coefficients
    }

    /// The natural logarithm of the probability of `grid` (Eq 2), without padding. Missing cells are
    /// left out, and like those beyond the edge they count for their neighbours as unknown.
    pub fn log_likelihood(&self, grid: &FaciesGrid) -> Result<f64, Error> {
        let grid = grid.clone().with_legend(self.image.legend())?;
        let mesh = self.mesh(grid.size())?;
        let mut weights = vec![0.0; self.proportions.len()];
        let buffer = mesh.framing(grid.cells());
        let informed = grid
            .size()
            .positions()
            .zip(grid.cells())
            .filter(|(_, facies)| **facies < mesh.unknown());
        let of_cell = |(position, &facies): ([usize; 3], &u8)| {
            mesh.weigh(&buffer, mesh.place(position), mesh.mirror(position[1]), &mut weights);
            log_share(&weights, facies)
        };
        Ok(informed.map(of_cell).sum())
    }

    /// Prepares the local update of the conditions' initial grids, to follow it step by step.
    /// [`prepare`](crate::Model::prepare) runs the same update whole.
    pub fn updater(&self, conditions: &Conditions) -> Result<Updater<'_>, Error> {
        Updater::new(self, conditions)
    }

    fn neighbourhood(&self) -> Neighbourhood {
        Neighbourhood::new(&self.settings, self.proportions.len())
    }

    pub(super) fn mesh(&self, size: Size) -> Result<Mesh, Error> {
        Mesh::new(
            &self.neighbourhood(),
            &self.coefficients,
            &self.proportions,
            self.settings.direction,
            size,
        )
    }

    /// The mesh for a grid of `size` with its padding, and where the grid starts in it. Later
    /// cells matter to a row or layer only as far as the neighbourhood looks ahead.
    pub(super) fn padded_mesh(&self, size: Size) -> Result<(Mesh, [usize; 3]), Error> {
        let mut before = self.settings.padding.unwrap_or_default();
        let reach = self.neighbourhood().reach();
        // An even padding leaves each row of the grid its direction.
        before[1] = before[1].next_multiple_of(2);
        let after = [before[0], if reach[2] > 0 { before[1] } else { 0 }, 0];
        let [nx, ny, nz] = [0, 1, 2].map(|axis| before[axis] + size.axes()[axis] + after[axis]);
        Ok((self.mesh(Size::new(nx, ny, nz)?)?, before))
    }

    fn check(&self) -> Result<(), Error> {
        self.settings.check()?;
        proportions_of(&self.image)?;
        check_proportions(std::slice::from_ref(&self.proportions), self.image.legend())?;
        let Settings { two_point, strips, padding, ranges, largest_box, .. } = &self.settings;
        let has_neighbourhood = two_point.is_some() && strips.is_some() && padding.is_some();
        require(
            has_neighbourhood && ranges.is_some() && largest_box.is_some(),
            "derived settings",
        )?;
        self.check_coefficients(&self.coefficients, LARGEST_FITTED_WEIGHT)
    }

    fn check_coefficients(&self, coefficients: &Coefficients, largest: f64) -> Result<(), Error> {
        let features = self.neighbourhood().feature_count();
        let facies = self.proportions.len();
        let is_sound =
            |row: &Vec<f64>| row.len() == facies && row.iter().all(|weight| weight.abs() < largest);
        if coefficients.weights.len() != features
            || !coefficients.weights.iter().all(is_sound)
            || !(0.0..=10.0).contains(&coefficients.stiffness)
        {
            return Err(Error::Input(format!(
                "the neighbourhood takes {features} rows of {facies} coefficients below {largest}, and a stiffness from 0 to 10"
            )));
        }
        Ok(())
    }
}

impl crate::Model for Model {
    fn legend(&self) -> &Legend {
        self.image.legend()
    }

    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Box<dyn Simulation + 'a>, Error> {
        self.check()?;
        let conditions = &conditions.for_facies(self.legend(), 1, self.accepts())?;
        Ok(if conditions.initial.is_empty() {
            Box::new(Prepared::new(self, conditions)?)
        } else {
            Box::new(self.updater(conditions)?)
        })
    }

    fn image_proportions(&self) -> Vec<Vec<f64>> {
        vec![self.proportions.clone()]
    }

    fn accepts(&self) -> Accepted {
        Accepted::FACIES.with(&[ConstraintKind::Initial, ConstraintKind::Fluctuation])
    }

    fn idle_settings(&self, conditions: Option<&Conditions>) -> Vec<Idle> {
        super::idle::settings(&self.settings, conditions)
    }
}
