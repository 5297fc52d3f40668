// Unmixes pixels on a depth edge, whose colour is a blend but whose depth is not.
// `src/cpu/dof/edges.rs` is the twin, and gives the reasons.

const MARGIN = 3;
const SIDE = CELL + 2 * MARGIN;

// The radii of a cell and its margin.
var<workgroup> radii_px: array<f32, SIDE * SIDE>;

fn staged_px(in_cell: vec2i) -> f32 {
    return radii_px[(in_cell.y + MARGIN) * SIDE + in_cell.x + MARGIN];
}

// The radii of the pixels this far to the left, to the right, above and below.
fn beside_px(at: vec2i, away: i32) -> vec4f {
    return vec4f(
        staged_px(at - vec2i(away, 0)), staged_px(at + vec2i(away, 0)),
        staged_px(at - vec2i(0, away)), staged_px(at + vec2i(0, away)),
    );
}

fn slope_at(in_cell: vec2i) -> f32 {
    let next_px = beside_px(in_cell, 1);
    let steps = min(abs(next_px - staged_px(in_cell)), abs(beside_px(in_cell, 2) - next_px));
    return min(steps.x, steps.y) + min(steps.z, steps.w);
}

// What a pixel shows, and what lies behind that.
struct Layers {
    // Its colour is already multiplied by `front_share`.
    front: Surface,
    front_share: f32,
    back: Surface,
    back_share: f32,
}

// Both surfaces of a pixel on an edge. Anywhere else, one layer with a `back_share` of 0.
fn split(cell_corner: vec2i, in_cell: vec2i) -> Layers {
    let own_px = staged_px(in_cell);
    let colour = colour_at(cell_corner + in_cell, own_px);
    let whole = Layers(Surface(colour, own_px), 1.0, Surface(), 0.0);
    var nearest_px = own_px;
    var farthest_px = own_px;
    for (var index = 0; index < 9; index++) {
        let other_px = staged_px(in_cell + vec2i(index % 3, index / 3) - 1);
        nearest_px = min(nearest_px, other_px);
        farthest_px = max(farthest_px, other_px);
    }
    if farthest_px - nearest_px <= 1.5 + 0.15 * min(abs(nearest_px), abs(farthest_px)) {
        return whole;
    }

    // `x` is the near side and `y` the far one. Colours count from this pixel's.
    let middle_px = 0.5 * (nearest_px + farthest_px);
    var weights = vec2f();
    var squares = vec2f();
    var near = vec4f();
    var far = vec4f();
    for (var index = 0; index < 25; index++) {
        let offset = vec2i(index % 5, index / 5) - 2;
        let at = in_cell + offset;
        let is_far = staged_px(at) > middle_px;
        let pure = all((beside_px(at, 1) > vec4f(middle_px)) == vec4<bool>(is_far));
        let weight = select(0.02, 1.0, pure) / f32(1 + dot(offset, offset));
        let sides = select(vec2f(weight, 0.0), vec2f(0.0, weight), is_far);
        let other = colour_at(cell_corner + at, staged_px(at)) - colour;
        weights += sides;
        squares += sides * dot(other, other);
        near += sides.x * other;
        far += sides.y * other;
    }
    near /= weights.x;
    far /= weights.y;
    let variance = squares.x / weights.x - dot(near, near) + squares.y / weights.y - dot(far, far);

    let is_far = own_px > middle_px;
    let own = select(near, far, is_far);
    let contrast = select(far, near, is_far) - own;
    let scale = dot(contrast, contrast);
    if !all(is_finite(vec4f(scale, variance, 0.0, 0.0))) || scale < 1e-30 {
        return whole;
    }
    var share = saturate(-dot(own, contrast) / scale);
    let miss = own + share * contrast;
    let doubt = sqrt(max(dot(miss, miss) + variance, 0.0) / scale);
    share *= saturate(2.0 - 2.5 * doubt);
    if share <= 1e-3 {
        return whole;
    }
    near += colour;
    far += colour;
    let other = select(far, near, is_far);
    let most = select(vec4f(1.0), max(colour, vec4f()) / other, other > vec4f());
    share = min(min(share, 0.95), min(min(most.r, most.g), min(most.b, most.a)));
    let rest = colour - share * other;
    if is_far {
        return Layers(Surface(share * near, nearest_px), share, Surface(rest + share * far, own_px), 1.0);
    }
    return Layers(Surface(rest, own_px), 1.0 - share, Surface(far, farthest_px), 1.0);
}
