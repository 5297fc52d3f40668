//! Lens blur.

mod rows;

mod kernel;

pub use kernel::{Component, Kernel};

pub use rows::{Shape, Source, Target};
