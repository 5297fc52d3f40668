// Parts each pixel into what it shows and what lies behind that, and lists each cell's slices.
//
// Texture layer 0 is the front colour, 1 the back colour, and 2 holds the front's slice and share
// and the back's slice and share.

@group(0) @binding(4) var layers: OutputArray;
@group(0) @binding(5) var<storage, read_write> cells: array<u32>;

var<workgroup> slices: array<atomic<u32>, SET_WORDS>;
// The cell's least radius, negated and offset to be positive, in sixteenths of a pixel.
var<workgroup> nearest: atomic<u32>;
// A bit for each level that may show behind the cell.
var<workgroup> levels: atomic<u32>;

const RADIUS_OFFSET_PX = 2048.0;

// From 0 to 1: whether the lens sees a surface on this level from behind a pixel.
fn seen(level: i32, own_px: f32, slope: f32, behind_px: f32) -> f32 {
    let bounds = vec2f(2.5 * (behind_px - own_px), 7.5 * max(behind_px, -own_px)) / f32(1 << u32(level));
    let in_reach = saturate(min(bounds.x - 5.0 * slope - 1.0, bounds.y - 3.0));
    return in_reach * clearly_behind(own_px, behind_px);
}

fn survey_levels(cell_corner: vec2i, thread: i32) {
    let nearest_px = RADIUS_OFFSET_PX - f32(atomicLoad(&nearest)) / 16.0;
    var start = 0;
    for (var level = 1; level <= params.background_levels; level++) {
        let side = max(CELL >> u32(level), 1) + 2;
        if thread < side * side {
            let at = (cell_corner >> vec2u(u32(level))) - 1 + vec2i(thread % side, thread / side);
            if seen(level, nearest_px, 0.0, background[surface_index(level, start, at)][4]) > 0.0 {
                atomicOr(&levels, 1u << u32(level));
            }
        }
        start += level_size(level).x * level_size(level).y;
    }
}

fn behind(pixel: vec2i, own_px: f32, slope: f32) -> Blend {
    var found = Blend();
    for (var rest = atomicLoad(&levels); rest != 0u && found.weight <= 0.999; rest &= rest - 1u) {
        let level = i32(firstTrailingBit(rest));
        let start = level_start(level);
        let position = (vec2f(pixel) + 0.5) / f32(1 << u32(level)) - 0.5;
        var here = Blend();
        for (var corner = 0; corner < 4; corner++) {
            let at = vec2i(floor(position)) + corner_offset(corner);
            let surface = load_surface(surface_index(level, start, at));
            let nearness = 1.0 - abs(vec2f(at) - position);
            here = blended(here, nearness.x * nearness.y * seen(level, own_px, slope, surface.radius_px), surface);
        }
        if here.weight > 1e-6 {
            found = blended(found, (1.0 - found.weight) * min(2.0 * here.weight, 1.0), mean(here));
        }
    }
    return found;
}

fn insert(slice: f32) {
    let bits = vec2u(vec2i(vec2f(floor(slice), ceil(slice))) + FOCUS_BIT);
    atomicOr(&slices[bits.x / 32u], 1u << (bits.x % 32u));
    atomicOr(&slices[bits.y / 32u], 1u << (bits.y % 32u));
}

@compute @workgroup_size(CELL, CELL)
fn main(@builtin(workgroup_id) cell: vec3u, @builtin(local_invocation_index) index: u32) {
    let thread = i32(index);
    let cell_corner = vec2i(cell.xy) * CELL;
    let in_cell = vec2i(thread % CELL, thread / CELL);
    let pixel = cell_corner + in_cell;
    if thread < SET_WORDS {
        atomicStore(&slices[thread], 0u);
        atomicStore(&nearest, 0u);
        atomicStore(&levels, 0u);
    }
    for (var staged = thread; staged < SIDE * SIDE; staged += CELL * CELL) {
        radii_px[staged] = radius_px(cell_corner - MARGIN + vec2i(staged % SIDE, staged / SIDE));
    }
    workgroupBarrier();
    atomicMax(&nearest, u32(ceil((RADIUS_OFFSET_PX - staged_px(in_cell)) * 16.0)));
    workgroupBarrier();
    survey_levels(cell_corner, thread);
    workgroupBarrier();

    if all(pixel < params.size) {
        var parts = split(cell_corner, in_cell);
        if parts.back_share == 0.0 {
            let found = behind(pixel, parts.front.radius_px, slope_at(in_cell));
            if found.weight > 1e-3 {
                parts.back = mean(found);
                parts.back_share = found.weight;
            }
        }
        let front_slice = slice_at(parts.front.radius_px);
        let geometry = stored(vec4f(front_slice, parts.front_share, slice_at(parts.back.radius_px), parts.back_share));
        textureStore(layers, pixel, 0, stored(parts.front.colour));
        textureStore(layers, pixel, 2, geometry);
        insert(geometry.x);
        if parts.back_share > 0.0 {
            textureStore(layers, pixel, 1, stored(parts.back.colour));
            insert(geometry.z);
        }
    } else {
        insert(f32(OUTSIDE));
    }
    workgroupBarrier();
    if thread < SET_WORDS {
        cells[first_word(vec2i(cell.xy)) + thread] = atomicLoad(&slices[thread]);
    }
}
