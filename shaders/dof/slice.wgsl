// Shrinks each slice of one level from the layers. A slice gets two texture layers: its colour,
// and its coverages. Parts that `composite` will not read are skipped.
//
// The picture touches one sample past each side of the level, so texel (1, 1) is sample (0, 0).

@group(0) @binding(4) var output: OutputArray;

const GROUP = vec2i(16, 8);
// The tile of `composite`.
const READER = vec2i(32, 16);

var<workgroup> needed: u32;

// Three boxes of `step` pixels convolved: halving with weights 1, 3, 3, 1, over and over.
fn weight(index: i32, step: i32) -> f32 {
    let runs = max(vec3i(index + 1) - vec3i(0, step, 2 * step), vec3i());
    return f32(dot(runs * (runs + 1), vec3i(1, -3, 3))) / f32(2 * step * step * step);
}

fn shrunk(at: vec2i, slice: i32) -> Sample {
    let step = 1 << u32(params.level);
    let first = (at - 1) * step + 1;
    var sum = Sample();
    for (var y = 0; y < 3 * step - 2; y++) {
        var row = Sample();
        for (var x = 0; x < 3 * step - 2; x++) {
            row += sample_layers(first + vec2i(x, y), slice) * weight(x, step);
        }
        sum += row * weight(y, step);
    }
    return sum;
}

@compute @workgroup_size(GROUP.x, GROUP.y)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    let thread = i32(index);
    let corner = vec2i(group.xy) * GROUP - 1;
    let slice = params.first_slice + i32(group.z) * params.slice_step;
    let word = word_of(slice);

    start_survey(thread);
    // The tiles that read these samples do so if the slice is within their own reach.
    let reach = i32(taps[abs(slice)].y);
    let first_tile = max(corner - reach, vec2i()) / READER;
    let end_tile = (corner + GROUP + reach + READER - 1) / READER;
    survey(first_tile * READER - reach, end_tile * READER + reach, vec2i(word, word + 1), thread, GROUP.x * GROUP.y);
    workgroupBarrier();
    if thread == 0 {
        needed = atomicExchange(&surveyed[word], 0u) & bit_of(slice);
        atomicStore(&surveyed[0], 0u);
    }
    if workgroupUniformLoad(&needed) == 0u {
        return;
    }

    survey(corner, corner + GROUP, vec2i(0, SET_WORDS), thread, GROUP.x * GROUP.y);
    workgroupBarrier();
    let at = corner + vec2i(thread % GROUP.x, thread / GROUP.x);
    if any(at > level_size(params.level)) {
        return;
    }
    // Most of what is read lies wholly on one side of the slice.
    var in_front = 0u;
    var at_back = 0u;
    for (var other = 0; other < SET_WORDS; other++) {
        let bits = atomicLoad(&surveyed[other]);
        in_front |= select(select(0u, bits, other < word), bits & (bit_of(slice) * 2u - 1u), other == word);
        at_back |= select(select(0u, bits, other > word), bits & ~(bit_of(slice) - 1u), other == word);
    }
    var value = sample_of(vec4f(), vec2f(0.0, f32(in_front == 0u)));
    if in_front != 0u && at_back != 0u {
        value = shrunk(at, slice);
    }
    textureStore(output, at + 1, 2 * i32(group.z), stored(colour_of(value)));
    textureStore(output, at + 1, 2 * i32(group.z) + 1, stored(vec4f(value[2], 0.0, 0.0)));
}
