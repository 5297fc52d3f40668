// From stored depth to a signed radius and a slice. `src/plan/focus.rs` is the twin.

@group(0) @binding(1) var source: texture_2d<f32>;
@group(0) @binding(2) var depth: Depth;

const MAX_NEARNESS = 1e15;

// The radius of slice 0. A disc this small lies within its own pixel.
const SHARP_PX = 0.4;

// Negative in front of the focus. Past the picture's edge, that of the nearest pixel inside it.
fn radius_px(pixel: vec2i) -> f32 {
    // The last argument is the mip level, or the sample of a multisampled texture.
    let raw = textureLoad(depth, params.depth_origin + clamp(pixel, vec2i(), params.size - 1), 0).r;
    var nearness = 0.0;
    if (bitcast<u32>(raw) & 0x7fffffffu) <= 0x7f800000u {
        nearness = params.to_nearness.x * clamp(raw, -1e30, 1e30) + params.to_nearness.y;
        if params.reciprocal != 0 {
            nearness = select(params.nearness_of_none, 1.0 / max(nearness, 1.0 / MAX_NEARNESS), nearness > 0.0);
        }
    }
    let line = vec2f(clamp(nearness, -MAX_NEARNESS, MAX_NEARNESS), 1.0);
    return clamp(dot(params.to_near_px, line), -params.cap_px, 0.0)
        + clamp(dot(params.to_far_px, line), 0.0, params.cap_px);
}

fn slice_at(signed_px: f32) -> f32 {
    let size_px = abs(signed_px);
    let even = max(min(size_px, params.knee_px) - SHARP_PX, 0.0) / params.step_px;
    let octaves = select(0.0, log2(size_px / params.knee_px), size_px > params.knee_px);
    return sign(signed_px) * (even + octaves * params.per_octave);
}

fn colour_at(pixel: vec2i, signed_px: f32) -> vec4f {
    let texel = textureLoad(source, params.source_origin + clamp(pixel, vec2i(), params.size - 1), 0);
    // What is in focus stays as it is.
    return light(texel, params.highlight_stops * saturate(0.5 * abs(signed_px) - 0.5));
}
