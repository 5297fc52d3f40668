// Writes the result to a storage texture.

@group(0) @binding(2) var output: Output;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let at = vec2i(id.xy);
    if all(at < params.size) {
        textureStore(output, params.output_origin + at, stored(result(at)));
    }
}
