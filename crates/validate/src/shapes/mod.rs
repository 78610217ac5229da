//! Figures that see whole shapes, which small templates miss: `plan`, `shape` and `novelty`.
//!
//! The last two ask how far a window lies from its best match in another grid. The yardstick is how
//! far the image's windows lie from their best matches elsewhere in the image, which is about what an
//! independent draw of the same geology would give.

mod plan;
mod search;
mod window;

use geogrid::{FaciesGrid, Size};
use rayon::prelude::*;

use self::plan::Plan;
use self::search::Target;
use self::window::{Window, corners};
use crate::curves::shared_size;
use crate::figures::{finite, mean};
use crate::reproduction::box_sides;
use crate::{Band, Error, Figure, Figures, Finding, findings};

/// A window's cells along each axis.
struct Sides {
    flat: usize,
    solid: [usize; 3],
}

/// Wide enough for a body's outline, and small enough to recur in the image.
const SHAPE_SIDES: Sides = Sides { flat: 32, solid: [16, 16, 3] };

/// Too large to recur by chance.
const NOVELTY_SIDES: Sides = Sides { flat: 96, solid: [32, 32, 12] };

/// The windows from each grid, to which time is proportional. Good and poor realizations lie much
/// closer together in `shape` than in `novelty`, so it needs more.
const SHAPE_WINDOWS: usize = 128;
const NOVELTY_WINDOWS: usize = 48;

/// Two grids give a window about the same chance of a match while the places in them differ by less
/// than this factor.
const LIKE_ROOM: f64 = 1.25;

/// The large window counts as short with less than this share of its full cells.
const SHORT_WINDOW: f64 = 0.75;

/// What is kept of the image's shapes, and of those of the realizations so far.
pub(crate) struct ShapeTally {
    image: Target,
    plan: Option<Plan>,
    small: Option<Yardstick>,
    large: Option<Yardstick>,
    is_large_window_short: bool,
    /// Each realization's `shape`, without what it owes to the size of the grid.
    fair_shapes: Vec<f64>,
    novelties: Vec<f64>,
}

/// The image against itself, in windows of one size.
struct Yardstick {
    size: Size,
    window_count: usize,
    windows: Vec<Window>,
    /// How far they lie from their best matches elsewhere in the image.
    distance: f64,
    /// The [`room`] in the image.
    room: f64,
}

impl ShapeTally {
    pub fn new(image: &FaciesGrid, realization_size: Size) -> Result<Self, Error> {
        let shared = shared_size(image.size(), realization_size);
        let target = Target::new(image);
        let yardstick = |size, count| Yardstick::new(image, &target, size, count);
        let small = shape_window(shared).and_then(|size| yardstick(size, SHAPE_WINDOWS));
        // Grids that are too small for `shape` would leave next to nothing of the large window.
        let large_window = novelty_window(shared);
        let large = shape_window(shared).and_then(|_| yardstick(large_window, NOVELTY_WINDOWS));
        let full_cells: usize = NOVELTY_SIDES.in_grid(shared).iter().product();
        let kept_share = large_window.cell_count() as f64 / full_cells as f64;
        Ok(Self {
            image: target,
            plan: Plan::new(image, shared)?,
            small,
            large,
            is_large_window_short: kept_share < SHORT_WINDOW,
            fair_shapes: Vec::new(),
            novelties: Vec::new(),
        })
    }

    /// Counts a realization, and gives those of its figures that the grids allow. It must have the
    /// image's facies indices, and the size that was announced.
    pub fn add(&mut self, realization: &FaciesGrid) -> Result<Figures, Error> {
        let mut figures = Vec::from_iter(self.plan(realization)?);
        if let Some(small) = &self.small {
            let invented = small.to_image(realization, &self.image);
            let lost = small.to_realization(realization);
            let shape = (invented + lost) / 2.0;
            figures.push((Figure::Shape, shape));
            // However good it is, a small grid lacks some of the image's shapes, and a large one
            // holds some by chance. What it invents does not depend on its size.
            self.fair_shapes.push(match room(realization, small.size) / small.room {
                ratio if ratio < 1.0 / LIKE_ROOM => invented,
                ratio if ratio > LIKE_ROOM => invented.max(shape),
                _ => shape,
            });
        }
        if let Some(large) = &self.large {
            let novelty = large.to_image(realization, &self.image);
            figures.push((Figure::Novelty, novelty));
            self.novelties.push(novelty);
        }
        Ok(finite(figures))
    }

