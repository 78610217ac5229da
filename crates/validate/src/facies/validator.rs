use geogrid::{FaciesGrid, HardData, LocalProportions, MISSING, Size};

use super::Validation;
use super::tally::Tally;
use crate::Error;
use crate::error::check_size;
use crate::reproduction::indexed_by;
use crate::wells::check_facies;

/// Checks facies realizations as they stream by, and keeps only a small summary of each.
///
/// The realizations must share one size, with each other and with the data, the truth and the trend.
/// It may differ from the image's. They may lack some of the image's facies, but hold no others.
/// The facies indices of data and trend are the image's. See the [crate]'s example.
pub struct Validator<'a> {
    inputs: Inputs<'a>,
    /// Begun by the first realization, whose size sets the lags.
    tally: Option<Tally>,
}

/// What the realizations are checked against.
#[derive(Clone, Copy)]
pub(super) struct Inputs<'a> {
    pub image: &'a FaciesGrid,
    pub hard: Option<&'a HardData>,
    pub held_out: Option<&'a HardData>,
    pub truth: Option<&'a FaciesGrid>,
    pub trend: Option<&'a LocalProportions>,
    pub proportions: Option<&'a [f64]>,
}

impl<'a> Validator<'a> {
    /// A check against the training image alone. Giving it more starts it afresh, so do that before
    /// adding realizations.
    pub fn new(image: &'a FaciesGrid) -> Self {
        Self::of(Inputs {
            image,
            hard: None,
            held_out: None,
            truth: None,
            trend: None,
            proportions: None,
        })
    }

    /// Also checks that the realizations keep these data.
    pub fn with_hard_data(self, hard: &'a HardData) -> Self {
        Self::of(Inputs { hard: Some(hard), ..self.inputs })
    }

    /// Also scores the probabilities against data that the realizations were not given.
    pub fn with_held_out(self, held_out: &'a HardData) -> Self {
        Self::of(Inputs { held_out: Some(held_out), ..self.inputs })
    }

    /// Also scores the probabilities against the true grid.
    pub fn with_truth(self, truth: &'a FaciesGrid) -> Self {
        Self::of(Inputs { truth: Some(truth), ..self.inputs })
    }

    /// Also checks that the realizations follow these proportions.
    pub fn with_trend(self, trend: &'a LocalProportions) -> Self {
        Self::of(Inputs { trend: Some(trend), ..self.inputs })
    }

    /// Expects these proportions in place of the image's, unless there is a trend.
    pub fn with_proportions(self, proportions: &'a [f64]) -> Self {
        Self::of(Inputs { proportions: Some(proportions), ..self.inputs })
    }

    /// Counts a realization, on all of rayon's threads. One that is refused leaves no trace.
    pub fn add(&mut self, realization: &FaciesGrid) -> Result<(), Error> {
        let realization = indexed_by(self.inputs.image.legend(), realization)?;
        check_informed(&realization, "informed cells in a realization")?;
        if let Some(tally) = &mut self.tally {
            return tally.add(self.inputs, &realization);
        }
        self.inputs.check(realization.size())?;
        let mut tally = Tally::new(self.inputs, &realization)?;
        tally.add(self.inputs, &realization)?;
        self.tally = Some(tally);
        Ok(())
    }

    /// Sums up the realizations, of which there must be at least one.
    pub fn finish(self) -> Result<Validation, Error> {
        Validation::new(self.inputs, self.tally.ok_or(Error::Nothing("realizations"))?)
    }

    fn of(inputs: Inputs<'a>) -> Self {
        Self { inputs, tally: None }
    }
}

impl Inputs<'_> {
    /// Finds what is wrong at the first realization, and not after the last.
    fn check(self, size: Size) -> Result<(), Error> {
        let legend = self.image.legend();
        check_informed(self.image, "informed cells in the image")?;
        let data =
            [("the hard data's grid", self.hard), ("the held-out data's grid", self.held_out)];
        for (what, data) in data.into_iter().filter_map(|(what, data)| Some((what, data?))) {
            check_size(what, data.size(), size)?;
            check_facies(data, legend)?;
        }
        if let Some(truth) = self.truth {
            check_size("the truth", truth.size(), size)?;
            check_informed(&*indexed_by(legend, truth)?, "informed cells in the truth")?;
        }
        if self.held_out.is_some_and(|held_out| held_out.data().is_empty()) {
            return Err(Error::Nothing("held-out data"));
        }
        if let Some(trend) = self.trend {
            check_size("the trend", trend.size(), size)?;
        }
        let counts = self.trend.map(LocalProportions::facies_count).into_iter();
        let expected = legend.facies_count();
        if let Some(found) = counts.chain(self.proportions.map(<[_]>::len)).find(|&n| n != expected)
        {
            let problem =
                format!("there are proportions for {found} facies, but the image has {expected}");
            return Err(Error::Argument(problem));
        }
        Ok(())
    }
}

fn check_informed(grid: &FaciesGrid, what: &'static str) -> Result<(), Error> {
    if grid.cells().iter().all(|&cell| cell == MISSING) {
        Err(Error::Nothing(what))
    } else {
        Ok(())
    }
}
