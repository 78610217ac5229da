//! The rounds of one level.

use std::sync::Arc;

use geogrid::Size;
use rayon::prelude::*;

use super::prices::ClassPrices;
use super::search::{PricedIndex, Searcher};
use super::simd::{Simd, Task, dispatch};
use super::votes::VoteGrid;
use super::{Cover, Effort, Layout, PatchIndex, Position, Scale, Terms};
use crate::patches::tuning::growth::REPEAT_PATCHES;
use crate::stream::{Stream, shuffle};

/// From a patch to the next along each axis.
const FACES: [[i32; 3]; 6] = [[0, 0, -1], [0, -1, 0], [-1, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]];

/// One level on one grid: all that its realizations share.
#[derive(Debug)]
pub(crate) struct Level {
    pub layout: Layout,
    pub indices: Arc<[PatchIndex]>,
    pub effort: Effort,
    cover: Cover,
    vote_grid: VoteGrid,
}

/// What one patch copies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Choice {
    pub source: Position,
    pub image: u16,
}

/// The choice of every patch of one level.
#[derive(Debug)]
pub(crate) struct Placement {
    pub cover: Cover,
    pub choices: Vec<Choice>,
}

impl Placement {
    #[inline(always)]
    pub fn choice(&self, patch: [usize; 3]) -> Choice {
        self.choices[self.cover.patches.index(patch)]
    }

    /// The cell of its image that `patch` puts at `cell`, or would if it reached there.
    #[inline(always)]
    pub fn continued(&self, patch: [usize; 3], cell: Position) -> Choice {
        let Choice { source, image } = self.choice(patch);
        let corner = self.cover.corner(patch);
        Choice { source: [0, 1, 2].map(|axis| source[axis] + cell[axis] - corner[axis]), image }
    }

    /// The same, but a patch that is flat along an axis stands for the layers beside it too.
    #[inline(always)]
    pub fn brought(&self, patch: [usize; 3], cell: [usize; 3]) -> Choice {
        let corner = self.cover.corner(patch);
        let is_flat = |axis: usize| self.cover.scale.side[axis] == 1;
        self.continued(
            patch,
            [0, 1, 2].map(|a| if is_flat(a) { corner[a] } else { cell[a] as i32 }),
        )
    }
}

/// One level of one realization, as it improves.
pub(crate) struct Synthesis<'a> {
    level: &'a Level,
    pub placement: Placement,
    /// The image that each patch belongs to; empty if there is only one.
    images: Vec<u16>,
    /// Whether each patch is worked on. The others neither vote nor count in the prices.
    is_open: Vec<bool>,
    sums: Vec<u16>,
    prices: Vec<ClassPrices>,
}

impl Level {
    pub fn new(cover: Cover, layout: Layout, indices: Arc<[PatchIndex]>, effort: Effort) -> Self {
        let vote_grid = VoteGrid::new(&cover, &layout);
        Self { layout, indices, effort, cover, vote_grid }
    }

    /// The searches of all its rounds.
    pub fn work(&self) -> f64 {
        (self.cover.patches.cell_count() * self.effort.rounds) as f64
    }

    /// The bytes of a synthesis.
    pub fn memory(&self) -> usize {
        2 * self.vote_grid.len + 2 * size_of::<Choice>() * self.cover.patches.cell_count()
    }

