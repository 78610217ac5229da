//! Reports: one HTML file that holds its data, its style and its scripts.
//!
//! The data go in as JSON, and the scripts put them in the page as text alone, so a user's names
//! can never become markup.

mod chart;
mod curves;
mod pictures;

use std::path::Path;

use serde_json::{Value, json};

use crate::Error;
use crate::check::Verdict;
pub(crate) use chart::{BLUE, Chart, Group, INK, Mark, Series, VERMILION};
pub(crate) use pictures::Pictures;

const PAGE: &str = concat!(
    include_str!("head.html"),
    "<style>\n",
    include_str!("style.css"),
    "</style>\n<script>\n",
    include_str!("elements.js"),
    include_str!("charts.js"),
    include_str!("slices.js"),
    include_str!("page.js"),
    "</script>\n"
);

/// The page for `content`, whose keys `page.js` lists.
pub(crate) fn page(content: &Value) -> String {
    // Only in strings can JSON hold a `<`, and there the escape means the same.
    let data = content.to_string().replace('<', "\\u003c");
    format!("{PAGE}<script id=\"content\" type=\"application/json\">{data}</script>\n")
}

impl Verdict {
    /// The report as HTML, with `settings` shown as they are. It has pictures if the review
    /// [kept them](crate::check::Review::with_pictures).
    pub fn report(&self, title: &str, settings: &str) -> String {
        let mut findings = Vec::new();
        let mut volumes = Vec::new();
        let mut pictures = Vec::new();
        let mut tables = Vec::new();
        let mut charts = Vec::new();
        for part in std::iter::once(self).chain(&self.parts) {
            let titled = |key: &str, mut item: Value| {
                item[key] = part.titled(item[key].as_str().unwrap_or_default()).into();
                item
            };
            let misses = part.misses().into_iter().map(|sentence| json!({ "sentence": sentence }));
            let all = misses.chain(part.findings().iter().map(|finding| json!(finding)));
            findings.extend(all.map(|finding| titled("sentence", finding)));
            volumes.push(titled("title", json!(part.volume_section())));
            if let Some(own) = &part.pictures {
                pictures.push(json!({ "title": part.titled("Realizations"), "grids": own }));
            }
            tables.extend(part.sections().iter().map(|table| titled("title", json!(table))));
            charts.extend(curves::groups(part).iter().map(|group| titled("title", json!(group))));
        }
        for (name, own) in &self.other_pictures {
            pictures.push(json!({ "title": format!("{name}: Realizations"), "grids": own }));
        }
        page(&json!({
            "title": title,
            "subtitle": format!("{} · mpsim {}", self.headline(), env!("CARGO_PKG_VERSION")),
            "findings": findings,
            "volumes": volumes,
            "pictures": pictures,
            "tables": tables,
            "charts": charts,
            "settings": settings,
        }))
    }

    /// Writes the [`report`](Self::report). The file appears whole or not at all.
    pub fn write_report(
        &self,
        path: impl AsRef<Path>,
        title: &str,
        settings: &str,
    ) -> Result<(), Error> {
        crate::job::write_text(path.as_ref(), &self.report(title, settings))
    }
}
