use geogrid::FaciesGrid;
use mpstats::{Histogram, Indicators, Offset, Template, Window};

use crate::Error;

/// The most classes of a central pattern that are estimated: the commonest ones.
pub const MAX_OUTCOMES: usize = 64;

/// What an estimator is asked to estimate, and from what.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Events {
    /// The multiple-point events around the centre, in cells.
    pub template: Template,
    /// The central event: the centre alone, or a pattern's cells (Lyster, 2009, §3.5).
    pub centre: Vec<Offset>,
    /// Whether each point also has indicators of its own (§4.1.1).
    pub single_points: bool,
    /// Rarer classes get no weight.
    pub min_frequency: f64,
    /// At most this many classes get weights: the commonest ones.
    pub max_classes: usize,
    /// At most about this many cells of the image are scanned.
    pub max_centres: usize,
}

impl Events {
    /// The facies of one cell, from every class of `template` and its single points.
    pub fn new(template: Template) -> Self {
        Self {
            template,
            centre: vec![[0; 3]],
            single_points: true,
            min_frequency: 0.0,
            max_classes: usize::MAX,
            max_centres: usize::MAX,
        }
    }

    pub(crate) fn window<'a>(&self, image: &'a FaciesGrid) -> Result<Window<'a>, Error> {
        let offsets = self.template.offsets().chain(self.centre.iter().copied());
        Ok(Window::new(image, offsets)?.thinned(self.max_centres))
    }

    /// The classes of each event that are common enough to get a weight.
    pub(crate) fn kept_classes(&self, window: &Window<'_>) -> Result<Vec<Indicators>, Error> {
        let histograms = (self.template.events().iter())
            .map(|points| Histogram::in_window(window, points))
            .collect::<Result<Vec<_>, _>>()?;
        let mut counts: Vec<_> = histograms.iter().flat_map(|h| h.counts()).map(|c| c.1).collect();
        counts.sort_unstable_by(|a, b| b.cmp(a));
        let too_rare = counts.get(self.max_classes).copied().unwrap_or(0);
        let least = self.min_frequency * window.centre_count() as f64;
        let kept = |(points, histogram): (&Vec<Offset>, Histogram)| {
            let common =
                histogram.counts().iter().filter(|c| c.1 > too_rare && c.1 as f64 >= least);
            Indicators { points: points.clone(), classes: common.map(|c| c.0 as u32).collect() }
        };
        Ok(self.template.events().iter().zip(histograms).map(kept).collect())
    }

    /// Every facies at each distinct point of the template, if single points are asked for.
    pub(crate) fn singles(&self, facies_count: usize) -> Vec<Indicators> {
        let mut seen = std::collections::BTreeSet::new();
        let points =
            self.template.offsets().filter(|&point| self.single_points && seen.insert(point));
        let classes: Vec<_> = (0..facies_count as u32).collect();
        points.map(|point| Indicators { points: vec![point], classes: classes.clone() }).collect()
    }

    /// Every facies for a single cell; for a pattern, its commonest classes.
    pub(crate) fn outcomes(&self, window: &Window<'_>) -> Result<Indicators, Error> {
        let mut classes: Vec<u32> = if self.centre.len() == 1 {
            (0..window.image().legend().facies_count() as u32).collect()
        } else {
            let mut counts = Histogram::in_window(window, &self.centre)?.counts().to_vec();
            counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
            counts.iter().take(MAX_OUTCOMES).map(|&(class, _)| class as u32).collect()
        };
        classes.sort_unstable();
        Ok(Indicators { points: self.centre.clone(), classes })
    }
}
