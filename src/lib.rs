//! Lens blur.

#[allow(dead_code, reason = "each feature uses its own part")]
mod atomic;
mod pixels;
mod rows;

mod cpu;
mod effects;
mod error;
mod kernel;
mod plan;
mod reference;
mod region;
mod settings;

#[cfg(feature = "compare")]
pub mod compare;
#[cfg(feature = "design")]
pub mod design;
#[cfg(feature = "files")]
pub mod files;
#[cfg(feature = "golden")]
pub mod golden;

pub use effects::{Backend, Renderer, Report};
pub use error::Error;
pub use kernel::{Component, Kernel, KernelError};
pub use settings::{Aperture, Blur, DepthKind, DepthOfField, Edge, Lens, Quality};

pub use pixels::{Image, Pixels, PixelsMut, SampleType, Samples, ShapeError, Transfer};
pub use rows::{Shape, Source, Target};
