//! Minimizing a function of a few parameters without derivatives (Hooke and Jeeves, 1961).

const MOST_ROUNDS: usize = 400;

/// The best point found from `point`, with steps that shrink from `step` to `finest`, and its value.
pub(crate) fn minimize(
    mut point: Vec<f64>,
    [mut step, finest]: [f64; 2],
    value: impl Fn(&[f64]) -> f64,
) -> (Vec<f64>, f64) {
    let explore = |mut point: Vec<f64>, step: f64| {
        let mut best = value(&point);
        for place in 0..point.len() {
            let mut kept = point[place];
            for moved in [kept + step, kept - step] {
                point[place] = moved;
                let tried = value(&point);
                if tried < best {
                    kept = moved;
                    best = tried;
                    break;
                }
            }
            point[place] = kept;
        }
        (point, best)
    };
    let mut best = value(&point);
    let mut ahead = None;
    for _ in 0..MOST_ROUNDS {
        let is_leap = ahead.is_some();
        let (found, tried) = explore(ahead.take().unwrap_or_else(|| point.clone()), step);
        if tried < best * (1.0 - 1e-5) {
            ahead = Some(found.iter().zip(&point).map(|(new, old)| 2.0 * new - old).collect());
            point = found;
            best = tried;
        } else if !is_leap {
            step /= 2.0;
        }
        if step < finest {
            break;
        }
    }
    (point, best)
}
