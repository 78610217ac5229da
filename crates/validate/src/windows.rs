//! Windows of the image that have the realizations' size. They show how far true pieces of that
//! geology differ from the whole, which no realization should be blamed for, and no ensemble should hide.

use geogrid::{Code, FaciesGrid, GridRef, MISSING, Size};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;

use crate::curves::shared_size;
use crate::figures::{mean, variance};
use crate::{Band, Error};

/// The windows whose means are taken, and the most cells that are read of each.
const WINDOWS: usize = 200;
const CELLS_READ: usize = 30_000;

/// The most wells' cells that are read of each window.
const DATA_READ: usize = 2000;

/// The image must hold this many windows side by side, for their means to tell a range.
const LEAST_ROOM: usize = 4;

/// It must hold this many to judge figures by. They are described whole, and so are few.
const LEAST_ROOM_FOR_FIGURES: f64 = 1.5;
const DESCRIBED: [usize; 2] = [5, 16];

/// A facies' share of the grid, or a continuous property's mean.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Volume {
    /// The facies; `None` for a continuous property.
    pub code: Option<Code>,
    /// Over the realizations.
    pub realizations: Band,
    /// Over windows of the image with the grid's size and shape. If the image has no room for those,
    /// the range of smaller ones is narrowed in proportion to the root of their cells.
    pub windows: Band,
    /// The standard deviation among the windows.
    pub deviation: f64,
    /// That of the realizations, over that which the windows keep once their wells are known. 1 is right.
    pub width: f64,
}

/// The first cells of `count` windows of `size` at random in a grid, which must have room for one. The
/// same `seed` gives the same.
pub fn window_corners(grid: Size, size: Size, count: usize, seed: u64) -> Vec<[usize; 3]> {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
    let slack = [0, 1, 2].map(|axis| grid.axes()[axis].saturating_sub(size.axes()[axis]));
    (0..count).map(|_| slack.map(|most| generator.random_range(0..=most as u64) as usize)).collect()
}

/// What the realizations share: their size, and the cells that they have.
pub(crate) struct Outline {
    size: Size,
    is_informed: Vec<bool>,
}

impl Outline {
    pub fn of(realization: GridRef<'_>) -> Self {
        let is_informed = match realization {
            GridRef::Facies(grid) => grid.cells().iter().map(|&facies| facies != MISSING).collect(),
            GridRef::Values(grid) => grid.values().iter().map(|value| value.is_finite()).collect(),
        };
        Self { size: realization.geometry().size(), is_informed }
    }

    pub fn informed_count(&self) -> usize {
        self.is_informed.iter().filter(|&&is_informed| is_informed).count()
    }

    /// The cells of a few windows of the `image`, `missing` where the realizations are. There are none
    /// if it has no room, or if a window would be nearly all of it.
    pub fn windows<T: Copy>(&self, image: Size, cells: &[T], missing: T) -> Vec<Vec<T>> {
        let room = image.cell_count() as f64 / self.size.cell_count() as f64;
        if shared_size(image, self.size) != self.size || room < LEAST_ROOM_FOR_FIGURES {
            return Vec::new();
        }
        let count = (2 * room as usize).clamp(DESCRIBED[0], DESCRIBED[1]);
        let cut = |corner: [usize; 3]| {
            let cells = &cells[image.index(corner)..];
            let places = self.size.positions().zip(&self.is_informed);
            places
                .map(
                    |(at, &is_informed)| if is_informed { cells[image.index(at)] } else { missing },
                )
                .collect()
        };
        window_corners(image, self.size, count, 0).into_iter().map(cut).collect()
    }

    /// For each facies, given its share in each of the `realizations`, and the cells of the `wells`.
    pub fn volumes_of_facies(
        &self,
        image: &FaciesGrid,
        realizations: &[Vec<f64>],
        wells: &[usize],
    ) -> Result<Vec<Volume>, Error> {
        let count = image.legend().facies_count();
        let shares = |cells: &mut dyn Iterator<Item = usize>| {
            let mut counts = [0_u32; 256];
            cells.for_each(|cell| counts[usize::from(image.cells()[cell])] += 1);
            let total = f64::from(counts[..count].iter().sum::<u32>());
            counts[..count].iter().map(|&own| f64::from(own) / total).collect()
        };
        let codes = image.legend().codes().iter().copied().map(Some);
        self.volumes(image.size(), &shares, codes.zip(realizations), wells)
    }

