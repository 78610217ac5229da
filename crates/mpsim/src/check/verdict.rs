//! What a check found, as data and as a table.

use std::path::Path;
use std::{fmt, str::FromStr};

use geogrid::io::write_variables;
use geogrid::{Geometry, Legend, ValueGrid};
use samplers::audit::Fulfilment;
use serde::Serialize;
use validate::{
    Accuracy, Axis, Band, Curve, Figure, Figures, Finding, Ranking, Validation, ValueValidation,
    Volume,
};

use crate::Error;
use crate::report::Pictures;
use crate::text_table::{Section, number, quantity, write_table};

/// What a check found. It displays as tables, and serializes with a `summary` of the figures.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The figures, findings, curves and maps.
    #[serde(flatten)]
    pub measures: Measures,
    /// The variable or the section that it is about, if there are several.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub name: String,
    /// The verdicts on the further variables or sections.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<Verdict>,
    /// Each pair of several variables.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cross_plots: Vec<validate::CrossPlot>,
    /// What the cells kept of wells that are logs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocking: Option<geogrid::Blocked>,
    /// What was asked of the realizations, beside what they give.
    pub requests: Fulfilment,
    /// The number that each realization is known by.
    pub indices: Vec<u64>,
    /// Each realization's effective permeability along x, y and z, if that was asked for.
    pub permeabilities: Vec<[f64; 3]>,
    /// What the realizations were [ranked](Self::rank) by.
    pub ranked_by: Option<RankBy>,
    /// Their order, as places in `indices`.
    pub ranking: Option<Ranking>,
    #[serde(skip)]
    pub(crate) geometry: Geometry,
    #[serde(skip)]
    pub(crate) legend: Legend,
    #[serde(skip)]
    pub(crate) pictures: Option<Pictures>,
    /// Of the variables that have no image to be judged by, with their names.
    #[serde(skip)]
    pub(crate) other_pictures: Vec<(String, Pictures)>,
}

/// The measures of either kind of ensemble.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum Measures {
    /// Of facies.
    Facies(Box<Validation>),
    /// Of a continuous property.
    Values(Box<ValueValidation>),
}

/// What orders realizations. It is written as a figure's name, or as `kx`, `ky` or `kz`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(try_from = "String")]
#[non_exhaustive]
pub enum RankBy {
    /// A figure of each realization.
    Figure(Figure),
    /// The effective permeability along an axis.
    Permeability(Axis),
}

impl FromStr for RankBy {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let flows = [Axis::X, Axis::Y, Axis::Z].map(Self::Permeability);
        match flows.into_iter().find(|flow| flow.to_string() == name) {
            Some(flow) => Ok(flow),
            None => (name.parse().map(Self::Figure))
                .map_err(|error| Error::Job(format!("{error}, `kx`, `ky`, `kz`"))),
        }
    }
}

impl TryFrom<String> for RankBy {
    type Error = Error;

    fn try_from(name: String) -> Result<Self, Error> {
        name.parse()
    }
}

impl fmt::Display for RankBy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Figure(figure) => figure.fmt(f),
            Self::Permeability(axis) => f.pad(["kx", "ky", "kz"][*axis as usize]),
        }
    }
}

impl Serialize for RankBy {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl Verdict {
    /// The medians of the realizations' figures, and the figures of the ensemble as a whole.
    pub fn summary(&self) -> &Figures {
        self.shared().0
    }

    /// What is off in the figures. The [`requests`](Self::requests) have warnings of their own.
    pub fn findings(&self) -> &[Finding] {
        self.shared().1
    }

    /// Each facies' share of the grid, or a continuous property's mean, beside its range in nature.
    pub fn volumes(&self) -> &[Volume] {
        self.against_nature().0
    }

    /// The volumes, the figures of the image's windows, and the cells of a realization.
    fn against_nature(&self) -> (&[Volume], &Figures, usize) {
        match &self.measures {
            Measures::Facies(all) => (&all.volumes, &all.windows, all.informed_cells),
            Measures::Values(all) => (&all.volumes, &all.windows, all.informed_cells),
        }
    }

    /// The table that leads the others.
    pub(crate) fn volume_section(&self) -> Section {
        let (volumes, _, cells) = self.against_nature();
        let bulk = cells as f64 * self.geometry.cell().iter().product::<f64>();
        let row = |name: String, volume: &Volume, unit: f64| {
            let Volume { realizations: drawn, windows, .. } = volume;
            let figures = [drawn.p10, drawn.p50, drawn.p90, windows.p10, windows.p90];
            [name].into_iter().chain(figures.map(|figure| quantity(unit * figure))).collect()
        };
        let name = |what: &str, volume: &Volume| match volume.code {
            Some(code) => format!("{what} of facies {}", self.legend.label(code)),
            None => "mean".into(),
        };
        let shares = volumes.iter().map(|volume| row(name("share", volume), volume, 1.0));
        let of_facies = volumes.iter().filter(|volume| volume.code.is_some());
        Section {
            title: "Volumes",
            head: &["quantity", "P10", "P50", "P90", "image's windows: P10", "P90"],
            rows: shares
                .chain(of_facies.map(|volume| row(name("volume", volume), volume, bulk)))
                .collect(),
        }
    }

