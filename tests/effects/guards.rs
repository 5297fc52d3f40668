//! Bad pixels and bad settings.

use roundel::{
    Aperture, Backend, Blur, DepthKind, DepthOfField, Error, Image, Lens, Renderer, Shape,
};

use crate::support::*;

#[test]
fn broken_pixels_are_counted_and_do_not_spread() {
    let shape = Shape::new(50, 30, 3);
    let source = picture(shape, |x, y, _| match (x, y) {
        (0, 0) => f32::NAN,
        (20, 9) => f32::INFINITY,
        (49, 29) => f32::NEG_INFINITY,
        _ => 0.5,
    });
    for (name, mut renderer) in fast_paths() {
        let mut target = Image::new_like(&source);
        let report = renderer
            .blur(&Blur::new(6.0), &source, &mut target)
            .unwrap();
        assert_eq!(report.repaired_pixels, 3, "{name}");
        assert!(max_error(&target.to_f32(), &[0.5; 4500]) < 1e-5, "{name}");
    }
}

#[test]
fn the_largest_float_comes_out_as_it_went_in() {
    let source = picture(Shape::new(20, 20, 1), |_, _, _| f32::MAX);
    for (name, mut renderer) in fast_paths() {
        let result = blurred(&mut renderer, &Blur::new(15.0), &source);
        assert!(
            max_error(&result, &source.to_f32()) < 1e-4 * f32::MAX,
            "{name}"
        );
    }
}

#[test]
fn bad_settings_are_typed_errors_and_the_renderer_still_works() {
    let (source, depth) = (
        noise_image(Shape::new(8, 8, 3), 1),
        noise_image(Shape::new(8, 8, 1), 2),
    );
    let (mut renderer, mut target) = (Renderer::new(Backend::Cpu), Image::new_like(&source));
    let mut blur = |blur: Blur| renderer.blur(&blur, &source, &mut target);
    assert!(matches!(
        blur(Blur::new(f32::NAN)),
        Err(Error::Setting { name: "radius", .. })
    ));
    assert!(matches!(
        blur(Blur::new(-1.0)),
        Err(Error::Setting { name: "radius", .. })
    ));
    assert!(matches!(
        blur(Blur::new(1e9)),
        Err(Error::RadiusLimit { .. })
    ));
    assert!(matches!(
        blur(Blur::new(1.0).highlights(99.0)),
        Err(Error::Setting {
            name: "highlights",
            ..
        })
    ));
    assert_eq!(blur(Blur::new(4096.0)).unwrap().backend, Backend::Cpu);

    let lens = |focus_m| DepthOfField::new(focus_m, Aperture::Lens(Lens::new(50.0, 2.0)));
    let mut focus = |settings: DepthOfField, depth: &Image| {
        renderer.depth_of_field(&settings, &source, depth, &mut target)
    };
    assert!(matches!(
        focus(lens(0.04), &depth),
        Err(Error::FocusTooNear { .. })
    ));
    assert_eq!(
        focus(lens(1.0).depth_kind(DepthKind::NearWhite), &depth),
        Err(Error::LensNeedsDistance)
    );
    assert!(matches!(
        focus(lens(1.0), &source),
        Err(Error::Shape {
            name: "depth map",
            ..
        })
    ));
    assert!(focus(lens(f32::INFINITY), &depth).is_ok());
}

// Mesa would cut the loop short, and return a dark picture as if all were well.
#[test]
fn a_disc_too_wide_for_a_shader_is_refused() {
    let source = noise_image(Shape::new(4, 4, 1), 3);
    for (name, gpu) in gpus() {
        let (mut gpu, mut target) = (gpu.radius_limit_px(5e4), Image::new_like(&source));
        let result = gpu.blur(&Blur::new(4e4).exact(true), &source, &mut target);
        assert!(matches!(result, Err(Error::Gpu(_))), "{name}: {result:?}");
    }
}
