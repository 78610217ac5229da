use crate::Error;
use crate::error::check_range;
use crate::settings::settings;

/// The most nodes along a side of a patch. The sums of a search then fit in 32 bits.
const MAX_SIDE: usize = 16;

const MAX_LEVELS: usize = 16;
const MAX_SPACING: usize = 64;

settings! {
    /// The settings of patch optimization. Those left at `None` are derived from the training image.
    pub struct Settings {
        /// The cells between a patch's nodes along x, y and z, for each level from the coarsest. The
        /// last is [1, 1, 1].
        spacings: Option<Vec<[usize; 3]>> = None,
        /// The nodes of a patch along x, y and z: 1, or an even number up to 16.
        patch: Option<[usize; 3]> = None,
        /// Scales the rounds of search and votes on each level.
        effort: f64 = 1.0,
        /// Scales the cost of a patch that contradicts a datum.
        data_weight: f64 = 1.0,
        /// Scales the pull towards the target proportions; 0 turns it off.
        steering: f64 = 1.0,
        /// Whether each realization aims for proportions or a histogram of its own, where the job gives no `fluctuation`.
        fluctuates: bool = true; false,
        /// The most cells of an image that are used. A larger one gives its most typical box.
        image_cells: usize = 3_000_000,
    }
}

impl Settings {
    /// The patch and the spacings of a trained model.
    pub(super) fn levels(&self) -> Result<([usize; 3], &[[usize; 3]]), Error> {
        let untrained = || Error::Input("the model has no levels: train it again".into());
        self.patch.zip(self.spacings.as_deref()).ok_or_else(untrained)
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        check_range("effort", self.effort, 0.1, 100.0)?;
        check_range("data_weight", self.data_weight, 0.0, 100.0)?;
        check_range("steering", self.steering, 0.0, 10.0)?;
        check_range("image_cells", self.image_cells, 1000, 200_000_000)?;
        let is_valid =
            |side: &usize| *side == 1 || (side.is_multiple_of(2) && (2..=MAX_SIDE).contains(side));
        if let Some(patch) = self.patch.filter(|patch| !patch.iter().all(is_valid)) {
            let problem =
                format!("is {patch:?}, but each side must be 1 or even, up to {MAX_SIDE}");
            return Err(Error::Setting { name: "patch", problem });
        }
        let Some(spacings) = &self.spacings else { return Ok(()) };
        for &spacing in spacings.as_flattened() {
            check_range("spacings", spacing, 1, MAX_SPACING)?;
        }
        let refines = |pair: &[[usize; 3]]| (0..3).all(|axis| pair[1][axis] <= pair[0][axis]);
        let is_ladder = spacings.last() == Some(&[1; 3]) && spacings.windows(2).all(refines);
        if !is_ladder || spacings.len() > MAX_LEVELS {
            let problem = format!("takes up to {MAX_LEVELS} levels, from coarse down to [1, 1, 1]");
            return Err(Error::Setting { name: "spacings", problem });
        }
        Ok(())
    }
}
