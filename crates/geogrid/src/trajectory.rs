//! The path of a borehole.

use crate::error::{Result, invalid};
use crate::site::between;

/// An arc is drawn as chords that each turn by at most so many degrees. They stray from it by a
/// two-thousandth of their length.
const TURN_PER_CHORD: f64 = 0.25;

/// The direction of a hole at one depth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Station {
    /// Along the hole, from its collar.
    pub depth: f64,
    /// In degrees clockwise from north.
    pub azimuth: f64,
    /// In degrees from straight down.
    pub inclination: f64,
}

impl Station {
    fn direction(self) -> [f64; 3] {
        let (across, down) = self.inclination.to_radians().sin_cos();
        let (east, north) = self.azimuth.to_radians().sin_cos();
        [across * east, across * north, -down]
    }
}

/// The position of a hole at each depth along it. Beyond its stations it goes straight on.
///
/// ```
/// use geogrid::{Station, Trajectory};
///
/// // A quarter of a circle with a radius of 100, which ends level and heading east.
/// let depth = 50.0 * std::f64::consts::PI;
/// let stations = [(0.0, 0.0), (depth, 90.0)];
/// let stations = stations.map(|(depth, inclination)| Station { depth, azimuth: 90.0, inclination });
/// let [x, _, z] = Trajectory::new([0.0; 3], &stations)?.at(depth);
/// assert!((x - 100.0).abs() < 1e-9 && (z + 100.0).abs() < 1e-9);
/// # Ok::<(), geogrid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory {
    /// At least two, by rising depth.
    knots: Vec<(f64, [f64; 3])>,
}

impl Trajectory {
    /// Joins the `stations` by minimum curvature (Sawaryn and Thorogood, 2005). Their depths must
    /// rise. The first direction holds from the collar; without any, the hole is vertical.
    pub fn new(collar: [f64; 3], stations: &[Station]) -> Result<Self> {
        let advance = |from: [f64; 3], direction: [f64; 3], length: f64| {
            [0, 1, 2].map(|axis| from[axis] + length * direction[axis])
        };
        let mut last = stations.first().copied().unwrap_or(Station {
            depth: 0.0,
            azimuth: 0.0,
            inclination: 0.0,
        });
        let mut position = advance(collar, last.direction(), last.depth);
        let mut knots = vec![
            (last.depth - 1.0, advance(position, last.direction(), -1.0)),
            (last.depth, position),
        ];
        for &next in stations.iter().skip(1) {
            let length = next.depth - last.depth;
            let [from, to] = [last, next].map(Station::direction);
            let cosine = (0..3).map(|axis| from[axis] * to[axis]).sum::<f64>().min(1.0);
            if !(length > 0.0 && cosine > -0.999) {
                return Err(invalid!(
                    "from depth {} to {} the hole must go on, and not turn back",
                    last.depth,
                    next.depth
                ));
            }
            let dogleg = cosine.acos();
            let chords = (dogleg.to_degrees() / TURN_PER_CHORD).ceil().max(1.0);
            let start = position;
            for chord in 1..=chords as usize {
                let share = chord as f64 / chords;
                position = advance(start, along_arc(from, to, dogleg, share), length);
                knots.push((last.depth + share * length, position));
            }
            last = next;
        }
        knots.push((last.depth + 1.0, advance(position, last.direction(), 1.0)));
        Ok(Self { knots })
    }

    /// Straight between known positions, each with its depth. With only one, the hole is vertical.
    pub(crate) fn through(mut knots: Vec<(f64, [f64; 3])>) -> Option<Self> {
        knots.sort_by(|a, b| a.0.total_cmp(&b.0));
        knots.dedup_by_key(|(depth, _)| *depth);
        if let [(depth, [x, y, z])] = knots[..] {
            knots.push((depth + 1.0, [x, y, z - 1.0]));
        }
        (!knots.is_empty()).then_some(Self { knots })
    }

    /// The position at `depth` along the hole.
    pub fn at(&self, depth: f64) -> [f64; 3] {
        let next =
            self.knots.partition_point(|&(known, _)| known < depth).clamp(1, self.knots.len() - 1);
        let (above, from) = self.knots[next - 1];
        let (below, to) = self.knots[next];
        between(from, to, (depth - above) / (below - above))
    }

    /// Points along the hole from `top` to `base`, close enough for straight lines to join them.
    pub fn course(&self, top: f64, base: f64) -> Vec<[f64; 3]> {
        let first = self.knots.partition_point(|&(depth, _)| depth <= top);
        let inner = self.knots[first..]
            .iter()
            .take_while(|(depth, _)| *depth < base)
            .map(|&(_, position)| position);
        std::iter::once(self.at(top)).chain(inner).chain([self.at(base)]).collect()
    }

    /// The least depth at which the hole is down to the height `z`, or NaN if it never is.
    pub(crate) fn depth_at(&self, z: f64) -> f64 {
        let reached = self.knots.iter().position(|(_, position)| position[2] <= z);
        let next = reached.unwrap_or(self.knots.len() - 1).max(1);
        let (above, [.., high]) = self.knots[next - 1];
        let (below, [.., low]) = self.knots[next];
        if high > low { above + (high - z) / (high - low) * (below - above) } else { f64::NAN }
    }
}

/// The step over this `share` of an arc of length one, whose direction turns by `dogleg` radians.
fn along_arc(from: [f64; 3], to: [f64; 3], dogleg: f64, share: f64) -> [f64; 3] {
    if dogleg < 1e-6 {
        return between(from, to, 0.5).map(|part| share * part);
    }
    let (sine, cosine) = (share * dogleg).sin_cos();
    let inwards = |axis: usize| (to[axis] - dogleg.cos() * from[axis]) / dogleg.sin();
    [0, 1, 2].map(|axis| (sine * from[axis] + (1.0 - cosine) * inwards(axis)) / dogleg)
}
