//! The syntax of a Markov mesh model file: commands in capitals, each with its values up to a
//! semicolon, and comments after `!`.

use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use geogrid::Size;

use crate::Error;

const NAMES: [&str; 14] = [
    "WORKFLOW",
    "REALIZATIONS",
    "SIMBOXDEFINITION",
    "TI",
    "DIRECTION",
    "FACIES",
    "TWOPOINT",
    "NEIGHBOURHOOD",
    "CONDITIONING",
    "WELLDATA",
    "SEISMICATTRIBUTES",
    "LOCALUPDATE",
    "ITERATIONS",
    "SEED",
];

/// The values of one command, with their lines.
pub(super) struct Command {
    path: PathBuf,
    name: &'static str,
    words: VecDeque<(usize, String)>,
}

pub(super) struct Commands {
    path: PathBuf,
    by_name: BTreeMap<&'static str, Command>,
}

fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).flat_map(|(number, line)| {
        let pieces = line
            .split('!')
            .next()
            .unwrap_or("")
            .split_whitespace()
            .flat_map(|word| word.split_inclusive(';'));
        pieces
            .flat_map(|piece| {
                [piece.trim_end_matches(';'), if piece.ends_with(';') { ";" } else { "" }]
            })
            .filter(|word| !word.is_empty())
            .map(move |word| (number, word))
    })
}

impl Commands {
    pub fn are_in(text: &str) -> bool {
        words(text).any(|(_, word)| word == "WORKFLOW")
    }

    pub fn parse(path: &Path, text: &str) -> Result<Self, Error> {
        let mut by_name = BTreeMap::new();
        let mut words = words(text).peekable();
        let known = |word: &str| {
            NAMES.into_iter().find(|&name| name == word.replace("NEIGHBORHOOD", "NEIGHBOURHOOD"))
        };
        while let Some((line, word)) = words.find(|&(_, word)| word != ";") {
            let fail =
                |problem: &str| Error::file(path, format!("line {line}: `{word}` {problem}"));
            let name = known(word)
                .ok_or_else(|| fail(&format!("is no command: those are {}", NAMES.join(", "))))?;
            // The manual itself forgets a semicolon, so the next command also ends this one.
            let values = std::iter::from_fn(|| {
                words.next_if(|&(_, word)| word != ";" && known(word).is_none())
            });
            let command = Command {
                path: path.into(),
                name,
                words: values.map(|(line, word)| (line, word.into())).collect(),
            };
            if by_name.insert(name, command).is_some() {
                return Err(fail("is given twice"));
            }
        }
        Ok(Self { path: path.into(), by_name })
    }

    pub fn optional(&mut self, name: &str) -> Option<Command> {
        self.by_name.remove(name)
    }

    pub fn take(&mut self, name: &str) -> Result<Command, Error> {
        self.optional(name).ok_or_else(|| {
            Error::file(&self.path, format!("this workflow needs the command {name}"))
        })
    }
}

impl Command {
    pub fn is_done(&self) -> bool {
        self.words.is_empty()
    }

    /// The next value, which `is_valid` must accept.
    pub fn checked<T: FromStr>(
        &mut self,
        what: &str,
        is_valid: impl Fn(&T) -> bool,
    ) -> Result<T, Error> {
        let (line, word) = self.words.pop_front().ok_or_else(|| {
            Error::file(&self.path, format!("{} ends where {what} should be", self.name))
        })?;
        word.parse().ok().filter(is_valid).ok_or_else(|| {
            Error::file(&self.path, format!("line {line}: expected {what}, found `{word}`"))
        })
    }

    pub fn one<T: FromStr>(&mut self, what: &str) -> Result<T, Error> {
        self.checked(what, |_| true)
    }

    pub fn flag(&mut self, what: &str) -> Result<bool, Error> {
        Ok(self.checked::<u8>(&format!("0 or 1 for {what}"), |&flag| flag < 2)? == 1)
    }

    pub fn array<T: FromStr + Copy + Default, const N: usize>(
        &mut self,
        what: &str,
    ) -> Result<[T; N], Error> {
        let mut values = [T::default(); N];
        values.iter_mut().try_for_each(|value| self.one(what).map(|read| *value = read))?;
        Ok(values)
    }

    pub fn size(&mut self, what: &str) -> Result<Size, Error> {
        let [nx, ny, nz] = self.array(what)?;
        Size::new(nx, ny, nz).map_err(|error| Error::file(&self.path, error))
    }

    /// The rest of the line, relative to the model file. Away from Windows a drive is dropped.
    pub fn name(&mut self, what: &str) -> Result<String, Error> {
        let line = self.words.front().map(|&(line, _)| line);
        let mut name: String = self.one(what)?;
        while let Some((_, word)) = self.words.pop_front_if(|(its_line, word)| {
            Some(*its_line) == line && word.parse::<f64>().is_err()
        }) {
            name += &format!(" {word}");
        }
        let name = name.replace('\\', "/");
        Ok(if cfg!(not(windows)) && name.get(1..3) == Some(":/") { name[3..].into() } else { name })
    }

    /// An input, which may also lie beside the model file under its bare name.
    pub fn input(&mut self, what: &str) -> Result<PathBuf, Error> {
        let given = self.path.with_file_name("").join(self.name(what)?);
        let beside = self.path.with_file_name(given.file_name().unwrap_or_default());
        Ok(if !given.exists() && beside.is_file() { beside } else { given })
    }
}
