//! OpenEXR, through the blocks of the `exr` crate.
//!
//! The picture covers both the data window and the display window, so that light can spread from
//! the one into the rest of the other. All else in the file is held still compressed, and goes
//! back into an EXR output.

mod layers;
mod read;
mod write;

use exr::block::UncompressedBlock;
use exr::block::chunk::Chunk;
use exr::block::lines::LineRef;
use exr::math::Vec2;
use exr::meta::MetaData;
use exr::meta::attribute::IntegerBounds;
use rayon::prelude::*;

pub(super) use read::read;
pub(super) use write::write;

/// Blocks are compressed and decompressed in parallel, this many at a time.
const BATCH: usize = 32;

/// The file that a picture came from.
pub struct Kept {
    meta: MetaData,
    /// Left empty if the picture is all there is.
    chunks: Vec<Chunk>,
    /// The part that holds the picture, and its channels in the picture's order.
    part: usize,
    channels: Vec<usize>,
    /// Where the picture lies.
    window: Window,
}

impl Kept {
    /// The names of all channels, for a message.
    pub fn channel_names(&self) -> String {
        layers::channel_names(&self.meta.headers)
    }

    /// Hands out each row of each channel of a part, at full resolution.
    fn for_each_line(
        &self,
        part: usize,
        mut take: impl FnMut(LineRef<'_>),
    ) -> exr::error::UnitResult {
        let chunks: Vec<_> = self
            .chunks
            .iter()
            .filter(|c| c.layer_index == part)
            .collect();
        for batch in chunks.chunks(BATCH) {
            let decompress = |&chunk: &&Chunk| {
                UncompressedBlock::decompress_chunk(chunk.clone(), &self.meta, false)
            };
            let blocks: Result<Vec<_>, _> = batch.par_iter().map(decompress).collect();
            for block in blocks?
                .iter()
                .filter(|block| block.index.level == Vec2(0, 0))
            {
                block
                    .lines(&self.meta.headers[part].channels)
                    .for_each(&mut take);
            }
        }
        Ok(())
    }
}

/// A rectangle in the file's coordinates, without its right and bottom edges.
#[derive(Clone, Copy, PartialEq)]
struct Window {
    left: i64,
    top: i64,
    right: i64,
    bottom: i64,
}

impl Window {
    fn width(self) -> usize {
        (self.right - self.left) as usize
    }

    fn height(self) -> usize {
        (self.bottom - self.top) as usize
    }

    fn union(self, other: Self) -> Self {
        Self {
            left: self.left.min(other.left),
            top: self.top.min(other.top),
            right: self.right.max(other.right),
            bottom: self.bottom.max(other.bottom),
        }
    }

    /// Where `inner` starts, counted from this window's corner.
    fn offset_of(self, inner: Self) -> (usize, usize) {
        (
            (inner.left - self.left) as usize,
            (inner.top - self.top) as usize,
        )
    }
}

impl From<IntegerBounds> for Window {
    fn from(bounds: IntegerBounds) -> Self {
        let (left, top) = (bounds.position.x().into(), bounds.position.y().into());
        Self {
            left,
            top,
            right: left + bounds.size.x() as i64,
            bottom: top + bounds.size.y() as i64,
        }
    }
}