    /// Gives each patch the source that continues the `coarser` level, or else a random one. It
    /// belongs to the image that `image_at` names for its middle cell, and is worked on if it
    /// `is_open`. `shares` holds for each image the share of its patches that each class should have.
    ///
    /// An inherited source may lie in another image or in a hole. It still votes, since a random one
    /// would leave specks, and is replaced in the first round.
    pub fn begin(
        &self,
        coarser: Option<&Placement>,
        (image_at, is_open): (
            impl Fn([usize; 3]) -> usize + Sync,
            impl Fn(&Cover, [usize; 3]) -> bool,
        ),
        shares: Vec<Vec<f32>>,
        stream: Stream,
    ) -> Synthesis<'_> {
        let cover = self.cover.shifted(&mut stream.generator());
        let choose = |number: usize| {
            let patch = cover.patches.position(number);
            let middle = cover.middle(patch);
            let image = image_at(middle) as u16;
            let Some(coarser) = coarser else {
                let mut generator = stream.branch(number as u64).generator();
                return Choice { source: self.index(image).any_source(&mut generator), image };
            };
            let parent = [0, 1, 2].map(|axis| coarser.cover.owner(axis, middle[axis]));
            let inherited = coarser.continued(parent, cover.corner(patch));
            let carried = self.carried(inherited, image).map(|source| Choice { source, image });
            let carried = carried.filter(|&choice| self.class_of(choice).is_some());
            let Choice { source, image } = carried.unwrap_or(inherited);
            let last = self.index(image).last;
            Choice { source: [0, 1, 2].map(|axis| source[axis].clamp(0, last[axis])), image }
        };
        let patches = (0..cover.patches.cell_count()).into_par_iter().with_min_len(1024);
        let placement = Placement { cover, choices: patches.map(choose).collect() };
        let zoned = cover.patches.positions().take_while(|_| self.indices.len() > 1);
        let images = zoned.map(|patch| image_at(cover.middle(patch)) as u16).collect();

        let units = self.indices.iter().map(|index| index.basis.to_distance);
        let mut prices: Vec<_> = shares
            .into_iter()
            .zip(units)
            .map(|(shares, unit)| ClassPrices::new(shares, unit))
            .collect();
        let is_open: Vec<_> =
            cover.patches.positions().map(|patch| is_open(&cover, patch)).collect();
        let open = placement.choices.iter().zip(&is_open).filter(|(_, is_open)| **is_open);
        open.for_each(|(&choice, _)| self.count(choice, 1, &mut prices));
        let mut sums = vec![0; self.vote_grid.len];
        for turn in 0..self.turns() {
            self.slabs(&mut sums, turn).for_each(|slab| {
                dispatch(FirstVotes {
                    level: self,
                    placement: &placement,
                    is_open: &is_open,
                    slab,
                });
            });
        }
        Synthesis { level: self, placement, images, is_open, sums, prices }
    }

    #[inline(always)]
    fn index(&self, image: u16) -> &PatchIndex {
        &self.indices[usize::from(image)]
    }

    /// `None` if no patch may start there.
    fn class_of(&self, choice: Choice) -> Option<usize> {
        self.index(choice.image).class_at(choice.source)
    }

    /// Adds `change` to the uses of the class of `choice`.
    fn count(&self, choice: Choice, change: i32, prices: &mut [ClassPrices]) {
        if let Some(class) = self.class_of(choice) {
            let uses = &mut prices[usize::from(choice.image)].uses[class];
            *uses = uses.wrapping_add_signed(change);
        }
    }

    /// The source in `image` that shows what `choice` does, if there is one.
    #[inline(always)]
    fn carried(&self, choice: Choice, image: u16) -> Option<Position> {
        if choice.image == image {
            return Some(choice.source);
        }
        let extent = self.layout.scale.extent();
        self.index(choice.image).frame.carry(choice.source, extent, &self.index(image).frame)
    }

    /// The slabs that share a node take turns.
    fn turns(&self) -> usize {
        let axis = self.vote_grid.slab_axis;
        self.layout.scale.overlap()[axis].min(self.cover.patches.axes()[axis])
    }

    fn slabs<'a>(
        &self,
        sums: &'a mut [u16],
        turn: usize,
    ) -> impl ParallelIterator<Item = Slab<'a>> {
        let axis = self.vote_grid.slab_axis;
        let scale = self.layout.scale;
        let pitch = self.vote_grid.pitch[axis];
        let slabs = sums[turn * scale.stride[axis] * pitch..]
            .par_chunks_exact_mut(scale.side[axis] * pitch);
        let slab =
            move |(number, sums)| Slab { along: turn + number * scale.overlap()[axis], sums };
        slabs.enumerate().with_max_len(1).map(slab)
    }

    /// The patches of a slab.
    fn slab_len(&self) -> usize {
        self.cover.patches.cell_count() / self.cover.patches.axes()[self.vote_grid.slab_axis]
    }

    /// The patch with `number` in the slab at `along`, and where its sums start there.
    #[inline(always)]
    fn locate(&self, along: usize, number: usize) -> ([usize; 3], usize) {
        let inner_axis = 3 - self.vote_grid.slab_axis;
        let row = self.cover.patches.axes()[0];
        let mut patch = [number % row, along, along];
        patch[inner_axis] = number / row;
        let start =
            |axis: usize| patch[axis] * self.layout.scale.stride[axis] * self.vote_grid.pitch[axis];
        (patch, start(0) + start(inner_axis))
    }
}

