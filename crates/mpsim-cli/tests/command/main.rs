//! The real binary, as a user runs it.

mod checks;
mod combined;
mod errors;
mod field;
mod jobs;
mod legacy;
mod markov_mesh;
mod papers;
mod released;
mod requests;
mod uncertainty;
mod variables;
mod variograms;

use std::path::PathBuf;
use std::process::{Command, Output};

/// A folder with a small training image `ti.gslib` and three wells `wells.csv`.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.ok("generate channels --size 64x64 -o ti.gslib");
        folder.write("wells.csv", "x,y,facies\n3.5,4.5,1\n10.5,7.5,0\n17.5,2.5,channel\n");
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The values of a GSLIB file of one column.
    fn values(&self, name: &str) -> Vec<i64> {
        self.read(name).lines().skip(3).map(|line| line.parse().unwrap()).collect()
    }

    fn reals(&self, name: &str) -> Vec<f64> {
        self.read(name).lines().skip(3).map(|line| line.parse().unwrap()).collect()
    }

    /// The columns of a GSLIB file.
    fn columns(&self, name: &str) -> Vec<Vec<f64>> {
        let text = self.read(name);
        let count: usize = text.lines().nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        let numbers = text.lines().skip(2 + count).flat_map(str::split_whitespace);
        let numbers: Vec<f64> = numbers.map(|number| number.parse().unwrap()).collect();
        (0..count)
            .map(|column| numbers[column..].iter().step_by(count).copied().collect())
            .collect()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mpsim"));
        command.current_dir(&self.0).args(arguments.split_whitespace());
        command
    }

    /// Standard output and standard error of a run that must succeed.
    fn ok(&self, arguments: &str) -> (String, String) {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(status.success(), "{arguments}: {stderr}");
        (stdout, stderr)
    }

    /// A run that must fail with one line, which holds all of `words`.
    fn fails(&self, arguments: &str, words: &[&str]) {
        let output = self.command(arguments).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        let is_clear =
            message.lines().count() == 1 && words.iter().all(|word| message.contains(word));
        assert!(output.status.code() == Some(1) && is_clear, "{arguments}: {message}");
    }
}

/// A GSLIB file of one column.
fn column(title: &str, values: impl IntoIterator<Item = impl ToString>) -> String {
    format!("{title}\n1\nv\n")
        + &values.into_iter().map(|value| value.to_string() + "\n").collect::<String>()
}
