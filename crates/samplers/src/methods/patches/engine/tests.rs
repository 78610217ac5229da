//! The engine against brute force.

use geogrid::{Geometry, Size, ValueGrid};

use super::descriptors::{Query, Table};
use super::simd::Portable;
use super::*;
use crate::Conditions;
use crate::engine::zones::{Zone, Zones};
use crate::stream::{Stream, below};

const FLAT: Scale = Scale { spacing: [2, 3, 1], side: [6, 4, 1], stride: [3, 2, 1] };
const SOLID: Scale = Scale { spacing: [1, 2, 2], side: [8, 4, 2], stride: [4, 2, 1] };

const EFFORT: Effort = Effort {
    rounds: 1,
    probes: 8,
    candidates: 8,
    price_step: 0.0,
    discount: 1.0,
    paste_cost: 0.0,
    paste_distance: 2,
    repeat_cost: 0.0,
    data_weight: 1.0,
    margin: [0; 3],
};

fn size([nx, ny, nz]: [usize; 3]) -> Size {
    Size::new(nx, ny, nz).unwrap()
}

/// Three channels of noise.
struct Noise {
    size: Size,
    channels: Vec<Vec<u8>>,
    layout: Layout,
}

impl Noise {
    fn new(scale: Scale) -> Self {
        let size = size([30, 24, if scale.is_solid() { 7 } else { 1 }]);
        let mut generator = Stream::of_trial(1).generator();
        let mut plane =
            || (0..size.cell_count()).map(|_| below(&mut generator, 128) as u8).collect();
        Self { size, channels: vec![plane(), plane(), plane()], layout: Layout::new(scale, 3) }
    }

    fn index(&self) -> PatchIndex {
        let extent = self.layout.scale.extent();
        let fits = |cell: [usize; 3]| (0..3).all(|a| cell[a] + extent[a] <= self.size.axes()[a]);
        let usable: Vec<_> = self.size.positions().map(fits).collect();
        let frame = Frame::new(Zone::PLAIN, self.size);
        let channels = self.channels.clone();
        PatchIndex::new(
            &Features { size: self.size, channels, usable: &usable, frame },
            &self.layout,
        )
    }

    fn at(&self, source: Position, node: [usize; 3], channel: usize) -> u8 {
        let cell = [0, 1, 2].map(|a| source[a] as usize + node[a] * self.layout.scale.spacing[a]);
        self.channels[channel][self.size.index(cell)]
    }

    fn packed(&self, source: Position) -> Vec<u8> {
        let mut packed = vec![0; self.layout.len()];
        for node in self.layout.scale.nodes().positions() {
            let first = self.layout.bytes_of(node).start;
            (0..3).for_each(|channel| packed[first + channel] = self.at(source, node, channel));
        }
        packed
    }

    fn level(&self, cover: Cover) -> Level {
        Level::new(cover, self.layout.clone(), [self.index()].into(), EFFORT)
    }
}

/// Asks every patch for these features, if there are any.
struct Wanting(Vec<u8>);

impl Terms for Wanting {
    type Local = ();

    fn brief(&self, _: &Cover, _: [usize; 3], _: usize, wanted: &mut [f32], (): &mut ()) -> bool {
        wanted.iter_mut().zip(&self.0).for_each(|(wanted, &byte)| *wanted = byte.into());
        false
    }

    fn misfit(&self, (): &(), _: usize, _: Position, _: f32) -> f32 {
        0.0
    }
}

fn begin(level: &Level) -> Synthesis<'_> {
    let classes = level.indices[0].class_count();
    level.begin(
        None,
        (|_| 0, |_: &Cover, _| true),
        vec![vec![1.0 / classes as f32; classes]],
        Stream::of_trial(2),
    )
}

#[test]
fn a_distance_is_the_weighted_sum_of_squares() {
    for image in [FLAT, SOLID].map(Noise::new) {
        let index = image.index();
        let wanted = image.packed([3, 1, 0]);
        for &source in index.sample.iter().step_by(17) {
            let gaps =
                wanted.iter().zip(image.packed(source)).map(|(a, b)| f64::from(a.abs_diff(b)));
            let weighted =
                |(byte, gap): (usize, f64)| f64::from(image.layout.importance_of(byte)) * gap * gap;
            let expected: f64 = gaps.enumerate().map(weighted).sum();
            let found = image.layout.distance(Portable, &wanted, index.at(source), &index.pieces);
            assert_eq!(found, expected as f32);
        }
    }
}

