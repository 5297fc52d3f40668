// Makes one side's field on one coarse level.

@group(0) @binding(5) var output: OutputArray;

fn fetch(at: vec2i) -> Sample {
    if any(at < vec2i(-1)) || any(at > level_size(params.level)) {
        return Sample();
    }
    let coverage = textureLoad(planes, at + 1, 2 * current + 1, 0).xy;
    if coverage.x == 0.0 {
        return sample_of(vec4f(), coverage);
    }
    return sample_of(textureLoad(planes, at + 1, 2 * current, 0), coverage);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) tile: vec3u, @builtin(local_invocation_index) thread: u32) {
    let corner = params.first_output + vec2i(tile.xy) * TILE;
    var fields = composite(i32(thread), corner);
    for (var row = 0; row < 4; row++) {
        let at = corner + first_output(i32(thread)) + vec2i(0, row);
        if all(at < params.end_output) {
            textureStore(output, at, 0, stored(fields[row].colour));
            textureStore(output, at, 1, stored(vec4f(fields[row].opacity)));
        }
    }
}
