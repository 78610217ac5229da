//! The parameter file of Stanford's snesim 10.

use geogrid::Layout;
use geogrid::io::{Column, GridOptions};

use super::lines::{Lines, if_present, proportion_file};
use crate::job::{Input, MapOptions};
use crate::{Error, Job, Method, Observer};

/// That program moves towards the targets even without its servosystem.
const TARGET_WEIGHT: f64 = 0.75;

const MAX_RADIUS: f64 = 65536.0;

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
    let min_replicates = lines.one::<u32>("the fewest replicates")?.max(1);

    let [has_soft, automatic] = lines
        .array::<u8, 2>("whether to use local probabilities, and to weigh them automatically")?;
    let [image_tau, tau] = lines.array::<f64, 2>("the tau weights")?;
    let soft = proportion_file(lines.path("the file of local probabilities")?, columns, &codes);
    job.soft = (has_soft != 0).then(|| if_present(soft, observer)).flatten();
    if job.soft.is_some() && automatic != 0 {
        observer.warning("the tau weights are not set automatically: those in the file are used");
    }

    read_transforms(&mut lines, &mut job, observer)?;

    let grids: u32 = lines.one("the number of multiple grids")?;
    let mut image = Input::<GridOptions>::new(lines.path("the training image")?);
    image.options.size = Some(lines.size("the training image's size")?);
    image.options.variable = Some(Column::Number(lines.one("the training image's column")?));
    job.ti = vec![image];
    let radii: Vec<f64> = lines.list(3, "the search radii")?;
    let angles: Vec<f64> = lines.list(3, "the search angles")?;
    // The file's angles are those of the search ellipsoid in each cell.
    job.rotation.iter_mut().for_each(|rotation| rotation.options.azimuth = Some(angles[0]));
    // Its radii are lengths. Counting them in cells along x keeps them within the setting's range.
    let cell = job.cell.clone().unwrap_or_default();
    let radii: Vec<_> = radii.iter().map(|radius| (radius / cell[0]).min(MAX_RADIUS)).collect();
    let node_lengths: Vec<_> = cell.iter().map(|length| length / cell[0]).collect();
    let strength = servosystem / (1.0 - servosystem);
    job.settings = toml::toml! {
        grids = grids
        points = points
        radii = [radii]
        node_lengths = node_lengths
        angles = angles
        target_weight = TARGET_WEIGHT
        min_replicates = min_replicates
        servosystem = (strength.min(1000.0))
    };
    if job.soft.is_some() {
        job.settings.extend([("image_tau".into(), image_tau.into()), ("tau".into(), tau.into())]);
    }
    job.run(observer)
}

/// The lines on rotation and affinity.
fn read_transforms(
    lines: &mut Lines,
    job: &mut Job,
    observer: &mut dyn Observer,
) -> Result<(), Error> {
    let is_transformed = lines.one::<u8>("whether to use rotation and affinity")? != 0;
    let map = Input::<MapOptions>::new(lines.path("the file of rotations and affinities")?);
    let classes: usize = lines.one("the number of affinity classes")?;
    let mut factors = Vec::new();
    for class in 1..=classes {
        let given: [f64; 3] = lines.array("an affinity class's factors")?;
        if given.contains(&0.0) {
            observer
                .warning(&format!("affinity class {class} has a factor of 0, which is taken as 1"));
        }
        // A factor there stretches the template, and so shrinks the bodies.
        factors.push(given.map(|factor| if factor == 0.0 { 1.0 } else { factor.recip() }));
    }
    if let Some(Input { path, .. }) = is_transformed.then(|| if_present(map, observer)).flatten() {
        let column = |number: usize, factors| Input {
            path: path.clone(),
            options: MapOptions { columns: vec![number], factors, azimuth: None },
        };
        job.rotation = Some(column(1, Vec::new()));
        job.affinity = (classes > 0).then(|| column(2, factors));
    } else if let Some(&first) = factors.first().filter(|&&first| first != [1.0; 3]) {
        observer.note("without a map, the first affinity class acts everywhere, as in snesim 10");
        job.stretch = Some(first);
    }
    Ok(())
}
