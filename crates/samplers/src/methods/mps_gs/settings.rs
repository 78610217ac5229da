use mpstats::{Offset, Template};
use serde::{Deserialize, Serialize};

use crate::error::check_range;
use crate::settings::{MAX_GRIDS, settings};
use crate::{Error, LocalRule, Path, patches};

/// How the events around a cell are turned into probabilities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum EstimatorKind {
    /// The least-squares sum of weights (Eq 4.1).
    Linear,
    /// The normalized exponential of such a sum, fitted by pseudo-likelihood.
    Softmax,
}

/// The initial state (§3.4), where the user gives no grids to start from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Start {
    /// Independent draws from the target proportions, on the coarsest grid.
    Random,
    /// SNESIM on the grids above the finest `gibbs_grids`.
    Sequential,
    /// [Patch optimization](patches), whose bodies the thawed loops clean. A model falls back to
    /// `Sequential` if a setting or an image needs multiple grids, and [says so](super::Model::notes).
    Patches,
}

/// What the template finds beyond the grid (§4.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Edges {
    /// The far side of the grid.
    Wrap,
    /// The grid's mirror image.
    Reflect,
    /// A simulated margin, which is trimmed off, and then the mirror image.
    Expand,
}

/// How the points of the events are chosen (§3.2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TemplateKind {
    /// Greedily, by least N-point entropy (§3.3).
    Entropy,
    /// Nearest first, in the ellipsoid whose radii are `reach`.
    Ellipsoid,
}

settings! {
    /// The settings of MPS-GS. Those left at `None` are derived from the training image.
    pub struct Settings {
        /// How events become probabilities: "softmax" or "linear".
        estimator: EstimatorKind = EstimatorKind::Softmax; EstimatorKind::Linear,
        /// The initial state: "patches", "sequential" on the coarse grids, or "random".
        start: Start = Start::Patches; Start::Random,
        /// For a start from patches, a table of the settings of the method "patches".
        patches: Option<patches::Settings> = None,
        /// The number of multiple grids, G. Patches have none.
        grids: Option<usize> = None; Some(4),
        /// After a sequential start, how many of the finest grids the Gibbs sampler runs on.
        gibbs_grids: usize = 1,
        /// The number of multiple-point events, M.
        events: Option<usize> = None,
        /// The number of points in each event, N.
        points: Option<usize> = None,
        /// How the points are chosen: by "entropy", or nearest in an "ellipsoid".
        template: TemplateKind = TemplateKind::Entropy,
        /// The farthest that a point may lie along x, y and z, in nodes.
        reach: Option<[usize; 3]> = None,
        /// Your own events, as lists of [x, y, z] offsets in nodes: one template for all grids, or
        /// one for each from the finest.
        offsets: Vec<Template> = Vec::new(),
        /// Offsets of further cells that each visit redraws with the centre, as one pattern.
        pattern: Vec<Offset> = Vec::new(),
        /// Whether each point also has indicators of its own.
        single_points: bool = true,
        /// The linear estimator ignores rarer classes. Derived to keep its eigenproblem small.
        min_frequency: Option<f64> = None,
        /// The softmax's penalty on the squares of its weights.
        ridge: f64 = 0.3,
        /// The strength of the servosystem, mu; 0 turns it off.
        servosystem: f64 = 6.0; 1.0,
        /// Whether each realization aims for proportions of its own, where the job gives no `fluctuation`.
        fluctuates: bool = true; false,
        /// How a trend acts: "multiple-servosystem", "additive", "multiplicative" or
        /// "permanence-of-ratios".
        local_rule: LocalRule = LocalRule::MultipleServosystem,
        /// The bins of the multiple servosystem. Derived: a bin a layer for a curve, else 10.
        bins: Option<usize> = None,
        /// The exponent of the multiplicative and permanence-of-ratios rules.
        tau: f64 = 1.0,
        /// Probabilities below this share of the target proportion become zero (NRF).
        noise_reduction: f64 = 0.0,
        /// The strength of the connectivity correction, eta.
        connectivity: f64 = 0.0; 0.2,
        /// Whether a cell is left alone once one facies has become certain there.
        freeze: bool = true,
        /// Last loops on the finest grid, over all cells on a boundary but the data, frozen or not.
        /// Patches in 3D get one more, unless it is 0.
        thawed_loops: usize = 1; 0,
        /// The softmax's temperature in the thawed loops; below 1 sharpens it.
        temperature: f64 = 0.8,
        /// Whether the image's specks belong to it. The loops after patches then visit every cell at a
        /// temperature of 1. Derived: if cleaning would cost the image itself many of its boundaries.
        speckled: Option<bool> = None,
        /// The order of visits: "random", or a "spiral" from the data.
        path: Path = Path::Random,
        /// What lies beyond the grid: "expand", "reflect" or "wrap".
        edges: Edges = Edges::Reflect; Edges::Expand,
        /// The most loops on each grid.
        max_loops: usize = 1; 30,
        /// A loop that changes less than this share of the cells is a sign to stop.
        min_changes: f64 = 0.0; 0.02,
        /// How many signs to stop it takes: loops with too few changes, or no longer with fewer.
        stopping_number: usize = 1,
    }
}

