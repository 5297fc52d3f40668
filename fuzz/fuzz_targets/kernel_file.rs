//! A kernel file is refused, or it survives a round trip and blurs to finite values.
#![no_main]

use roundel::{Backend, Blur, Image, Kernel, Renderer, Shape};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(kernel) = Kernel::from_json(text) else {
        return;
    };
    assert_eq!(Kernel::from_json(&kernel.to_json()).unwrap(), kernel);

    let source = Image::from_f32(vec![0.0, 1.0, 0.0, 0.5], Shape::new(2, 2, 1)).unwrap();
    let mut target = Image::new_like(&source);
    let blur = Blur::new((text.len() % 64) as f32 / 3.0).kernel(kernel);
    Renderer::new(Backend::Cpu)
        .blur(&blur, &source, &mut target)
        .unwrap();
    assert!(target.to_f32().iter().all(|value| value.is_finite()));
});
