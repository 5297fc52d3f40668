//! Streams an image through a stencil, in strips that stay in the second-level cache.

use rayon::prelude::*;

use super::Cpu;
use super::scratch::LINE_SAMPLES;
use super::stencil::{COLUMN, Rows, Stencil};
use crate::region::{Job, Rect, Span};

/// Input rows read at a time. More would spill the sums out of the first-level cache.
const BATCH_ROWS: usize = 16;

/// What one strip may keep in the second-level cache, which is 512 KiB or more on most processors.
const STRIP_BYTES: usize = 400 << 10;

impl Cpu {
    pub(super) fn convolve(&self, stencil: &Stencil, job: Job<'_>) {
        let (width, height) = strip_size(stencil.reach, &job);
        let strips = job.region.tiles(width, height);
        (strips.into_par_iter().with_max_len(1))
            .for_each(|strip| self.convolve_strip(stencil, &job, strip));
    }

    fn convolve_strip(&self, stencil: &Stencil, job: &Job<'_>, strip: Rect) {
        let (reach, shape) = (stencil.reach, job.source.size());
        let (channels, samples) = (shape.channels, strip.width * shape.channels);
        let input = strip.grown(reach);
        let span = Span::new(input.columns(), shape, job.edge);

        let columns = samples.div_ceil(COLUMN);
        // An odd number of cache lines keeps the rows of a column in different cache sets.
        let lines = (columns * COLUMN + 2 * reach * channels).div_ceil(LINE_SAMPLES) | 1;
        let stride = lines * LINE_SAMPLES;
        let column_length = (2 * reach + BATCH_ROWS) * COLUMN;
        let mut batch = self.pool.take_zeroed(BATCH_ROWS * stride);
        let mut sums = self.pool.take_zeroed(columns * column_length);
        let mut buffer = self.pool.take(span.inside_samples().max(samples));

        for first in (0..input.height).step_by(BATCH_ROWS) {
            let count = BATCH_ROWS.min(input.height - first);
            for (y, row) in input.rows().skip(first).zip(batch.chunks_mut(stride)) {
                span.read(job.source, y, &mut buffer, row);
            }
            // Where the strip's first row is among the sums.
            let top = 2 * reach as isize - first as isize;
            let wanted = top..top + strip.height as isize;
            for (column, sums) in sums.chunks_mut(column_length).enumerate() {
                sums.copy_within(BATCH_ROWS * COLUMN.., 0);
                sums[2 * reach * COLUMN..].fill(0.0);
                let rows = Rows {
                    samples: &batch[column * COLUMN..],
                    stride,
                    count,
                    channels,
                    width: samples - column * COLUMN,
                };
                stencil.add(self.arch, rows, sums, wanted.clone());
            }
            for row in top.max(0) as usize..count {
                let y = (strip.y + row as isize - top) as usize;
                let gather = &mut |out: &mut [f32]| {
                    for (out, sums) in out.chunks_mut(COLUMN).zip(sums.chunks(column_length)) {
                        out.copy_from_slice(&sums[row * COLUMN..][..out.len()]);
                    }
                };
                (job.target).write_row(strip.x as usize, y, &mut buffer[..samples], gather);
            }
        }
    }
}

/// Strips side by side share no arithmetic, while one above another repeats the horizontal pass
/// on their margins. So the image is cut across only when there are more threads than strips.
fn strip_size(reach: usize, job: &Job<'_>) -> (usize, usize) {
    let threads = rayon::current_num_threads();
    let column_px = COLUMN / job.source.size().channels;
    let column_bytes = (2 * reach + 2 * BATCH_ROWS) * COLUMN * size_of::<f32>();
    let most_columns = (STRIP_BYTES.min(job.memory_bytes / (2 * threads)) / column_bytes).max(1);

    let columns = job.region.width.div_ceil(column_px);
    let across = columns.div_ceil(most_columns);
    let most_down = (job.region.height / (16 * reach + BATCH_ROWS)).max(1);
    // The cut that finishes first, counting the margins, when the threads take strips in turn.
    let time = |&(across, down): &(usize, usize)| {
        let rows = job.region.height.div_ceil(down) + 2 * reach;
        (across * down).div_ceil(threads) * (2 * columns.div_ceil(across) + 1) * rows
    };
    let cuts =
        (across..across + threads).flat_map(|a| (1..=most_down.min(threads)).map(move |d| (a, d)));
    let (across, down) = cuts.min_by_key(time).unwrap_or((across, 1));
    (
        columns.div_ceil(across) * column_px,
        job.region.height.div_ceil(down),
    )
}
