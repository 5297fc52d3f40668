//! Screenshot tests: the comparison, the golden helper, our own goldens, and repeatable output.

mod command;
mod comparison;
mod goldens;
mod helper;
mod repeatable;
mod scene;
#[path = "../support/mod.rs"]
mod support;

use std::path::Path;

use roundel::files::{Picture, Writer};
use roundel::{Image, Samples, Shape};

fn noise(count: usize, seed: u64) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| random.f32()).collect()
}

/// 8-bit noise that leaves room to add 50.
fn codes(count: usize) -> Vec<u8> {
    noise(count, 1)
        .into_iter()
        .map(|value| (200.0 * value) as u8)
        .collect()
}

fn bytes(codes: &[u8], shape: Shape) -> Image {
    Image::new(Samples::U8(codes.to_vec()), shape).unwrap()
}

fn floats(values: &[f32], shape: Shape) -> Image {
    Image::from_f32(values.to_vec(), shape).unwrap()
}

fn save(path: &Path, image: &Image) {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    let picture = Picture::from(image.clone());
    let mut canvas = Writer::new().canvas(path, &picture).unwrap();
    assert!(canvas.copy_from(&picture));
    canvas.save().unwrap();
}
