//! From the user's images to one that patches can be cut from.

use geogrid::{FaciesGrid, Geometry, MISSING, Size};
use rayon::prelude::*;

use crate::Error;
use crate::engine::sampling::spread_over;

/// Each pass fills the missing cells that have enough informed neighbours by then.
const MENDING_PASSES: usize = 8;

/// The missing rows between pooled images. No event of the Gibbs loop reaches across them.
const GAP: usize = 4;

/// The boxes that are tried along each axis of an image that is too large.
const BOXES_PER_AXIS: usize = 5;

/// About how many cells are read to tell what a box holds, or how alike neighbours are.
const CELLS_READ: usize = 50_000;

/// Fills scattered missing cells by a vote of their neighbours. Larger holes stay, since a guess at
/// them would teach shapes that the image does not have.
pub(super) fn mend(image: &FaciesGrid) -> Result<FaciesGrid, Error> {
    let size = image.size();
    let mut cells = image.cells().to_vec();
    let mut missing: Vec<_> = (0..cells.len()).filter(|&cell| cells[cell] == MISSING).collect();
    let neighbours = if missing.is_empty() { Vec::new() } else { weighted_neighbours(image) };
    for _ in 0..MENDING_PASSES {
        let vote = |&cell: &usize| majority(&cells, size, size.position(cell), &neighbours);
        let guesses: Vec<_> = missing.par_iter().map(vote).collect();
        if guesses.iter().all(|&guess| guess == MISSING) {
            break;
        }
        missing.iter().zip(guesses).for_each(|(&cell, guess)| cells[cell] = guess);
        missing.retain(|&cell| cells[cell] == MISSING);
    }
    Ok(FaciesGrid::new(*image.geometry(), image.legend().clone(), cells)?)
}

/// The offsets of a cell's neighbours. The more seldom one differs from the cell, the more it
/// weighs, so that a thin layer is not outvoted from above and below.
fn weighted_neighbours(image: &FaciesGrid) -> Vec<([i32; 3], f32)> {
    let size = image.size();
    let cells = image.cells();
    let weigh = |offset: [i32; 3]| {
        let mut pairs = 1.0;
        let mut unlike = 1.0;
        for cell in spread_over(size, CELLS_READ) {
            let Some(other) = size.shifted(cell, offset) else { continue };
            let pair = [cells[size.index(cell)], cells[size.index(other)]];
            if !pair.contains(&MISSING) {
                pairs += 1.0;
                unlike += f32::from(pair[0] != pair[1]);
            }
        }
        (offset, (pairs / unlike) * (pairs / unlike))
    };
    around().map(weigh).collect()
}

/// The offsets of the 26 cells around a cell.
fn around() -> impl Iterator<Item = [i32; 3]> {
    let offsets = (0..27).map(|number| [number % 3 - 1, number / 3 % 3 - 1, number / 9 - 1]);
    offsets.filter(|&offset| offset != [0; 3])
}

/// The facies that the neighbours of `cell` vote for, or `MISSING` if most of them are.
fn majority(cells: &[u8], size: Size, cell: [usize; 3], neighbours: &[([i32; 3], f32)]) -> u8 {
    let mut votes = [0.0; 64];
    let mut informed_lead = 0;
    for &(offset, weight) in neighbours {
        match size.shifted(cell, offset).map(|other| cells[size.index(other)]) {
            Some(MISSING) => informed_lead -= 1,
            Some(facies) => {
                informed_lead += 1;
                votes[usize::from(facies)] += weight;
            }
            None => {}
        }
    }
    let winner = (0..votes.len()).max_by(|&a, &b| votes[a].total_cmp(&votes[b])).unwrap_or(0);
    if informed_lead >= 0 && votes[winner] > 0.0 { winner as u8 } else { MISSING }
}

/// Lays `images` side by side along y, with missing cells between them.
pub(super) fn pool(mut images: Vec<FaciesGrid>) -> Result<FaciesGrid, Error> {
    if images.len() == 1 {
        return Ok(images.remove(0));
    }
    let sizes: Vec<_> = images.iter().map(FaciesGrid::size).collect();
    let cells = side_by_side(&sizes, images.iter().map(FaciesGrid::cells), MISSING)?;
    Ok(FaciesGrid::new(Geometry::unit(pooled_size(&sizes)?), images[0].legend().clone(), cells)?)
}

