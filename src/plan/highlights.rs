//! Gives back to clipped lights some of the brightness that the camera could not record.

/// The linear brightness where the boost begins, which is 225 of 255 in sRGB. Lower would make
/// white walls glow. `shaders/source.wgsl` has the same figure.
const KNEE: f32 = 0.75;

/// The factor for a premultiplied pixel. It is the same for every colour, which keeps the hue.
pub(crate) fn highlight_gain(colour: &[f32], alpha: f32, stops: f32) -> f32 {
    let brightest = colour.iter().fold(0.0, |most, value| value.max(most));
    if brightest <= KNEE * alpha || stops == 0.0 {
        return 1.0;
    }
    let t = ((brightest / alpha - KNEE) / (1.0 - KNEE)).clamp(0.0, 1.0);
    libm::exp2f(stops * t * t * (3.0 - 2.0 * t))
}
