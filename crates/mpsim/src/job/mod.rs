//! Jobs: all that one run needs, as a TOML file or the command's flags give it.

mod checksum;
mod choosing;
mod describe;
mod drawing;
mod export;
mod images;
mod input;
mod inputs;
mod keys;
mod learn;
mod memory;
mod outputs;
mod plan;
mod record;
mod report;
mod resume;
mod run;
mod template;
mod train;
mod trend;
mod variograms;

use std::path::PathBuf;

use geogrid::io::{GridOptions, PointOptions, ProportionOptions};
use geogrid::{Code, Layering, RowOrder, Size, Stacking};
use serde::{Deserialize, Serialize};
use toml::Table;

pub use crate::inputs::{MapOptions, Proportions, coarse_data, place_grid};
pub use crate::registry::{from_table, key_at_fault};
pub use checksum::Checksum;
pub use choosing::{Comparison, ImageRanking, LeaveOut, Trial};
pub use describe::Description;
pub use drawing::{fresh_seed, may_lack_cells};
pub(crate) use images::axes_in_grid;
pub use input::Input;
pub use keys::settings_from;
pub(crate) use outputs::{acceptance, check_writable, write_text};
pub use trend::TrendOptions;

use crate::inputs::InMemory;
use crate::{Method, Preset};

