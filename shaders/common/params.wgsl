// What a dispatch of a blur stage is told. `src/recipe/blur.rs` has the twin.

const MIRROR = 0;
const CLAMP = 1;
const WRAP = 2;

struct Params {
    // The part of the source texture that is the image.
    source_origin: vec2i,
    source_size: vec2i,
    // Where output (0, 0) lies in that image. On a resampled axis it counts the output's samples.
    offset: vec2i,
    size: vec2i,
    output_origin: vec2i,
    // (1, 0) or (0, 1): the axis that `shrink` works along.
    axis: vec2i,
    edge: i32,
    reach: i32,
    first_tap: i32,
    // The distance between coarse samples, in quarters of a pixel.
    step_quarter_px: i32,
    channels: i32,
    // Whether `vertical` adds to an earlier sum.
    accumulate: i32,
    highlight_stops: f32,
    // Whether `combine` cuts off the ripple that takes colour below 0 or alpha past 1.
    clamp_output: i32,
}

@group(0) @binding(0) var<uniform> params: Params;

// The index in `0..length` whose value stands at `index`, or -1 for black.
fn resolve(index: i32, length: i32) -> i32 {
    if index >= 0 && index < length {
        return index;
    }
    // GLSL leaves the remainder of a negative number undefined.
    let outward = select(index, -1 - index, index < 0);
    switch params.edge {
        case MIRROR: {
            let folded = outward % (2 * length);
            return min(folded, 2 * length - 1 - folded);
        }
        case CLAMP: {
            return clamp(index, 0, length - 1);
        }
        case WRAP: {
            return select(outward % length, length - 1 - outward % length, index < 0);
        }
        default: {
            return -1;
        }
    }
}

// The cubic B-spline, at a distance in quarters of a pixel from a coarse sample.
fn spline(distance_quarter_px: i32) -> f32 {
    let distance = f32(abs(distance_quarter_px)) / f32(params.step_quarter_px);
    let outer = max(2.0 - distance, 0.0);
    let inner = max(1.0 - distance, 0.0);
    return (outer * outer * outer - 4.0 * inner * inner * inner) / 6.0;
}
