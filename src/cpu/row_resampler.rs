//! Resamples one row of interleaved pixels along its length.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::vectors::multiply_add;
use crate::plan::{SPLINE_TAPS, Step};

/// A pixel is moved as four values whatever its channels, so rows are read and written this far
/// past their end.
pub(super) const SLACK: usize = 4;

/// Weights that make each pixel of one row from a run of pixels in another.
///
/// They repeat: four coarse samples span a whole number of pixels. Going through the row once for
/// each place in that period keeps the weights in registers.
pub(super) struct RowResampler {
    /// For each place in the period, the first input sample and the weights.
    phases: Vec<(usize, Vec<f32>)>,
    /// The input pixels in a period.
    period: usize,
    outputs: usize,
    channels: usize,
}

impl RowResampler {
    pub fn shrinking(step: Step, samples: Range<isize>, channels: usize) -> Self {
        let origin = step.pixels_of(samples.clone()).start;
        let phase = |sample: isize| {
            let pixels = step.pixels_of(sample..sample + 1);
            let weight = |pixel: isize| {
                let (first, weights) = step.weights(pixel);
                (weights[(sample - first) as usize] / step.px()) as f32
            };
            (
                (pixels.start - origin) as usize * channels,
                pixels.map(weight).collect(),
            )
        };
        Self {
            outputs: samples.len(),
            phases: samples.take(4).map(phase).collect(),
            period: step.quarter_px,
            channels,
        }
    }

    pub fn enlarging(step: Step, pixels: Range<isize>, channels: usize) -> Self {
        let origin = step.samples_of(pixels.clone()).start;
        let phase = |pixel: isize| {
            let (first, weights) = step.weights(pixel);
            (
                (first - origin) as usize * channels,
                weights.map(|weight| weight as f32).to_vec(),
            )
        };
        // The shortest period makes the longest loops.
        let shorter = 1 << step.quarter_px.trailing_zeros().min(2);
        Self {
            outputs: pixels.len(),
            phases: pixels.take(step.quarter_px / shorter).map(phase).collect(),
            period: SPLINE_TAPS / shorter,
            channels,
        }
    }

    /// Both rows need [`SLACK`].
    pub fn apply(&self, arch: Arch, from: &[f32], to: &mut [f32]) {
        arch.dispatch(Apply(self, from, to));
    }
}

struct Apply<'a>(&'a RowResampler, &'a [f32], &'a mut [f32]);

impl WithSimd for Apply<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self(resampler, from, to) = self;
        match resampler.channels {
            1 => resampler.with_channels::<S, 1>(from, to),
            2 => resampler.with_channels::<S, 2>(from, to),
            3 => resampler.with_channels::<S, 3>(from, to),
            _ => resampler.with_channels::<S, 4>(from, to),
        }
    }
}

impl RowResampler {
    #[inline(always)]
    fn with_channels<S: Simd, const C: usize>(&self, from: &[f32], to: &mut [f32]) {
        let to = &mut to.as_chunks_mut::<C>().0[..self.outputs];
        for (index, (first, weights)) in self.phases.iter().enumerate() {
            let (from, to) = (&from[*first..], &mut to[index..]);
            // Known lengths let the compiler unroll the loops that matter.
            match weights.len() {
                4 => self.phase::<S, C>(&weights[..4], from, to),
                5 => self.phase::<S, C>(&weights[..5], from, to),
                6 => self.phase::<S, C>(&weights[..6], from, to),
                7 => self.phase::<S, C>(&weights[..7], from, to),
                8 => self.phase::<S, C>(&weights[..8], from, to),
                9 => self.phase::<S, C>(&weights[..9], from, to),
                10 => self.phase::<S, C>(&weights[..10], from, to),
                12 => self.phase::<S, C>(&weights[..12], from, to),
                14 => self.phase::<S, C>(&weights[..14], from, to),
                _ => self.long_phase::<S, C>(weights, from, to),
            }
        }
    }

    #[inline(always)]
    fn phase<S: Simd, const C: usize>(&self, weights: &[f32], from: &[f32], to: &mut [[f32; C]]) {
        let runs = from
            .windows((weights.len() - 1) * C + 4)
            .step_by(self.period * C);
        for (to, run) in to.iter_mut().step_by(self.phases.len()).zip(runs) {
            let mut sum = [0.0; 4];
            for (tap, weight) in weights.iter().enumerate() {
                add_pixel::<S>(&mut sum, *weight, &run[tap * C..]);
            }
            store(to, sum);
        }
    }

    /// With four sums, so that no addition waits for the one before. The length divides by four.
    #[inline(always)]
    fn long_phase<S: Simd, const C: usize>(
        &self,
        weights: &[f32],
        from: &[f32],
        to: &mut [[f32; C]],
    ) {
        let runs = from
            .windows((weights.len() - 1) * C + 4)
            .step_by(self.period * C);
        for (to, run) in to.iter_mut().step_by(self.phases.len()).zip(runs) {
            let mut sums = [[0.0; 4]; 4];
            for (weights, run) in weights
                .as_chunks::<4>()
                .0
                .iter()
                .zip(run.windows(3 * C + 4).step_by(4 * C))
            {
                for (tap, sum) in sums.iter_mut().enumerate() {
                    add_pixel::<S>(sum, weights[tap], &run[tap * C..]);
                }
            }
            let [mut sum, rest @ ..] = sums;
            for other in rest {
                add_pixel::<S>(&mut sum, 1.0, &other);
            }
            store(to, sum);
        }
    }
}

#[inline(always)]
fn add_pixel<S: Simd>(sum: &mut [f32; 4], weight: f32, pixel: &[f32]) {
    for (sum, value) in sum.iter_mut().zip(&pixel[..4]) {
        *sum = multiply_add::<S>(weight, *value, *sum);
    }
}

#[inline(always)]
fn store<const C: usize>(to: &mut [f32; C], sum: [f32; 4]) {
    to.copy_from_slice(&sum[..C]);
}
