//! Arithmetic on the probabilities of the facies at one cell.

/// The tau model (Journel, 2002; Lyster, 2009, Eq 4.12): updates `probabilities` by `other`, both
/// being departures from `prior`, with a weight for each. Where the two rule each other out, `other`
/// prevails.
pub(crate) fn update_by_ratios(
    probabilities: &mut [f32],
    other: &[f32],
    prior: &[f32],
    taus: [f32; 2],
) {
    let against = |probability: f32| (1.0 - probability.min(1.0 - 1e-6)) / probability;
    let weigh = |ratio: f32, tau: f32| if tau == 1.0 { ratio } else { ratio.powf(tau) };
    for ((probability, &other), &prior) in probabilities.iter_mut().zip(other).zip(prior) {
        let prior = against(prior.max(1e-6));
        let odds = prior
            * weigh(against(*probability) / prior, taus[0])
            * weigh(against(other) / prior, taus[1]);
        *probability = 1.0 / (1.0 + odds);
    }
    normalize(probabilities, other);
}

/// Scales `weights` to a sum of one, or takes `fallback` if none is above zero.
#[inline(always)]
pub(crate) fn normalize(weights: &mut [f32], fallback: &[f32]) {
    let total: f32 = weights.iter().sum();
    if total > 1e-30 {
        weights.iter_mut().for_each(|weight| *weight /= total);
    } else {
        weights.copy_from_slice(&fallback[..weights.len()]);
    }
}

/// e^x to five digits, and never below e^-40. Unlike the system's it vectorizes, and gives the
/// same bits everywhere.
#[inline(always)]
pub(crate) fn exp(x: f32) -> f32 {
    // Adding 1.5 · 2^23 leaves the nearest whole number in the low bits.
    const ROUND: f32 = 12_582_912.0;
    let power = (if x > -40.0 { x } else { -40.0 }) * std::f32::consts::LOG2_E;
    let rounded = power + ROUND;
    let rest = (power - (rounded - ROUND)) * std::f32::consts::LN_2;
    let series = 1.0 + rest * (1.0 + rest * (0.5 + rest * (0.1675 + rest * 0.0419)));
    f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23))
}

/// Averages the rows of a cube along `axis`, under weights that fall off both ways by the
/// factor `carried` in each cell.
pub(crate) fn smooth(rows: &mut [f32], size: geogrid::Size, axis: usize, carried: f32) {
    let pitch = rows.len() / size.cell_count() * size.axes()[..axis].iter().product::<usize>();
    for lines in rows.chunks_mut(pitch * size.axes()[axis]) {
        for place in pitch..lines.len() {
            lines[place] += carried * (lines[place - pitch] - lines[place]);
        }
        for place in (0..lines.len() - pitch).rev() {
            lines[place] += carried * (lines[place + pitch] - lines[place]);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn exp_is_close_to_the_system_s() {
        for x in (-3900..800).map(|hundredths| hundredths as f32 / 100.0) {
            approx::assert_relative_eq!(super::exp(x), x.exp(), epsilon = 0.0, max_relative = 3e-5);
        }
    }
}
