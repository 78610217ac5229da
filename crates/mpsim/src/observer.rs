use std::ops::ControlFlow;

/// Hears what a job does. The library itself prints nothing; `()` is the observer that ignores all.
pub trait Observer {
    /// A fact about the run, such as its seed or its derived settings.
    fn note(&mut self, _message: &str) {}

    /// Input that needed a decision, and the rule that was applied.
    fn warning(&mut self, _message: &str) {}

    /// The realizations do not give something that was asked. By default it is a warning.
    fn miss(&mut self, message: &str) {
        self.warning(message);
    }

    /// How many of the `total` realizations' worth of work is done. `Break` cancels the job.
    fn progress(&mut self, _done: f64, _total: usize) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

impl Observer for () {}
