//! Non-stationarity: the parts of a grid that share an image, a rotation and an affinity.

use std::collections::BTreeSet;

use geogrid::{Size, ValueGrid};
use mpstats::Offset;
use rustc_hash::FxHashMap;

use super::sampling::spread_over;
use crate::{Conditions, Error};

/// A map with more distinct angles than this is rounded to tens of degrees.
const EXACT_ANGLES: usize = 36;

/// A map with more distinct factors than this is rounded to powers of the cube root of two.
const EXACT_FACTORS: usize = 6;

/// An image, stretched along its own axes and then turned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Zone {
    pub region: usize,
    /// In degrees, clockwise seen from above.
    angle: f64,
    affinity: [f64; 3],
    /// A further class of cells that a method tells apart, from 0.
    pub class: u16,
}

impl Zone {
    /// The first image as it is.
    pub const PLAIN: Self = Self { region: 0, angle: 0.0, affinity: [1.0; 3], class: 0 };

    /// One that stands for the whole grid: the middle angle, and the middle of each axis's factors.
    pub fn typical(conditions: &Conditions) -> Self {
        const CELLS_READ: usize = 1000;
        let median = |map: &ValueGrid| {
            let cells = spread_over(map.size(), CELLS_READ).map(|cell| map.size().index(cell));
            let active =
                cells.filter(|&cell| conditions.is_active(cell)).map(|cell| map.values()[cell]);
            let mut known: Vec<_> = active.filter(|value| value.is_finite()).collect();
            known.sort_unstable_by(f64::total_cmp);
            known.get(known.len() / 2).copied()
        };
        let factor = |axis: usize| conditions.affinity.get(axis).and_then(median).unwrap_or(1.0);
        Self {
            angle: conditions.rotation.as_ref().and_then(median).unwrap_or(0.0),
            affinity: [0, 1, 2].map(|axis| factor(axis).clamp(0.05, 20.0)),
            ..Self::PLAIN
        }
    }

    pub fn is_plain(&self) -> bool {
        self.angle == 0.0 && self.affinity == [1.0; 3]
    }

    pub fn is_stretched(&self) -> bool {
        self.affinity != [1.0; 3]
    }

    /// For the section with this `number`, whose image lies along the first two of `axes`.
    pub fn of_section(self, number: usize, [first, second, _]: [usize; 3]) -> Self {
        Self {
            region: number,
            affinity: [self.affinity[first], self.affinity[second], 1.0],
            ..self
        }
    }

    /// The lag in the image that a lag in the grid stands for.
    pub fn to_image(self, lag: [f64; 3]) -> [f64; 3] {
        let (sin, cos) = self.angle.to_radians().sin_cos();
        let turned = [cos * lag[0] - sin * lag[1], sin * lag[0] + cos * lag[1], lag[2]];
        [0, 1, 2].map(|axis| turned[axis] / self.affinity[axis])
    }

    /// The sides of the box around an image of `size`, once it is stretched and turned.
    pub fn bounds(self, size: Size) -> [usize; 3] {
        let (sin, cos) = self.angle.to_radians().sin_cos();
        let [x, y, z] = [0, 1, 2].map(|axis| size.axes()[axis] as f64 * self.affinity[axis]);
        let sides = [cos.abs() * x + sin.abs() * y, sin.abs() * x + cos.abs() * y, z];
        [0, 1, 2].map(|axis| {
            if size.axes()[axis] == 1 && axis == 2 {
                1
            } else {
                sides[axis].round().max(1.0) as usize
            }
        })
    }

    /// As [`to_image`](Self::to_image), to the nearest cell.
    pub fn to_image_cells(self, lag: Offset) -> Offset {
        if self.is_plain() {
            lag
        } else {
            self.to_image(lag.map(f64::from)).map(|along| along.round() as i32)
        }
    }
}

/// The zones of a grid.
#[derive(Debug)]
pub(crate) struct Zones {
    pub zones: Vec<Zone>,
    /// Each cell's zone; empty if there is only one.
    cells: Vec<u16>,
}

impl Zones {
    pub fn new(conditions: &Conditions, image_count: usize) -> Result<Self, Error> {
        if image_count == 1 && conditions.rotation.is_none() && conditions.affinity.is_empty() {
            return Ok(Self { zones: vec![Zone::PLAIN], cells: Vec::new() });
        }
        let is_usable = |factor: &f64| factor.is_nan() || (0.05..=20.0).contains(factor);
        if conditions.affinity.len() > 3
            || !conditions.affinity.iter().flat_map(ValueGrid::values).all(is_usable)
        {
            return Err(Error::Input(
                "affinity takes a factor per axis, each between 0.05 and 20".into(),
            ));
        }
        let angles = conditions.rotation.as_ref().map(|map| {
            classify(map, EXACT_ANGLES, |angle| ((angle / 10.0).round() * 10.0).rem_euclid(360.0))
        });
        let factors: Vec<_> = (conditions.affinity.iter())
            .map(|map| {
                classify(map, EXACT_FACTORS, |factor| ((3.0 * factor.log2()).round() / 3.0).exp2())
            })
            .collect();

        let mut zones = Vec::new();
        let mut numbers = FxHashMap::default();
        let zone_of = |cell: usize| {
            let zone = Zone {
                region: if image_count > 1 { conditions.image_region(cell) } else { 0 },
                angle: angles.as_ref().and_then(|angle| angle(cell)).unwrap_or(0.0),
                affinity: [0, 1, 2]
                    .map(|axis| factors.get(axis).and_then(|factor| factor(cell)).unwrap_or(1.0)),
                class: 0,
            };
            let key = (zone.region, zone.angle.to_bits(), zone.affinity.map(f64::to_bits));
            let number = *numbers.entry(key).or_insert_with(|| {
                zones.push(zone);
                zones.len() - 1
            });
            u16::try_from(number).map_err(|_| {
                Error::Input("rotation and affinity form more than 65536 classes".into())
            })
        };
        let cells =
            (0..conditions.geometry.size().cell_count()).map(zone_of).collect::<Result<_, _>>()?;
        Ok(Self { zones, cells })
    }

    /// Splits each zone by the class of its cells, of which there are few.
    pub fn split(&mut self, size: Size, class_at: impl Fn([usize; 3]) -> u16) {
        let mut zones = Vec::new();
        let mut numbers = FxHashMap::default();
        let mut number = |(cell, position): (usize, [usize; 3])| {
            let (old, class) = (self.at(cell), class_at(position));
            *numbers.entry((old, class)).or_insert_with(|| {
                zones.push(Zone { class, ..self.zones[old] });
                zones.len() as u16 - 1
            })
        };
        let cells = size.positions().enumerate().map(&mut number).collect();
        self.cells = if zones.len() > 1 { cells } else { Vec::new() };
        self.zones = zones;
    }

    #[inline(always)]
    pub fn at(&self, cell: usize) -> usize {
        self.cells.get(cell).map_or(0, |&zone| usize::from(zone))
    }
}

/// Reads a map, rounding its values if more than `exact` differ. A missing cell gives `None`.
fn classify(map: &ValueGrid, exact: usize, round: fn(f64) -> f64) -> impl Fn(usize) -> Option<f64> {
    let mut distinct = BTreeSet::new();
    let is_exact = map.values().iter().all(|value| {
        distinct.insert(value.to_bits());
        distinct.len() <= exact
    });
    move |cell| {
        Some(map.values()[cell])
            .filter(|value| value.is_finite())
            .map(|value| if is_exact { value } else { round(value) })
    }
}
