//! Keeping the proportions of the facies among several variables. While a facies is short, all
//! patches are asked to look a little more like it.

use super::coding::{Coded, Coding, Image};
use crate::engine::sampling::spread_over;
use crate::patches::engine::{MAX_FEATURE, Placement};

/// About how many cells are read to tell the proportions.
const CELLS_READ: usize = 10_000;

/// What a shortfall of one standard deviation adds to a channel in a round, and the most that it
/// may have, as shares of the features' range. More makes the proportions swing.
const GAIN: f32 = 0.06;
const MOST_SHIFT: f32 = 0.3;

/// The share of a shift that the next level starts with.
const CARRIED: f32 = 0.5;

/// Keeps a very rare facies from being steered hard by chance.
const LEAST_VARIANCE: f32 = 0.002;

/// What is added to each channel.
#[derive(Clone)]
pub(super) struct Balance(pub Vec<f32>);

impl Balance {
    /// Between levels.
    pub fn relax(&mut self) {
        self.0.iter_mut().for_each(|shift| *shift *= CARRIED);
    }

    /// Favours what `placement` is short of.
    pub fn adjust(
        &mut self,
        strength: f32,
        placement: &Placement,
        image: &Image,
        codings: &[Coding],
    ) {
        let cover = &placement.cover;
        let range = f32::from(MAX_FEATURE);
        for (coding, stock) in codings.iter().zip(&image.stocks) {
            let Coded::Facies { channels, proportions } = &coding.kind else { continue };
            let mut counts = vec![0.0; proportions.len()];
            for cell in spread_over(cover.grid, CELLS_READ) {
                let patch = [0, 1, 2].map(|axis| cover.owner(axis, cell[axis]));
                let source = placement.continued(patch, cell.map(|along| along as i32)).source;
                let source =
                    [0, 1, 2].map(|axis| source[axis].clamp(0, image.size.axes()[axis] as i32 - 1));
                counts[usize::from(stock.at(source)[0])] += 1.0;
            }
            let total: f64 = counts.iter().sum();
            for (channel, shift) in self.0[coding.channels.clone()].iter_mut().enumerate() {
                let inside = |shares: &[f64]| -> f64 {
                    let members = (0..)
                        .zip(shares)
                        .filter(|&(facies, _)| channels.is_inside(facies, channel));
                    members.map(|(_, share)| share).sum()
                };
                let wanted = inside(proportions) as f32;
                let shortfall = wanted - (inside(&counts) / total) as f32;
                let deviation = (wanted * (1.0 - wanted)).max(LEAST_VARIANCE).sqrt();
                *shift += strength * GAIN * range * shortfall / deviation;
                *shift = shift.clamp(-MOST_SHIFT * range, MOST_SHIFT * range);
            }
        }
    }
}
