// The horizontal pass of one component: from real colour to a complex value for each channel.
//
// The planner hands over components made orthogonal, so that "real" and "imaginary" are two
// separable terms that do not cancel each other.

@group(0) @binding(2) var<storage, read> taps: array<vec4f>;
@group(0) @binding(3) var terms: OutputArray;

// A two-channel texture has a layer for each colour channel. A four-channel one packs two.
fn store_terms(at: vec2i, real: vec4f, imaginary: vec4f) {
    if PACKED {
        textureStore(terms, at, 0, stored(vec4f(real.r, imaginary.r, real.g, imaginary.g)));
        if params.channels > 2 {
            textureStore(terms, at, 1, stored(vec4f(real.b, imaginary.b, real.a, imaginary.a)));
        }
        return;
    }
    for (var channel = 0; channel < params.channels; channel++) {
        textureStore(terms, at, channel, vec4f(real[channel], imaginary[channel], 0.0, 0.0));
    }
}

// A tall workgroup keeps the texels that it reads together close to a square.
@compute @workgroup_size(4, 16)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let first = vec2i(id.xy) * vec2i(OUTPUTS, 1);
    if any(first >= params.size) {
        return;
    }
    var real = array<mat4x4f, 2>();
    var imaginary = array<mat4x4f, 2>();
    for (var index = 0; index < 2 * params.reach + OUTPUTS; index++) {
        let colour = load_source(params.offset + first + vec2i(index - params.reach, 0));
        let tap = params.first_tap + 2 * index;
        real[0] += spread(colour, taps[tap + 8]);
        imaginary[0] += spread(colour, taps[tap + 9]);
        real[1] += spread(colour, taps[tap]);
        imaginary[1] += spread(colour, taps[tap + 1]);
    }
    for (var x = 0; x < OUTPUTS; x++) {
        if first.x + x < params.size.x {
            store_terms(first + vec2i(x, 0), real[x / 4][x % 4], imaginary[x / 4][x % 4]);
        }
    }
}
