//! Maximum likelihood by iterated weighted least squares (Stien and others, 2008, §2.2).
//!
//! The paper solves for each outcome alone, with Zᵀ Wᵏ Z. That ignores the terms between outcomes,
//! and diverges on separable data. Here those matrices only precondition conjugate gradients on the
//! whole system, a ridge keeps the optimum finite, and a step is halved until it gains.

use ndarray::{Array2, s};

use crate::cholesky::Cholesky;
use crate::eigen::symmetric_eigen;
use crate::lbfgs::{add_scaled, dot};
use crate::{Error, MAX_OUTCOMES, PackedSamples, SoftmaxFit};

/// The samples that stand for all in the curvature. More take fewer iterations, but each costs more.
const DRAWS_PER_FEATURE: usize = 8;
const LEAST_DRAWS: usize = 2048;

/// Each least-squares problem is solved until its squared residual falls to this share.
const INNER_TOLERANCE: f64 = 0.01;
const MOST_INNER_STEPS: usize = 25;
const HALVINGS: usize = 20;

/// A row whose outcome is this nearly certain has no weight to speak of.
const LEAST_WEIGHT: f64 = 1e-4;

impl PackedSamples {
    /// The weights of greatest penalized likelihood: for each feature, one per outcome.
    ///
    /// With `singular_vectors`, the weights are confined to that many of the leading right singular
    /// vectors of the features' matrix (§2.2.1).
    pub fn fit(&self, fit: SoftmaxFit, singular_vectors: Option<usize>) -> Result<Vec<f64>, Error> {
        fit.check()?;
        let basis = singular_vectors.filter(|&count| count < self.feature_count);
        let basis = basis.map(|count| self.singular_vectors(count)).transpose()?;
        let problem = Problem { samples: self, fit, basis };
        Ok(match self.outcome_count {
            ..=2 => problem.solve::<2>(),
            3..=4 => problem.solve::<4>(),
            5..=8 => problem.solve::<8>(),
            9..=16 => problem.solve::<16>(),
            _ => problem.solve::<MAX_OUTCOMES>(),
        })
    }

    /// V, with a vector in each row.
    fn singular_vectors(&self, count: usize) -> Result<Array2<f64>, Error> {
        let seen = self
            .counts
            .chunks(self.outcome_count)
            .map(|counts| f64::from(counts.iter().sum::<u32>()));
        let gram = self.gram(seen.clone().enumerate(), (seen.sum::<f64>() as usize).max(1));
        let gram = Array2::from_shape_vec([self.feature_count; 2], gram).expect("it is square");
        let (_, vectors) = symmetric_eigen(gram.view())?;
        Ok(vectors
            .slice(s![.., self.feature_count - count..])
            .t()
            .as_standard_layout()
            .into_owned())
    }
}

struct Problem<'a> {
    samples: &'a PackedSamples,
    fit: SoftmaxFit,
    basis: Option<Array2<f64>>,
}

/// The objective at some weights.
struct Point<const L: usize> {
    weights: Vec<f64>,
    loss: f64,
    gradient: Vec<f64>,
    /// Each row that has weight, its observations and its probabilities.
    rows: Vec<(usize, f64, [f64; L])>,
}

