//! How far the bodies trail the targets that call for them.
//!
//! The path sees only the cells behind it. A body starts some way into a zone that favours it, and
//! runs on beyond that zone.

use crate::engine::sampling::spread_over;
use crate::steering::Targets;

/// About how many cells of each trial are read.
const CELLS_READ: usize = 20_000;

/// The longest lead that is tried, in cells.
const LONGEST: usize = 32;

/// The shift along each axis by which the `trials` follow their targets best.
pub(super) fn of(targets: &Targets, trials: &[Vec<u8>]) -> [usize; 3] {
    let size = targets.conditions.geometry.size();
    let cells: Vec<_> = spread_over(size, CELLS_READ)
        .filter(|&cell| targets.conditions.is_active(size.index(cell)))
        .collect();
    let agreement = |lead: [usize; 3]| {
        let mut sum = 0.0;
        for &cell in &cells {
            let later = [0, 1, 2].map(|axis| (cell[axis] + lead[axis]).min(size.axes()[axis] - 1));
            let shares = targets.shares(targets.row(cell));
            for facies in trials.iter().map(|trial| usize::from(trial[size.index(later)])) {
                sum += f64::from(shares[facies] - targets.global[facies]);
            }
        }
        sum
    };
    let mut lead = [0; 3];
    let mut best = agreement(lead);
    // Layers and rows first: bodies trail across them most sharply.
    for axis in [2, 1, 0] {
        let mut tried = lead;
        for along in 1..=LONGEST.min(size.axes()[axis] / 4) {
            tried[axis] = along;
            let found = agreement(tried);
            if found > best {
                best = found;
                lead = tried;
            }
        }
    }
    lead
}
