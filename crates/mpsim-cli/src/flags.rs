//! The flags that fill a job.

use std::path::PathBuf;

use clap::Args;
use mpsim::geogrid::io::{Column, GridOptions, PointOptions};
use mpsim::geogrid::{Kind, Size};
use mpsim::job::Input;
use mpsim::samplers::Fluctuation;
use mpsim::{Error, Job, Method, Preset};

use crate::field_flags::{ExportFlags, GeometryFlags, LogFlags, OrderFlags};

/// What a grid file leaves open.
#[derive(Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Reading a grid")]
pub struct GridFlags {
    /// The variable to read, by name or by number from 1
    #[arg(long, value_name = "NAME")]
    variable: Option<Column>,
    /// The one realization to read, counted from 0
    #[arg(long, value_name = "I")]
    realization: Option<usize>,
    /// Whether the numbers are `facies` or `continuous` [default: detected]
    #[arg(long)]
    kind: Option<Kind>,
    /// Cut continuous values into facies at these thresholds
    #[arg(
        long,
        value_delimiter = ',',
        allow_hyphen_values = true,
        value_name = "A,B",
        conflicts_with = "classes"
    )]
    thresholds: Vec<f64>,
    /// Cut continuous values into this many facies of equal count
    #[arg(long, value_name = "N")]
    classes: Option<usize>,
    /// The number that marks a missing value [default: the customary ones]. In wells it is one more
    #[arg(long, allow_hyphen_values = true, value_name = "NUMBER")]
    missing: Option<f64>,
}

impl GridFlags {
    /// Gives wells the mark of a missing value too. They keep the customary ones, unless it is NaN.
    pub fn mark<'a>(&self, wells: impl IntoIterator<Item = &'a mut Input<PointOptions>>) {
        for (Input { options, .. }, mark) in wells.into_iter().zip(self.missing.into_iter().cycle())
        {
            if mark.is_nan() {
                options.missing = Some(mark)
            } else {
                options.also_missing = vec![mark]
            }
        }
    }

    pub fn apply(&self, size: Option<Size>, options: &mut GridOptions) {
        overlay(&mut options.size, size);
        overlay(&mut options.variable, self.variable.clone());
        overlay(&mut options.realization, self.realization);
        overlay(&mut options.kind, self.kind);
        overlay(&mut options.missing, self.missing);
        if self.classes.is_some() || !self.thresholds.is_empty() {
            options.classes = self.classes;
            options.thresholds = self.thresholds.clone();
        }
    }
}

pub fn overlay<T>(key: &mut Option<T>, flag: Option<T>) {
    *key = flag.or(key.take());
}

pub fn overlay_all<T>(key: &mut Vec<T>, flags: impl IntoIterator<Item = T>) {
    let given: Vec<_> = flags.into_iter().collect();
    if !given.is_empty() {
        *key = given;
    }
}

/// For a key that has its first file in one field, and any others in a second.
pub fn overlay_sources<O: Default>(
    (first, more): (&mut Option<Input<O>>, &mut Vec<Input<O>>),
    paths: Vec<PathBuf>,
) {
    let mut inputs = paths.into_iter().map(Input::new);
    if let Some(input) = inputs.next() {
        *first = Some(input);
        *more = inputs.collect();
    }
}

