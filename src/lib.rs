//! Lens blur.

#[allow(dead_code, reason = "each feature uses its own part")]
mod atomic;
mod pixels;
mod rows;

mod cpu;
mod effects;
mod error;
mod kernel;
mod machine;
mod plan;
#[cfg(any(feature = "gpu-common", feature = "shaders"))]
#[cfg_attr(not(all(feature = "gpu-common", feature = "shaders")), allow(dead_code, reason = "each of the two uses its own part"))]
mod recipe;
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
#[cfg(feature = "gpu-common")]
pub mod gpu;
#[cfg(feature = "shaders")]
pub mod shaders;

pub use effects::{Backend, Renderer, Report, adapters, instruction_set};
pub use machine::{Adapter, Cost};
pub use error::Error;
pub use kernel::{Component, Kernel, KernelError};
pub use settings::{Aperture, Blur, DepthEncoding, DepthKind, DepthOfField, Edge, Lens, Quality};

pub use pixels::{Image, Pixels, PixelsMut, SampleType, Samples, ShapeError, Transfer};
pub use rows::{Shape, Source, Target};
