//! The rounds of one level.

use geogrid::Size;
use rayon::prelude::*;

use super::prices::Prices;
use super::search::{Market, Searcher};
use super::simd::{Simd, Task, dispatch};
use super::votes::Ballot;
use super::{Cover, Effort, Exemplar, Guide, Layout, Position, Scale};
use crate::stream::{Stream, shuffle};

/// From a patch to the next along each axis.
const FACES: [[i32; 3]; 6] = [[0, 0, -1], [0, -1, 0], [-1, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]];

/// One level on one grid: all that its realizations share.
#[derive(Debug)]
pub(crate) struct Stage {
    pub layout: Layout,
    pub exemplars: Vec<Exemplar>,
    pub effort: Effort,
    cover: Cover,
    ballot: Ballot,
}

/// What one patch copies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Choice {
    pub source: Position,
    pub exemplar: u16,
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

    /// The cell of its exemplar that `patch` puts at `cell`, or would if it reached there.
    #[inline(always)]
    pub fn continued(&self, patch: [usize; 3], cell: Position) -> Choice {
        let Choice { source, exemplar } = self.choice(patch);
        let corner = self.cover.corner(patch);
        Choice { source: [0, 1, 2].map(|axis| source[axis] + cell[axis] - corner[axis]), exemplar }
    }
}

/// One level of one realization, as it improves.
pub(crate) struct Synthesis<'a> {
    stage: &'a Stage,
    pub placement: Placement,
    sums: Vec<u16>,
    prices: Vec<Prices>,
}

impl Stage {
    pub fn new(cover: Cover, layout: Layout, exemplars: Vec<Exemplar>, effort: Effort) -> Self {
        let ballot = Ballot::new(&cover, &layout);
        Self { layout, exemplars, effort, cover, ballot }
    }

    /// The searches of all its rounds.
    pub fn work(&self) -> f64 {
        (self.cover.patches.cell_count() * self.effort.rounds) as f64
    }

    /// The bytes of a synthesis.
    pub fn memory(&self) -> usize {
        2 * self.ballot.len + 2 * size_of::<Choice>() * self.cover.patches.cell_count()
    }

    /// Gives each patch the source that continues the `coarser` level, or else a random one, from
    /// the exemplar that `exemplar_at` names for its middle cell. `shares` holds for each exemplar
    /// the share of its patches that each class should have.
    pub fn begin(
        &self,
        coarser: Option<&Placement>,
        exemplar_at: impl Fn([usize; 3]) -> usize + Sync,
        shares: Vec<Vec<f32>>,
        stream: Stream,
    ) -> Synthesis<'_> {
        let cover = self.cover.shifted(&mut stream.generator());
        let choose = |index: usize| {
            let patch = cover.patches.position(index);
            let middle = cover.middle(patch);
            let number = exemplar_at(middle);
            let exemplar = &self.exemplars[number];
            let inherited = coarser.and_then(|coarser| {
                let parent = [0, 1, 2].map(|axis| coarser.cover.owner(axis, middle[axis]));
                let choice = coarser.continued(parent, cover.corner(patch));
                let source =
                    [0, 1, 2].map(|axis| choice.source[axis].clamp(0, exemplar.last[axis]));
                let fits = usize::from(choice.exemplar) == number;
                (fits && exemplar.class_at(source).is_some()).then_some(source)
            });
            let random = || exemplar.any_source(&mut stream.branch(index as u64).generator());
            Choice { source: inherited.unwrap_or_else(random), exemplar: number as u16 }
        };
        let patches = (0..cover.patches.cell_count()).into_par_iter().with_min_len(1024);
        let placement = Placement { cover, choices: patches.map(choose).collect() };

