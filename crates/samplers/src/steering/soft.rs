//! Telling soft points from soft cubes.
//!
//! A probability at an isolated point is the chance of each facies there, and can be drawn. The
//! cells of a cube repeat one another's information, so drawing them all would overcount it.

use std::collections::BTreeMap;

use geogrid::{Layout, LocalProportions, Size};

use super::update_by_ratios;
use crate::Error;

/// Points in more than one of so many columns of cells are a cube that was sampled.
const DENSE_COLUMNS: usize = 25;

/// Fewer columns than this are never dense, however small the grid.
const LEAST_DENSE_COLUMNS: usize = 64;

/// The cells over which a dense point is spread.
const SPREAD: usize = 3;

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
    ) -> Result<Self, Error> {
        let mut all = Self::default();
        let mut cubes = Vec::new();
        let mut points = BTreeMap::<_, Vec<f32>>::new();
        for source in sources {
            let parts = Self::of(source)?;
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

    fn of(soft: LocalProportions) -> Result<Self, Error> {
        let size = soft.size();
        let facies = soft.facies_count();
        let mut points = Vec::new();
        if soft.values().iter().any(|share| share.is_nan()) {
            for (cell, position) in size.positions().enumerate() {
                let row = soft.at(position).filter(|_| !is_in_a_square(&soft, position));
                points.extend(row.map(|row| (cell, row.to_vec())));
            }
        }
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

        let unknown = vec![f32::NAN; facies];
        let rows = size.positions().flat_map(|position| soft.at(position).unwrap_or(&unknown));
        let mut values: Vec<_> = rows.copied().collect();
        if is_dense {
            points.clear();
            (0..SPREAD).for_each(|_| spread_by_one(&mut values, size));
        }
        points.iter().for_each(|(cell, _)| values[cell * facies..][..facies].fill(f32::NAN));
        let cube = LocalProportions::new(size, Layout::Cube, facies, values)?;
        Ok(Self { cube: Some(cube), points, notes: vec![note] })
    }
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
