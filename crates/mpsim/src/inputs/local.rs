//! Trends and soft data: which variable each is about, and how several become one.

use geogrid::io::{Column, Logbook, ProportionOptions, read_local_mean, read_proportions_at};
use geogrid::{Geometry, Layout, LocalProportions, Site, Size, ValueGrid, Warning};
use samplers::{Conditions, Given, Variable};

use super::rescale::rescaled;
use super::source::report;
use super::{Inputs, Source};
use crate::{Error, Observer, TrainedModel};

type Trend = Source<ProportionOptions>;

/// A trend as rows of numbers for the cells of a grid: of proportions, or of one local mean.
enum Local {
    Shares(LocalProportions),
    Mean(ValueGrid),
}

/// What trends and soft data are read against. Its conditions already have their mask, regions and
/// proportions.
struct Reading<'a> {
    inputs: &'a Inputs,
    site: &'a Site,
    model: &'a TrainedModel,
    variables: Vec<Variable>,
    conditions: &'a Conditions,
}

impl Inputs {
    /// Reads all trends and soft data into `conditions`.
    pub(super) fn read_local(
        &self,
        conditions: &mut Conditions,
        site: &Site,
        model: &TrainedModel,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let variables = model.variables();
        let lead = Variable::lead(&variables);
        let reading = Reading { inputs: self, site, model, variables, conditions };
        let mut all = reading.trends(observer)?;
        reading.add_soft(&mut all, observer)?;
        reading.add_property_trends(&mut all)?;

        // What is about the first variable of facies has fields of its own.
        if let Some(of_lead) = lead.map(|lead| &mut all[lead]) {
            conditions.trend = of_lead.trend.take();
            conditions.more_soft = std::mem::take(&mut of_lead.soft);
            conditions.soft =
                (!conditions.more_soft.is_empty()).then(|| conditions.more_soft.remove(0));
        }
        let asks = |given: &Given| {
            given.trend.is_some()
                || given.local_mean.is_some()
                || given.soft.len() + given.local_means.len() > 0
        };
        if all.iter().any(asks) {
            conditions.variables.resize(all.len(), Given::default());
        }
        for (given, read) in conditions.variables.iter_mut().zip(all) {
            given.trend = read.trend;
            given.soft = read.soft;
            given.local_mean = read.local_mean;
            given.local_means = read.local_means;
        }
        Ok(())
    }
}

