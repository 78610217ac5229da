//! Where the grid lies, and the coarse grid that it refines.

use geogrid::io::{Column, GridOptions, Logbook};
use geogrid::{Datum, FaciesGrid, Geometry, HardData, Legend, MISSING, Site, Size};

use super::site::subdivided;
use super::{Inputs, Source, name_file};
use crate::{Error, Observer};

impl Inputs {
    /// That of the coarse grid refined, or else of the initial grids, or else unit cells.
    pub(super) fn default_site(&self, image_size: Option<Size>) -> Result<Site, Error> {
        let is_open = self.size.is_none() || self.cell.is_none() || self.first_centre.is_none();
        let no_size = || Error::Job("without an image, the grid's `size` is needed".into());
        match (&self.coarse, self.initial.as_ref().or(self.fill.as_ref())) {
            (Some(coarse), _) if is_open => {
                self.refined(&unheard(coarse).open()?.info().site, image_size)
            }
            (_, Some(initial)) if is_open => self.site_of(initial, image_size),
            _ => Ok(Geometry::unit(self.size.or(image_size).ok_or_else(no_size)?).into()),
        }
    }

    /// The grid that splits the cells of `coarse`, along each axis on which the image is not flat.
    fn refined(&self, site: &Site, image_size: Option<Size>) -> Result<Site, Error> {
        let coarse = site.geometry();
        let is_flat = image_size.unwrap_or(coarse.size()).axes().map(|cells| cells == 1);
        let asked = self.factor.unwrap_or([2; 3]);
        let [nx, ny, nz] = [0, 1, 2].map(|axis| {
            let factor = if is_flat[axis] { 1 } else { asked[axis] };
            coarse.size().axes()[axis].saturating_mul(factor)
        });
        let size = self.size.map_or_else(|| Size::new(nx, ny, nz), Ok)?;
        let factors = factors(coarse.size(), size)?;
        if self.factor.is_some()
            && (0..3).any(|axis| !is_flat[axis] && asked[axis] != factors[axis])
        {
            return Err(Error::Job(format!(
                "`size` makes the `factor` {factors:?}: give one of them"
            )));
        }
        let cell = [0, 1, 2].map(|axis| coarse.cell()[axis] / factors[axis] as f64);
        subdivided(site, size, cell)
    }

    /// A file that has no size takes the grid's, or else the image's.
    fn site_of(
        &self,
        grids: &Source<GridOptions>,
        image_size: Option<Size>,
    ) -> Result<Site, Error> {
        // All variables of a file have one geometry.
        let mut grids = unheard(grids);
        grids.options.variable.get_or_insert(Column::Number(1));
        let reader = match self.size {
            Some(size) => grids.sized(size).open(),
            None => grids.open_or_sized(image_size),
        };
        Ok(reader?.info().site.clone())
    }

    /// `hard`, with the coarse grid's facies if there is one.
    pub(super) fn with_coarse(
        &self,
        hard: Option<HardData>,
        size: Size,
        legend: &Legend,
        observer: &mut dyn Observer,
    ) -> Result<Option<HardData>, Error> {
        let Some(input) = &self.coarse else { return Ok(hard) };
        let coarse =
            input.facies()?.with_legend(legend).map_err(|error| name_file(input.name(), error))?;
        let wells = hard.as_ref().map_or(&[][..], HardData::data);
        let mut data = coarse_data(&coarse, size)?.data().to_vec();
        let well_at = |datum: &Datum| {
            wells.binary_search_by_key(&datum.cell, |well| well.cell).ok().map(|place| wells[place])
        };
        let overruled =
            data.iter().filter(|datum| well_at(datum).is_some_and(|well| well != **datum)).count();
        if overruled > 0 {
            observer.warning(&format!(
                "{overruled} hard data differ from the coarse grid, and prevail"
            ));
        }
        data.retain(|datum| well_at(datum).is_none());
        Ok(Some(HardData::new(size, data.into_iter().chain(wells.iter().copied()))?))
    }
}

/// For a look at its geometry. Its warnings come when its cells are read.
fn unheard(source: &Source<GridOptions>) -> Source<GridOptions> {
    Source { origin: source.origin.clone().noting(&Logbook::default()), ..source.clone() }
}

/// How many fine cells a coarse one spans along each axis. The last may be cut short.
fn factors(coarse: Size, fine: Size) -> Result<[usize; 3], Error> {
    let factors = [0, 1, 2].map(|axis| fine.axes()[axis].div_ceil(coarse.axes()[axis]));
    match (0..3).all(|axis| fine.axes()[axis].div_ceil(factors[axis]) == coarse.axes()[axis]) {
        true => Ok(factors),
        false => Err(Error::Job(format!(
            "a {fine} grid is no refinement of the {coarse} grid: make `size` a multiple of that"
        ))),
    }
}

/// Each facies of `coarse` as a datum on a finer grid of `size`, in the middle of its block or just
/// before it. The facies keep their indices.
pub fn coarse_data(coarse: &FaciesGrid, size: Size) -> Result<HardData, Error> {
    let factors = factors(coarse.size(), size)?;
    let middle = |at: [usize; 3]| {
        [0, 1, 2].map(|axis| {
            (at[axis] * factors[axis] + (factors[axis] - 1) / 2).min(size.axes()[axis] - 1)
        })
    };
    let informed =
        coarse.size().positions().zip(coarse.cells()).filter(|(_, facies)| **facies != MISSING);
    Ok(HardData::new(
        size,
        informed.map(|(at, &facies)| Datum { cell: size.index(middle(at)), facies }),
    )?)
}

/// `geometry` with another cell size or first centre, each of two or three numbers. Without a first
/// centre, the grid's corner stays where it is.
pub fn place_grid(
    geometry: Geometry,
    cell: Option<&[f64]>,
    first_centre: Option<&[f64]>,
) -> Result<Geometry, Error> {
    let triple = |name: &str, given: Option<&[f64]>, default: [f64; 3]| match given {
        None => Ok(default),
        Some(&[x, y]) => Ok([x, y, default[2]]),
        Some(&[x, y, z]) => Ok([x, y, z]),
        Some(other) => {
            Err(Error::Job(format!("`{name}` takes 2 or 3 numbers, not {}", other.len())))
        }
    };
    let size = geometry.size();
    let lengths = triple("cell", cell, geometry.cell())?;
    let resized = if cell.is_some() {
        Geometry::from_corner(size, lengths, geometry.corner())?
    } else {
        geometry
    };
    Ok(Geometry::new(size, lengths, triple("first_centre", first_centre, resized.first_centre())?)?)
}
