//! The CPU back end.
//!
//! Each output sample is summed in an order that depends only on the plan, never on threads,
//! tiles or vector width. So the result is the same bits however the work is split.

mod convolve;
mod dof;
mod resample;
mod scratch;
mod stencil;
#[cfg(test)]
mod tests;

use pulp::Arch;

use crate::pixels::{Pixels, PixelsMut};
use crate::plan::{Plan, Step};
use crate::region::{Job, Rect, Shifted};
use crate::rows::{Shape, WriteRows};
use crate::settings::Edge;
pub(crate) use dof::Pixel;
use scratch::Pool;
use stencil::Stencil;

/// Runs plans on the current rayon pool, and keeps its scratch memory between calls.
#[derive(Default)]
pub(crate) struct Cpu {
    arch: Arch,
    pool: Pool,
}

impl Cpu {
    /// The widest vector instructions that this processor has and the back end uses.
    pub fn instruction_set(&self) -> &'static str {
        match self.arch {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Arch::V4(_) => "AVX-512",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Arch::V3(_) => "AVX2+FMA",
            #[cfg(target_arch = "aarch64")]
            Arch::Neon(_) => "NEON",
            _ => "portable",
        }
    }

    pub fn scratch_bytes(&self) -> usize {
        self.pool.bytes()
    }

    pub fn blur(&self, plan: &Plan, job: Job<'_>) {
        let stencil = Stencil::new(&plan.filter);
        if plan.step == Step::ONE {
            return self.convolve(&stencil, job);
        }
        // Half of the budget is for the two coarse images, and they stay well below one copy of
        // the image. Tiles under 4 MiB would save nothing, and ones over 64 MiB gain no speed.
        let channels = job.source.size().channels;
        let coarse_samples = (job.memory_bytes / 2 / size_of::<f32>())
            .min((job.region.area() * channels * 3 / 5).clamp(1 << 20, 1 << 24));
        let margin = 2 * stencil.reach + 8;
        let fit = |width: usize, height: usize| {
            let side = |pixels: usize| 2 * pixels / plan.step.half_px + margin;
            2 * side(width) * side(height) * channels <= coarse_samples
        };
        let least_side = margin * plan.step.half_px / 2;
        for region in job.region.tiles_that(1, least_side, fit) {
            self.blur_coarsely(plan.step, &stencil, Job { region, ..job });
        }
    }

    fn blur_coarsely(&self, step: Step, stencil: &Stencil, job: Job<'_>) {
        let channels = job.source.size().channels;
        let blurred = job.region.map(|pixels| step.samples_of(pixels));
        let shrunk = blurred.grown(stencil.reach);
        let shape = |rect: Rect| Shape::new(rect.width, rect.height, channels);

        let mut shrunk_samples = self.pool.take(shrunk.area() * channels);
        self.shrink(step, job, shrunk, &mut shrunk_samples);

        let mut blurred_samples = self.pool.take(blurred.area() * channels + resample::SLACK);
        let source = Pixels::new(&shrunk_samples, shape(shrunk));
        let target = &mut blurred_samples[..blurred.area() * channels];
        let (Ok(source), Ok(mut target)) = (source, PixelsMut::new(target, shape(blurred))) else {
            unreachable!("both buffers were sized from their shapes");
        };
        let reach = stencil.reach as isize;
        self.convolve(
            stencil,
            Job {
                source: &source,
                edge: Edge::Zero,
                region: Rect::of(shape(blurred)).shifted(reach, reach),
                target: &Shifted::new(&*target.writer(), -reach, -reach),
                memory_bytes: job.memory_bytes / 2,
            },
        );

        self.enlarge(step, &blurred_samples, blurred, job);
    }
}
