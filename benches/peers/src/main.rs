//! Times other Rust blurs, and this machine's own limits, for `benches/report.py`.
//!
//! Each argument is a radius in pixels. It prints one JSON object.

mod machine;

use std::time::Instant;

use libblur::{
    BlurImage, BlurImageMut, EdgeMode, FastBlurChannels, KernelShape, Scalar, ThreadingPolicy,
};

const WIDTH: usize = 1920;
const HEIGHT: usize = 1080;

/// The `bokeh` crate takes several seconds a run by here, and its time grows with the radius.
const BOKEH_MAX_RADIUS_PX: usize = 32;

fn best_ms(runs: usize, mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let start = Instant::now();
        work();
        1e3 * start.elapsed().as_secs_f64()
    };
    (0..runs).map(time).fold(f64::MAX, f64::min)
}

fn noise() -> Vec<f32> {
    let sample =
        |index: usize| ((index as u32).wrapping_mul(2_654_435_761) >> 8) as f32 / 16_777_216.0;
    (0..WIDTH * HEIGHT * 3).map(sample).collect()
}

/// With the smallest square that holds the disc.
fn libblur_ms(samples: &[f32], radius_px: usize) -> f64 {
    let side = 2 * radius_px + 1;
    let inside = |at: usize| {
        (at % side).abs_diff(radius_px).pow(2) + (at / side).abs_diff(radius_px).pow(2)
            <= radius_px.pow(2)
    };
    let count = (0..side * side).filter(|&at| inside(at)).count() as f32;
    let disc: Vec<f32> = (0..side * side)
        .map(|at| f32::from(inside(at)) / count)
        .collect();
    let (width, height, rgb) = (WIDTH as u32, HEIGHT as u32, FastBlurChannels::Channels3);
    let (source, mut target) = (
        BlurImage::borrow(samples, width, height, rgb),
        BlurImageMut::alloc(width, height, rgb),
    );
    best_ms(5, || {
        let (shape, edge) = (KernelShape::new(side, side), EdgeMode::Reflect.as_2d());
        libblur::filter_2d_rgb_fft::<f32, f32>(
            &source,
            &mut target,
            &disc,
            shape,
            edge,
            Scalar::default(),
            ThreadingPolicy::Adaptive,
        )
        .expect("libblur takes the image");
    })
}

/// It only takes RGBA in f64.
fn bokeh_ms(samples: &[f32], radius_px: usize) -> f64 {
    let mut pixels: Vec<[f64; 4]> = samples
        .chunks(3)
        .map(|rgb| [rgb[0], rgb[1], rgb[2], 1.0].map(f64::from))
        .collect();
    best_ms(2, || {
        bokeh::bokeh_blur(
            &mut pixels,
            WIDTH,
            HEIGHT,
            radius_px as f64,
            &bokeh::params::KERNEL5_PARAM_SET,
            1.0,
        )
    })
}

fn main() -> Result<(), std::num::ParseIntError> {
    let radii_px = std::env::args()
        .skip(1)
        .map(|text| text.parse())
        .collect::<Result<Vec<usize>, _>>()?;
    let samples = noise();
    let times = |time: fn(&[f32], usize) -> f64, most_px: usize| {
        let timed = radii_px.iter().filter(|&&px| px <= most_px);
        timed
            .map(|&px| format!("\"{px}\": {}", time(&samples, px)))
            .collect::<Vec<_>>()
            .join(", ")
    };
    println!(
        "{{\"copy_ms\": {}, \"peak_multiply_adds_per_s\": {}, \"libblur\": {{{}}}, \"bokeh\": {{{}}}}}",
        machine::copy_ms(&samples),
        machine::peak_multiply_adds_per_s(),
        times(libblur_ms, usize::MAX),
        times(bokeh_ms, BOKEH_MAX_RADIUS_PX),
    );
    Ok(())
}
