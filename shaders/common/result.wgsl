// Turns the summed components into an output pixel, enlarging them if the plan shrank the image.

@group(0) @binding(1) var sum: texture_2d<f32>;

fn enlarged(pixel: vec2i) -> vec4f {
    // `offset` counts from the first coarse sample, so nothing here is negative.
    let step = params.step_quarter_px;
    let quarter_px = 4 * pixel + params.offset;
    let first = quarter_px / step - 1;
    var colour = vec4f();
    for (var y = first.y; y < first.y + 4; y++) {
        var row = vec4f();
        for (var x = 0; x < 4; x++) {
            let column = first.x + x;
            row += spline(quarter_px.x - column * step) * textureLoad(sum, vec2i(column, y), 0);
        }
        colour += spline(quarter_px.y - y * step) * row;
    }
    return colour;
}

fn result(pixel: vec2i) -> vec4f {
    var colour: vec4f;
    if params.step_quarter_px == 4 {
        colour = textureLoad(sum, pixel, 0);
    } else {
        colour = enlarged(pixel);
    }
    if params.clamp_output != 0 {
        // A tone mapper can make NaN of a negative colour.
        colour = vec4f(max(colour.rgb, vec3f()), saturate(colour.a));
    }
    return colour;
}
