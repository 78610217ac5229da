//! The header-less inputs and the outputs of a Markov mesh model file (Stien and others, 2008, §4
//! and §5).
//!
//! The paper's grids start at the top, with z downwards. Every file keeps its own order of cells
//! here, so the path is the paper's and nothing is turned over.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use geogrid::io::{Format, GridOptions, GridWriter, WriteOptions, read_facies, read_text};
use geogrid::{
    FaciesGrid, Geometry, HardData, Layout, Legend, LocalProportions, Mask, Point, PointSet,
    PointValue, Size,
};
use mpstats::Correlations;
use samplers::markov_mesh::{Coefficients, Model};
use serde::{Deserialize, Serialize};

use crate::error::toml_problem;
use crate::inputs::{heard, name_file};
use crate::job::{check_writable, write_text};
use crate::{Error, Observer};

/// Reads the inputs, and remembers them: they are copied to the outputs, and never overwritten.
pub(super) struct Files {
    pub prefix: String,
    pub has_header: bool,
    pub legend: Legend,
    /// Each input, and the name of its copy.
    pub inputs: Vec<(PathBuf, Option<&'static str>)>,
}

/// `coeff.txt`.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedCoefficients {
    pub two_point: [usize; 6],
    pub strips: [usize; 7],
    pub coefficients: Coefficients,
}

impl Files {
    fn text(&mut self, path: &Path, copy: Option<&'static str>) -> Result<String, Error> {
        self.inputs.push((path.into(), copy));
        Ok(read_text(path)?)
    }

    /// The numbers of a file, which must come in groups of `width`, with their lines.
    fn numbers(
        &mut self,
        path: &Path,
        copy: Option<&'static str>,
        width: usize,
    ) -> Result<Vec<(usize, f64)>, Error> {
        let mut numbers = Vec::new();
        for (line, text) in (1..).zip(self.text(path, copy)?.lines()) {
            for word in text.split('!').next().unwrap_or("").split_whitespace() {
                let number = word.parse().ok().filter(|number: &f64| number.is_finite());
                numbers.push((
                    line,
                    number.ok_or_else(|| {
                        Error::file(path, format!("line {line}: `{word}` is not a number"))
                    })?,
                ));
            }
        }
        if numbers.is_empty() || numbers.len() % width != 0 {
            return Err(Error::file(
                path,
                format!(
                    "the file holds {} numbers, where a multiple of {width} is expected",
                    numbers.len()
                ),
            ));
        }
        Ok(numbers)
    }

    /// A grid of bare codes, or one with our header.
    pub fn grid(
        &mut self,
        path: &Path,
        copy: Option<&'static str>,
        size: Size,
    ) -> Result<FaciesGrid, Error> {
        if read_text(path)?.trim_start().starts_with(char::is_alphabetic) {
            self.inputs.push((path.into(), copy));
            let mut options = GridOptions::default();
            options.size = Some(size);
            return read_facies(path, &options)?
                .with_legend(&self.legend)
                .map_err(|error| name_file(path, error));
        }
        let numbers = self.numbers(path, copy, 1)?;
        let count = self.legend.facies_count();
        let index = |(line, code): (usize, f64)| match code.fract() == 0.0
            && (0.0..count as f64).contains(&code)
        {
            true => Ok(code as u8),
            false => Err(Error::file(
                path,
                format!("line {line}: {code} is none of the {count} facies, which count from 0"),
            )),
        };
        let cells = numbers.into_iter().map(index).collect::<Result<_, _>>()?;
        FaciesGrid::new(Geometry::unit(size), self.legend.clone(), cells)
            .map_err(|error| name_file(path, error))
    }

    fn points(&mut self, path: &Path, copy: &'static str, width: usize) -> Result<PointSet, Error> {
        let point = |row: &[(usize, f64)]| {
            let mut point = Point::new(
                [row[0].1, row[1].1, row[2].1],
                PointValue::Number(row.get(3).map_or(0.0, |number| number.1)),
            );
            point.line = Some(row[0].0);
            point
        };
        Ok(PointSet::new(self.numbers(path, Some(copy), width)?.chunks(width).map(point).collect()))
    }

    pub fn wells(
        &mut self,
        path: &Path,
        geometry: &Geometry,
        observer: &mut dyn Observer,
    ) -> Result<HardData, Error> {
        heard(path, self.points(path, "welldata.txt", 4)?.locate(geometry, &self.legend), observer)
    }

    pub fn region(
        &mut self,
        path: &Path,
        geometry: &Geometry,
        observer: &mut dyn Observer,
    ) -> Result<Mask, Error> {
        let mut marked = vec![false; geometry.size().cell_count()];
        let cells = heard(
            path,
            self.points(path, "maskslocalupdate.txt", 3)?.locate_values(geometry),
            observer,
        )?;
        cells.into_iter().for_each(|(cell, _)| marked[cell] = true);
        Ok(Mask::new(geometry.size(), marked)?)
    }

