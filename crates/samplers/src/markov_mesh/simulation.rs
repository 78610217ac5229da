//! Simulation in one pass (§2.3), with wells (§2.4) and seismic (§2.5).

use geogrid::{MAX_FACIES, Size};

use super::Model;
use super::calibration::Tilts;
use super::mesh::Mesh;
use super::wells::{Columns, Ratio, Scratch};
use crate::known::Known;
use crate::stream::{Stream, choose};
use crate::{Conditions, Error, Realization, Request, Simulation};

/// With a datum in more than one cell in so many, the nearest are found fastest cell by cell.
const DENSE: usize = 16;

/// The pass over a grid and its padding.
pub(super) struct Sweep {
    pub mesh: Mesh,
    size: Size,
    /// Where the grid starts in the mesh.
    origin: [usize; 3],
}

impl Sweep {
    pub fn new(model: &Model, size: Size) -> Result<Self, Error> {
        let (mesh, origin) = model.padded_mesh(size)?;
        Ok(Self { mesh, size, origin })
    }

    /// Draws the unknown cells of `buffer`, and returns the grid's. `tilt` adjusts the weights of a
    /// cell, and those of the padding beside it. Data come with their columns if they are sparse.
    pub fn run(
        &self,
        mut buffer: Vec<u8>,
        data: Option<(&Ratio<'_>, Option<&Columns>)>,
        (request, stream): (&Request<'_>, Stream),
        tilt: impl Fn([usize; 3], &mut [f32]),
    ) -> Result<Vec<u8>, Error> {
        let (mesh, [nx, ny, nz]) = (&self.mesh, self.mesh.size.axes());
        let (mut generator, mut scratch) = (stream.generator(), Scratch::default());
        let weights = &mut [0.0; MAX_FACIES][..mesh.facies];
        let nearest = |at: [usize; 3]| {
            [0, 1, 2].map(|axis| {
                at[axis].saturating_sub(self.origin[axis]).min(self.size.axes()[axis] - 1)
            })
        };
        for (z, y) in (0..nz).flat_map(|z| (0..ny).map(move |y| (z, y))) {
            let (mirror, first) = (mesh.mirror(y), mesh.place([0, y, z]));
            let candidates =
                data.and_then(|(ratio, columns)| Some(columns?.ahead_of([y, z], ratio)));
            for x in (0..nx).map(|x| if mirror[0] { nx - 1 - x } else { x }) {
                if buffer[first + x] != mesh.unknown() {
                    continue;
                }
                mesh.weigh(&buffer, first + x, mirror, weights);
                tilt(nearest([x, y, z]), weights);
                if let Some((ratio, _)) = data {
                    let at = ([x, y, z], mirror);
                    match &candidates {
                        Some(candidates) => ratio.choose_ahead(candidates, at, &mut scratch),
                        None => ratio.look_ahead(mesh, &buffer, at, &mut scratch),
                    }
                    ratio.apply(mesh, &buffer, at, &mut scratch, weights);
                }
                buffer[first + x] = choose(&mut generator, weights) as u8;
            }
            request.advance(1.0 / (ny * nz) as f64)?;
        }
        Ok(self.size.positions().map(|at| buffer[mesh.place(self.padded(at))]).collect())
    }

    fn padded(&self, position: [usize; 3]) -> [usize; 3] {
        [0, 1, 2].map(|axis| position[axis] + self.origin[axis])
    }
}

/// Multiplies `weights` by the soft data's likelihood to the power β (Eqs 9 and 10), if β is set.
#[inline(always)]
pub(super) fn weigh_soft(
    model: &Model,
    conditions: &Conditions,
    position: [usize; 3],
    weights: &mut [f32],
) {
    if let (Some(beta), Some(soft)) = (model.settings.soft_weight, &conditions.soft) {
        for ((weight, &probability), &prior) in
            weights.iter_mut().zip(soft.at(position).unwrap_or(&[])).zip(&model.proportions)
        {
            // The floor leaves something to draw where a trend forbids all that the data allow.
            *weight *= (probability / (prior as f32).max(1e-6)).powf(beta as f32).max(1e-12);
        }
    }
}

pub(super) struct Prepared<'a> {
    model: &'a Model,
    tilts: Tilts,
    sweep: Sweep,
    /// Made when a realization first has data: a stage may bring some that the conditions lack.
    ratio: std::sync::OnceLock<Ratio<'a>>,
}

impl<'a> Prepared<'a> {
    pub fn new(model: &'a Model, conditions: &Conditions) -> Result<Self, Error> {
        let (tilts, sweep) =
            (Tilts::new(model, conditions)?, Sweep::new(model, conditions.geometry.size())?);
        Ok(Self { model, tilts, sweep, ratio: Default::default() })
    }
}

impl Simulation for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization, Error> {
        let (targets, sweep) = (&self.tilts.targets, &self.sweep);
        let (conditions, mut buffer, mut count) = (&targets.conditions, sweep.mesh.blank(), 0);
        let known = Known::new(conditions, targets, request);
        known.for_each(|position, facies| {
            buffer[sweep.mesh.place(sweep.padded(position))] = facies;
            count += 1;
        });
        let columns = (count * DENSE <= sweep.size.cell_count()).then(|| {
            let mut columns = Columns::default();
            known.for_each(|position, facies| columns.push(sweep.padded(position), facies));
            columns
        });
        if count > 0 && self.ratio.get().is_none() {
            self.ratio.set(Ratio::new(self.model, &sweep.mesh, &targets.global)?).ok();
        }
        let data = self.ratio.get().filter(|_| count > 0).map(|ratio| (ratio, columns.as_ref()));
        let cells = sweep.run(
            buffer,
            data,
            (request, request.stream.branch(Stream::SEQUENCE)),
            |position, weights| {
                self.tilts.apply(position, weights);
                weigh_soft(self.model, conditions, position, weights);
            },
        )?;
        Ok(Realization::new(request, conditions.facies_grid(self.model.image.legend(), cells)?))
    }

    fn memory(&self) -> u64 {
        2 * self.sweep.mesh.size.cell_count() as u64
    }
}