impl Reading<'_> {
    fn size(&self) -> Size {
        self.conditions.geometry.size()
    }

    /// The number of the region with `code`.
    fn region(&self, code: geogrid::Code) -> Result<u8, Error> {
        let number = self.inputs.region_codes(self.model).iter().position(|&other| other == code);
        let number = number.filter(|_| self.conditions.regions.is_some());
        number
            .map(|number| number as u8)
            .ok_or_else(|| Error::Job(format!("there is no region {code}")))
    }

    /// Each variable's trend. A region's takes the place of the grid's in that region.
    fn trends(&self, observer: &mut dyn Observer) -> Result<Vec<Given>, Error> {
        let mut all = vec![Given::default(); self.variables.len()];
        let of_grid =
            self.inputs.trend.iter().chain(&self.inputs.more_trends).map(|trend| (None, trend));
        let of_regions = self.inputs.region_trends.iter().map(|(code, trend)| (Some(*code), trend));
        let mut seen = Vec::new();
        for (code, source) in of_grid.chain(of_regions) {
            let region = code.map(|code| self.region(code)).transpose()?;
            for (number, source) in self.subjects(source, observer)? {
                if seen.contains(&(number, region)) {
                    let name = &self.variables[number].name;
                    return Err(source.error(format!(
                        "`{name}` has a trend already: say with the `of` option which variable this is about"
                    )));
                }
                seen.push((number, region));
                let given = &mut all[number];
                match self.read_in(number, &source, region, observer)? {
                    Local::Shares(shares) => {
                        given.trend = Some(self.shares_over(given.trend.take(), shares, region)?)
                    }
                    Local::Mean(mean) => {
                        given.local_mean =
                            Some(self.mean_over(given.local_mean.take(), mean, region)?)
                    }
                }
            }
        }
        Ok(all)
    }

    fn add_soft(&self, all: &mut [Given], observer: &mut dyn Observer) -> Result<(), Error> {
        for source in self.inputs.soft.iter().chain(&self.inputs.more_soft) {
            let number = match &source.options.of {
                Some(name) => {
                    Variable::find(&self.variables, name).map_err(|error| source.error(error))?
                }
                None => Variable::lead(&self.variables).unwrap_or(0),
            };
            if self.variables[number].legend.is_none() {
                let name = &self.variables[number].name;
                return Err(Error::Job(format!(
                    "`soft` is for facies, and `{name}` is continuous"
                )));
            }
            let Local::Shares(soft) = self.read_in(number, source, None, observer)? else {
                continue;
            };
            if let Some(hard) = self.conditions.hard.as_ref().filter(|_| number == 0) {
                report(observer, source.name(), soft.overridden_by(hard));
            }
            all[number].soft.push(soft);
        }
        Ok(())
    }

    /// The trends of the properties within facies. That of a region lies over the others.
    fn add_property_trends(&self, all: &mut [Given]) -> Result<(), Error> {
        let mut trends: Vec<_> = self.inputs.property_trends.iter().collect();
        trends.sort_by_key(|trend| trend.region.is_some());
        for entry in trends {
            let number = Variable::find(&self.variables, &entry.name)?;
            let region = entry.region.map(|code| self.region(code)).transpose()?;
            let Local::Mean(mean) = self.read_in(number, &entry.trend, region, &mut ())? else {
                return Err(Error::Job(format!("`{}` is no property", entry.name)));
            };
            let means = &mut all[number].local_means;
            let earlier = means.iter().position(|(code, _)| *code == entry.facies);
            let under = earlier.map(|place| means.remove(place).1);
            means.push((entry.facies, self.mean_over(under, mean, region)?));
        }
        Ok(())
    }

    /// The variables that a trend is about, each with the way to read it.
    fn subjects(
        &self,
        source: &Trend,
        observer: &mut dyn Observer,
    ) -> Result<Vec<(usize, Trend)>, Error> {
        let variables = &self.variables;
        let about = |number: usize| Ok(vec![(number, source.clone())]);
        if let Some(name) = &source.options.of {
            return about(Variable::find(variables, name).map_err(|error| source.error(error))?);
        }
        let continuous: Vec<_> =
            (0..variables.len()).filter(|&n| variables[n].legend.is_none()).collect();
        let lead = Variable::lead(variables);
        // Properties have trends of their own.
        if variables.len() == 1
            || continuous.is_empty()
            || self.model.model.of_variables().is_none()
        {
            return about(lead.unwrap_or(0));
        }
        let unheard =
            Source { origin: source.origin.clone().noting(&Logbook::default()), ..source.clone() };
        let as_mean =
            |source: &Trend| read_local_mean(&source.origin, self.size(), &source.options).ok();
        let column = |source: &Trend, name: &str| {
            let mut source = source.clone();
            source.options.columns = vec![Column::Name(name.into())];
            source
        };
        let has_column = |name: &str| {
            source.options.columns.is_empty() && as_mean(&column(&unheard, name)).is_some()
        };
        let named = continuous.iter().filter(|&&number| has_column(&variables[number].name));
        let named: Vec<_> =
            named.map(|&number| (number, column(source, &variables[number].name))).collect();
        if !named.is_empty() {
            return Ok(named);
        }
        let (lead, only) = match (lead, &continuous[..]) {
            (Some(lead), &[only]) => (lead, only),
            (Some(lead), _) => return about(lead),
            (None, _) => {
                return Err(source.error(
                    "this `trend` could be about any variable: name its column after one, or give the `of` option",
                ));
            }
        };
        let Some(mean) = as_mean(&unheard) else { return about(lead) };
        let legend = variables[lead].legend.as_ref().expect("the lead is of facies");
        let options = self.with_rest(lead, &source.options);
        let as_shares = read_proportions_at(&unheard.origin, self.site, legend, &options);
        let is_guess = |warning: &Warning| warning.to_string().contains("a guess");
        match as_shares {
            Err(_) => return about(only),
            Ok(_) if has_column("mean") => return about(only),
            Ok((_, warnings)) if !warnings.iter().any(is_guess) => return about(lead),
            Ok(_) => {}
        }
        let [low, high] =
            self.model.model.of_variables().map_or([f64::NAN; 2], |model| model.range_of(only));
        let is_in_range = !mean.values().iter().any(|&mean| mean < low || mean > high);
        let [chosen, other] = if is_in_range { [only, lead] } else { [lead, only] };
        observer.warning(&format!(
            "{}: this trend is taken to be about `{}`, and not `{}`, since it {} the range of `{}` in the \
             image; the `of` option settles it",
            source.name().display(),
            variables[chosen].name,
            variables[other].name,
            if is_in_range { "stays within" } else { "leaves" },
            variables[only].name,
        ));
        about(chosen)
    }

    /// What the facies of a variable aim for in a region, apart from any trend; empty if that is unknown.
    fn prior(&self, number: usize, region: Option<usize>) -> Vec<f64> {
        let is_lead = Variable::lead(&self.variables) == Some(number);
        let regional = self
            .conditions
            .regions
            .as_ref()
            .zip(region)
            .and_then(|(all, region)| all.proportions[region].as_ref());
        let given = regional.or(self.conditions.proportions.as_ref()).filter(|_| is_lead);
        given.cloned().unwrap_or_else(|| self.model.usual_proportions(number, region))
    }

    fn with_rest(&self, number: usize, options: &ProportionOptions) -> ProportionOptions {
        let mut options = options.clone();
        options.rest = self.prior(number, None);
        options
    }

    /// A trend of the variable with this `number`. That of a `region` may span its layers alone.
    fn read_in(
        &self,
        number: usize,
        source: &Trend,
        region: Option<u8>,
        observer: &mut dyn Observer,
    ) -> Result<Local, Error> {
        let read = self.read_at(number, source, self.site, observer);
        let local = match (read, region.and_then(|region| self.layers_of(region))) {
            (Err(error), Some(layers)) => {
                let [nx, ny, _] = self.size().axes();
                let site = Geometry::unit(Size::new(nx, ny, layers.len())?).into();
                let mut curve = source.clone();
                curve.options.layout = Some(Layout::Curve);
                let local = self.read_at(number, &curve, &site, observer).map_err(|_| error)?;
                local.raised(layers.start, self.size())?
            }
            (read, _) => read?,
        };
        let Local::Shares(shares) = &local else { return Ok(local) };
        if !source.options.rescale {
            return Ok(local);
        }
        let targets: Vec<_> = match &self.conditions.regions {
            Some(regions) => (0..regions.proportions.len())
                .map(|region| self.prior(number, Some(region)))
                .collect(),
            None => vec![self.prior(number, None)],
        };
        let (shares, note) =
            rescaled(shares, &targets, self.conditions).map_err(|problem| source.error(problem))?;
        observer.note(&format!("{}: {note}", source.name().display()));
        Ok(Local::Shares(shares))
    }

    fn read_at(
        &self,
        number: usize,
        source: &Trend,
        site: &Site,
        observer: &mut dyn Observer,
    ) -> Result<Local, Error> {
        let Some(legend) = &self.variables[number].legend else {
            return Ok(Local::Mean(read_local_mean(
                &source.origin,
                site.geometry().size(),
                &source.options,
            )?));
        };
        let mut options = self.with_rest(number, &source.options);
        let of_wells = self.inputs.hard.iter().flat_map(|hard| hard.options.names.clone());
        options.names = of_wells.chain(options.names).collect();
        Ok(Local::Shares(Source { options, ..source.clone() }.proportions(site, legend, observer)?))
    }

    /// The layers from the lowest of `region` to its highest.
    fn layers_of(&self, region: u8) -> Option<std::ops::Range<usize>> {
        let cells = &self.conditions.regions.as_ref()?.cells;
        let layer = Layout::Map.row_count(self.size());
        let first = cells.iter().position(|&other| other == region)? / layer;
        Some(first..cells.iter().rposition(|&other| other == region)? / layer + 1)
    }

    fn is_in(&self, region: u8, cell: usize) -> bool {
        self.conditions.regions.as_ref().is_some_and(|regions| regions.cells[cell] == region)
    }

    /// `over` in its `region`, or everywhere; and what lies `under` it elsewhere.
    fn shares_over(
        &self,
        under: Option<LocalProportions>,
        over: LocalProportions,
        region: Option<u8>,
    ) -> Result<LocalProportions, Error> {
        let Some(region) = region else { return Ok(over) };
        let unknown = vec![f32::NAN; over.facies_count()];
        let row = |(cell, position)| {
            let local = if self.is_in(region, cell) { Some(&over) } else { under.as_ref() };
            local.and_then(|local| local.at(position)).unwrap_or(&unknown)
        };
        let values = self.size().positions().enumerate().flat_map(row).copied().collect();
        Ok(LocalProportions::new(self.size(), Layout::Cube, unknown.len(), values)?)
    }

    fn mean_over(
        &self,
        under: Option<ValueGrid>,
        over: ValueGrid,
        region: Option<u8>,
    ) -> Result<ValueGrid, Error> {
        let Some(region) = region else { return Ok(over) };
        let mean = |cell: usize| {
            let local = if self.is_in(region, cell) { Some(&over) } else { under.as_ref() };
            local.map_or(f64::NAN, |local| local.values()[cell])
        };
        Ok(ValueGrid::new(*over.geometry(), (0..self.size().cell_count()).map(mean).collect())?)
    }
}

impl Local {
    /// A curve over some layers, as one of a grid of `size` in which they start at the layer `first`.
    fn raised(self, first: usize, size: Size) -> Result<Self, Error> {
        fn padded<T: Copy>(
            rows: &[T],
            width: usize,
            first: usize,
            layers: usize,
            unknown: T,
        ) -> Vec<T> {
            let mut all = vec![unknown; width * layers];
            all[first * width..][..rows.len()].copy_from_slice(rows);
            all
        }
        let layers = size.axes()[2];
        Ok(match self {
            Self::Shares(curve) => {
                let facies = curve.facies_count();
                let rows = padded(curve.values(), facies, first, layers, f32::NAN);
                Self::Shares(LocalProportions::new(size, Layout::Curve, facies, rows)?)
            }
            Self::Mean(mean) => {
                let values =
                    padded(mean.values(), Layout::Map.row_count(size), first, layers, f64::NAN);
                Self::Mean(ValueGrid::new(Geometry::unit(size), values)?)
            }
        })
    }
}