    /// All cells' probabilities of one facies, then those of the next.
    pub fn seismic(&mut self, path: &Path, size: Size) -> Result<LocalProportions, Error> {
        let cells = size.cell_count();
        let facies = self.legend.facies_count();
        let numbers = self.numbers(path, Some("seismicattributes.txt"), 1)?;
        if numbers.len() != cells * facies {
            return Err(Error::file(
                path,
                format!(
                    "{facies} facies on a {size} grid take {} probabilities, not {}",
                    cells * facies,
                    numbers.len()
                ),
            ));
        }
        let mut values = Vec::with_capacity(numbers.len());
        for cell in 0..cells {
            let of_cell =
                numbers[cell..].iter().step_by(cells).map(|&(_, probability)| probability);
            let total: f64 = of_cell.clone().sum();
            if of_cell.clone().any(|probability| probability < 0.0)
                || (total - 1.0).abs() > geogrid::NEARLY_ONE
            {
                return Err(Error::file(
                    path,
                    format!(
                        "the probabilities of cell {} are no distribution: they sum to {total}",
                        cell + 1
                    ),
                ));
            }
            values.extend(of_cell.map(|probability| (probability / total) as f32));
        }
        Ok(LocalProportions::new(size, Layout::Cube, facies, values)?)
    }

    pub fn coefficients(&mut self, path: &Path) -> Result<SavedCoefficients, Error> {
        let text = self.text(path, Some("coeff.txt"))?;
        toml::from_str(&text).map_err(|error| Error::file(path, toml_problem(&text, &error)))
    }

    fn output(&self, name: &str) -> Result<PathBuf, Error> {
        let path = PathBuf::from(format!("{}{name}", self.prefix));
        check_writable(&path, self.inputs.iter().map(|(input, _)| input))?;
        Ok(path)
    }

    pub fn write(&self, name: &str, text: &str) -> Result<(), Error> {
        write_text(&self.output(name)?, text)
    }

    /// Makes the outputs' folder, and copies the inputs that are not there already.
    pub fn begin(&self) -> Result<(), Error> {
        let folder = PathBuf::from(format!("{}0.txt", self.prefix)).with_file_name("");
        std::fs::create_dir_all(&folder).map_err(|error| Error::file(&folder, error))?;
        for (input, name) in self.inputs.iter().filter_map(|(input, name)| Some((input, (*name)?)))
        {
            if geogrid::io::ensure_not_input(format!("{}{name}", self.prefix), [input]).is_ok() {
                self.write(name, &read_text(input)?)?;
            }
        }
        Ok(())
    }

    pub fn write_grid(&self, name: &str, grid: &FaciesGrid) -> Result<(), Error> {
        if !self.has_header {
            return self.write(
                name,
                &grid.cells().iter().map(|facies| format!("{facies}\n")).collect::<String>(),
            );
        }
        let mut options = WriteOptions::for_grid(grid);
        options.format = Some(Format::Gslib);
        options.title = "Markov mesh realization".into();
        let mut writer = GridWriter::create(self.output(name)?, &options)?;
        writer.write(grid)?;
        Ok(writer.finish()?)
    }

    pub fn write_coefficients(&self, model: &Model) -> Result<(), Error> {
        let two_point = model.settings().two_point.unwrap_or_default();
        let strips = model.settings().strips.unwrap_or_default();
        let saved =
            SavedCoefficients { two_point, strips, coefficients: model.coefficients().clone() };
        self.write(
            "coeff.txt",
            &crate::registry::to_table(&saved).to_string().replace("], [", "],\n  ["),
        )
    }

    /// Each facies' correlation along each axis, up to a third of the image or 100 cells.
    pub fn write_correlations(&self, image: &FaciesGrid) -> Result<(), Error> {
        let mut text = "! facies axis lag correlation\n".to_owned();
        for facies in 0..self.legend.facies_count() as u8 {
            let table = Correlations::of_facies(image, facies, [100; 3]);
            for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
                for lag in 0..=table.extent()[axis] as i32 {
                    writeln!(
                        text,
                        "{facies} {name} {lag} {:.4}",
                        table.at([0, 1, 2].map(|other| if other == axis { lag } else { 0 }))
                    )
                    .ok();
                }
            }
        }
        self.write("correlations.txt", &text)
    }

    /// Every cell's count of one facies, then of the next. A fixed cell has all `steps` for its own.
    pub fn write_counts(
        &self,
        name: &str,
        grid: &FaciesGrid,
        free: &[(usize, Vec<u32>)],
        steps: usize,
    ) -> Result<(), Error> {
        let mut text = String::new();
        for facies in 0..self.legend.facies_count() {
            let mut counts: Vec<_> = grid
                .cells()
                .iter()
                .map(|&found| if usize::from(found) == facies { steps } else { 0 })
                .collect();
            free.iter().for_each(|(cell, of_cell)| counts[*cell] = of_cell[facies] as usize);
            text += &(counts.iter().map(usize::to_string).collect::<Vec<_>>().join(" ") + "\n");
        }
        self.write(name, &text)
    }
}
