// What a dispatch of a depth-of-field stage is told. `src/recipe/dof.rs` has the twin.
//
// Slice 0 is the focus, positive slices lie behind it and negative ones in front. Level L is the
// grid of 2^L pixels.

struct Params {
    // Where the picture starts in the colour texture and in the depth texture, and its size.
    source_origin: vec2i,
    depth_origin: vec2i,
    size: vec2i,
    // The samples that `composite` writes: the first, and the one past the last.
    first_output: vec2i,
    end_output: vec2i,
    // Where sample (0, 0) goes in the output texture.
    output_origin: vec2i,
    // Each is a scale and a bias: from stored depth to nearness or its reciprocal, and from
    // nearness to the signed radius in pixels on each side of the focus.
    to_nearness: vec2f,
    to_near_px: vec2f,
    to_far_px: vec2f,
    reciprocal: i32,
    cap_px: f32,
    // Slices are `step_px` apart up to `knee_px`, and then `per_octave` to each doubling.
    step_px: f32,
    knee_px: f32,
    per_octave: f32,
    highlight_stops: f32,
    level: i32,
    background_levels: i32,
    // This dispatch's slices, in the order in which they are composited.
    first_slice: i32,
    slice_step: i32,
    slice_count: i32,
    // Whether there is a coarser field to start from, and a near field to lay over the result.
    has_coarser: i32,
    has_near: i32,
    // The nearness of a distance that is not above 0.
    nearness_of_none: f32,
    // The slice after which gaps are closed. No coarse level holds it.
    gap_slice: i32,
}

@group(0) @binding(0) var<uniform> params: Params;

fn level_size(level: i32) -> vec2i {
    return ((params.size - 1) >> vec2u(u32(level))) + 1;
}

// The layers are kept in square cells. Each has a set of the slices that it holds, as 256 bits.
const CELL = 16;
const SET_WORDS = 8;
const FOCUS_BIT = 128;

// The slice of what is outside the picture: in front of everything, so that it counts as unknown.
const OUTSIDE = -128;

fn first_word(cell: vec2i) -> i32 {
    return (cell.y * level_size(4).x + cell.x) * SET_WORDS;
}