    /// The same for the mean of a continuous property.
    pub fn volume_of_values(
        &self,
        image: &geogrid::ValueGrid,
        realizations: Vec<f64>,
        wells: &[usize],
    ) -> Result<Vec<Volume>, Error> {
        let means = |cells: &mut dyn Iterator<Item = usize>| {
            vec![mean(cells.map(|cell| image.values()[cell]))]
        };
        self.volumes(image.size(), &means, [(None, &realizations)].into_iter(), wells)
    }

    /// `means_of` gives each volume in some cells of the image.
    fn volumes<'a>(
        &self,
        image: Size,
        means_of: &dyn Fn(&mut dyn Iterator<Item = usize>) -> Vec<f64>,
        realizations: impl Iterator<Item = (Option<Code>, &'a Vec<f64>)>,
        wells: &[usize],
    ) -> Result<Vec<Volume>, Error> {
        let window = roomy_window(image, self.size)?;
        let folded = |cell: usize| {
            let position = self.size.position(cell);
            image.index([0, 1, 2].map(|axis| position[axis] % window.axes()[axis]))
        };
        let mut is_read = vec![false; image.cell_count()];
        let informed = (0..self.size.cell_count()).filter(|&cell| self.is_informed[cell]);
        informed.for_each(|cell| is_read[folded(cell)] = true);
        let lags = || (0..is_read.len()).filter(|&lag| is_read[lag]);
        // A step without small factors keeps to no column of cells.
        let step = (lags().count().div_ceil(CELLS_READ)..)
            .find(|step| [2, 3, 5].iter().all(|prime| step % prime != 0));
        let lags: Vec<_> = lags().step_by(step.unwrap_or(1)).collect();
        let is_inside = |cell: &usize| window.shifted(self.size.position(*cell), [0; 3]).is_some();
        let wells: Vec<_> = wells.iter().copied().filter(is_inside).map(folded).collect();
        let wells: Vec<_> =
            wells.iter().copied().step_by(wells.len().div_ceil(DATA_READ).max(1)).collect();

        let corners = window_corners(image, window, WINDOWS, 0);
        let at = |lags: &[usize]| -> Vec<_> {
            let of_window =
                |&corner| means_of(&mut lags.iter().map(|lag| image.index(corner) + lag));
            corners.iter().map(of_window).collect()
        };
        let [in_windows, in_wells] = [at(&lags), at(&wells)];
        // Windows of a small image overlap, and so differ less than independent ones.
        let overlap = window.cell_count() as f64 / image.cell_count() as f64;
        let scale =
            (window.cell_count() as f64 / self.size.cell_count() as f64 / (1.0 - overlap)).sqrt();

        let volume = |(number, (code, drawn)): (usize, (Option<Code>, &Vec<f64>))| {
            let [own, of_wells] = [&in_windows, &in_wells]
                .map(|all| all.iter().map(|means| means[number]).collect::<Vec<_>>());
            let centre = mean(own.iter().copied());
            let [least, most] = if code.is_some() { [0.0, 1.0] } else { [f64::MIN, f64::MAX] };
            let scaled =
                own.iter().map(|mean| (centre + scale * (mean - centre)).clamp(least, most));
            let deviation = scale * variance(&own).sqrt();
            Volume {
                code,
                realizations: Band::of(drawn.iter().copied()),
                windows: Band::of(scaled),
                deviation,
                width: variance(drawn).sqrt() / (deviation * unexplained(&own, &of_wells).sqrt()),
            }
        };
        Ok(realizations.enumerate().map(volume).collect())
    }
}

/// The grid's size, or as near as leaves the image room for several.
fn roomy_window(image: Size, grid: Size) -> Result<Size, Error> {
    let mut sides = shared_size(image, grid).axes();
    while sides != [1; 3] && LEAST_ROOM * sides.iter().product::<usize>() > image.cell_count() {
        let longest = (0..3).max_by_key(|&axis| sides[axis]).unwrap_or(0);
        sides[longest] /= 2;
    }
    Ok(Size::new(sides[0], sides[1], sides[2])?)
}

/// The share of the variance of `truths` that a regression on `hints` leaves.
fn unexplained(truths: &[f64], hints: &[f64]) -> f64 {
    let pairs =
        truths.iter().zip(hints).filter(|(truth, hint)| truth.is_finite() && hint.is_finite());
    let (truths, hints): (Vec<f64>, Vec<f64>) = pairs.unzip();
    let sums: Vec<_> = truths.iter().zip(&hints).map(|(truth, hint)| truth + hint).collect();
    let covariance = (variance(&sums) - variance(&truths) - variance(&hints)) / 2.0;
    let explained = covariance * covariance / (variance(&truths) * variance(&hints));
    if explained.is_finite() { (1.0 - explained).max(0.0) } else { 1.0 }
}
