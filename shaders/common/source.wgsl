// Reads the image, continued past its edges.

@group(0) @binding(1) var source: texture_2d<f32>;

fn load_source(pixel: vec2i) -> vec4f {
    let inside = vec2i(resolve(pixel.x, params.source_size.x), resolve(pixel.y, params.source_size.y));
    if any(inside < vec2i()) {
        return vec4f();
    }
    return light(textureLoad(source, params.source_origin + inside, 0), params.highlight_stops);
}
