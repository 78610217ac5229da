//! The commands that check realizations.

use std::path::PathBuf;

use clap::Args;
use mpsim::check::{Check, Permeability, RankBy, Realizations};
use mpsim::geogrid::Size;
use mpsim::geogrid::io::Column;
use mpsim::job::{Input, Region};

use crate::Outcome;
use crate::console::{Console, show};
use crate::field_flags::{GeometryFlags, LogFlags, OrderFlags};
use crate::flags::{ColumnFlags, GridFlags, ImageFlags, RunFlags, by_facies};

#[derive(Args)]
struct RealizationFlags {
    /// One file of realizations or several, from any program
    #[arg(required = true, value_name = "REALIZATIONS")]
    paths: Vec<PathBuf>,
    /// Their size, if their files do not give it
    #[arg(long, value_name = "AxBxC")]
    size: Option<Size>,
    /// The variable of theirs to read, by name or by number from 1
    #[arg(long, value_name = "NAME")]
    property: Option<Column>,
    #[command(flatten)]
    geometry: GeometryFlags,
    #[command(flatten)]
    order: OrderFlags,
    /// Each facies' permeability. A continuous realization is its own
    #[arg(long, value_delimiter = ',', value_parser = by_facies, value_name = "0=1,1=500")]
    permeability: Vec<(String, f64)>,
}

impl RealizationFlags {
    fn split(self) -> (Realizations, Option<Permeability>) {
        let mut realizations = Realizations::default();
        realizations.paths = self.paths;
        realizations.options.size = self.size;
        realizations.options.variable = self.property;
        realizations.cell = self.geometry.cell;
        realizations.first_centre = self.geometry.first_centre;
        realizations.azimuth = self.geometry.azimuth;
        realizations.grid = self.geometry.grid;
        realizations.top = self.geometry.top.map(Input::new);
        realizations.base = self.geometry.base.map(Input::new);
        realizations.layering = self.geometry.layering;
        realizations.rows = self.order.rows;
        realizations.stacking = self.order.stacking;
        let is_given = !self.permeability.is_empty();
        (
            realizations,
            is_given.then(|| Permeability::ByFacies(self.permeability.into_iter().collect())),
        )
    }
}

#[derive(Args)]
struct CheckFlags {
    #[command(flatten)]
    realizations: RealizationFlags,
    /// The training image
    #[arg(long, value_name = "FILE", required_unless_present_any = ["ti_xy", "ti_xz", "ti_yz", "region_ti"])]
    ti: Option<PathBuf>,
    #[command(flatten)]
    images: ImageFlags,
    /// The training image's size, if its file does not give it
    #[arg(long, value_name = "AxBxC")]
    ti_size: Option<Size>,
    /// A grid with each cell's region, to judge each region by its own image
    #[arg(long, value_name = "FILE", requires = "region_ti")]
    regions: Option<PathBuf>,
    /// A region's code and its training image; repeat it for each region
    #[arg(long, value_name = "CODE=FILE", value_parser = region_image, requires = "regions")]
    region_ti: Vec<Region>,
    /// The points that the realizations were given
    #[arg(long, value_name = "FILE")]
    hard: Option<PathBuf>,
    /// Points that they were not given, to score their probabilities against
    #[arg(long, value_name = "FILE")]
    held_out: Option<PathBuf>,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    logs: LogFlags,
    /// The true grid, to score their probabilities against
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// The local proportions that they should follow
    #[arg(long, value_name = "FILE")]
    trend: Option<PathBuf>,
    /// The facies probabilities that they were given, as a cube or as points
    #[arg(long, value_name = "FILE")]
    soft: Option<PathBuf>,
    /// The proportions that they should have [default: the training image's]
    #[arg(long, value_delimiter = ',', value_parser = by_facies, value_name = "0=0.7,1=0.3")]
    proportions: Vec<(String, f64)>,
    /// Name the P10, P50 and P90 by a figure such as conn, or by the permeability kx, ky or kz
    #[arg(long, value_name = "FIGURE")]
    rank_by: Option<RankBy>,
    /// A grid file for the maps of probability, most likely facies and entropy
    #[arg(long, value_name = "FILE")]
    maps: Option<PathBuf>,
    #[command(flatten)]
    image: GridFlags,
    #[command(flatten)]
    run: RunFlags,
}

