//! Reading GSLIB-style files by position: some values a line, and then a comment.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use geogrid::io::{Column, PointOptions, ProportionOptions, read_text};
use geogrid::{Code, Size};

use crate::job::{Input, Job};
use crate::{Error, Observer};

/// The lines of a file that are not blank, with their numbers.
pub(crate) struct Lines {
    path: PathBuf,
    lines: Vec<(usize, String)>,
    next: usize,
}

impl Lines {
    pub fn of(path: &Path) -> Result<Self, Error> {
        Ok(Self::of_text(path, &read_text(path)?))
    }

    pub fn of_text(path: &Path, text: &str) -> Self {
        let lines = (1..).zip(text.lines().map(str::to_owned));
        let lines = lines.filter(|(_, line)| !line.trim().is_empty()).collect();
        Self { path: path.to_owned(), lines, next: 0 }
    }

    /// The lines after `START OF PARAMETERS`.
    pub fn of_parameters(path: &Path) -> Result<Self, Error> {
        let mut lines = Self::of(path)?;
        let start = lines
            .lines
            .iter()
            .position(|(_, line)| line.trim_start().to_uppercase().starts_with("START"));
        let absent = || {
            Error::file(
                path,
                "there is no line `START OF PARAMETERS`; a TOML job runs with `mpsim simulate`",
            )
        };
        lines.next = 1 + start.ok_or_else(absent)?;
        Ok(lines)
    }

    /// The words of the line `ahead` of the next one.
    pub fn words(&self, ahead: usize) -> impl Iterator<Item = &str> {
        let line = self.lines.get(self.next + ahead).map_or("", |(_, line)| line);
        line.split([' ', '\t', ',']).filter(|word| !word.is_empty())
    }

    /// The first value of the next line, which stays the next.
    pub fn peek<T: FromStr>(&self) -> Option<T> {
        parse(self.words(0).next()?)
    }

    pub fn leading_numbers(&self, ahead: usize) -> usize {
        self.words(ahead).take_while(|word| parse::<f64>(word).is_some()).count()
    }

    pub fn skip(&mut self, count: usize) {
        self.next += count;
    }

    /// An error about the next line.
    pub fn expected(&self, what: &str) -> Error {
        Error::file(
            &self.path,
            match self.lines.get(self.next) {
                Some((number, line)) => {
                    format!("line {number}: expected {what}, found `{}`", line.trim())
                }
                None => format!("the file ends where {what} should be"),
            },
        )
    }

    /// The first `count` values of the next line.
    pub fn list<T: FromStr>(&mut self, count: usize, what: &str) -> Result<Vec<T>, Error> {
        // Fortran takes a comma for a separator, so a decimal one would shift every later value.
        let line = self.lines.get(self.next).map_or("", |(_, line)| line);
        let spaced: Vec<_> = line.split_whitespace().take(count).collect();
        let is_number =
            |word: &&str| !word.ends_with(',') && word.replace(',', ".").parse::<f64>().is_ok();
        if spaced.len() == count
            && spaced.iter().all(is_number)
            && spaced.iter().any(|word| word.contains(','))
        {
            return Err(self.expected(&format!("{what} with a point as the decimal mark")));
        }
        let values: Vec<T> = self.words(0).take(count).map_while(parse).collect();
        if values.len() < count {
            return Err(self.expected(&format!(
                "{what} ({count} value{})",
                if count == 1 { "" } else { "s" }
            )));
        }
        self.next += 1;
        Ok(values)
    }

    pub fn array<T: FromStr + Copy, const N: usize>(
        &mut self,
        what: &str,
    ) -> Result<[T; N], Error> {
        self.list(N, what).map(|values| std::array::from_fn(|index| values[index]))
    }

    pub fn one<T: FromStr + Copy>(&mut self, what: &str) -> Result<T, Error> {
        self.array(what).map(|[value]| value)
    }

    pub fn size(&mut self, what: &str) -> Result<Size, Error> {
        let [nx, ny, nz] = self.array(what)?;
        Size::new(nx, ny, nz).map_err(|error| Error::file(&self.path, error))
    }

    pub fn path(&mut self, what: &str) -> Result<PathBuf, Error> {
        let name = self.words(0).next().ok_or_else(|| self.expected(what))?.replace('\\', "/");
        self.next += 1;
        Ok(self.path.parent().unwrap_or(Path::new("")).join(name))
    }

    /// The three lines of GSLIB's grid definition.
    pub fn grid(&mut self, job: &mut Job) -> Result<(), Error> {
        let mut axes = [[0.0; 3]; 3];
        for (axis, name) in axes.iter_mut().zip(["nx, xmn, xsiz", "ny, ymn, ysiz", "nz, zmn, zsiz"])
        {
            self.peek::<usize>().ok_or_else(|| self.expected(name))?;
            *axis = self.array(name)?;
        }
        let [nx, ny, nz] = axes.map(|axis| axis[0] as usize);
        job.size = Some(Size::new(nx, ny, nz).map_err(|error| Error::file(&self.path, error))?);
        job.first_centre = Some(axes.map(|axis| axis[1]).into());
        job.cell = Some(axes.map(|axis| axis[2]).into());
        Ok(())
    }

    /// The lines with a data file and its columns.
    pub fn hard_data(
        &mut self,
        observer: &mut dyn Observer,
    ) -> Result<Option<Input<PointOptions>>, Error> {
        let mut input = Input::<PointOptions>::new(self.path("the data file")?);
        let columns = self.array::<usize, 4>("the columns of x, y, z and the facies")?;
        let options = &mut input.options;
        [options.x, options.y, options.z, options.value] =
            columns.map(|column| Some(Column::Number(column)));
        Ok(if_present(input, observer))
    }

    /// The lines with the number of facies, their codes and their proportions.
    pub fn facies(&mut self, job: &mut Job) -> Result<Vec<Code>, Error> {
        let count = self.one("the number of facies")?;
        let codes: Vec<Code> = self.list(count, "the facies codes")?;
        job.proportions = codes
            .iter()
            .map(Code::to_string)
            .zip(self.list(count, "the target proportions")?)
            .collect();
        if job.proportions.len() != count || count == 0 {
            return Err(Error::file(
                &self.path,
                format!("the facies codes {codes:?} must be distinct, and at least one"),
            ));
        }
        Ok(codes)
    }
}

/// Fortran may write an exponent with a `D`.
fn parse<T: FromStr>(word: &str) -> Option<T> {
    word.parse().or_else(|_| word.replace(['d', 'D'], "e").parse()).ok()
}

/// In these programs an optional file that does not exist means that there is none.
pub(super) fn if_present<Options>(
    input: Input<Options>,
    observer: &mut dyn Observer,
) -> Option<Input<Options>> {
    if !input.path.exists() {
        observer.warning(&format!("{} does not exist: going on without it", input.path.display()));
    }
    Some(input).filter(|input| input.path.exists())
}

/// A file with a column for each of `codes`.
pub(super) fn proportion_file(
    path: PathBuf,
    columns: impl IntoIterator<Item = usize>,
    codes: &[Code],
) -> Input<ProportionOptions> {
    let mut input = Input::<ProportionOptions>::new(path);
    input.options.codes =
        columns.into_iter().map(|column| column.to_string()).zip(codes.iter().copied()).collect();
    input
}