        let units = self.exemplars.iter().map(|exemplar| exemplar.basis.to_distance);
        let mut prices: Vec<_> =
            shares.into_iter().zip(units).map(|(shares, unit)| Prices::new(shares, unit)).collect();
        for choice in &placement.choices {
            prices[usize::from(choice.exemplar)].uses[self.class_of(*choice)] += 1;
        }
        let mut sums = vec![0; self.ballot.len];
        for turn in 0..self.turns() {
            self.slabs(&mut sums, turn).for_each(|slab| {
                dispatch(FirstVotes { stage: self, placement: &placement, slab });
            });
        }
        Synthesis { stage: self, placement, sums, prices }
    }

    fn class_of(&self, choice: Choice) -> usize {
        let exemplar = &self.exemplars[usize::from(choice.exemplar)];
        exemplar.class_at(choice.source).expect("only usable sources are chosen")
    }

    /// The slabs that share a node take turns.
    fn turns(&self) -> usize {
        let axis = self.ballot.slab_axis;
        self.layout.scale.overlap()[axis].min(self.cover.patches.axes()[axis])
    }

    fn slabs<'a>(
        &self,
        sums: &'a mut [u16],
        turn: usize,
    ) -> impl ParallelIterator<Item = Slab<'a>> {
        let axis = self.ballot.slab_axis;
        let scale = self.layout.scale;
        let pitch = self.ballot.pitch[axis];
        let slabs = sums[turn * scale.stride[axis] * pitch..]
            .par_chunks_exact_mut(scale.side[axis] * pitch);
        let slab =
            move |(number, sums)| Slab { along: turn + number * scale.overlap()[axis], sums };
        slabs.enumerate().with_max_len(1).map(slab)
    }

    /// The patches of a slab.
    fn slab_len(&self) -> usize {
        self.cover.patches.cell_count() / self.cover.patches.axes()[self.ballot.slab_axis]
    }

    /// The patch with `number` in the slab at `along`, and where its sums start there.
    #[inline(always)]
    fn locate(&self, along: usize, number: usize) -> ([usize; 3], usize) {
        let inner_axis = 3 - self.ballot.slab_axis;
        let row = self.cover.patches.axes()[0];
        let mut patch = [number % row, along, along];
        patch[inner_axis] = number / row;
        let start =
            |axis: usize| patch[axis] * self.layout.scale.stride[axis] * self.ballot.pitch[axis];
        (patch, start(0) + start(inner_axis))
    }
}

impl Synthesis<'_> {
    /// Searches once for every patch, and returns how many changed their source.
    pub fn round(&mut self, guide: &impl Guide, stream: Stream) -> usize {
        self.sweep(guide, Choosing::Best, stream)
    }

    /// Draws random sources until they fit the data. A search would only nudge a body off a well
    /// that rules it out, and so heap bodies up around that well.
    pub fn scatter(&mut self, guide: &impl Guide, stream: Stream) {
        self.sweep(guide, Choosing::AtRandom, stream);
    }

    /// The mean vote on each channel of each node of an aligned cover, from the grid's first cell on
    /// to the first node at or beyond its last; and the number of those nodes.
    pub fn mean_votes(&self) -> (Size, Vec<u8>) {
        let Stage { layout, ballot, .. } = self.stage;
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
            let start = x * ballot.pitch[0] + y * ballot.pitch[1] + z * ballot.pitch[2];
            let share = 1.0 / weights[y * width + x] as f32;
            let sums = self.sums[start..][..layout.channels].iter();
            votes.extend(sums.map(|&sum| (f32::from(sum) * share + 0.5) as u8));
        }
        (size, votes)
    }

    fn sweep(&mut self, guide: &impl Guide, choosing: Choosing, stream: Stream) -> usize {
        let stage = self.stage;
        let mut changed = 0;
        for turn in 0..stage.turns() {
            let search = |slab: Slab<'_>| {
                let stream = stream.branch(slab.along as u64);
                let placement = &self.placement;
                let prices = &self.prices[..];
                dispatch(Sweep { stage, placement, prices, guide, choosing, slab, stream })
            };
            let outcomes: Vec<_> = stage.slabs(&mut self.sums, turn).map(search).collect();
            let distance = outcomes.iter().map(|outcome| outcome.distance).sum::<f64>();
            let mean_distance = distance as f32 / (outcomes.len() * stage.slab_len()) as f32;
            for (index, source) in outcomes.into_iter().flat_map(|outcome| outcome.changes) {
                let choice = &mut self.placement.choices[index];
                let uses = &mut self.prices[usize::from(choice.exemplar)].uses;
                uses[stage.class_of(*choice)] -= 1;
                choice.source = source;
                changed += 1;
                uses[stage.class_of(*choice)] += 1;
            }
            let step = stage.effort.price_step * mean_distance / stage.turns() as f32;
            self.prices.iter_mut().for_each(|prices| prices.adjust(step));
        }
        changed
    }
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
    stage: &'a Stage,
    placement: &'a Placement,
    slab: Slab<'a>,
}

impl Task for FirstVotes<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, _: impl Simd) {
        let Self { stage, placement, slab } = self;
        let layout = &stage.layout;
        let mut features = vec![0; layout.len()];
        let mut votes = vec![0; layout.len()];
        for number in 0..stage.slab_len() {
            let (patch, start) = stage.locate(slab.along, number);
            let choice = placement.choice(patch);
            let exemplar = &stage.exemplars[usize::from(choice.exemplar)];
            layout.pack(exemplar.at(choice.source), &exemplar.pieces, &mut features);
            for ((vote, &feature), weight) in votes.iter_mut().zip(&features).zip(&layout.window) {
                *vote = u16::from(feature) * weight;
            }
            layout.add(&votes, &stage.ballot.pieces, &mut slab.sums[start..]);
        }
    }
}

