use serde::{Deserialize, Serialize};

use crate::{Ellipsoid, Error};

/// A lag from the central cell, in cells along x, y and z.
pub type Offset = [i32; 3];

/// The farthest that a template's point may lie from the centre, along an axis.
const MAX_OFFSET: u32 = 1 << 16;

/// The offsets around a central cell, grouped into multiple-point events (Lyster, 2009, §3.1.1).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Vec<Vec<Offset>>", into = "Vec<Vec<Offset>>")]
pub struct Template {
    events: Vec<Vec<Offset>>,
}

impl Template {
    /// A template from its events, which may differ in size. None may be empty or hold the centre.
    pub fn new(events: Vec<Vec<Offset>>) -> Result<Self, Error> {
        for (index, event) in events.iter().enumerate() {
            let problem = if event.is_empty() {
                "has no points"
            } else if event.contains(&[0; 3]) {
                "holds the central cell"
            } else if event.iter().flatten().any(|lag| lag.unsigned_abs() > MAX_OFFSET) {
                "reaches more than 65536 cells from the centre"
            } else if (1..event.len()).any(|point| event[..point].contains(&event[point])) {
                "holds a point twice"
            } else {
                continue;
            };
            return Err(Error::Template(format!("event {} of the template {problem}", index + 1)));
        }
        Ok(Self { events })
    }

    /// The points nearest the centre in `ellipsoid`, as up to `events` events of `points` each.
    pub fn from_ellipsoid(ellipsoid: &Ellipsoid, events: usize, points: usize) -> Self {
        let nearest = ellipsoid.nearest(events.saturating_mul(points));
        Self { events: nearest.chunks(points.max(1)).map(<[_]>::to_vec).collect() }
    }

    /// The events.
    pub fn events(&self) -> &[Vec<Offset>] {
        &self.events
    }

    /// The points of all events, in order.
    pub fn offsets(&self) -> impl Iterator<Item = Offset> + '_ {
        self.events.iter().flatten().copied()
    }

    /// The largest distance from the centre along each axis.
    pub fn reach(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| {
            self.offsets().map(|offset| offset[axis].unsigned_abs() as usize).max().unwrap_or(0)
        })
    }

    /// The same template on a grid whose nodes lie `spacing` cells apart along each axis.
    pub fn scaled(&self, spacing: [usize; 3]) -> Self {
        let scale = |offset: &Offset| [0, 1, 2].map(|axis| offset[axis] * spacing[axis] as i32);
        Self { events: self.events.iter().map(|event| event.iter().map(scale).collect()).collect() }
    }
}

impl TryFrom<Vec<Vec<Offset>>> for Template {
    type Error = Error;

    fn try_from(events: Vec<Vec<Offset>>) -> Result<Self, Error> {
        Self::new(events)
    }
}

impl From<Template> for Vec<Vec<Offset>> {
    fn from(template: Template) -> Self {
        template.events
    }
}