/// Several variables, and sections in place of a 3D image.
#[derive(Args)]
pub struct ImageFlags {
    /// The image's variables to take together; `name:continuous` for whole numbers that are no facies
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    pub variables: Vec<String>,
    /// A map, which with a vertical section takes the place of a 3D image
    #[arg(long, value_name = "FILE")]
    pub ti_xy: Option<PathBuf>,
    /// A vertical section along x
    #[arg(long, value_name = "FILE")]
    pub ti_xz: Option<PathBuf>,
    /// A vertical section along y
    #[arg(long, value_name = "FILE")]
    pub ti_yz: Option<PathBuf>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Running")]
pub struct RunFlags {
    /// The number of threads [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Show only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct ModelFlags {
    #[arg(long, help = crate::help::methods())]
    method: Option<Method>,
    /// `published` for the method as its paper gives it [default: the best that we know]
    #[arg(long)]
    preset: Option<Preset>,
    /// Variograms for sisim, sgsim or anneal, as TOML or in GSLIB's lines
    #[arg(long, value_name = "FILE")]
    variogram: Option<PathBuf>,
    /// A variable that is known on the grid too: its values on the training image; repeat it for several
    #[arg(long, value_name = "FILE")]
    ti_guide: Vec<PathBuf>,
    #[command(flatten)]
    images: ImageFlags,
    #[command(flatten)]
    job: JobFlags,
}

impl ModelFlags {
    /// The job file's job, changed by these flags and by `others`.
    pub fn job(
        self,
        run: &RunFlags,
        others: impl FnOnce(&mut Job) -> Result<(), Error>,
    ) -> Result<Job, Error> {
        self.job.job(run, |job| {
            overlay(&mut job.method, self.method);
            overlay(&mut job.preset, self.preset);
            overlay(&mut job.variogram, self.variogram);
            overlay_all(&mut job.ti_guide, self.ti_guide.into_iter().map(Input::new));
            overlay_all(&mut job.variables, self.images.variables);
            overlay(&mut job.ti_xy, self.images.ti_xy.map(Input::new));
            overlay(&mut job.ti_xz, self.images.ti_xz.map(Input::new));
            overlay(&mut job.ti_yz, self.images.ti_yz.map(Input::new));
            others(job)
        })
    }
}

#[derive(Args)]
pub struct JobFlags {
    /// A TOML job file, which flags override
    job: Option<PathBuf>,
    /// The training image; repeat it for several
    #[arg(long, value_name = "FILE")]
    ti: Vec<PathBuf>,
    /// The training image's size, if its file does not give it
    #[arg(long, value_name = "AxBxC")]
    ti_size: Option<Size>,
    /// Any setting or job key, as in `--set grids=4` or `--set hard.value=lithology`
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    image: GridFlags,
    #[command(flatten)]
    order: OrderFlags,
}

impl JobFlags {
    /// The same, for a command to which `--kind` also says what its points hold.
    pub fn job_and_kind(
        mut self,
        run: &RunFlags,
        others: impl FnOnce(&mut Job) -> Result<(), Error>,
    ) -> Result<(Job, Option<Kind>), Error> {
        let kind = if self.ti.is_empty() { self.image.kind.take() } else { None };
        Ok((self.job(run, others)?, kind))
    }

    /// The job file's job, changed by these flags and by `others`.
    pub fn job(
        self,
        run: &RunFlags,
        others: impl FnOnce(&mut Job) -> Result<(), Error>,
    ) -> Result<Job, Error> {
        let mut job = self.job.map(Job::read).transpose()?.unwrap_or_default();
        overlay(&mut job.threads, run.threads);
        if !self.ti.is_empty() {
            job.ti = self.ti.into_iter().map(Input::new).collect();
            job.model = None;
        }
        others(&mut job)?;
        self.order.apply(&mut job);
        self.image.mark(&mut job.hard);
        let mut for_images = self.image.clone();
        for_images.missing.take_if(|_| job.hard.is_some());
        let gappy = job.fill.as_mut().filter(|_| job.ti.is_empty());
        let sections = job.ti_xy.iter_mut().chain(&mut job.ti_xz).chain(&mut job.ti_yz);
        let images: Vec<_> = job.ti.iter_mut().chain(sections).chain(gappy).collect();
        if images.is_empty() && (self.ti_size.is_some() || for_images != GridFlags::default()) {
            return Err(Error::Job(
                "the flags for reading a grid apply to `--ti`, and there is none".into(),
            ));
        }
        images.into_iter().for_each(|image| self.image.apply(self.ti_size, &mut image.options));
        self.set.iter().try_for_each(|assignment| job.set(assignment))?;
        Ok(job)
    }
}

#[derive(Args)]
pub struct ColumnFlags {
    /// The points' columns, by name or by number from 1 [default: found by name]
    #[arg(long, value_delimiter = ',', value_name = "X,Y[,Z],VALUE")]
    columns: Vec<Column>,
}

impl ColumnFlags {
    pub fn apply<'a>(
        self,
        inputs: impl IntoIterator<Item = &'a mut Input<PointOptions>>,
    ) -> Result<(), Error> {
        let mut columns = self.columns;
        let mut inputs = inputs.into_iter().peekable();
        if columns.len() == 3 {
            columns.insert(2, Column::Number(0));
        }
        match <[_; 4]>::try_from(columns) {
            Ok(columns) if inputs.peek().is_some() => {
                for Input { options, .. } in inputs {
                    [options.x, options.y, options.z, options.value] = columns.clone().map(Some);
                }
                Ok(())
            }
            Err(columns) if columns.is_empty() => Ok(()),
            _ => Err(Error::Job(
                "`--columns` takes the 3 or 4 columns of `--hard`: x, y, perhaps z, and the value"
                    .into(),
            )),
        }
    }
}

