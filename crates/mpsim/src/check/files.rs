//! A check of realizations in files.

use std::path::{Path, PathBuf};

use geogrid::io::{Column, GridOptions, GridReader, Origin, PointOptions, ProportionOptions};
use geogrid::{Grid, Kind, Layering, RowOrder, Site, Size, Stacking};
use samplers::Threads;
use samplers::audit::Fulfilment;
use serde::Deserialize;

use super::{Evidence, Permeability, RankBy, Verdict};
use crate::inputs::{InMemory, Proportions, Source, distribution, heard, name_file};
use crate::job::{Input, Region, check_writable};
use crate::{Error, Job, Observer};

/// Realizations of one size, in one file or several. They are numbered from 0 through all files.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Realizations {
    /// The files.
    pub paths: Vec<PathBuf>,
    /// How to read them.
    pub options: GridOptions,
    /// A cell's length along x, y and z, in place of the files'.
    pub cell: Option<Vec<f64>>,
    /// The centre of the first cell, in place of the files'.
    pub first_centre: Option<Vec<f64>>,
    /// The direction of their y axis. This and the next keys are those of a [`Job`].
    pub azimuth: Option<f64>,
    /// A file that places their cells.
    pub grid: Option<PathBuf>,
    /// The surface above them.
    pub top: Option<Input<GridOptions>>,
    /// The surface below them.
    pub base: Option<Input<GridOptions>>,
    /// How their layers lie between those.
    pub layering: Option<Layering>,
    /// Which row comes first in each input that is a matrix.
    pub rows: Option<RowOrder>,
    /// Which layer comes first in each such input, and in each grid with an index k.
    pub stacking: Option<Stacking>,
    /// Grids that stand in for the files of their names. A [`Check`] finds its other inputs here too.
    #[serde(skip)]
    pub in_memory: InMemory,
}

/// No model has more, and each that is tried costs a pass over the file.
const MOST_VARIABLES: usize = 16;

/// Files of realizations that are known to open.
pub(super) struct Stack {
    origins: Vec<Origin>,
    options: GridOptions,
    first: GridReader,
    pub site: Site,
    pub count: usize,
}

impl Realizations {
    /// A job with the same keys, to read inputs by.
    pub(super) fn job(&self) -> Job {
        Job {
            cell: self.cell.clone(),
            first_centre: self.first_centre.clone(),
            azimuth: self.azimuth,
            grid: self.grid.clone(),
            top: self.top.clone(),
            base: self.base.clone(),
            layering: self.layering,
            rows: self.rows,
            stacking: self.stacking,
            in_memory: self.in_memory.clone(),
            ..Job::default()
        }
    }

    /// `fallback` is the size of a file that has none.
    pub(super) fn open(&self, kind: Option<Kind>, fallback: Option<Size>) -> Result<Stack, Error> {
        let job = self.job();
        let known_site = self.grid.as_ref().map(|_| job.site(None, &mut ())).transpose()?;
        let origin = |path: &PathBuf| known_site.iter().fold(job.origin(path), Origin::at);
        let origins: Vec<_> = self.paths.iter().map(origin).collect();
        let path = origins.first().ok_or(validate::Error::Nothing("realizations"))?;
        let mut options = self.options.clone();
        if options.classes.is_none() && options.thresholds.is_empty() {
            options.kind = options.kind.or(kind);
        }
        let fallback = known_site.as_ref().map(|site| site.geometry().size()).or(fallback);
        let first =
            Source { origin: path.clone(), options: options.clone() }.open_or_sized(fallback)?;
        let size = first.info().geometry.size();
        options.size = Some(size);
        let mut count = first.len();
        for path in &origins[1..] {
            count += GridReader::open(path, &options)?.len();
        }
        let site = match known_site.filter(|site| site.geometry().size() == size) {
            Some(site) => site,
            None => job.placement().site_of_grids(first.info().site.clone(), &mut ())?,
        };
        Ok(Stack { origins, options, first, site, count })
    }
}

