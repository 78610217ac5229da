//! Conditioning on sparse data by local rejection sampling, which the paper lacks.
//!
//! A realization is a function of one random number per cell. Where the path meets a datum that it
//! would not have drawn, the numbers in a window before it are drawn afresh, and all that depends on
//! them is worked out again, until every datum so far is met. Given the numbers outside the window,
//! that is exact. The ratio of krigings takes over for a datum that uses up its share of the effort.

use geogrid::MAX_FACIES;
use rand::RngExt;

use super::sweep::Sweep;
use super::wells::{Columns, Ratio, Scratch};
use crate::stream::{Generator, pick};
use crate::{Error, Request};

/// A window grows after a try that misses its own datum, and shrinks after one that loses another.
const GROWTH: f64 = 1.04;
const SHRINKAGE: f64 = 0.93;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Free,
    /// A free cell that is drawn with the ratio of krigings.
    Steered,
    Datum,
    /// A datum that was put in place by force.
    Forced,
}

pub(super) struct Retrial<'a, Tilt> {
    sweep: &'a Sweep<'a>,
    ratio: &'a Ratio<'a>,
    columns: &'a Columns,
    tilt: Tilt,
    /// How far a window reaches back and to the sides.
    window: [usize; 3],
    buffer: Vec<u8>,
    roles: Vec<Role>,
    numbers: Vec<f32>,
    /// The places that the present try has touched, with their former facies and number.
    undo: Vec<(usize, u8, f32)>,
    generator: Generator,
    scratch: Scratch,
    work: usize,
}

impl<'a, Tilt: Fn([usize; 3], &mut [f32])> Retrial<'a, Tilt> {
    /// `buffer` holds the data.
    pub fn new(
        sweep: &'a Sweep<'a>,
        buffer: Vec<u8>,
        (ratio, columns): (&'a Ratio<'a>, &'a Columns),
        window: [usize; 3],
        generator: Generator,
        tilt: Tilt,
    ) -> Self {
        let roles = buffer
            .iter()
            .map(|&facies| if facies == sweep.mesh.unknown() { Role::Free } else { Role::Datum })
            .collect();
        let numbers = vec![0.0; buffer.len()];
        let (undo, scratch, work) = Default::default();
        Self {
            sweep,
            ratio,
            columns,
            tilt,
            window,
            buffer,
            roles,
            numbers,
            undo,
            generator,
            scratch,
            work,
        }
    }

    /// Draws the grid, and redraws at most about `budget` cells for each datum.
    pub fn run(mut self, request: &Request<'_>, budget: usize) -> Result<Vec<u8>, Error> {
        let sweep = self.sweep;
        sweep.for_each_row(request, |[y, z], xs| {
            for at in xs.iter().map(|&x| [x, y, z]) {
                let place = sweep.mesh.place(at);
                self.numbers[place] = self.generator.random();
                let drawn = self.draw(at, place);
                if self.roles[place] == Role::Free {
                    self.buffer[place] = drawn;
                } else if drawn != self.buffer[place] {
                    self.meet(at, budget);
                }
            }
        })?;
        Ok(sweep.cells(&self.buffer))
    }

    /// The facies that the cell's number stands for, given the cells before it.
    #[inline(always)]
    fn draw(&mut self, at: [usize; 3], place: usize) -> u8 {
        let mesh = &self.sweep.mesh;
        let mirror = self.sweep.mesh.mirror(at[1]);
        let weights = &mut [0.0; MAX_FACIES][..mesh.facies];
        mesh.weigh(&self.buffer, place, mirror, weights);
        (self.tilt)(self.sweep.nearest(at), weights);
        if self.roles[place] == Role::Steered {
            self.ratio.choose_ahead(
                &self.columns.ahead_of([at[1], at[2]], self.ratio),
                (at, mirror),
                &mut self.scratch,
            );
            self.ratio.apply(mesh, &self.buffer, (at, mirror), &mut self.scratch, weights);
        }
        self.work += 1;
        pick(self.numbers[place], weights) as u8
    }

    fn meet(&mut self, datum: [usize; 3], budget: usize) {
        let mut scale = 1.0;
        let limit = self.work + budget;
        while self.work < limit {
            let Err(missed) = self.redo(datum, scale, false) else { return };
            // Only a window too small to move a body avoids a close neighbour, so that comes late.
            let is_close = missed[2] == datum[2]
                && (0..2).all(|axis| 8 * missed[axis].abs_diff(datum[axis]) <= self.window[axis]);
            if missed == datum {
                scale *= GROWTH;
            } else if !is_close || self.work + budget / 3 > limit {
                scale *= SHRINKAGE;
            }
            while let Some((place, facies, number)) = self.undo.pop() {
                self.buffer[place] = facies;
                self.numbers[place] = number;
            }
        }
        self.redo(datum, 1.0, true).ok();
    }

    /// Draws the window before `datum` afresh, and follows the changes up to it. Unless it is
    /// `steered`, it ends at the first datum that is not met.
    fn redo(&mut self, datum: [usize; 3], scale: f64, steered: bool) -> Result<(), [usize; 3]> {
        let mesh = &self.sweep.mesh;
        let axes = self.sweep.mesh.size.axes();
        let around = |at: [usize; 3], reach: [usize; 3]| {
            [0, 1, 2].map(|axis| {
                [at[axis].saturating_sub(reach[axis]), (at[axis] + reach[axis]).min(axes[axis] - 1)]
            })
        };
        let window =
            around(datum, self.window.map(|cells| (scale * cells as f64).round() as usize));
        // The box that holds the window, and every cell that has a changed one among its neighbours.
        let mut stale = window;
        self.undo.clear();
        for z in window[2][0]..=datum[2] {
            let mut y = stale[1][0];
            while y <= stale[1][1] {
                let is_reversed = mesh.mirror(y)[0];
                let mut x = stale[0][usize::from(is_reversed)];
                while (stale[0][0]..=stale[0][1]).contains(&x) {
                    let at = [x, y, z];
                    let place = mesh.place([x, y, z]);
                    self.undo.push((place, self.buffer[place], self.numbers[place]));
                    let is_inside =
                        (0..2).all(|axis| (window[axis][0]..=window[axis][1]).contains(&at[axis]));
                    if is_inside {
                        self.numbers[place] = self.generator.random();
                    }
                    if is_inside && steered && self.roles[place] == Role::Free {
                        self.roles[place] = Role::Steered;
                    }
                    let drawn = self.draw(at, place);
                    match self.roles[place] {
                        _ if drawn == self.buffer[place] => {}
                        Role::Datum if !steered => return Err(at),
                        Role::Datum | Role::Forced => self.roles[place] = Role::Forced,
                        Role::Free | Role::Steered => {
                            self.buffer[place] = drawn;
                            for (stale, [low, high]) in stale.iter_mut().zip(around(at, mesh.reach))
                            {
                                *stale = [stale[0].min(low), stale[1].max(high)];
                            }
                        }
                    }
                    if at == datum {
                        return Ok(());
                    }
                    x = x.wrapping_add_signed(if is_reversed { -1 } else { 1 });
                }
                y += 1;
            }
        }
        Ok(())
    }
}
