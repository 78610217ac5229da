//! Short descriptors of patches: their first principal components.

use super::Layout;
use super::MAX_FEATURE;
use super::simd::{Simd, Task, dispatch};
use crate::stream::{Generator, below};

/// The components are found by this many multiplications with the covariance. They need only span
/// about the right space.
const ITERATIONS: usize = 2;

/// The longest descriptor. Squared distances between descriptors then fit in 31 bits.
const MAX_LENGTH: f32 = 16_000.0;

/// A projection that keeps distances as far as few components can.
#[derive(Debug)]
pub(super) struct Basis {
    /// For each eight components and each four bytes of a patch, their coefficients.
    coefficients: Vec<[i8; 32]>,
    /// The sums that the mean patch gives.
    centre: Vec<i32>,
    /// From a sum to a descriptor's component.
    factor: f32,
    /// From a score of the index, which is half a squared distance between descriptors, to a
    /// distance between patches.
    pub to_distance: f32,
    /// The mean distance of a patch from the mean patch.
    pub variance: f32,
}

impl Basis {
    /// From packed `patches`, one after another. `components` is a multiple of eight.
    pub fn fit(
        layout: &Layout,
        patches: &[u8],
        components: usize,
        generator: &mut Generator,
    ) -> Self {
        let length = layout.len();
        let count = (patches.len() / length) as f32;
        let roots: Vec<_> = (0..length).map(|byte| layout.importance_of(byte).sqrt()).collect();
        let mut mean = vec![0.0; length];
        for patch in patches.chunks(length) {
            mean.iter_mut().zip(patch).for_each(|(mean, &byte)| *mean += f32::from(byte));
        }
        mean.iter_mut().for_each(|mean| *mean /= count);
        let mut rows = Vec::with_capacity(patches.len());
        for patch in patches.chunks(length) {
            let centred = patch.iter().zip(&mean).map(|(&byte, mean)| f32::from(byte) - mean);
            rows.extend(centred.zip(&roots).map(|(centred, root)| centred * root));
        }
        let variance = rows.chunks(length).map(|row| dot(row, row)).sum::<f32>() / count;

        let start = (0..components * length).map(|_| below(generator, 3) as f32 - 1.0).collect();
        let mut axes = dispatch(SubspaceIteration { rows: &rows, length, axes: start });
        for axis in axes.chunks_mut(length) {
            axis.iter_mut().zip(&roots).for_each(|(along, root)| *along *= root);
        }

        let to_byte = 127.0 / axes.iter().fold(1e-6_f32, |most, along| most.max(along.abs()));
        let mut coefficients = vec![[0; 32]; components / 8 * length / 4];
        let mut centre = vec![0; components];
        for (component, axis) in axes.chunks(length).enumerate() {
            let mut at_mean = 0.0;
            for (byte, along) in axis.iter().enumerate() {
                let rounded = (along * to_byte).round();
                let vector = &mut coefficients[component / 8 * length / 4 + byte / 4];
                vector[component % 8 * 4 + byte % 4] = rounded as i8;
                at_mean += rounded * mean[byte];
            }
            centre[component] = at_mean as i32;
        }
        let shrinkage = MAX_LENGTH / (dot(&roots, &roots).sqrt() * f32::from(MAX_FEATURE));
        let to_distance = 2.0 / (shrinkage * shrinkage);
        Self { coefficients, centre, factor: shrinkage / to_byte, to_distance, variance }
    }

    pub fn components(&self) -> usize {
        self.centre.len()
    }

    #[inline(always)]
    pub fn describe(&self, simd: impl Simd, patch: &[u8], descriptor: &mut [i16]) {
        let quartets = patch.as_chunks::<4>().0;
        let groups = self.coefficients.chunks(quartets.len()).zip(self.centre.as_chunks::<8>().0);
        for (components, (coefficients, centre)) in
            descriptor.as_chunks_mut::<8>().0.iter_mut().zip(groups)
        {
            let mut sums = [0; 8];
            for (&quartet, &coefficients) in quartets.iter().zip(coefficients) {
                let repeated = pulp::cast([u32::from_ne_bytes(quartet); 8]);
                sums = simd.add_byte_products(sums, repeated, coefficients);
            }
            for lane in 0..8 {
                let component = (sums[lane] - centre[lane]) as f32 * self.factor;
                components[lane] = super::simd::nearest_whole(component) as i16;
            }
        }
    }
}

/// Turns `axes` towards the directions in which `rows` vary most.
struct SubspaceIteration<'a> {
    rows: &'a [f32],
    length: usize,
    axes: Vec<f32>,
}

impl Task for SubspaceIteration<'_> {
    type Output = Vec<f32>;

    #[inline(always)]
    fn run(self, _: impl Simd) -> Vec<f32> {
        let Self { rows, length, mut axes } = self;
        for _ in 0..ITERATIONS {
            let mut turned = vec![0.0; axes.len()];
            for row in rows.chunks(length) {
                for (axis, turned) in axes.chunks(length).zip(turned.chunks_mut(length)) {
                    add_scaled(turned, dot(row, axis), row);
                }
            }
            axes = turned;
            orthonormalize(&mut axes, length);
        }
        axes
    }
}

/// Gram and Schmidt's process. An axis that adds nothing new becomes zero.
#[inline(always)]
fn orthonormalize(axes: &mut [f32], length: usize) {
    for first in (0..axes.len()).step_by(length) {
        let (earlier, rest) = axes.split_at_mut(first);
        let axis = &mut rest[..length];
        let largest = axis.iter().fold(1e-20_f32, |most, along| most.max(along.abs()));
        axis.iter_mut().for_each(|along| *along /= largest);
        // The second pass removes what rounding left of the first.
        for other in earlier.chunks(length).chain(earlier.chunks(length)) {
            add_scaled(axis, -dot(axis, other), other);
        }
        let norm = dot(axis, axis).sqrt();
        let factor = if norm > 1e-4 { 1.0 / norm } else { 0.0 };
        axis.iter_mut().for_each(|along| *along *= factor);
    }
}

/// Of whole vectors. Its running sums fix the order of the additions on every processor.
#[inline(always)]
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [0.0; 32];
    for (a, b) in a.as_chunks::<32>().0.iter().zip(b.as_chunks::<32>().0) {
        for lane in 0..32 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    for half in [16, 8, 4, 2, 1] {
        for lane in 0..half {
            sums[lane] += sums[lane + half];
        }
    }
    sums[0]
}

#[inline(always)]
fn add_scaled(target: &mut [f32], factor: f32, other: &[f32]) {
    for (target, other) in target.iter_mut().zip(other) {
        *target += factor * other;
    }
}
