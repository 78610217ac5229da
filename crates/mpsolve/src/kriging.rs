use crate::cholesky::Cholesky;
use crate::lbfgs::dot;

/// Simple kriging (Deutsch and Journel, 1998), from data that are added one by one.
///
/// The weights after each datum are those of all the data so far, so nested estimates share one
/// factorization. Adding the most telling data first decides which of two redundant ones is kept.
///
/// ```
/// let mut kriging = mpsolve::Kriging::new(1.0);
/// kriging.add(0.5, |_| unreachable!());
/// kriging.add(0.5, |_first| 0.0);
/// assert_eq!(kriging.weights(), [0.5, 0.5]);
/// assert_eq!(kriging.variance(), 0.5);
/// ```
#[derive(Clone, Debug)]
pub struct Kriging {
    sill: f64,
    least_news: f64,
    factor: Cholesky,
    /// The covariances with the target, solved with the factor.
    explained: Vec<f64>,
    weights: Vec<f64>,
}

impl Kriging {
    /// No data yet, on a variable whose variance is `sill`.
    pub fn new(sill: f64) -> Self {
        Self {
            sill,
            least_news: 0.0,
            factor: Cholesky::default(),
            explained: Vec::new(),
            weights: Vec::new(),
        }
    }

    /// Also leaves out a datum of which the earlier ones explain all but `share` of the variance.
    /// That keeps the weights in bounds if the covariances are measured, and so not quite valid.
    pub fn with_least_news(self, share: f64) -> Self {
        Self { least_news: share, ..self }
    }

    /// Forgets the data, and keeps the memory.
    pub fn clear(&mut self) {
        self.factor.clear();
        self.explained.clear();
    }

    /// Adds a datum, given its covariance with the target and with each datum that was kept before.
    /// Returns whether it is kept: not if it repeats the others, or would make the variance negative.
    #[inline]
    pub fn add(&mut self, with_target: f64, with_earlier: impl Fn(usize) -> f64) -> bool {
        let Some(row) = self.factor.push(with_earlier, self.sill, self.least_news) else {
            return false;
        };
        let news = (with_target - dot(&row[..row.len() - 1], &self.explained)) * row[row.len() - 1];
        if news * news > self.variance() + 1e-9 * self.sill {
            self.factor.pop();
            return false;
        }
        self.explained.push(news);
        true
    }

    /// The weight of each kept datum's departure from the mean.
    pub fn weights(&mut self) -> &[f64] {
        self.weights.clone_from(&self.explained);
        self.factor.backward(&mut self.weights);
        &self.weights
    }

    /// The variance of the estimate's error.
    pub fn variance(&self) -> f64 {
        (self.sill - dot(&self.explained, &self.explained)).max(0.0)
    }
}
