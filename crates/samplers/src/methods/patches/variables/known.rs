//! What is known on the grid, in the terms of the images: levels, and the indices of facies.

use geogrid::Size;

use super::coding::{Coded, Coding};
use super::layers::{Layers, plane_of};
use super::view::View;
use crate::patches::engine::Cover;
use crate::patches::levels::{Levels, sorted};
use crate::{Conditions, Given};

/// From the user's numbers of one variable to the engine's, and back.
pub(super) struct Units {
    /// `None` for facies.
    pub levels: Option<Levels>,
    /// How far the local mean lies above the histogram's in each cell; empty without one.
    shifts: Vec<f64>,
}

impl Units {
    pub fn new(coding: &Coding, given: &Given, images: &[Layers], number: usize) -> Self {
        let Coded::Values(levels) = &coding.kind else {
            return Self { levels: None, shifts: Vec::new() };
        };
        let mut levels = levels.clone();
        if !given.histogram.is_empty() {
            levels = levels.with_histogram(&sorted(given.histogram.iter().copied()));
        }
        let mut shifts = Vec::new();
        if let Some(local) = &given.local_mean {
            let of_images = images.iter().flat_map(|image| &image.planes[number]);
            let values: Vec<_> = match given.histogram[..] {
                [] => of_images.copied().filter(|value| value.is_finite()).collect(),
                _ => given.histogram.clone(),
            };
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            let shift = |&local: &f64| if local.is_finite() { local - mean } else { 0.0 };
            shifts = local.values().iter().map(shift).collect();
        }
        Self { levels: Some(levels), shifts }
    }

    pub fn shift(&self, cell: usize) -> f64 {
        self.shifts.get(cell).copied().unwrap_or(0.0)
    }

    pub fn inward(&self, cell: usize, value: f64) -> f32 {
        self.levels.as_ref().map_or(value as f32, |levels| levels.level(value - self.shift(cell)))
    }

    pub fn outward(&self, cell: usize, number: f32) -> f64 {
        self.levels.as_ref().map_or(number.into(), |levels| levels.value(number) + self.shift(cell))
    }
}

/// The cells that realization `index` keeps of its initial grid, with NaN for the others.
pub(super) fn kept_cells(given: &Given, conditions: &Conditions, index: u64) -> Option<Vec<f64>> {
    let initial = given.initial.get(index as usize % given.initial.len().max(1))?;
    let mut kept = plane_of(initial);
    if let Some(region) = &conditions.update_region {
        let redrawn = kept.iter_mut().zip(region.marked()).filter(|(_, is_marked)| **is_marked);
        redrawn.for_each(|(value, _)| *value = f64::NAN);
    }
    Some(kept)
}

/// A datum of one variable.
#[derive(Clone, Copy)]
pub(super) struct Pin {
    pub cell: [usize; 3],
    pub variable: usize,
    pub byte: u8,
}

/// The data of one level, sorted by the patches that hold them.
pub(super) struct Pins {
    /// The index of a patch, and a pin whose cell is counted from that patch's corner.
    by_patch: Vec<(u32, Pin)>,
}

impl Pins {
    /// Of the data around a node it keeps one for each variable.
    pub fn new(data: &[Pin], view: View, cover: &Cover) -> Self {
        let scale = cover.scale;
        let node = |pin: &Pin| {
            let from_origin = |axis: usize| (pin.cell[axis] as i32 - cover.origin[axis]) as usize;
            [0, 1, 2]
                .map(|axis| (from_origin(axis) + scale.spacing[axis] / 2) / scale.spacing[axis])
        };
        let mut pins: Vec<_> =
            data.iter().map(|pin| Pin { cell: view.turn(pin.cell), ..*pin }).collect();
        pins.sort_by_cached_key(|pin| (node(pin), pin.variable));
        pins.dedup_by_key(|pin| (node(pin), pin.variable));

        let mut by_patch = Vec::new();
        for pin in pins {
            // Flat patches lie only in some layers, and the nearest stands in for the datum's.
            let [xs, ys, zs] = [0, 1, 2].map(|axis| match scale.side[axis] {
                1 => node(&pin)[axis]..(node(&pin)[axis] + 1).min(cover.patches.axes()[axis]),
                _ => cover.holders(axis, pin.cell[axis]),
            });
            let Ok(holders) = Size::new(xs.len(), ys.len(), zs.len()) else { continue };
            for [x, y, z] in holders.positions() {
                let patch = [xs.start + x, ys.start + y, zs.start + z];
                let corner = cover.corner(patch);
                let cell = [0, 1, 2].map(|axis| match scale.side[axis] {
                    1 => 0,
                    _ => (pin.cell[axis] as i32 - corner[axis]) as usize,
                });
                by_patch.push((cover.patches.index(patch) as u32, Pin { cell, ..pin }));
            }
        }
        by_patch.sort_by_key(|&(patch, _)| patch);
        Self { by_patch }
    }

    /// Those of the patch with `index`.
    #[inline(always)]
    pub fn of_patch(&self, index: usize) -> impl Iterator<Item = &Pin> {
        let first = self.by_patch.partition_point(|&(patch, _)| (patch as usize) < index);
        let held =
            self.by_patch[first..].iter().take_while(move |&&(patch, _)| patch as usize == index);
        held.map(|(_, pin)| pin)
    }
}
