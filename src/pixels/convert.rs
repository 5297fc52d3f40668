//! Spans of integer codes with straight alpha, to and from linear premultiplied floats.
//!
//! Only table look-ups and single IEEE operations are used, so every machine gives the same bits.

use super::Transfer;
use super::transfer::Curve;

/// Calls `$function::<N>` with the channel count as a constant, which unrolls its inner loop.
macro_rules! with_channels {
    ($channels:expr, $function:ident $(::<$rest:ty>)?($($argument:expr),*)) => {
        match $channels {
            1 => $function::<1, $($rest)?>($($argument),*),
            2 => $function::<2, $($rest)?>($($argument),*),
            3 => $function::<3, $($rest)?>($($argument),*),
            _ => $function::<4, $($rest)?>($($argument),*),
        }
    };
}

pub(super) trait Code: Copy + Into<usize> + Into<f32> {
    const MAX: f32;

    /// The linear value of every code. Its length is a constant, so indexing needs no check.
    fn table(curve: &Curve) -> &[f32];
}

impl Code for u8 {
    const MAX: f32 = 255.0;

    #[inline]
    fn table(curve: &Curve) -> &[f32] {
        curve.linear_of_u8()
    }
}

impl Code for u16 {
    const MAX: f32 = 65535.0;

    #[inline]
    fn table(curve: &Curve) -> &[f32] {
        curve.linear_of_u16()
    }
}

const fn colours(channels: usize) -> usize {
    if channels < 3 { 1 } else { 3 }
}

pub(super) fn decode<T: Code>(codes: &[T], out: &mut [f32], channels: usize, transfer: &Transfer) {
    with_channels!(channels, decode_pixels::<T>(codes, out, transfer));
}

fn decode_pixels<const N: usize, T: Code>(codes: &[T], out: &mut [f32], transfer: &Transfer) {
    let [red, green, blue] = transfer.curves();
    let tables = [T::table(red), T::table(green), T::table(blue)];
    let pixels = out.as_chunks_mut::<N>().0.iter_mut();
    for (pixel, code) in pixels.zip(codes.as_chunks::<N>().0) {
        let mut alpha = 1.0;
        if N > colours(N) {
            alpha = Into::<f32>::into(code[N - 1]) / T::MAX;
            pixel[N - 1] = alpha;
        }
        for c in 0..colours(N) {
            pixel[c] = tables[c][Into::<usize>::into(code[c])] * alpha;
        }
    }
}

pub(super) fn clamp_alpha(pixels: &mut [f32], channels: usize) {
    if channels > colours(channels) {
        for pixel in pixels.chunks_exact_mut(channels) {
            pixel[channels - 1] = pixel[channels - 1].clamp(0.0, 1.0);
        }
    }
}

/// Divides by alpha as it is, ripple included: clamping first would tint the rim of a cut-out.
fn unpremultiply(pixels: &mut [f32], channels: usize, max_code: f32) {
    if channels > colours(channels) {
        for pixel in pixels.chunks_exact_mut(channels) {
            let (colour, alpha) = pixel.split_at_mut(channels - 1);
            // Under an alpha that rounds to 0 the quotient is noise, which compresses badly.
            let visible = alpha[0] * max_code >= 0.5;
            let scale = if visible { 1.0 / alpha[0] } else { 0.0 };
            colour.iter_mut().for_each(|value| *value *= scale);
        }
    }
}

/// `dither_at` is where the span starts in the image, if it is to be dithered.
pub(super) fn encode_u8(
    pixels: &mut [f32],
    codes: &mut [u8],
    channels: usize,
    transfer: &Transfer,
    dither_at: Option<(usize, usize)>,
) {
    unpremultiply(pixels, channels, 255.0);
    // In a loop of its own this is vectorised, which leaves only the look-ups scalar.
    let keys: &mut [u32] = bytemuck::cast_slice_mut(pixels);
    if channels > colours(channels) {
        for pixel in keys.chunks_exact_mut(channels) {
            let (colour, alpha) = pixel.split_at_mut(channels - 1);
            colour.iter_mut().for_each(Curve::replace_with_u8_key);
            alpha[0] = ((f32::from_bits(alpha[0]) * 255.0 + 0.5) as u8).into();
        }
    } else {
        keys.iter_mut().for_each(Curve::replace_with_u8_key);
    }
    if let Some((x, y)) = dither_at {
        let threshold = |offset| dither_threshold(x + offset, y);
        with_channels!(channels, look_up_u8::<_>(keys, codes, transfer, threshold));
    } else {
        with_channels!(channels, look_up_u8::<_>(keys, codes, transfer, |_| 128));
    }
}

fn look_up_u8<const N: usize, F: Fn(usize) -> u16>(
    keys: &[u32],
    codes: &mut [u8],
    transfer: &Transfer,
    threshold: F,
) {
    let [red, green, blue] = transfer.curves();
    let tables = [red.u8_of_key(), green.u8_of_key(), blue.u8_of_key()];
    let pixels = codes.as_chunks_mut::<N>().0.iter_mut();
    for (offset, (code, key)) in pixels.zip(keys.as_chunks::<N>().0).enumerate() {
        let threshold = threshold(offset);
        for c in 0..colours(N) {
            code[c] = ((tables[c][usize::from(key[c] as u16)] + threshold) >> 8) as u8;
        }
        if N > colours(N) {
            code[N - 1] = key[N - 1] as u8;
        }
    }
}

/// A threshold in 256ths of a code, from the R2 low-discrepancy sequence, which has little
/// low-frequency energy. It stays clear of 0 and 256 by more than the table's error, so a value
/// that is exactly a code, as in a sharp subject, keeps that code.
fn dither_threshold(x: usize, y: usize) -> u16 {
    const STEP_X: u32 = (0.754_877_666_246_692_7 * 4_294_967_296.0) as u32;
    const STEP_Y: u32 = (0.569_840_290_998_053_2 * 4_294_967_296.0) as u32;
    let phase = (x as u32).wrapping_mul(STEP_X);
    let phase = phase.wrapping_add((y as u32).wrapping_mul(STEP_Y));
    ((phase >> 24) as u16).clamp(24, 231)
}

pub(super) fn encode_u16(
    pixels: &mut [f32],
    codes: &mut [u16],
    channels: usize,
    transfer: &Transfer,
) {
    unpremultiply(pixels, channels, 65535.0);
    with_channels!(channels, look_up_u16(pixels, codes, transfer));
}

fn look_up_u16<const N: usize>(pixels: &[f32], codes: &mut [u16], transfer: &Transfer) {
    let encoders = transfer.curves().map(Curve::u16_encoder);
    let codes = codes.as_chunks_mut::<N>().0.iter_mut();
    for (code, pixel) in codes.zip(pixels.as_chunks::<N>().0) {
        for c in 0..colours(N) {
            code[c] = encoders[c].encode(pixel[c]);
        }
        if N > colours(N) {
            code[N - 1] = (pixel[N - 1] * 65535.0 + 0.5) as u16;
        }
    }
}
