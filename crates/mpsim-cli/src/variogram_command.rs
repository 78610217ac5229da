//! The command that fits and calibrates variograms.

use std::path::PathBuf;

use clap::Args;
use mpsim::job::settings_from;
use mpsim::variogram::StudyOptions;

use crate::Outcome;
use crate::console::{Console, show};
use crate::flags::{DataFlags, JobFlags, RunFlags};

#[derive(Args)]
pub struct Variogram {
    /// The structures to fit: spherical, exponential or gaussian [default: one or two of the best]
    #[arg(long, value_delimiter = ',', value_name = "SHAPE,SHAPE")]
    shapes: Vec<String>,
    /// Take continuous values as they are, and not their normal scores
    #[arg(long)]
    raw: bool,
    /// Correct the ranges, so that the model gives the image's variances of block averages
    #[arg(long)]
    calibrate: bool,
    /// The sides of those blocks, in cells [default: 2,5,10]
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    blocks: Vec<usize>,
    /// The TOML file to write, for `simulate --variogram`
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// An HTML file for the plots
    #[arg(long, value_name = "FILE.html")]
    plot: Option<PathBuf>,
    /// Print JSON, with the experimental variograms
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    data: DataFlags,
    #[command(flatten)]
    job: JobFlags,
}

impl Variogram {
    pub fn run(self) -> Outcome {
        let mut options: StudyOptions = settings_from(&[format!("shapes={:?}", self.shapes)])?;
        options.raw = self.raw;
        options.calibrate = self.calibrate;
        options.blocks = self.blocks;
        let (job, kind) =
            self.job.job_and_kind(&RunFlags::default(), |job| self.data.apply(job))?;
        show(
            &job.study_variograms_with(
                kind,
                &options,
                self.output.as_deref(),
                self.plot.as_deref(),
                &mut Console::plain(),
            )?,
            self.json,
        )
    }
}
