//! The parameter file of MPS-RP.

use geogrid::io::GridOptions;
use geogrid::{Code, Layout, Size};

use super::lines::{Lines, if_present, proportion_file};
use crate::job::Input;
use crate::{Error, Job, Method, Observer};

pub(super) fn run(
    mut lines: Lines,
    mut job: Job,
    observer: &mut dyn Observer,
) -> Result<(), Error> {
    job.method = Some(Method::MpsRp);
    let count = lines.one("the number of realizations")?;
    let [nx, ny, nz, categories] = lines.array("nx, ny, nz and the number of categories")?;
    let size = Size::new(nx, ny, nz)?;
    // The data's coordinates are cell indices from 1.
    job.realizations = Some(count);
    job.size = Some(size);
    job.first_centre = Some(vec![1.0; 3]);
    let codes: Vec<Code> = lines.list(categories, "the categories")?;
    let path = lines.path("the file of local proportions")?;
    let mut trend =
        proportion_file(path, lines.list(categories, "the columns of the proportions")?, &codes);
    trend.options.layout = Some(Layout::Cube);
    job.trend = if_present(trend, observer);
    job.seed = Some(lines.one::<i64>("the seed")?.unsigned_abs());
    job.output = Some(lines.path("the output file")?);
    job.trace = Some(lines.path("the debugging file")?);
    let [_, _, loops] = lines
        .array::<u32, 3>("the debugging level, the reporting interval and the number of loops")?;
    if !lines.peek::<u8>().is_some_and(|option| (1..=3).contains(&option)) {
        return Err(lines.expected("the starting image option: 1, 2 or 3"));
    }
    let start: u8 = lines.one("the starting image option")?;
    let mut initial = Input::<GridOptions>::new(lines.path("the file of starting images")?);
    initial.options.size = Some(size);
    initial.options.realization = (start == 2).then_some(0);
    if start == 3 && geogrid::io::GridReader::open(&initial.path, &initial.options)?.len() < count {
        return Err(Error::file(
            &initial.path,
            format!("option 3 needs a starting image for each of {count} realizations"),
        ));
    }
    job.initial = (start > 1).then_some(initial);
    job.hard = lines.hard_data(observer)?;
    let mut image = Input::<GridOptions>::new(lines.path("the training image")?);
    image.options.size = Some(lines.size("the training image's size")?);
    let found = job.source(&image).facies()?.legend().codes().to_vec();
    if found.len() != categories || !found.iter().all(|code| codes.contains(code)) {
        return Err(Error::file(
            &image.path,
            format!("the image has the categories {found:?}, not {codes:?}"),
        ));
    }
    job.ti = vec![image];
    let lags: u32 = lines.peek().ok_or_else(|| lines.expected("the number of lags"))?;
    let [_, data_weight] = lines.array::<f64, 2>("the number of lags and the data's weight")?;
    let ellipsoid: Vec<f64> = lines.list(6, "three angles and three radii")?;
    let angles = ellipsoid[..3].to_vec();
    let radii = ellipsoid[3..].to_vec();
    let cube: u32 = lines.one("the size of the cube")?;
    job.settings = toml::toml! {
        loops = loops
        lags = lags
        data_weight = data_weight
        angles = angles
        radii = radii
        cubes = [cube]
    };
    job.run(observer)
}
