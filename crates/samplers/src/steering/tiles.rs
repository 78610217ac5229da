//! Sweeping a grid tile by tile, so that one realization uses every core and stays in cache.
//!
//! Tiles are coloured like a checkerboard with up to eight colours. Those of one colour do not
//! touch, so each is worked on in a padded copy of its own, with its own random stream, and the
//! result is the same in any order. The tiling shifts from pass to pass, which leaves no seams.

use geogrid::MISSING;
use mpstats::Offset;
use rayon::prelude::*;

use crate::engine::bits::{ones, places_of};
use crate::engine::level::{Lattice, Level, Status};
use crate::steering::{Tally, Targets};
use crate::stream::{Generator, Stream, below};
use crate::{Error, Request};

/// The spare bytes after a tile's nodes, so that a 16-bit step from any node needs no check.
pub(crate) const SLACK: usize = 1 << 16;

/// What a template finds beyond the edge of a grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Beyond {
    Nothing,
    Reflection,
    OtherSide,
}

impl Beyond {
    /// The node that stands at `along` on an axis of `count` nodes.
    fn node(self, along: isize, count: usize) -> Option<usize> {
        let count = count as isize;
        match self {
            _ if (0..count).contains(&along) => Some(along as usize),
            Self::Nothing => None,
            Self::OtherSide => Some(along.rem_euclid(count) as usize),
            Self::Reflection => {
                let folded = along.rem_euclid(2 * count);
                Some(folded.min(2 * count - 1 - folded) as usize)
            }
        }
    }
}

/// How one of the multiple grids is cut into tiles.
#[derive(Clone, Debug)]
pub(crate) struct Tiling {
    pub lattice: Lattice,
    reach: [usize; 3],
    beyond: Beyond,
    side: [usize; 3],
    padded: [usize; 3],
    slack: usize,
}

/// A padded copy of some nodes, and what is needed to visit them.
pub(crate) struct Tile<'a> {
    tiling: &'a Tiling,
    targets: &'a Targets,
    origin: [usize; 3],
    extent: [usize; 3],
    pub facies: Vec<u8>,
    pub status: Vec<Status>,
    pub tally: Tally,
    pub generator: Generator,
    pub work: Work,
}

/// What a pass did.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work {
    pub visits: usize,
    pub changes: usize,
}

/// Where a node lies.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Site {
    /// The index of the nearest cell.
    pub cell: usize,
    /// Its row of targets.
    pub row: usize,
    /// Whether it counts towards the proportions.
    pub counted: bool,
}

impl Tiling {
    /// Tiles padded by `reach`; with `whole`, a single one, for a path that spans the grid.
    pub fn new(
        lattice: Lattice,
        reach: [usize; 3],
        beyond: Beyond,
        whole: bool,
    ) -> Result<Self, Error> {
        let nodes = lattice.nodes.axes();
        let usual = if nodes.contains(&1) { [96; 3] } else { [32, 32, 24] };
        let side = [0, 1, 2]
            .map(|a| if whole { nodes[a] } else { usual[a].max(2 * reach[a]).min(nodes[a]) });
        let padded = [0, 1, 2].map(|axis| side[axis] + 2 * reach[axis]);
        geogrid::Size::new(padded[0], padded[1], padded[2])?;
        Ok(Self { lattice, reach, beyond, side, padded, slack: 0 })
    }

    /// The same, with [`SLACK`] after each tile.
    pub fn with_slack(self) -> Self {
        Self { slack: SLACK, ..self }
    }

    /// How far apart in a tile two nodes lie.
    pub fn step(&self, [x, y, z]: Offset) -> isize {
        (z as isize * self.padded[1] as isize + y as isize) * self.padded[0] as isize + x as isize
    }

