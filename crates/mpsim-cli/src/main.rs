//! The `mpsim` command.

mod check_commands;
mod choice_commands;
mod console;
mod file_commands;
mod flags;
mod help;
mod variogram_command;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
use mpsim::{Job, Method, Preset};

use console::Console;
use flags::{ModelFlags, RunFlags, SimulationFlags};

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// Multiple-point geostatistical simulation: equally likely models of facies that honour wells and
/// look like a training image.
#[derive(Parser)]
#[command(name = "mpsim", version, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Args)]
struct Simulate {
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
    #[command(flatten)]
    run: RunFlags,
}

impl Simulate {
    /// `method` is the command's default, and `lacking` names what the command needs and the job lacks.
    fn run(self, method: Method, lacking: impl FnOnce(&Job) -> Option<&'static str>) -> Outcome {
        let mut job = self.model.job(&self.run, |job| self.simulation.apply(job))?;
        if let Some(key) = lacking(&job) {
            return Err(format!("this command needs `{key}`").into());
        }
        if job.model.is_none() {
            job.method.get_or_insert(method);
        }
        Ok(job.run(&mut Console::new(self.run.quiet))?)
    }
}

#[derive(Subcommand)]
enum Command {
    /// Draw realizations from a training image or a saved model
    #[command(after_long_help = help::settings(), after_help = help::POINTER)]
    Simulate(Box<Simulate>),
    /// Redraw the --update-region of --initial realizations to fit new data, by Markov mesh
    #[command(after_long_help = help::settings(), after_help = help::POINTER)]
    Update(Box<Simulate>),
    /// Fill in a fine grid between the cells of a --coarse one
    #[command(after_long_help = help::settings(), after_help = help::POINTER)]
    Downscale(Box<Simulate>),
    /// Train a model once, and save it for `simulate --model`
    #[command(after_long_help = help::settings(), after_help = help::POINTER)]
    Train {
        #[command(flatten)]
        model: ModelFlags,
        /// The model file to write
        #[arg(short, long, value_name = "MODEL")]
        output: PathBuf,
        #[command(flatten)]
        run: RunFlags,
    },
    /// Run a parameter file of MPESIM, Stanford's snesim 10, MPS-RP or the Markov mesh program
    Run {
        /// The parameter file
        parameters: PathBuf,
        #[command(flatten)]
        run: RunFlags,
    },
    /// Write a commented job file to start from
    Init {
        /// The method, as for `simulate --method`
        #[arg(default_value = "mps-gs")]
        method: Method,
        /// `published` for the method as its paper gives it
        #[arg(long)]
        preset: Option<Preset>,
        /// The file to create [default: standard output]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Measure how well realizations reproduce a training image and the data
    Validate(Box<check_commands::Validate>),
    /// Write an HTML report on realizations
    Report(Box<check_commands::Report>),
    /// Compute the effective permeability of realizations, or of their blocks
    Upscale(Box<check_commands::Upscale>),
    /// Order training images by how well they match the wells
    Rank(Box<choice_commands::Rank>),
    /// Score images, methods and settings on wells that they were not given
    Crossvalidate(Box<choice_commands::Crossvalidate>),
    /// Build a vertical proportion curve from wells, or a cube from a curve and a map
    Trend(Box<choice_commands::Trend>),
    /// Fit variograms to an image or to data, and calibrate them
    Variogram(Box<variogram_command::Variogram>),
    /// Say what a grid or a table holds
    Info(file_commands::Info),
    /// Write a grid in another format, which the extension names
    Convert(file_commands::Convert),
    /// Draw an object-based training image
    #[command(after_help = help::objects())]
    Generate(file_commands::Generate),
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::Simulate(command) => command.run(Method::default(), |_| None),
            Self::Update(command) => {
                command.run(Method::MarkovMesh, |job| job.initial.is_none().then_some("--initial"))
            }
            Self::Downscale(command) => {
                command.run(Method::MarkovMesh, |job| job.coarse.is_none().then_some("--coarse"))
            }
            Self::Variogram(command) => command.run(),
            Self::Train { model, output, run } => {
                Ok(model.job(&run, |_| Ok(()))?.train_to(&output, &mut Console::new(run.quiet))?)
            }
            Self::Run { parameters, run } => Ok(mpsim::run_parameter_file(
                parameters,
                run.threads,
                &mut Console::new(run.quiet),
            )?),
            Self::Init { method, preset, output } => {
                let text = Job::template(method, preset.unwrap_or_default());
                let Some(path) = output else { return console::print(&text) };
                let written = std::fs::File::create_new(&path)
                    .and_then(|mut file| file.write_all(text.as_bytes()));
                Ok(written.map_err(|error| format!("{}: {error}", path.display()))?)
            }
            Self::Validate(command) => command.run(),
            Self::Report(command) => command.run(),
            Self::Upscale(command) => command.run(),
            Self::Rank(command) => command.run(),
            Self::Crossvalidate(command) => command.run(),
            Self::Trend(command) => command.run(),
            Self::Info(info) => info.run(),
            Self::Convert(convert) => convert.run(),
            Self::Generate(generate) => generate.run(),
        }
    }
}

fn main() -> ExitCode {
    match Arguments::parse().command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::say(&format!("error: {error}"));
            ExitCode::from(if console::was_interrupted() { console::INTERRUPTED_CODE } else { 1 })
        }
    }
}
