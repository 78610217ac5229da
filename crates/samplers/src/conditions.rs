use geogrid::{
    CellValue, FaciesGrid, Geometry, HardData, Legend, LocalProportions, MISSING, Mask, Size,
    ValueGrid,
};

use crate::stream::{Stream, below};
use crate::{Error, Given, Variable};

/// How many cells to each side of a border the regions' images blend, along x, y and z.
const BLEND: [usize; 3] = [8, 8, 1];

/// The grid to simulate, and all that is known on it. Facies are indexed by the model's legend.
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
    /// `initial` are about the first.
    pub variables: Vec<Given>,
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
        }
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

    /// Checks everything against the grid, and against a model of `image_count` regions.
    pub(crate) fn check(&self, legend: &Legend, image_count: usize) -> Result<(), Error> {
        self.refuse_guides()?;
        self.check_guided(legend, image_count)
    }

    /// The same, for a method that can follow guides.
    pub(crate) fn check_guided(&self, legend: &Legend, image_count: usize) -> Result<(), Error> {
        self.refuse_variables()?;
        self.check_grids(legend, image_count)
    }

    fn refuse_guides(&self) -> Result<(), Error> {
        if !self.guides.is_empty() {
            return Err(Error::Input(crate::images::GUIDES_NEED_PATCHES.into()));
        }
        Ok(())
    }

    fn refuse_variables(&self) -> Result<(), Error> {
        if !self.variables.iter().all(Given::is_empty) {
            return Err(Error::Input(
                "this model has one variable, and takes no local mean or histogram".into(),
            ));
        }
        Ok(())
    }

    /// Checks the conditions for a model of `variables`, and takes out all that is given of each.
    pub(crate) fn take_variables(
        &mut self,
        variables: &[Variable],
        image_count: usize,
    ) -> Result<Vec<Given>, Error> {
        let has_regional =
            self.regions.iter().flat_map(|regions| &regions.proportions).any(Option::is_some);
        let for_facies_alone = [
            ("`proportions`", self.proportions.is_some() || has_regional),
            ("local proportions", self.trend.is_some()),
            ("`soft` data", self.soft.is_some()),
            ("secondary grids", !self.secondary.is_empty()),
            ("`rotation` or `affinity`", self.rotation.is_some() || !self.affinity.is_empty()),
        ];
        if let Some((name, _)) = for_facies_alone.into_iter().find(|(_, is_given)| *is_given) {
            return Err(Error::Input(format!(
                "patches of values, of several variables or from sections take no {name}"
            )));
        }
        let mut given = std::mem::take(&mut self.variables);
        let is_facies = variables[0].legend.is_some();
        let is_misplaced =
            if is_facies { !self.hard_values.is_empty() } else { self.hard.is_some() };
        if given.len() > variables.len() || is_misplaced {
            return Err(Error::Input("data are given for a variable that the model lacks".into()));
        }
        given.resize(variables.len(), Given::default());
        given[0].data.append(&mut self.hard_values);
        given[0].initial.extend(self.initial.drain(..).map(Into::into));
        let region = self.update_region.take();
        self.check_grids(&variables[0].legend.clone().unwrap_or_default(), image_count)?;
        let wells = self.hard.iter().flat_map(HardData::data);
        given[0].data.extend(wells.map(|datum| (datum.cell, f64::from(datum.facies))));

        let size = self.geometry.size();
        given
            .iter()
            .zip(variables)
            .try_for_each(|(given, variable)| given.check(variable, size))?;
        let can_update = |region: &Mask| {
            region.size() == size && given.iter().all(|given| !given.initial.is_empty())
        };
        if !region.iter().all(can_update) {
            return Err(Error::Input(format!(
                "an update region must be {size}, and needs an initial grid of each variable"
            )));
        }
        self.update_region = region;
        Ok(given)
    }

    /// Checks all that is given in terms of facies, and the size of every grid.
    pub(crate) fn check_grids(&self, legend: &Legend, image_count: usize) -> Result<(), Error> {
        let size = self.geometry.size();
        let facies = legend.facies_count();
        let fail = |message: String| Err(Error::Input(message));
        if !self.hard_values.is_empty() {
            return fail("continuous data need a method for continuous properties".into());
        }
        let sizes: [(_, Vec<Size>); 10] = [
            ("guide", self.guides.iter().map(ValueGrid::size).collect()),
            ("hard data", self.hard.iter().map(HardData::size).collect()),
            ("trend", self.trend.iter().map(LocalProportions::size).collect()),
            ("soft data", self.soft.iter().map(LocalProportions::size).collect()),
            ("secondary grid", self.secondary.iter().map(FaciesGrid::size).collect()),
            ("mask", self.mask.iter().map(Mask::size).collect()),
            ("rotation", self.rotation.iter().map(ValueGrid::size).collect()),
            ("affinity", self.affinity.iter().map(ValueGrid::size).collect()),
            ("initial grid", self.initial.iter().map(FaciesGrid::size).collect()),
            ("update region", self.update_region.iter().map(Mask::size).collect()),
        ];
        for (name, sizes) in sizes {
            if let Some(other) = sizes.into_iter().find(|&other| other != size) {
                return fail(format!(
                    "the size of the {name} is {other}, but the grid's is {size}"
                ));
            }
        }
        if self
            .hard
            .iter()
            .flat_map(HardData::data)
            .any(|datum| usize::from(datum.facies) >= facies)
        {
            return fail(format!("a hard datum lies beyond the model's {facies} facies"));
        }
        if self.trend.iter().chain(&self.soft).any(|local| local.facies_count() != facies) {
            return fail(format!("a trend or soft data need a value for each of {facies} facies"));
        }
        if self.initial.iter().any(|grid| grid.legend().codes() != legend.codes()) {
            return fail(format!("an initial grid must have the codes {:?}", legend.codes()));
        }
        if self.update_region.is_some() && self.initial.is_empty() {
            return fail("an update region needs an initial grid to update".into());
        }
        let regional = self.regions.iter().flat_map(|regions| &regions.proportions).flatten();
        self.proportions
            .iter()
            .chain(regional)
            .try_for_each(|shares| check_distribution(shares, legend))?;
        let region_count = self.region_count();
        if image_count > 1 && image_count != region_count {
            return fail(format!(
                "the model has {image_count} regions, but the grid has {region_count}"
            ));
        }
        if let Some(Regions { cells, .. }) = &self.regions
            && (cells.len() != size.cell_count()
                || cells.iter().any(|&r| usize::from(r) >= region_count))
        {
            return fail(format!(
                "each cell of the {size} grid needs one of the {region_count} regions"
            ));
        }
        Ok(())
    }

    /// For a method that can neither turn nor stretch its image, nor follow a secondary grid.
    pub(crate) fn refuse_snesim_inputs(&self) -> Result<(), Error> {
        if self.rotation.is_some() || !self.affinity.is_empty() {
            return Err(Error::Input(
                "rotation and affinity need the method snesim or patches, or mps-gs when it starts \
                 from patches"
                    .into(),
            ));
        }
        self.refuse_secondary()
    }

    pub(crate) fn refuse_secondary(&self) -> Result<(), Error> {
        if !self.secondary.is_empty() {
            return Err(Error::Input("secondary grids need the method snesim".into()));
        }
        Ok(())
    }

    /// For a method that cannot improve on a grid, but only draw a part of it afresh.
    pub(crate) fn refuse_bare_start(&self) -> Result<(), Error> {
        if !self.initial.is_empty() && self.update_region.is_none() {
            return Err(Error::Input(
                "this method takes initial grids only with an update region".into(),
            ));
        }
        Ok(())
    }

    /// Checks what a continuous property can be given: values and a mask.
    pub(crate) fn check_values(&self) -> Result<(), Error> {
        let for_facies = [
            ("facies data", self.hard.is_some()),
            ("`proportions`", self.proportions.is_some()),
            ("`trend`", self.trend.is_some()),
            ("`soft`", self.soft.is_some()),
            ("`regions`", self.regions.is_some()),
            ("`initial`", !self.initial.is_empty()),
            ("`update_region`", self.update_region.is_some()),
        ];
        if let Some((name, _)) = for_facies.into_iter().find(|(_, is_given)| *is_given) {
            return Err(Error::Input(format!(
                "a method for continuous properties takes no {name}"
            )));
        }
        self.refuse_snesim_inputs()?;
        self.refuse_guides()?;
        self.refuse_variables()?;
        let size = self.geometry.size();
        if let Some(other) = self.mask.iter().map(Mask::size).find(|&other| other != size) {
            return Err(Error::Input(format!(
                "the size of the mask is {other}, but the grid's is {size}"
            )));
        }
        match self
            .hard_values
            .iter()
            .find(|(cell, value)| *cell >= size.cell_count() || !value.is_finite())
        {
            Some((cell, value)) => Err(Error::Input(format!(
                "the datum {value} in cell {cell} must be finite, and lie in the {size} grid"
            ))),
            None => Ok(()),
        }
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

    /// Whether any cell is known before the rest is drawn.
    pub(crate) fn has_data(&self) -> bool {
        let has_gaps = |soft: &LocalProportions| soft.values().iter().any(|share| share.is_nan());
        self.has_hard_data()
            || self.update_region.is_some()
            || self.soft.as_ref().is_some_and(has_gaps)
    }

    pub(crate) fn has_hard_data(&self) -> bool {
        self.hard.as_ref().is_some_and(|hard| !hard.data().is_empty())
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

pub(crate) fn check_distribution(shares: &[f64], legend: &Legend) -> Result<(), Error> {
    let valid = shares.len() == legend.facies_count()
        && shares.iter().all(|share| (0.0..=1.0).contains(share))
        && (shares.iter().sum::<f64>() - 1.0).abs() < 1e-6;
    if !valid {
        let codes = legend.codes();
        return Err(Error::Input(format!(
            "proportions {shares:?} are no distribution: each of the facies {codes:?} needs one \
             between 0 and 1, and they must sum to 1"
        )));
    }
    Ok(())
}