impl Synthesis<'_> {
    pub fn open_count(&self) -> usize {
        self.is_open.iter().filter(|&&is_open| is_open).count()
    }

    /// Searches once for every open patch, and returns how many changed their source.
    pub fn round(&mut self, terms: &impl Terms, stream: Stream) -> usize {
        self.sweep(terms, Choosing::Best, stream)
    }

    /// Draws random sources until they fit the data. A search would only nudge a body off a well
    /// that rules it out, and so heap bodies up around that well.
    pub fn scatter(&mut self, terms: &impl Terms, stream: Stream) {
        self.sweep(terms, Choosing::AtRandom, stream);
    }

    /// The mean vote on each channel of each node of an aligned cover, from the grid's first cell on
    /// to the first node at or beyond its last; and the number of those nodes.
    pub fn mean_votes(&self) -> (Size, Vec<u8>) {
        let Level { layout, vote_grid, .. } = self.level;
        let cover = &self.placement.cover;
        let Scale { spacing, side, stride } = cover.scale;
        let [nx, ny, nz] =
            [0, 1, 2].map(|axis| (cover.grid.axes()[axis] - 1).div_ceil(spacing[axis]) + 1);
        let size = Size::new(nx, ny, nz).expect("there are no more nodes than cells");
        let first = [0, 1, 2].map(|axis| -cover.origin[axis] as usize / spacing[axis]);
        // The patches are flat, so every layer has the same weights.
        let width = cover.nodes()[0];
        let mut weights = vec![0_u32; width * cover.nodes()[1]];
        for [patch_x, patch_y, _] in cover.patches.positions().take_while(|patch| patch[2] == 0) {
            for (x, y) in (0..side[1]).flat_map(|y| (0..side[0]).map(move |x| (x, y))) {
                let weight = layout.window[layout.bytes_of([x, y, 0]).start];
                weights[(patch_y * stride[1] + y) * width + patch_x * stride[0] + x] +=
                    u32::from(weight);
            }
        }
        let mut votes = Vec::with_capacity(size.cell_count() * layout.channels);
        for node in size.positions() {
            let [x, y, z] = [0, 1, 2].map(|axis| node[axis] + first[axis]);
            let start = x * vote_grid.pitch[0] + y * vote_grid.pitch[1] + z * vote_grid.pitch[2];
            let share = 1.0 / weights[y * width + x] as f32;
            let sums = self.sums[start..][..layout.channels].iter();
            votes.extend(sums.map(|&sum| (f32::from(sum) * share + 0.5) as u8));
        }
        (size, votes)
    }

    fn sweep(&mut self, terms: &impl Terms, choosing: Choosing, stream: Stream) -> usize {
        let level = self.level;
        let mut changed = 0;
        for turn in 0..level.turns() {
            let search = |slab: Slab<'_>| {
                let stream = stream.branch(slab.along as u64);
                let placement = &self.placement;
                let prices = &self.prices[..];
                let images = &self.images[..];
                let is_open = &self.is_open[..];
                dispatch(Sweep {
                    level,
                    placement,
                    images,
                    is_open,
                    prices,
                    terms,
                    choosing,
                    slab,
                    stream,
                })
            };
            let outcomes: Vec<_> = level.slabs(&mut self.sums, turn).map(search).collect();
            let distance = outcomes.iter().map(|outcome| outcome.distance).sum::<f64>();
            let searches = outcomes.iter().map(|outcome| outcome.searches).sum::<usize>();
            let mean_distance = distance as f32 / searches.max(1) as f32;
            for (number, choice) in outcomes.into_iter().flat_map(|outcome| outcome.changes) {
                let old = std::mem::replace(&mut self.placement.choices[number], choice);
                level.count(old, -1, &mut self.prices);
                level.count(choice, 1, &mut self.prices);
                changed += 1;
            }
            let step = level.effort.price_step * mean_distance / level.turns() as f32;
            self.prices.iter_mut().for_each(|prices| prices.adjust(step));
        }
        changed
    }
}

