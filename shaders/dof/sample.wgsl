// Reads one slice, at full resolution from the layers, or from what `slice` made of them.

@group(0) @binding(1) var planes: texture_2d_array<f32>;
@group(0) @binding(2) var<storage, read> cells: array<u32>;
// The first entries give each slice's first tap and its reach. `convolve` reads the rest.
@group(0) @binding(3) var<storage, read> taps: array<vec4f>;

// Two columns of colour, then the slice's coverage and the coverage of all at or behind it.
alias Sample = mat3x2f;

fn sample_of(colour: vec4f, coverage: vec2f) -> Sample {
    return Sample(colour.rg, colour.ba, coverage);
}

fn colour_of(value: Sample) -> vec4f {
    return vec4f(value[0], value[1]);
}

// `src/cpu/dof/slice.rs` is the twin.
fn sample_layers(pixel: vec2i, slice: i32) -> Sample {
    if any(pixel < vec2i()) || any(pixel >= params.size) {
        return Sample();
    }
    let geometry = textureLoad(planes, pixel, 2, 0);
    let hidden = saturate(f32(slice) - 0.5 * (geometry.x + geometry.z));
    let shares = vec2f(geometry.y, mix(1.0 - geometry.y, geometry.w, hidden));
    let past = geometry.xz - f32(slice);
    let within = saturate(1.0 - abs(past));
    var colour = vec4f();
    if within.x > 0.0 {
        colour = within.x * textureLoad(planes, pixel, 0, 0);
    }
    if within.y > 0.0 && geometry.w > 0.0 {
        colour += within.y * shares.y * textureLoad(planes, pixel, 1, 0);
    }
    return sample_of(colour, vec2f(dot(shares, within), dot(shares, saturate(1.0 + past))));
}

// The union of the sets of some cells.
var<workgroup> surveyed: array<atomic<u32>, SET_WORDS>;

fn start_survey(thread: i32) {
    if thread < SET_WORDS {
        atomicStore(&surveyed[thread], 0u);
    }
    workgroupBarrier();
}

// Adds the cells that the samples `first..end` of this level draw on. Of their sets, it takes
// only the words `words.x..words.y`.
fn survey(first: vec2i, end: vec2i, words: vec2i, thread: i32, threads: i32) {
    let step = 1 << u32(params.level);
    let first_pixel = (first - 1) * step + 1;
    let end_pixel = (end + 1) * step - 1;
    if any(first_pixel < vec2i()) || any(end_pixel > params.size) {
        atomicOr(&surveyed[0], 1u);
    }
    let first_cell = max(first_pixel, vec2i()) / CELL;
    let count = max((min(end_pixel, params.size) + CELL - 1) / CELL - first_cell, vec2i());
    for (var word = words.x; word < words.y; word++) {
        var bits = 0u;
        for (var index = thread; index < count.x * count.y; index += threads) {
            bits |= cells[first_word(first_cell + vec2i(index % count.x, index / count.x)) + word];
        }
        if bits != 0u {
            atomicOr(&surveyed[word], bits);
        }
    }
}

fn word_of(slice: i32) -> i32 {
    return (slice + FOCUS_BIT) / 32;
}

fn bit_of(slice: i32) -> u32 {
    return 1u << u32((slice + FOCUS_BIT) % 32);
}
