use roundel::compare::Compare;
use roundel::{Image, Samples, Shape};

use crate::{bytes, codes, floats, noise};

const RGB: Shape = Shape::new(50, 40, 3);
const RGBA: Shape = Shape::new(50, 40, 4);

// Sums and means miss the first two, and a comparison that clips misses the highlight.
#[test]
fn every_kind_of_damage_is_seen() {
    let mut golden = noise(8000, 2);
    golden[401] = 20.0;
    type Spoil = fn(&mut [f32]);
    let damage: [(&str, Spoil); 6] = [
        ("shift", |values| values.rotate_right(4)),
        ("swap", |values| {
            values.chunks_mut(4).for_each(|pixel| pixel.swap(0, 2))
        }),
        ("highlight", |values| values[401] = 10.0),
        ("alpha", |values| values[7] += 0.1),
        ("NaN", |values| values[7999] = f32::NAN),
        ("infinity", |values| values[0] = f32::INFINITY),
    ];
    let compare = Compare::new().tolerance(2.0 / 255.0);
    let expected = floats(&golden, RGBA);
    assert!(compare.images(&expected, &expected).matches());
    for (name, spoil) in damage {
        let mut values = golden.clone();
        spoil(&mut values);
        let actual = floats(&values, RGBA);
        assert!(!compare.images(&expected, &actual).matches(), "{name}");
        assert!(!compare.images(&actual, &expected).matches(), "{name}");
    }
}

#[test]
fn no_setting_excuses_a_nan_or_another_size() {
    let lenient = Compare::new().tolerance(f64::INFINITY).allow(u64::MAX);
    let nan = floats(&[f32::NAN, 0.0], Shape::new(2, 1, 1));
    let both = lenient.images(&nan, &nan);
    assert!(!both.matches() && (both.nan_pixels, both.differing_pixels) == (1, 1));

    let [wide, tall] = [(3, 2), (2, 3)].map(|(x, y)| floats(&[0.0; 6], Shape::new(x, y, 1)));
    let turned = lenient.images(&wide, &tall);
    assert!(!turned.matches() && turned.differing_pixels == 4);
    assert_eq!(turned.to_string(), "the size is 2x3, not 3x2");
}

#[test]
fn equal_infinities_match_and_the_least_error_does_not() {
    let shape = Shape::new(2, 1, 1);
    let [a, b] = [0.0, 1e-40].map(|value| floats(&[f32::INFINITY, value], shape));
    assert_eq!(Compare::new().images(&a, &a).to_string(), "identical");
    assert_eq!(
        Compare::new()
            .tolerance(f64::NAN)
            .images(&a, &b)
            .differing_pixels,
        1
    );
}

#[test]
fn the_figures_are_those_worked_out_by_hand() {
    let mut changed = codes(6000);
    (4..7).for_each(|x| changed[3 * (3 * 50 + x) + 1] += 10);
    let (expected, actual) = (bytes(&codes(6000), RGB), bytes(&changed, RGB));
    let difference = Compare::new().images(&expected, &actual);
    assert_eq!(
        (difference.differing_pixels, difference.max_error_at),
        (3, Some((4, 3)))
    );
    assert_eq!(difference.max_error, 10.0 / 255.0);
    let psnr_db = 10.0 * (6000.0 / 3.0 * 25.5f64.powi(2)).log10();
    assert!((difference.psnr_db - psnr_db).abs() < 1e-9);
    assert!(Compare::new().allow(3).images(&expected, &actual).matches());
    assert!(!Compare::new().allow(2).images(&expected, &actual).matches());
}

// Dividing before subtracting would round some of these over the tolerance.
#[test]
fn a_tolerance_of_n_steps_passes_n_steps_from_any_code_and_no_more() {
    for steps in 1..=20 {
        let low: Vec<u8> = (0..=255 - steps).collect();
        let high: Vec<u8> = (steps..=255).collect();
        let shape = Shape::new(low.len(), 1, 1);
        let differing = |steps: u8| {
            let compare = Compare::new().tolerance(f64::from(steps) / 255.0);
            compare
                .images(&bytes(&low, shape), &bytes(&high, shape))
                .differing_pixels
        };
        assert_eq!(
            (differing(steps), differing(steps - 1)),
            (0, low.len() as u64)
        );
    }
}