/// Searches for the patches of one slab in random order, and moves their votes.
struct Sweep<'a, G> {
    stage: &'a Stage,
    placement: &'a Placement,
    prices: &'a [Prices],
    guide: &'a G,
    choosing: Choosing,
    slab: Slab<'a>,
    stream: Stream,
}

struct Outcome {
    /// The index and the new source of each patch that changed.
    changes: Vec<(usize, Position)>,
    /// The sum of the best matches' distances.
    distance: f64,
}

impl<G: Guide> Task for Sweep<'_, G> {
    type Output = Outcome;

    #[inline(always)]
    fn run(self, simd: impl Simd) -> Outcome {
        let Self { stage, placement, prices, guide, choosing, slab, stream } = self;
        let Stage { layout, ballot, .. } = stage;
        let cover = &placement.cover;
        let count = stage.slab_len();
        let mut order: Vec<_> = (0..count as u32).collect();
        let mut generator = stream.generator();
        shuffle(&mut order, count, &mut generator);
        let mut choices: Vec<_> =
            (0..count).map(|number| placement.choice(stage.locate(slab.along, number).0)).collect();
        let step = layout.scale.step();
        let inner_axis = 3 - ballot.slab_axis;
        let spans = |offset: &[i32; 3]| (0..3).all(|a| offset[a] == 0 || layout.scale.side[a] > 1);
        // The layers of a flat image are independent of each other.
        let faces: Vec<_> = FACES.into_iter().filter(spans).collect();
        let guarded = faces.iter().filter(|_| stage.effort.paste_cost > 0.0);
        let distant: Vec<_> =
            guarded.map(|face| face.map(|along| stage.effort.paste_distance * along)).collect();

        let mut searcher = Searcher::new(layout, stage.effort, guide);
        let mut nearby = Vec::new();
        let mut outcome = Outcome { changes: Vec::new(), distance: 0.0 };
        for number in order.into_iter().map(|number| number as usize) {
            let (patch, start) = stage.locate(slab.along, number);
            let present = choices[number];
            // The source that would continue that of the patch at `offset`.
            let continuing = |&offset: &[i32; 3]| {
                let other = cover.patches.shifted(patch, offset)?;
                let choice = if offset[ballot.slab_axis] == 0 {
                    choices[other[inner_axis] * cover.patches.axes()[0] + other[0]]
                } else {
                    placement.choice(other)
                };
                let source = [0, 1, 2].map(|a| choice.source[a] - offset[a] * step[a] as i32);
                (choice.exemplar == present.exemplar).then_some(source)
            };
            nearby.clear();
            nearby.push(present.source);
            for source in faces.iter().filter_map(continuing) {
                if !nearby.contains(&source) {
                    nearby.push(source);
                }
            }
            searcher.pasting.clear();
            searcher.pasting.extend(distant.iter().filter_map(continuing));

            let exemplar_number = usize::from(present.exemplar);
            let exemplar = &stage.exemplars[exemplar_number];
            let prices = &prices[exemplar_number];
            layout.pack(&slab.sums[start..], &ballot.pieces, &mut searcher.sums);
            layout.pack(exemplar.at(present.source), &exemplar.pieces, &mut searcher.present);
            searcher.aim(ballot.recipe(patch), cover, patch, exemplar_number);
            let market = Market { number: exemplar_number, exemplar, prices };
            let best = match choosing {
                Choosing::AtRandom => searcher.draw(market, present.source, &mut generator),
                Choosing::Best => searcher.search(simd, market, &nearby),
            };
            outcome.distance += f64::from(best.distance);
            if best.source == present.source {
                continue;
            }

            choices[number].source = best.source;
            outcome.changes.push((cover.patches.index(patch), best.source));
            let Searcher { sums: change, present: old, wanted: new, .. } = &mut searcher;
            layout.pack(exemplar.at(best.source), &exemplar.pieces, new);
            let features = new.iter().zip(&*old).zip(&layout.window);
            for (change, ((&new, &old), &weight)) in change.iter_mut().zip(features) {
                *change = u16::from(new).wrapping_sub(u16::from(old)).wrapping_mul(weight);
            }
            layout.add(change, &ballot.pieces, &mut slab.sums[start..]);
        }
        outcome
    }
}
