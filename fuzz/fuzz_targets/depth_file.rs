//! The two formats that we parse from their first byte to their last: NumPy arrays and PFM.
#![no_main]

use std::sync::LazyLock;

use roundel::files::{Picture, Reader};
use roundel::{Image, SampleType, Shape};
use tempfile::NamedTempFile;

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if ![&b"\x93NUMPY"[..], b"Pf", b"PF"]
        .iter()
        .any(|magic| bytes.starts_with(magic))
    {
        return;
    }
    std::fs::write(FILE.path(), bytes).unwrap();
    let reader = Reader::new().max_pixels(1 << 16);
    let picture = Picture::from(Image::blank(Shape::new(8, 6, 3), SampleType::U8).unwrap());
    let _ = reader.read_bytes("input", bytes);
    let _ = reader.read_mask(FILE.path(), &picture);
    if let Ok(depth) = reader.read_depth(FILE.path()) {
        let _ = depth.extent();
        let _ = depth.fit(&picture);
    }
});
