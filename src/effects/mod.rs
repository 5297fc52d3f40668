//! Whole effects on images in memory: checks, repairs and the choice of back end.

mod backend;
mod focus;
mod highlights;
mod mask;
mod renderer;
mod repair;

pub use backend::Backend;
pub use renderer::{Renderer, Report};
