//! Shows the decoder every TIFF as plain bands of samples.
//!
//! It refuses palettes, and depths such as 12 bits, although it can decompress them. So it reads
//! the file through a view in which the first directory says "grey", and in which a sample of an
//! odd depth is that many samples of one bit. The image is also as wide as its tiles there, since
//! the decoder fails on some tiles that it has to crop.

use std::io::{self, Read, Seek, SeekFrom};

use tiff::tags::Tag;

use crate::files::codecs::Input;
use crate::files::format::camera_raw;
use crate::files::{FileErrorKind, Result};

const DNG_VERSION: Tag = Tag::Unknown(50706);
const COLOUR_FILTER_ARRAY: u64 = 32803;
const SHORT: u64 = 3;
const LONG: u64 = 4;

pub(super) struct Disguised<'a> {
    input: &'a mut dyn Input,
    position: u64,
    /// The entries of the first directory as the decoder sees them, and where they lie.
    entries: Vec<u8>,
    entries_at: u64,
    /// 4, or 8 in a BigTIFF.
    word: usize,
    pub little_endian: bool,
    /// For files that store bits least significant first. Set it once the tags have been read.
    pub reverse_bits: bool,
    /// What the file really says.
    pub photometric: u64,
    pub bits: u64,
    pub width_px: u64,
    /// How many times too wide the decoder takes the image to be.
    pub stretch: u32,
}

impl<'a> Disguised<'a> {
    pub fn new(input: &'a mut dyn Input) -> Result<Self> {
        let mut magic = [0; 4];
        input.read_exact(&mut magic)?;
        let mut file = Self {
            input,
            position: 0,
            entries: Vec::new(),
            entries_at: 0,
            word: if magic.contains(&b'+') { 8 } else { 4 },
            little_endian: magic[0] == b'I',
            reverse_bits: false,
            photometric: 1,
            bits: 1,
            width_px: 0,
            stretch: 1,
        };
        let directory_at = file.number_at(file.word as u64, file.word)?;
        let count_bytes = if file.word == 8 { 8 } else { 2 };
        let count = file.number_at(directory_at, count_bytes)?.min(65_535);
        file.entries_at = directory_at + count_bytes as u64;
        file.entries = vec![0; count as usize * file.entry_bytes()];
        file.input.read_exact(&mut file.entries)?;

        file.photometric = file.first(Tag::PhotometricInterpretation)?.unwrap_or(1);
        file.bits = file.first(Tag::BitsPerSample)?.unwrap_or(1);
        // Raw files lead with a thumbnail, which must not be mistaken for the photograph.
        let is_thumbnail = file.first(Tag::NewSubfileType)? == Some(1);
        if file.entry(DNG_VERSION).is_some()
            || file.photometric == COLOUR_FILTER_ARRAY
            || (is_thumbnail && file.entry(Tag::SubIfd).is_some())
        {
            return Err(camera_raw());
        }

        file.set(Tag::PhotometricInterpretation, SHORT, 1);
        if file.bits < 64 && ![1, 2, 4, 8, 16, 32].contains(&file.bits) {
            file.stretch = file.bits.max(1) as u32;
            file.set(Tag::BitsPerSample, SHORT, 1);
        }
        file.width_px = file.first(Tag::ImageWidth)?.unwrap_or(0);
        let tile_width = file.first(Tag::TileWidth)?.unwrap_or(1);
        let whole_tiles = file.width_px.checked_next_multiple_of(tile_width);
        for (tag, width) in [
            (Tag::ImageWidth, whole_tiles.unwrap_or(0)),
            (Tag::TileWidth, tile_width),
        ] {
            let width = u32::try_from(width.saturating_mul(file.stretch.into()));
            let width = width.map_err(|_| FileErrorKind::damaged("its width is absurd"))?;
            file.set(tag, LONG, width.into());
        }
        file.rewind()?;
        Ok(file)
    }

    /// An entry is a tag and a type of two bytes each, then a count and a value of a word each.
    fn entry_bytes(&self) -> usize {
        4 + 2 * self.word
    }

    fn number(&self, bytes: &[u8]) -> u64 {
        let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self.little_endian {
            true => bytes.iter().rev().fold(0, push),
            false => bytes.iter().fold(0, push),
        }
    }

    fn number_at(&mut self, offset: u64, size: usize) -> Result<u64> {
        let mut bytes = [0; 8];
        let found = self.input.seek(SeekFrom::Start(offset));
        found.map_err(|_| FileErrorKind::CutOff)?;
        self.input.read_exact(&mut bytes[..size])?;
        Ok(self.number(&bytes[..size]))
    }

    fn entry(&self, tag: Tag) -> Option<usize> {
        let mut starts = (0..self.entries.len()).step_by(self.entry_bytes());
        // Of duplicates, the decoder takes the last.
        starts.rfind(|&at| self.number(&self.entries[at..at + 2]) == u64::from(tag.to_u16()))
    }

    /// The first of a tag's integers.
    fn first(&mut self, tag: Tag) -> Result<Option<u64>> {
        let Some(at) = self.entry(tag) else {
            return Ok(None);
        };
        let (count, value) = self.entries[at + 4..][..2 * self.word].split_at(self.word);
        let size = match self.number(&self.entries[at + 2..at + 4]) {
            1 => 1,
            SHORT => 2,
            LONG => 4,
            _ => self.word,
        };
        if self.number(count) <= (self.word / size) as u64 {
            return Ok(Some(self.number(&value[..size])));
        }
        self.number_at(self.number(value), size).map(Some)
    }

    fn set(&mut self, tag: Tag, kind: u64, value: u64) {
        let Some(at) = self.entry(tag) else { return };
        let size = if kind == SHORT { 2 } else { 4 };
        let word = self.word;
        for (offset, size, number) in [(2, 2, kind), (4, word, 1), (4 + word, size, value)] {
            let field = &mut self.entries[at + offset..][..size];
            field.copy_from_slice(&number.to_le_bytes()[..size]);
            if !self.little_endian {
                field.reverse();
            }
        }
    }
}

impl Read for Disguised<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        let (start, end) = (self.position, self.position + count as u64);
        let entries_end = self.entries_at + self.entries.len() as u64;
        for at in start.max(self.entries_at)..end.min(entries_end) {
            buffer[(at - start) as usize] = self.entries[(at - self.entries_at) as usize];
        }
        if self.reverse_bits {
            (buffer[..count].iter_mut()).for_each(|byte| *byte = byte.reverse_bits());
        }
        self.position = end;
        Ok(count)
    }
}

impl Seek for Disguised<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.input.seek(to)?;
        Ok(self.position)
    }
}
