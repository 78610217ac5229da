//! Keeping every kind of patch in use. A vote is smoother than any source, so plain patches fit it
//! best, and would crowd out the rest. Each class therefore has a price, which rises while the class
//! is used more than its share.

/// Damps the price of a class that is wanted, and used, by only a patch or two.
const DAMPING_USES: f32 = 2.0;

/// The prices of one exemplar's classes.
#[derive(Clone, Debug)]
pub(super) struct Prices {
    pub by_class: Vec<f32>,
    /// How many patches have a source in each class.
    pub uses: Vec<u32>,
    /// The share of the patches that each should have.
    shares: Vec<f32>,
}

impl Prices {
    pub fn new(shares: Vec<f32>) -> Self {
        Self { by_class: vec![0.0; shares.len()], uses: vec![0; shares.len()], shares }
    }

    /// Moves each price by `step` times the relative excess of its class over its share.
    pub fn adjust(&mut self, step: f32) {
        let patches = self.uses.iter().sum::<u32>() as f32;
        for ((price, &uses), share) in self.by_class.iter_mut().zip(&self.uses).zip(&self.shares) {
            let wanted = share * patches;
            // Near the logarithm of their ratio, but bounded.
            *price += step * 2.0 * (uses as f32 - wanted) / (uses as f32 + wanted + DAMPING_USES);
        }
    }
}
