//! The parameter file of MPESIM (Lyster, 2009, Tables B.2 and B.6).

use geogrid::io::{Column, GridOptions};
use geogrid::{FaciesGrid, Legend};
use mpstats::{Template, TemplateSearch};
use samplers::{MethodSettings, Threads, mps_gs};

use super::lines::{Lines, if_present, proportion_file};
use super::mpesim_files::{
    Shape, read_statistics, read_templates, write_statistics, write_templates,
};
use crate::job::Input;
use crate::registry::AnyModel;
use crate::{Error, Job, Observer, TrainedModel};

/// Makes the template and statistics files that do not exist yet, and then simulates.
pub(super) fn run(
    mut lines: Lines,
    mut job: Job,
    observer: &mut dyn Observer,
) -> Result<(), Error> {
    let mut settings = mps_gs::Settings::published();
    let statistics_path = lines.path("the file of statistics")?;
    let shape = Shape {
        grids: lines.one("the number of grids")?,
        events: lines.one("the number of events")?,
        points: lines.one("the number of points per event")?,
    };
    settings.grids = Some(shape.grids);
    settings.events = Some(shape.events);
    settings.points = Some(shape.points);
    settings.min_frequency = Some(lines.one("the minimum frequency")?);
    let mut image = Input::<GridOptions>::new(lines.path("the training image")?);
    image.options.variable = Some(Column::Number(lines.one("the training image's column")?));
    let image_size = lines.size("the training image's size")?;
    image.options.size = Some(image_size);
    let template_path = lines.path("the template file")?;
    let offset_columns = lines.array("the columns of the x, y and z offsets")?;
    settings.reach = Some(lines.array("the maximum offsets")?);
    let codes = lines.facies(&mut job)?;
    job.hard = lines.hard_data(observer)?;
    let output = lines.path("the output file")?;
    job.realizations = Some(lines.one("the number of realizations")?);
    lines.grid(&mut job)?;
    let [number, threshold, loops] =
        lines.array::<f64, 3>("the stopping number, threshold and most loops")?;
    settings.stopping_number = number as usize;
    settings.min_changes = threshold;
    settings.max_loops = loops as usize;
    let trace = lines.path("the debugging file")?;
    let trend = lines.path("the file of local proportions")?;
    let columns = lines.list(codes.len(), "the columns of the local proportions")?;
    job.trend = if_present(proportion_file(trend, columns, &codes), observer);
    if job.trend.is_some() {
        job.proportions.clear();
    }
    settings.bins = Some(lines.one("the number of bins")?);
    [settings.servosystem, settings.connectivity] =
        lines.array("the servosystem and connectivity factors")?;
    job.seed = Some(lines.one::<i64>("the seed")?.unsigned_abs());

    // The resolved job needs a model file, since the statistics hold neither codes nor settings.
    let model_path = output.with_added_extension("model");
    job.sources.push(image.path.clone());
    for (path, is_kept) in [
        (&template_path, true),
        (&statistics_path, true),
        (&model_path, false),
        (&output, false),
        (&trace, false),
    ] {
        if !(is_kept && path.exists()) {
            job.check_output(path)?;
        }
        job.sources.extend(is_kept.then(|| path.clone()));
    }
    let legend = Legend::new(codes.iter().copied())?;
    if !statistics_path.exists() {
        let image = job
            .source(&image)
            .facies()?
            .with_legend(&legend)
            .map_err(|error| Error::file(&image.path, error))?;
        if template_path.exists() {
            settings.offsets = read_templates(&template_path, shape, offset_columns)?;
        }
        let threads = Threads::new(job.threads)?;
        let mut model = threads.run(|| settings.train(&image))?;
        if settings.offsets.is_empty()
            && shape.check(&model.statistics().collect::<Vec<_>>()).is_err()
        {
            settings.offsets = threads.run(|| widest_templates(&image, &model, shape));
            model = threads.run(|| settings.train(&image))?;
        }
        let grids: Vec<_> = model.statistics().collect();
        shape.check(&grids)?;
        if !template_path.exists() {
            write_templates(&template_path, shape, &grids)?;
        }
        write_statistics(&statistics_path, shape, &codes, &grids)?;
    }
    // Reading back what was just written makes the first run and all later ones agree.
    let grids = read_statistics(&statistics_path, shape, &codes)?;
    let model =
        mps_gs::Model::from_statistics(&settings, legend, grids).map_err(|error| match error {
            samplers::Error::Setting { .. } => error.into(),
            _ => Error::file(&statistics_path, error),
        })?;
    TrainedModel {
        image_size: Some(image_size),
        ..TrainedModel::of(AnyModel::MpsGs(model.into()))
    }
    .save(&model_path)?;
    Job { preset: None, model: Some(model_path), output: Some(output), trace: Some(trace), ..job }
        .run(observer)
}

/// The templates of `model`'s grids, sought as far as the maximum offsets allow. Training keeps to
/// half of a coarse grid's nodes, which may leave too few points. There are none if this fails too.
fn widest_templates(image: &FaciesGrid, model: &mps_gs::Model, shape: Shape) -> Vec<Template> {
    let most = model.settings().reach.unwrap_or_default();
    let search = |grid: &mps_gs::GridStatistics| {
        let nodes = |axis: usize| image.size().axes()[axis] / grid.spacing[axis];
        let reach = [0, 1, 2].map(|axis| most[axis].min(nodes(axis).saturating_sub(2) / 2));
        let Shape { events, points, .. } = shape;
        Template::by_entropy(image, TemplateSearch { events, points, reach, spacing: grid.spacing })
    };
    model.statistics().map(search).collect::<Result<_, _>>().unwrap_or_default()
}
