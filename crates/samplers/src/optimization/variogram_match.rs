use geogrid::Size;
use mpstats::Offset;

use super::lags::{Lags, check_cells};
use super::{Change, Component};
use crate::Error;

/// The squared relative errors of the semivariogram at some lags (Deutsch and Journel, 1998).
#[derive(Clone, Debug)]
pub struct VariogramMatch {
    lags: Lags,
    /// For each lag: its relative error, and what a squared difference adds to that.
    errors: Vec<[f64; 2]>,
    partners: Vec<[f64; 2]>,
    shifts: Vec<f64>,
}

impl VariogramMatch {
    /// `targets` are above zero. Lags that the grid is too small for are left out.
    pub fn new(size: Size, cells: &[f64], lags: &[Offset], targets: &[f64]) -> Result<Self, Error> {
        check_cells(size, cells)?;
        if !targets.iter().all(|target| target.is_normal() && *target > 0.0)
            || !cells.iter().all(|value| value.is_finite())
        {
            return Err(Error::Input(
                "every cell needs a value, and a variogram's targets must be above zero".into(),
            ));
        }
        let lags = Lags::new(size, lags, targets.len())?;
        let mut errors: Vec<_> = lags
            .kept
            .iter()
            .map(|&(place, pairs)| [-1.0, 0.5 / (pairs * targets[place])])
            .collect();
        lags.for_each_row(cells, |lag, tails, heads| {
            errors[lag][0] += errors[lag][1]
                * tails.iter().zip(heads).map(|(tail, head)| (tail - head).powi(2)).sum::<f64>();
        });
        Ok(Self {
            partners: vec![[0.0; 2]; errors.len()],
            shifts: vec![0.0; errors.len()],
            lags,
            errors,
        })
    }
}

impl Component<f64> for VariogramMatch {
    fn value(&self) -> f64 {
        self.errors.iter().map(|[error, _]| error * error).sum()
    }

    fn rise(&mut self, cells: &[f64], change: &Change<f64>) -> f64 {
        // A partner halfway between the two values is as far from both, so it stands for none.
        let (halfway, step) = ((change.from + change.to) / 2.0, change.to - change.from);
        self.lags.gather(cells, (change.cell, change.position), halfway, &mut self.partners);
        let mut rise = 0.0;
        for ((shift, [error, scale]), [ahead, behind]) in
            self.shifts.iter_mut().zip(&self.errors).zip(&self.partners)
        {
            *shift = 2.0 * scale * step * (2.0 * halfway - ahead - behind);
            rise += *shift * (2.0 * error + *shift);
        }
        rise
    }

    fn accept(&mut self, _: &[f64], _: &Change<f64>) {
        self.errors.iter_mut().zip(&self.shifts).for_each(|([error, _], shift)| *error += shift);
    }
}
