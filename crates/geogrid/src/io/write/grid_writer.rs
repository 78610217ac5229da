use std::io::{BufWriter, IntoInnerError, Write};
use std::path::{Path, PathBuf};

use flate2::{Compression, write::GzEncoder};
use serde::{Deserialize, Serialize};

use super::format::is_gzipped;
use super::plan::{Cells, Encoder, Plan, Series, one_line};
use super::{grdecl, gslib, modflow, npy, png, rows, vti, vtu};
use crate::error::{Result, in_file, invalid, require};
use crate::io::{AtomicFile, Format};
use crate::legend::LARGEST_CODE;
use crate::{
    FaciesGrid, FaciesTable, Geometry, GridRef, Legend, MISSING, Site, ValueGrid, Warning,
};

/// What a file will hold. Most formats need to know it before the first realization.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The format, if it is not the one that the extension names.
    pub format: Option<Format>,
    /// The title. By default, the variable's name.
    pub title: String,
    /// The variable's name. By default, `facies` or `value`.
    pub variable: String,
    /// The number of realizations. By default, 1.
    pub realizations: usize,
    /// The index of the first realization, for the formats that name each one.
    pub first: usize,
    /// Where the cells lie. It must be given.
    pub geometry: Option<Geometry>,
    /// Every facies that may occur, or `None` for continuous values.
    pub legend: Option<Legend>,
    /// Whether a `.npy` array of one realization is still indexed `[realization, z, y, x]`.
    pub realization_axis: bool,
    /// Whether cells may lack a facies. If so, `.npy` and `.vti` hold floats, with NaN in them.
    pub missing_cells: bool,
    /// Further variables, each with its name and its legend unless it is continuous. The grids of a
    /// realization are then written one after another, in this order.
    pub others: Vec<(String, Option<Legend>)>,
    /// The turn or the corner points of the cells. It counts only while it has the `geometry`.
    #[serde(skip)]
    pub site: Option<Site>,
    /// Properties to write in the place of the facies.
    #[serde(skip)]
    pub table: Option<FaciesTable>,
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self {
            format: None,
            title: String::new(),
            variable: String::new(),
            realizations: 1,
            first: 0,
            geometry: None,
            legend: None,
            realization_axis: false,
            missing_cells: false,
            others: Vec::new(),
            site: None,
            table: None,
        }
    }
}

impl WriteOptions {
    /// For one realization of the facies in `legend`, or without it of continuous values.
    pub fn new(geometry: Geometry, legend: Option<Legend>) -> Self {
        Self { geometry: Some(geometry), legend, ..Self::default() }
    }

    /// For one realization that is `grid`.
    pub fn for_grid<'a>(grid: impl Into<GridRef<'a>>) -> Self {
        let grid = grid.into();
        let legend = match grid {
            GridRef::Facies(grid) => Some(grid.legend().clone()),
            GridRef::Values(_) => None,
        };
        Self { missing_cells: grid.has_missing_cells(), ..Self::new(*grid.geometry(), legend) }
    }

    /// Refuses what a file at `path` could not hold, and says what it would lose. It writes nothing.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        let path = path.as_ref();
        in_file(path, || {
            let format = self.format.map_or_else(|| Format::of_path(path), Ok)?;
            let plan = self.plan()?;
            plan.check_fits(format)?;
            let mut warnings = Vec::new();
            if format == Format::Inc {
                let unknown = grdecl::included_keywords(&plan)
                    .into_iter()
                    .filter(|keyword| !grdecl::is_of_simulators(keyword));
                let rule = "written, though a deck that includes it may stop; `name` or `table` gives one such as PERMX or SATNUM";
                warnings.extend(unknown.map(|keyword| {
                    Warning::decided(format!("{keyword} is no keyword that simulators know"), rule)
                }));
            }
            if format == Format::Vti
                && plan.site.corner_points().is_some()
                && !plan.site.is_regular()
            {
                warnings.push(Warning::decided(
                    "a .vti holds no corner points",
                    "its layers are flat; a .vtu shows the true cells",
                ));
            }
            Ok(warnings)
        })
    }

    /// The options for the properties that the `table` gives the facies.
    fn through(&self, table: &FaciesTable) -> Result<Self> {
        let legend = self
            .legend
            .as_ref()
            .ok_or_else(|| invalid!("a `table` needs facies, but the grids are continuous"))?;
        table.rows_of(legend)?;
        let mut properties = table.properties().iter().cloned();
        Ok(Self {
            variable: properties.next().unwrap_or_default(),
            legend: None,
            others: properties.map(|name| (name, None)).chain(self.others.clone()).collect(),
            table: None,
            ..self.clone()
        })
    }

    fn plan(&self) -> Result<Plan> {
        if let Some(table) = &self.table {
            return self.through(table)?.plan();
        }
        require(self.realizations > 0, "realizations", "at least 1")?;
        let geometry = self.geometry.ok_or_else(|| invalid!("`geometry` must be given"))?;
        let variable =
            one_line(&self.variable, if self.legend.is_some() { "facies" } else { "value" });
        let mut plan = Plan {
            title: one_line(&self.title, &variable),
            geometry,
            site: self
                .site
                .clone()
                .filter(|site| *site.geometry() == geometry)
                .unwrap_or(geometry.into()),
            legend: self.legend.clone(),
            series: Series::Realizations {
                variable: variable.clone(),
                first: self.first,
                count: self.realizations,
            },
            missing_cells: self.missing_cells,
            series_axis: self.realization_axis,
        };
        if !self.others.is_empty() {
            let others =
                self.others.iter().map(|(name, legend)| (one_line(name, "value"), legend.clone()));
            let variables = std::iter::once((variable, plan.legend.take())).chain(others).collect();
            plan.series =
                Series::Several { variables, first: self.first, count: self.realizations };
        }
        let legends = self.legend.iter().chain(self.others.iter().flat_map(|(_, legend)| legend));
        match legends
            .flat_map(Legend::codes)
            .find(|code| !(-LARGEST_CODE..=LARGEST_CODE).contains(code))
        {
            Some(code) => {
                Err(invalid!("facies code {code} is beyond the limit of ±{LARGEST_CODE}"))
            }
            None => Ok(plan),
        }
    }
}

