//! Finding the best source for one patch.
//!
//! The candidates are the source that the patch has, the continuations of its neighbours' sources,
//! and what the index offers. No candidate comes from perturbing a match, or from scanning the
//! image until one is good enough.

use super::descriptors::{Query, half_norm};
use super::prices::ClassPrices;
use super::simd::{Simd, nearest_whole};
use super::votes::VoteWeights;
use super::{Cover, Layout, MAX_FEATURE, PatchIndex, Position};
use crate::engine::bits::ones;
use crate::patches::tuning::growth::REPEAT_NODES;
use crate::patches::tuning::search::{DRAWS, GOOD_ENOUGH};
use crate::stream::Generator;

/// What a patch must fit beside its neighbours: data, and targets.
pub(crate) trait Terms: Sync {
    /// What bears on one patch.
    type Local: Default;

    /// Fills in `local` for `patch`, and adjusts the packed features that are `wanted` of it.
    /// Returns whether the patch holds data.
    fn brief(
        &self,
        cover: &Cover,
        patch: [usize; 3],
        image: usize,
        wanted: &mut [f32],
        local: &mut Self::Local,
    ) -> bool;

    /// What the patch's data add to the cost of `source`. Counting may stop above `limit`.
    fn misfit(&self, local: &Self::Local, image: usize, source: Position, limit: f32) -> f32;
}

/// How a level is worked on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub rounds: usize,
    /// The classes of the index that a search scans.
    pub probes: usize,
    /// The index's candidates that are compared in full.
    pub candidates: usize,
    /// How far a round moves the prices, in mean distances of the matches.
    pub price_step: f32,
    /// The share of its distance that a source is charged if it continues a neighbour's.
    pub discount: f32,
    /// What it costs to continue a distant patch, as a share of the variance. An exact copy always
    /// fits best, so without this copies grow until they paste the image.
    pub paste_cost: f32,
    /// How many patches further on that one lies.
    pub paste_distance: i32,
    /// What it costs to copy what a patch nearby copies, as a share of the variance. Under steering
    /// one motif may otherwise tile the grid.
    pub repeat_cost: f32,
    /// Scales what a source pays for contradicting data.
    pub data_weight: f32,
    /// The cells that the patches reach beyond each edge of the grid.
    pub margin: [usize; 3],
}

/// A source, and how well it fits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub source: Position,
    pub distance: f32,
    /// The distance, the price and the misfit with data.
    cost: f32,
}

/// The few least costly of many things, the least first.
struct Shortlist<T> {
    entries: Vec<(f32, T)>,
    capacity: usize,
    /// What a newcomer must be below.
    bar: f32,
}

impl<T: Copy> Shortlist<T> {
    fn new() -> Self {
        Self { entries: Vec::new(), capacity: 0, bar: f32::INFINITY }
    }

    #[inline(always)]
    fn reset(&mut self, capacity: usize, bar: f32) {
        self.entries.clear();
        self.capacity = capacity;
        self.bar = bar;
    }

    #[inline(always)]
    fn offer(&mut self, cost: f32, thing: T) {
        if cost >= self.bar {
            return;
        }
        if self.entries.len() < self.capacity {
            self.entries.push((cost, thing));
        }
        let mut place = self.entries.len() - 1;
        while place > 0 && self.entries[place - 1].0 > cost {
            self.entries[place] = self.entries[place - 1];
            place -= 1;
        }
        self.entries[place] = (cost, thing);
        if self.entries.len() == self.capacity {
            self.bar = self.entries[self.capacity - 1].0;
        }
    }
}

/// One thread's workspace. All patches in it are packed.
pub(super) struct Searcher<'a, T: Terms> {
    layout: &'a Layout,
    effort: Effort,
    terms: &'a T,
    local: T::Local,
    has_data: bool,
    /// The sums under the patch, and later the change in them.
    pub sums: Vec<u16>,
    /// The features of the patch's present source.
    pub present: Vec<u8>,
    blend: Vec<f32>,
    pub wanted: Vec<u8>,
    /// The sources that would continue a distant patch.
    pub pasting: Vec<Position>,
    /// The sources of the patches nearby.
    pub repeating: Vec<Position>,
    descriptor: [i16; 32],
    query: Query,
    offers: Shortlist<Position>,
}

/// The index of the image with this number, and the prices of its classes.
#[derive(Clone, Copy)]
pub(super) struct PricedIndex<'a> {
    pub number: usize,
    pub index: &'a PatchIndex,
    pub prices: &'a ClassPrices,
}

impl<'a, T: Terms> Searcher<'a, T> {
    pub fn new(layout: &'a Layout, effort: Effort, terms: &'a T) -> Self {
        Self {
            layout,
            effort,
            terms,
            local: T::Local::default(),
            has_data: false,
            sums: vec![0; layout.len()],
            present: vec![0; layout.len()],
            blend: vec![0.0; layout.len()],
            wanted: vec![0; layout.len()],
            pasting: Vec::new(),
            repeating: Vec::new(),
            descriptor: [0; 32],
            query: Query::new(),
            offers: Shortlist::new(),
        }
    }

    /// Works out what is wanted of `patch`, from `sums`, `present` and the terms.
    #[inline(always)]
    pub fn aim(&mut self, weights: &VoteWeights, cover: &Cover, patch: [usize; 3], image: usize) {
        let terms =
            self.sums.iter().zip(&weights.of_sums).zip(self.present.iter().zip(&weights.of_source));
        for (blend, ((&sum, of_sums), (&source, of_source))) in self.blend.iter_mut().zip(terms) {
            *blend = f32::from(sum) * of_sums - f32::from(source) * of_source;
        }
        self.has_data = self.terms.brief(cover, patch, image, &mut self.blend, &mut self.local);
        for (wanted, &blend) in self.wanted.iter_mut().zip(&self.blend) {
            *wanted = nearest_whole(blend).clamp(0, i32::from(MAX_FEATURE)) as u8;
        }
    }