    /// The figure `plan` of a grid, which is not counted.
    pub fn plan(&self, grid: &FaciesGrid) -> Result<Option<(Figure, f64)>, Error> {
        self.plan.as_ref().map(|plan| Ok((Figure::Plan, plan.error(grid)?))).transpose()
    }

    /// What is off in `shape` and `novelty`, whose limits depend on the sizes of the grids.
    pub fn findings(&self) -> impl Iterator<Item = Finding> {
        let median = |values: &[f64]| Band::of(values.iter().copied()).p50;
        let shape = findings::of_shape(median(&self.fair_shapes));
        let novelty = findings::of_novelty(median(&self.novelties), self.is_large_window_short);
        shape.into_iter().chain(novelty)
    }
}

impl Yardstick {
    /// `None` if the image has no mixed windows, no other place for them, or repeats itself exactly.
    fn new(image: &FaciesGrid, target: &Target, size: Size, window_count: usize) -> Option<Self> {
        let windows = Window::sample(image, size, window_count);
        let distance = distance(&windows, target, Window::is_apart_from);
        let room = room(image, size);
        (distance > 0.0).then_some(Self { size, window_count, windows, distance, room })
    }

    /// How far the realization's windows lie from the image, in yardsticks.
    fn to_image(&self, realization: &FaciesGrid, image: &Target) -> f64 {
        let windows = Window::sample(realization, self.size, self.window_count);
        distance(&windows, image, anywhere) / self.distance
    }

    /// How far the image's windows lie from the realization, in yardsticks.
    fn to_realization(&self, realization: &FaciesGrid) -> f64 {
        distance(&self.windows, &Target::new(realization), anywhere) / self.distance
    }
}

/// The mean share of the cells in which `windows` differ from their best matches at the `allowed`
/// corners, each over the share in which it differs from a uniform window.
fn distance(windows: &[Window], target: &Target, allowed: fn(&Window, [usize; 3]) -> bool) -> f64 {
    let of_window = |window: &Window| {
        target.mismatch(window, |corner| allowed(window, corner)) / window.minority_share
    };
    // Summed in order, so that the result does not depend on the threads.
    mean(windows.par_iter().map(of_window).collect::<Vec<_>>())
}

fn anywhere(_: &Window, _: [usize; 3]) -> bool {
    true
}

/// About how many informed places a grid has for a window.
fn room(grid: &FaciesGrid, window: Size) -> f64 {
    let informed_share = grid.counts().iter().sum::<u64>() as f64 / grid.cells().len() as f64;
    informed_share * corners(grid.size(), window).cell_count() as f64
}

impl Sides {
    fn in_grid(&self, size: Size) -> [usize; 3] {
        if size.axes().contains(&1) { box_sides(size, self.flat, 1) } else { self.solid }
    }
}

/// `None` if it does not fit in `shared`, the size that all grids have room for.
fn shape_window(shared: Size) -> Option<Size> {
    let [nx, ny, nz] = SHAPE_SIDES.in_grid(shared);
    Size::new(nx, ny, nz).ok().filter(|&window| shared_size(window, shared) == window)
}

/// It spans half of `shared` at most, so that it has other places to go in the image.
fn novelty_window(shared: Size) -> Size {
    let sides = NOVELTY_SIDES.in_grid(shared);
    let [nx, ny, nz] = [0, 1, 2].map(|axis| sides[axis].min(shared.axes()[axis].div_ceil(2)));
    Size::new(nx, ny, nz).expect("it is no larger than a valid size")
}
