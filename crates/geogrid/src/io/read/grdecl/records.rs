//! The keywords of a GRDECL text and of the files that it includes, each with its records.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result, in_file, invalid, quoted};
use crate::io::read_text;
use crate::io::text::number::parse_plain;

const MAX_INCLUDE_DEPTH: usize = 16;
const MAX_INCLUDES: usize = 1000;
const MAX_INCLUDED_BYTES: usize = 4 << 30;

/// Keywords that have no data.
const BARE: &str =
    "ECHO NOECHO ENDBOX ENDFIN ENDSKIP INIT NEWTRAN OLDTRAN NONNC NOGGF METRIC FIELD LAB";

const SECTIONS: [&str; 6] = ["RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION"];

/// Keywords whose records go on until an empty one.
const OF_MANY_RECORDS: &str = "FAULTS MULTFLT THPRESFT NNC EDITNNC EDITNNCR MULTREGT MULTREGP AQUNUM AQUCON \
    AQUANCON PATHS EQUALS COPY ADD MULTIPLY MINVALUE MAXVALUE COPYBOX OPERATE OPERATER EQUALREG ADDREG \
    MULTIREG COPYREG ADDZCORN EQLZCORN";

pub(super) fn is_among(keyword: &str, list: &str) -> bool {
    list.split_whitespace().any(|known| known == keyword)
}

/// The data up to a slash, without comments.
pub(super) struct Record<'a> {
    /// Each line's number and its share of the data.
    lines: Vec<(usize, &'a str)>,
}

impl<'a> Record<'a> {
    /// Each word, with its line.
    pub fn words(&self) -> impl Iterator<Item = (usize, &'a str)> {
        self.lines
            .iter()
            .flat_map(|&(line, text)| text.split_ascii_whitespace().map(move |word| (line, word)))
    }

    /// The first items without their quotes. A default, as in `2*`, is `None`.
    pub fn items<const N: usize>(&self) -> [Option<&'a str>; N] {
        let mut items = self.words().flat_map(|(_, word)| {
            let repeat = word.split_once('*').and_then(|(count, item)| {
                Some((count.parse().ok().or(count.is_empty().then_some(1))?, item))
            });
            let (count, item) = repeat.unwrap_or((1, word));
            std::iter::repeat_n(item, count)
                .filter(|item| !["'", "\""].contains(item))
                .map(|item| item.trim_matches(['\'', '"']))
        });
        std::array::from_fn(|_| items.next().filter(|item| !item.is_empty()))
    }

    pub fn numbers<const N: usize>(&self) -> Option<[f64; N]> {
        let numbers = self.items::<N>().map(|item| parse_plain(item?.as_bytes()));
        numbers.into_iter().collect::<Option<Vec<_>>>()?.try_into().ok()
    }
}

/// A keyword in capitals, and its data.
pub(super) struct Keyword<'a> {
    pub name: String,
    /// As the file spells it.
    pub spelling: String,
    pub records: Vec<Record<'a>>,
}

/// Reads keywords in turn, through any `INCLUDE`.
pub(super) struct Reader<'a> {
    /// The folder of the first file, unless that is in memory.
    folder: Option<PathBuf>,
    /// The files that are being read, from the outermost.
    open: Vec<PathBuf>,
    /// Every file that was included.
    pub included: Vec<PathBuf>,
    /// Keywords that are mere names of properties, whatever they mean elsewhere.
    pub labels: Vec<String>,
    included_bytes: usize,
    /// Whether the section is one of a simulator's deck that holds no grid.
    skips: bool,
    has_ended: bool,
    visit: &'a mut dyn FnMut(Keyword<'_>) -> Result<()>,
}

