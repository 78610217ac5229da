//! The parameter file of Stanford's snesim 10.

use geogrid::Layout;
use geogrid::io::{Column, GridOptions};

use super::lines::{Lines, if_present, proportion_file};
use crate::job::{Input, MapOptions};
use crate::{Error, Job, Method, Observer};

pub(super) fn run(
    mut lines: Lines,
    mut job: Job,
    observer: &mut dyn Observer,
) -> Result<(), Error> {
    job.method = Some(Method::Snesim);
    job.hard = lines.hard_data(observer)?;
    let codes = lines.facies(&mut job)?;
    let columns = 1..=codes.len();
    let has_curve = lines.one::<u8>("whether to use vertical proportions")? != 0;
    let mut curve =
        proportion_file(lines.path("the file of vertical proportions")?, columns.clone(), &codes);
    curve.options.layout = Some(Layout::Curve);
    job.trend = has_curve.then(|| if_present(curve, observer)).flatten();
    if job.trend.is_some() {
        job.proportions.clear();
    }
    if !lines.peek::<f64>().is_some_and(|s| (0.0..1.0).contains(&s)) {
        return Err(lines.expected("a servosystem parameter from 0 to below 1"));
    }
    let servosystem: f64 = lines.one("the servosystem parameter")?;
    lines.one::<i32>("the debugging level")?;
    job.trace = Some(lines.path("the debugging file")?);
    job.output = Some(lines.path("the output file")?);
    job.realizations = Some(lines.one("the number of realizations")?);
    lines.grid(&mut job)?;
    job.seed = Some(lines.one::<i64>("the seed")?.unsigned_abs());
    let points: u32 = lines.one("the most conditioning data")?;
    let min_replicates: u32 = lines.one("the fewest replicates")?;

    let [has_soft, automatic] = lines
        .array::<u8, 2>("whether to use local probabilities, and to weigh them automatically")?;
    let [image_tau, tau] = lines.array::<f64, 2>("the tau weights")?;
    let soft = proportion_file(lines.path("the file of local probabilities")?, columns, &codes);
    job.soft = (has_soft != 0).then(|| if_present(soft, observer)).flatten();
    if job.soft.is_some() && automatic != 0 {
        observer.warning("the tau weights are not set automatically: those in the file are used");
    }

    let is_transformed = lines.one::<u8>("whether to use rotation and affinity")? != 0;
    let map = Input::<MapOptions>::new(lines.path("the file of rotations and affinities")?);
    let classes: usize = lines.one("the number of affinity classes")?;
    let factors = (0..classes)
        .map(|_| lines.array("an affinity class's factors"))
        .collect::<Result<_, _>>()?;
    if let Some(Input { path, .. }) = is_transformed.then(|| if_present(map, observer)).flatten() {
        job.rotation = Some(Input {
            path: path.clone(),
            options: MapOptions { columns: vec![1], factors: Vec::new() },
        });
        job.affinity = (classes > 0)
            .then(|| Input { path, options: MapOptions { columns: vec![2], factors } });
    }

    let grids: u32 = lines.one("the number of multiple grids")?;
    let mut image = Input::<GridOptions>::new(lines.path("the training image")?);
    image.options.size = Some(lines.size("the training image's size")?);
    image.options.variable = Some(Column::Number(lines.one("the training image's column")?));
    job.ti = vec![image];
    let radii: Vec<f64> = lines.list(3, "the search radii")?;
    let angles: Vec<f64> = lines.list(3, "the search angles")?;
    let strength = servosystem / (1.0 - servosystem);
    job.settings = toml::toml! {
        grids = grids
        points = points
        radii = [radii]
        angles = angles
        min_replicates = min_replicates
        servosystem = (strength.min(1000.0))
    };
    if job.soft.is_some() {
        job.settings.extend([("image_tau".into(), image_tau.into()), ("tau".into(), tau.into())]);
    }
    job.run(observer)
}