/// A grid and the wells on it.
#[derive(Args)]
pub struct DataFlags {
    /// The grid's size [default: the training image's]
    #[arg(long, value_name = "AxBxC")]
    size: Option<Size>,
    #[command(flatten)]
    geometry: GeometryFlags,
    /// The number of layers between --top and --base, if there is no --size
    #[arg(long, value_name = "N")]
    layers: Option<usize>,
    /// Points or logs whose facies or value is known, or a folder of LAS files
    #[arg(long, value_name = "FILE")]
    hard: Option<PathBuf>,
    #[command(flatten)]
    logs: LogFlags,
    #[command(flatten)]
    columns: ColumnFlags,
}

impl DataFlags {
    pub fn apply(self, job: &mut Job) -> Result<(), Error> {
        overlay(&mut job.size, self.size);
        overlay(&mut job.layers, self.layers);
        self.geometry.apply(job);
        overlay(&mut job.hard, self.hard.map(Input::new));
        self.logs.apply(job)?;
        self.columns.apply(&mut job.hard)
    }
}

/// What is drawn, and how much of each facies.
#[derive(Args)]
pub struct AimFlags {
    /// A grid that marks the active cells with 1
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// The target proportions [default: the training image's]
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true, value_parser = by_facies, value_name = "0=0.7,1=0.3")]
    proportions: Vec<(String, f64)>,
    /// How far each realization strays from the proportions or the histogram [default: natural, but
    /// none for those that are given]
    #[arg(long, value_name = "natural|none|SD", allow_negative_numbers = true)]
    fluctuation: Option<Fluctuation>,
}

