use geogrid::{
    CellValue, FaciesGrid, Geometry, HardData, Legend, LocalProportions, MISSING, Mask, ValueGrid,
};

use rustc_hash::FxHashSet;

use crate::steering::without_points;
use crate::stream::{Stream, below};
use crate::{Constraint, Error, Fluctuation, Given};

/// How many cells to each side of a border the regions' images blend, along x, y and z.
const BLEND: [usize; 3] = [8, 8, 1];

/// The grid to simulate, and all that is known on it.
///
/// Requests about a variable go by its name, through [`with`](Self::with). The fields are the same in
/// the model's own terms, with facies indexed by its legend.
///
/// ```
/// use geogrid::{Geometry, Size};
/// use samplers::{Conditions, Constraint};
///
/// let conditions = Conditions::new(Geometry::unit(Size::new(60, 40, 10)?))
///     .with("facies", Constraint::Proportions(vec![(0, 0.6), (1, 0.4)]))
///     .with("porosity", Constraint::Data(vec![([12, 30, 4], 0.27)]));
/// # Ok::<(), geogrid::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conditions {
    /// The grid.
    pub geometry: Geometry,
    /// Cells whose facies is known. They always survive.
    pub hard: Option<HardData>,
    /// Cells whose value is known, for the methods that simulate a continuous property.
    pub hard_values: Vec<CellValue>,
    /// The target proportions; by default the training image's. A facies at zero is never drawn.
    pub proportions: Option<Vec<f64>>,
    /// Local target proportions, which take the place of the global ones.
    pub trend: Option<LocalProportions>,
    /// Facies probabilities from indirect data, such as seismic.
    pub soft: Option<LocalProportions>,
    /// Further sources of those.
    pub more_soft: Vec<LocalProportions>,
    /// The classes of each secondary variable that the model was trained with (SNESIM).
    pub secondary: Vec<FaciesGrid>,
    /// The active cells. The others come out missing.
    pub mask: Option<Mask>,
    /// Which part of the grid follows which of the model's images.
    pub regions: Option<Regions>,
    /// The angle by which the image is turned in each cell, in degrees clockwise (SNESIM, patches).
    pub rotation: Option<ValueGrid>,
    /// The factor by which the image is stretched in each cell, along its x, y and z (SNESIM,
    /// patches).
    pub affinity: Vec<ValueGrid>,
    /// Grids to start from. Realization `i` takes number `i` modulo their count.
    pub initial: Vec<FaciesGrid>,
    /// The cells of the initial grids that are drawn afresh. The others are kept as they are.
    pub update_region: Option<Mask>,
    /// For each guide of the model's image, its values on the grid (patches).
    pub guides: Vec<ValueGrid>,
    /// How hard the guides pull, from 0 to 4; by default it is calibrated.
    pub guide_weight: Option<f64>,
    /// What is known of each variable of a [`JointModel`](crate::JointModel). `hard`, `hard_values` and
    /// `initial` are about the first, and `proportions`, `trend` and `soft` about the first of facies.
    pub variables: Vec<Given>,
    /// Requests about the variables of these names.
    pub constraints: Vec<(String, Constraint)>,
    /// How far each realization strays from the proportions or the histogram. By default those of the
    /// image fluctuate naturally, and those that are given do not.
    pub fluctuation: Option<Fluctuation>,
    /// Whether the global proportions are those of a stage's image, and were not given by the user.
    pub(crate) are_proportions_implied: bool,
}

/// A division of the grid into parts with their own training image and proportions.
#[derive(Clone, Debug)]
pub struct Regions {
    /// Each cell's region, from 0. Region `r` follows the model's image `r`, or its only one.
    pub cells: Vec<u8>,
    /// Each region's target proportions, where they are not the global ones.
    pub proportions: Vec<Option<Vec<f64>>>,
}

