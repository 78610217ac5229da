//! faer's conjugate gradients, preconditioned by multigrid on pairwise aggregates (Notay, 2010) with
//! faer's sparse Cholesky factors at the coarsest level. A direct solve alone would take gigabytes
//! in 3D.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::solvers::Solve;
use faer::matrix_free::conjugate_gradient::{
    CgParams, conjugate_gradient, conjugate_gradient_scratch,
};
use faer::matrix_free::{InitialGuessStatus, LinOp, Precond};
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMat, Triplet};
use faer::{MatMut, MatRef, Par, Side};

use super::network::Network;
use crate::Error;

/// Up to this many nodes are solved directly.
const DIRECT_NODES: usize = 2000;

/// Two groups merge only along a link with at least this share of their reduced diagonal. Across a
/// weaker one lies an error that neither relaxation nor the coarser level would remove.
const STRONG_SHARE: f64 = 0.1;

const TOLERANCE: f64 = 1e-10;
const MAX_ITERATIONS: usize = 1000;

/// The pressure at which each node's outflow equals its source.
pub(super) fn solve(network: Network, sources: &[f64]) -> Result<Vec<f64>, Error> {
    let count = network.node_count();
    let mut pressure = vec![0.0; count];
    if count == 0 {
        return Ok(pressure);
    }
    let finest = Level::new(network)?;
    let matrix = Operator(count, &|pressure, outflows| {
        for (node, outflow) in outflows.iter_mut().enumerate() {
            *outflow = finest.network.outflow(node, pressure);
        }
    });
    let preconditioner = Operator(count, &|sources, pressure| {
        pressure.fill(0.0);
        finest.improve(pressure, sources);
    });
    let parameters = CgParams {
        // Told that the guess is zero, faer 0.24 never sets the first residual.
        initial_guess: InitialGuessStatus::MaybeNonZero,
        rel_tolerance: TOLERANCE,
        max_iters: MAX_ITERATIONS,
        ..Default::default()
    };
    let scratch = conjugate_gradient_scratch(preconditioner, matrix, 1, Par::Seq);
    conjugate_gradient(
        MatMut::from_column_major_slice_mut(&mut pressure, count, 1),
        preconditioner,
        matrix,
        MatRef::from_column_major_slice(sources, count, 1),
        parameters,
        |_| {},
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
    )
    .map_err(|_| Error::Pressure)?;
    Ok(pressure)
}

struct Level {
    network: Network,
    below: Below,
}

enum Below {
    Factors(Box<Llt<usize, f64>>),
    Groups { group_of: Vec<u32>, level: Box<Level> },
}

impl Level {
    fn new(network: Network) -> Result<Self, Error> {
        if network.node_count() > DIRECT_NODES {
            let mut diagonals: Vec<_> =
                (0..network.node_count()).map(|n| network.diagonal(n)).collect();
            let (mut group_of, mut coarse) = paired(&network, &mut diagonals, true);
            for _ in 0..2 {
                let (pair_of, coarser) = paired(&coarse, &mut diagonals, false);
                group_of.iter_mut().for_each(|group| *group = pair_of[*group as usize]);
                coarse = coarser;
            }
            // Only nodes without links resist pairing, and they cost a direct solve nothing.
            if 3 * coarse.node_count() < 2 * network.node_count() {
                let level = Box::new(Self::new(coarse)?);
                return Ok(Self { network, below: Below::Groups { group_of, level } });
            }
        }
        Ok(Self { below: Below::Factors(Box::new(factorize(&network)?)), network })
    }

    /// One W-cycle. It is symmetric, as conjugate gradients require.
    fn improve(&self, pressure: &mut [f64], sources: &[f64]) {
        let network = &self.network;
        let count = self.network.node_count();
        match &self.below {
            Below::Factors(factors) => {
                pressure.copy_from_slice(sources);
                factors.solve_in_place(MatMut::from_column_major_slice_mut(pressure, count, 1));
            }
            Below::Groups { group_of, level } => {
                network.relax(0..count, pressure, sources);
                let mut excess = vec![0.0; level.network.node_count()];
                for (node, &group) in group_of.iter().enumerate() {
                    excess[group as usize] += sources[node] - network.outflow(node, pressure);
                }
                let mut correction = vec![0.0; excess.len()];
                level.improve(&mut correction, &excess);
                if matches!(level.below, Below::Groups { .. }) {
                    level.improve(&mut correction, &excess);
                }
                for (pressure, &group) in pressure.iter_mut().zip(group_of) {
                    *pressure += correction[group as usize];
                }
                network.relax((0..count).rev(), pressure, sources);
            }
        }
    }
}

