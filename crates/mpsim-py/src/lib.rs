//! The native part of the Python package. Jobs and results cross as JSON, and grids as arrays.
//! Every call that takes time lets go of the interpreter.

mod arrays;
mod held;
mod model;
mod tasks;
mod watcher;

use mpsim::job::{from_table, key_at_fault};
use mpsim::toml::Table;
use pyo3::prelude::*;
use serde::de::DeserializeOwned;

pyo3::create_exception!(
    mpsim,
    Error,
    pyo3::exceptions::PyValueError,
    "An input or a setting cannot be used."
);

/// An error whose `field` is the input or the setting at fault, if it tells one.
fn refusal(error: impl Into<mpsim::Error>) -> PyErr {
    let error = error.into();
    let input = error.input().map(|path| path.to_string_lossy().into_owned());
    with_field(&error, input.or(error.setting().map(str::to_owned)))
}

fn with_field(problem: &impl std::fmt::Display, field: Option<String>) -> PyErr {
    let error = Error::new_err(problem.to_string());
    Python::attach(|py| error.value(py).setattr("field", field)).err().unwrap_or(error)
}

/// Going through TOML gives the hints that a job file would get.
fn parse<T: DeserializeOwned>(json: &str) -> PyResult<T> {
    let table: Table = serde_json::from_str(json).map_err(|error| with_field(&error, None))?;
    from_table(table.clone()).map_err(|error| with_field(&error, key_at_fault::<T>(&table)))
}

#[pymodule]
mod _core {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        Error,
        arrays::{colours, generate, read, transform, write},
        held::Held,
        model::Model,
        tasks::{
            blindtest, check, crossvalidate, describe, rank, run, settings, trend, upscale,
            variogram,
        },
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn give_errors_a_field(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.py().get_type::<Error>().setattr("field", module.py().None())
    }

    #[pyfunction]
    fn fresh_seed() -> u64 {
        mpsim::job::fresh_seed()
    }

    /// Calls `end` once the unfinished outputs are gone.
    #[pyfunction]
    fn discard_unfinished(end: &Bound<'_, PyAny>) {
        mpsim::geogrid::io::discard_unfinished(|| drop(end.call0()));
    }

    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| mpsim_cli::run(arguments))
    }
}