fn region_image(text: &str) -> Result<Region, &'static str> {
    let parsed =
        text.split_once('=').and_then(|(code, path)| Some((code.trim().parse().ok()?, path)));
    let (code, path) =
        parsed.ok_or("expected a region's code and its image, as in 1=delta.gslib")?;
    let mut region = Region::new(code);
    region.ti = Some(Input::new(path));
    Ok(region)
}

impl CheckFlags {
    fn check(self) -> Result<(Check, Console), mpsim::Error> {
        let mut check = Check::default();
        (check.realizations, check.permeability) = self.realizations.split();
        check.ti = Input::new(self.ti.unwrap_or_default());
        check.variables = self.images.variables;
        check.ti_xy = self.images.ti_xy.map(Input::new);
        check.ti_xz = self.images.ti_xz.map(Input::new);
        check.ti_yz = self.images.ti_yz.map(Input::new);
        let sections = check.ti_xy.iter_mut().chain(&mut check.ti_xz).chain(&mut check.ti_yz);
        check.regions = self.regions.map(Input::new);
        check.region = self.region_ti;
        let of_regions = check.region.iter_mut().flat_map(|region| &mut region.ti);
        for image in sections.chain(of_regions).chain([&mut check.ti]) {
            self.image.apply(self.ti_size, &mut image.options);
        }
        check.hard = self.hard.map(Input::new);
        check.held_out = self.held_out.map(Input::new);
        self.columns.apply(check.hard.iter_mut().chain(&mut check.held_out))?;
        self.image.mark(check.hard.iter_mut().chain(&mut check.held_out));
        self.logs.block(check.hard.iter_mut().chain(&mut check.held_out))?;
        check.collars = self.logs.collars;
        check.surveys = self.logs.surveys;
        check.truth = self.truth.map(Input::new);
        check.trend = self.trend.map(Input::new);
        check.soft = self.soft.map(Input::new);
        check.proportions = self.proportions.into_iter().collect();
        check.rank_by = self.rank_by;
        check.maps = self.maps;
        check.threads = self.run.threads;
        Ok((check, Console::new(self.run.quiet)))
    }
}

#[derive(Args)]
pub struct Validate {
    /// Print JSON, with every curve and each realization's figures
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: CheckFlags,
}

impl Validate {
    pub fn run(self) -> Outcome {
        let verdict =
            self.flags.check().and_then(|(check, mut console)| check.run(&mut console))?;
        show(&verdict, self.json)
    }
}

#[derive(Args)]
pub struct Report {
    /// The HTML file to write
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
    /// The report's title [default: the realizations' file name]
    #[arg(long)]
    title: Option<String>,
    #[command(flatten)]
    flags: CheckFlags,
}

impl Report {
    pub fn run(self) -> Outcome {
        let (mut check, mut console) = self.flags.check()?;
        check.report = Some(self.output);
        check.title = self.title;
        check.run(&mut console)?;
        Ok(())
    }
}

#[derive(Args)]
pub struct Upscale {
    #[command(flatten)]
    realizations: RealizationFlags,
    /// The cells of a block [default: the whole grid, and a table in place of files]
    #[arg(long, value_name = "AxBxC", requires = "output")]
    block: Option<Size>,
    /// The name of the three files for the blocks, which get _kx, _ky and _kz
    #[arg(short, long, value_name = "FILE", requires = "block")]
    output: Option<PathBuf>,
    /// Print JSON
    #[arg(long, conflicts_with = "block")]
    json: bool,
}

impl Upscale {
    pub fn run(self) -> Outcome {
        let (realizations, permeability) = self.realizations.split();
        let permeability = permeability.unwrap_or(Permeability::ByCell);
        match self.block.zip(self.output) {
            Some((block, output)) => Ok(realizations.upscale(&permeability, block, &output)?),
            None => show(&realizations.responses(&permeability)?, self.json),
        }
    }
}
