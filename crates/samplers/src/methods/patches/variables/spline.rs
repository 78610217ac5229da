//! Filling gaps by a spline in tension (Smith and Wessel, 1990). That is kriging under a Markov random
//! field, which needs no search, and costs the same for each cell of a gap however many are known.

use geogrid::Size;
use rayon::prelude::*;

/// The steps of conjugate gradients on the finest grid. Each coarser one gets twice as many.
const STEPS: usize = 240;

/// The settings that are tried on the known cells.
const STIFFNESSES: [f32; 2] = [0.5, 3.0];
const DECAYS: [f32; 4] = [0.0, 0.003, 0.03, 0.2];

/// No axis is tied more weakly than this, beside the smoothest.
const LEAST_TIE: f64 = 0.02;

/// It minimizes the squares of the curvatures, the slopes and the values themselves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spline {
    /// The weight of the curvatures. With more, slopes carry on into a gap.
    stiffness: f32,
    /// That of the values. With more, they return to zero sooner.
    decay: f32,
    /// That of the slopes along each axis.
    ties: [f32; 3],
}

impl Spline {
    /// A middling one, for values whose mean squared steps along the axes are in this ratio.
    pub fn new(roughness: [f64; 3]) -> Self {
        let smoothest = roughness.into_iter().fold(f64::INFINITY, f64::min);
        let tie = |along: f64| if along > 0.0 { (smoothest / along).max(LEAST_TIE) } else { 1.0 };
        Self { stiffness: 1.0, decay: 0.02, ties: roughness.map(|along| tie(along) as f32) }
    }

    /// The one that best foretells the known `values`, if their gaps lay elsewhere.
    pub fn fitted(self, values: &[f32], size: Size) -> Self {
        let mean = known_mean(values);
        let sides = size.axes();
        // No round share of a side, which could put stripes onto stripes.
        let moved =
            |cell: [usize; 3]| [0, 1, 2].map(|a| (cell[a] + sides[a] * 37 / 100) % sides[a]);
        let hide = |(cell, value): ([usize; 3], &f32)| {
            if values[size.index(moved(cell))].is_nan() { f32::NAN } else { value - mean }
        };
        let shown: Vec<_> = size.positions().zip(values).map(hide).collect();
        let error = |spline: &Self| {
            let mut guesses = shown.clone();
            spline.fill(&mut guesses, size);
            let squares =
                guesses.iter().zip(values).map(|(guess, value)| (guess + mean - value).powi(2));
            squares.filter(|square| !square.is_nan()).map(f64::from).sum::<f64>()
        };
        let with = |stiffness| DECAYS.map(|decay| Self { stiffness, decay, ..self });
        let candidates: Vec<_> = STIFFNESSES.into_iter().flat_map(with).collect();
        let errors: Vec<_> = candidates.par_iter().map(error).collect();
        let best = (0..errors.len()).min_by(|&a, &b| errors[a].total_cmp(&errors[b]));
        best.map_or(self, |best| candidates[best])
    }

    /// As [`fill`](Self::fill), but the values return to their mean.
    pub fn fill_about_mean(&self, values: &mut [f32], size: Size) {
        let mean = known_mean(values);
        let mut departures: Vec<_> = values.iter().map(|value| value - mean).collect();
        self.fill(&mut departures, size);
        for (value, departure) in values.iter_mut().zip(departures).filter(|cell| cell.0.is_nan()) {
            *value = mean + departure;
        }
    }

    /// Replaces each NaN among the `values` of a grid of `size`.
    pub fn fill(&self, values: &mut [f32], size: Size) {
        self.fill_in_steps(values, size, STEPS);
    }

    fn fill_in_steps(&self, values: &mut [f32], size: Size, steps: usize) {
        let gaps: Vec<_> = (0..values.len()).filter(|&cell| values[cell].is_nan()).collect();
        if gaps.is_empty() || gaps.len() == values.len() {
            return gaps.iter().for_each(|&cell| values[cell] = 0.0);
        }
        let (mut coarse, coarse_size) = halved(values, size);
        Self { stiffness: self.stiffness / 4.0, decay: self.decay * 4.0, ..*self }.fill_in_steps(
            &mut coarse,
            coarse_size,
            2 * steps,
        );
        for &cell in &gaps {
            values[cell] = between(&coarse, coarse_size, size.position(cell));
        }
        Equations::new(*self, size, &gaps).relax(values, steps);
    }
}

fn known_mean(values: &[f32]) -> f32 {
    let known = || values.iter().filter(|value| !value.is_nan());
    (known().map(|&value| f64::from(value)).sum::<f64>() / known().count().max(1) as f64) as f32
}

/// The mean of the known values in blocks of two cells a side.
fn halved(values: &[f32], size: Size) -> (Vec<f32>, Size) {
    let [nx, ny, nz] = size.axes().map(|cells| cells.div_ceil(2));
    let coarse = Size::new(nx, ny, nz).expect("it has fewer cells");
    let mut sums = vec![[0.0; 2]; coarse.cell_count()];
    for (cell, value) in size.positions().zip(values).filter(|(_, value)| !value.is_nan()) {
        let [sum, count] = &mut sums[coarse.index(cell.map(|along| along / 2))];
        *sum += value;
        *count += 1.0;
    }
    (sums.into_iter().map(|[sum, count]| sum / count).collect(), coarse)
}

