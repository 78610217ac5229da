//! Models that are made of other models.

pub mod nested;
pub mod scenarios;