#[test]
fn a_table_gives_the_nearest_descriptor() {
    let mut generator = Stream::of_trial(3).generator();
    let mut descriptor = || [0; 16].map(|_| 2 * below(&mut generator, 1000) as i16 - 1000);
    let all: Vec<_> = (0..203).map(|_| descriptor()).collect();
    let table = Table::new(all.iter().map(|one| &one[..]), 16);
    for _ in 0..50 {
        let wanted = descriptor();
        let distance =
            |one: &[i16; 16]| (0..16).map(|k| i32::from(one[k] - wanted[k]).pow(2)).sum::<i32>();
        let mut query = Query::new();
        query.set(&wanted);
        let found = table.nearest(Portable, &query, |_| [0; 8]).pop(Portable).unwrap();
        assert_eq!(Some(distance(&all[found])), all.iter().map(distance).min());
    }
}

#[test]
fn a_round_finds_a_patch_that_the_image_has() {
    for image in [FLAT, SOLID].map(Noise::new) {
        let level = image.level(Cover::new(
            size([20, 20, image.size.axes()[2]]),
            image.layout.scale,
            [0; 3],
        ));
        let mut synthesis = begin(&level);
        synthesis.round(&Wanting(image.packed([11, 7, 0])), Stream::of_trial(4));
        assert!(synthesis.placement.choices.iter().all(|choice| choice.source == [11, 7, 0]));
    }
}

#[test]
fn the_votes_stay_those_of_the_present_sources() {
    let image = Noise::new(FLAT);
    let mut cover = Cover::new(size([41, 37, 2]), FLAT, [0; 3]);
    cover.is_aligned = true;
    let level = image.level(cover);
    let mut synthesis = begin(&level);
    let changes: usize =
        (0..3).map(|round| synthesis.round(&Wanting(Vec::new()), Stream::of_trial(round))).sum();
    assert!(changes > 50);
    let (nodes, votes) = synthesis.mean_votes();
    let placement = &synthesis.placement;
    for (number, position) in nodes.positions().enumerate() {
        let cell = [0, 1, 2].map(|axis| (position[axis] * FLAT.spacing[axis]) as i32);
        let mut sum = 0.0;
        let mut total = 0.0;
        for patch in placement.cover.patches.positions() {
            let corner = placement.cover.corner(patch);
            let lies_on = |node: &[usize; 3]| {
                (0..3).all(|a| corner[a] + (node[a] * FLAT.spacing[a]) as i32 == cell[a])
            };
            if let Some(node) = FLAT.nodes().positions().find(lies_on) {
                let weight = f32::from(image.layout.window[image.layout.bytes_of(node).start]);
                sum += weight * f32::from(image.at(placement.choice(patch).source, node, 1));
                total += weight;
            }
        }
        assert!(
            (f32::from(votes[number * image.layout.channels + 1]) - sum / total).abs() <= 0.501
        );
    }
}

#[test]
fn every_cell_has_the_holders_that_span_it_and_the_nearest_owner() {
    for trial in 0..20 {
        let cover = Cover::new(size([7 + trial, 40, 9]), SOLID, [trial % 3; 3]);
        let cover = cover.shifted(&mut Stream::of_trial(trial).generator());
        for (axis, along) in
            (0..3).flat_map(|axis| (0..cover.grid.axes()[axis]).map(move |at| (axis, at)))
        {
            let extent = SOLID.extent()[axis] as i32;
            let offset = |patch: usize| along as i32 - cover.corner([patch; 3])[axis];
            let patches = 0..cover.patches.axes()[axis];
            let spanning: Vec<_> =
                patches.clone().filter(|&patch| (0..extent).contains(&offset(patch))).collect();
            assert!(!spanning.is_empty() && cover.holders(axis, along).eq(spanning));
            let gap = |patch: usize| (2 * offset(patch) + 1 - extent).abs();
            assert_eq!(Some(gap(cover.owner(axis, along))), patches.map(gap).min());
        }
    }
}

#[test]
fn a_source_is_carried_to_where_the_image_is_turned() {
    let mut conditions = Conditions::new(Geometry::unit(size([2, 1, 1])));
    conditions.rotation = Some(ValueGrid::new(conditions.geometry, vec![0.0, 90.0]).unwrap());
    let zones = Zones::new(&conditions, 1).unwrap().zones;
    let [plain, turned] = [0, 1].map(|zone| Frame::new(zones[zone], size([21, 21, 1])));
    // A quarter turn clockwise takes what lay north of the middle to its east.
    assert_eq!(plain.carry([9, 16, 0], [3, 3, 1], &turned), Some([16, 9, 0]));
    assert_eq!(turned.carry([16, 9, 0], [3, 3, 1], &plain), Some([9, 16, 0]));
}