    pub(crate) fn shared(&self) -> (&Figures, &[Finding], &[Figures], &[Curve]) {
        match &self.measures {
            Measures::Facies(of_facies) => (
                &of_facies.summary,
                &of_facies.findings,
                &of_facies.realizations,
                &of_facies.curves,
            ),
            Measures::Values(of_values) => (
                &of_values.summary,
                &of_values.findings,
                &of_values.realizations,
                &of_values.curves,
            ),
        }
    }

    /// Orders the realizations, and names the P10, P50 and P90.
    pub fn rank(&mut self, by: RankBy) -> Result<(), Error> {
        let ranking = match (by, &self.measures) {
            (RankBy::Figure(figure), Measures::Facies(of_facies)) => of_facies.ranking(figure)?,
            (RankBy::Figure(figure), Measures::Values(of_values)) => of_values.ranking(figure)?,
            _ if self.permeabilities.is_empty() => {
                return Err(Error::Job(format!("ranking by `{by}` needs `permeability`")));
            }
            (RankBy::Permeability(axis), _) => Ranking::new(
                self.permeabilities.iter().map(|along_axes| along_axes[axis as usize]),
            )?,
        };
        self.ranked_by = Some(by);
        self.ranking = Some(ranking);
        Ok(())
    }

    /// Each facies' probability, the most likely facies and the entropy; or the mean and variance
    /// of a continuous property. Those of a further variable have its name before theirs.
    pub fn maps(&self) -> Result<Vec<(String, ValueGrid)>, Error> {
        let mut maps = self.maps_of_one()?;
        for part in self.parts.iter().filter(|part| part.geometry == self.geometry) {
            let named = |(name, map)| (format!("{}_{name}", part.name), map);
            maps.extend(part.maps_of_one()?.into_iter().map(named));
        }
        Ok(maps)
    }

    fn maps_of_one(&self) -> Result<Vec<(String, ValueGrid)>, Error> {
        let maps = match &self.measures {
            Measures::Values(of_values) => {
                let moments = of_values.maps.clone();
                return Ok(vec![
                    ("mean".into(), moments.mean),
                    ("variance".into(), moments.variance),
                ]);
            }
            Measures::Facies(of_facies) => &of_facies.maps,
        };
        let mut named = Vec::new();
        for &code in self.legend.codes() {
            named.push((format!("probability_{code}"), maps.probability(code)?));
        }
        let likeliest = maps.most_likely();
        let codes = likeliest.codes().map(|code| code.map_or(f64::NAN, |code| code as f64));
        named.push(("most_likely".into(), ValueGrid::new(self.geometry, codes.collect())?));
        named.push(("entropy".into(), maps.entropy()));
        Ok(named)
    }

    /// Writes the [`maps`](Self::maps) as the variables of one grid file.
    pub fn write_maps(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let title = format!("maps of {} realizations", self.indices.len());
        Ok(write_variables(path, &title, &self.maps()?)?)
    }

    pub(crate) fn accuracies(&self) -> Vec<(&'static str, &Accuracy)> {
        let Measures::Facies(of_facies) = &self.measures else { return Vec::new() };
        let both = [("the truth", &of_facies.accuracy), ("held-out data", &of_facies.held_out)];
        both.into_iter().filter_map(|(name, scored)| Some((name, scored.as_ref()?))).collect()
    }

