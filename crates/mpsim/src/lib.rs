//! Multiple-point geostatistical simulation: equally likely models of facies that honour wells and
//! look like a training image.
//!
//! This crate runs [`Job`]s, keeps [`TrainedModel`]s in files, [`check`]s realizations, and
//! re-exports the libraries below.
//!
//! ```
//! use mpsim::geogrid::{Geometry, Size, generate::Channels};
//! use mpsim::samplers::{Conditions, Model, mps_gs};
//!
//! let image = Channels::default().draw(Size::new(120, 120, 1)?, 1)?;
//! let model = mps_gs::Settings::default().train(&image)?;
//! let simulation = model.prepare(&Conditions::new(Geometry::unit(Size::new(200, 100, 1)?)))?;
//! let realization = simulation.draw(7, 0)?;
//! assert!(mpsim::validate::histogram_difference(&image, &realization.grid, 1)? < 0.35);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod blindtest;
pub mod check;
pub mod inputs;
pub mod job;
pub mod variogram;

mod error;
mod legacy;
mod memory;
mod objects;
mod observer;
mod registry;
mod report;
mod text_table;

pub use error::Error;
pub use geogrid::ndarray;
pub use job::Job;
pub use legacy::run_parameter_file;
pub use objects::Objects;
pub use observer::Observer;
pub use registry::{Method, Preset, SettingHelp, SettingType, TrainedModel};
pub use {geogrid, mpsolve, mpstats, samplers, toml, validate};
