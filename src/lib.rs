//! Lens blur.

#[allow(dead_code, reason = "each feature uses its own part")]
mod atomic;
mod pixels;
mod rows;

mod kernel;

#[cfg(feature = "design")]
pub mod design;

pub use kernel::{Component, Kernel, KernelError};

pub use pixels::{Image, Pixels, PixelsMut, SampleType, Samples, ShapeError, Transfer};
pub use rows::{Shape, Source, Target};