impl AimFlags {
    pub fn apply(self, job: &mut Job) {
        overlay(&mut job.mask, self.mask);
        overlay(&mut job.fluctuation, self.fluctuation);
        if !self.proportions.is_empty() {
            job.proportions = self.proportions.into_iter().collect();
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Simulating")]
pub struct SimulationFlags {
    /// A model that `mpsim train` saved, in place of a training image
    #[arg(long, value_name = "FILE", conflicts_with = "ti")]
    model: Option<PathBuf>,
    #[command(flatten)]
    data: DataFlags,
    /// Facies probabilities, as a cube or as points; repeat it for several sources
    #[arg(long, value_name = "FILE")]
    soft: Vec<PathBuf>,
    /// Local proportions or a local mean, as a cube, an areal map or a vertical curve; repeat it for
    /// several variables
    #[arg(long, value_name = "FILE")]
    trend: Vec<PathBuf>,
    /// The values on the grid of each --ti-guide, in the same order
    #[arg(long, value_name = "FILE")]
    guide: Vec<PathBuf>,
    /// How hard the guides pull, from 0 to 4 [default: calibrated]
    #[arg(long, value_name = "NUMBER")]
    guide_weight: Option<f64>,
    /// Values whose histogram a continuous variable is to have [default: the training image's]
    #[arg(long, value_name = "FILE")]
    histogram: Option<PathBuf>,
    #[command(flatten)]
    aims: AimFlags,
    /// Realizations to start from: to clean them, or to redraw a region
    #[arg(long, value_name = "FILE")]
    initial: Option<PathBuf>,
    /// A grid that marks with 1 the cells of the initial realizations to redraw
    #[arg(long, value_name = "FILE")]
    update_region: Option<PathBuf>,
    /// A coarser grid, whose facies the realizations keep
    #[arg(long, value_name = "FILE")]
    coarse: Option<PathBuf>,
    /// The coarse grid's size, if its file does not give it
    #[arg(long, value_name = "AxBxC", requires = "coarse")]
    coarse_size: Option<Size>,
    /// How many cells a coarse one is split into, if there is no --size [default: 2x2x2]
    #[arg(long, value_name = "AxBxC", conflicts_with = "size")]
    factor: Option<Size>,
    /// The angle by which to turn the image, in degrees clockwise: a number, a map or a grid
    #[arg(long, value_name = "ANGLE|FILE", allow_negative_numbers = true)]
    rotation: Option<PathBuf>,
    /// A map or a grid of factors by which to stretch the image, a column per axis
    #[arg(long, value_name = "FILE")]
    affinity: Option<PathBuf>,
    /// The number of realizations [default: 1]
    #[arg(short = 'n', long, value_name = "N")]
    realizations: Option<usize>,
    /// The index of the first realization [default: 0]
    #[arg(long, value_name = "I")]
    first: Option<u64>,
    /// The seed [default: a fresh one]
    #[arg(long)]
    seed: Option<u64>,
    /// The file to write: .gslib, .sgems, .npy, .vti, .vtu, .grdecl, .inc, .mf6, .csv or .png. With
    /// {i} in its name, a file for each realization
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    export: ExportFlags,
    /// Draw only the realizations whose files are missing, with the first run's seed
    #[arg(long)]
    resume: bool,
    /// A CSV file for the changes and proportions of each loop
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// A grid file for how often each cell had each facies during a Markov mesh update
    #[arg(long, value_name = "FILE")]
    counts: Option<PathBuf>,
    /// An HTML file for a report on the realizations
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

pub fn by_facies(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text
        .rsplit_once('=')
        .and_then(|(facies, share)| Some((facies.trim().into(), share.trim().parse().ok()?)));
    parsed.ok_or("expected a facies and its number, as in 1=0.3")
}

impl SimulationFlags {
    pub fn apply(self, job: &mut Job) -> Result<(), Error> {
        if self.model.is_some() {
            job.model = self.model;
            job.ti = Vec::new();
        }
        overlay_sources((&mut job.soft, &mut job.more_soft), self.soft);
        overlay_sources((&mut job.trend, &mut job.more_trends), self.trend);
        overlay_all(&mut job.guide, self.guide.into_iter().map(Input::new));
        overlay(&mut job.guide_weight, self.guide_weight);
        overlay(&mut job.histogram, self.histogram.map(Input::new));
        self.aims.apply(job);
        overlay(&mut job.initial, self.initial.map(Input::new));
        overlay(&mut job.update_region, self.update_region);
        if let Some(given) = self.rotation {
            job.angle =
                given.to_str().and_then(|text| text.parse().ok()).filter(|_| !given.exists());
            job.rotation = job.angle.is_none().then(|| Input::new(given));
        }
        overlay(&mut job.affinity, self.affinity.map(Input::new));
        overlay(&mut job.realizations, self.realizations);
        overlay(&mut job.first, self.first);
        overlay(&mut job.seed, self.seed);
        overlay(&mut job.output, self.output);
        overlay(&mut job.trace, self.trace);
        overlay(&mut job.report, self.report);
        overlay(&mut job.counts, self.counts);
        overlay(&mut job.coarse, self.coarse.map(Input::new));
        job.coarse
            .iter_mut()
            .for_each(|coarse| overlay(&mut coarse.options.size, self.coarse_size));
        overlay(&mut job.factor, self.factor.map(Size::axes));
        self.export.apply(job);
        job.resume |= self.resume;
        self.data.apply(job)
    }
}