impl Conditions {
    /// A grid on which nothing is known.
    pub fn new(geometry: Geometry) -> Self {
        Self {
            geometry,
            hard: None,
            hard_values: Vec::new(),
            proportions: None,
            trend: None,
            soft: None,
            more_soft: Vec::new(),
            secondary: Vec::new(),
            mask: None,
            regions: None,
            rotation: None,
            affinity: Vec::new(),
            initial: Vec::new(),
            update_region: None,
            guides: Vec::new(),
            guide_weight: None,
            variables: Vec::new(),
            constraints: Vec::new(),
            fluctuation: None,
            are_proportions_implied: false,
        }
    }

    /// Adds a request about the variable of this name. A model of one variable calls it `facies` or
    /// `value`.
    pub fn with(mut self, variable: impl Into<String>, constraint: Constraint) -> Self {
        self.constraints.push((variable.into(), constraint));
        self
    }

    /// The same with this [`fluctuation`](Self::fluctuation).
    pub fn with_fluctuation(self, fluctuation: Fluctuation) -> Self {
        Self { fluctuation: Some(fluctuation), ..self }
    }

    /// The cells that do not come out missing: those of the mask, less those that the initial grids
    /// lack. `None` stands for all.
    ///
    /// Missing cells are filled only where that is plainly meant: if they are to be redrawn and a mask
    /// marks them as active, or if the update region marks nothing else.
    pub fn active_cells(&self) -> Result<Option<Mask>, Error> {
        let size = self.geometry.size();
        let mut sizes = self
            .initial
            .iter()
            .map(FaciesGrid::size)
            .chain(self.mask.iter().chain(&self.update_region).map(Mask::size));
        let has_gaps = self.initial.iter().any(|grid| grid.cells().contains(&MISSING));
        // A wrong size is refused with its name when a model is prepared.
        if !has_gaps || sizes.any(|other| other != size) {
            return Ok(self.mask.clone());
        }
        let active_in = |grid: &FaciesGrid| -> Vec<bool> {
            let cells = || grid.cells().iter().map(|&facies| facies != MISSING).enumerate();
            let is_of_gaps = self.update_region.is_some()
                && !cells().any(|(cell, is_informed)| is_informed && self.is_redrawn(cell));
            let fills = is_of_gaps || self.mask.is_some();
            let is_active = |(cell, is_informed): (usize, bool)| {
                self.is_active(cell) && (is_informed || (fills && self.is_redrawn(cell)))
            };
            cells().map(is_active).collect()
        };
        let active = active_in(&self.initial[0]);
        if let Some(other) = self.initial.iter().position(|grid| active_in(grid) != active) {
            return Err(Error::Input(format!(
                "initial grids 0 and {other} lack different cells: update them one at a time"
            )));
        }
        if self.mask.is_none() && !active.contains(&false) {
            return Ok(None);
        }
        Ok(Some(Mask::new(size, active)?))
    }

    /// Of conditions that are [by variable](Self::by_variable), those that remain if only the data in the
    /// kept cells are known. Soft points go with the wells that they lie at, since they were mostly read
    /// from those: in the cell of a hidden datum, or in a column that has only hidden ones.
    pub fn with_wells_only(&self, is_kept: impl Fn(usize) -> bool) -> Result<Self, Error> {
        let size = self.geometry.size();
        let column = |cell: usize| cell % (size.axes()[0] * size.axes()[1]);
        let cells = self.variables.iter().flat_map(|given| &given.data).map(|&(cell, _)| cell);
        let (kept, hidden): (FxHashSet<_>, FxHashSet<_>) = cells.partition(|&cell| is_kept(cell));
        let kept_columns: FxHashSet<_> = kept.into_iter().map(column).collect();
        let hidden_columns =
            &hidden.iter().copied().map(column).collect::<FxHashSet<_>>() - &kept_columns;
        let is_hidden =
            |cell: usize| hidden.contains(&cell) || hidden_columns.contains(&column(cell));

        let mut conditions = self.clone();
        for given in &mut conditions.variables {
            given.data.retain(|&(cell, _)| is_kept(cell));
            let sources = given.soft.iter().map(|soft| without_points(soft, is_hidden));
            given.soft = sources.filter_map(Result::transpose).collect::<Result<_, _>>()?;
        }
        Ok(conditions)
    }

