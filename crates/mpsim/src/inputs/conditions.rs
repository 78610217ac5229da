//! From data and side files to the conditions of a simulation.

use geogrid::io::{GridOptions, Logbook, read_mask};
use geogrid::{Code, FaciesGrid, Geometry, Grid, Kind, Legend, Mask, Site, Size, ValueGrid};
use samplers::{Conditions, Model, Regions, Variable};

use super::idle::warn_of_idle_settings;
use super::source::tell;
use super::{Inputs, Source, distribution};
use crate::registry::AnyModel;
use crate::{Error, Observer, TrainedModel};

impl Inputs {
    /// Reads what is known on the grid, in terms of `model`'s facies. It warns of the inputs and the
    /// settings that will not act there.
    pub fn conditions(
        &self,
        model: &TrainedModel,
        observer: &mut dyn Observer,
    ) -> Result<Conditions, Error> {
        self.conditions_at(&self.site(model.image_size, observer)?, model, observer)
    }

    /// The same, where the [`site`](Self::site) has been read.
    pub fn conditions_at(
        &self,
        site: &Site,
        model: &TrainedModel,
        observer: &mut dyn Observer,
    ) -> Result<Conditions, Error> {
        let logbook = Logbook::default();
        let conditions = self.at(site, &logbook).read_conditions(site, model, observer);
        tell(&logbook, observer);
        conditions
    }

    /// `legend`, with the wells' names for the facies that have none.
    pub(crate) fn named(&self, legend: &Legend) -> Legend {
        let names = self.hard.iter().flat_map(|hard| &hard.options.names);
        let unnamed = names.filter(|&(_, &code)| legend.name(code).is_none());
        unnamed.fold(legend.clone(), |named, (name, &code)| {
            named.clone().with_name(code, name).unwrap_or(named)
        })
    }

    fn read_conditions(
        &self,
        site: &Site,
        model: &TrainedModel,
        observer: &mut dyn Observer,
    ) -> Result<Conditions, Error> {
        let geometry = *site.geometry();
        let size = geometry.size();
        self.warn_of_flat_image(model, size, observer);
        self.warn_of_other_cells(model, geometry.cell(), observer);
        let mut conditions = Conditions::new(geometry);
        conditions.mask = self.active_cells(site)?;
        if self.fill.is_some() {
            self.refuse(&["initial", "update_region", "coarse"], "cannot go with `fill`")?;
        }
        let variables = model.variables();
        let lead = Variable::lead(&variables).and_then(|lead| variables[lead].legend.as_ref());
        if lead.is_none() {
            let for_facies = ["soft", "proportions", "coarse", "secondary"];
            self.refuse(&for_facies, "is for facies, and the model is of a continuous property")?;
        }
        match (model.model.of_variables(), model.kind()) {
            (Some(_), _) => {
                let variables = samplers::JointModel::variables(model.model.of_facies_alone());
                self.read_variables(&mut conditions, site, &variables, observer)?;
            }
            (None, Kind::Continuous) => self.read_values(&mut conditions, site, observer)?,
            (None, Kind::Facies) => {
                self.read_facies(&mut conditions, site, model.legend(), observer)?
            }
        }
        if matches!(model.model, AnyModel::Properties(_)) {
            let of_properties = self.read_data(&variables, 1, site, observer)?.split_off(1);
            conditions.variables.resize(1, Default::default());
            conditions.variables.extend(of_properties);
        }
        let named = lead.map(|legend| self.named(legend));
        if let Some(legend) = &named {
            conditions.proportions = distribution(&self.proportions, legend, observer)?;
        }
        conditions.regions = self.read_regions(model, named.as_ref(), size, observer)?;
        self.read_local(&mut conditions, site, model, observer)?;
        self.read_transforms(&mut conditions, observer)?;
        for secondary in &self.secondary {
            conditions.secondary.push(secondary.sized(size).facies()?);
        }
        let guides = self.guide.iter().map(|guide| guide.sized(size).values());
        conditions.guides = guides.collect::<Result<_, _>>()?;
        conditions.guide_weight = self.guide_weight;
        conditions.fluctuation = self.fluctuation;
        let active = conditions.active_cells()?;
        if active != conditions.mask {
            observer.note("the missing cells of the initial grids stay missing");
            conditions.mask = active;
        }
        self.warn_of_idle_inputs(&conditions, observer);
        warn_of_idle_settings(model, &conditions, observer);
        Ok(conditions)
    }