/// Writes realizations one at a time. The file appears only when [`finish`](Self::finish) succeeds.
pub struct GridWriter {
    path: PathBuf,
    plan: Plan,
    output: Output,
    encoder: Box<dyn Encoder>,
    written: usize,
    /// The table, with the legend whose names it may use.
    table: Option<(FaciesTable, Legend)>,
    /// Whether a write stopped halfway, so that the file can never be whole.
    broken: bool,
}

enum Output {
    Plain(AtomicFile),
    Gzipped(Box<BufWriter<GzEncoder<AtomicFile>>>),
}

impl Output {
    fn stream(&mut self) -> &mut dyn Write {
        match self {
            Self::Plain(file) => file,
            Self::Gzipped(encoder) => encoder,
        }
    }
}

impl GridWriter {
    /// Starts a file, gzipped if its name ends in `.gz`. Fails at once if it cannot be written.
    pub fn create(path: impl AsRef<Path>, options: &WriteOptions) -> Result<Self> {
        let path = path.as_ref();
        let table = options.table.clone().zip(options.legend.clone());
        in_file(path, || Ok(Self { table, ..Self::start(path, options.format, options.plan()?)? }))
    }

    fn start(path: &Path, format: Option<Format>, plan: Plan) -> Result<Self> {
        let format = format.map_or_else(|| Format::of_path(path), Ok)?;
        plan.check_fits(format)?;
        let file = AtomicFile::create(path)?;
        let mut output = match is_gzipped(path) {
            true => {
                Output::Gzipped(Box::new(BufWriter::new(GzEncoder::new(file, Compression::new(3)))))
            }
            false => Output::Plain(file),
        };
        let out = output.stream();
        let encoder = match format {
            Format::Gslib => gslib::gslib(&plan, out),
            Format::Sgems => gslib::sgems(&plan, out),
            Format::Npy => npy::npy(&plan, out),
            Format::Vti => vti::vti(&plan, out),
            Format::Grdecl => grdecl::grdecl(&plan, out),
            Format::Csv => rows::csv(&plan, out),
            Format::Png => png::png(&plan),
            Format::Inc => grdecl::include(&plan, out),
            Format::Mf6 => modflow::modflow(&plan),
            Format::Vtu => vtu::vtu(&plan, out),
        }?;
        Ok(Self {
            path: path.to_owned(),
            plan,
            output,
            encoder,
            written: 0,
            table: None,
            broken: false,
        })
    }