/// Pairs each node with its best free neighbour, or else adds it to its best one's group, and sums
/// `diagonals` over the groups. A node without a strong link stays alone, unless `forced`.
fn paired(network: &Network, diagonals: &mut Vec<f64>, forced: bool) -> (Vec<u32>, Network) {
    const FREE: u32 = u32::MAX;
    let strongest_first = |a: &(usize, f64), b: &(usize, f64)| b.1.total_cmp(&a.1);
    let mut group_of = vec![FREE; network.node_count()];
    let mut sums = Vec::<f64>::new();
    for node in 0..group_of.len() {
        if group_of[node] != FREE {
            continue;
        }
        // Weighing a neighbour by its whole group keeps a tight cell from tying two open ones.
        let links = network.links(node).map(|(other, conductance)| {
            let beyond = sums.get(group_of[other] as usize).unwrap_or(&diagonals[other]);
            (other, conductance / diagonals[node] + conductance / beyond)
        });
        let free = links
            .clone()
            .filter(|&(other, share)| group_of[other] == FREE && share >= STRONG_SHARE);
        let any = links.filter(|&(_, share)| forced || share >= STRONG_SHARE);
        let best = free.min_by(strongest_first).or_else(|| any.min_by(strongest_first));
        let partner = best.map_or(node, |(other, _)| other);
        if group_of[partner] == FREE {
            group_of[partner] = sums.len() as u32;
            sums.push(diagonals[partner]);
        }
        if partner != node {
            group_of[node] = group_of[partner];
            sums[group_of[node] as usize] += diagonals[node];
        }
    }
    *diagonals = sums;
    let coarse = network.merged(&group_of, diagonals.len());
    (group_of, coarse)
}

fn factorize(network: &Network) -> Result<Llt<usize, f64>, Error> {
    let count = network.node_count();
    let mut lower = Vec::new();
    for node in 0..count {
        // The excess keeps rounding from making a nearly sealed body's pivot negative.
        lower.push(Triplet::new(node, node, network.diagonal(node) * (1.0 + 1e-14)));
        let later = network.links(node).filter(|&(other, _)| other > node);
        lower.extend(later.map(|(other, conductance)| Triplet::new(other, node, -conductance)));
    }
    let matrix = SparseColMat::try_new_from_triplets(count, count, &lower);
    matrix.ok().and_then(|matrix| matrix.sp_cholesky(Side::Lower).ok()).ok_or(Error::Pressure)
}

/// A square matrix of some order, as the function that multiplies a vector by it.
#[derive(Clone, Copy)]
struct Operator<'a>(usize, &'a (dyn Fn(&[f64], &mut [f64]) + Sync));

impl std::fmt::Debug for Operator<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Operator").field(&self.0).finish()
    }
}

impl LinOp<f64> for Operator<'_> {
    fn apply_scratch(&self, _: usize, _: Par) -> StackReq {
        StackReq::EMPTY
    }

    fn nrows(&self) -> usize {
        self.0
    }

    fn ncols(&self) -> usize {
        self.0
    }

    fn apply(&self, out: MatMut<'_, f64>, rhs: MatRef<'_, f64>, _: Par, _: &mut MemStack) {
        let columns = rhs.col(0).try_as_col_major().zip(out.col_mut(0).try_as_col_major_mut());
        let (vector, product) = columns.expect("the solver's single columns are contiguous");
        self.1(vector.as_slice(), product.as_slice_mut());
    }

    fn conj_apply(
        &self,
        out: MatMut<'_, f64>,
        rhs: MatRef<'_, f64>,
        par: Par,
        stack: &mut MemStack,
    ) {
        self.apply(out, rhs, par, stack);
    }
}

impl Precond<f64> for Operator<'_> {}
