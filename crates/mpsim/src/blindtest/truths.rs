//! Where the truths of a blind test come from, and the models that have not seen them.

use geogrid::io::{GridOptions, Origin};
use geogrid::{Grid, GridRef, MISSING, Size};
use samplers::{Conditions, Threads};
use validate::window_corners;

use crate::job::Input;
use crate::{Error, Job, Observer, TrainedModel};

/// Without a size, a truth spans one of so many parts of the image along each axis.
const PARTS: usize = 4;

/// A window may lack this share of the grid's cells. So many windows are tried for each that is wanted.
const MOST_MISSING: f64 = 0.05;
const ATTEMPTS: usize = 50;

/// A grid for each variable of the model.
pub(super) type Truth = Vec<Grid>;

/// A model, and grids that it has not seen.
pub(super) struct Fold {
    pub model: TrainedModel,
    /// By variable.
    pub conditions: Conditions,
    pub sources: Vec<Truth>,
}

impl Fold {
    pub fn of_held_out(
        job: &Job,
        files: &[Input<GridOptions>],
        threads: &Threads,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let mut fold = Self::untested(job, threads, observer)?;
        let size = fold.conditions.geometry.size();
        let variables = fold.model.variables();
        for file in files {
            let source = job.source(file);
            let own_size = source.open_or_sized(Some(size))?.info().geometry.size();
            if !fits(size, own_size) {
                return Err(source.error(format!(
                    "the truth is {own_size}, which has no room for the {size} grid"
                )));
            }
            let read = |variable| source.grids_of(variable, variables.len() > 1, own_size);
            let by_variable = variables.iter().map(read).collect::<Result<Vec<_>, _>>()?;
            let truth =
                |number: usize| by_variable.iter().map(|grids| grids[number].clone()).collect();
            fold.sources.extend((0..by_variable[0].len()).map(truth));
        }
        Ok(fold)
    }

