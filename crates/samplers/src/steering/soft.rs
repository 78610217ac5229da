//! Telling soft points from soft cubes.
//!
//! A probability at an isolated point is the chance of each facies there, and can be drawn. The
//! cells of a cube repeat one another's information, so drawing them all would overcount it.

use std::collections::BTreeMap;

use geogrid::{Layout, LocalProportions, Size};

use super::{Persistence, smooth, update_by_ratios};
use crate::Error;

/// Points in more than one of so many columns of cells are a cube that was sampled.
const DENSE_COLUMNS: usize = 25;

/// Fewer columns than this are never dense, however small the grid.
const LEAST_DENSE_COLUMNS: usize = 64;

/// The cells over which a dense point is spread.
const SPREAD: usize = 3;

/// Beyond that, the points' local mean fades: over this many correlation lengths, and to half where they
/// cover this share of the surroundings. At a sharp edge, every realization would lay a body along it.
const FADING_LENGTHS: f32 = 0.7;
const HALF_COVER: f32 = 0.08;

/// A cell, and the probability of each facies there.
pub(super) type SoftPoint = (usize, Vec<f32>);

#[derive(Default)]
pub(super) struct SoftParts {
    pub cube: Option<LocalProportions>,
    /// In the order of their cells.
    pub points: Vec<SoftPoint>,
    pub notes: Vec<String>,
}

impl SoftParts {
    /// Of several sources, each a departure from the `prior` of a cell.
    pub fn of_all<'a>(
        sources: Vec<LocalProportions>,
        prior: &impl Fn(usize) -> &'a [f32],
        persistence: &dyn Fn() -> Persistence,
    ) -> Result<Self, Error> {
        let mut all = Self::default();
        let mut cubes = Vec::new();
        let mut points = BTreeMap::<_, Vec<f32>>::new();
        for source in sources {
            let parts = Self::of(source, prior, persistence)?;
            cubes.extend(parts.cube);
            all.notes.extend(parts.notes);
            for (cell, shares) in parts.points {
                let update =
                    |known: &mut Vec<f32>| update_by_ratios(known, &shares, prior(cell), [1.0; 2]);
                points.entry(cell).and_modify(update).or_insert(shares.clone());
            }
        }
        Ok(Self { cube: combined(cubes, prior)?, points: points.into_iter().collect(), ..all })
    }

    fn of<'a>(
        soft: LocalProportions,
        prior: &impl Fn(usize) -> &'a [f32],
        persistence: &dyn Fn() -> Persistence,
    ) -> Result<Self, Error> {
        let size = soft.size();
        let facies = soft.facies_count();
        let mut points = points_of(&soft);
        if points.is_empty() {
            return Ok(Self { cube: Some(soft), ..Self::default() });
        }

        let count = points.len();
        let informed = size.positions().filter(|&position| soft.at(position).is_some()).count();
        let is_dense = are_dense(&points, size);
        let note = if is_dense {
            format!("{count} soft points lie close together: they are spread into a cube")
        } else {
            format!("{count} soft points are drawn first in each realization, and then act as data")
        };
        if !is_dense && count == informed {
            return Ok(Self { cube: None, points, notes: vec![note] });
        }

        let mut values = as_cube(&soft);
        if is_dense {
            points.clear();
            (0..SPREAD).for_each(|_| spread_by_one(&mut values, size));
            fade(&mut values, size, prior, persistence());
        }
        points.iter().for_each(|(cell, _)| values[cell * facies..][..facies].fill(f32::NAN));
        let cube = LocalProportions::new(size, Layout::Cube, facies, values)?;
        Ok(Self { cube: Some(cube), points, notes: vec![note] })
    }
}

/// The cells of `soft` that are no part of a cube.
fn points_of(soft: &LocalProportions) -> Vec<SoftPoint> {
    let has_gaps = soft.values().iter().any(|share| share.is_nan());
    let cells = soft.size().positions().enumerate().take_while(|_| has_gaps);
    let point = |(cell, position)| {
        soft.at(position)
            .filter(|_| !is_in_a_square(soft, position))
            .map(|row| (cell, row.to_vec()))
    };
    cells.filter_map(point).collect()
}

/// A row for each cell; NaN where it has none.
fn as_cube(soft: &LocalProportions) -> Vec<f32> {
    let unknown = vec![f32::NAN; soft.facies_count()];
    soft.size()
        .positions()
        .flat_map(|position| soft.at(position).unwrap_or(&unknown))
        .copied()
        .collect()
}

/// Whether its points are spread into a cube.
pub(crate) fn has_dense_points(soft: &LocalProportions) -> bool {
    are_dense(&points_of(soft), soft.size())
}

/// `soft` without its points in the hidden cells; `None` if nothing is left.
pub(crate) fn without_points(
    soft: &LocalProportions,
    is_hidden: impl Fn(usize) -> bool,
) -> Result<Option<LocalProportions>, Error> {
    let facies = soft.facies_count();
    let mut values = as_cube(soft);
    for (cell, _) in points_of(soft).into_iter().filter(|(cell, _)| is_hidden(*cell)) {
        values[cell * facies..][..facies].fill(f32::NAN);
    }
    if values.iter().all(|share| share.is_nan()) {
        return Ok(None);
    }
    Ok(Some(LocalProportions::new(soft.size(), Layout::Cube, facies, values)?))
}

