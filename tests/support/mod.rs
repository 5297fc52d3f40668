//! What several test programs share.
#![allow(dead_code, reason = "each program uses its own part")]

use std::io::Write;

use roundel::{Adapter, Backend, Blur, DepthOfField, Image, Renderer, Shape};

/// Says that something could not be tested here. In CI that is a failure.
pub fn skip(missing: &str) {
    assert!(std::env::var_os("CI").is_none(), "CI needs {missing}");
    // Written past the test harness, which would swallow `eprintln!`.
    let test = std::thread::current().name().unwrap_or("?").to_owned();
    let _ = writeln!(std::io::stderr(), "SKIPPED in {test}: needs {missing}");
}

/// The best adapter of each graphics API.
pub fn adapters() -> Vec<Adapter> {
    let mut adapters: Vec<Adapter> = Vec::new();
    for adapter in roundel::adapters() {
        if adapters.iter().all(|known| known.api != adapter.api) {
            adapters.push(adapter);
        }
    }
    let has = |api: &str| adapters.iter().any(|adapter| adapter.api == api);
    if adapters.is_empty() || cfg!(target_os = "linux") && !(has("vulkan") && has("gl")) {
        skip("a Vulkan and a GL adapter");
    }
    adapters
}

pub fn gpus() -> Vec<(String, Renderer)> {
    let open = |adapter: Adapter| {
        (
            adapter.api.clone(),
            Renderer::new(Backend::Gpu).adapter(adapter),
        )
    };
    adapters().into_iter().map(open).collect()
}

/// The CPU, and then each GPU.
pub fn fast_paths() -> Vec<(String, Renderer)> {
    let mut paths = gpus();
    paths.insert(0, ("cpu".into(), Renderer::new(Backend::Cpu)));
    paths
}

pub fn picture(shape: Shape, mut value: impl FnMut(usize, usize, usize) -> f32) -> Image {
    let (width, channels) = (shape.width_px, shape.channels);
    let count = width * shape.height_px * channels;
    let samples =
        (0..count).map(|at| value(at / channels % width, at / channels / width, at % channels));
    Image::from_f32(samples.collect(), shape).unwrap()
}

pub fn noise_image(shape: Shape, seed: u64) -> Image {
    let mut random = fastrand::Rng::with_seed(seed);
    picture(shape, |_, _, _| random.f32())
}

pub fn blurred(renderer: &mut Renderer, blur: &Blur, source: &Image) -> Vec<f32> {
    let mut target = Image::new_like(source);
    renderer.blur(blur, source, &mut target).unwrap();
    target.to_f32()
}

pub fn focused(
    renderer: &mut Renderer,
    settings: &DepthOfField,
    source: &Image,
    depth: &Image,
) -> Vec<f32> {
    let mut target = Image::new_like(source);
    renderer
        .depth_of_field(settings, source, depth, &mut target)
        .unwrap();
    target.to_f32()
}

/// NaN counts as an infinite error.
pub fn max_error(a: &[f32], b: &[f32]) -> f32 {
    assert_eq!(a.len(), b.len());
    let error = |(a, b): (&f32, &f32)| {
        if (a - b).is_nan() {
            f32::INFINITY
        } else {
            (a - b).abs()
        }
    };
    a.iter().zip(b).map(error).fold(0.0, f32::max)
}

pub fn peak(samples: &[f32]) -> f32 {
    samples.iter().copied().fold(0.0, f32::max)
}

/// The radius of an even disc that holds as much as a light's image does at its plateau.
pub fn disc_radius_px(samples: &[f32]) -> f32 {
    let mut lit: Vec<f32> = samples
        .iter()
        .copied()
        .filter(|&v| v > 0.5 * peak(samples))
        .collect();
    lit.sort_by(f32::total_cmp);
    let half = 0.5 * lit[lit.len() / 2];
    (samples.iter().filter(|&&v| v > half).count() as f32 / std::f32::consts::PI).sqrt()
}