impl Problem<'_> {
    /// A feature's weights fill `L` lanes.
    fn solve<const L: usize>(&self) -> Vec<f64> {
        let mut point = self.evaluate::<L>(vec![0.0; self.samples.feature_count * L]);
        for _ in 0..self.fit.iterations {
            let step = self.newton_step(&point);
            let better = (0..HALVINGS).find_map(|halvings| {
                let mut weights = point.weights.clone();
                add_scaled(&mut weights, 0.5_f64.powi(halvings as i32), &step);
                Some(self.evaluate(weights)).filter(|tried| tried.loss < point.loss)
            });
            let Some(better) = better else { break };
            let gain = std::mem::replace(&mut point, better).loss - point.loss;
            if gain <= self.fit.tolerance * point.loss {
                break;
            }
        }
        point
            .weights
            .chunks(L)
            .flat_map(|lanes| &lanes[..self.samples.outcome_count])
            .copied()
            .collect()
    }

    fn evaluate<const L: usize>(&self, weights: Vec<f64>) -> Point<L> {
        let samples = self.samples;
        let ridge = self.fit.ridge;
        let mut loss = 0.5 * ridge * dot(&weights, &weights);
        let mut rows = Vec::new();
        let slopes = samples.product(
            0..samples.row_count(),
            weights.as_chunks().0,
            |row, scores: [f64; L]| {
                let counts =
                    &samples.counts[row * samples.outcome_count..][..samples.outcome_count];
                let highest = scores[..counts.len()].iter().fold(f64::MIN, |a, &b| a.max(b));
                let mut shares = [0.0; L];
                let mut sum = 0.0;
                let mut seen = 0.0;
                for ((share, score), &count) in shares.iter_mut().zip(scores).zip(counts) {
                    *share = if score == highest { 1.0 } else { (score - highest).exp() };
                    sum += *share;
                    seen += f64::from(count);
                    loss -= f64::from(count) * (score - highest);
                }
                loss += seen * sum.ln();
                shares = shares.map(|share| share / sum);
                if seen * (sum - 1.0) > LEAST_WEIGHT {
                    rows.push((row, seen, shares));
                }
                std::array::from_fn(|lane| {
                    seen * shares[lane] - counts.get(lane).map_or(0.0, |&count| count.into())
                })
            },
        );
        let mut gradient = slopes.into_flattened();
        add_scaled(&mut gradient, ridge, &weights);
        Point { weights, loss, gradient, rows }
    }

    /// The weighted least-squares step, by preconditioned conjugate gradients.
    fn newton_step<const L: usize>(&self, point: &Point<L>) -> Vec<f64> {
        let factors = self.factors(point);
        let mut step = vec![0.0; point.weights.len()];
        let mut residual: Vec<_> = point.gradient.iter().map(|slope| -slope).collect();
        let mut direction = self.precondition::<L>(&factors, &residual);
        let mut size = dot(&residual, &direction);
        let enough = INNER_TOLERANCE * size;
        for _ in 0..MOST_INNER_STEPS {
            if size <= enough {
                break;
            }
            let rows = point.rows.iter().map(|&(row, ..)| row);
            let mut curved =
                (self.samples.product(rows, direction.as_chunks().0, |place, scores: [f64; L]| {
                    let (_, seen, shares) = &point.rows[place];
                    let mean: f64 = (0..L).map(|lane| shares[lane] * scores[lane]).sum();
                    std::array::from_fn(|lane| seen * shares[lane] * (scores[lane] - mean))
                }))
                .into_flattened();
            add_scaled(&mut curved, self.fit.ridge, &direction);
            let length = size / dot(&direction, &curved);
            add_scaled(&mut step, length, &direction);
            add_scaled(&mut residual, -length, &curved);
            let mut next = self.precondition::<L>(&factors, &residual);
            let before = std::mem::replace(&mut size, dot(&residual, &next));
            add_scaled(&mut next, size / before, &direction);
            direction = next;
        }
        step
    }

    /// The factors of the paper's Zᵀ Wᵏ Z, plus the ridge. Two outcomes share one.
    fn factors<const L: usize>(&self, point: &Point<L>) -> Vec<Cholesky> {
        let samples = self.samples;
        let order = self.samples.feature_count;
        let draws = (DRAWS_PER_FEATURE * order).max(LEAST_DRAWS);
        let factor = |outcome: usize| {
            let weights = point.rows.iter().map(|(row, seen, shares)| {
                (*row, seen * shares[outcome] * (1.0 - shares[outcome]))
            });
            // What the sample may have missed is worth about one of its draws.
            let slack = self.fit.ridge / 2.0
                + weights.clone().map(|weighted| weighted.1).sum::<f64>() / draws as f64;
            let mut gram = Array2::from_shape_vec([order; 2], samples.gram(weights, draws))
                .expect("it is square");
            if let Some(basis) = &self.basis {
                gram = basis.dot(&gram).dot(&basis.t());
            }
            let mut factor = Cholesky::default();
            for (place, row) in gram.rows().into_iter().enumerate() {
                if factor.push(|column| row[column], row[place] + slack, 0.0).is_none() {
                    factor.push(|_| 0.0, row[place].abs() + slack, 0.0);
                }
            }
            factor
        };
        (0..if samples.outcome_count == 2 { 1 } else { samples.outcome_count })
            .map(factor)
            .collect()
    }

    /// The result lies in the basis, and sums to zero over the outcomes, as the optimum does.
    fn precondition<const L: usize>(&self, factors: &[Cholesky], residual: &[f64]) -> Vec<f64> {
        let mut solved = vec![0.0; residual.len()];
        let outcomes = self.samples.outcome_count;
        for (outcome, factor) in factors.iter().cycle().take(outcomes).enumerate() {
            let mut direction: ndarray::Array1<_> =
                residual[outcome..].iter().step_by(L).copied().collect();
            direction = self.basis.iter().fold(direction, |solution, basis| basis.dot(&solution));
            factor.solve(direction.as_slice_mut().expect("it is fresh"));
            direction = self.basis.iter().fold(direction, |solution, basis| solution.dot(basis));
            solved[outcome..]
                .iter_mut()
                .step_by(L)
                .zip(direction)
                .for_each(|(solved, value)| *solved = value);
        }
        for lanes in solved.chunks_mut(L) {
            let mean = lanes.iter().sum::<f64>() / outcomes as f64;
            lanes[..outcomes].iter_mut().for_each(|lane| *lane -= mean);
        }
        solved
    }
}