    /// Each half of the job's image, as the truth for a model of the other.
    pub fn of_halves(
        job: &Job,
        threads: &Threads,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Self>, Error> {
        let has_others = job.has_region_images()
            || !job.grid_image.is_empty()
            || job.stage.iter().any(|stage| stage.ti.is_some());
        let Some(input) =
            job.ti.first().filter(|ti| job.ti.len() == 1 && !has_others && !ti.options.rescale)
        else {
            return Err(Error::Job(
                "only a job with one plain `ti` can have it halved: give grids that training does not see as `truth`".into(),
            ));
        };
        let image = match job.variables[..] {
            [] => vec![("image".to_owned(), job.source(input).grid()?)],
            _ => job.source(input).variables(&job.variables)?,
        };
        let whole = image[0].1.size();
        let mut job = job.clone();
        if job.size.is_none() && job.grid.is_none() && job.top.is_none() {
            let [nx, ny, nz] = whole.axes().map(|cells| cells.div_ceil(PARTS));
            job.size = Some(Size::new(nx, ny, nz)?);
        }
        let size = job.site(Some(whole), &mut ())?.geometry().size();
        let (half, second_corner) = halve(whole, size)?;
        observer.note(&format!(
            "the {whole} image is halved, and {size} truths are cut from each half"
        ));

        let cut = |corner: [usize; 3]| {
            image
                .iter()
                .map(|(name, grid)| Ok((name.clone(), grid.window(corner, half)?)))
                .collect()
        };
        let halves: [Result<Vec<_>, Error>; 2] = [[0; 3], second_corner].map(cut);
        let [first, second] = halves;
        let halves = [first?, second?];
        let mut folds = Vec::new();
        for (seen, unseen) in halves.iter().zip(halves.iter().rev()) {
            let mut held = Input::<GridOptions>::new(
                job.in_memory.hold(Origin::variables("half of the image", seen.clone())?),
            );
            held.options.kind =
                seen.first().filter(|_| seen.len() == 1).map(|(_, grid)| grid.kind());
            job.ti = vec![held];
            // The second half's notes would only repeat the first's.
            let mut fold = if folds.is_empty() {
                Self::untested(&job, threads, observer)
            } else {
                Self::untested(&job, threads, &mut ())
            }?;
            let in_legend = |((_, grid), variable): (&(String, Grid), samplers::Variable)| {
                match (grid, variable.legend) {
                (Grid::Facies(grid), Some(legend)) => grid.clone().with_legend(&legend).map(Grid::from).map_err(|_| {
                    Error::Job("a facies lies in only one half of the image: give other grids as `truth`".into())
                }),
                _ => Ok(grid.clone()),
            }
            };
            fold.sources = vec![
                unseen
                    .iter()
                    .zip(fold.model.variables())
                    .map(in_legend)
                    .collect::<Result<_, _>>()?,
            ];
            folds.push(fold);
        }
        Ok(folds)
    }

    fn untested(job: &Job, threads: &Threads, observer: &mut dyn Observer) -> Result<Self, Error> {
        let model = job.train_on(threads, observer)?;
        let conditions = job
            .conditions(&model, observer)?
            .by_variable(&model.variables(), model.joint().accepts())?;
        Ok(Self { model, conditions, sources: Vec::new() })
    }

    /// Windows at random places, of one source after another, in the grid's active cells.
    pub fn truths(&self, count: usize, seed: u64) -> Result<impl Iterator<Item = Truth>, Error> {
        let size = self.conditions.geometry.size();
        let mut chosen = Vec::new();
        for number in 0..count {
            let source = &self.sources[number % self.sources.len()];
            let corners = window_corners(
                source[0].size(),
                size,
                ATTEMPTS,
                seed.wrapping_add((number as u64) << 16),
            );
            let corner = corners.into_iter().find(|&corner| self.is_whole(&source[0], corner));
            let no_room = || {
                Error::Job(format!(
                    "the truths have too many missing cells to cut {size} windows from"
                ))
            };
            chosen.push((source, corner.ok_or_else(no_room)?));
        }
        let cut = move |grid: &Grid, corner| {
            let window = grid
                .window(corner, size)
                .and_then(|window| window.with_geometry(self.conditions.geometry));
            let masked = window.and_then(|window| match &self.conditions.mask {
                Some(mask) => GridRef::from(&window).masked(mask),
                None => Ok(window),
            });
            masked.expect("the source has room for the grid")
        };
        Ok(chosen
            .into_iter()
            .map(move |(source, corner)| source.iter().map(|grid| cut(grid, corner)).collect()))
    }

    fn is_whole(&self, source: &Grid, corner: [usize; 3]) -> bool {
        let size = self.conditions.geometry.size();
        let is_active =
            |cell: usize| self.conditions.mask.as_ref().is_none_or(|mask| mask.marked()[cell]);
        let first = source.size().index(corner);
        let active = || size.positions().enumerate().filter(|&(cell, _)| is_active(cell));
        let missing = active()
            .filter(|&(_, at)| number_at(source, first + source.size().index(at)).is_none());
        missing.count() as f64 <= MOST_MISSING * active().count() as f64
    }
}

/// The index of the facies in `cell`, or its value.
pub(super) fn number_at(grid: &Grid, cell: usize) -> Option<f64> {
    match grid {
        Grid::Facies(grid) => {
            Some(grid.cells()[cell]).filter(|&facies| facies != MISSING).map(f64::from)
        }
        Grid::Values(grid) => Some(grid.values()[cell]).filter(|value| value.is_finite()),
    }
}

fn fits(part: Size, whole: Size) -> bool {
    (0..3).all(|axis| part.axes()[axis] <= whole.axes()[axis])
}

/// The size of the image's halves, and the first cell of the second. It is cut across the axis along
/// which it has the most room for the `grid`, but in plan if it can be: layers are seldom alike.
fn halve(image: Size, grid: Size) -> Result<(Size, [usize; 3]), Error> {
    let room = |axis: usize| image.axes()[axis] / grid.axes()[axis];
    let axis = (0..3)
        .filter(|&axis| room(axis) >= 2)
        .max_by_key(|&axis| (axis < 2, room(axis), image.axes()[axis]));
    let Some(axis) = axis.filter(|_| fits(grid, image)) else {
        return Err(Error::Job(format!(
            "half of the {image} image has no room for the {grid} grid: give a smaller `size`, or other grids as `truth`"
        )));
    };
    let mut sides = image.axes();
    sides[axis] /= 2;
    let corner = [0, 1, 2].map(|other| image.axes()[other] - sides[other]);
    Ok((Size::new(sides[0], sides[1], sides[2])?, corner))
}
