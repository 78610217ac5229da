//! The native part of the Python package. Jobs and results cross as JSON, and grids as flat arrays.
//! Every call that takes time lets go of the interpreter.

mod arrays;
mod model;
mod tasks;
mod watcher;

use pyo3::prelude::*;
use serde::de::DeserializeOwned;

pyo3::create_exception!(
    mpsim,
    Error,
    pyo3::exceptions::PyValueError,
    "An input or a setting cannot be used."
);

fn refusal(error: impl std::fmt::Display) -> PyErr {
    Error::new_err(error.to_string())
}

/// Going through TOML gives the hints that a job file would get.
fn parse<T: DeserializeOwned>(json: &str) -> PyResult<T> {
    mpsim::job::from_table(serde_json::from_str(json).map_err(refusal)?).map_err(refusal)
}

#[pymodule]
mod _core {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        Error,
        arrays::{colours, generate, read, transform, write},
        model::Model,
        tasks::{check, crossvalidate, describe, rank, run, settings, trend, upscale, variogram},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn fresh_seed() -> u64 {
        mpsim::job::fresh_seed()
    }

    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| mpsim_cli::run(arguments))
    }
}
