//! TIFF. The `tiff` crate finds and decompresses the samples; what they mean is worked out here,
//! since it knows only some of the kinds that programs write.

mod disguise;
mod layout;
mod metadata;
mod read;
mod write;

use tiff::TiffError;
use tiff::tags::Tag;

pub(super) use read::read;
pub(super) use write::write;

use crate::files::{FileErrorKind, Result};

type Decoder<'a> = tiff::decoder::Decoder<disguise::Disguised<'a>>;

fn failed(error: TiffError) -> FileErrorKind {
    match error {
        TiffError::IoError(error) => FileErrorKind::reading(error),
        TiffError::UnsupportedError(cause) => refused(cause),
        other => FileErrorKind::damaged(other),
    }
}

fn refused(cause: impl std::fmt::Display) -> FileErrorKind {
    FileErrorKind::Unsupported(format!(
        "this kind of TIFF cannot be read ({cause}); save it as RGB with LZW or ZIP compression"
    ))
}

fn tag(decoder: &mut Decoder<'_>, tag: Tag) -> Result<Vec<u64>> {
    let values = decoder.find_tag_unsigned_vec(tag).map_err(failed)?;
    Ok(values.unwrap_or_default())
}

fn first(decoder: &mut Decoder<'_>, name: Tag) -> Result<Option<u64>> {
    Ok(tag(decoder, name)?.first().copied())
}