/// The offsets of the patches whose source a patch should not repeat.
fn patches_nearby() -> Vec<[i32; 3]> {
    let along = || -REPEAT_PATCHES..=REPEAT_PATCHES;
    let offsets = along().flat_map(|z| along().flat_map(move |y| along().map(move |x| [x, y, z])));
    let steps = |offset: &[i32; 3]| offset.iter().map(|along| along.abs()).sum();
    offsets.filter(|offset| (1..=REPEAT_PATCHES).contains(&steps(offset))).collect()
}

#[derive(Clone, Copy)]
enum Choosing {
    AtRandom,
    Best,
}

/// The sums under all the patches at `along` on the slabs' axis.
struct Slab<'a> {
    along: usize,
    sums: &'a mut [u16],
}

/// Casts the votes of one slab.
struct FirstVotes<'a> {
    level: &'a Level,
    placement: &'a Placement,
    is_open: &'a [bool],
    slab: Slab<'a>,
}

impl Task for FirstVotes<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, _: impl Simd) {
        let Self { level, placement, is_open, slab } = self;
        let layout = &level.layout;
        let mut features = vec![0; layout.len()];
        let mut votes = vec![0; layout.len()];
        for number in 0..level.slab_len() {
            let (patch, start) = level.locate(slab.along, number);
            if !is_open[placement.cover.patches.index(patch)] {
                continue;
            }
            let choice = placement.choice(patch);
            let index = level.index(choice.image);
            layout.pack(index.at(choice.source), &index.pieces, &mut features);
            for ((vote, &feature), weight) in votes.iter_mut().zip(&features).zip(&layout.window) {
                *vote = u16::from(feature) * weight;
            }
            layout.add(&votes, &level.vote_grid.pieces, &mut slab.sums[start..]);
        }
    }
}

/// Searches for the patches of one slab in random order, and moves their votes.
struct Sweep<'a, T> {
    level: &'a Level,
    placement: &'a Placement,
    images: &'a [u16],
    is_open: &'a [bool],
    prices: &'a [ClassPrices],
    terms: &'a T,
    choosing: Choosing,
    slab: Slab<'a>,
    stream: Stream,
}

struct Outcome {
    /// The number and the new choice of each patch that changed.
    changes: Vec<(usize, Choice)>,
    /// The sum of the best matches' distances.
    distance: f64,
    searches: usize,
}

