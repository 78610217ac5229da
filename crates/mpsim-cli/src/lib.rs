//! The `mpsim` command as a function, for the binary and for the Python package.

mod check_commands;
mod choice_commands;
mod console;
mod field_flags;
mod file_commands;
mod flags;
mod help;
mod signals;
mod variogram_command;

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use clap::{Args, CommandFactory, Parser, Subcommand};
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
    /// `complete` fills in the command's own defaults, or names the flag that the job lacks.
    fn run(self, complete: fn(&mut Job) -> Result<(), &'static str>) -> Outcome {
        let mut job = self.model.job(&self.run, |job| self.simulation.apply(job))?;
        complete(&mut job).map_err(|flag| format!("this command needs `{flag}`"))?;
        Ok(job.run(&mut Console::new(self.run.quiet))?)
    }
}

#[derive(Args)]
struct Fill {
    /// The grid that has missing cells
    #[arg(value_name = "GRID")]
    gappy: PathBuf,
    #[command(flatten)]
    flags: Simulate,
}

impl Fill {
    fn run(self) -> Outcome {
        let Simulate { model, simulation, run } = self.flags;
        let job = model.job(&run, |job| {
            job.fill = Some(mpsim::job::Input::new(self.gappy));
            simulation.apply(job)
        })?;
        Ok(job.run(&mut Console::new(run.quiet))?)
    }
}

fn update(job: &mut Job) -> Result<(), &'static str> {
    if job.model.is_none() {
        job.method.get_or_insert(Method::MarkovMesh);
    }
    job.initial.as_ref().map(drop).ok_or("--initial")
}

/// The published way is indicator kriging on a random path (Stien and others, 2008, §4.11).
fn downscale(job: &mut Job) -> Result<(), &'static str> {
    match (&job.model, job.method, job.preset) {
        (None, None, Some(Preset::Published)) => {
            job.method = Some(Method::Sisim);
            job.settings.entry("empirical").or_insert(job.variogram.is_none().into());
            job.settings.entry("grids").or_insert(1.into());
        }
        (None, None, _) => job.method = Some(Method::Snesim),
        _ => {}
    }
    job.coarse.as_ref().map(drop).ok_or("--coarse")
}

#[derive(Subcommand)]
enum Command {
    /// Draw realizations from a training image or a saved model
    #[command(after_long_help = help::settings(), after_help = help::POINTER)]
    Simulate(Box<Simulate>),
    /// Redraw the --update-region of --initial realizations to fit new data, by Markov mesh
    #[command(after_long_help = help::settings(), after_help = help::POINTER)]
    Update(Box<Simulate>),
    /// Fill in a fine grid between the cells of a --coarse one, by SNESIM
    #[command(after_long_help = help::settings(), after_help = help::POINTER)]
    Downscale(Box<Simulate>),
    /// Fill the missing cells of a grid from its known ones, or from --ti
    #[command(after_long_help = help::settings(), after_help = help::POINTER)]
    Fill(Box<Fill>),
    /// Train a model once, and save it for `simulate --model`
    #[command(after_long_help = help::settings(), after_help = help::POINTER)]
    Train {
        #[command(flatten)]
        model: Box<ModelFlags>,
        /// The model file to write
        #[arg(short, long, value_name = "MODEL")]
        output: PathBuf,
        #[command(flatten)]
        run: RunFlags,
    },
    /// Run a parameter file of MPESIM, Stanford's snesim 10, MPSlib, MPS-RP or the Markov mesh program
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
    /// Test whether the ensembles hold a truth that they were not shown, as often as they should
    Blindtest(Box<choice_commands::Blindtest>),
    /// Build a vertical proportion curve from wells, or a cube from a curve and a map
    Trend(Box<choice_commands::Trend>),
    /// Fit variograms to an image or to data, and calibrate them
    Variogram(Box<variogram_command::Variogram>),
    /// Say what a grid or a table holds, and what a grid would keep of wells
    Info(Box<file_commands::Info>),
    /// Write a grid in another format, which the extension names
    Convert(Box<file_commands::Convert>),
    /// Draw an object-based training image
    #[command(after_help = help::objects())]
    Generate(file_commands::Generate),
    /// Print the script that completes mpsim's commands and flags in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::Simulate(command) => command.run(|_| Ok(())),
            Self::Update(command) => command.run(update),
            Self::Downscale(command) => command.run(downscale),
            Self::Fill(command) => command.run(),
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
            Self::Blindtest(command) => command.run(),
            Self::Trend(command) => command.run(),
            Self::Info(info) => info.run(),
            Self::Convert(convert) => convert.run(),
            Self::Generate(generate) => generate.run(),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "mpsim", &mut script);
                console::print(&String::from_utf8_lossy(&script))
            }
        }
    }
}

/// Runs the command line `arguments`, of which the first is the program's name. Returns the exit
/// code.
///
/// ```
/// assert_eq!(mpsim_cli::run(["mpsim", "info", "absent.gslib"]), 1);
/// ```
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    signals::listen();
    match Arguments::try_parse_from(arguments).map(|parsed| parsed.command.run()) {
        Ok(Ok(())) => 0,
        Ok(Err(error)) => {
            console::say(&format!("error: {error}"));
            if signals::was_interrupted() { signals::INTERRUPTED_CODE } else { 1 }
        }
        Err(usage) => {
            usage.print().ok();
            usage.exit_code() as u8
        }
    }
}
