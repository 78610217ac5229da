//! Object-based training images: bodies are dropped at random until they fill their proportion.
//!
//! Lengths are in cells, and azimuths in degrees clockwise from north. A size that is left at
//! `None` is scaled to the grid.
//!
//! ```
//! use geogrid::{Size, generate::Channels};
//!
//! let image = Channels::default().draw(Size::new(200, 200, 1)?, 1)?;
//! assert_eq!(image.legend().name(1), Some("channel"));
//! assert!((0.25..0.35).contains(&image.proportions()[1]));
//! # Ok::<(), geogrid::Error>(())
//! ```

mod bedding;
mod bodies;
mod canvas;
mod channels;

pub use bedding::{Layers, Ripples};
pub use bodies::{Ellipses, Lobes};
pub use channels::Channels;