    pub(crate) fn sections(&self) -> Vec<Section> {
        let row = |name: String, values: &[f64]| {
            std::iter::once(name)
                .chain(values.iter().map(|&value| number(value)))
                .collect::<Vec<_>>()
        };
        let in_units = |name: &str, values: &[f64]| {
            std::iter::once(name.into())
                .chain(values.iter().copied().map(quantity))
                .collect::<Vec<_>>()
        };
        let (summary, _, realizations, _) = self.shared();
        let figure_row = |(&figure, &value): (&Figure, &f64)| {
            let band =
                Band::of(realizations.iter().filter_map(|figures| figures.get(&figure).copied()));
            let rest = [figure.ideal().to_string(), figure.meaning().into()];
            let in_windows = self.against_nature().1.get(&figure).copied().unwrap_or(f64::NAN);
            [row(figure.to_string(), &[value, band.p10, band.p90, in_windows]), rest.into()]
                .concat()
        };
        let mut sections = vec![Section {
            title: "Figures",
            head: &["figure", "value", "P10", "P90", "windows", "ideal", "meaning"],
            rows: summary
                .iter()
                .filter(|(figure, _)| **figure != Figure::Quantiles)
                .map(figure_row)
                .collect(),
        }];
        let mut add = |title, head, rows| sections.push(Section { title, head, rows });
        let rows = self.requests.comparisons.iter().map(|one| {
            let outcome = if one.is_missed { "missed" } else { "met" };
            [row(one.measure.clone(), &[one.asked, one.found, one.leeway]), vec![outcome.into()]]
                .concat()
        });
        add("Requests", &["request", "asked", "found", "leeway", "outcome"][..], rows.collect());
        let rows = self.blocking.iter().flat_map(|blocked| &blocked.facies).map(|facies| {
            row(
                self.legend.label(facies.code),
                &[facies.logged, facies.blocked, facies.kept.unwrap_or(f64::NAN)],
            )
        });
        add(
            "Blocking of the wells",
            &["facies", "share of the logs", "of the cells", "kept"],
            rows.collect(),
        );
        match &self.measures {
            Measures::Facies(of_facies) => {
                let rows = of_facies.facies.iter().map(|f| {
                    let Band { p10, p50, p90, .. } = f.proportion;
                    let bodies = f.bodies_per_cell.p50 / f.image_bodies_per_cell;
                    row(
                        self.legend.label(f.code),
                        &[f.target_proportion, p50, p10, p90, bodies, f.image_gamma, f.gamma.p50],
                    )
                });
                add(
                    "Facies",
                    &[
                        "facies",
                        "target",
                        "proportion",
                        "P10",
                        "P90",
                        "bodies",
                        "image's gamma",
                        "gamma",
                    ][..],
                    rows.collect(),
                );
                let rows = of_facies.anodi.iter().map(|distances| {
                    row("ANODI".into(), &[distances.within, distances.between, distances.ratio])
                });
                add(
                    "Distances",
                    &["distance", "to the image", "between realizations", "ratio"],
                    rows.collect(),
                );
            }
            Measures::Values(of_values) => {
                let rows = [
                    ("mean", of_values.image.mean, of_values.moments.mean),
                    ("variance", of_values.image.variance, of_values.moments.variance),
                ];
                let rows = rows.map(|(name, image, band)| {
                    in_units(name, &[image, band.p50, band.p10, band.p90])
                });
                add("Moments", &["moment", "image", "realizations", "P10", "P90"], rows.into());
            }
        }
        let rows = self.accuracies().into_iter().map(|(name, accuracy)| {
            row(
                name.into(),
                &[
                    accuracy.brier,
                    accuracy.fair_brier,
                    accuracy.hit_rate,
                    accuracy.calibration_error,
                    accuracy.precision,
                ],
            )
        });
        add(
            "Accuracy",
            &["against", "Brier", "fair Brier", "hit rate", "calibration error", "precision"],
            rows.collect(),
        );
        let rows = (0..3).filter(|_| !self.permeabilities.is_empty()).map(|axis| {
            let band = Band::of(self.permeabilities.iter().map(|along_axes| along_axes[axis]));
            in_units(["kx", "ky", "kz"][axis], &[band.p10, band.p50, band.p90])
        });
        add("Effective permeability", &["permeability", "P10", "P50", "P90"], rows.collect());
        let rows = self.ranked_by.iter().zip(&self.ranking).flat_map(|(by, ranking)| {
            [("P10", ranking.p10), ("P50", ranking.p50), ("P90", ranking.p90)].map(
                |(case, place)| {
                    let value = ranking
                        .order
                        .iter()
                        .position(|&ranked| ranked == place)
                        .map(|rank| ranking.values[rank]);
                    vec![
                        case.into(),
                        self.indices[place].to_string(),
                        by.to_string(),
                        quantity(value.unwrap_or(f64::NAN)),
                    ]
                },
            )
        });
        add("Ranking", &["case", "realization", "by", "value"], rows.collect());
        let rows = self.cross_plots.iter().map(|plot| {
            row(
                plot.names.join(" and "),
                &[plot.image_correlation, plot.correlation, plot.difference],
            )
        });
        add(
            "Pairs",
            &["variables", "image's correlation", "correlation", "difference"],
            rows.collect(),
        );
        sections.retain(|section| !section.rows.is_empty());
        sections
    }

    /// The missed requests and the pairs that are off, as sentences.
    pub(crate) fn misses(&self) -> Vec<String> {
        let sentence =
            |warning: String| format!("{}{}.", warning[..1].to_uppercase(), &warning[1..]);
        let of_pairs = self.cross_plots.iter().filter_map(validate::CrossPlot::finding);
        self.requests.warnings().into_iter().map(sentence).chain(of_pairs).collect()
    }

    pub(crate) fn headline(&self) -> String {
        let plural = if self.indices.len() == 1 { "" } else { "s" };
        self.titled(&format!(
            "{} realization{plural} of {} cells",
            self.indices.len(),
            self.geometry.size()
        ))
    }

    /// `text`, after the verdict's name if it has one.
    pub(crate) fn titled(&self, text: &str) -> String {
        if self.name.is_empty() { text.into() } else { format!("{}: {text}", self.name) }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", self.headline())?;
        for section in std::iter::once(self.volume_section()).chain(self.sections()) {
            write_table(f, section.head, section.rows)?;
            writeln!(f)?;
        }
        let misses = self.misses();
        misses.iter().try_for_each(|miss| writeln!(f, "{miss}"))?;
        if self.findings().is_empty() && misses.is_empty() {
            writeln!(f, "Nothing is off.")?;
        }
        self.findings().iter().try_for_each(|finding| writeln!(f, "{}", finding.sentence))?;
        self.parts.iter().try_for_each(|part| write!(f, "\n{part}"))
    }
}
