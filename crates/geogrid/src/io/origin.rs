//! What a reader reads: a file, or the same content in memory.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ndarray::{Array, Dimension};

use super::Logbook;
use super::note::Note;
use crate::error::{Result, in_file, invalid};
use crate::{Geometry, Grid, Legend, MISSING, PointValue, RowOrder, Site, Size, Stacking, Warning};

/// A file, or grids or a table in memory. Every reader takes either, by the same rules and with the
/// same warnings. Any path converts into one.
///
/// ```
/// use geogrid::io::{Origin, read_mask};
/// use geogrid::{Size, ndarray::array};
///
/// let origin = Origin::array("active cells", array![[1_u8, 0], [2, 1]])?;
/// let error = read_mask(origin, Size::new(2, 2, 1)?).unwrap_err();
/// assert!(error.to_string().starts_with("active cells: cell [0, 1, 0] holds 2"));
/// # Ok::<(), geogrid::Error>(())
/// ```
#[derive(Clone)]
pub struct Origin {
    name: PathBuf,
    pub(super) held: Option<Held>,
    pub(super) context: Context,
}

/// What is known about a file from outside it.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Context {
    pub site: Option<Site>,
    pub rows: Option<RowOrder>,
    pub stacking: Option<Stacking>,
    pub collars: Option<Box<Origin>>,
    pub surveys: Option<Box<Origin>>,
    /// The last one gets the warnings.
    logbooks: Vec<Logbook>,
}

impl Context {
    /// For a file that leaves the order of its rows open.
    pub fn ask_rows(&self) -> Option<RowOrder> {
        self.logbooks.iter().for_each(|logbook| logbook.entries().has_open_rows = true);
        self.rows
    }

    /// For a file that leaves the order of its layers open.
    pub fn ask_stacking(&self) -> Option<Stacking> {
        self.logbooks.iter().for_each(|logbook| logbook.entries().has_open_stacking = true);
        self.stacking
    }
}

#[derive(Clone)]
pub(super) enum Held {
    Grids(Box<HeldGrids>),
    Table(Arc<Vec<(String, Vec<PointValue>)>>),
    Text(Arc<[u8]>),
}

/// Grids of one size: the realizations of one variable, or one grid for each of several.
#[derive(Clone)]
pub(super) struct HeldGrids {
    pub size: Size,
    pub geometry: Option<Geometry>,
    pub note: Note,
    pub variables: Vec<String>,
    pub realizations: usize,
    pub cells: Arc<dyn Cells>,
}

/// Numbers that stay in their own type until they are read.
pub(super) trait Cells: Send + Sync + RefUnwindSafe {
    /// Fills `values` from the number `start` on, and returns how many there were.
    fn copy_to(&self, start: usize, values: &mut [f64]) -> usize;
}

impl<T: Copy + Into<f64> + Send + Sync + RefUnwindSafe> Cells for Vec<T> {
    fn copy_to(&self, start: usize, values: &mut [f64]) -> usize {
        values.iter_mut().zip(&self[start..]).map(|(value, &cell)| *value = cell.into()).count()
    }
}

struct Stack(Vec<Grid>);

impl Cells for Stack {
    fn copy_to(&self, start: usize, values: &mut [f64]) -> usize {
        let cell_count = self.0[0].size().cell_count();
        let count = values.len().min(self.0.len() * cell_count - start);
        for (value, index) in values[..count].iter_mut().zip(start..) {
            let cell = index % cell_count;
            *value = match &self.0[index / cell_count] {
                Grid::Values(grid) => grid.values()[cell],
                Grid::Facies(grid) if grid.cells()[cell] == MISSING => f64::NAN,
                Grid::Facies(grid) => grid.legend().codes()[usize::from(grid.cells()[cell])] as f64,
            };
        }
        count
    }
}

impl Origin {
    /// One grid. Messages call it by `name`.
    pub fn grid(name: impl Into<PathBuf>, grid: impl Into<Grid>) -> Self {
        Self::realizations(name, vec![grid.into()]).expect("one grid has one size")
    }

    /// Realizations of one variable.
    pub fn realizations(name: impl Into<PathBuf>, grids: Vec<Grid>) -> Result<Self> {
        Self::stack(name.into(), vec!["value".into()], grids)
    }

