use std::ops::ControlFlow;

use mpsim::Observer;
use pyo3::prelude::*;

/// Passes what a job says on to a Python object with the methods of an [`Observer`].
pub struct Watcher(pub Py<PyAny>);

impl Observer for Watcher {
    fn note(&mut self, message: &str) {
        Python::attach(|py| self.0.call_method1(py, "note", (message,)).ok());
    }

    fn warning(&mut self, message: &str) {
        Python::attach(|py| self.0.call_method1(py, "warning", (message,)).ok());
    }

    fn miss(&mut self, message: &str) {
        Python::attach(|py| self.0.call_method1(py, "miss", (message,)).ok());
    }

    fn progress(&mut self, done: f64, total: usize) -> ControlFlow<()> {
        let goes_on =
            Python::attach(|py| self.0.call_method1(py, "progress", (done, total))?.is_truthy(py));
        if goes_on.unwrap_or(false) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}