impl<'a> Reader<'a> {
    pub fn new(path: Option<&Path>, visit: &'a mut dyn FnMut(Keyword<'_>) -> Result<()>) -> Self {
        Self {
            folder: path.map(|path| path.parent().unwrap_or(Path::new("")).to_owned()),
            open: path.and_then(|path| path.canonicalize().ok()).into_iter().collect(),
            included: Vec::new(),
            labels: Vec::new(),
            included_bytes: 0,
            skips: false,
            has_ended: false,
            visit,
        }
    }

    pub fn read(&mut self, text: &str) -> Result<()> {
        let mut lines = Lines { lines: text.lines(), number: 0, rest: None };
        while let Some((spelling, line)) = lines.word().filter(|_| !self.has_ended) {
            let is_label = self.labels.iter().any(|label| label == spelling);
            let unreserved = if is_label { format!("{spelling}.") } else { spelling.to_owned() };
            let name = unreserved.to_ascii_uppercase();
            let unended =
                || invalid!("the data of {} do not end with `/`", quoted(spelling)).at_line(line);
            let mut records = Vec::new();
            match name.as_str() {
                "END" | "SUMMARY" | "SCHEDULE" => self.has_ended = true,
                "ENDINC" => break,
                "TITLE" => drop((lines.rest.take(), lines.next())),
                "SKIP" => {
                    while lines
                        .word()
                        .is_some_and(|(word, _)| !word.eq_ignore_ascii_case("ENDSKIP"))
                    {
                    }
                }
                section if SECTIONS.contains(&section) => {
                    self.skips = ["RUNSPEC", "PROPS", "SOLUTION"].contains(&section)
                }
                bare if is_among(bare, BARE) => {}
                _ if self.skips && name != "DIMENS" || name.starts_with('/') => {
                    lines.rest = None;
                    continue;
                }
                "INCLUDE" => {
                    self.include(&lines.record().ok_or_else(unended)?)
                        .map_err(|error| located(error, line))?;
                    continue;
                }
                many if is_among(many, OF_MANY_RECORDS) => {
                    while let Some(record) = Some(lines.record().ok_or_else(unended)?)
                        .filter(|record| record.words().next().is_some())
                    {
                        records.push(record);
                    }
                }
                _ if !name.starts_with(char::is_alphabetic) => {
                    return Err(
                        invalid!("expected a keyword, found {}", quoted(spelling)).at_line(line)
                    );
                }
                // Simulators have more keywords without data than any list here.
                _ if !name.starts_with("RPT") && lines.comes_to_keyword() => {}
                _ => records.push(lines.record().ok_or_else(unended)?),
            }
            (self.visit)(Keyword { name, spelling: unreserved, records })
                .map_err(|error| located(error, line))?;
        }
        Ok(())
    }

    /// A path counts from the first file's folder, as in a simulator, or else from the including one's.
    fn include(&mut self, record: &Record<'_>) -> Result<()> {
        let folder =
            self.folder.as_ref().ok_or_else(|| invalid!("INCLUDE is followed only from a file"))?;
        let text: String = record.lines.iter().map(|&(_, text)| text).collect();
        let name = text.trim().trim_matches(['\'', '"']).trim().replace('\\', "/");
        let nearest = self.open.last().and_then(|path| path.parent()).unwrap_or(folder);
        let path =
            [folder.join(&name), nearest.join(&name)].into_iter().find(|path| path.is_file());
        let path =
            path.ok_or_else(|| invalid!("INCLUDE names {}, which is no file", quoted(&name)))?;
        let identity = path.canonicalize()?;
        if self.open.contains(&identity) {
            return Err(invalid!(
                "INCLUDE of {} would never end, since that file includes itself",
                quoted(&name)
            ));
        }
        if self.open.len() > MAX_INCLUDE_DEPTH
            || self.included.len() == MAX_INCLUDES
            || self.included_bytes > MAX_INCLUDED_BYTES
        {
            let gibibytes = MAX_INCLUDED_BYTES >> 30;
            return Err(invalid!(
                "the limits of INCLUDE are {MAX_INCLUDE_DEPTH} levels, {MAX_INCLUDES} files and {gibibytes} GiB"
            ));
        }
        let text = read_text(&path)?;
        self.included_bytes += text.len();
        self.included.push(path.clone());
        self.open.push(identity);
        in_file(&path, || self.read(&text))?;
        self.open.pop();
        Ok(())
    }
}

/// An error of an included file names the `INCLUDE` too.
fn located(error: Error, line: usize) -> Error {
    if matches!(error, Error::Line { .. }) { error } else { error.at_line(line) }
}

/// The lines of a text, without comments.
#[derive(Clone)]
struct Lines<'a> {
    lines: std::str::Lines<'a>,
    number: usize,
    /// What is left of the current one.
    rest: Option<&'a str>,
}

impl<'a> Lines<'a> {
    /// The next that is not blank.
    fn next(&mut self) -> Option<&'a str> {
        let mut line = self.rest.take().unwrap_or_default();
        while line.is_empty() {
            line = uncommented(self.lines.next()?);
            self.number += 1;
        }
        Some(line)
    }

    fn word(&mut self) -> Option<(&'a str, usize)> {
        let line = self.next()?;
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        self.rest = Some(rest.trim_start());
        Some((word, self.number))
    }

    /// Whether a name comes next, alone on its line and with no slash after it.
    fn comes_to_keyword(&self) -> bool {
        let mut ahead = self.clone();
        let is_name = |line: &str| {
            let is_word = line.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
            is_word
                && line.starts_with(char::is_alphabetic)
                && parse_plain(line.as_bytes()).is_none()
        };
        ahead.next().is_some_and(is_name) && ahead.next().is_some_and(|line| !line.starts_with('/'))
    }

    /// What follows the slash on its line is a comment. `None` if there is no slash.
    fn record(&mut self) -> Option<Record<'a>> {
        let mut lines = Vec::new();
        loop {
            let line = self.next()?;
            let end = closing_slash(line);
            lines.push((self.number, &line[..end.unwrap_or(line.len())]));
            if end.is_some() {
                return Some(Record { lines });
            }
        }
    }
}

/// The first slash that is neither in quotes nor inside a path.
fn closing_slash(line: &str) -> Option<usize> {
    let ends_record = |&place: &usize| {
        let (before, after) = (&line[..place], &line[place + 1..]);
        let is_quoted = before.matches(['\'', '"']).count() % 2 == 1;
        let word = before.rsplit(char::is_whitespace).next().unwrap_or_default();
        let is_in_path = after.starts_with(|c: char| !c.is_whitespace())
            && (word.starts_with(char::is_alphabetic) || word.starts_with("..") || word == ".");
        !is_quoted && !is_in_path
    };
    line.match_indices('/').map(|(place, _)| place).find(ends_record)
}

pub(super) fn uncommented(line: &str) -> &str {
    let has_dash = line.as_bytes().contains(&b'-');
    if has_dash { line.split_once("--").map_or(line, |(data, _)| data) } else { line }.trim()
}
