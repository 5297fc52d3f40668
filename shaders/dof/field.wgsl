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

// Slices that step away from the camera go under what is there.
fn with_slice(field: Field, blurred: Sample) -> Field {
    let share = 1.0 / max(blurred[2].y, LEAST_COVERAGE);
    let own = Field(colour_of(blurred) * share, blurred[2].x * share);
    if params.slice_step < 0 {
        return over(own, field);
    }
    return over(field, own);
}

fn without_gap(field: Field) -> Field {
    let scale = 1.0 / max(field.opacity, LEAST_OPACITY_OF_A_GAP);
    return Field(field.colour * scale, field.opacity * scale);
}

// Which of this dispatch's slices `fetch` reads.
var<private> current: i32;

// The thread's four outputs.
fn composite(thread: i32, corner: vec2i) -> array<Field, 4> {
    var fields = array<Field, 4>();
    if params.has_coarser != 0 {
        for (var row = 0; row < 4; row++) {
            fields[row] = enlarged(coarser, corner + first_output(thread) + vec2i(0, row));
        }
    }
    start_survey(thread);
    for (var index = 0; index < params.slice_count; index++) {
        let slice = params.first_slice + index * params.slice_step;
        let disc = vec2i(taps[abs(slice)].xy);
        let word = word_of(slice);
        // Each slice looks only as far as its own disc reaches, and an empty tile skips it.
        survey(corner - disc.y, corner + TILE + disc.y, vec2i(word, word + 1), thread, THREADS);
        workgroupBarrier();
        if thread == 0 {
            present = atomicExchange(&surveyed[word], 0u) & bit_of(slice);
        }
        if workgroupUniformLoad(&present) != 0u {
            current = index;
            var blurred = convolve(thread, corner, disc.y, disc.x);
            for (var row = 0; row < 4; row++) {
                fields[row] = with_slice(fields[row], blurred[row]);
            }
        }
        if slice == params.gap_slice {
            for (var row = 0; row < 4; row++) {
                fields[row] = without_gap(fields[row]);
            }
        }
    }
    return fields;
}
