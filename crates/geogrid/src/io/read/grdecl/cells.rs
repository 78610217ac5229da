//! The corner points of a deck: its own, or those of its block-centred cells.

use super::deck::Deck;
use super::runs::Runs;
use crate::error::{Result, invalid};
use crate::{CornerPoints, Size};

impl Deck {
    /// `None` if no keyword places the cells.
    pub fn corner_points(&mut self) -> Result<Option<CornerPoints>> {
        let size = self.size()?;
        let [pillars, depths] = match (self.take("COORD"), self.take("ZCORN")) {
            (Some(pillars), Some(depths)) => {
                CornerPoints::check_counts(size, pillars.len(), depths.len())?;
                [pillars, depths].map(|mut runs| std::mem::take(runs.expanded()))
            }
            (None, None) if self.array("TOPS").is_some() => self.blocks(size)?,
            (None, None) => return Ok(None),
            _ => return Err(invalid!("COORD and ZCORN need each other")),
        };
        let is_active = |runs: &Runs| runs.clone().into_values().map(|flag| flag != 0.0).collect();
        let active =
            self.array("ACTNUM").map(|runs| size.check_count(runs.len()).map(|()| is_active(runs)));
        Ok(Some(CornerPoints {
            active: active.transpose()?,
            map_axes: self.map_axes.filter(|_| !self.is_on_map),
            unit: self.unit,
            map_unit: self.map_unit,
            ..CornerPoints::new(size, pillars, depths)
        }))
    }

    /// COORD and ZCORN for DX, DY, DZ and TOPS. A layer without tops lies on the one above.
    fn blocks(&self, size: Size) -> Result<[Vec<f64>; 2]> {
        let [nx, ny, nz] = size.axes();
        CornerPoints::check_counts(size, 6 * (nx + 1) * (ny + 1), 8 * size.cell_count())?;
        let [widths, lengths, heights] = [0, 1, 2].map(|axis| self.sides(size, axis));
        let heights = heights?;
        let xs = edges(size, 0, &widths?)?;
        let ys = edges(size, 1, &lengths?)?;
        let given = self.array("TOPS").cloned().unwrap_or_default().into_values();
        let mut tops: Vec<_> =
            given.chain(std::iter::repeat(f64::NAN)).take(size.cell_count()).collect();
        for cell in nx * ny..tops.len() {
            if tops[cell].is_nan() {
                tops[cell] = tops[cell - nx * ny] + heights[cell - nx * ny];
            }
        }
        let pillars = ys.iter().flat_map(|&y| xs.iter().flat_map(move |&x| [x, y, 0.0, x, y, 1.0]));
        let depth = |[i, j, k]: [usize; 3]| {
            let cell = size.index([i / 2, j / 2, k / 2]);
            tops[cell] + (k % 2) as f64 * heights[cell]
        };
        Ok([pillars.collect(), Size::new(2 * nx, 2 * ny, 2 * nz)?.positions().map(depth).collect()])
    }

    /// Each cell's length along `axis`.
    fn sides(&self, size: Size, axis: usize) -> Result<Vec<f64>> {
        let keyword = ["DX", "DY", "DZ"][axis];
        let counted = |keyword: &str, count: usize| {
            let runs = self.array(keyword).filter(|runs| runs.len() == count)?;
            Some(runs.clone().into_values().collect::<Vec<_>>())
        };
        let by_index = || {
            let sides = counted(&format!("{keyword}V"), size.axes()[axis])?;
            Some(size.positions().map(|position| sides[position[axis]]).collect())
        };
        counted(keyword, size.cell_count())
            .or_else(by_index)
            .ok_or_else(|| invalid!("TOPS needs a whole {keyword} or {keyword}V"))
    }
}

/// Where the cells part along `axis`, from 0.
fn edges(size: Size, axis: usize, sides: &[f64]) -> Result<Vec<f64>> {
    let stride = size.axes()[..axis].iter().product::<usize>();
    if !size.positions().zip(sides).all(|(position, &side)| side == sides[position[axis] * stride])
    {
        return Err(invalid!("DX may change only with I, and DY only with J"));
    }
    let mut edges = vec![0.0];
    for index in 0..size.axes()[axis] {
        edges.push(edges[index] + sides[index * stride]);
    }
    Ok(edges)
}