    /// Those that both the mask and the site's own flags leave.
    fn active_cells(&self, site: &Site) -> Result<Option<Mask>, Error> {
        let size = site.geometry().size();
        let mask = self.mask.as_ref().map(|mask| read_mask(mask, size)).transpose()?;
        Ok(match (mask, site.active_cells()) {
            (Some(mask), Some(own)) => {
                let both =
                    mask.marked().iter().zip(own.marked()).map(|(&given, &own)| given && own);
                Some(Mask::new(size, both.collect())?)
            }
            (mask, own) => mask.or(own),
        })
    }

    /// Refuses the first of the `keys` that is given.
    pub(super) fn refuse(&self, keys: &[&str], reason: &str) -> Result<(), Error> {
        let given = [
            ("cell", self.cell.is_some()),
            ("first_centre", self.first_centre.is_some()),
            ("azimuth", self.azimuth.is_some()),
            ("top", self.top.is_some()),
            ("base", self.base.is_some()),
            ("layers", self.layers.is_some()),
            ("layering", self.layering.is_some()),
            ("soft", self.soft.is_some() || !self.more_soft.is_empty()),
            ("proportions", !self.proportions.is_empty()),
            ("initial", self.initial.is_some()),
            ("update_region", self.update_region.is_some()),
            ("coarse", self.coarse.is_some()),
            ("regions", self.regions.is_some()),
            ("region", !self.region.is_empty()),
            ("secondary", !self.secondary.is_empty()),
            ("histogram", self.histogram.is_some()),
        ];
        let refused = given.into_iter().find(|(key, is_given)| *is_given && keys.contains(key));
        refused.map_or(Ok(()), |(key, _)| Err(Error::Job(format!("`{key}` {reason}"))))
    }

    /// For the two-point methods.
    fn read_values(
        &self,
        conditions: &mut Conditions,
        site: &Site,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let for_patches = ["initial", "update_region", "regions", "region", "histogram"];
        self.refuse(&for_patches, "is for facies or for patches, and the model is of a continuous property by a variogram")?;
        if let Some(hard) = &self.hard {
            conditions.hard_values = hard.values(site, observer)?;
        }
        if let Some(fill) = &self.fill {
            let mut values = fill.sized(conditions.geometry.size()).values()?.into_values();
            let grid = ValueGrid::new(conditions.geometry, values.clone())?;
            self.keep_known_cells(&[grid.into()], &mut conditions.mask)?;
            conditions.hard_values.iter().for_each(|&(cell, value)| values[cell] = value);
            conditions.hard_values =
                (0..).zip(values).filter(|(_, value)| !value.is_nan()).collect();
        }
        Ok(())
    }

    /// Reads the known cells of a model of facies alone.
    fn read_facies(
        &self,
        conditions: &mut Conditions,
        site: &Site,
        legend: &Legend,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        self.refuse(&["histogram"], "is for a continuous image, and the model is of facies")?;
        let size = conditions.geometry.size();
        let wells = self.hard.as_ref().map(|hard| hard.facies(site, legend, observer));
        conditions.hard = self.with_coarse(wells.transpose()?, size, legend, observer)?;
        if let Some(region) = &self.update_region {
            conditions.update_region = Some(read_mask(region, size)?);
        }
        if let Some(initial) = &self.initial {
            conditions.initial = initial_grids(initial, size, legend)?;
        }
        if let Some(fill) = &self.fill {
            let grid = fill
                .sized(size)
                .facies()?
                .with_legend(legend)
                .map_err(|error| fill.error(error))?;
            let gaps = grid.codes().map(|code| code.is_none());
            conditions.update_region = Some(Mask::new(size, gaps.collect())?);
            self.keep_known_cells(&[grid.clone().into()], &mut conditions.mask)?;
            conditions.initial = vec![grid];
        }
        Ok(())
    }