    /// A named grid for each of several variables.
    pub fn variables(name: impl Into<PathBuf>, variables: Vec<(String, Grid)>) -> Result<Self> {
        let (names, grids) = variables.into_iter().unzip();
        Self::stack(name.into(), names, grids)
    }

    fn stack(name: PathBuf, variables: Vec<String>, grids: Vec<Grid>) -> Result<Self> {
        let held = in_file(&name, || {
            let first = grids.first().ok_or_else(|| invalid!("there is no grid"))?;
            let mut legends = vec![None::<Legend>; variables.len()];
            for (number, grid) in grids.iter().enumerate() {
                if grid.size() != first.size() {
                    return Err(invalid!(
                        "one grid is {}, and another {}",
                        first.size(),
                        grid.size()
                    ));
                }
                if let Grid::Facies(grid) = grid {
                    let legend = legends[number % variables.len()].get_or_insert_default();
                    *legend = legend.union(grid.legend())?;
                }
            }
            let notes =
                variables.iter().map(stem).zip(legends.iter().map(|legend| noted(legend.as_ref())));
            Ok(HeldGrids {
                size: first.size(),
                geometry: Some(*first.geometry()),
                note: Note { variables: notes.collect(), ..Note::default() },
                realizations: grids.len() / variables.len(),
                variables,
                cells: Arc::new(Stack(grids)),
            })
        })?;
        Ok(Self::holding(name, Held::Grids(held.into())))
    }

    /// An array, read as a `.npy` file of its shape is: `[y, x]`, `[z, y, x]`, or with realizations
    /// or facies before those. NaN is a missing cell.
    pub fn array<T, D>(name: impl Into<PathBuf>, array: Array<T, D>) -> Result<Self>
    where
        T: Copy + Into<f64> + Send + Sync + RefUnwindSafe + 'static,
        D: Dimension,
    {
        let name = name.into();
        let (realizations, size) = in_file(&name, || split_shape(array.shape()))?;
        let is_whole = array.is_standard_layout();
        let count = array.len();
        let cells = if is_whole {
            let (mut cells, offset) = array.into_raw_vec_and_offset();
            cells.drain(..offset.unwrap_or(0));
            cells.truncate(count);
            cells
        } else {
            array.iter().copied().collect::<Vec<T>>()
        };
        let held = HeldGrids {
            size,
            geometry: None,
            note: Note::default(),
            variables: vec!["value".into()],
            realizations,
            cells: Arc::new(cells),
        };
        Ok(Self::holding(name, Held::Grids(held.into())))
    }

    /// The same array with its cells at `geometry`, and with the names of its facies.
    pub fn described(mut self, geometry: Geometry, legend: Legend) -> Result<Self> {
        in_file(&self.name, || match &mut self.held {
            Some(Held::Grids(held)) if held.size == geometry.size() => {
                held.geometry = Some(geometry);
                held.note = noted(Some(&legend));
                Ok(())
            }
            _ => Err(invalid!("this is no {} array in memory", geometry.size())),
        })?;
        Ok(self)
    }

    /// Named columns of equal length. NaN is an empty field. Messages count the rows as lines from 1.
    pub fn table(name: impl Into<PathBuf>, columns: Vec<(String, Vec<PointValue>)>) -> Self {
        Self::holding(name.into(), Held::Table(columns.into()))
    }

    /// The content of a file of any format.
    pub fn bytes(name: impl Into<PathBuf>, content: impl AsRef<[u8]>) -> Self {
        Self::holding(name.into(), Held::Text(content.as_ref().into()))
    }

    fn holding(name: PathBuf, held: Held) -> Self {
        Self { name, held: Some(held), context: Context::default() }
    }

    /// The same, as an input for the grid at `site`. A bare GRDECL property and cell indices then
    /// follow the order of its corner points, and depths take their unit.
    pub fn at(mut self, site: &Site) -> Self {
        self.context.site = Some(site.clone());
        self
    }

    /// The same, where a matrix starts with these `rows`, and a matrix or an index k with this layer.
    /// What is `None` stays as it was.
    pub fn ordered(mut self, rows: Option<RowOrder>, stacking: Option<Stacking>) -> Self {
        self.context.rows = rows.or(self.context.rows);
        self.context.stacking = stacking.or(self.context.stacking);
        self
    }

