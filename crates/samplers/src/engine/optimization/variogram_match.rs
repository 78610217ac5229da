use geogrid::Size;
use mpstats::Offset;

use super::lags::{Lags, check_cells};
use super::{Change, Component};
use crate::Error;

/// Large errors count about linearly, so that the shortest lags do not rule. Below one, since a
/// relative error can reach −1.
const FLATTENING: f64 = 0.9;

/// The errors of the semivariogram at some lags, as `e² / (1 + 0.9 e)` of each relative
/// error `e`.
///
/// Near the target this is the squared relative error of Deutsch and Journel (1998). Far above it,
/// it grows only linearly: noise is a hundred times as rough as a smooth image, and by that square
/// the component would be weighed so lightly that it had no say at the end.
#[derive(Clone, Debug)]
pub struct VariogramMatch {
    lags: Lags,
    /// For each lag: its relative error, and what a squared difference adds to that.
    errors: Vec<[f64; 2]>,
    partners: Vec<[f64; 2]>,
    shifts: Vec<f64>,
}

#[inline(always)]
fn mismatch(relative_error: f64) -> f64 {
    relative_error * relative_error / (1.0 + FLATTENING * relative_error)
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
        self.errors.iter().map(|&[error, _]| mismatch(error)).sum()
    }

    fn rise(&mut self, cells: &[f64], change: &Change<f64>) -> f64 {
        // A partner halfway between the two values is as far from both, so it stands for none.
        let halfway = (change.from + change.to) / 2.0;
        let step = change.to - change.from;
        self.lags.gather(cells, (change.cell, change.position), halfway, &mut self.partners);
        let mut rise = 0.0;
        for ((shift, [error, scale]), [ahead, behind]) in
            self.shifts.iter_mut().zip(&self.errors).zip(&self.partners)
        {
            *shift = 2.0 * scale * step * (2.0 * halfway - ahead - behind);
            rise += mismatch(error + *shift) - mismatch(*error);
        }
        rise
    }

    fn accept(&mut self, _: &[f64], _: &Change<f64>) {
        self.errors.iter_mut().zip(&self.shifts).for_each(|([error, _], shift)| *error += shift);
    }
}