impl<T: Terms> Task for Sweep<'_, T> {
    type Output = Outcome;

    #[inline(always)]
    fn run(self, simd: impl Simd) -> Outcome {
        let Self { level, placement, images, is_open, prices, terms, choosing, slab, stream } =
            self;
        let Level { layout, vote_grid, .. } = level;
        let cover = &placement.cover;
        let count = level.slab_len();
        let is_open = |&number: &u32| {
            is_open[cover.patches.index(level.locate(slab.along, number as usize).0)]
        };
        let mut order: Vec<_> = (0..count as u32).filter(is_open).collect();
        let searches = order.len();
        let mut outcome = Outcome { changes: Vec::new(), distance: 0.0, searches };
        if searches == 0 {
            return outcome;
        }
        let mut generator = stream.generator();
        shuffle(&mut order, searches, &mut generator);
        let mut choices: Vec<_> =
            (0..count).map(|number| placement.choice(level.locate(slab.along, number).0)).collect();
        let step = layout.scale.step();
        let inner_axis = 3 - vote_grid.slab_axis;
        let spans = |offset: &[i32; 3]| (0..3).all(|a| offset[a] == 0 || layout.scale.side[a] > 1);
        // The layers of a flat image are independent of each other.
        let faces: Vec<_> = FACES.into_iter().filter(spans).collect();
        let guarded = faces.iter().filter(|_| level.effort.paste_cost > 0.0);
        let distant: Vec<_> =
            guarded.map(|face| face.map(|along| level.effort.paste_distance * along)).collect();

        let watched = if level.effort.repeat_cost > 0.0 { patches_nearby() } else { Vec::new() };
        let watched: Vec<_> = watched.into_iter().filter(spans).collect();

        let mut searcher = Searcher::new(layout, level.effort, terms);
        let mut nearby = Vec::new();
        for number in order.into_iter().map(|number| number as usize) {
            let (patch, start) = level.locate(slab.along, number);
            let present = choices[number];
            let image = images.get(cover.patches.index(patch)).copied().unwrap_or(0);
            let index = level.index(image);
            let neighbour = |offset: [i32; 3]| {
                let other = cover.patches.shifted(patch, offset)?;
                Some(match offset[vote_grid.slab_axis] {
                    0 => choices[other[inner_axis] * cover.patches.axes()[0] + other[0]],
                    _ => placement.choice(other),
                })
            };
            // The source that would continue that of the patch at `offset`.
            let continuing = |&offset: &[i32; 3]| {
                let other = neighbour(offset)?;
                let source = [0, 1, 2].map(|a| other.source[a] - offset[a] * step[a] as i32);
                level.carried(Choice { source, ..other }, image)
            };
            let may_stay = present.image == image && index.class_at(present.source).is_some();
            nearby.clear();
            nearby.push(if may_stay { present.source } else { index.any_source(&mut generator) });
            for source in faces.iter().filter_map(continuing) {
                if !nearby.contains(&source) {
                    nearby.push(source);
                }
            }
            searcher.pasting.clear();
            searcher.pasting.extend(distant.iter().filter_map(continuing));

            searcher.repeating.clear();
            let others = watched.iter().filter_map(|&offset| neighbour(offset));
            searcher
                .repeating
                .extend(others.filter(|other| other.image == image).map(|other| other.source));

            let voted = level.index(present.image);
            layout.pack(&slab.sums[start..], &vote_grid.pieces, &mut searcher.sums);
            layout.pack(voted.at(present.source), &voted.pieces, &mut searcher.present);
            searcher.aim(vote_grid.weights(patch), cover, patch, image.into());
            let priced =
                PricedIndex { number: image.into(), index, prices: &prices[usize::from(image)] };
            let best = match choosing {
                Choosing::AtRandom => searcher.draw(priced, present.source, &mut generator),
                Choosing::Best => searcher.search(simd, priced, &nearby),
            };
            outcome.distance += f64::from(best.distance);
            let chosen = Choice { source: best.source, image };
            if chosen == present {
                continue;
            }

            choices[number] = chosen;
            outcome.changes.push((cover.patches.index(patch), chosen));
            let Searcher { sums: change, present: old, wanted: new, .. } = &mut searcher;
            layout.pack(index.at(best.source), &index.pieces, new);
            let features = new.iter().zip(&*old).zip(&layout.window);
            for (change, ((&new, &old), &weight)) in change.iter_mut().zip(features) {
                *change = u16::from(new).wrapping_sub(u16::from(old)).wrapping_mul(weight);
            }
            layout.add(change, &vote_grid.pieces, &mut slab.sums[start..]);
        }
        outcome
    }
}