    /// Reads how the image is turned and stretched.
    fn read_transforms(
        &self,
        conditions: &mut Conditions,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let size = conditions.geometry.size();
        let constant =
            |number| ValueGrid::new(Geometry::unit(size), vec![number; size.cell_count()]);
        conditions.rotation = match (&self.rotation, self.angle) {
            (None, None) => None,
            (Some(map), None) => Some(map.angles(size)?),
            (None, Some(angle)) if angle.is_finite() => Some(constant(angle)?),
            (None, Some(angle)) => {
                return Err(Error::Job(format!("`angle` must be finite, not {angle}")));
            }
            _ => {
                return Err(Error::Job("give one `angle` or a map of `rotation`, not both".into()));
            }
        };
        conditions.affinity = match (&self.affinity, self.stretch) {
            (None, None) => Vec::new(),
            (Some(map), None) => map.factors(size)?,
            (None, Some(factors)) => factors.into_iter().map(constant).collect::<Result<_, _>>()?,
            _ => return Err(Error::Job("give `stretch` or a map of `affinity`, not both".into())),
        };
        let maps = [
            (&self.rotation, conditions.rotation.as_slice(), "turned"),
            (&self.affinity, &conditions.affinity[..], "stretched"),
        ];
        for (source, grids, changed) in maps {
            let is_gap = |&cell: &usize| {
                let is_active = conditions.mask.as_ref().is_none_or(|mask| mask.marked()[cell]);
                is_active && grids.iter().any(|grid| grid.values()[cell].is_nan())
            };
            let Some(source) = source else { continue };
            let gaps = (0..size.cell_count()).filter(is_gap).count();
            if gaps > 0 {
                let name = source.name().display();
                observer.warning(&format!(
                    "{name}: {gaps} cells have no value, and the image is not {changed} there"
                ));
            }
        }
        Ok(())
    }

    /// The code that stands for each region in the map of them.
    pub(crate) fn region_codes(&self, model: &TrainedModel) -> Vec<Code> {
        let listed = || self.region.iter().map(|&(code, _)| code).collect();
        if model.region_codes.is_empty() { listed() } else { model.region_codes.clone() }
    }

    fn read_regions(
        &self,
        model: &TrainedModel,
        legend: Option<&Legend>,
        size: Size,
        observer: &mut dyn Observer,
    ) -> Result<Option<Regions>, Error> {
        let codes = self.region_codes(model);
        let Some(map) = &self.regions else {
            let missing =
                || Error::Job("there are regions, but no map of them: give `regions`".into());
            return if codes.is_empty() { Ok(None) } else { Err(missing()) };
        };
        let number_of = |code: Code| codes.iter().position(|&known| known == code);
        let mut proportions = vec![None; codes.len()];
        for (place, (code, given)) in self.region.iter().enumerate() {
            let is_repeated = self.region[..place].iter().any(|(other, _)| other == code);
            let Some(number) = number_of(*code).filter(|_| !is_repeated) else {
                return Err(Error::Job(format!(
                    "region {code} is listed twice, or is not the model's"
                )));
            };
            proportions[number] = match legend {
                Some(legend) => distribution(given, legend, observer)?,
                None if given.is_empty() => None,
                None => return Err(Error::Job("a region's `proportions` are for facies".into())),
            };
        }
        let region_of = |code: Option<Code>| {
            let Some(code) = code else { return Ok(0) };
            let unlisted = || map.error(format!("region {code} has no `[[region]]` in the job"));
            number_of(code).map(|number| number as u8).ok_or_else(unlisted)
        };
        let cells = map.sized(size).facies()?.codes().map(region_of).collect::<Result<_, _>>()?;
        Ok(Some(Regions { cells, proportions }))
    }
}

fn initial_grids(
    source: &Source<GridOptions>,
    size: Size,
    legend: &Legend,
) -> Result<Vec<FaciesGrid>, Error> {
    let mut source = source.sized(size);
    source.options.kind = Some(Kind::Facies);
    let as_facies = |grid| match grid? {
        Grid::Facies(grid) => grid.with_legend(legend).map_err(|error| source.error(error)),
        Grid::Values(_) => Err(source.error("an initial grid must hold facies")),
    };
    source.open()?.map(as_facies).collect()
}