/// Interpolates the `coarse` grid at a cell of the finer one.
fn between(coarse: &[f32], size: Size, cell: [usize; 3]) -> f32 {
    let of_corner = |corner: usize| {
        let mut weight = 1.0;
        let block = [0, 1, 2].map(|axis| {
            let is_own = corner >> axis & 1 == 0;
            weight *= if is_own { 0.75 } else { 0.25 };
            let beside = if cell[axis].is_multiple_of(2) {
                cell[axis].saturating_sub(1)
            } else {
                cell[axis] + 1
            };
            (if is_own { cell[axis] } else { beside } / 2).min(size.axes()[axis] - 1)
        });
        weight * coarse[size.index(block)]
    };
    (0..8).map(of_corner).sum()
}

/// A cell's index, and those before and after it along each axis. Beyond an edge lies the cell itself.
type Stencil = (u32, [[u32; 2]; 3]);

/// The gradient of what a spline minimizes is zero in each gap.
struct Equations {
    spline: Spline,
    /// Of the gaps, and then of the known cells that touch one.
    stencils: Vec<Stencil>,
    gap_count: usize,
    curvatures: Vec<f32>,
}

impl Equations {
    fn new(spline: Spline, size: Size, gaps: &[usize]) -> Self {
        let stencil = |cell: usize| -> Stencil {
            let position = size.position(cell);
            let beside = |axis: usize, step: i32| {
                let offset = [0, 1, 2].map(|other| if other == axis { step } else { 0 });
                size.shifted(position, offset).map_or(cell, |other| size.index(other)) as u32
            };
            (cell as u32, [0, 1, 2].map(|axis| [beside(axis, -1), beside(axis, 1)]))
        };
        let mut stencils: Vec<_> = gaps.iter().copied().map(stencil).collect();
        let mut is_listed = vec![false; size.cell_count()];
        gaps.iter().for_each(|&cell| is_listed[cell] = true);
        for gap in 0..gaps.len() {
            for other in stencils[gap].1.into_iter().flatten().map(|other| other as usize) {
                if !std::mem::replace(&mut is_listed[other], true) {
                    stencils.push(stencil(other));
                }
            }
        }
        Self { spline, stencils, gap_count: gaps.len(), curvatures: vec![0.0; size.cell_count()] }
    }

    /// Writes that gradient at `values` into `gradient`.
    fn apply(&mut self, values: &[f32], gradient: &mut [f32]) {
        let Spline { stiffness, decay, ties } = self.spline;
        let curvature = |values: &[f32], (cell, beside): &Stencil| {
            let along = |axis: usize| {
                let [before, after] = beside[axis].map(|other| values[other as usize]);
                ties[axis] * (2.0 * values[*cell as usize] - before - after)
            };
            along(0) + along(1) + along(2)
        };
        for stencil in &self.stencils {
            self.curvatures[stencil.0 as usize] = curvature(values, stencil);
        }
        for (gradient, stencil) in gradient.iter_mut().zip(&self.stencils) {
            let cell = stencil.0 as usize;
            *gradient = stiffness * curvature(&self.curvatures, stencil)
                + self.curvatures[cell]
                + decay * values[cell];
        }
    }

    fn relax(mut self, values: &mut [f32], steps: usize) {
        let dot =
            |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>();
        let mut gradient = vec![0.0; self.gap_count];
        self.apply(values, &mut gradient);
        let mut direction = vec![0.0; self.gap_count];
        let mut on_grid = vec![0.0; values.len()];
        let mut change = gradient.clone();
        let mut last_norm = f64::INFINITY;
        for _ in 0..steps.min(self.gap_count) {
            let norm = dot(&gradient, &gradient);
            let carried = (norm / last_norm) as f32;
            for ((along, gradient), (cell, _)) in
                direction.iter_mut().zip(&gradient).zip(&self.stencils)
            {
                *along = carried * *along - gradient;
                on_grid[*cell as usize] = *along;
            }
            self.apply(&on_grid, &mut change);
            let length = (norm / dot(&direction, &change)) as f32;
            if !length.is_normal() {
                return;
            }
            direction
                .iter()
                .zip(&self.stencils)
                .for_each(|(along, (cell, _))| values[*cell as usize] += length * along);
            gradient
                .iter_mut()
                .zip(&change)
                .for_each(|(gradient, change)| *gradient += length * change);
            last_norm = norm;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_in_a_saddle_is_filled_with_the_saddle() {
        // Its curvatures cancel, so it is the exact minimum for any stiffness.
        let size = Size::new(90, 70, 1).unwrap();
        let saddle = |[x, y, _]: [usize; 3]| {
            ((x as f32 - 40.0).powi(2) - (y as f32 - 30.0).powi(2)) / 1000.0
        };
        let is_hidden = |[x, y, _]: [usize; 3]| (21..66).contains(&x) && (13..52).contains(&y);
        let known = |cell| if is_hidden(cell) { f32::NAN } else { saddle(cell) };
        let mut values: Vec<_> = size.positions().map(known).collect();
        Spline { stiffness: 3.0, decay: 0.0, ties: [1.0; 3] }.fill(&mut values, size);
        let miss = size.positions().zip(values).map(|(cell, value)| (value - saddle(cell)).abs());
        assert!(miss.fold(0.0, f32::max) < 0.02);
    }
}
