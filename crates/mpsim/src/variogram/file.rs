//! Variogram files: TOML, or the lines of a GSLIB parameter file.

use std::{fmt, str::FromStr};

use geogrid::io::{ToOrigin, read_text};
use geogrid::{Code, FaciesGrid, Legend};
use mpstats::{Shape, Structure, VariogramModel};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::toml_problem;
use crate::legacy::Lines;

/// The variograms of a continuous property or of facies, with their ranges in the unit of the grid's
/// coordinates. It parses from TOML and displays as TOML.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Variograms {
    /// Whether they are of normal scores.
    pub normal_scores: bool,
    /// One for a continuous property or for all facies, or one for each facies by ascending code.
    pub models: Vec<VariogramModel>,
    /// The facies, if they are known.
    pub facies: Vec<FaciesVariogram>,
}

/// A facies in a variogram file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FaciesVariogram {
    /// Its code.
    pub code: Code,
    /// Its proportion.
    pub proportion: f64,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Written {
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    normal_scores: bool,
    code: Option<Code>,
    proportion: Option<f64>,
    nugget: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    structure: Vec<Structure>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    facies: Vec<Written>,
}

impl Written {
    fn model(&self) -> Result<Option<VariogramModel>, mpstats::Error> {
        let is_given = self.nugget.is_some() || !self.structure.is_empty();
        is_given
            .then(|| VariogramModel::new(self.nugget.unwrap_or(0.0), self.structure.clone()))
            .transpose()
    }

    fn of(model: &VariogramModel) -> Self {
        Self {
            nugget: Some(model.nugget()),
            structure: model.structures().to_vec(),
            ..Self::default()
        }
    }
}

impl FromStr for Variograms {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut written: Written =
            toml::from_str(text).map_err(|error| Error::Job(toml_problem(text, &error)))?;
        written.facies.sort_by_key(|entry| entry.code);
        let shared = written.model()?;
        let mut variograms = Self { normal_scores: written.normal_scores, ..Self::default() };
        let lacking =
            |what: &str| Error::Job(format!("{what} needs a `nugget` or a `[[structure]]`"));
        for facies in &written.facies {
            let (Some(code), Some(proportion)) = (facies.code, facies.proportion) else {
                return Err(Error::Job(
                    "each `[[facies]]` needs its `code` and its `proportion`".into(),
                ));
            };
            let model =
                facies.model().map_err(|error| Error::Job(format!("facies {code}: {error}")))?;
            variograms
                .models
                .push(model.or(shared.clone()).ok_or_else(|| lacking(&format!("facies {code}")))?);
            variograms.facies.push(FaciesVariogram { code, proportion });
        }
        if written.facies.is_empty() {
            variograms.models.push(shared.ok_or_else(|| lacking("a variogram"))?);
        }
        Ok(variograms)
    }
}

impl fmt::Display for Variograms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut written = self
            .models
            .first()
            .filter(|_| self.facies.is_empty())
            .map(Written::of)
            .unwrap_or_default();
        written.normal_scores = self.normal_scores;
        for (facies, model) in self.facies.iter().zip(self.models.iter().cycle()) {
            written.facies.push(Written {
                code: Some(facies.code),
                proportion: Some(facies.proportion),
                ..Written::of(model)
            });
        }
        f.write_str(&toml::to_string(&written).map_err(|_| fmt::Error)?)
    }
}

impl From<VariogramModel> for Variograms {
    fn from(model: VariogramModel) -> Self {
        Self { models: vec![model], ..Self::default() }
    }
}

impl Variograms {
    /// Reads TOML, or one model after another as GSLIB writes them.
    pub fn read(origin: impl ToOrigin) -> Result<Self, Error> {
        let origin = origin.to_origin();
        let path = origin.name();
        let text = read_text(&origin)?;
        let mut lines = Lines::of_text(path, &text);
        if lines.leading_numbers(0) == 0 {
            return text.parse().map_err(|error| Error::file(path, error));
        }
        let mut variograms = Self::default();
        while lines.words(0).next().is_some() {
            let count: usize =
                lines.peek().ok_or_else(|| lines.expected("the number of structures"))?;
            let [_, nugget] = lines.array::<f64, 2>("the number of structures and the nugget")?;
            let mut structures = Vec::new();
            for _ in 0..count {
                let shapes = [Shape::Spherical, Shape::Exponential, Shape::Gaussian];
                let shape = lines
                    .peek::<usize>()
                    .and_then(|number| shapes.get(number.checked_sub(1)?).copied());
                let shape = shape.ok_or_else(|| {
                    lines.expected("1 (spherical), 2 (exponential) or 3 (Gaussian)")
                })?;
                let [_, sill, azimuth, dip, roll] =
                    lines.array::<f64, 5>("a structure's type, sill and three angles")?;
                structures.push(Structure {
                    shape,
                    sill,
                    angles: [azimuth, dip, roll],
                    ranges: lines.array("its three ranges")?,
                });
            }
            variograms.models.push(
                VariogramModel::new(nugget, structures)
                    .map_err(|error| Error::file(path, error))?,
            );
        }
        Ok(variograms)
    }

    pub(crate) fn for_values(&self) -> Result<VariogramModel, Error> {
        match (&self.models[..], &self.facies[..]) {
            ([only], []) => Ok(only.clone()),
            _ => Err(Error::Job(
                "a continuous property takes one variogram, not those of facies".into(),
            )),
        }
    }

    /// The facies, their proportions and their variograms. An image prevails for the first two.
    pub(crate) fn for_facies(
        &self,
        image: Option<&FaciesGrid>,
    ) -> Result<(Legend, Vec<f64>, Vec<VariogramModel>), Error> {
        let codes: Vec<_> = self.facies.iter().map(|facies| facies.code).collect();
        let total: f64 = self.facies.iter().map(|facies| facies.proportion).sum();
        let (legend, proportions) = match image {
            Some(image) if codes.is_empty() || codes == image.legend().codes() => {
                (image.legend().clone(), image.proportions())
            }
            Some(image) => {
                return Err(Error::Job(format!(
                    "the variograms are of the facies {codes:?}, but the image has {:?}",
                    image.legend().codes()
                )));
            }
            None if codes.is_empty() => {
                return Err(Error::Job(
                    "the variogram names no facies: give `proportions` by code, or a `ti`".into(),
                ));
            }
            None if !codes.is_sorted_by(|a, b| a < b)
                || (total - 1.0).abs() > geogrid::NEARLY_ONE =>
            {
                return Err(Error::Job(format!(
                    "the facies {codes:?} must be distinct, and their proportions sum to 1, not {total:.4}"
                )));
            }
            None => (
                Legend::new(codes)?,
                self.facies.iter().map(|facies| facies.proportion / total).collect(),
            ),
        };
        Ok((legend, proportions, self.models.clone()))
    }
}
