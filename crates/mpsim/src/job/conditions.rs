//! From a job's data and side files to the conditions of its simulation.

use geogrid::io::{
    GridOptions, GridReader, ProportionOptions, read_columns, read_facies, read_mask,
};
use geogrid::{Datum, FaciesGrid, Geometry, Grid, Kind, Legend, NEARLY_ONE, Size, ValueGrid};
use samplers::{Conditions, Model, Regions};

use super::reading::{report, sized};
use super::{Input, Job, MapOptions, Proportions};
use crate::{Error, Observer, TrainedModel};

impl Job {
    /// Reads what is known on the job's grid, in terms of `model`'s facies. It warns of the inputs and
    /// the settings that will not act there.
    pub fn conditions(
        &self,
        model: &TrainedModel,
        observer: &mut dyn Observer,
    ) -> Result<Conditions, Error> {
        let mut conditions = self.read_conditions(model, observer)?;
        let active = conditions.active_cells()?;
        if active != conditions.mask {
            observer.note("the missing cells of the initial grids stay missing");
            conditions.mask = active;
        }
        self.warn_of_idle_inputs(&conditions, observer);
        // Training has warned of the settings that are idle on any grid.
        let always = model.idle_changes(None);
        for idle in model.idle_changes(Some(&conditions)) {
            if !always.iter().any(|known| known.setting == idle.setting) {
                observer.warning(&idle.to_string());
            }
        }
        Ok(conditions)
    }

    fn warn_of_idle_inputs(&self, conditions: &Conditions, observer: &mut dyn Observer) {
        let has_regional = self.region.iter().any(|region| !region.proportions.is_empty());
        if conditions.trend.is_some() && (conditions.proportions.is_some() || has_regional) {
            let kind = if has_regional { "regions'" } else { "global" };
            observer.warning(&format!(
                "the trend takes the place of the {kind} proportions wherever it has values"
            ));
        }
        if self.factor.is_some() && self.coarse.is_none() {
            observer.warning("`factor` does nothing without a `coarse` grid");
        }
        let data = conditions.hard.iter().flat_map(|hard| hard.data());
        let is_inactive =
            |cell: usize| conditions.mask.as_ref().is_some_and(|mask| !mask.marked()[cell]);
        let inactive = data.clone().filter(|datum| is_inactive(datum.cell)).count();
        if inactive > 0 {
            observer.warning(&format!("{inactive} hard data in inactive cells: they condition their neighbours, and come out missing"));
        }
        let Some(region) = &conditions.update_region else { return };
        let is_contradicted = |datum: &&Datum| {
            conditions.initial.iter().any(|old| old.cells()[datum.cell] != datum.facies)
        };
        let kept = data.filter(|datum| !region.marked()[datum.cell] && !is_inactive(datum.cell));
        let stamped = kept.filter(is_contradicted).count();
        if stamped > 0 {
            observer.warning(&format!(
                "{stamped} hard data outside the update region differ from the initial grids: only \
                 their own cells change, so widen the region"
            ));
        }
    }

