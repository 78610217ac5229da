//! Steady single-phase flow by finite volumes with two-point fluxes, between two faces at fixed
//! pressures and with the others sealed (Warren and Price, 1961).

use std::collections::BTreeMap;

use geogrid::{Code, FaciesGrid, Geometry, Legend, MISSING, Size, ValueGrid};
use mpstats::Bodies;
use rayon::prelude::*;

use super::multigrid::solve;
use super::network::Network;
use crate::curves::shared_size;
use crate::{Axis, Error};

/// Gives each cell the permeability of its facies.
pub fn permeability_grid(
    realization: &FaciesGrid,
    by_code: &BTreeMap<Code, f64>,
) -> Result<ValueGrid, Error> {
    let of_cell = |code: Option<Code>| match code.map(|code| (code, by_code.get(&code))) {
        None => Ok(f64::NAN),
        Some((code, None)) => Err(Error::NoPermeability(code)),
        Some((_, Some(&given))) if given >= 0.0 && given.is_finite() => Ok(given),
        Some((_, Some(&given))) => Err(Error::Permeability(given)),
    };
    let values = realization.codes().map(of_cell).collect::<Result<_, _>>()?;
    Ok(ValueGrid::new(*realization.geometry(), values)?)
}

/// The permeability along x, y and z of the uniform box that would pass as much as the grid does,
/// in the unit of the cells' isotropic permeabilities.
///
/// The box is the smallest that holds all informed cells, and missing cells within it pass nothing.
/// The result is zero if no path joins its two faces, and NaN if every cell is missing.
///
/// ```
/// use geogrid::{Geometry, Size, ValueGrid};
///
/// let layers = ValueGrid::new(Geometry::unit(Size::new(2, 1, 2)?), vec![10.0, 10.0, 40.0, 40.0])?;
/// let [along, _, across] = validate::effective_permeability(&layers)?;
/// assert!((along - 25.0).abs() < 1e-9 && (across - 16.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn effective_permeability(permeability: &ValueGrid) -> Result<[f64; 3], Error> {
    of_block(permeability, [0; 3], permeability.size())
}

/// The [`effective_permeability`] along x, y and z of each block of `block` cells, as three coarse
/// grids. The last blocks along an axis take the cells that are left.
pub fn block_permeability(permeability: &ValueGrid, block: Size) -> Result<[ValueGrid; 3], Error> {
    let fine = permeability.geometry();
    let axes = fine.size().axes();
    let sides = shared_size(block, fine.size()).axes();
    let coarse = size_of(|axis| axes[axis].div_ceil(sides[axis]))?;
    let of_index = |index: usize| {
        let corner = [0, 1, 2].map(|axis| coarse.position(index)[axis] * sides[axis]);
        of_block(permeability, corner, size_of(|axis| sides[axis].min(axes[axis] - corner[axis]))?)
    };
    let blocks: Vec<_> =
        (0..coarse.cell_count()).into_par_iter().map(of_index).collect::<Result<_, Error>>()?;
    let cell = [0, 1, 2].map(|axis| fine.cell()[axis] * sides[axis] as f64);
    let geometry = Geometry::from_corner(coarse, cell, fine.corner())?;
    let grid =
        |axis: usize| ValueGrid::new(geometry, blocks.iter().map(|block| block[axis]).collect());
    Ok([grid(0)?, grid(1)?, grid(2)?])
}

fn size_of(cells: impl Fn(usize) -> usize) -> Result<Size, Error> {
    Ok(Size::new(cells(0), cells(1), cells(2))?)
}

