//! The pass as an engine uses it, on a device with default limits and no features.

mod depth;
#[cfg(all(feature = "shaders", feature = "wgpu-31"))]
mod export;
mod frames;
mod host;
mod misuse;
mod steady;
#[path = "../support/mod.rs"]
mod support;
