//! The commands that need no model.

use std::path::{Path, PathBuf};

use clap::Args;
use mpsim::geogrid::io::{GridOptions, GridReader, GridWriter, ensure_not_input, write_grid};
use mpsim::geogrid::{Grid, Kind, Size};
use mpsim::job::{Input, settings_from};
use mpsim::mpstats::NormalScores;
use mpsim::{Job, Objects};

use crate::console::Console;
use crate::field_flags::{ExportFlags, GeometryFlags, LogFlags, OrderFlags};
use crate::flags::{ColumnFlags, GridFlags};
use crate::{Outcome, console};

#[derive(Args)]
struct Source {
    /// The grid's size, if its file does not give it
    #[arg(long, value_name = "AxBxC")]
    size: Option<Size>,
    #[command(flatten)]
    flags: GridFlags,
    #[command(flatten)]
    order: OrderFlags,
}

impl Source {
    fn options(&self) -> GridOptions {
        let mut options = GridOptions::default();
        self.flags.apply(self.size, &mut options);
        options.rows = self.order.rows;
        options.stacking = self.order.stacking;
        options
    }
}

#[derive(Args)]
pub struct Info {
    /// A grid, or a table such as one of points
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source: Source,
    #[command(flatten, next_help_heading = "Blocking wells on a grid")]
    geometry: GeometryFlags,
    /// The number of layers between --top and --base, if there is no --size
    #[arg(long, value_name = "N")]
    layers: Option<usize>,
    #[command(flatten)]
    logs: LogFlags,
    #[command(flatten)]
    columns: ColumnFlags,
}

impl Info {
    pub fn run(self) -> Outcome {
        let mut job = Job::default();
        job.hard = Some(Input::new(self.file));
        job.size = self.source.size;
        job.layers = self.layers;
        self.source.order.apply(&mut job);
        self.geometry.apply(&mut job);
        self.logs.apply(&mut job)?;
        self.columns.apply(&mut job.hard)?;
        console::show(&job.describe(&self.source.options(), &mut Console::plain())?, self.json)
    }
}

#[derive(Args)]
pub struct Convert {
    /// A grid in any format
    input: PathBuf,
    /// The file to write: .gslib, .sgems, .npy, .vti, .vtu, .grdecl, .inc, .mf6, .csv or .png, perhaps with .gz
    output: PathBuf,
    /// Turn the values into normal scores, by the histogram of this grid, which may be the input
    #[arg(long, value_name = "GRID")]
    to_scores: Option<PathBuf>,
    /// Turn normal scores back into values with the histogram of this grid
    #[arg(long, value_name = "GRID", conflicts_with = "to_scores")]
    from_scores: Option<PathBuf>,
    #[command(flatten)]
    geometry: GeometryFlags,
    #[command(flatten)]
    export: ExportFlags,
    #[command(flatten)]
    source: Source,
}

impl Convert {
    /// The transform of the grid at `path`, which is read by `source` if it is the input.
    fn histogram(
        &self,
        path: &Path,
        source: &GridOptions,
    ) -> Result<NormalScores, Box<dyn std::error::Error>> {
        let mut options = if path == self.input { source.clone() } else { GridOptions::default() };
        options.kind = Some(Kind::Continuous);
        let mut values = Vec::new();
        for grid in GridReader::open(path, &options)? {
            let Grid::Values(grid) = grid? else {
                return Err("classes have no normal scores".into());
            };
            values.extend(grid.into_values());
        }
        Ok(NormalScores::new(values).map_err(|error| format!("{}: {error}", path.display()))?)
    }

    pub fn run(self) -> Outcome {
        let reference = self.to_scores.as_ref().or(self.from_scores.as_ref());
        ensure_not_input(&self.output, [&self.input].into_iter().chain(reference))?;
        let mut source = self.source.options();
        source.kind = reference.map(|_| Kind::Continuous).or(source.kind);
        let scores = reference.map(|path| self.histogram(path, &source)).transpose()?;
        let mut job = Job::default();
        self.geometry.apply(&mut job);
        self.export.apply(&mut job);
        let mut console = Console::plain();
        let reader = job.open(&self.input, &source, &mut console)?;
        let options = job.export(&self.output, reader.write_options(), &mut console)?;
        let mut writer = GridWriter::create(&self.output, &options)?;
        if !reader.info().thresholds.is_empty() {
            console::say(&format!("cut at {:?}", reader.info().thresholds));
        }
        for grid in reader {
            match (grid?, &scores) {
                (Grid::Values(grid), Some(scores)) if self.to_scores.is_some() => {
                    writer.write(&scores.scores_of(&grid))?
                }
                (Grid::Values(grid), Some(scores)) => writer.write(&scores.values_of(&grid))?,
                (grid, _) => writer.write(&grid)?,
            }
        }
        Ok(writer.finish()?)
    }
}

#[derive(Args)]
pub struct Generate {
    /// channels, ellipses or lobes of facies; layers or ripples of a continuous property
    objects: Objects,
    /// The image's size
    #[arg(long, default_value = "250x250x1", value_name = "AxBxC")]
    size: Size,
    /// The seed
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// One of the settings below
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The file to write, in the format that its extension names
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Generate {
    pub fn run(self) -> Outcome {
        let image = self.objects.draw(settings_from(&self.set)?, self.size, self.seed)?;
        Ok(write_grid(&self.output, &image)?)
    }
}
