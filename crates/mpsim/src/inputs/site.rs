//! Where the cells truly lie: on a turned grid, between corner points, or between two surfaces.

use geogrid::io::{GridOptions, Logbook, Origin, read_site};
use geogrid::{Geometry, Grid, Kind, Site, Size, ValueGrid};

use super::source::{heard, tell};
use super::{Inputs, Source, place_grid};
use crate::{Error, Observer};

impl Inputs {
    /// Where the grid's cells lie. Without a `grid` or surfaces, what is left open follows the coarse
    /// grid, or else the initial grids, or else the size of the image.
    pub fn site(
        &self,
        image_size: Option<Size>,
        observer: &mut dyn Observer,
    ) -> Result<Site, Error> {
        match self.own_site(observer)? {
            Some(site) => Ok(site),
            None => self.moved(self.default_site(image_size)?),
        }
    }

    /// The cells that `image`, of this `size`, is to be rescaled to. Both must say how large theirs are.
    pub(crate) fn stated_cell(
        &self,
        image: &Source<GridOptions>,
        size: Size,
    ) -> Result<[f64; 3], Error> {
        let cell = self.site(Some(size), &mut ())?.geometry().cell();
        if self.cell.is_none() && cell == [1.0; 3] {
            return Err(image.error("`rescale` needs the grid's `cell`"));
        }
        let mut unheard =
            Source { origin: image.origin.clone().noting(&Logbook::default()), ..image.clone() };
        unheard.options.variable.get_or_insert(geogrid::io::Column::Number(1));
        if unheard.open().is_ok_and(|reader| !reader.info().has_geometry) {
            return Err(image.error(
                "`rescale` needs the size of the image's cells: add it with `mpsim convert --cell`, or use `stretch`",
            ));
        }
        Ok(cell)
    }

    /// The same for grids that are at hand, and lie at `given` unless these inputs say otherwise.
    pub(crate) fn site_of_grids(
        &self,
        given: Site,
        observer: &mut dyn Observer,
    ) -> Result<Site, Error> {
        let sized = Self { size: Some(given.geometry().size()), ..self.clone() };
        sized.own_site(observer)?.map_or_else(|| self.moved(given), Ok)
    }

    /// `site` with any other cell, first centre or azimuth.
    fn moved(&self, site: Site) -> Result<Site, Error> {
        if self.cell.is_none() && self.first_centre.is_none() && self.azimuth.is_none() {
            return Ok(site);
        }
        let geometry =
            place_grid(*site.geometry(), self.cell.as_deref(), self.first_centre.as_deref())?;
        Ok(Site::turned(geometry, self.azimuth.unwrap_or(site.azimuth()))?)
    }

    /// That of the `grid` or of the surfaces, if there are any.
    fn own_site(&self, observer: &mut dyn Observer) -> Result<Option<Site>, Error> {
        match (&self.grid, &self.top, &self.base) {
            (Some(grid), ..) => self.site_in(grid).map(Some),
            (None, Some(top), Some(base)) => self.site_between([top, base], observer).map(Some),
            (None, None, None) => self
                .refuse(&["layers", "layering"], "needs the surfaces `top` and `base`")
                .map(|()| None),
            _ => Err(Error::Job("the surfaces `top` and `base` need each other".into())),
        }
    }

    fn site_in(&self, grid: &Origin) -> Result<Site, Error> {
        let placing = ["cell", "first_centre", "azimuth", "top", "base", "layers", "layering"];
        self.refuse(&placing, "cannot go with a `grid`, which places its own cells")?;
        let site = read_site(grid)?;
        let own = site.geometry().size();
        match self.size.filter(|&size| size != own) {
            Some(size) => Err(Error::file(grid.name(), format!("the grid is {own}, not {size}"))),
            None => Ok(site),
        }
    }

