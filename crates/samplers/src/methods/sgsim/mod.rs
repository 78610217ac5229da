//! Sequential Gaussian simulation of a continuous property, by simple kriging (Deutsch and Journel,
//! 1998).
//!
//! ```
//! use geogrid::{Geometry, Size};
//! use mpstats::{Shape, Structure, VariogramModel};
//! use samplers::{Conditions, Lengths, ValueModel, sgsim};
//!
//! let round = Structure { shape: Shape::Spherical, sill: 1.0, ranges: [12.0; 3], angles: [0.0; 3] };
//! let variogram = VariogramModel::new(0.0, vec![round])?;
//! let model = sgsim::Settings::default().with_variogram(variogram, Lengths::Cells, None)?;
//! let mut conditions = Conditions::new(Geometry::unit(Size::new(50, 50, 1)?));
//! conditions.hard_values = vec![(120, 2.5)];
//! assert_eq!(model.prepare(&conditions)?.draw(1, 0)?.grid.values()[120], 2.5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod model;
mod simulation;

pub use model::{Histogram, Model, Settings};
