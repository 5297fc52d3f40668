//! Blur and depth of field through `Renderer`, on the CPU, each GPU API and the reference.

mod blur;
mod depth_of_field;
mod guards;
#[path = "../support/mod.rs"]
mod support;
mod tiles;
