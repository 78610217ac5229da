//! Limited-memory BFGS (Nocedal, 1980) with a diagonal preconditioner and backtracking.

use std::collections::VecDeque;

const MEMORY: usize = 6;
const HALVINGS: usize = 30;

struct Step {
    moved: Vec<f64>,
    gradient_change: Vec<f64>,
    curvature: f64,
}

/// Minimizes a convex function from `point`, until an iteration gains less than `tolerance` of it.
///
/// `evaluate` returns the value and fills in the gradient. `scales` guess at the reciprocals of
/// the Hessian's diagonal.
pub(crate) fn minimize(
    mut point: Vec<f64>,
    scales: &[f64],
    iterations: usize,
    tolerance: f64,
    mut evaluate: impl FnMut(&[f64], &mut [f64]) -> f64,
) -> Vec<f64> {
    let mut gradient = vec![0.0; point.len()];
    let mut value = evaluate(&point, &mut gradient);
    let mut history = VecDeque::new();
    for _ in 0..iterations {
        let mut moved = descent(&gradient, scales, &history);
        let mut slope = dot(&moved, &gradient);
        let mut new_gradient = vec![0.0; point.len()];
        let accepted = (0..HALVINGS).find_map(|_| {
            let trial: Vec<_> = point.iter().zip(&moved).map(|(at, step)| at + step).collect();
            let trial_value = evaluate(&trial, &mut new_gradient);
            if trial_value < value + 1e-4 * slope {
                return Some((trial, trial_value));
            }
            moved.iter_mut().for_each(|step| *step /= 2.0);
            slope /= 2.0;
            None
        });
        let Some((new_point, new_value)) = accepted else { break };
        let gain = value - new_value;
        point = new_point;
        value = new_value;
        if gain <= tolerance * value.abs() {
            break;
        }
        let gradient_change: Vec<_> =
            new_gradient.iter().zip(&gradient).map(|(a, b)| a - b).collect();
        gradient = new_gradient;
        let curvature = dot(&moved, &gradient_change);
        if curvature > 0.0 {
            history.truncate(MEMORY - 1);
            history.push_front(Step { moved, gradient_change, curvature });
        }
    }
    point
}

/// The two-loop recursion, over the steps from the latest to the earliest.
fn descent(gradient: &[f64], scales: &[f64], history: &VecDeque<Step>) -> Vec<f64> {
    let mut direction: Vec<_> = gradient.iter().map(|slope| -slope).collect();
    let mut shares = Vec::with_capacity(MEMORY);
    for step in history {
        let share = dot(&step.moved, &direction) / step.curvature;
        add_scaled(&mut direction, -share, &step.gradient_change);
        shares.push(share);
    }
    let length = history.front().map_or(1.0, |step| {
        let changes = step.gradient_change.iter().zip(scales);
        step.curvature / changes.map(|(change, scale)| change * change * scale).sum::<f64>()
    });
    direction.iter_mut().zip(scales).for_each(|(along, scale)| *along *= length * scale);
    for (step, share) in history.iter().zip(shares).rev() {
        let back = dot(&step.gradient_change, &direction) / step.curvature;
        add_scaled(&mut direction, share - back, &step.moved);
    }
    direction
}

/// Eight running sums, which the compiler may keep in vectors without reordering any of them.
#[inline]
pub(crate) fn dot(first: &[f64], second: &[f64]) -> f64 {
    let (first, first_rest) = first.as_chunks::<8>();
    let (second, second_rest) = second.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in first.iter().zip(second) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + first_rest.iter().zip(second_rest).map(|(a, b)| a * b).sum::<f64>()
}

pub(crate) fn add_scaled(target: &mut [f64], factor: f64, other: &[f64]) {
    target.iter_mut().zip(other).for_each(|(target, other)| *target += factor * other);
}
