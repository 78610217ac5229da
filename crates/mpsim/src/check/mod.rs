//! Checking realizations from any program against a training image and data.
//!
//! A [`Check`] reads files. For grids in memory, gather the [`Evidence`] and add them to its
//! [`Review`]. Both end in a [`Verdict`], which displays as a table, serializes, and writes the
//! maps and the HTML report.
//!
//! ```
//! use mpsim::check::Evidence;
//! use mpsim::geogrid::{Size, generate::Channels};
//!
//! let size = Size::new(100, 100, 1)?;
//! let evidence = Evidence::new(Channels::default().draw(size, 0)?);
//! let mut review = evidence.review().with_pictures();
//! for index in 0..3 {
//!     review.add(index, &Channels::default().draw(size, 1 + index)?)?;
//! }
//! let verdict = review.finish()?;
//! assert!(verdict.to_string().contains("mph"));
//! assert!(verdict.report("Channels", "").starts_with("<!doctype html>"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod files;
mod parts;
mod response;
mod review;
mod verdict;

pub use files::{Check, Realizations};
pub use response::{Permeability, Responses};
pub use review::{Evidence, Review};
pub use verdict::{Measures, RankBy, Verdict};
