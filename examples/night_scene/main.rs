//! Ray-traces `assets/night.exr`: a lantern on a café table, with a city across the river.
//!
//! ```sh
//! cargo run --release --example night_scene [FILE.exr]
//! ```
//!
//! Lengths are in metres. The camera is at the origin and looks along z, with y up.

mod bulb;
mod city;
mod noise;
mod shapes;
mod terrace;
mod vector;

use exr::prelude::{Encoding, Image, SpecificChannels, Vec2, WritableImage, f16};
use rayon::prelude::*;

use city::City;
use shapes::Ray;
use terrace::Terrace;
use vector::{Vector, vector};

const WIDTH_PX: usize = 1280;
const HEIGHT_PX: usize = 720;
/// A 56 mm lens on a 36 mm sensor.
const FOCAL_LENGTH_PX: f32 = 2000.0;
/// The frame is shifted and not tilted, so that towers stay upright.
const HORIZON_PX: f32 = 385.0;
const RAYS_PER_PIXEL: usize = 13;

/// The point at `depth_m` that the camera sees at a pixel.
fn seen_at(x_px: f32, y_px: f32, depth_m: f32) -> Vector {
    let offset_px = vector(
        x_px - WIDTH_PX as f32 / 2.0,
        HORIZON_PX - y_px,
        FOCAL_LENGTH_PX,
    );
    offset_px * (depth_m / FOCAL_LENGTH_PX)
}

/// The light and the depth at a point of the picture. `spread`, from -1 to 1, picks one of the
/// directions in a soft shadow or a rough reflection.
fn look(terrace: &Terrace, city: &City, x_px: f32, y_px: f32, spread: f32) -> (Vector, f32) {
    let ray = Ray::new(Vector::ZERO, seen_at(x_px, y_px, 1.0));
    let (light, distance_m) = terrace
        .look(&ray, spread)
        .unwrap_or_else(|| city.look(&ray, spread));
    (light, ray.at(distance_m).z.min(city::SKY_M))
}

/// Colour is the mean over the pixel. Depth is that of its centre, as renderers write it.
fn pixel(terrace: &Terrace, city: &City, x_px: f32, y_px: f32) -> (f16, f16, f16, f16) {
    let mut light = Vector::ZERO;
    for ray in 0..RAYS_PER_PIXEL {
        // Every pixel has the same lattice of rays: noise would not compress.
        let share = |step| ((ray * step % RAYS_PER_PIXEL) as f32 + 0.5) / RAYS_PER_PIXEL as f32;
        let spread = 2.0 * share(3) - 1.0;
        light += look(terrace, city, x_px + share(1), y_px + share(5), spread).0;
    }
    let Vector { x, y, z } = light * (1.0 / RAYS_PER_PIXEL as f32);
    let depth_m = look(terrace, city, x_px + 0.5, y_px + 0.5, 0.0).1;
    // About as coarse as 8 bits of sRGB, at any brightness.
    let [r, g, b] = [x, y, z].map(|value| rounded(value, value.max(0.001).sqrt() / 70.0));
    (r, g, b, rounded(depth_m, depth_m / 300.0))
}

/// Rounds to the power of two nearest `step`. The zero bits bring the file under a megabyte.
fn rounded(value: f32, step: f32) -> f16 {
    let step = step.log2().round().exp2();
    f16::from_f32((value / step).round() * step)
}

fn main() -> exr::error::UnitResult {
    let path = std::env::args_os()
        .nth(1)
        .unwrap_or("assets/night.exr".into());
    let (terrace, city) = (Terrace::new(), City::new());
    let pixels: Vec<_> = (0..WIDTH_PX * HEIGHT_PX)
        .into_par_iter()
        .map(|at| {
            pixel(
                &terrace,
                &city,
                (at % WIDTH_PX) as f32,
                (at / WIDTH_PX) as f32,
            )
        })
        .collect();

    let channels = SpecificChannels::build()
        .with_channel("R")
        .with_channel("G")
        .with_channel("B")
        .with_channel("Z")
        .with_pixel_fn(|Vec2(x, y)| pixels[y * WIDTH_PX + x]);
    Image::from_encoded_channels((WIDTH_PX, HEIGHT_PX), Encoding::SMALL_LOSSLESS, channels)
        .write()
        .to_file(path)
}
