//! The variograms of a job's image or data.

use std::path::Path;

use geogrid::Kind;

use super::{Job, write_text};
use crate::inputs::{name_file, place_grid, report};
use crate::variogram::{Study, StudyOptions};
use crate::{Error, Observer};

impl Job {
    /// Studies the job's image, with the job's cell lengths if it has any; or without an image its
    /// hard data, which are of the given `kind`. Writes the models to `output`, and the `plot`.
    pub fn study_variograms(
        &self,
        kind: Option<Kind>,
        options: &StudyOptions,
        output: Option<&Path>,
        plot: Option<&Path>,
    ) -> Result<Study, Error> {
        self.study_variograms_with(kind, options, output, plot, &mut ())
    }

    /// The same, with an `observer` for the warnings about its inputs.
    pub fn study_variograms_with(
        &self,
        kind: Option<Kind>,
        options: &StudyOptions,
        output: Option<&Path>,
        plot: Option<&Path>,
        observer: &mut dyn Observer,
    ) -> Result<Study, Error> {
        output.into_iter().chain(plot).try_for_each(|path| self.check_output(path))?;
        let (path, study) = match (&self.ti[..], &self.hard) {
            ([input], _) => {
                let image = self.source(input).grid()?;
                let geometry = place_grid(*image.geometry(), self.cell.as_deref(), None)?;
                (&input.path, Study::of_image(&image.with_geometry(geometry)?, options))
            }
            ([], Some(input)) => {
                let points = self.needed_hard()?.points()?;
                report(observer, &input.path, points.warnings().to_vec());
                if self.azimuth.is_some() || self.grid.is_some() || self.top.is_some() {
                    observer.warning("the variograms are along the map's axes, not along those of the grid or its layers");
                }
                (&input.path, Study::of_points(&points, kind, options))
            }
            _ => {
                return Err(Error::Job(
                    "variograms come from one image or from data: give one `ti`, or `hard`".into(),
                ));
            }
        };
        self.in_memory.tell(observer);
        let study = study.map_err(|error| name_file(path, error))?;
        output.map_or(Ok(()), |output| write_text(output, &study.variograms().to_string()))?;
        plot.map_or(Ok(()), |plot| {
            write_text(plot, &study.plot(&path.file_name().unwrap_or_default().to_string_lossy()))
        })?;
        Ok(study)
    }
}
