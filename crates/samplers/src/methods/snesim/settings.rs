use serde::{Deserialize, Serialize};

use crate::error::check_range;
use crate::settings::{MAX_GRIDS, settings};
use crate::{Error, LocalRule};

/// Fewer patterns than this would hardly tell the proportions.
const LEAST_PATTERNS: usize = 1000;

/// How the template's points are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TemplateKind {
    /// Nearest first, in a search ellipsoid.
    Ellipsoid,
    /// By least two-point entropy with the centre (Lyster, 2009, §3.2.1).
    Entropy,
}

settings! {
    /// The settings of SNESIM. Those left at `None` are derived from the training image.
    pub struct Settings {
        /// The number of multiple grids.
        grids: Option<usize> = None,
        /// Whether the spacing halves along one axis at a time, not along all at once.
        refine_by_axis: bool = true; false,
        /// The number of points in the template.
        points: usize = 44; 60,
        /// The share of those points that the finest grid uses; the next lies halfway to all.
        fine_share: f64 = 0.5; 1.0,
        /// The share of the image's patterns that the coarser grids use. Those of adjacent cells are
        /// nearly the same there, so a large image can spare some.
        pattern_share: f64 = 1.0,
        /// About the most patterns that each step keeps; 0 keeps all. Common patterns are thinned
        /// first, and weighted to make up for it. Derived: 262144, if the images have more and
        /// `pattern_share` is 1.
        max_patterns: Option<usize> = None; Some(0),
        /// The most data that condition one cell: the nearest in the template. Derived: all.
        max_data: Option<usize> = None,
        /// How the points are chosen: nearest in an "ellipsoid", or by "entropy".
        template: TemplateKind = TemplateKind::Ellipsoid,
        /// The search ellipsoid's major, minor and vertical radius, in nodes: one triple for all
        /// grids, or one for each from the finest. If empty, the nearest points are taken.
        radii: Vec<[f64; 3]> = Vec::new(),
        /// The length of a step between nodes along x, y and z, in the unit of `radii`.
        node_lengths: [f64; 3] = [1.0; 3],
        /// The azimuth, dip and roll of the major radius, in degrees as in GSLIB.
        angles: [f64; 3] = [0.0; 3],
        /// The fewest replicates from which a probability is taken, c_min.
        min_replicates: u32 = 2; 10,
        /// Whether a datum that leaves too few replicates is skipped, not dropped with all beyond.
        skip_conflicts: bool = true; false,
        /// Whether hard data move to the nearest node of a coarse grid, not act where they lie.
        relocate_data: bool = false; true,
        /// The strength of the servosystem; 0 turns it off.
        servosystem: f64 = 16.0; 1.0,
        /// Whether the servosystem shifts the odds, not the probabilities, and so makes no specks.
        servosystem_on_odds: bool = true; false,
        /// Whether each realization aims for proportions of its own, where the job gives no `fluctuation`.
        fluctuates: bool = true; false,
        /// How a trend acts: "multiple-servosystem", "additive", "multiplicative" or
        /// "permanence-of-ratios".
        local_rule: LocalRule = LocalRule::MultipleServosystem,
        /// The bins of the multiple servosystem. Derived: a bin a layer for a curve, else 10.
        bins: Option<usize> = None,
        /// How strongly the odds at every node move from the image's proportions to the targets.
        target_weight: f64 = 0.0,
        /// Whether soft cubes become targets and soft points are drawn first, in place of the tau
        /// model. Derived: yes, unless `tau`, `image_tau` or `servosystem_on_odds` is changed.
        follow_soft: Option<bool> = None; Some(false),
        /// The tau model's weight for soft data, and the exponent of the rules that multiply.
        tau: f64 = 1.0,
        /// The tau model's weight for the image's probabilities, where there are soft data.
        image_tau: f64 = 1.0,
    }
}

impl Settings {
    pub(super) fn follows_soft(&self) -> bool {
        let tunes_tau_model =
            self.image_tau != 1.0 || (self.tau != 1.0 && !self.local_rule.multiplies());
        self.follow_soft.unwrap_or(self.servosystem_on_odds && !tunes_tau_model)
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        check_range("grids", self.grids, 1, MAX_GRIDS)?;
        check_range("points", self.points, 1, 1000)?;
        check_range("fine_share", self.fine_share, 0.01, 1.0)?;
        check_range("pattern_share", self.pattern_share, 0.001, 1.0)?;
        let bound = self.max_patterns.filter(|&most| most > 0);
        check_range("max_patterns", bound, LEAST_PATTERNS, u32::MAX as usize)?;
        check_range("max_data", self.max_data, 1, 1000)?;
        self.radii
            .as_flattened()
            .iter()
            .try_for_each(|&radius| check_range("radii", radius, 0.0, 65536.0))?;
        self.angles.iter().try_for_each(|&angle| check_range("angles", angle, -360.0, 360.0))?;
        if self.radii.is_empty() && self.angles != [0.0; 3] {
            return Err(Error::Setting { name: "angles", problem: "needs `radii` to turn".into() });
        }
        self.node_lengths
            .iter()
            .try_for_each(|&length| check_range("node_lengths", length, 1e-9, 1e9))?;
        check_range("target_weight", self.target_weight, 0.0, 5.0)?;
        check_range("min_replicates", self.min_replicates, 1, 1_000_000)?;
        check_range("servosystem", self.servosystem, 0.0, 1000.0)?;
        check_range("bins", self.bins, 1, 1000)?;
        check_range("tau", self.tau, 0.0, 5.0)?;
        check_range("image_tau", self.image_tau, 0.01, 5.0)
    }
}