impl Settings {
    pub(super) fn check(&self) -> Result<(), Error> {
        check_range("grids", self.grids, 1, MAX_GRIDS)?;
        check_range("gibbs_grids", self.gibbs_grids, 1, MAX_GRIDS)?;
        check_range("events", self.events, 1, 256)?;
        check_range("points", self.points, 1, 20)?;
        self.reach.iter().flatten().try_for_each(|&reach| check_range("reach", reach, 0, 32))?;
        check_range("min_frequency", self.min_frequency, 0.0, 1.0)?;
        check_range("ridge", self.ridge, 1e-6, 1e6)?;
        check_range("servosystem", self.servosystem, 0.0, 1000.0)?;
        check_range("bins", self.bins, 1, 1000)?;
        check_range("tau", self.tau, 0.0, 5.0)?;
        check_range("noise_reduction", self.noise_reduction, 0.0, 1.0)?;
        check_range("connectivity", self.connectivity, 0.0, 10.0)?;
        check_range("thawed_loops", self.thawed_loops, 0, 1_000_000)?;
        check_range("temperature", self.temperature, 0.01, 10.0)?;
        check_range("max_loops", self.max_loops, 1, 1_000_000)?;
        check_range("min_changes", self.min_changes, 0.0, 1.0)?;
        check_range("stopping_number", self.stopping_number, 1, 1_000_000)?;
        self.patches.iter().try_for_each(patches::Settings::check)?;
        if !self.pattern.is_empty()
            && (self.pattern.len() > 7 || Template::new(vec![self.pattern.clone()]).is_err())
        {
            let problem = "takes up to 7 distinct offsets, other than the centre".into();
            return Err(Error::Setting { name: "pattern", problem });
        }
        Ok(())
    }

    /// The settings that act on multiple grids, which a start from patches does not have.
    pub const OF_GRIDS: &[&str] =
        &["grids", "gibbs_grids", "freeze", "max_loops", "min_changes", "stopping_number"];

    /// The first of [`OF_GRIDS`](Self::OF_GRIDS) that is not at its default, or `offsets` if it has
    /// templates for several grids.
    pub(super) fn needing_grids(&self) -> Option<&'static str> {
        let default = Self::default();
        let changed = [
            ("grids", self.grids != default.grids),
            ("gibbs_grids", self.gibbs_grids != default.gibbs_grids),
            ("freeze", self.freeze != default.freeze),
            ("max_loops", self.max_loops != default.max_loops),
            ("min_changes", self.min_changes != default.min_changes),
            ("stopping_number", self.stopping_number != default.stopping_number),
            ("offsets", self.offsets.len() > 1),
        ];
        changed.into_iter().find(|(_, is_changed)| *is_changed).map(|(name, _)| name)
    }

    /// The cells that one visit redraws.
    pub(super) fn centre(&self) -> Vec<Offset> {
        std::iter::once([0; 3]).chain(self.pattern.iter().copied()).collect()
    }
}