    fn read_conditions(
        &self,
        model: &TrainedModel,
        observer: &mut dyn Observer,
    ) -> Result<Conditions, Error> {
        let (geometry, legend) = (self.geometry(model.image_size)?, model.legend());
        let size = geometry.size();
        let is_flatter =
            |image: &Size| (0..3).any(|axis| image.axes()[axis] == 1 && size.axes()[axis] > 1);
        if let Some(image) =
            model.image_size.filter(is_flatter).filter(|_| self.variogram.is_none())
        {
            observer.warning(&format!("the {image} image is flat along an axis on which the {size} grid is not: those slices come out unrelated"));
        }
        let mut conditions = Conditions::new(geometry);
        conditions.mask = self.mask.as_ref().map(|path| read_mask(path, size)).transpose()?;
        if model.kind() == Kind::Continuous {
            self.refuse_keys(
                &[
                    "trend",
                    "soft",
                    "proportions",
                    "initial",
                    "update_region",
                    "coarse",
                    "regions",
                    "region",
                    "stretch",
                    "rotation",
                    "affinity",
                    "secondary",
                ],
                "is for facies, and the model is of a continuous property",
            )?;
            conditions.hard_values = self
                .hard
                .as_ref()
                .map_or(Ok(Vec::new()), |input| input.values(&geometry, observer))?;
            return Ok(conditions);
        }
        let hard = self
            .hard
            .as_ref()
            .map(|input| input.facies(&geometry, legend, observer))
            .transpose()?;
        conditions.hard = self.with_coarse(hard, size, legend, observer)?;
        let mut local = |input: &Option<Input<ProportionOptions>>| {
            input.as_ref().map(|input| input.proportions(&geometry, legend, observer)).transpose()
        };
        (conditions.trend, conditions.soft) = (local(&self.trend)?, local(&self.soft)?);
        if let (Some(input), Some(soft), Some(hard)) =
            (&self.soft, &conditions.soft, &conditions.hard)
        {
            report(observer, &input.path, soft.overridden_by(hard));
        }
        conditions.proportions = distribution(&self.proportions, legend, observer)?;
        conditions.update_region =
            self.update_region.as_ref().map(|path| read_mask(path, size)).transpose()?;
        conditions.initial = self
            .initial
            .as_ref()
            .map(|input| initial_grids(input, size, legend))
            .transpose()?
            .unwrap_or_default();
        conditions.rotation = self.rotation.as_ref().map(|input| input.angles(size)).transpose()?;
        conditions.affinity = self
            .affinity
            .as_ref()
            .map(|input| input.factors(size))
            .transpose()?
            .unwrap_or_default();
        if let Some(factors) = self.stretch {
            if self.affinity.is_some() {
                return Err(Error::Job("give `stretch` or a map of `affinity`, not both".into()));
            }
            let constant =
                |factor| ValueGrid::new(Geometry::unit(size), vec![factor; size.cell_count()]);
            conditions.affinity = factors.into_iter().map(constant).collect::<Result<_, _>>()?;
        }
        for secondary in &self.secondary {
            let data = secondary
                .data
                .as_ref()
                .ok_or_else(|| Error::Job("a secondary variable needs its `data`".into()))?;
            let mut options = sized(&data.options, size);
            if let (Some(image), None, []) =
                (&secondary.ti, options.classes, &options.thresholds[..])
            {
                options.thresholds = image.thresholds()?;
            }
            conditions.secondary.push(read_facies(&data.path, &options)?);
        }
        conditions.regions = self.read_regions(model, size, observer)?;
        Ok(conditions)
    }

    /// The code that stands for each region in the map of them.
    pub(super) fn region_codes(&self, model: &TrainedModel) -> Vec<geogrid::Code> {
        let listed = || self.region.iter().map(|region| region.code).collect();
        if model.region_codes.is_empty() { listed() } else { model.region_codes.clone() }
    }

    fn read_regions(
        &self,
        model: &TrainedModel,
        size: Size,
        observer: &mut dyn Observer,
    ) -> Result<Option<Regions>, Error> {
        let codes = self.region_codes(model);
        let Some(Input { path, options }) = &self.regions else {
            let missing =
                || Error::Job("there are regions, but no map of them: give `regions`".into());
            return if codes.is_empty() { Ok(None) } else { Err(missing()) };
        };
        for (number, region) in self.region.iter().enumerate() {
            if !codes.contains(&region.code)
                || self.region[..number].iter().any(|other| other.code == region.code)
            {
                return Err(Error::Job(format!(
                    "region {} is listed twice, or is not the model's",
                    region.code
                )));
            }
        }
        let map = read_facies(path, &sized(options, size))?;
        let number = |code: Option<_>| match code
            .map(|code| (code, codes.iter().position(|&own| own == code)))
        {
            Some((code, None)) => {
                Err(Error::file(path, format!("region {code} has no `[[region]]` in the job")))
            }
            Some((_, Some(number))) => Ok(number as u8),
            None => Ok(0),
        };
        let cells = map.codes().map(number).collect::<Result<_, _>>()?;
        let mut proportions = vec![None; codes.len()];
        for (shares, &code) in proportions.iter_mut().zip(&codes) {
            if let Some(region) = self.region.iter().find(|region| region.code == code) {
                *shares = distribution(&region.proportions, model.legend(), observer)?;
            }
        }
        Ok(Some(Regions { cells, proportions }))
    }
}

