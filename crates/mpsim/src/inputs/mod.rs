//! From files, or from grids and tables in memory, to checked images and [`Conditions`], with the
//! same rules and warnings for both. A [`Job`](crate::Job) fills these.
//!
//! ```
//! use mpsim::geogrid::{PointValue::Number, Size, generate::Channels, io::Origin};
//! use mpsim::inputs::Inputs;
//! use mpsim::{Method, Preset, TrainedModel};
//!
//! let image = Channels::default().draw(Size::new(60, 60, 1)?, 1)?;
//! let settings = Default::default();
//! let model = TrainedModel::train(Method::Snesim, Preset::Default, &settings, vec![image.into()], None)?;
//!
//! let columns = [("Easting", 25.0), ("Northing", 5.0), ("facies", 1.0)];
//! let columns = columns.map(|(name, number)| (name.to_owned(), vec![Number(number)]));
//! let mut inputs = Inputs::default();
//! inputs.cell = Some(vec![10.0, 10.0]);
//! inputs.hard = Some(Origin::table("wells", columns.into()).into());
//! let conditions = inputs.conditions(&model, &mut ())?;
//! assert_eq!(conditions.hard.unwrap().data()[0].cell, 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Conditions`]: samplers::Conditions

mod conditions;
mod idle;
mod in_memory;
mod local;
mod maps;
mod placement;
mod proportions;
mod rescale;
mod site;
mod source;
mod variables;

use geogrid::io::{GridOptions, Origin, PointOptions, ProportionOptions};
use geogrid::{Code, Layering, Size};

pub use in_memory::InMemory;
pub use maps::MapOptions;
pub use placement::{coarse_data, place_grid};
pub use proportions::Proportions;
pub(crate) use proportions::distribution;
pub use source::Source;
pub(crate) use source::{can_be_read_again, heard, name_file, report};
pub(crate) use variables::split_variable;

/// A grid and all that is known on it, not yet read or checked. Each field is the key of a
/// [`Job`](crate::Job) with its name, and is described there.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
#[expect(missing_docs)]
pub struct Inputs {
    pub size: Option<Size>,
    pub cell: Option<Vec<f64>>,
    pub first_centre: Option<Vec<f64>>,
    pub azimuth: Option<f64>,
    pub grid: Option<Origin>,
    pub top: Option<Source<GridOptions>>,
    pub base: Option<Source<GridOptions>>,
    pub layers: Option<usize>,
    pub layering: Option<Layering>,
    /// Its origin brings any collars and surveys.
    pub hard: Option<Source<PointOptions>>,
    pub soft: Option<Source<ProportionOptions>>,
    pub more_soft: Vec<Source<ProportionOptions>>,
    pub trend: Option<Source<ProportionOptions>>,
    pub more_trends: Vec<Source<ProportionOptions>>,
    /// The trend of each region that has one, with the region's code.
    pub region_trends: Vec<(Code, Source<ProportionOptions>)>,
    /// The trend of each property that has one.
    pub property_trends: Vec<PropertyTrend>,
    pub mask: Option<Origin>,
    pub proportions: Proportions,
    pub fluctuation: Option<samplers::Fluctuation>,
    pub initial: Option<Source<GridOptions>>,
    pub update_region: Option<Origin>,
    pub coarse: Option<Source<GridOptions>>,
    pub factor: Option<[usize; 3]>,
    pub rotation: Option<Source<MapOptions>>,
    pub angle: Option<f64>,
    pub affinity: Option<Source<MapOptions>>,
    pub stretch: Option<[f64; 3]>,
    pub regions: Option<Source<GridOptions>>,
    /// Each region's code, and its target proportions if it has any.
    pub region: Vec<(Code, Proportions)>,
    /// The classes of each secondary variable on the grid.
    pub secondary: Vec<Source<GridOptions>>,
    pub guide: Vec<Source<GridOptions>>,
    pub guide_weight: Option<f64>,
    pub histogram: Option<Source<GridOptions>>,
    pub fill: Option<Source<GridOptions>>,
    /// Whether variograms give the model its continuity along an axis on which its image is flat.
    pub(crate) has_variograms: bool,
    /// Whether one of them has a vertical range of 0.
    pub(crate) has_flat_variogram: bool,
}

/// The local mean of a property inside one facies.
#[derive(Clone, Debug, PartialEq)]
pub struct PropertyTrend {
    /// The property's name.
    pub name: String,
    /// The facies' code.
    pub facies: Code,
    /// The code of a region, if it holds only there.
    pub region: Option<Code>,
    /// A cube, an areal map or a vertical curve.
    pub trend: Source<ProportionOptions>,
}
