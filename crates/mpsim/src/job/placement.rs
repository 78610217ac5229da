//! Where a job's grid lies, and the coarse grid that it refines.

use geogrid::io::GridReader;
use geogrid::{Datum, FaciesGrid, Geometry, HardData, Legend, MISSING, Size};

use super::{Job, name_file, sized};
use crate::{Error, Observer};

impl Job {
    /// What the job leaves open follows the coarse grid, or else the initial grids, or else the
    /// size of the image.
    pub(super) fn geometry(&self, image_size: Option<Size>) -> Result<Geometry, Error> {
        let (size, is_open) = (
            self.size.or(image_size),
            self.size.is_none() || self.cell.is_none() || self.first_centre.is_none(),
        );
        let base = match (&self.coarse, &self.initial) {
            (Some(input), _) if is_open => {
                let coarse = GridReader::open(&input.path, &input.options)?.info().geometry;
                let (factor, flat) = (
                    self.factor.unwrap_or([2; 3]),
                    image_size.unwrap_or(coarse.size()).axes().map(|cells| cells == 1),
                );
                let [nx, ny, nz] = [0, 1, 2].map(|axis| {
                    coarse.size().axes()[axis].saturating_mul(if flat[axis] {
                        1
                    } else {
                        factor[axis]
                    })
                });
                let size = self.size.map_or_else(|| Size::new(nx, ny, nz), Ok)?;
                let factors = factors(coarse.size(), size)?;
                if self.version.is_none()
                    && self
                        .factor
                        .is_some_and(|given| (0..3).any(|a| !flat[a] && given[a] != factors[a]))
                {
                    return Err(Error::Job(format!(
                        "`size` makes the `factor` {factors:?}: give one of them"
                    )));
                }
                Geometry::from_corner(
                    size,
                    [0, 1, 2].map(|axis| coarse.cell()[axis] / factors[axis] as f64),
                    coarse.corner(),
                )?
            }
            (_, Some(input)) if is_open => {
                let own =
                    self.size.map_or(input.options.clone(), |size| sized(&input.options, size));
                let opened = GridReader::open(&input.path, &own).or_else(|error| match size {
                    Some(size) => {
                        GridReader::open(&input.path, &sized(&own, size)).map_err(|_| error)
                    }
                    None => Err(error),
                });
                opened?.info().geometry
            }
            _ => Geometry::unit(size.ok_or_else(|| {
                Error::Job("without an image, the grid's `size` is needed".into())
            })?),
        };
        place_grid(base, self.cell.as_deref(), self.first_centre.as_deref())
    }

    /// `hard`, with the coarse grid's facies if the job has one.
    pub(super) fn with_coarse(
        &self,
        hard: Option<HardData>,
        size: Size,
        legend: &Legend,
        observer: &mut dyn Observer,
    ) -> Result<Option<HardData>, Error> {
        let Some(input) = &self.coarse else { return Ok(hard) };
        let coarse =
            input.facies()?.with_legend(legend).map_err(|error| name_file(&input.path, error))?;
        let (wells, mut data) = (
            hard.as_ref().map_or(&[][..], HardData::data),
            coarse_data(&coarse, size)?.data().to_vec(),
        );
        let well_at = |datum: &Datum| {
            wells.binary_search_by_key(&datum.cell, |own| own.cell).ok().map(|place| wells[place])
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
    let (size, lengths) = (geometry.size(), triple("cell", cell, geometry.cell())?);
    let resized = if cell.is_some() {
        Geometry::from_corner(size, lengths, geometry.corner())?
    } else {
        geometry
    };
    Ok(Geometry::new(size, lengths, triple("first_centre", first_centre, resized.first_centre())?)?)
}
