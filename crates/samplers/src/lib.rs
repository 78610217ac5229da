//! Methods that simulate facies or a continuous property, behind one trait and one driver.
//!
//! ```
//! use geogrid::{FaciesGrid, Geometry, Size};
//! use samplers::{Conditions, Model, mps_gs};
//!
//! let size = Size::new(60, 60, 1)?;
//! let discs = size.positions().map(|[x, y, _]| {
//!     Some(i64::from((x % 12).abs_diff(6).pow(2) + (y % 12).abs_diff(6).pow(2) < 14))
//! });
//! let image = FaciesGrid::from_codes(Geometry::unit(size), discs)?;
//!
//! let model = mps_gs::Settings::default().train(&image)?;
//! let simulation = model.prepare(&Conditions::new(Geometry::unit(Size::new(80, 40, 1)?)))?;
//! let realization = simulation.draw(1, 0)?;
//! assert!((realization.grid.proportions()[1] - image.proportions()[1]).abs() < 0.05);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod anneal;
pub mod audit;
pub mod markov_mesh;
pub mod mps_gs;
pub mod mps_rp;
pub mod optimization;
pub mod patches;
pub mod sgsim;
pub mod sisim;
pub mod snesim;

mod bits;
mod conditions;
mod ensemble;
mod error;
mod idle;
mod known;
mod kriged;
mod level;
mod model;
mod nested;
mod path;
mod sampling;
mod scenarios;
mod settings;
mod steering;
mod stream;
mod tiles;
mod training;
mod zones;

pub use conditions::{Conditions, Regions};
pub use ensemble::{Ensemble, Threads};
pub use error::Error;
pub use idle::Idle;
pub use kriged::{KrigingPath, Lengths};
pub use model::{Loop, Model, Realization, Request, Simulation, ValueModel};
pub use nested::{Nested, Stage};
pub use path::Path;
pub use scenarios::Scenarios;
pub use settings::MethodSettings;
pub use steering::LocalRule;
pub use training::Images;