fn of_block(grid: &ValueGrid, corner: [usize; 3], size: Size) -> Result<[f64; 3], Error> {
    let value = |corner: [usize; 3], at: [usize; 3]| {
        grid.values()[grid.size().index([0, 1, 2].map(|axis| corner[axis] + at[axis]))]
    };
    let mut low = [usize::MAX; 3];
    let mut high = [0; 3];
    let mut highest = f64::NAN;
    for at in size.positions() {
        let permeability = value(corner, at);
        if permeability < 0.0 || permeability.is_infinite() {
            return Err(Error::Permeability(permeability));
        } else if !permeability.is_nan() {
            low = [0, 1, 2].map(|axis| low[axis].min(at[axis]));
            high = [0, 1, 2].map(|axis| high[axis].max(at[axis]));
            highest = highest.max(permeability);
        }
    }
    if highest.is_nan() || highest == 0.0 {
        return Ok([highest; 3]);
    }

    let size = size_of(|axis| high[axis] + 1 - low[axis])?;
    let corner = [0, 1, 2].map(|axis| corner[axis] + low[axis]);
    let relative: Vec<_> = size.positions().map(|at| value(corner, at) / highest).collect();
    let open = relative.iter().map(|value| if value.is_normal() { 0 } else { MISSING }).collect();
    let open = FaciesGrid::new(Geometry::unit(size), Legend::new([0])?, open)?;
    let medium =
        Medium { size, cell: grid.geometry().cell(), relative, bodies: Bodies::new(&open) };
    let along: Vec<_> = Axis::ALL
        .into_par_iter()
        .map(|axis| medium.along(axis as usize))
        .collect::<Result<_, _>>()?;
    Ok([0, 1, 2].map(|axis| highest * along[axis]))
}

/// A box of cells, with permeabilities of at most 1.
struct Medium<'a> {
    size: Size,
    cell: [f64; 3],
    relative: Vec<f64>,
    /// The bodies of permeable cells.
    bodies: Bodies<'a>,
}

impl Medium<'_> {
    fn along(&self, axis: usize) -> Result<f64, Error> {
        let size = self.size;
        let length = self.size.axes()[axis];
        let cells = self.flowing_cells(axis);
        let mut nodes = vec![None; size.cell_count()];
        cells.iter().zip(0_u32..).for_each(|(&cell, node)| nodes[cell] = Some(node));

        // Conductances are in units of a cell's cross-section over its length along the flow.
        let shape = self.cell.map(|length| (self.cell[axis] / length).powi(2));
        let mut links = Vec::new();
        let mut inlets = Vec::new();
        let mut outlets = Vec::new();
        for (&cell, node) in cells.iter().zip(0..) {
            let at = size.position(cell);
            let here = self.relative[cell];
            for towards in Axis::ALL {
                let next = size.shifted(at, towards.step()).map(|next| size.index(next));
                if let Some((next, other)) = next.and_then(|next| Some((next, nodes[next]?))) {
                    let harmonic = 2.0 / (1.0 / here + 1.0 / self.relative[next]);
                    links.push(([node, other], shape[towards as usize] * harmonic));
                }
            }
            inlets.push(if at[axis] == 0 { 2.0 * here } else { 0.0 });
            outlets.push(if at[axis] == length - 1 { 2.0 * here } else { 0.0 });
        }
        let leaks = inlets.iter().zip(&outlets).map(|(inlet, outlet)| inlet + outlet).collect();
        let pressure = solve(Network::new(leaks, &links), &inlets)?;

        // At a unit drop in pressure the flow equals the power spent, whose error is of second order.
        let inside = links.iter().map(|&([a, b], conductance)| {
            conductance * (pressure[a as usize] - pressure[b as usize]).powi(2)
        });
        let at_faces =
            pressure.iter().zip(inlets).zip(outlets).map(|((at_node, inlet), outlet)| {
                inlet * (1.0 - at_node).powi(2) + outlet * at_node * at_node
            });
        let flow = inside.chain(at_faces).fold(0.0, |flow, part| flow + part);
        Ok(flow * (length as f64).powi(2) / size.cell_count() as f64)
    }

    /// The cells of the bodies that touch both faces. Other bodies pass nothing, and one that touches
    /// neither would have no defined pressure.
    fn flowing_cells(&self, axis: usize) -> Vec<usize> {
        let labels = self.bodies.labels();
        let mut touches = vec![[false; 2]; self.bodies.sizes()[0].len()];
        for (at, &label) in self.size.positions().zip(labels) {
            if let Some([inlet, outlet]) = touches.get_mut(label as usize) {
                *inlet |= at[axis] == 0;
                *outlet |= at[axis] == self.size.axes()[axis] - 1;
            }
        }
        let flows = |cell: &usize| touches.get(labels[*cell] as usize) == Some(&[true; 2]);
        (0..labels.len()).filter(flows).collect()
    }
}
