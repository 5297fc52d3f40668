//! The same settings give the same picture, and the same file.

use std::time::Duration;

use roundel::compare::Compare;
use roundel::{Aperture, Backend, Blur, DepthOfField, Image, Renderer, SampleType, Shape};

use crate::scene::shots;
use crate::{bytes, codes, floats, noise, save};

fn bits(image: &Image) -> Vec<u32> {
    image.to_f32().into_iter().map(f32::to_bits).collect()
}

#[test]
fn the_cpu_gives_the_same_bits_on_any_number_of_threads() {
    let (width, height) = (421, 307);
    let source = floats(&noise(width * height * 4, 7), Shape::new(width, height, 4));
    let ramp: Vec<f32> = (0..width * height)
        .map(|at| 1.0 + (at % 97 + at / width) as f32 / 40.0)
        .collect();
    let depth = floats(&ramp, Shape::new(width, height, 1));
    let pictures = |threads| {
        let mut renderer = Renderer::new(Backend::Cpu).threads(threads);
        let mut target = Image::new_like(&source);
        let mut pictures = Vec::new();
        for radius_px in [1.5, 7.0, 19.0, 75.0] {
            renderer
                .blur(&Blur::new(radius_px), &source, &mut target)
                .unwrap();
            pictures.push(bits(&target));
        }
        let lens = DepthOfField::new(3.0, Aperture::RadiusPx(10.0));
        renderer
            .depth_of_field(&lens, &source, &depth, &mut target)
            .unwrap();
        pictures.push(bits(&target));
        pictures
    };
    let first = pictures(1);
    assert!([2, 5].into_iter().all(|threads| pictures(threads) == first));
}

#[test]
fn every_gpu_is_within_one_step_of_the_cpu() {
    let one_step = Compare::new().tolerance(1.0 / 255.0);
    for (api, mut gpu) in crate::support::gpus() {
        for shot in shots() {
            let cpu = shot.render(&mut Renderer::new(Backend::Cpu), SampleType::U8);
            let difference = one_step.images(
                &cpu.unwrap(),
                &shot.render(&mut gpu, SampleType::U8).unwrap(),
            );
            assert!(difference.matches(), "{api} {}: {difference}", shot.name);
        }
    }
}

// Scratch memory is kept between calls, and must carry nothing from one picture to the next.
#[test]
fn a_used_renderer_gives_the_same_bits_as_a_new_one() {
    let mut used = Renderer::new(Backend::Cpu);
    for shot in shots().iter().chain(shots().iter().rev()) {
        let new = shot
            .render(&mut Renderer::new(Backend::Cpu), SampleType::F32)
            .unwrap();
        assert!(
            bits(&new) == bits(&shot.render(&mut used, SampleType::F32).unwrap()),
            "{}",
            shot.name
        );
    }
}

#[test]
fn a_file_saved_a_second_later_has_the_same_bytes() {
    let image = bytes(&codes(300 * 200 * 3), Shape::new(300, 200, 3));
    let folder = tempfile::tempdir().unwrap();
    let files = |stem: &str| {
        ["png", "jpg", "tif", "webp", "exr", "hdr", "pfm"].map(|extension| {
            let path = folder.path().join(stem).with_extension(extension);
            save(&path, &image);
            (extension, std::fs::read(path).unwrap())
        })
    };
    let first = files("first");
    // Every format's timestamp counts whole seconds.
    std::thread::sleep(Duration::from_millis(1100));
    for (first, second) in first.iter().zip(files("second")) {
        assert!(*first == second, "{}", first.0);
    }
}