    /// Lets `visit` work on every tile that has an open node. The pass is `part` of the request.
    pub fn pass(
        &self,
        level: &mut Level,
        (targets, tally): (&Targets, &mut Tally),
        (request, stream, part): (&Request<'_>, Stream, f64),
        visit: impl Fn(&mut Tile<'_>) + Sync,
    ) -> Result<Work, Error> {
        let mut generator = stream.generator();
        let spans = [0, 1, 2].map(|axis| {
            let count = self.lattice.nodes.axes()[axis];
            let side = self.side[axis];
            let first = if count > side { 1 + below(&mut generator, side) } else { count };
            let starts = std::iter::once(0).chain((first..count).step_by(side));
            starts
                .map(|start| (start, if start == 0 { first } else { side.min(count - start) }))
                .collect::<Vec<_>>()
        });
        let mut work = Work::default();
        let first_colour = below(&mut generator, 8);
        for colour in (0..8).map(|turn| turn ^ first_colour) {
            let [xs, ys, zs] =
                [0, 1, 2].map(|axis| spans[axis].iter().skip(colour >> axis & 1).step_by(2));
            let mut boxes = Vec::new();
            for z in zs {
                for y in ys.clone() {
                    boxes.extend(xs.clone().map(|x| ([x.0, y.0, z.0], [x.1, y.1, z.1])));
                }
            }
            // Batches bound the memory, and let the servosystem hear from the other tiles.
            for batch in boxes.chunks(256) {
                let work_on = |&(origin, extent): &([usize; 3], [usize; 3])| {
                    let stream = stream.branch(self.lattice.nodes.index(origin) as u64);
                    let mut tile = self.cut(level, (origin, extent), targets, tally, stream)?;
                    visit(&mut tile);
                    Some(tile)
                };
                let tiles: Vec<_> = batch.par_iter().with_max_len(1).filter_map(work_on).collect();
                let before = tally.clone();
                for tile in tiles {
                    for (in_tile, first) in self.rows(tile.origin, tile.extent) {
                        let length = tile.extent[0];
                        level.facies[first..][..length]
                            .copy_from_slice(&tile.facies[in_tile..][..length]);
                        level.status[first..][..length]
                            .copy_from_slice(&tile.status[in_tile..][..length]);
                    }
                    tally.absorb(&before, &tile.tally);
                    work.visits += tile.work.visits;
                    work.changes += tile.work.changes;
                }
                let tile_count: usize = spans.iter().map(Vec::len).product();
                request.advance(part * batch.len() as f64 / tile_count as f64)?;
            }
        }
        Ok(work)
    }

    /// Where each row of a tile starts, in the tile and in the level.
    fn rows(&self, origin: [usize; 3], extent: [usize; 3]) -> impl Iterator<Item = (usize, usize)> {
        let [rx, ry, rz] = self.reach;
        (0..extent[2]).flat_map(move |z| {
            (0..extent[1]).map(move |y| {
                let in_tile = ((z + rz) * self.padded[1] + y + ry) * self.padded[0] + rx;
                (in_tile, self.lattice.nodes.index([origin[0], origin[1] + y, origin[2] + z]))
            })
        })
    }

    fn cut<'a>(
        &'a self,
        level: &Level,
        (origin, extent): ([usize; 3], [usize; 3]),
        targets: &'a Targets,
        tally: &Tally,
        stream: Stream,
    ) -> Option<Tile<'a>> {
        let status_of = |first: usize| &level.status[first..][..extent[0]];
        self.rows(origin, extent).find(|&(_, first)| status_of(first).contains(&Status::Open))?;
        let length = self.padded[0] * self.padded[1] * (extent[2] + 2 * self.reach[2]);
        let mut status = vec![Status::Frozen; length.next_multiple_of(64)];
        for (in_tile, first) in self.rows(origin, extent) {
            status[in_tile..][..extent[0]].copy_from_slice(status_of(first));
        }

        let nodes = self.lattice.nodes;
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let start = origin[axis] as isize;
            let reach = self.reach[axis] as isize;
            let span = start - reach..start + extent[axis] as isize + reach;
            span.map(|along| self.beyond.node(along, nodes.axes()[axis])).collect::<Vec<_>>()
        });
        let before = self.reach[0].saturating_sub(origin[0]);
        let first_x = origin[0].saturating_sub(self.reach[0]);
        let within = (xs.len() - before).min(nodes.axes()[0] - first_x);
        let mut facies = vec![MISSING; length + self.slack];
        for (layer, z) in facies.chunks_mut(self.padded[0] * self.padded[1]).zip(&zs) {
            for (row, y) in layer.chunks_mut(self.padded[0]).zip(&ys) {
                let (Some(y), Some(z)) = (*y, *z) else { continue };
                let source = &level.facies[nodes.index([0, y, z])..];
                row[before..][..within].copy_from_slice(&source[first_x..][..within]);
                for column in (0..before).chain(before + within..xs.len()) {
                    row[column] = xs[column].map_or(MISSING, |x| source[x]);
                }
            }
        }
        let tally = tally.clone();
        let generator = stream.generator();
        let work = Work::default();
        Some(Tile { tiling: self, targets, origin, extent, facies, status, tally, generator, work })
    }
}

impl Tile<'_> {
    /// The places in the tile of the open nodes.
    pub fn open_places(&self) -> Vec<u32> {
        let mut places = Vec::with_capacity(self.extent.iter().product());
        for (chunk, status) in self.status.as_chunks().0.iter().enumerate() {
            places
                .extend(ones(places_of(status, Status::Open)).map(|bit| (64 * chunk + bit) as u32));
        }
        places
    }

    /// The node at `place`, which must not lie in the padding.
    #[inline(always)]
    pub fn node(&self, place: usize) -> [usize; 3] {
        let Tiling { padded, reach, .. } = self.tiling;
        let place = place as u32;
        let width = padded[0] as u32;
        let depth = padded[1] as u32;
        let in_padded = [place % width, place / width % depth, place / width / depth];
        let along = |axis: usize| in_padded[axis] as usize + self.origin[axis] - reach[axis];
        [along(0), along(1), along(2)]
    }

    #[inline(always)]
    pub fn site(&self, place: usize) -> Site {
        let (position, inside) = self.tiling.lattice.cell(self.node(place));
        let cell = self.tiling.lattice.grid.index(position);
        Site {
            cell,
            row: self.targets.row(position),
            counted: inside && self.targets.conditions.is_counted(cell),
        }
    }

    /// Gives the node at `place` a facies, and keeps the tally.
    #[inline(always)]
    pub fn set(&mut self, place: usize, facies: u8) {
        if self.facies[place] != facies {
            self.set_at(place, self.site(place), facies);
        }
    }

    /// The same, for a node that changes and whose site is at hand.
    #[inline(always)]
    pub fn set_at(&mut self, place: usize, site: Site, facies: u8) {
        let previous = std::mem::replace(&mut self.facies[place], facies);
        self.work.changes += 1;
        if site.counted {
            self.tally.change(self.targets, site.row, previous, facies);
        }
    }
}
