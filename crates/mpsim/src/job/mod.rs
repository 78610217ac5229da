//! Jobs: all that one run needs, as a TOML file or the command's flags give it.

mod checksum;
mod choosing;
mod drawing;
mod input;
mod inputs;
mod keys;
mod memory;
mod outputs;
mod record;
mod resume;
mod run;
mod template;
mod train;
mod trend;
mod variograms;

use std::path::PathBuf;

use geogrid::io::{GridOptions, PointOptions, ProportionOptions};
use geogrid::{Code, Size};
use serde::{Deserialize, Serialize};
use toml::Table;

pub use crate::inputs::{MapOptions, Proportions, coarse_data, place_grid};
pub use crate::registry::{from_table, key_at_fault};
pub use checksum::Checksum;
pub use choosing::{Comparison, ImageRanking, LeaveOut, Trial};
pub use drawing::fresh_seed;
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
    /// The method; by default MPS-GS.
    pub method: Option<Method>,
    /// The settings that `settings` are laid over.
    pub preset: Option<Preset>,
    /// The training image, or several to pool.
    #[serde(deserialize_with = "input::one_or_more", serialize_with = "input::as_one_or_more")]
    pub ti: Vec<Input<GridOptions>>,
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
    /// Points whose facies is known.
    pub hard: Option<Input<PointOptions>>,
    /// Facies probabilities, as a cube or as points.
    pub soft: Option<Input<ProportionOptions>>,
    /// Local proportions, as a cube, an areal map or a vertical curve.
    pub trend: Option<Input<ProportionOptions>>,
    /// A grid that marks the active cells with 1.
    pub mask: Option<PathBuf>,
    /// The global target proportions; by default the training image's.
    pub proportions: Proportions,
    /// Grids to start from, in turn.
    pub initial: Option<Input<GridOptions>>,
    /// A grid that marks with 1 the cells of the initial grids to draw afresh.
    pub update_region: Option<PathBuf>,
    /// A coarser grid whose facies the realizations keep.
    pub coarse: Option<Input<GridOptions>>,
    /// How many cells a coarse one is split into along x, y and z, if there is no `size`; by default 2.
    pub factor: Option<[usize; 3]>,
    /// A grid of angles by which to turn the image, in degrees clockwise.
    pub rotation: Option<Input<MapOptions>>,
    /// A grid of factors by which to stretch the image along each axis.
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
    /// Its target proportions; by default the job's, or else its image's.
    #[serde(default)]
    pub proportions: Proportions,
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
    /// The image.
    pub ti: Input<GridOptions>,
    /// Its share of the realizations, relative to the others; by default 1.
    pub weight: Option<f64>,
    /// Its settings, laid over the job's.
    #[serde(default)]
    pub settings: Table,
}

impl Job {
    /// The path of every input, to read or to change.
    fn input_paths(&mut self) -> Vec<&mut PathBuf> {
        let grids = (self
            .ti
            .iter_mut()
            .chain(&mut self.initial)
            .chain(&mut self.regions)
            .chain(&mut self.coarse))
        .chain(self.grid_image.iter_mut().map(|image| &mut image.ti))
        .chain(
            self.secondary
                .iter_mut()
                .flat_map(|secondary| secondary.ti.iter_mut().chain(&mut secondary.data)),
        )
        .chain(self.region.iter_mut().flat_map(|region| &mut region.ti))
        .chain(self.stage.iter_mut().flat_map(|stage| &mut stage.ti))
        .chain(self.scenario.iter_mut().map(|scenario| &mut scenario.ti));
        (grids.map(|input| &mut input.path))
            .chain(self.hard.iter_mut().map(|input| &mut input.path))
            .chain(self.soft.iter_mut().chain(&mut self.trend).map(|input| &mut input.path))
            .chain(self.rotation.iter_mut().chain(&mut self.affinity).map(|input| &mut input.path))
            .chain(
                self.model
                    .iter_mut()
                    .chain(&mut self.mask)
                    .chain(&mut self.update_region)
                    .chain(&mut self.variogram),
            )
            .collect()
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