    /// `cells` as a grid, with the inactive ones missing.
    pub(crate) fn facies_grid(
        &self,
        legend: &Legend,
        mut cells: Vec<u8>,
    ) -> Result<FaciesGrid, Error> {
        self.blank(&mut cells, MISSING);
        Ok(FaciesGrid::new(self.geometry, legend.clone(), cells)?)
    }

    /// `values` as a grid, with the data exactly in place and the inactive cells missing.
    pub(crate) fn value_grid(&self, mut values: Vec<f64>) -> Result<ValueGrid, Error> {
        self.hard_values.iter().for_each(|&(cell, value)| values[cell] = value);
        self.blank(&mut values, f64::NAN);
        Ok(ValueGrid::new(self.geometry, values)?)
    }

    pub(crate) fn blank<T: Copy>(&self, cells: &mut [T], missing: T) {
        let marks = self.mask.iter().flat_map(Mask::marked);
        cells
            .iter_mut()
            .zip(marks)
            .filter(|(_, active)| !**active)
            .for_each(|(cell, _)| *cell = missing);
    }

    pub(crate) fn region_count(&self) -> usize {
        self.regions.as_ref().map_or(1, |regions| regions.proportions.len())
    }

    /// The proportions that the user gave for `region`, or else for the whole grid.
    pub(crate) fn given_proportions(&self, region: usize) -> Option<&Vec<f64>> {
        let regional =
            self.regions.as_ref().and_then(|regions| regions.proportions[region].as_ref());
        regional.or(self.proportions.as_ref())
    }

    /// Whether the user chose the proportions of `region`.
    pub(crate) fn has_given_proportions(&self, region: usize) -> bool {
        let has_regional =
            self.regions.as_ref().is_some_and(|all| all.proportions[region].is_some());
        has_regional || (self.proportions.is_some() && !self.are_proportions_implied)
    }

    pub(crate) fn soft_sources(&self) -> impl Iterator<Item = &LocalProportions> {
        self.soft.iter().chain(&self.more_soft)
    }

    /// Whether any cell is known before the rest is drawn.
    pub(crate) fn has_data(&self) -> bool {
        let has_gaps = |soft: &LocalProportions| soft.values().iter().any(|share| share.is_nan());
        self.has_hard_data() || self.update_region.is_some() || self.soft_sources().any(has_gaps)
    }

    pub(crate) fn has_hard_data(&self) -> bool {
        let is_data = |(_, asked): &(String, Constraint)| matches!(asked, Constraint::Data(_));
        self.hard.as_ref().is_some_and(|hard| !hard.data().is_empty())
            || !self.hard_values.is_empty()
            || self.variables.iter().any(|given| !given.data.is_empty())
            || self.constraints.iter().any(is_data)
    }

    /// Whether the cell counts towards the proportions. Those that an update keeps do not, or its
    /// region would have to make up for all that they lack.
    #[inline]
    pub(crate) fn is_counted(&self, cell: usize) -> bool {
        self.is_active(cell) && self.is_redrawn(cell)
    }

    /// Whether an update may change the cell with index `cell`.
    #[inline]
    pub(crate) fn is_redrawn(&self, cell: usize) -> bool {
        self.update_region.as_ref().is_none_or(|region| region.marked()[cell])
    }

    /// The region of the cell with index `cell`.
    #[inline]
    pub(crate) fn region(&self, cell: usize) -> usize {
        self.regions.as_ref().map_or(0, |regions| usize::from(regions.cells[cell]))
    }

    /// The region whose image the cell follows: that of some cell nearby. Near a border the images
    /// so take turns, and bodies change their style gradually instead of ending at a straight line.
    pub(crate) fn image_region(&self, cell: usize) -> usize {
        let size = self.geometry.size();
        let mut generator = Stream::of_cell(cell).generator();
        let position = size.position(cell);
        self.region(size.index([0, 1, 2].map(|axis| {
            let moved = position[axis] + below(&mut generator, 2 * BLEND[axis] + 1);
            moved.saturating_sub(BLEND[axis]).min(size.axes()[axis] - 1)
        })))
    }

    #[inline]
    pub(crate) fn is_active(&self, cell: usize) -> bool {
        self.mask.as_ref().is_none_or(|mask| mask.marked()[cell])
    }
}
