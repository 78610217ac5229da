//! What each realization aims for: proportions, or a histogram, of its own.
//!
//! A *statistic* is something that every cell has, and whose mean over the grid is in doubt: the
//! indicator of a facies, or a continuous variable's normal score and its square. Training keeps the
//! [`Variability`] of each. Preparing kriges its mean in each region from the data, under the image's
//! own covariance, which gives a [`Law`]. Each realization draws its [`Aims`] from that.

mod aim;
mod blocks;
mod coupling;
mod covariance;
mod forecast;
mod law;
mod outlook;
mod sequence;
mod subject;
mod variability;

pub(crate) use aim::{Aim, Aims, Warp};
pub(crate) use law::{Law, Nature};
pub(crate) use subject::Subject;
pub(crate) use variability::{Cells, Variability};
