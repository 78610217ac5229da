//! What a blind test found, as data, as tables and as a page.

use std::fmt;
use std::path::Path;

use geogrid::Size;
use serde::Serialize;
use serde_json::json;
use validate::Coverage;

use crate::Error;
use crate::report::{BLUE, Chart, Group, INK, Mark, Series, page};
use crate::text_table::{Section, quantity, write_table};

/// What a [`Blindtest`](super::Blindtest) found. It displays as tables.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// How the truths lie among their realizations, for each quantity.
    pub quantities: Vec<Coverage>,
    /// A sentence on each quantity whose coverage is off by more than chance explains.
    pub findings: Vec<String>,
    /// The size of the truths.
    pub size: Size,
    /// The realizations of each.
    pub realizations: usize,
    /// How many truths would fit side by side. Those that overlap tell less.
    pub independent_truths: f64,
}

impl Outcome {
    pub(super) fn new(
        quantities: Vec<Coverage>,
        size: Size,
        realizations: usize,
        independent_truths: f64,
    ) -> Self {
        let findings =
            quantities.iter().filter_map(|one| one.finding(independent_truths)).collect();
        Self { quantities, findings, size, realizations, independent_truths }
    }

    fn headline(&self) -> String {
        let Self { size, realizations, independent_truths, .. } = self;
        let truths = self.quantities[0].truths;
        format!(
            "{truths} truths of {size} cells, about {independent_truths:.0} of them independent, with {realizations} realizations each"
        )
    }

    fn sections(&self) -> [Section; 2] {
        let percent = |share: f64| format!("{:.0}", 100.0 * share);
        let coverage = |one: &Coverage| {
            let errors = [one.error, one.stated_error, one.spread_of_truths].map(quantity);
            [&[one.quantity.clone(), percent(one.covered)][..], &errors].concat()
        };
        let ranks = |one: &Coverage| {
            [one.quantity.clone()]
                .into_iter()
                .chain(one.ranks.iter().copied().map(percent))
                .collect()
        };
        [
            Section {
                title: "Coverage",
                head: &[
                    "quantity",
                    "% within P10 to P90",
                    "error",
                    "stated error",
                    "spread of the truths",
                ],
                rows: self.quantities.iter().map(coverage).collect(),
            },
            Section {
                title: "Ranks",
                head: &[
                    "% of the truths up to",
                    "P10",
                    "P20",
                    "P30",
                    "P40",
                    "P50",
                    "P60",
                    "P70",
                    "P80",
                    "P90",
                    "beyond",
                ],
                rows: self.quantities.iter().map(ranks).collect(),
            },
        ]
    }

    pub(super) fn write_report(&self, path: &Path, settings: &str) -> Result<(), Error> {
        let histograms = Group {
            title: "Rank histograms",
            about: "Where each truth ranks among its realizations. Flat is right. High ends mean that the ensembles are too narrow, one high end that they are biased, and a hump that they are too wide.",
            charts: self.quantities.iter().map(rank_chart).collect(),
        };
        let findings: Vec<_> =
            self.findings.iter().map(|sentence| json!({ "sentence": sentence })).collect();
        let content = json!({
            "title": "Blind test",
            "subtitle": format!("{} · mpsim {}", self.headline(), env!("CARGO_PKG_VERSION")),
            "findings": findings,
            "tables": self.sections(),
            "charts": [histograms],
            "settings": settings,
        });
        crate::job::write_text(path, &page(&content))
    }
}

fn rank_chart(coverage: &Coverage) -> Chart {
    let width = 1.0 / coverage.ranks.len() as f64;
    let bar = |(bin, &share): (usize, &f64)| {
        let [left, right] = [bin as f64 + 0.05, bin as f64 + 0.95].map(|edge| 100.0 * width * edge);
        [[left, 0.0], [left, share], [right, share], [right, 0.0]]
    };
    Chart {
        title: coverage.quantity.clone(),
        x: "percentile of the realizations",
        y: "share of the truths",
        series: vec![
            Series::new(
                "truths",
                Mark::Band,
                BLUE,
                coverage.ranks.iter().enumerate().flat_map(bar),
            ),
            Series::new("ideal", Mark::Dashes, INK, [[0.0, width], [100.0, width]]),
        ],
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", self.headline())?;
        for section in self.sections() {
            write_table(f, section.head, section.rows)?;
            writeln!(f)?;
        }
        if self.findings.is_empty() {
            writeln!(
                f,
                "The truths fall within P10 to P90 as often as they should, as far as so few can tell."
            )?;
        }
        self.findings.iter().try_for_each(|finding| writeln!(f, "{finding}"))
    }
}