fn initial_grids(
    input: &Input<GridOptions>,
    size: Size,
    legend: &Legend,
) -> Result<Vec<FaciesGrid>, Error> {
    let mut options = sized(&input.options, size);
    options.kind = Some(Kind::Facies);
    let as_facies = |grid| match grid? {
        Grid::Facies(grid) => {
            grid.with_legend(legend).map_err(|error| Error::file(&input.path, error))
        }
        Grid::Values(_) => Err(Error::file(&input.path, "an initial grid must hold facies")),
    };
    GridReader::open(&input.path, &options)?.map(as_facies).collect()
}

/// The proportions by facies index. A facies that is not named gets zero.
pub(crate) fn distribution(
    given: &Proportions,
    legend: &Legend,
    observer: &mut dyn Observer,
) -> Result<Option<Vec<f64>>, Error> {
    if given.is_empty() {
        return Ok(None);
    }
    let mut shares = vec![0.0; legend.facies_count()];
    for (facies, &share) in given {
        let index = legend.code_of(facies).and_then(|code| legend.index_of(code).ok()).ok_or_else(
            || {
                Error::Job(format!(
                    "a proportion is given for facies `{facies}`, but the training image has {:?}",
                    legend.codes()
                ))
            },
        )?;
        shares[usize::from(index)] = share;
    }
    let total: f64 = shares.iter().sum();
    if !(shares.iter().all(|share| (0.0..=1.0).contains(share))
        && (total - 1.0).abs() <= NEARLY_ONE)
    {
        return Err(Error::Job(format!(
            "proportions {shares:?} are no distribution: each must lie between 0 and 1, and they sum to {total:.4}, not 1"
        )));
    }
    if (total - 1.0).abs() > 1e-6 {
        observer.warning(&format!("the proportions sum to {total:.4}: rescaled to sum to 1"));
    }
    Ok(Some(shares.iter().map(|share| share / total).collect()))
}

impl Input<MapOptions> {
    fn columns(&self, size: Size) -> Result<Vec<ValueGrid>, Error> {
        let all = read_columns(&self.path, size)?;
        if self.options.columns.is_empty() {
            return Ok(all);
        }
        let pick = |&number: &usize| {
            let absent = || {
                Error::file(
                    &self.path,
                    format!("there is no column {number}: the file has {}", all.len()),
                )
            };
            all.get(number.wrapping_sub(1)).cloned().ok_or_else(absent)
        };
        self.options.columns.iter().map(pick).collect()
    }

    /// The angle by which to turn the image in each cell.
    fn angles(&self, size: Size) -> Result<ValueGrid, Error> {
        if !self.options.factors.is_empty() {
            return Err(Error::file(&self.path, "`factors` are for an affinity, not a rotation"));
        }
        let [angles] = <[_; 1]>::try_from(self.columns(size)?).map_err(|_| {
            Error::file(&self.path, "a rotation is one column: choose it with `columns`")
        })?;
        let azimuth = self.options.azimuth.unwrap_or(0.0);
        let turns = angles.values().iter().map(|angle| angle - azimuth);
        Ok(ValueGrid::new(*angles.geometry(), turns.collect())?)
    }

    /// A grid of affinity factors for each axis.
    fn factors(&self, size: Size) -> Result<Vec<ValueGrid>, Error> {
        if self.options.azimuth.is_some() {
            return Err(Error::file(&self.path, "`azimuth` is for a rotation, not an affinity"));
        }
        let (columns, table) = (self.columns(size)?, &self.options.factors);
        if table.is_empty() {
            return Ok(columns);
        }
        let is_class =
            |class: &f64| class.fract() == 0.0 && (1.0..=table.len() as f64).contains(class);
        match &columns[..] {
            [classes] if classes.values().iter().all(is_class) => {
                let along = |axis: usize| {
                    classes.values().iter().map(|&class| table[class as usize - 1][axis]).collect()
                };
                Ok((0..3)
                    .map(|axis| ValueGrid::new(*classes.geometry(), along(axis)))
                    .collect::<Result<_, _>>()?)
            }
            _ => Err(Error::file(
                &self.path,
                format!("with `factors`, one column must hold classes from 1 to {}", table.len()),
            )),
        }
    }
}