    /// The best of `nearby`, of which the first is the present source, and of the index's offers.
    #[inline(always)]
    pub fn search(
        &mut self,
        simd: impl Simd,
        priced: PricedIndex<'_>,
        nearby: &[Position],
    ) -> Match {
        let mut best = Match { source: nearby[0], distance: 0.0, cost: f32::INFINITY };
        for &source in nearby {
            self.consider(simd, priced, source, &mut best, self.effort.discount);
        }
        let misfit =
            if self.has_data { self.misfit(priced, best.source, f32::INFINITY) } else { 0.0 };
        if best.distance + misfit + self.copy_cost(priced, best.source)
            > GOOD_ENOUGH * priced.index.variance()
        {
            self.look_up(simd, priced, best.cost);
            for number in 0..self.offers.entries.len() {
                self.consider(simd, priced, self.offers.entries[number].1, &mut best, 1.0);
            }
        }
        best
    }

    /// The first of some random sources that fits the patch's data, or else the one that fits best.
    #[inline(always)]
    pub fn draw(
        &self,
        priced: PricedIndex<'_>,
        present: Position,
        generator: &mut Generator,
    ) -> Match {
        let cost = self.misfit(priced, present, f32::INFINITY);
        let mut best = Match { source: present, distance: 0.0, cost };
        for _ in 0..DRAWS {
            if best.cost == 0.0 {
                break;
            }
            let source = priced.index.any_source(generator);
            let cost = self.misfit(priced, source, best.cost);
            if cost < best.cost {
                best = Match { source, distance: 0.0, cost };
            }
        }
        best
    }

    #[inline(always)]
    fn copy_cost(&self, priced: PricedIndex<'_>, source: Position) -> f32 {
        let spacing = self.layout.scale.spacing;
        let is_within = |nodes: usize, other: &Position| {
            (0..3).all(|axis| source[axis].abs_diff(other[axis]) as usize <= nodes * spacing[axis])
        };
        // Data break a copy up anyway.
        let is_pasted = !self.has_data && self.pasting.iter().any(|other| is_within(1, other));
        let is_repeated = self.repeating.iter().any(|other| is_within(REPEAT_NODES, other));
        let cost = f32::from(is_pasted) * self.effort.paste_cost
            + f32::from(is_repeated) * self.effort.repeat_cost;
        cost * priced.index.variance()
    }

    #[inline(always)]
    fn misfit(&self, priced: PricedIndex<'_>, source: Position, limit: f32) -> f32 {
        self.terms.misfit(&self.local, priced.number, source, limit)
    }

    #[inline(always)]
    fn consider(
        &self,
        simd: impl Simd,
        priced: PricedIndex<'_>,
        source: Position,
        best: &mut Match,
        factor: f32,
    ) {
        let index = priced.index;
        let Some(class) = index.class_at(source) else { return };
        let mut cost = priced.prices.by_class[class] + self.copy_cost(priced, source);
        if self.has_data {
            cost += self.misfit(priced, source, best.cost - cost);
        }
        if cost < best.cost {
            let features = index.at(source);
            let distance = self.layout.distance(simd, &self.wanted, features, &index.pieces);
            cost += factor * distance;
            if cost < best.cost {
                *best = Match { source, distance, cost };
            }
        }
    }

    /// Shortlists the index's sources that may cost less than `bar`. The distance between two
    /// descriptors is a lower bound of that between their patches.
    #[inline(always)]
    fn look_up(&mut self, simd: impl Simd, priced: PricedIndex<'_>, bar: f32) {
        let PricedIndex { index, prices, number } = priced;
        let descriptor = &mut self.descriptor[..index.basis.components()];
        index.basis.describe(simd, &self.wanted, descriptor);
        let query_norm = half_norm(descriptor) as f32;
        let to_distance = index.basis.to_distance;
        let distance = |score: i32| (score as f32 + query_norm) * to_distance;

        self.query.set(descriptor);
        let query = &self.query;
        let mut classes = index.centres.nearest(simd, query, |block| prices.as_scores[block]);

        let offers = &mut self.offers;
        offers.reset(self.effort.candidates, bar);
        for _ in 0..self.effort.probes {
            let Some(class) = classes.pop(simd) else { break };
            let price = prices.by_class[class];
            let class = &index.classes[class];
            let score_of = |cost: f32| ((cost - price) / to_distance - query_norm) as i32;
            let mut limit = score_of(offers.bar);
            if !self.has_data {
                let nearest = class.descriptors.nearest(simd, query, |_| [0; 8]);
                for lane in ones(u64::from(simd.lanes_below(nearest.scores, limit))) {
                    let source = class.sources[nearest.number(lane)];
                    offers.offer(distance(nearest.scores[lane]) + price, source);
                }
                continue;
            }
            // Data may rule out the nearest, so every member that is near enough is checked.
            class.descriptors.scan(
                simd,
                query,
                #[inline(always)]
                |block, scores| {
                    for lane in ones(u64::from(simd.lanes_below(scores, limit))) {
                        let source = class.sources[8 * block + lane];
                        let cost = distance(scores[lane]) + price;
                        let misfit =
                            self.terms.misfit(&self.local, number, source, offers.bar - cost);
                        if cost + misfit < offers.bar {
                            offers.offer(cost + misfit, source);
                            limit = score_of(offers.bar);
                        }
                    }
                },
            );
        }
    }
}
