//! What the user sees: results on standard output, and all else on standard error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::ops::ControlFlow;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use mpsim::Observer;
use serde::Serialize;

use crate::{Outcome, signals};

const BAR_STEPS: f64 = 1000.0;

/// Prints a result. A reader that has had enough, as `head` has, is no error.
pub fn print(text: &str) -> Outcome {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Prints a result as text or as JSON.
pub fn show(result: &(impl Display + Serialize), as_json: bool) -> Outcome {
    let text = if as_json { serde_json::to_string_pretty(result)? } else { result.to_string() };
    print(&format!("{}\n", text.trim_end()))
}

/// Unlike `eprintln!`, it does not panic if nobody listens.
pub fn say(message: &str) {
    writeln!(std::io::stderr(), "{message}").ok();
}

/// Shows a job's notes, warnings and progress. The bar hides itself where there is no terminal.
pub struct Console {
    quiet: bool,
    bar: ProgressBar,
    is_drawing: bool,
}

impl Console {
    /// For a command that shows no progress.
    pub fn plain() -> Self {
        Self { quiet: false, bar: ProgressBar::hidden(), is_drawing: false }
    }

    pub fn new(quiet: bool) -> Self {
        let bar = if quiet {
            ProgressBar::hidden()
        } else {
            ProgressBar::new_spinner().with_message("preparing")
        };
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        Self { quiet, bar, is_drawing: false }
    }

    fn start_drawing(&mut self) {
        self.is_drawing = true;
        signals::leave_cancelling_to_the_job();
        if let Ok(style) = ProgressStyle::with_template("{wide_bar} {msg}, {eta} left") {
            self.bar.set_style(style);
        }
        self.bar.set_length(BAR_STEPS as u64);
        self.bar.reset_eta();
    }
}

impl Observer for Console {
    fn note(&mut self, message: &str) {
        if !self.quiet {
            self.bar.suspend(|| say(message));
        }
    }

    fn warning(&mut self, message: &str) {
        self.bar.suspend(|| say(&format!("warning: {message}")));
    }

    fn progress(&mut self, done: f64, total: usize) -> ControlFlow<()> {
        if !self.is_drawing {
            self.start_drawing();
        }
        self.bar.set_message(format!("{} of {total} realizations", done as usize));
        self.bar.set_position((BAR_STEPS * done / total as f64) as u64);
        if signals::was_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
