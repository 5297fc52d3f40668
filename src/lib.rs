//! Lens blur.

mod rows;

mod kernel;

pub use kernel::{Component, Kernel, KernelError};

pub use rows::{Shape, Source, Target};
