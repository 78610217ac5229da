//! Building a trend from a job's wells.

use std::path::Path;

use geogrid::io::{ProportionOptions, ensure_not_input, write_variables};
use geogrid::{Geometry, Layout, Legend, LocalProportions, Size, ValueGrid};
use validate::{proportion_cube, vertical_curve};

use super::{Input, Job};
use crate::inputs::name_file;
use crate::{Error, Observer};

/// By default a curve is smoothed over one of so many parts of its height. More keep thin beds, and
/// the noise of few wells too.
const SMOOTHED_PARTS: f64 = 40.0;

/// How a trend is built.
#[derive(Clone, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TrendOptions {
    /// The standard deviation of the smoothing, in layers; by default a fortieth of the layers, and
    /// at least one.
    pub smoothing: Option<f64>,
    /// A vertical curve to take in place of the wells'.
    pub curve: Option<Input<ProportionOptions>>,
    /// An areal map to combine the curve with, which makes a cube.
    pub map: Option<Input<ProportionOptions>>,
}

impl Job {
    /// Writes the [`trend`](Self::trend), for `simulate --trend`.
    pub fn write_trend(
        &self,
        options: &TrendOptions,
        output: &Path,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        self.check_output(output)?;
        ensure_not_input(
            output,
            options.curve.iter().chain(&options.map).map(|input| &input.path),
        )?;
        Ok(write_variables(output, "facies proportions", &self.trend(options, observer)?)?)
    }

    /// A trend for the job's grid, from its hard data: a named grid for each facies, which for a
    /// curve is one column of cells. The facies are those of the image, or else those of the data.
    pub fn trend(
        &self,
        options: &TrendOptions,
        observer: &mut dyn Observer,
    ) -> Result<Vec<(String, ValueGrid)>, Error> {
        let image = self.ti.first().map(|image| self.source(image).facies()).transpose()?;
        let site = self.site(image.as_ref().map(|image| image.size()), observer)?;
        let geometry = *site.geometry();
        let size = geometry.size();
        let rest = image.as_ref().map_or(Vec::new(), |image| image.proportions());
        let legend = match (image, &self.hard) {
            (Some(image), _) => image.legend().clone(),
            (_, Some(hard)) => self
                .needed_hard()?
                .at(&site)
                .points()?
                .legend()
                .map_err(|error| name_file(&hard.path, error))?,
            _ => {
                return Err(Error::Job(
                    "a trend takes its facies from `hard` or `ti`: give one".into(),
                ));
            }
        };
        let read = |input: &Input<ProportionOptions>, layout, observer: &mut dyn Observer| {
            let mut input = self.source(input);
            if input.options.rescale || input.options.of.is_some() {
                return Err(input.error("`rescale` and `of` are for the `trend` of a simulation"));
            }
            input.options.layout = Some(layout);
            input.options.rest = rest.clone();
            input
                .options
                .names
                .extend(self.hard.iter().flat_map(|hard| hard.options.names.clone()));
            input.proportions(&site, &legend, observer)
        };
        let mut trend = match &options.curve {
            Some(input) => read(input, Layout::Curve, observer)?,
            None => {
                let smoothing =
                    options.smoothing.unwrap_or((size.axes()[2] as f64 / SMOOTHED_PARTS).max(1.0));
                observer.note(&format!("smoothing {smoothing}"));
                vertical_curve(
                    &self.needed_hard()?.facies(&site, &legend, observer)?,
                    &legend,
                    smoothing,
                )?
            }
        };
        if let Some(input) = &options.map {
            trend = proportion_cube(&trend, &read(input, Layout::Map, observer)?)?;
        }
        self.in_memory.tell(observer);
        columns(&trend, &geometry, &legend)
    }
}

fn columns(
    trend: &LocalProportions,
    grid: &Geometry,
    legend: &Legend,
) -> Result<Vec<(String, ValueGrid)>, Error> {
    let is_curve = trend.layout() == Layout::Curve;
    let size = if is_curve { Size::new(1, 1, grid.size().axes()[2])? } else { grid.size() };
    let geometry = Geometry::new(size, grid.cell(), grid.first_centre())?;
    let column = |(facies, code): (usize, _)| {
        let shares = trend.values()[facies..].iter().step_by(legend.facies_count());
        let rounded = shares.map(|&share| (f64::from(share) * 1e6).round() / 1e6);
        Ok((format!("proportion_{code}"), ValueGrid::new(geometry, rounded.collect())?))
    };
    legend.codes().iter().enumerate().map(column).collect()
}
