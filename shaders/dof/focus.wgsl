// Draws the slices around the focus at full resolution, between the far field and the near one.

@group(0) @binding(5) var near: texture_2d_array<f32>;
@group(0) @binding(6) var output: Output;

fn fetch(pixel: vec2i) -> Sample {
    return sample_layers(pixel, params.first_slice + current * params.slice_step);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) tile: vec3u, @builtin(local_invocation_index) thread: u32) {
    let corner = params.first_output + vec2i(tile.xy) * TILE;
    var fields = composite(i32(thread), corner);
    for (var row = 0; row < 4; row++) {
        let at = corner + first_output(i32(thread)) + vec2i(0, row);
        if any(at >= params.end_output) {
            continue;
        }
        var field = fields[row];
        if params.has_near != 0 {
            field = over(enlarged(near, at), field);
        }
        // Only a kernel with a hole, such as a ring, can leave a pixel uncovered.
        if field.opacity < LEAST_COVERAGE {
            field = Field(textureLoad(planes, at, 0, 0), max(textureLoad(planes, at, 2, 0).y, 1e-3));
        }
        // What is known stands in for what is not.
        textureStore(output, params.output_origin + at, stored(field.colour / field.opacity));
    }
}
