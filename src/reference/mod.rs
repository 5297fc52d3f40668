//! The definitions, written out slowly in f64. They share no arithmetic with the fast paths.

mod blur;
mod dof;

pub(crate) use blur::{MAX_RADIUS_PX, blur};
pub(crate) use dof::depth_of_field;