/// One run. `docs/cli.md` describes each key.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Job {
    /// The release that resolved the job. Another may draw other realizations from the same seed.
    pub version: Option<String>,
    /// The method; by default MPS-GS for facies, and otherwise patches.
    pub method: Option<Method>,
    /// The settings that `settings` are laid over.
    pub preset: Option<Preset>,
    /// The training image, or several to pool.
    #[serde(deserialize_with = "input::one_or_more", serialize_with = "input::as_one_or_more")]
    pub ti: Vec<Input<GridOptions>>,
    /// The image's variables to simulate together, each as `name` or `name:kind`.
    pub variables: Vec<String>,
    /// A map, which with another section takes the place of a 3D image.
    pub ti_xy: Option<Input<GridOptions>>,
    /// A vertical section along x.
    pub ti_xz: Option<Input<GridOptions>>,
    /// A vertical section along y.
    pub ti_yz: Option<Input<GridOptions>>,
    /// Variables that are known on both the image and the grid: their values on the image.
    #[serde(deserialize_with = "input::one_or_more", serialize_with = "input::as_one_or_more")]
    pub ti_guide: Vec<Input<GridOptions>>,
    /// Their values on the grid, in the same order.
    #[serde(deserialize_with = "input::one_or_more", serialize_with = "input::as_one_or_more")]
    pub guide: Vec<Input<GridOptions>>,
    /// How hard the guides pull, from 0 to 4; by default it is calibrated.
    pub guide_weight: Option<f64>,
    /// Values whose histogram a continuous variable is to have, in place of the image's.
    pub histogram: Option<Input<GridOptions>>,
    /// A grid whose missing cells are to be filled. It is its own training image if there is no other.
    pub fill: Option<Input<GridOptions>>,
    /// A saved model, in place of a training image.
    pub model: Option<PathBuf>,
    /// A file of variograms, beside a training image or in its place.
    pub variogram: Option<PathBuf>,
    /// The grid's size; by default the training image's.
    pub size: Option<Size>,
    /// A cell's length along x, y and z; by default 1.
    pub cell: Option<Vec<f64>>,
    /// The centre of the first cell; by default half a cell from the origin.
    pub first_centre: Option<Vec<f64>>,
    /// The direction of the grid's y axis, in degrees clockwise from north. It turns about its first centre.
    pub azimuth: Option<f64>,
    /// A file that places the cells in the place of those four keys, such as a corner-point grid.
    pub grid: Option<PathBuf>,
    /// The upper surface of a layered grid.
    pub top: Option<Input<GridOptions>>,
    /// Its lower surface.
    pub base: Option<Input<GridOptions>>,
    /// The number of layers between them, if there is no `size`.
    pub layers: Option<usize>,
    /// How they lie; by default proportional.
    pub layering: Option<Layering>,
    /// Points or logs whose facies is known.
    pub hard: Option<Input<PointOptions>>,
    /// Where the holes of those logs start.
    pub collars: Option<PathBuf>,
    /// How they deviate.
    pub surveys: Option<PathBuf>,
    /// Which row comes first in each input that is a matrix.
    pub rows: Option<RowOrder>,
    /// Which layer comes first in each such input, and in each grid with an index k.
    pub stacking: Option<Stacking>,
    /// Facies probabilities, as a cube or as points.
    pub soft: Option<Input<ProportionOptions>>,
    /// Further sources of those. In a job file, `soft` may also be the list of all.
    #[serde(deserialize_with = "input::one_or_more", serialize_with = "input::as_one_or_more")]
    pub more_soft: Vec<Input<ProportionOptions>>,
    /// Local proportions or a local mean, as a cube, an areal map or a vertical curve.
    pub trend: Option<Input<ProportionOptions>>,
    /// Those of further variables. In a job file, `trend` may also be the list of all.
    #[serde(deserialize_with = "input::one_or_more", serialize_with = "input::as_one_or_more")]
    pub more_trends: Vec<Input<ProportionOptions>>,
    /// A grid that marks the active cells with 1.
    pub mask: Option<PathBuf>,
    /// The global target proportions; by default the training image's.
    pub proportions: Proportions,
    /// How far each realization strays from the proportions or the histogram. By default those of the
    /// image fluctuate naturally, and those that are given do not.
    pub fluctuation: Option<samplers::Fluctuation>,
    /// Grids to start from, in turn.
    pub initial: Option<Input<GridOptions>>,
    /// A grid that marks with 1 the cells of the initial grids to draw afresh.
    pub update_region: Option<PathBuf>,
    /// A coarser grid whose facies the realizations keep.
    pub coarse: Option<Input<GridOptions>>,
    /// How many cells a coarse one is split into along x, y and z, if there is no `size`; by default 2.
    pub factor: Option<[usize; 3]>,
    /// A grid or a map of angles by which to turn the image, in degrees clockwise.
    pub rotation: Option<Input<MapOptions>>,
    /// One such angle, for all cells alike. In a job file, `rotation` may also be this number.
    pub angle: Option<f64>,
    /// A grid or a map of factors by which to stretch the image along each axis.
    pub affinity: Option<Input<MapOptions>>,
    /// The factors by which to stretch the image along each axis, in all cells alike.
    pub stretch: Option<[f64; 3]>,
    /// A grid with each cell's region.
    pub regions: Option<Input<GridOptions>>,
    /// The number of realizations; by default 1.
    pub realizations: Option<usize>,
    /// The index of the first realization; by default 0.
    pub first: Option<u64>,
    /// The seed; by default a fresh one.
    pub seed: Option<u64>,
    /// The number of threads; by default one per core.
    pub threads: Option<usize>,
    /// Where the realizations go. With `{i}` in it, each gets a file of its own.
    pub output: Option<PathBuf>,
    /// The name of each variable in the output; with a `table`, the properties to take from it.
    #[serde(deserialize_with = "input::one_or_more", serialize_with = "input::as_one_or_more")]
    pub name: Vec<String>,
    /// A table of each facies' properties, which the output holds in the place of the facies.
    pub table: Option<PathBuf>,
    /// Whether to draw only the realizations whose files are missing, with the first run's seed.
    #[serde(skip_serializing)]
    pub resume: bool,
    /// A CSV file for what each loop did, and for the scenario of each realization.
    pub trace: Option<PathBuf>,
    /// A grid file for how often each cell had each facies during Markov mesh updates.
    pub counts: Option<PathBuf>,
    /// An HTML file for a report on the realizations.
    pub report: Option<PathBuf>,
    /// The method's settings.
    pub settings: Table,
    /// Images for single multiple grids.
    pub grid_image: Vec<GridImage>,
    /// Secondary variables.
    pub secondary: Vec<Secondary>,
    /// What holds in each region of `regions`.
    pub region: Vec<Region>,
    /// The stages of a nested simulation.
    pub stage: Vec<Stage>,
    /// Alternative training images.
    pub scenario: Vec<Scenario>,
    /// Continuous properties to draw inside the facies.
    pub property: Vec<Property>,
    /// In a record: what each input held.
    pub checksum: Vec<Checksum>,
    /// In a record: the realizations' files that another job left, and that are not to be resumed.
    pub superseded: Vec<Checksum>,
    /// Grids and tables that stand in for the files of their names.
    #[serde(skip)]
    pub in_memory: InMemory,
    /// The files that the job itself was read from.
    #[serde(skip)]
    pub(crate) sources: Vec<PathBuf>,
}

