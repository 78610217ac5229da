//! The machinery that methods share, and that knows nothing of target proportions.

pub mod bits;
pub mod descent;
pub mod ensemble;
pub mod kriged;
pub mod level;
pub mod optimization;
pub mod path;
pub mod sampling;
pub mod zones;
