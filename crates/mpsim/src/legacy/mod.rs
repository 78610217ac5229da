//! The parameter files of the programs that the papers came with.

mod lines;
mod mpesim;
mod mpesim_files;
mod snesim;

use std::path::Path;

use crate::{Error, Observer};
use lines::Lines;

/// Runs a parameter file of MPESIM (Lyster, 2009, Appendix B) or of Stanford's snesim 10, by the
/// published method. Paths are relative to the file.
pub fn run_parameter_file(
    path: impl AsRef<Path>,
    threads: Option<usize>,
    observer: &mut dyn Observer,
) -> Result<(), Error> {
    let lines = Lines::of_parameters(path.as_ref())?;
    let mut job =
        crate::Job { threads, sources: vec![path.as_ref().to_owned()], ..Default::default() };
    job.preset = Some(crate::Preset::Published);
    // The second line is MPESIM's number of grids, and snesim's four columns.
    if lines.leading_numbers(1) >= 4 {
        snesim::run(lines, job, observer)
    } else {
        mpesim::run(lines, job, observer)
    }
}
