//! Grids and tables in memory meet the rules of their files.

use mpsim::geogrid::PointValue::{Name, Number};
use mpsim::geogrid::io::{Origin, write_grid};
use mpsim::geogrid::ndarray::{Array2, Array4, s};
use mpsim::job::Input;
use mpsim::{Job, Observer};

use super::*;

#[derive(Default)]
struct Warnings(Vec<String>);

impl Observer for Warnings {
    /// Without the input's name.
    fn warning(&mut self, message: &str) {
        self.0.push(message.split_once(": ").map_or(message, |(_, rest)| rest).to_owned());
    }
}

fn outcome(job: &Job) -> (Vec<Grid>, Vec<String>) {
    let mut warnings = Warnings::default();
    let mut grids = Vec::new();
    let model = job.train(&mut warnings).unwrap();
    job.draw(&model, &mut warnings, |realization| grids.push(realization.grid)).unwrap();
    (grids, warnings.0)
}

#[test]
fn a_job_gives_the_same_grids_and_warnings_from_either() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: String| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let image = channels(size(60, 60, 1), 0.0, 1);
    let mut job = Job::default();
    job.size = Some(size(20, 10, 1));
    job.seed = Some(3);

    let mut from_files = job.clone();
    write_grid(folder.path().join("ti.gslib"), &image).unwrap();
    from_files.ti = vec![Input::new(folder.path().join("ti.gslib"))];
    let wells = "East,North,facies\n1.5,2.5,channel\n7,3,0\n99,3,0\n5,5,\n";
    from_files.hard = Some(Input::new(file("wells.csv", wells.into())));
    let mask = format!("20 10 1\n1\nmask\n{}{}", "1\n".repeat(180), "0\n".repeat(20));
    from_files.mask = Some(file("mask.gslib", mask));
    let trend = format!("20 10 1\n2\np0\np1\n{}", "0.7 0.305\n".repeat(200));
    from_files.trend = Some(Input::new(file("trend.gslib", trend)));

    job.ti = vec![Input::new(job.in_memory.hold(Origin::grid("ti", image)))];
    let columns = vec![
        ("East".into(), [1.5, 7.0, 99.0, 5.0].map(Number).into()),
        ("North".into(), [2.5, 3.0, 3.0, 5.0].map(Number).into()),
        ("facies".into(), vec![Name("channel".into()), Number(0.0), Number(0.0), Number(f64::NAN)]),
    ];
    job.hard = Some(Input::new(job.in_memory.hold(Origin::table("wells", columns))));
    // A part of a transposed array is not stored in the order of its cells.
    let mask = Array2::from_shape_fn([22, 10], |(_, y)| u8::from(y < 9));
    let mask = mask.reversed_axes().slice_move(s![.., 2..]);
    job.mask = Some(job.in_memory.hold(Origin::array("mask", mask).unwrap()));
    let trend = Array4::from_shape_fn([2, 1, 10, 20], |(facies, ..)| [0.7, 0.305][facies]);
    job.trend = Some(Input::new(job.in_memory.hold(Origin::array("trend", trend).unwrap())));

    let (grids, warnings) = outcome(&job);
    assert!(warnings.len() >= 3, "{warnings:?}");
    assert_eq!((grids, warnings), outcome(&from_files));

    job.size = Some(size(20, 11, 1));
    let error = job.conditions(&job.train(&mut ()).unwrap(), &mut ()).unwrap_err();
    assert_eq!(error.input(), Some("mask".as_ref()));
}
