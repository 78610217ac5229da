//! The parameter files of the programs that the papers came with.

mod commands;
mod lines;
mod mesh;
mod mesh_files;
mod mpesim;
mod mpesim_files;
mod mps_rp;
mod mpslib;
mod snesim;

use std::path::Path;

use crate::{Error, Observer};
use commands::Commands;
pub(crate) use lines::Lines;

/// Runs a parameter file of MPESIM (Lyster, 2009, Appendix B), of Stanford's snesim 10, of MPSlib, of
/// MPS-RP or of the Markov mesh program, by the published method. Paths are relative to the file.
pub fn run_parameter_file(
    path: impl AsRef<Path>,
    threads: Option<usize>,
    observer: &mut dyn Observer,
) -> Result<(), Error> {
    let text = geogrid::io::read_text(&path)?;
    if Commands::are_in(&text) {
        return mesh::run(path.as_ref(), Commands::parse(path.as_ref(), &text)?, threads, observer);
    }
    let mut job =
        crate::Job { threads, sources: vec![path.as_ref().to_owned()], ..Default::default() };
    job.preset = Some(crate::Preset::Published);
    if mpslib::is_in(&text) {
        return mpslib::run(path.as_ref(), &text, job, observer);
    }
    let lines = Lines::of_parameters(path.as_ref())?;
    // The first line is a file's name for snesim. The second holds MPESIM's number of grids, and
    // four numbers for the others.
    match (lines.leading_numbers(0), lines.leading_numbers(1)) {
        (0, 4..) => snesim::run(lines, job, observer),
        (_, 4..) => mps_rp::run(lines, job, observer),
        _ => mpesim::run(lines, job, observer),
    }
}