impl Stack {
    /// The first other variable of facies in the files. The data of this one were blocked within it.
    fn facies_beside(&self) -> Option<&str> {
        let info = self.first.info();
        let is_facies = |name: &&String| {
            let mut options = GridOptions::default();
            options.variable = Some(Column::Name(name.to_string()));
            options.size = self.options.size;
            options.realization = Some(0);
            GridReader::open(&self.origins[0], &options)
                .is_ok_and(|reader| reader.info().legend.is_some())
        };
        let others = info.variables.iter().filter(|name| **name != info.variable);
        others.take(MOST_VARIABLES).find(is_facies).map(String::as_str)
    }

    /// Each realization, with the name of its file.
    pub fn grids(self) -> impl Iterator<Item = (PathBuf, Result<Grid, Error>)> {
        let Self { origins, options, first, site, .. } = self;
        let geometry = *site.geometry();
        let mut first = Some(first);
        origins.into_iter().flat_map(move |origin| {
            let opened = first.take().map_or_else(|| GridReader::open(&origin, &options), Ok);
            let (reader, failure) = match opened {
                Ok(reader) => (Some(reader), None),
                Err(error) => (None, Some(Err(error))),
            };
            let grids = reader.into_iter().flatten().chain(failure);
            let placed = grids.map(move |grid| Ok(grid?.with_geometry(geometry)?));
            placed.map(move |grid| (origin.name().to_owned(), grid))
        })
    }

    pub fn for_each(
        self,
        mut visit: impl FnMut(u64, &Grid) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let first_index = self.options.realization.unwrap_or(0) as u64;
        for (index, (path, grid)) in (first_index..).zip(self.grids()) {
            visit(index, &grid?).map_err(|error| match error {
                Error::Check(error) => Error::file(&path, format!("realization {index}: {error}")),
                other => other,
            })?;
        }
        Ok(())
    }
}

/// The files of a check, and what it is to write.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Check {
    /// The realizations. If their files have no size, it is the image's.
    pub realizations: Realizations,
    /// The training image.
    pub ti: Input<GridOptions>,
    /// In its place, a map to compare the realizations' layers with.
    pub ti_xy: Option<Input<GridOptions>>,
    /// The same for their vertical slices along x.
    pub ti_xz: Option<Input<GridOptions>>,
    /// The same along y.
    pub ti_yz: Option<Input<GridOptions>>,
    /// The variables to check, alone and in pairs, each as `name` or `name:kind`.
    pub variables: Vec<String>,
    /// A grid with each cell's region, if each is to be judged on its own.
    pub regions: Option<Input<GridOptions>>,
    /// The image and the proportions of each of those; by default the check's.
    pub region: Vec<Region>,
    /// The data that the realizations were given.
    pub hard: Option<Input<PointOptions>>,
    /// Where the holes start, if those or the next are logs.
    pub collars: Option<PathBuf>,
    /// How they deviate.
    pub surveys: Option<PathBuf>,
    /// Facies data that they were not given.
    pub held_out: Option<Input<PointOptions>>,
    /// The true facies.
    pub truth: Option<Input<GridOptions>>,
    /// The local proportions that they should follow.
    pub trend: Option<Input<ProportionOptions>>,
    /// The facies probabilities that they were given.
    pub soft: Option<Input<ProportionOptions>>,
    /// The proportions that they should have, if not the image's.
    pub proportions: Proportions,
    /// What gives each realization its effective permeability.
    pub permeability: Option<Permeability>,
    /// What to rank them by.
    pub rank_by: Option<RankBy>,
    /// A grid file for the [maps](Verdict::maps).
    pub maps: Option<PathBuf>,
    /// An HTML file for the report.
    pub report: Option<PathBuf>,
    /// The report's title; by default the first file's name.
    pub title: Option<String>,
    /// The number of threads; by default one per core.
    pub threads: Option<usize>,
}

impl Check {
    /// Reads the realizations one by one, and writes the maps and the report.
    pub fn run(&self, observer: &mut dyn Observer) -> Result<Verdict, Error> {
        self.run_with(None, observer)
    }

