// Blurs the slices of one level, and lays them over each other and over the coarser levels.
// `src/cpu/dof/composite.rs` is the twin, and gives the reasons.
//
// A field is one side's slices so far. Texture layer 0 is its colour and 1 its opacity.

@group(0) @binding(4) var coarser: texture_2d_array<f32>;

// Coverage below this is rounding noise, and fades out instead of being divided by.
const LEAST_COVERAGE = 1e-7;
const LEAST_OPACITY_OF_A_GAP = 0.1;

struct Field {
    colour: vec4f,
    opacity: f32,
}

var<workgroup> present: u32;

fn enlarged(field: texture_2d_array<f32>, at: vec2i) -> Field {
    var sum = Field();
    for (var corner = 0; corner < 4; corner++) {
        let outer = vec2i(corner & 1, corner >> 1u);
        let sample = clamp(at / 2 + outer * (2 * (at % 2) - 1), vec2i(), level_size(params.level + 1) - 1);
        let weight = f32((3 - 2 * outer.x) * (3 - 2 * outer.y)) / 16.0;
        sum.colour += weight * textureLoad(field, sample, 0, 0);
        sum.opacity += weight * textureLoad(field, sample, 1, 0).r;
    }
    return sum;
}

fn over(front: Field, back: Field) -> Field {
    let through = 1.0 - front.opacity;
    return Field(front.colour + through * back.colour, front.opacity + through * back.opacity);
}

// Which of this dispatch's slices `fetch` reads.
var<private> current: i32;

// The thread's four outputs. Slices that step away from the camera go under what is there.
fn composite(thread: i32, corner: vec2i) -> array<Field, 4> {
    var fields = array<Field, 4>();
    if params.has_coarser != 0 {
        for (var row = 0; row < 4; row++) {
            fields[row] = enlarged(coarser, corner + first_output(thread) + vec2i(0, row));
        }
    }
    start_survey(thread);
    // Gaps are closed at full resolution, after what is nearly sharp.
    let nearly_sharp = i32(ceil((2.0 - SHARP_PX) / params.step_px));
    let gaps_before = min(params.first_slice + nearly_sharp + 1, params.slice_count);
    for (var index = 0; index <= params.slice_count; index++) {
        if params.level == 0 && index == gaps_before {
            for (var row = 0; row < 4; row++) {
                let scale = 1.0 / max(fields[row].opacity, LEAST_OPACITY_OF_A_GAP);
                fields[row] = Field(fields[row].colour * scale, fields[row].opacity * scale);
            }
        }
        if index == params.slice_count {
            break;
        }
        let slice = params.first_slice + index * params.slice_step;
        let disc = vec2i(taps[abs(slice)].xy);
        let word = word_of(slice);
        // Each slice looks only as far as its own disc reaches, and an empty tile skips it.
        survey(corner - disc.y, corner + TILE + disc.y, vec2i(word, word + 1), thread, THREADS);
        workgroupBarrier();
        if thread == 0 {
            present = atomicExchange(&surveyed[word], 0u) & bit_of(slice);
        }
        if workgroupUniformLoad(&present) == 0u {
            continue;
        }
        current = index;
        var blurred = convolve(thread, corner, disc.y, disc.x);
        for (var row = 0; row < 4; row++) {
            let share = 1.0 / max(blurred[row][2].y, LEAST_COVERAGE);
            let own = Field(colour_of(blurred[row]) * share, blurred[row][2].x * share);
            if params.slice_step < 0 {
                fields[row] = over(own, fields[row]);
            } else {
                fields[row] = over(fields[row], own);
            }
        }
    }
    return fields;
}
