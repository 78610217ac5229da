//! The three stopping rules (§4.3).

use super::Settings;

/// Whether a grid of `nodes` nodes is done, given the changes in each loop so far.
pub(super) fn is_done(changes: &[usize], nodes: usize, settings: &Settings) -> bool {
    let fired = |loops: &usize| {
        let so_far = &changes[..*loops];
        (so_far[loops - 1] as f64) < settings.min_changes * nodes as f64 || has_levelled_off(so_far)
    };
    // The first loop over a replicated grid changes little, however far it is from done (§4.3.1).
    changes.len() >= settings.max_loops
        || (2..=changes.len()).filter(fired).count() >= settings.stopping_number
}

/// Whether the last five loops' changes no longer fall: the sign of their correlation with the
/// loop's number is that of its numerator (Eq 4.16).
fn has_levelled_off(changes: &[usize]) -> bool {
    changes.last_chunk().is_some_and(|[a, b, _, d, e]| d + 2 * e >= 2 * a + b)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::MethodSettings;

    #[test]
    fn each_rule_stops_a_grid() {
        let mut settings = Settings::published();
        assert!(!is_done(&[900, 500, 300, 200, 150, 140], 1000, &settings));
        assert!(is_done(&[900, 9], 1000, &settings));
        let levelled = [900, 100, 90, 95, 92, 99];
        assert!(is_done(&levelled, 1000, &settings));
        settings.stopping_number = 2;
        assert!(!is_done(&levelled, 1000, &settings));
        settings.max_loops = 6;
        assert!(is_done(&levelled, 1000, &settings));
    }
}