#[test]
fn one_picture_matches_itself_in_any_type_and_layout() {
    let shape = |channels| Shape::new(2, 1, channels);
    let grey = bytes(&[0, 188], shape(1));
    let deep = Image::new(Samples::U16(vec![0, 65535, 188 * 257, 65535]), shape(2)).unwrap();
    for other in [deep, bytes(&[0, 0, 0, 255, 188, 188, 188, 255], shape(4))] {
        assert!(Compare::new().images(&grey, &other).matches());
    }
    // Code 188 of sRGB is 0.502886 in linear light, and 0x3806 is the nearest half float.
    let half = Image::new(Samples::F16(vec![0, 0x3806]), shape(1)).unwrap();
    for other in [half, floats(&[0.0, 0.502_886], shape(1))] {
        assert!(
            Compare::new()
                .tolerance(1e-4)
                .images(&grey, &other)
                .matches()
        );
    }
    assert!(
        !Compare::new()
            .images(&grey, &bytes(&[0, 254, 188, 255], shape(2)))
            .matches()
    );
}

#[test]
fn ssim_ranks_lost_structure_below_a_small_offset_even_above_white() {
    for gain in [0.9, 30.0] {
        let values: Vec<f32> = noise(6000, 3)
            .iter()
            .map(|v| gain * (0.1 + 0.9 * v))
            .collect();
        let brighter: Vec<f32> = values.iter().map(|value| value * 1.01).collect();
        let mut shifted = values.clone();
        shifted.rotate_right(3);
        let ssim = |other| {
            Compare::new()
                .images(&floats(&values, RGB), &floats(other, RGB))
                .ssim
        };
        assert_eq!(ssim(&values), Some(1.0));
        assert!(
            ssim(&brighter) > Some(0.95) && ssim(&shifted) < Some(0.2),
            "{gain}"
        );
    }
}

#[test]
fn the_heat_map_tells_each_kind_of_pixel_apart() {
    let expected = floats(&[0.0; 5], Shape::new(5, 1, 1));
    let actual = floats(&[0.0, 0.01, 0.2, 0.9, f32::NAN, 0.0], Shape::new(6, 1, 1));
    let map = Compare::new().tolerance(0.1).heat_map(&expected, &actual);
    let Samples::U8(map) = map.samples() else {
        panic!("a heat map has 8 bits")
    };
    let [same, within, small, large, nan, extra] = map.as_chunks::<3>().0 else {
        panic!("size")
    };
    assert_eq!(
        (same, nan, extra),
        (&[0; 3], &[0, 255, 255], &[0, 255, 255])
    );
    assert!(within[2] > 2 * within[0] && small[0] > 2 * small[2]);
    assert!(large[0] > 240 && large[1] > 240);
}

#[test]
fn any_two_images_compare_the_same_in_either_order() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..300 {
        let (width, height) = (random.usize(1..20), random.usize(1..20));
        let mut image = || {
            let shape = Shape::new(
                width + usize::from(random.u8(..8) == 0),
                height,
                random.usize(1..5),
            );
            let all = 0..shape.width_px * height * shape.channels;
            let samples = match random.u8(..4) {
                0 => Samples::U8(all.map(|_| random.u8(..)).collect()),
                1 => Samples::U16(all.map(|_| random.u16(..)).collect()),
                2 => Samples::F16(all.map(|_| random.u16(..)).collect()),
                _ => Samples::F32(all.map(|_| f32::from_bits(random.u32(..))).collect()),
            };
            Image::new(samples, shape).unwrap()
        };
        let (a, b) = (image(), image());
        let compare = Compare::new().tolerance(0.5);
        let (there, back) = (compare.images(&a, &b), compare.images(&b, &a));
        assert_eq!(
            (there.max_error, there.psnr_db),
            (back.max_error, back.psnr_db)
        );
        assert_eq!(there.differing_pixels, back.differing_pixels);
        assert_eq!(
            compare.heat_map(&a, &b).shape(),
            compare.heat_map(&b, &a).shape()
        );
    }
}