    /// By default the columns cover the top surface, one for each of its cells.
    fn site_between(
        &self,
        surfaces: [&Source<GridOptions>; 2],
        observer: &mut dyn Observer,
    ) -> Result<Site, Error> {
        let logbook = Logbook::default();
        let [top, base] = surfaces.map(|source| self.surface(source, &logbook));
        let [(top, top_site), (base, base_site)] = [top?, base?];
        tell(&logbook, observer);
        let [nx, ny, _] = self.size.unwrap_or(top.size()).axes();
        let layers = match (self.layers, self.size.map(|size| size.axes()[2])) {
            (Some(layers), Some(nz @ 2..)) if layers != nz => {
                return Err(Error::Job(format!(
                    "`layers` is {layers}, but `size` has {nz}: give one of them"
                )));
            }
            (layers, nz) => layers.or(nz).ok_or_else(|| {
                Error::Job("surfaces need the number of `layers`, or a `size`".into())
            })?,
        };
        let size = Size::new(nx, ny, layers)?;
        let columns = self.moved(
            top_site
                .as_ref()
                .map_or(Ok(Geometry::unit(size).into()), |site| covering(site, size))?,
        )?;
        // A surface that does not say where it lies is stretched over the columns.
        let placed = |surface: &ValueGrid, site: Option<Site>| match site {
            Some(site) => Ok(Site::turned(
                Geometry::new(
                    surface.size(),
                    site.geometry().cell(),
                    site.geometry().first_centre(),
                )?,
                site.azimuth(),
            )?),
            None => covering(&columns, surface.size()),
        };
        let sites = [placed(&top, top_site)?, placed(&base, base_site)?];
        let layered = columns
            .layered([(&top, &sites[0]), (&base, &sites[1])], self.layering.unwrap_or_default());
        heard(surfaces[0].name(), layered, observer)
    }

    /// A surface, and its site if its file gives one.
    fn surface(
        &self,
        source: &Source<GridOptions>,
        logbook: &Logbook,
    ) -> Result<(ValueGrid, Option<Site>), Error> {
        let mut source = Source { origin: source.origin.clone().noting(logbook), ..source.clone() };
        source.options.kind = Some(Kind::Continuous);
        let flat =
            self.size.map(|size| Size::new(size.axes()[0], size.axes()[1], 1)).transpose()?;
        let mut reader = source.open_or_sized(flat)?;
        let info = reader.info().clone();
        match (reader.next().transpose()?, reader.len()) {
            (Some(Grid::Values(grid)), 0) => Ok((grid, info.has_geometry.then_some(info.site))),
            _ => Err(source.error("a surface is one grid of values")),
        }
    }

    /// The same, with every input read for the grid at `site`, and its warnings going to `logbook`.
    pub(super) fn at(&self, site: &Site, logbook: &Logbook) -> Self {
        let mut inputs = self.clone();
        let grids = [&mut inputs.initial, &mut inputs.regions, &mut inputs.fill];
        let grids =
            grids.into_iter().flatten().chain(&mut inputs.secondary).chain(&mut inputs.guide);
        let mut origins: Vec<_> = grids.map(|source| &mut source.origin).collect();
        origins.extend(inputs.hard.iter_mut().map(|source| &mut source.origin));
        let of_grid = inputs.soft.iter_mut().chain(&mut inputs.more_soft).chain(&mut inputs.trend);
        let of_regions = inputs.region_trends.iter_mut().map(|(_, trend)| trend);
        let of_properties = inputs.property_trends.iter_mut().map(|entry| &mut entry.trend);
        let locals = of_grid.chain(&mut inputs.more_trends).chain(of_regions).chain(of_properties);
        origins.extend(locals.map(|source| &mut source.origin));
        origins.extend(
            inputs.rotation.iter_mut().chain(&mut inputs.affinity).map(|source| &mut source.origin),
        );
        origins.extend(inputs.mask.iter_mut().chain(&mut inputs.update_region));
        for origin in origins {
            *origin = origin.clone().at(site).noting(logbook);
        }
        // These lie on no cells of the site.
        for source in inputs.coarse.iter_mut().chain(&mut inputs.histogram) {
            source.origin = source.origin.clone().noting(logbook);
        }
        inputs
    }
}

/// A regular grid of `size` over the same area as `site`.
fn covering(site: &Site, size: Size) -> Result<Site, Error> {
    let whole = site.geometry();
    let side = |axis: usize| {
        whole.cell()[axis] * (whole.size().axes()[axis] as f64 / size.axes()[axis] as f64)
    };
    let cell = [side(0), side(1), whole.cell()[2]];
    subdivided(site, size, cell)
}

/// A regular grid with the corner and the azimuth of `site`.
pub(super) fn subdivided(site: &Site, size: Size, cell: [f64; 3]) -> Result<Site, Error> {
    let unturned = Geometry::from_corner(size, cell, site.geometry().corner())?;
    let geometry = Geometry::new(size, cell, site.on_map(unturned.first_centre()))?;
    Ok(Site::turned(geometry, site.azimuth())?)
}