/// A training image for one of the multiple grids.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct GridImage {
    /// The grid, from 1 for the finest.
    pub grid: usize,
    /// Its image.
    pub ti: Input<GridOptions>,
}

/// A secondary variable, such as seismic impedance (SNESIM).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Secondary {
    /// Its training image, cell for cell with that of the facies.
    pub ti: Option<Input<GridOptions>>,
    /// Its values on the grid. Unless it has its own, the image's `thresholds` cut them.
    pub data: Option<Input<GridOptions>>,
}

/// One region of a non-stationary model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Region {
    /// Its number in the map of regions.
    pub code: Code,
    /// Its training image; by default the job's.
    pub ti: Option<Input<GridOptions>>,
    /// The guides of that image.
    #[serde(
        default,
        deserialize_with = "input::one_or_more",
        skip_serializing_if = "Vec::is_empty",
        serialize_with = "input::as_one_or_more"
    )]
    pub ti_guide: Vec<Input<GridOptions>>,
    /// Its target proportions; by default the job's, or else its image's.
    #[serde(default)]
    pub proportions: Proportions,
    /// Its trend; by default the job's. A curve may span just the region's layers.
    pub trend: Option<Input<ProportionOptions>>,
}

impl Region {
    /// The region with this `code`, which has nothing of its own yet.
    pub fn new(code: Code) -> Self {
        Self { code, ti: None, ti_guide: Vec::new(), proportions: Proportions::new(), trend: None }
    }
}

/// One stage of a nested simulation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Stage {
    /// The facies that it lays down; by default all that are left in its image.
    pub facies: Vec<Code>,
    /// Whether it draws over the earlier stages, not in the cells that they left.
    pub overprint: bool,
    /// Its training image; by default the job's.
    pub ti: Option<Input<GridOptions>>,
    /// The guides of that image; by default the job's.
    #[serde(
        default,
        deserialize_with = "input::one_or_more",
        skip_serializing_if = "Vec::is_empty",
        serialize_with = "input::as_one_or_more"
    )]
    pub ti_guide: Vec<Input<GridOptions>>,
    /// Its method; by default the job's.
    pub method: Option<Method>,
    /// Its settings, laid over the job's if it has the job's method.
    pub settings: Table,
}

/// One of several training images that a realization may follow.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Scenario {
    /// The image. Its path is empty if the scenario has sections.
    #[serde(default, skip_serializing_if = "Input::is_unset")]
    pub ti: Input<GridOptions>,
    /// A map, which with one or both of the next takes the place of the image.
    pub ti_xy: Option<Input<GridOptions>>,
    /// A section that looks north.
    pub ti_xz: Option<Input<GridOptions>>,
    /// A section that looks west.
    pub ti_yz: Option<Input<GridOptions>>,
    /// The guides of that image; by default the job's.
    #[serde(
        default,
        deserialize_with = "input::one_or_more",
        skip_serializing_if = "Vec::is_empty",
        serialize_with = "input::as_one_or_more"
    )]
    pub ti_guide: Vec<Input<GridOptions>>,
    /// Its share of the realizations, relative to the others; by default 1.
    pub weight: Option<f64>,
    /// Its settings, laid over the job's.
    #[serde(default)]
    pub settings: Table,
}

