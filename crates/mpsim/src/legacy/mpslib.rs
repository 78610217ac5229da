//! The parameter files of MPSlib (Hansen, Vu and Bach, 2016), whose lines are `label # values`.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use geogrid::Size;
use geogrid::io::Column;

use super::lines::{if_present, proportion_file};
use crate::job::Input;
use crate::{Error, Job, Method, Observer};

/// The most points in a template of SNESIM.
const MAX_POINTS: u32 = 1000;

/// Lines are found by words of their labels, since releases differ in which lines they have.
struct Parameters<'a> {
    path: &'a Path,
    /// Each line's number, its label in lower case, and its values.
    lines: Vec<(usize, String, &'a str)>,
}

pub(super) fn is_in(text: &str) -> bool {
    let first = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    first.split_once('#').is_some_and(|(label, _)| label.to_lowercase().contains("realizations"))
}

impl<'a> Parameters<'a> {
    fn line(&self, label: &str) -> Option<(usize, &'a str)> {
        let (number, _, values) = self.lines.iter().find(|(_, known, _)| known.contains(label))?;
        Some((*number, *values)).filter(|_| !values.is_empty())
    }

    /// The line's first value, if there is such a line.
    fn optional<T: FromStr>(&self, label: &str) -> Result<Option<T>, Error> {
        let parse = |(number, values): (usize, &str)| {
            let first = values.split_whitespace().next().unwrap_or_default();
            // Programs write whole numbers as `18.000000` too.
            let whole = first
                .split_once('.')
                .filter(|(_, fraction)| fraction.bytes().all(|digit| digit == b'0'));
            let parsed = whole.map_or(first, |(whole, _)| whole).parse();
            parsed.map_err(|_| {
                Error::file(
                    self.path,
                    format!("line {number}: `{values}` is no value for `{label}`"),
                )
            })
        };
        self.line(label).map(parse).transpose()
    }

    fn needed<T: FromStr>(&self, label: &str) -> Result<T, Error> {
        self.optional(label)?.ok_or_else(|| self.lacks(label))
    }

    fn lacks(&self, label: &str) -> Error {
        Error::file(self.path, format!("there is no line for `{label}`"))
    }

    fn by_axis<T: FromStr>(&self, label: &str) -> Result<[T; 3], Error> {
        let [x, y, z] = ["x", "y", "z"].map(|axis| self.needed(&format!("{label} {axis}")));
        Ok([x?, y?, z?])
    }

    fn file(&self, label: &str) -> Option<PathBuf> {
        let (_, name) = self.line(label)?;
        Some(self.path.parent().unwrap_or(Path::new("")).join(name.replace('\\', "/")))
    }

    fn data<Options: Default>(
        &self,
        label: &str,
        observer: &mut dyn Observer,
    ) -> Option<Input<Options>> {
        if_present(Input::new(self.file(label)?), observer)
    }
}

pub(super) fn run(
    path: &Path,
    text: &str,
    mut job: Job,
    observer: &mut dyn Observer,
) -> Result<(), Error> {
    let lines = (1..).zip(text.lines()).filter_map(|(number, line)| {
        let (label, values) = line.rsplit_once('#')?;
        Some((
            number,
            label.to_lowercase().split_whitespace().collect::<Vec<_>>().join(" "),
            values.trim(),
        ))
    });
    let file = Parameters { path, lines: lines.collect() };
    if file.optional::<i32>("do estimation")?.is_some_and(|flag| flag != 0) {
        return Err(Error::file(
            path,
            "estimation is not done here: simulate, and take `mpsim validate --maps`",
        ));
    }
    if file.optional::<i32>("do entropy")?.is_some_and(|flag| flag != 0) {
        observer.warning(
            "no entropy is written: `mpsim validate --maps` gives that of the realizations",
        );
    }
    if file.optional::<i32>("shuffle simulation grid")? == Some(0) {
        observer.warning("the path is random, not sequential");
    }
    job.realizations = Some(file.needed("realizations")?);
    job.seed = Some(file.needed::<i64>("seed")?.unsigned_abs()).filter(|&seed| seed != 0);
    let [nx, ny, nz] = file.by_axis("grid size")?;
    job.size = Some(Size::new(nx, ny, nz).map_err(|error| Error::file(path, error))?);
    job.first_centre = Some(file.by_axis("origin")?.into());
    job.cell = Some(file.by_axis("cell size")?.into());

    let image =
        file.file("training image file").ok_or_else(|| file.lacks("training image file"))?;
    let folder = file.file("output folder").ok_or_else(|| file.lacks("output folder"))?;
    job.output = Some(folder.join(format!(
        "{}_sg_{{i}}.gslib",
        image.file_name().unwrap_or_default().to_string_lossy()
    )));
    job.ti = vec![Input::new(image)];
    read_data(&file, &mut job, observer)?;
    choose_method(&file, &mut job, observer)?;
    job.run(observer)
}

