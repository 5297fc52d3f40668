//! Chooses where work runs, and moves it to the CPU if the GPU fails.

use crate::cpu::Cpu;
use crate::error::Error;
use crate::plan::{DepthPlan, Plan};
use crate::reference;
use crate::region::{DepthJob, Job, Rect};
use crate::settings::Blur;

/// Where a [`Renderer`](crate::Renderer) works.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU where it pays, or else the CPU. It never uses a software adapter, and it
    /// finishes on the CPU if the GPU fails.
    #[default]
    Auto,
    /// Any adapter, a software one too, or an error.
    Gpu,
    /// The tuned CPU path. Its result is the same bits for any threads and memory budget.
    Cpu,
    /// The definition, in f64 and very slowly, for checking the others.
    Reference,
}

/// The back ends of one renderer, with what they keep between calls.
#[derive(Default)]
pub(super) struct Backends {
    pub choice: Backend,
    pub cpu: Cpu,
    pub used: Backend,
    pub gpu_failure: Option<String>,
}

impl Backends {
    pub fn prepare(&mut self) -> Result<(), Error> {
        if self.choice == Backend::Gpu {
            return Err(Error::NoGpu("this build has no GPU path".into()));
        }
        Ok(())
    }

    pub fn blur(&mut self, settings: &Blur, plan: &Plan, job: Job<'_>) -> Result<(), Error> {
        self.prepare()?;
        if self.choice == Backend::Reference {
            reference::blur(&settings.kernel, f64::from(settings.radius_px), job);
        } else {
            self.cpu.blur(plan, job);
        }
        Ok(())
    }

    pub fn depth_of_field(&mut self, plan: &DepthPlan, job: DepthJob<'_>) -> Result<(), Error> {
        self.prepare()?;
        if self.choice == Backend::Reference {
            let layers = self.cpu.layers(plan, &job, Rect::of(job.source.size()));
            reference::depth_of_field(plan, |x, y| layers.pixel(x, y), job);
        } else {
            self.cpu.depth_of_field(plan, job);
        }
        Ok(())
    }
}