/// One continuous property inside one facies. Its data are the column of its name in the job's `hard`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Property {
    /// Its name, such as `porosity`.
    pub name: String,
    /// The facies' code.
    pub facies: Code,
    /// The code of a region; by default all that have no entry of their own.
    pub region: Option<Code>,
    /// Its local mean there, as a cube, an areal map or a vertical curve.
    pub trend: Option<Input<ProportionOptions>>,
    /// The file of its variogram there. Without this or a `ti`, one is fitted to its data.
    pub variogram: Option<PathBuf>,
    /// An image of it, for its histogram, and for its variogram if none is given.
    pub ti: Option<Input<GridOptions>>,
    /// The settings of SGSIM.
    #[serde(default)]
    pub settings: Table,
}

impl Property {
    /// The property `name` inside `facies`.
    pub fn new(name: impl Into<String>, facies: Code) -> Self {
        Self {
            name: name.into(),
            facies,
            region: None,
            trend: None,
            variogram: None,
            ti: None,
            settings: Table::new(),
        }
    }
}

impl Job {
    /// The path of every input, to read or to change.
    fn input_paths(&mut self) -> Vec<&mut PathBuf> {
        let mut grids: Vec<_> = self.ti.iter_mut().collect();
        grids
            .extend([&mut self.initial, &mut self.regions, &mut self.coarse].into_iter().flatten());
        grids.extend([&mut self.ti_xy, &mut self.ti_xz, &mut self.ti_yz].into_iter().flatten());
        grids.extend(
            [&mut self.histogram, &mut self.fill, &mut self.top, &mut self.base]
                .into_iter()
                .flatten(),
        );
        grids.extend(self.ti_guide.iter_mut().chain(&mut self.guide));
        grids.extend(self.grid_image.iter_mut().map(|image| &mut image.ti));
        for Secondary { ti, data } in &mut self.secondary {
            grids.extend(ti.iter_mut().chain(data));
        }
        let mut locals: Vec<_> = self.soft.iter_mut().chain(&mut self.trend).collect();
        locals.extend(self.more_soft.iter_mut().chain(&mut self.more_trends));
        for Region { ti, ti_guide, trend, .. } in &mut self.region {
            grids.extend(ti.iter_mut().chain(ti_guide));
            locals.extend(trend);
        }
        grids.extend(
            self.stage.iter_mut().flat_map(|stage| stage.ti.iter_mut().chain(&mut stage.ti_guide)),
        );
        for Scenario { ti, ti_xy, ti_xz, ti_yz, ti_guide, .. } in &mut self.scenario {
            grids.extend(ti_guide.iter_mut().chain(Some(ti).filter(|ti| !ti.is_unset())));
            grids.extend([ti_xy, ti_xz, ti_yz].into_iter().flatten());
        }

        let mut paths: Vec<_> = grids.into_iter().map(|input| &mut input.path).collect();
        paths.extend(self.hard.iter_mut().map(|input| &mut input.path));
        paths.extend(locals.into_iter().map(|input| &mut input.path));
        paths.extend(
            self.rotation.iter_mut().chain(&mut self.affinity).map(|input| &mut input.path),
        );
        let plain = [&mut self.model, &mut self.mask, &mut self.update_region, &mut self.variogram];
        paths.extend(plain.into_iter().flatten());
        let of_the_field = [&mut self.grid, &mut self.collars, &mut self.surveys, &mut self.table];
        paths.extend(of_the_field.into_iter().flatten());
        for Property { variogram, ti, trend, .. } in &mut self.property {
            paths.extend(trend.iter_mut().map(|input| &mut input.path));
            paths.extend(variogram.iter_mut().chain(ti.iter_mut().map(|input| &mut input.path)));
        }
        paths
    }

    /// Applies `change` to the path of every input and output.
    fn move_paths(&mut self, change: impl Fn(&std::path::Path) -> PathBuf) {
        self.input_paths().into_iter().for_each(|path| *path = change(path));
        let outputs = self
            .output
            .iter_mut()
            .chain(&mut self.trace)
            .chain(&mut self.report)
            .chain(&mut self.counts);
        let checked =
            self.checksum.iter_mut().chain(&mut self.superseded).map(|file| &mut file.path);
        outputs.chain(checked).for_each(|path| *path = change(path));
    }
}
