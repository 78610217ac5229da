//! Models that are made of other models.

pub mod nested;
pub mod properties;
pub mod scenarios;