/// The `sources` as one, by permanence of ratios (Journel, 2002).
pub(super) fn combined<'a>(
    mut sources: Vec<LocalProportions>,
    prior: &impl Fn(usize) -> &'a [f32],
) -> Result<Option<LocalProportions>, Error> {
    let [first, _, ..] = &sources[..] else { return Ok(sources.pop()) };
    let (size, facies) = (first.size(), first.facies_count());
    let mut values = vec![f32::NAN; size.cell_count() * facies];
    for ((cell, position), row) in size.positions().enumerate().zip(values.chunks_mut(facies)) {
        combine_rows(sources.iter().filter_map(|source| source.at(position)), prior(cell), row);
    }
    Ok(Some(LocalProportions::new(size, Layout::Cube, facies, values)?))
}

/// The same in one cell. Without `rows`, it leaves `combined` as it is and returns false.
pub(crate) fn combine_rows<'a>(
    mut rows: impl Iterator<Item = &'a [f32]>,
    prior: &[f32],
    combined: &mut [f32],
) -> bool {
    let Some(first) = rows.next() else { return false };
    combined.copy_from_slice(first);
    rows.for_each(|row| update_by_ratios(combined, row, prior, [1.0; 2]));
    true
}

/// The first two axes along which the grid extends. A well crosses their plane.
fn plan_axes(size: Size) -> [usize; 2] {
    let mut axes = [0, 1, 2];
    axes.sort_by_key(|&axis| size.axes()[axis] == 1);
    [axes[0], axes[1]]
}

/// Whether the cell at `position` is one of two by two in plan that all have soft data.
pub(crate) fn is_in_a_square(soft: &LocalProportions, position: [usize; 3]) -> bool {
    let size = soft.size();
    let [first, second] = plan_axes(size);
    let is_informed = |steps: [i32; 2]| {
        let mut offset = [0; 3];
        for (axis, step) in [first, second].into_iter().zip(steps) {
            offset[axis] = if size.axes()[axis] > 1 { step } else { 0 };
        }
        size.shifted(position, offset).is_some_and(|cell| soft.at(cell).is_some())
    };
    let is_full = |[a, b]: [i32; 2]| [[a, 0], [0, b], [a, b]].into_iter().all(is_informed);
    [[1, 1], [1, -1], [-1, 1], [-1, -1]].into_iter().any(is_full)
}

fn are_dense(points: &[SoftPoint], size: Size) -> bool {
    let axes = plan_axes(size);
    let column = |(cell, _): &SoftPoint| axes.map(|axis| size.position(*cell)[axis]);
    let mut columns: Vec<_> = points.iter().map(column).collect();
    columns.sort_unstable();
    columns.dedup();
    let all_columns = size.axes()[axes[0]] * size.axes()[axes[1]];
    columns.len() >= LEAST_DENSE_COLUMNS && columns.len() * DENSE_COLUMNS >= all_columns
}

/// Gives each cell without soft data those of a cell that touches it.
fn spread_by_one(values: &mut [f32], size: Size) {
    let facies = values.len() / size.cell_count();
    for step in [[1, 0, 0], [0, 1, 0], [0, 0, 1]] {
        let was_informed: Vec<_> = values.chunks(facies).map(|row| !row[0].is_nan()).collect();
        for (cell, position) in
            size.positions().enumerate().filter(|(cell, _)| !was_informed[*cell])
        {
            let beside = [step, step.map(|along: i32| -along)].into_iter();
            let mut beside =
                beside.filter_map(|step| Some(size.index(size.shifted(position, step)?)));
            if let Some(source) = beside.find(|&other| was_informed[other]) {
                values.copy_within(source * facies..(source + 1) * facies, cell * facies);
            }
        }
    }
}

/// Gives each cell without soft data its `prior`, moved towards the mean of those around it.
fn fade<'a>(
    values: &mut [f32],
    size: Size,
    prior: &impl Fn(usize) -> &'a [f32],
    persistence: Persistence,
) {
    let facies = values.len() / size.cell_count();
    let mut around: Vec<_> =
        values.iter().map(|&share| if share.is_nan() { 0.0 } else { share }).collect();
    for (axis, length) in persistence.lengths().into_iter().enumerate() {
        smooth(&mut around, size, axis, super::exp(-1.0 / (FADING_LENGTHS * length)));
    }
    let rows = values.chunks_mut(facies).zip(around.chunks(facies)).enumerate();
    for (cell, (row, around)) in rows.filter(|(_, (row, _))| row[0].is_nan()) {
        let total = HALF_COVER + around.iter().sum::<f32>();
        for ((share, around), prior) in row.iter_mut().zip(around).zip(prior(cell)) {
            *share = (around + HALF_COVER * prior) / total;
        }
    }
}
