//! Files of each kind, made here, read and written through the public API.

mod colour;
mod damage;
mod exr;
mod formats;
mod maps;
mod samples;
mod tiff;

use std::path::{Path, PathBuf};

use roundel::files::{FileError, Picture, Reader, Writer};
use roundel::{Image, SampleType, Samples, Shape};
use tempfile::TempDir;

fn folder() -> TempDir {
    tempfile::tempdir().unwrap()
}

fn read(path: &Path) -> Picture {
    Reader::new().read(path).unwrap()
}

fn decode(bytes: &[u8]) -> Result<Picture, FileError> {
    Reader::new().read_bytes("file", bytes)
}

fn save_with(writer: &Writer, picture: &Picture, folder: &TempDir, name: &str) -> PathBuf {
    let path = folder.path().join(name);
    let mut canvas = writer.canvas(&path, picture).unwrap();
    assert!(canvas.copy_from(picture));
    canvas.save().unwrap();
    path
}

fn save(picture: &Picture, folder: &TempDir, name: &str) -> PathBuf {
    save_with(&Writer::new(), picture, folder, name)
}

/// The picture after a trip through a file called `name`.
fn through(picture: &Picture, name: &str) -> Picture {
    read(&save(picture, &folder(), name))
}

fn noise(shape: Shape, sample_type: SampleType) -> Picture {
    let mut random = fastrand::Rng::with_seed(7);
    let count = 0..shape.width_px * shape.height_px * shape.channels;
    let samples = match sample_type {
        SampleType::U8 => Samples::U8(count.map(|_| random.u8(..)).collect()),
        SampleType::U16 => Samples::U16(count.map(|_| random.u16(..)).collect()),
        SampleType::F16 => Samples::F16(count.map(|_| random.u16(..0x3c00)).collect()),
        _ => Samples::F32(count.map(|_| random.f32()).collect()),
    };
    Image::new(samples, shape).unwrap().into()
}

fn bytes_picture(codes: &[u8], width_px: usize, channels: usize) -> Picture {
    let shape = Shape::new(width_px, codes.len() / width_px / channels, channels);
    Image::new(Samples::U8(codes.to_vec()), shape)
        .unwrap()
        .into()
}

fn float_picture(values: &[f32], width_px: usize, channels: usize) -> Picture {
    let shape = Shape::new(width_px, values.len() / width_px / channels, channels);
    Image::from_f32(values.to_vec(), shape).unwrap().into()
}

fn codes(picture: &Picture) -> Vec<u16> {
    match picture.image().samples() {
        Samples::U8(codes) => codes.iter().map(|&code| code.into()).collect(),
        Samples::U16(codes) => codes.clone(),
        _ => panic!("{picture:?} holds floats"),
    }
}

#[track_caller]
fn assert_near<T: Copy + Into<f32> + std::fmt::Debug>(got: &[T], want: &[T], tolerance: f32) {
    assert_eq!(got.len(), want.len());
    for (index, (&a, &b)) in got.iter().zip(want).enumerate() {
        let miss = (a.into() - b.into()).abs();
        assert!(miss <= tolerance, "sample {index} is {a:?}, not {b:?}");
    }
}

/// A PNG of one row, with whatever chunks `tag` adds.
fn png_row(codes: &[u8], colour: png::ColorType, tag: impl FnOnce(&mut png::Info<'_>)) -> Vec<u8> {
    let mut info = png::Info::with_size((codes.len() / colour.samples()) as u32, 1);
    info.color_type = colour;
    tag(&mut info);
    let mut file = Vec::new();
    let encoder = png::Encoder::with_info(&mut file, info).unwrap();
    encoder
        .write_header()
        .unwrap()
        .write_image_data(codes)
        .unwrap();
    file
}