/// Points have x, y and z in their first columns, whatever those are called.
fn read_data(
    file: &Parameters<'_>,
    job: &mut Job,
    observer: &mut dyn Observer,
) -> Result<(), Error> {
    let [x, y, z, value] = [1, 2, 3, 4].map(|number| Some(Column::Number(number)));
    job.hard =
        file.data("harddata file", observer).or_else(|| file.data("harddata filaneme", observer));
    if let Some(Input { options, .. }) = &mut job.hard {
        [options.x, options.y, options.z, options.value] = [x.clone(), y.clone(), z.clone(), value];
    }
    job.mask = file.data::<()>("mask", observer).map(|input| input.path);
    let Some((number, names)) = file.line("soft datafile") else { return Ok(()) };
    if names.trim_end_matches(';').contains(';') {
        return Err(Error::file(
            file.path,
            format!("line {number}: give the soft data of all categories in one file"),
        ));
    }
    if let Some(Input::<()> { path, .. }) = file.data("soft datafile", observer) {
        let (number, listed) =
            file.line("softdata categories").ok_or_else(|| file.lacks("softdata categories"))?;
        let codes = listed
            .split(';')
            .filter(|code| !code.trim().is_empty())
            .map(|code| code.trim().parse());
        let codes: Vec<_> = codes.collect::<Result<_, _>>().map_err(|_| {
            Error::file(file.path, format!("line {number}: `{listed}` are no facies codes"))
        })?;
        let mut soft = proportion_file(path, 4.., &codes);
        [soft.options.x, soft.options.y, soft.options.z] = [x, y, z];
        job.soft = Some(soft);
    }
    Ok(())
}

/// The files of `mps_snesim_tree` and `mps_snesim_list` have a template. That of `mps_genesim` has none.
fn choose_method(
    file: &Parameters<'_>,
    job: &mut Job,
    observer: &mut dyn Observer,
) -> Result<(), Error> {
    if file.line("template size").is_none() {
        observer.warning(
            "GENESIM is not a method here: the default one runs, without the lines on the search",
        );
        job.preset = None;
        job.fluctuation = Some(samplers::Fluctuation::None);
        return Ok(());
    }
    let sides: [u32; 3] = file.by_axis("template size")?;
    let in_box = sides.iter().fold(1_u32, |count, &side| count.saturating_mul(side));
    let points = in_box.saturating_sub(1).clamp(1, MAX_POINTS);
    let coarser: u32 =
        file.optional("mulitple grids")?.map_or_else(|| file.needed("multiple grids"), Ok)?;
    let min_replicates = file.optional::<u32>("min node count")?.unwrap_or(0).max(1);
    // The ellipsoid through the corners of the box.
    let spanned = sides.iter().filter(|&&side| side > 1).count() as f64;
    let [along_x, along_y, along_z] = sides.map(|side| f64::from(side / 2) * spanned.sqrt());
    job.method = Some(Method::Snesim);
    job.settings = toml::toml! {
        grids = (coarser.saturating_add(1))
        points = points
        radii = [[along_y, along_x, along_z]]
        min_replicates = min_replicates
        servosystem = 0.0
    };
    if let Some(most @ 1..) = file.optional::<i64>("conditional")? {
        job.settings.insert("max_data".into(), most.min(points.into()).into());
    }
    Ok(())
}
