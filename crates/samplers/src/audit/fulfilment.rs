//! What an audit found, as data and as warnings.

use serde::Serialize;

/// What a comparison is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Subject {
    /// A facies' proportion in the whole grid.
    Proportions,
    /// That in a region.
    Region,
    /// That in a bin of the trend.
    Trend,
    /// That in a bin of a soft cube.
    SoftCube,
    /// That in a bin of the soft points.
    SoftPoints,
    /// The share of the hard data that stand alone in their facies.
    Wells,
    /// The share of a chain's proposals that were accepted.
    Acceptance,
    /// The share of the cells to redraw that changed.
    Change,
    /// The objective of an optimization, as a share of its start.
    Objective,
    /// A facies' proportion or a variable's mean in a layer, under a trend.
    Layer,
    /// A continuous variable's mean in a bin of its local mean.
    LocalMean,
    /// The share of a continuous variable up to a value of the given histogram.
    Histogram,
    /// The share of a continuous variable's data that are honoured.
    Data,
}

/// One thing that was asked, beside what the realizations give on average.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Its kind.
    pub subject: Subject,
    /// What was measured, and where. It may hold the user's names for facies.
    pub measure: String,
    /// The target; or for a chain or an optimization, the limit.
    pub asked: f64,
    /// The mean of the realizations.
    pub found: f64,
    /// How far the two may differ by chance, or without mattering.
    pub leeway: f64,
    /// Whether the request was missed.
    pub is_missed: bool,
}

/// How far an ensemble gives what was asked.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(transparent)]
#[non_exhaustive]
pub struct Fulfilment {
    /// In the order of their subjects.
    pub comparisons: Vec<Comparison>,
}

impl Fulfilment {
    /// A sentence on the worst miss of each subject, with both figures and what to try.
    pub fn warnings(&self) -> Vec<String> {
        let mut misses: Vec<_> = self.comparisons.iter().filter(|one| one.is_missed).collect();
        // A miss in a part of the grid explains that of the whole, and a chain that stands its cells.
        let has = |subject| misses.iter().any(|miss| miss.subject == subject);
        let is_local = [Subject::Region, Subject::Trend, Subject::SoftCube].into_iter().any(has);
        let is_stuck = has(Subject::Acceptance);
        let has_layer = has(Subject::Layer);
        let has_bin = has(Subject::Trend) || has(Subject::LocalMean);
        misses.retain(|miss| match miss.subject {
            Subject::Proportions => !is_local && !has_layer,
            Subject::Layer => !has_bin,
            Subject::Change => !is_stuck,
            _ => true,
        });
        let worst = |alike: &[&Comparison]| {
            // Two facies miss alike, and rounding then leaves the last, which is seldom the background.
            let gap = |miss: &&&Comparison| ((miss.found - miss.asked).abs() * 1e4).round() as u64;
            alike.iter().max_by_key(gap).map(|miss| miss.sentence())
        };
        misses.chunk_by(|a, b| a.subject == b.subject).filter_map(worst).collect()
    }
}

impl Comparison {
    fn sentence(&self) -> String {
        let Self { measure, asked, found, .. } = self;
        let expected = match self.subject {
            Subject::Wells => "is usual for other cells",
            Subject::Acceptance | Subject::Change => "is the least that counts as moving",
            Subject::Objective => "is the most that counts as moving",
            _ => "is asked",
        };
        let advice = match self.subject {
            Subject::Proportions | Subject::Region | Subject::Trend => {
                "try an image whose proportions are nearer, or the default mps-gs; and check that the \
                 wells agree"
            }
            Subject::SoftCube => {
                "try the default mps-gs; the image may have no bodies as sharp or as small as the soft \
                 data draw"
            }
            Subject::SoftPoints => "try a method's default preset, which draws such points first",
            Subject::Wells => {
                "try the default mps-gs, or a larger update region; and check that the image has such \
                 contacts"
            }
            Subject::Layer => {
                "check that the wells agree; the image may have no bodies as thin as the trend draws"
            }
            Subject::LocalMean | Subject::Histogram => {
                "check that the wells agree; guides, regions, kept cells and facies also set the values"
            }
            Subject::Data => "check that no two data share a cell",
            Subject::Acceptance => "lower `smallest_box` and `largest_box`",
            Subject::Change => "give a larger update region, or more loops or iterations",
            Subject::Objective => "give more loops, or less heat",
        };
        format!("{measure} is {found:.3}, where {asked:.3} {expected}: {advice}")
    }
}