    /// Adds a realization of the size and kind that the options gave. Its own geometry is not used.
    pub fn write<'a>(&mut self, grid: impl Into<GridRef<'a>>) -> Result<()> {
        let result = self.add_through_table(grid.into());
        in_file(&self.path, || result)
    }

    /// Adds a realization of facies, whose codes must all be in the options' legend.
    pub fn write_facies(&mut self, grid: &FaciesGrid) -> Result<()> {
        self.write(grid)
    }

    /// Adds a realization of continuous values.
    pub fn write_values(&mut self, grid: &ValueGrid) -> Result<()> {
        self.write(grid)
    }

    /// Puts the file in its place, if it has all its realizations.
    pub fn finish(mut self) -> Result<()> {
        in_file(&self.path, || {
            let written = self.written;
            let count = self.plan.grid_count();
            if written < count || self.broken {
                return Err(invalid!("only {written} of {count} realizations were written"));
            }
            self.encoder.finish(self.output.stream())?;
            match self.output {
                Output::Plain(file) => file.commit(),
                Output::Gzipped(buffer) => {
                    buffer.into_inner().map_err(IntoInnerError::into_error)?.finish()?.commit()
                }
            }
        })
    }

    fn add_through_table(&mut self, grid: GridRef<'_>) -> Result<()> {
        let is_first_variable = || self.written.is_multiple_of(self.plan.variables().len());
        match (&self.table, grid) {
            (Some((table, legend)), GridRef::Facies(facies)) if is_first_variable() => {
                let properties = table.apply(&facies.clone().with_legend(legend)?)?;
                properties.iter().try_for_each(|property| self.add(property.into()))
            }
            _ => self.add(grid),
        }
    }

    fn add(&mut self, grid: GridRef<'_>) -> Result<()> {
        let size = grid.geometry().size();
        let expected = self.plan.geometry.size();
        if size != expected {
            return Err(invalid!("a {size} grid does not fit a file of {expected} grids"));
        }
        if self.written == self.plan.grid_count() {
            return Err(invalid!("the file already has its {} realizations", self.written));
        }
        let codes;
        let mut grid = grid;
        if let (Series::Several { variables, .. }, GridRef::Facies(facies)) =
            (&self.plan.series, grid)
        {
            let (name, legend) = &variables[self.written % variables.len()];
            legend
                .as_ref()
                .ok_or_else(|| invalid!("`{name}` is continuous, but its grid holds facies"))?;
            let values = facies.codes().map(|code| code.map_or(f64::NAN, |code| code as f64));
            codes = ValueGrid::new(self.plan.geometry, values.collect())?;
            grid = (&codes).into();
        }
        let renumbered;
        let cells = match (grid, &self.plan.legend) {
            (GridRef::Facies(grid), Some(_))
                if !self.plan.missing_cells && grid.cells().contains(&MISSING) =>
            {
                return Err(invalid!("the grid has missing cells, but `missing_cells` is not set"));
            }
            (GridRef::Facies(grid), Some(legend)) if grid.legend().codes() == legend.codes() => {
                Cells::Facies(grid.cells())
            }
            (GridRef::Facies(grid), Some(legend)) => {
                renumbered = grid.clone().with_legend(legend)?;
                Cells::Facies(renumbered.cells())
            }
            (GridRef::Values(grid), None) => {
                match grid.values().iter().position(|value| value.is_infinite()) {
                    Some(cell) => {
                        return Err(invalid!(
                            "the value in cell {:?} is infinite",
                            size.position(cell)
                        ));
                    }
                    None => Cells::Values(grid.values()),
                }
            }
            _ => return Err(invalid!("facies and continuous values cannot share a file")),
        };
        self.encoder.grid(self.output.stream(), cells).inspect_err(|_| self.broken = true)?;
        self.written += 1;
        Ok(())
    }
}

/// Writes one grid, in the format that the extension names.
pub fn write_grid<'a>(path: impl AsRef<Path>, grid: impl Into<GridRef<'a>>) -> Result<()> {
    let grid = grid.into();
    let mut writer = GridWriter::create(path, &WriteOptions::for_grid(grid))?;
    writer.write(grid)?;
    writer.finish()
}

/// Writes named variables of one size in one file, with the geometry of the first.
///
/// With a variable for each facies, [`read_proportions`](crate::io::read_proportions) reads the file
/// as a trend: a cube, a map if it is `nx` by `ny` by 1, or a curve if it is 1 by 1 by `nz`.
pub fn write_variables(
    path: impl AsRef<Path>,
    title: &str,
    variables: &[(impl AsRef<str>, ValueGrid)],
) -> Result<()> {
    let path = path.as_ref();
    in_file(path, || {
        let (_, first) =
            variables.first().ok_or_else(|| invalid!("there are no variables to write"))?;
        let options = WriteOptions {
            title: title.to_owned(),
            realization_axis: true,
            ..WriteOptions::for_grid(first)
        };
        let names = variables.iter().map(|(name, _)| one_line(name.as_ref(), "value")).collect();
        let mut writer = GridWriter::start(
            path,
            None,
            Plan { series: Series::Variables(names), ..options.plan()? },
        )?;
        variables.iter().try_for_each(|(_, grid)| writer.write(grid))?;
        writer.finish()
    })
}
