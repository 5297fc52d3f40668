// Applies a small disc as its 2-D kernel, which needs no scratch texture between two passes.

@group(0) @binding(2) var<storage, read> taps: array<vec4f>;
@group(0) @binding(3) var output: Output;

alias Sample = vec4f;

fn fetch(pixel: vec2i) -> Sample {
    return load_source(params.offset + pixel);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) tile: vec3u, @builtin(local_invocation_index) thread: u32) {
    let corner = vec2i(tile.xy) * TILE;
    var sums = convolve(i32(thread), corner, params.reach, params.first_tap);
    for (var row = 0; row < 4; row++) {
        let at = corner + first_output(i32(thread)) + vec2i(0, row);
        if all(at < params.size) {
            textureStore(output, at, stored(sums[row]));
        }
    }
}
