//! A study as tables and as a page of charts.

use std::fmt;

use mpstats::{Direction, VariogramModel};
use serde_json::json;

use super::{Dispersion, Study, Variable};
use crate::report::{BLUE, Chart, Group, INK, Mark, Series, VERMILION, page};
use crate::text_table::{Section, number, quantity, write_table};

impl Study {
    fn name(&self, variable: &Variable) -> String {
        let plain = if self.normal_scores { "normal scores" } else { "values" };
        variable.facies.map_or(plain.into(), |(code, _)| format!("facies {code}"))
    }

    fn sections(&self) -> Vec<Section> {
        let mut models = Vec::new();
        let mut dispersions = Vec::new();
        for variable in &self.variables {
            let nugget = [self.name(variable), "nugget".into(), quantity(variable.fitted.nugget())];
            models.push(nugget.into_iter().chain(std::iter::repeat_n("-".into(), 5)).collect());
            for (place, structure) in variable.fitted.structures().iter().enumerate() {
                let factor = variable
                    .calibrated
                    .as_ref()
                    .map(|model| model.structures()[place].ranges[0] / structure.ranges[0]);
                let head = [
                    self.name(variable),
                    format!("{:?}", structure.shape).to_lowercase(),
                    quantity(structure.sill),
                ];
                models.push(
                    [
                        &head[..],
                        &structure.ranges.map(quantity),
                        &[number(structure.angles[0]), number(factor)],
                    ]
                    .concat(),
                );
            }
            for dispersion in &variable.dispersions {
                let variances = [
                    dispersion.measured,
                    dispersion.fitted,
                    dispersion.calibrated.unwrap_or(f64::NAN),
                ]
                .map(quantity);
                dispersions.push(
                    [&[self.name(variable), dispersion.block.to_string()][..], &variances].concat(),
                );
            }
        }
        let mut sections = vec![
            Section {
                title: "Fitted models",
                head: &[
                    "variable",
                    "structure",
                    "sill",
                    "major",
                    "minor",
                    "vertical",
                    "azimuth",
                    "calibration",
                ],
                rows: models,
            },
            Section {
                title: "Dispersion variances",
                head: &["variable", "block", "measured", "fitted", "calibrated"],
                rows: dispersions,
            },
        ];
        sections.retain(|section| !section.rows.is_empty());
        sections
    }

    /// The variograms and the dispersion variances, as an HTML page that works offline.
    pub fn plot(&self, title: &str) -> String {
        let mut variograms = Vec::new();
        let mut dispersions = Vec::new();
        for variable in &self.variables {
            let of_direction =
                |direction| variogram_chart(&self.name(variable), variable, direction);
            variograms.extend(variable.experimental.directions.iter().map(of_direction));
            dispersions.extend(
                (!variable.dispersions.is_empty())
                    .then(|| dispersion_chart(self.name(variable), variable)),
            );
        }
        let mut groups = vec![
            Group {
                title: "Variograms",
                about: "The fit weighs short lags most. Calibration may move a model off the dots: it aims at the blocks' variances.",
                charts: variograms,
            },
            Group {
                title: "Dispersion variances",
                about: "The variance of the averages over a block, as measured and as each model predicts it.",
                charts: dispersions,
            },
        ];
        groups.retain(|group| !group.charts.is_empty());
        let subtitle = concat!("Variograms · mpsim ", env!("CARGO_PKG_VERSION"));
        let settings = self.variograms().to_string();
        page(
            &json!({ "title": title, "subtitle": subtitle, "tables": self.sections(), "charts": groups, "settings": settings }),
        )
    }
}

fn variogram_chart(
    name: &str,
    variable: &Variable,
    Direction { unit, variogram, .. }: &Direction,
) -> Chart {
    let longest = variogram.lags.iter().fold(0.0, |a: f64, &b| a.max(b));
    let curve = |model: &VariogramModel| {
        let lags = (1..=80).map(|step| longest * f64::from(step) / 80.0);
        lags.map(|lag| [lag, model.value(unit.map(|part| part * lag))]).collect::<Vec<_>>()
    };
    let dots = variogram
        .lags
        .iter()
        .zip(&variogram.values)
        .step_by(variogram.lags.len().div_ceil(30))
        .map(|(&lag, &value)| [lag, value]);
    let mut series = vec![
        Series::new("experimental", Mark::Dots, INK, dots),
        Series::new("fitted", Mark::Line, BLUE, curve(&variable.fitted)),
    ];
    series.extend(
        variable
            .calibrated
            .iter()
            .map(|model| Series::new("calibrated", Mark::Dashes, VERMILION, curve(model))),
    );
    let azimuth = unit[0].atan2(unit[1]).to_degrees();
    let direction =
        if unit[2] == 0.0 { format!("azimuth {azimuth:.0}°") } else { "vertical".into() };
    Chart { title: format!("{name}, {direction}"), x: "lag", y: "semivariance", series }
}

fn dispersion_chart(title: String, variable: &Variable) -> Chart {
    let points = |of: fn(&Dispersion) -> Option<f64>| {
        variable.dispersions.iter().filter_map(move |dispersion| {
            Some([dispersion.block.axes().into_iter().max()? as f64, of(dispersion)?])
        })
    };
    let mut series = vec![
        Series::new("measured", Mark::Dots, INK, points(|dispersion| Some(dispersion.measured))),
        Series::new("fitted", Mark::Line, BLUE, points(|dispersion| Some(dispersion.fitted))),
    ];
    series.extend(variable.calibrated.iter().map(|_| {
        Series::new(
            "calibrated",
            Mark::Dashes,
            VERMILION,
            points(|dispersion| dispersion.calibrated),
        )
    }));
    Chart { title, x: "block side (cells)", y: "variance", series }
}

impl fmt::Display for Study {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.sections().into_iter().try_for_each(|section| {
            write_table(f, section.head, section.rows).and_then(|()| writeln!(f))
        })
    }
}
