//! The pass over a grid and its padding (§2.3).

use geogrid::{FaciesGrid, MAX_FACIES, Size};

use super::Model;
use super::mesh::Mesh;
use super::wells::{Columns, Ratio, Scratch};
use crate::stream::{Stream, below, choose};
use crate::{Error, Request};

/// The data of one realization: the ratio that steers towards them, and their columns if they are
/// sparse.
pub(super) type Data<'a> = (&'a Ratio<'a>, Option<&'a Columns>);

pub(super) struct Sweep<'a> {
    image: &'a FaciesGrid,
    pub mesh: Mesh,
    pub size: Size,
    /// Where the grid starts in the mesh.
    origin: [usize; 3],
}

impl<'a> Sweep<'a> {
    pub fn new(model: &'a Model, size: Size) -> Result<Self, Error> {
        let (mesh, origin) = model.padded_mesh(size)?;
        Ok(Self { image: &model.image, mesh, size, origin })
    }

    /// A buffer with a random part of the image beyond the padding, mirrored where it is too small.
    /// From nothing, bodies take far longer to arise than any padding lasts.
    pub fn start(&self, stream: Stream) -> Vec<u8> {
        let sides = self.image.size().axes();
        let mut generator = stream.branch(Stream::FILL).generator();
        let shift = sides.map(|side| below(&mut generator, side));
        let facies_at = |position: [usize; 3]| {
            let cell = [0, 1, 2].map(|axis| {
                let folded = (position[axis] + shift[axis]) % (2 * sides[axis]);
                folded.min(2 * sides[axis] - 1 - folded)
            });
            self.image.cells()[self.image.size().index(cell)]
        };
        let mut buffer = self.mesh.blank();
        self.mesh.fill_border(&mut buffer, self.origin.map(|padding| padding > 0), facies_at);
        buffer
    }

    /// Draws the unknown cells of `buffer`, and returns the grid's. `tilt` adjusts the weights of a
    /// cell, and those of the padding beside it.
    pub fn run(
        &self,
        mut buffer: Vec<u8>,
        data: Option<Data<'_>>,
        (request, stream): (&Request<'_>, Stream),
        tilt: impl Fn([usize; 3], &mut [f32]),
    ) -> Result<Vec<u8>, Error> {
        let mesh = &self.mesh;
        let mut generator = stream.generator();
        let mut scratch = Scratch::default();
        let weights = &mut [0.0; MAX_FACIES][..mesh.facies];
        self.for_each_row(request, |[y, z], xs| {
            let mirror = mesh.mirror(y);
            let first = mesh.place([0, y, z]);
            let candidates =
                data.and_then(|(ratio, columns)| Some(columns?.ahead_of([y, z], ratio)));
            for &x in xs {
                if buffer[first + x] != mesh.unknown() {
                    continue;
                }
                mesh.weigh(&buffer, first + x, mirror, weights);
                tilt(self.nearest([x, y, z]), weights);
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
        })?;
        Ok(self.cells(&buffer))
    }

    /// Calls `visit` with each row's y and z, and its x in the order of the path.
    #[inline(always)]
    pub fn for_each_row(
        &self,
        request: &Request<'_>,
        mut visit: impl FnMut([usize; 2], &[usize]),
    ) -> Result<(), Error> {
        let [nx, ny, nz] = self.mesh.size.axes();
        let orders: [Vec<_>; 2] = [(0..nx).collect(), (0..nx).rev().collect()];
        (0..ny * nz).try_for_each(|row| {
            visit([row % ny, row / ny], &orders[usize::from(self.mesh.mirror(row % ny)[0])]);
            request.advance(1.0 / (ny * nz) as f64)
        })
    }

    /// The grid's cells, without the padding.
    pub fn cells(&self, buffer: &[u8]) -> Vec<u8> {
        self.size.positions().map(|at| buffer[self.mesh.place(self.padded(at))]).collect()
    }

    /// Where a cell of the grid lies in the mesh.
    pub fn padded(&self, position: [usize; 3]) -> [usize; 3] {
        [0, 1, 2].map(|axis| position[axis] + self.origin[axis])
    }

    /// The cell of the grid that is nearest to one of the mesh.
    #[inline(always)]
    pub fn nearest(&self, position: [usize; 3]) -> [usize; 3] {
        [0, 1, 2].map(|axis| {
            position[axis].saturating_sub(self.origin[axis]).min(self.size.axes()[axis] - 1)
        })
    }
}
