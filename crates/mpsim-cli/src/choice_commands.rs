//! The commands that choose an image, a method or a trend, and that test a job.

use std::path::PathBuf;

use clap::Args;
use mpsim::job::{Input, LeaveOut, TrendOptions, Trial};
use mpsim::{Error, Job, Method};

use crate::Outcome;
use crate::console::{Console, show};
use crate::flags::{
    AimFlags, DataFlags, JobFlags, ModelFlags, RunFlags, by_facies, overlay, overlay_sources,
};

#[derive(Args)]
struct WellFlags {
    #[command(flatten)]
    data: DataFlags,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    run: RunFlags,
}

impl WellFlags {
    fn job(self) -> Result<(Job, Console), Error> {
        Ok((self.job.job(&self.run, |job| self.data.apply(job))?, Console::new(self.run.quiet)))
    }
}

#[derive(Args)]
pub struct Rank {
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: WellFlags,
}

impl Rank {
    pub fn run(self) -> Outcome {
        let ranking =
            self.flags.job().and_then(|(job, mut console)| job.rank_images(&mut console))?;
        show(&ranking, self.json)
    }
}

#[derive(Args)]
pub struct Trend {
    /// The smoothing's standard deviation, in layers [default: a fortieth of the layers, or 1]
    #[arg(long, value_name = "LAYERS")]
    smoothing: Option<f64>,
    /// A vertical curve to take in place of the wells'
    #[arg(long, value_name = "FILE", requires = "map", conflicts_with = "smoothing")]
    curve: Option<PathBuf>,
    /// An areal map of proportions, to make a cube with the curve
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The file to write, for `simulate --trend`
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    flags: WellFlags,
}

impl Trend {
    pub fn run(self) -> Outcome {
        let mut options = TrendOptions::default();
        options.smoothing = self.smoothing;
        options.curve = self.curve.map(Input::new);
        options.map = self.map.map(Input::new);
        let (job, mut console) = self.flags.job()?;
        Ok(job.write_trend(&options, &self.output, &mut console)?)
    }
}

#[derive(Args)]
pub struct Crossvalidate {
    /// A method to try; repeat it for several [default: the job's]
    #[arg(long)]
    method: Vec<Method>,
    /// Settings to try, as in `--try grids=3 --try "grids=4 preset=published"`
    #[arg(long = "try", value_name = "KEY=VALUE ...")]
    variants: Vec<String>,
    /// Facies probabilities, as a cube or as points; those at a well are left out with it
    #[arg(long, value_name = "FILE")]
    soft: Vec<PathBuf>,
    #[command(flatten)]
    aims: AimFlags,
    /// `wells` (by name, or by column of cells) or single `samples`
    #[arg(long, default_value = "wells")]
    leave_out: LeaveOut,
    /// The most folds; with fewer wells, each is a fold
    #[arg(long, default_value_t = 5, value_name = "N")]
    folds: usize,
    /// The realizations for each fold [default: 10]
    #[arg(short = 'n', long, value_name = "N")]
    realizations: Option<usize>,
    /// The seed [default: 1]
    #[arg(long)]
    seed: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: WellFlags,
}

impl Crossvalidate {
    /// Every image is tried with every method and every variant.
    pub fn run(self) -> Outcome {
        let (mut base, mut console) = self.flags.job()?;
        base.realizations = self.realizations.or(base.realizations);
        base.seed = self.seed.or(base.seed);
        overlay_sources((&mut base.soft, &mut base.more_soft), self.soft);
        self.aims.apply(&mut base);
        let mut candidates = Vec::new();
        for image in each_or_none(&base.ti) {
            for method in each_or_none(&self.method) {
                for variant in each_or_none(&self.variants) {
                    let mut job = base.clone();
                    job.ti = image.into_iter().cloned().collect();
                    job.method = method.copied().or(job.method);
                    let settings = variant.map_or("", String::as_str);
                    settings.split_whitespace().try_for_each(|assignment| job.set(assignment))?;
                    let source = image.map(|image| &image.path).or(job.model.as_ref());
                    let method = job.model.is_none().then(|| job.chosen_method().to_string());
                    let words =
                        [source.map(|path| path.display().to_string()), method, variant.cloned()];
                    candidates
                        .push((words.into_iter().flatten().collect::<Vec<_>>().join(" "), job));
                }
            }
        }
        let mut trial = Trial::new(candidates);
        trial.folds = self.folds;
        trial.leave_out = self.leave_out;
        let comparison = trial.run(&mut console)?;
        drop(console);
        show(&comparison, self.json)
    }
}

fn each_or_none<T>(choices: &[T]) -> impl Iterator<Item = Option<&T>> {
    choices.iter().map(Some).chain(choices.is_empty().then_some(None))
}

#[derive(Args)]
pub struct Blindtest {
    /// Grids of the same geology that training does not see; repeat it for several [default: each half
    /// of the training image, simulated from the other]
    #[arg(long, value_name = "FILE")]
    truth: Vec<PathBuf>,
    /// The number of truths to cut from them
    #[arg(long, default_value_t = 40, value_name = "N")]
    truths: usize,
    /// In place of the --hard wells, so many vertical ones at random in each truth
    #[arg(long, value_name = "N")]
    wells: Option<usize>,
    /// Each facies' permeability [default: 1 in the commonest, and 100 in the others]
    #[arg(long, value_delimiter = ',', value_parser = by_facies, value_name = "0=1,1=500")]
    permeability: Vec<(String, f64)>,
    /// The realizations for each truth [default: 20]
    #[arg(short = 'n', long, value_name = "N")]
    realizations: Option<usize>,
    /// The seed [default: 1]
    #[arg(long)]
    seed: Option<u64>,
    /// An HTML file for the rank histograms
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// A model that `mpsim train` saved, in place of a training image
    #[arg(long = "model", value_name = "FILE", conflicts_with = "ti", requires = "truth")]
    saved: Option<PathBuf>,
    #[command(flatten)]
    aims: AimFlags,
    #[command(flatten)]
    data: DataFlags,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    run: RunFlags,
}

impl Blindtest {
    pub fn run(self) -> Outcome {
        let job = self.model.job(&self.run, |job| {
            overlay(&mut job.model, self.saved);
            overlay(&mut job.realizations, self.realizations);
            overlay(&mut job.seed, self.seed);
            self.aims.apply(job);
            self.data.apply(job)
        })?;
        let mut test = mpsim::blindtest::Blindtest::new(job);
        test.truth = self.truth.into_iter().map(Input::new).collect();
        test.truths = self.truths;
        test.wells = self.wells;
        test.permeability = self.permeability.into_iter().collect();
        test.report = self.report;
        let outcome = test.run(&mut Console::new(self.run.quiet))?;
        show(&outcome, self.json)
    }
}
