// Shrinks the image along one axis onto the plan's coarse grid.

@group(0) @binding(2) var output: Output;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let at = vec2i(id.xy);
    if any(at >= params.size) {
        return;
    }
    let position = params.offset + at;
    let across = position * (1 - params.axis);
    let centre_quarter_px = dot(position, params.axis) * params.step_quarter_px;
    // The spline is four steps wide, which is as many pixels as a step has quarters.
    let first = (centre_quarter_px - 2 * params.step_quarter_px + 3) >> 2u;
    var sum = vec4f();
    for (var pixel = first; pixel < first + params.step_quarter_px; pixel++) {
        sum += spline(4 * pixel - centre_quarter_px) * load_source(across + pixel * params.axis);
    }
    textureStore(output, at, stored(sum * (4.0 / f32(params.step_quarter_px))));
}
