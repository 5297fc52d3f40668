//! TIFF. The `tiff` crate finds and decompresses the samples; what they mean is worked out here,
//! since it knows only some of the kinds that programs write.

mod disguise;
mod layout;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