    /// The same, with the `requests` that a job's own audit found.
    pub(crate) fn run_with(
        &self,
        requests: Option<Fulfilment>,
        observer: &mut dyn Observer,
    ) -> Result<Verdict, Error> {
        let inputs = self.inputs();
        for output in self.maps.iter().chain(&self.report) {
            check_writable(output, inputs.iter().map(|(_, path)| path))?;
        }
        self.maps.iter().try_for_each(|path| geogrid::io::Format::of_path(path).map(drop))?;
        let threads = Threads::new(self.threads)?;
        let verdict = self.verdict(&threads, observer);
        self.realizations.in_memory.tell(observer);
        let mut verdict = verdict?;
        verdict.requests = requests.unwrap_or(verdict.requests);
        self.rank_by.map_or(Ok(()), |by| verdict.rank(by))?;
        self.maps.iter().try_for_each(|path| verdict.write_maps(path))?;
        if let Some(path) = &self.report {
            let name = self.realizations.paths[0].file_name().unwrap_or_default().to_string_lossy();
            verdict.write_report(path, self.title.as_deref().unwrap_or(&name), &self.settings())?;
        }
        Ok(verdict)
    }

    /// With a `region`, in the cells of that code alone.
    pub(super) fn against_image(
        &self,
        region: Option<geogrid::Code>,
        threads: &Threads,
        observer: &mut dyn Observer,
    ) -> Result<Verdict, Error> {
        if self.ti.path.as_os_str().is_empty() {
            return Err(Error::Job("a training image is needed: give `ti`, or sections".into()));
        }
        let image = self.source(&self.ti).grid()?;
        let stack = self.realizations.open(Some(image.kind()), Some(image.size()))?;
        let geometry = *stack.site.geometry();
        let mut image = self.source(&self.ti).on_cells(image, geometry.cell())?;
        // A region's image need not have the facies of the others.
        if let (Grid::Facies(own), Some(all)) =
            (&mut image, stack.first.info().legend.as_ref().filter(|_| region.is_some()))
        {
            *own = own.clone().with_legend(&own.legend().union(all)?)?;
        }
        let mut evidence = self.evidence(image, &stack, observer)?;
        if let Some((code, map)) = region.zip(self.regions.as_ref()) {
            let map = self.source(map).at(&stack.site).sized(geometry.size());
            let is_inside: Vec<_> =
                map.facies()?.codes().map(|other| other == Some(code)).collect();
            if !is_inside.contains(&true) {
                return Err(map.error(format!("no cell lies in region {code}")));
            }
            evidence = evidence.within(geogrid::Mask::new(geometry.size(), is_inside)?)?;
        }
        let blocking = match (&evidence.image, self.wells(&self.hard)?) {
            (Grid::Facies(image), Some(wells)) => wells.blocked(&stack.site, image.legend())?,
            _ => None,
        };
        let mut review = evidence.review();
        let count = stack.count;
        let mut done = 0.0;
        if self.report.is_some() {
            review = review.with_pictures();
        }
        stack.for_each(|index, grid| {
            threads.run(|| review.add(index, grid))?;
            done += 1.0;
            let is_cancelled = observer.progress(done, count).is_break();
            if is_cancelled { Err(samplers::Error::Cancelled.into()) } else { Ok(()) }
        })?;
        Ok(Verdict { blocking, ..threads.run(|| review.finish())? })
    }

    pub(super) fn source<Options: Clone>(&self, input: &Input<Options>) -> Source<Options> {
        self.realizations.job().source(input)
    }

    /// Hard or held-out data, with the collars and surveys.
    fn wells(
        &self,
        input: &Option<Input<PointOptions>>,
    ) -> Result<Option<Source<PointOptions>>, Error> {
        if input.is_none() && (self.hard.is_some() || self.held_out.is_some()) {
            return Ok(None);
        }
        Job {
            hard: input.clone(),
            collars: self.collars.clone(),
            surveys: self.surveys.clone(),
            ..self.realizations.job()
        }
        .wells()
    }

