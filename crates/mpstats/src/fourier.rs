//! Fourier transforms of grids.

use std::sync::Arc;

use ndarray::{Array3, Axis};
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

/// The least length from `least` on whose only prime factors are 2, 3 and 5.
pub(crate) fn fast_length(least: usize) -> usize {
    let rough_part = |length: usize| {
        [2, 3, 5].into_iter().fold(length, |mut rest, prime| {
            while rest % prime == 0 {
                rest /= prime;
            }
            rest
        })
    };
    (least..).find(|&length| rough_part(length) == 1).unwrap_or(least)
}

/// The forward Fourier transform of arrays of one shape.
pub(crate) struct Transform {
    plans: [Arc<dyn Fft<f64>>; 3],
    line: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Transform {
    pub fn new(shape: [usize; 3]) -> Self {
        let mut planner = FftPlanner::new();
        let plans = shape.map(|length| planner.plan_fft_forward(length));
        let scratch = plans.iter().map(|plan| plan.get_inplace_scratch_len()).max().unwrap_or(0);
        Self { plans, line: Vec::new(), scratch: vec![Complex64::ZERO; scratch] }
    }

    pub fn apply(&mut self, array: &mut Array3<Complex64>) {
        for (axis, plan) in self.plans.iter().enumerate().filter(|(_, plan)| plan.len() > 1) {
            for mut lane in array.lanes_mut(Axis(axis)) {
                self.line.clear();
                lane.iter().for_each(|&value| self.line.push(value));
                plan.process_with_scratch(&mut self.line, &mut self.scratch);
                lane.assign(&ndarray::aview1(&self.line));
            }
        }
    }
}
