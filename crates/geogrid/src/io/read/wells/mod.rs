//! Wells: points, and logs along holes.

pub(super) mod axes;
mod desurvey;
mod holes;
mod intervals;
pub(super) mod las;
mod logs;
pub(in crate::io) mod points;