/// The same for each plane of numbers, of which all `images` have as many.
pub(super) fn pool_planes<'a>(
    sizes: &[Size],
    images: impl Iterator<Item = &'a [Vec<f64>]> + Clone,
) -> Result<Vec<Vec<f64>>, Error> {
    let count = images.clone().next().map_or(0, <[_]>::len);
    let pool =
        |plane: usize| side_by_side(sizes, images.clone().map(|all| &all[plane][..]), f64::NAN);
    (0..count).map(pool).collect()
}

pub(super) fn pooled_size(sizes: &[Size]) -> Result<Size, Error> {
    let sides = |axis: usize| sizes.iter().map(move |size| size.axes()[axis]);
    let rows = sides(1).sum::<usize>() + GAP * (sizes.len() - 1);
    Ok(Size::new(sides(0).max().unwrap_or(1), rows, sides(2).max().unwrap_or(1))?)
}

fn side_by_side<'a, T: Copy + 'a>(
    sizes: &[Size],
    parts: impl Iterator<Item = &'a [T]>,
    missing: T,
) -> Result<Vec<T>, Error> {
    let whole = pooled_size(sizes)?;
    let mut pooled = vec![missing; whole.cell_count()];
    let mut first_row = 0;
    for (size, cells) in sizes.iter().zip(parts) {
        for ([x, y, z], &cell) in size.positions().zip(cells) {
            pooled[whole.index([x, first_row + y, z])] = cell;
        }
        first_row += size.axes()[1] + GAP;
    }
    Ok(pooled)
}

/// The box of `size` from `corner` on, in the `cells` of a `whole` grid.
pub(crate) fn cut_box<T: Copy>(cells: &[T], whole: Size, corner: [usize; 3], size: Size) -> Vec<T> {
    let at = |cell: [usize; 3]| cells[whole.index([0, 1, 2].map(|axis| corner[axis] + cell[axis]))];
    size.positions().map(at).collect()
}

pub(super) fn box_note(whole: Size, part: Size, corner: [usize; 3]) -> String {
    format!(
        "of the {whole} image, the {part} box from cell {corner:?} is used; `image_cells` allows more"
    )
}

/// The largest box of at most `most` cells within `sides`. The longest sides are cut first.
pub(crate) fn box_within(mut sides: [usize; 3], most: usize) -> Size {
    while sides.iter().fold(1, |cells: usize, &side| cells.saturating_mul(side)) > most.max(1) {
        let longest = (0..3).max_by_key(|&axis| sides[axis]).unwrap_or(0);
        sides[longest] -= sides[longest].div_ceil(100);
    }
    Size::new(sides[0], sides[1], sides[2]).expect("the box has cells, and no more than a grid")
}

/// The box of at most `most` cells that has the fewest holes and the most typical proportions, and
/// its first cell.
pub(super) fn typical_box(
    image: &FaciesGrid,
    most: usize,
) -> Result<(FaciesGrid, [usize; 3]), Error> {
    let size = box_within(image.size().axes(), most);
    let facies_at = |corner: [usize; 3], cell: [usize; 3]| {
        image.cells()[image.size().index([0, 1, 2].map(|axis| corner[axis] + cell[axis]))]
    };
    let proportions = image.proportions();
    let probes: Vec<_> = spread_over(size, CELLS_READ).collect();
    let misfit = |corner: &[usize; 3]| {
        let mut counts = [0_u32; 256];
        probes.iter().for_each(|&cell| counts[usize::from(facies_at(*corner, cell))] += 1);
        let gap = |(share, count): (&f64, u32)| share * probes.len() as f64 - f64::from(count);
        proportions.iter().zip(counts).map(gap).map(f64::abs).sum::<f64>() as u64
    };
    let corner_of = |step: [usize; 3]| {
        let slack = |axis: usize| image.size().axes()[axis] - size.axes()[axis];
        [0, 1, 2].map(|axis| slack(axis) * step[axis] / (BOXES_PER_AXIS - 1))
    };
    let steps = Size::new(BOXES_PER_AXIS, BOXES_PER_AXIS, BOXES_PER_AXIS)?;
    let corner = steps.positions().map(corner_of).min_by_key(misfit).unwrap_or_default();
    let cells = cut_box(image.cells(), image.size(), corner, size);
    Ok((FaciesGrid::new(Geometry::unit(size), image.legend().clone(), cells)?, corner))
}
