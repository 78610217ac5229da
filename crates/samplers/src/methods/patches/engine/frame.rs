//! How a turned or stretched image lies in its original, so that a body can go on from one such
//! image into the next.

use geogrid::Size;

use super::Position;
use crate::engine::zones::Zone;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    /// The number of the original.
    original: usize,
    /// Where a step along x, along y and along z leads in the original.
    steps: [[f64; 3]; 3],
    middle: [f64; 3],
}

/// The point in the middle of a grid.
pub(crate) fn middle_of(size: Size) -> [f64; 3] {
    size.axes().map(|side| (side - 1) as f64 / 2.0)
}

impl Frame {
    /// Of the image of `zone`, which has this `size`.
    pub fn new(zone: Zone, size: Size) -> Self {
        let steps = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|x| zone.to_image(x));
        Self { original: zone.region, steps, middle: middle_of(size) }
    }

    /// How far `point` lies from the middle of the original.
    pub fn lag_in_original(&self, point: [f64; 3]) -> [f64; 3] {
        let term =
            |from: usize, to: usize| (point[from] - self.middle[from]) * self.steps[from][to];
        [0, 1, 2].map(|axis| term(0, axis) + term(1, axis) + term(2, axis))
    }

    /// The inverse. An image is only ever turned about z.
    fn point_at(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let [[xx, xy, _], [yx, yy, _], [.., zz]] = self.steps;
        let area = xx * yy - xy * yx;
        let lag = [(x * yy - y * yx) / area, (y * xx - x * xy) / area, z / zz];
        [0, 1, 2].map(|axis| self.middle[axis] + lag[axis])
    }

    /// The source in the `other` image whose patch of this `extent` has the same middle as that of
    /// `source`, if the two have one original.
    pub fn carry(&self, source: Position, extent: [usize; 3], other: &Self) -> Option<Position> {
        let half = extent.map(|extent| (extent - 1) as f64 / 2.0);
        let middle = [0, 1, 2].map(|axis| f64::from(source[axis]) + half[axis]);
        let carried = other.point_at(self.lag_in_original(middle));
        let source = [0, 1, 2].map(|axis| (carried[axis] - half[axis]).round() as i32);
        (self.original == other.original).then_some(source)
    }
}