    /// Logs whose holes start at these collars: a table of each hole's name, x, y and height.
    pub fn with_collars(mut self, collars: impl ToOrigin) -> Self {
        self.context.collars = Some(collars.to_origin().into());
        self
    }

    /// Logs whose holes follow these surveys: a table of each hole's name, depths, azimuths, and
    /// inclinations or dips.
    pub fn with_surveys(mut self, surveys: impl ToOrigin) -> Self {
        self.context.surveys = Some(surveys.to_origin().into());
        self
    }

    /// The same, with the warnings about its grids going to `logbook`.
    pub fn noting(mut self, logbook: &Logbook) -> Self {
        self.context.logbooks.push(logbook.clone());
        self
    }

    pub(super) fn note(&self, warnings: &[Warning]) {
        if let Some(logbook) = self.context.logbooks.last() {
            warnings.iter().for_each(|warning| logbook.add(&self.name, warning));
        }
    }

    /// Another file, of which the same is known.
    pub(super) fn beside(&self, name: PathBuf) -> Self {
        Self { name, held: None, context: self.context.clone() }
    }

    /// The file's path, or the name of what is in memory.
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// Whether it is in memory.
    pub fn is_held(&self) -> bool {
        self.held.is_some()
    }
}

/// The variable that a column is a realization of, or else its name.
fn stem(name: &String) -> String {
    super::column::realized_variable(std::slice::from_ref(name)).unwrap_or(name).to_owned()
}

/// Unlike a file's note, this keeps the facies that no cell has.
fn noted(legend: Option<&Legend>) -> Note {
    let codes = legend.map_or(Vec::new(), |legend| legend.codes().to_vec());
    Note { codes, ..Note::of_variable(legend) }
}

/// The number of grids in an array of `shape`, and their size.
pub(super) fn split_shape(shape: &[usize]) -> Result<(usize, Size)> {
    match *shape {
        [nx] => Ok((1, Size::new(nx, 1, 1)?)),
        [ny, nx] => Ok((1, Size::new(nx, ny, 1)?)),
        [nz, ny, nx] => Ok((1, Size::new(nx, ny, nz)?)),
        [stacked, nz, ny, nx] if stacked > 0 => Ok((stacked, Size::new(nx, ny, nz)?)),
        _ => Err(invalid!(
            "an array of shape {shape:?} is no grid: expected [y, x], [z, y, x] or [realization, z, y, x]"
        )),
    }
}

/// What every reader takes: any path, or an [`Origin`]. The reader holds it until it has opened the
/// file, so a temporary file that removes itself may be given by value.
pub trait ToOrigin {
    /// What there is to read.
    fn to_origin(&self) -> Origin;
}

impl<P: AsRef<Path>> ToOrigin for P {
    fn to_origin(&self) -> Origin {
        self.into()
    }
}

impl ToOrigin for Origin {
    fn to_origin(&self) -> Origin {
        self.clone()
    }
}

impl ToOrigin for &Origin {
    fn to_origin(&self) -> Origin {
        (*self).clone()
    }
}

impl<P: AsRef<Path>> From<P> for Origin {
    fn from(path: P) -> Self {
        Self { name: path.as_ref().to_owned(), held: None, context: Context::default() }
    }
}

impl From<&Origin> for Origin {
    fn from(origin: &Origin) -> Self {
        origin.clone()
    }
}

impl fmt::Debug for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Origin")
            .field("name", &self.name)
            .field("is_held", &self.is_held())
            .finish()
    }
}

/// Two are equal if they name the same file, or share the same memory.
impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        let is_shared = match (&self.held, &other.held) {
            (None, None) => true,
            (Some(Held::Grids(a)), Some(Held::Grids(b))) => Arc::ptr_eq(&a.cells, &b.cells),
            (Some(Held::Table(a)), Some(Held::Table(b))) => Arc::ptr_eq(a, b),
            (Some(Held::Text(a)), Some(Held::Text(b))) => Arc::ptr_eq(a, b),
            _ => false,
        };
        self.name == other.name && self.context == other.context && is_shared
    }
}