    fn inputs(&self) -> Vec<(&'static str, &Path)> {
        let sides = [
            ("ti", Some(&self.ti.path).filter(|path| !path.as_os_str().is_empty())),
            ("ti_xy", self.ti_xy.as_ref().map(|input| &input.path)),
            ("ti_xz", self.ti_xz.as_ref().map(|input| &input.path)),
            ("ti_yz", self.ti_yz.as_ref().map(|input| &input.path)),
            ("hard", self.hard.as_ref().map(|input| &input.path)),
            ("held_out", self.held_out.as_ref().map(|input| &input.path)),
            ("collars", self.collars.as_ref()),
            ("surveys", self.surveys.as_ref()),
            ("grid", self.realizations.grid.as_ref()),
            ("top", self.realizations.top.as_ref().map(|input| &input.path)),
            ("base", self.realizations.base.as_ref().map(|input| &input.path)),
            ("truth", self.truth.as_ref().map(|input| &input.path)),
            ("soft", self.soft.as_ref().map(|input| &input.path)),
            ("trend", self.trend.as_ref().map(|input| &input.path)),
        ];
        let realizations = self.realizations.paths.iter().map(|path| ("realizations", Some(path)));
        let of_regions = self
            .region
            .iter()
            .flat_map(|region| &region.ti)
            .map(|ti| ("region.ti", Some(&ti.path)));
        let regions = self.regions.iter().map(|map| ("regions", Some(&map.path))).chain(of_regions);
        realizations
            .chain(sides)
            .chain(regions)
            .filter_map(|(key, path)| Some((key, path?.as_path())))
            .collect()
    }

    /// The files that were checked, and the record of the run that drew them if there is one.
    fn settings(&self) -> String {
        let lines =
            self.inputs().into_iter().map(|(key, path)| format!("# {key}: {}\n", path.display()));
        let record = self.realizations.paths[0].with_added_extension("toml");
        lines.chain(geogrid::io::read_text(record).ok().map(|text| format!("\n{text}"))).collect()
    }

    fn evidence(
        &self,
        image: Grid,
        stack: &Stack,
        observer: &mut dyn Observer,
    ) -> Result<Evidence, Error> {
        let site = &stack.site;
        let mut evidence = Evidence::new(image);
        evidence.permeability = self.permeability.clone();
        if matches!(self.rank_by, Some(RankBy::Permeability(_))) {
            evidence.permeability.get_or_insert(Permeability::ByCell);
        }
        let Grid::Facies(image) = &evidence.image else {
            if self.held_out.is_some()
                || self.truth.is_some()
                || self.trend.is_some()
                || self.soft.is_some()
                || !self.proportions.is_empty()
            {
                return Err(Error::file(
                    &self.ti.path,
                    "the image is continuous, but `held_out`, `truth`, `trend`, `soft` and `proportions` are for facies",
                ));
            }
            if let Some(wells) = self.wells(&self.hard)? {
                let facies =
                    || stack.facies_beside().map_or(Ok(None), |name| wells.facies_column(name));
                let located = wells.at(site).points_within(facies)?.locate_values_at(site);
                evidence.hard_values = heard(wells.name(), located, observer)?;
            }
            return Ok(evidence);
        };
        let legend = image.legend();
        let mut data = |input: &Option<Input<PointOptions>>| {
            self.wells(input)?.map(|wells| wells.facies(site, legend, observer)).transpose()
        };
        evidence.hard = data(&self.hard)?;
        evidence.held_out = data(&self.held_out)?;
        if let Some(input) = &self.truth {
            let truth = self.source(input).at(site).sized(site.geometry().size()).facies()?;
            evidence.truth =
                Some(truth.with_legend(legend).map_err(|error| name_file(&input.path, error))?);
        }
        let proportions = distribution(&self.proportions, legend, observer)?;
        let mut local = |input: &Option<Input<ProportionOptions>>| {
            input
                .as_ref()
                .map(|input| {
                    let mut source = self.source(input);
                    source
                        .options
                        .names
                        .extend(self.hard.iter().flat_map(|hard| hard.options.names.clone()));
                    if source.options.rescale || source.options.of.is_some() {
                        return Err(
                            source.error("`rescale` and `of` are for a job, not for a check")
                        );
                    }
                    source.options.rest =
                        proportions.clone().unwrap_or_else(|| image.proportions());
                    source.proportions(site, legend, observer)
                })
                .transpose()
        };
        evidence.trend = local(&self.trend)?;
        evidence.soft = local(&self.soft)?;
        evidence.proportions = proportions;
        Ok(evidence)
    }
}
