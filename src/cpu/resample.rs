//! Shrinks an image onto a plan's coarse grid, and enlarges it again.
//!
//! Rows are mixed at full width, where the loops vectorise, and only the coarse rows are
//! resampled along their length.

use rayon::prelude::*;

use super::Cpu;
use super::scratch::LINE_SAMPLES;
use crate::plan::{SPLINE_TAPS, Step};
use crate::region::{Job, Rect, Span};

/// A pixel is moved as four values whatever its channels, so rows are read and written this far
/// past their end.
pub(super) const SLACK: usize = 4;

/// Fine rows that are added to the coarse rows in one sweep.
const ROWS_PER_SWEEP: usize = 2;

/// Weights that make each pixel of one row from a run of pixels in another.
struct Resampler {
    /// For each output pixel, its first input sample and its first weight.
    starts: Vec<(u32, u32)>,
    weights: Vec<[f32; 4]>,
    taps: usize,
    channels: usize,
}

impl Resampler {
    /// The weights repeat every `step.half_px` pixels, which is two coarse samples.
    fn shrinking(step: Step, samples: std::ops::Range<isize>, channels: usize) -> Self {
        let first_pixel = |sample: isize| step.pixels_of(sample..sample + 1).start;
        let taps = step.pixels_of(0..1).len();
        let weight = |sample: isize, tap: usize| {
            let (first, weights) = step.weights(first_pixel(sample) + tap as isize);
            [(weights[(sample - first) as usize] / step.px()) as f32; 4]
        };
        let start = |sample: isize| {
            let pixel = (first_pixel(sample) - first_pixel(samples.start)) as usize;
            let phase = sample.rem_euclid(2) as usize;
            ((pixel * channels) as u32, (phase * taps) as u32)
        };
        Self {
            starts: samples.clone().map(start).collect(),
            weights: (0..2 * taps)
                .map(|i| weight((i / taps) as isize, i % taps))
                .collect(),
            taps,
            channels,
        }
    }

    fn enlarging(step: Step, pixels: std::ops::Range<isize>, channels: usize) -> Self {
        let first_sample = |pixel: isize| step.samples_of(pixel..pixel + 1).start;
        let start = |pixel: isize| {
            let sample = (first_sample(pixel) - first_sample(pixels.start)) as usize;
            let phase = pixel.rem_euclid(step.half_px as isize) as usize;
            ((sample * channels) as u32, (phase * SPLINE_TAPS) as u32)
        };
        let weights = (0..step.half_px as isize).flat_map(|pixel| step.weights(pixel).1);
        Self {
            starts: pixels.clone().map(start).collect(),
            weights: weights.map(|weight| [weight as f32; 4]).collect(),
            taps: SPLINE_TAPS,
            channels,
        }
    }

    /// Both rows need [`SLACK`].
    #[inline(always)]
    fn apply(&self, from: &[f32], to: &mut [f32]) {
        // Known lengths let the compiler unroll the common cases.
        match (self.taps, self.channels) {
            (4, 3) => self.apply_with(4, 3, from, to),
            (6, 3) => self.apply_with(6, 3, from, to),
            (8, 3) => self.apply_with(8, 3, from, to),
            (4, 4) => self.apply_with(4, 4, from, to),
            (6, 4) => self.apply_with(6, 4, from, to),
            (8, 4) => self.apply_with(8, 4, from, to),
            (taps, channels) => self.apply_with(taps, channels, from, to),
        }
    }

    #[inline(always)]
    fn apply_with(&self, taps: usize, channels: usize, from: &[f32], to: &mut [f32]) {
        for (pixel, &(first, phase)) in self.starts.iter().enumerate() {
            let from = &from[first as usize..][..(taps - 1) * channels + 4];
            let weights = &self.weights[phase as usize..][..taps];
            // Two sums halve the chain of dependent additions. The count of taps is even.
            let mut sums = [[0.0; 4]; 2];
            for tap in (0..taps / 2).map(|pair| 2 * pair) {
                for (odd, sum) in sums.iter_mut().enumerate() {
                    let values = &from[(tap + odd) * channels..][..4];
                    for lane in 0..4 {
                        sum[lane] += weights[tap + odd][lane] * values[lane];
                    }
                }
            }
            let sum: [f32; 4] = std::array::from_fn(|lane| sums[0][lane] + sums[1][lane]);
            to[pixel * channels..][..4].copy_from_slice(&sum);
        }
    }
}

/// One band for each thread, since neighbouring bands repeat a few rows.
fn band_height(rows: usize) -> usize {
    rows.div_ceil(rayon::current_num_threads()).max(8)
}

impl Cpu {
    /// Fills `samples` with the rectangle `coarse` of the shrunk source.
    pub(super) fn shrink(&self, step: Step, job: Job<'_>, coarse: Rect, samples: &mut [f32]) {
        let shape = job.source.size();
        let pixels = step.pixels_of(coarse.columns());
        let span = Span::new(pixels.clone(), shape, job.edge);
        let resampler = Resampler::shrinking(step, coarse.columns(), shape.channels);
        let (row_length, height) = (coarse.width * shape.channels, band_height(coarse.height));
        let length = span.inside_samples();
        let stride = length.next_multiple_of(LINE_SAMPLES).max(LINE_SAMPLES);

        let bands = coarse.tiles(coarse.width, height).into_par_iter();
        bands
            .zip(samples.par_chunks_mut(height * row_length))
            .for_each(|(band, samples)| {
                let mut sums = self.pool.take_zeroed(SPLINE_TAPS * stride);
                let mut buffers = self.pool.take(ROWS_PER_SWEEP * stride);
                let mut extended = self.pool.take(pixels.len() * shape.channels + SLACK);
                let mut shrunk = self.pool.take(row_length + SLACK);
                let mut sums: Vec<&mut [f32]> = sums
                    .chunks_mut(stride)
                    .map(|row| &mut row[..length])
                    .collect();

                // Each turn adds the last of the fine rows that coarse row `done` draws on.
                let last_row = |sample: isize| step.pixels_of(sample..sample + 1).end;
                for done in band.y + 1 - SPLINE_TAPS as isize..band.rows().end {
                    let rows = last_row(done - 1)..last_row(done);
                    for first in rows.clone().step_by(ROWS_PER_SWEEP) {
                        let fine: Vec<Weighted<'_>> = (first..rows.end)
                            .zip(buffers.chunks_mut(stride))
                            .filter_map(|(y, buffer)| {
                                let weights = step.weights(y).1.map(|w| (w / step.px()) as f32);
                                Some((weights, span.read_inside(job.source, y, buffer)?))
                            })
                            .collect();
                        self.arch.dispatch(
                            #[inline(always)]
                            || spread(&fine, &mut sums),
                        );
                    }
                    if let Ok(row) = usize::try_from(done - band.y) {
                        span.extend(sums[0], &mut extended);
                        self.arch.dispatch(
                            #[inline(always)]
                            || resampler.apply(&extended, &mut shrunk),
                        );
                        samples[row * row_length..][..row_length]
                            .copy_from_slice(&shrunk[..row_length]);
                    }
                    sums[0].fill(0.0);
                    sums.rotate_left(1);
                }
            });
    }

    /// Writes the job's region from `samples`, which hold the rectangle `coarse` and [`SLACK`].
    pub(super) fn enlarge(&self, step: Step, samples: &[f32], coarse: Rect, job: Job<'_>) {
        let (region, channels) = (job.region, job.source.size().channels);
        let resampler = Resampler::enlarging(step, region.columns(), channels);
        let length = region.width * channels;
        let stride = (length + SLACK).next_multiple_of(LINE_SAMPLES);

        let bands = region.tiles(region.width, band_height(region.height));
        bands.into_par_iter().for_each(|band| {
            let mut ring = self.pool.take(SPLINE_TAPS * stride);
            let mut buffer = self.pool.take(length);
            let slot = |sample: isize| sample.rem_euclid(SPLINE_TAPS as isize) as usize * stride;
            let mut next = step.samples_of(band.rows()).start;
            for y in band.rows() {
                let (first, weights) = step.weights(y);
                while next < first + SPLINE_TAPS as isize {
                    let from = &samples[(next - coarse.y) as usize * coarse.width * channels..];
                    let to = &mut ring[slot(next)..][..stride];
                    self.arch.dispatch(
                        #[inline(always)]
                        || resampler.apply(from, to),
                    );
                    next += 1;
                }
                let rows = std::array::from_fn(|tap| &ring[slot(first + tap as isize)..][..length]);
                let weights = weights.map(|weight| weight as f32);
                (job.target).write_row(band.x as usize, y as usize, &mut buffer, &mut |out| {
                    self.arch.dispatch(
                        #[inline(always)]
                        || mix(weights, rows, out),
                    );
                });
            }
        });
    }
}

/// A fine row, and its weight in each coarse row that it touches.
type Weighted<'a> = ([f32; SPLINE_TAPS], &'a [f32]);

#[inline(always)]
fn spread(fine: &[Weighted<'_>], sums: &mut [&mut [f32]]) {
    let ([a, b, c, d], Some(&(first_weights, first))) = (sums, fine.first()) else {
        return;
    };
    let (second_weights, second) = *fine.get(1).unwrap_or(&([0.0; SPLINE_TAPS], first));
    let sums = (a.iter_mut().zip(b.iter_mut())).zip(c.iter_mut().zip(d.iter_mut()));
    for (((a, b), (c, d)), (first, second)) in sums.zip(first.iter().zip(second)) {
        for (tap, sum) in [a, b, c, d].into_iter().enumerate() {
            *sum += first_weights[tap] * first + second_weights[tap] * second;
        }
    }
}

#[inline(always)]
fn mix(weights: [f32; SPLINE_TAPS], [a, b, c, d]: [&[f32]; SPLINE_TAPS], out: &mut [f32]) {
    let rows = (a.iter().zip(b)).zip(c.iter().zip(d));
    for (out, ((a, b), (c, d))) in out.iter_mut().zip(rows) {
        *out = (weights[0] * a + weights[1] * b) + (weights[2] * c + weights[3] * d);
    }
}
