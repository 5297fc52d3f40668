// The halvings of the picture that guess its background, one after another in one buffer.
// `src/cpu/dof/background.rs` is the twin, and explains the method.

@group(0) @binding(3) var<storage, read_write> background: array<array<f32, 5>>;

struct Surface {
    colour: vec4f,
    radius_px: f32,
}

// A running weighted sum of surfaces.
struct Blend {
    sum: Surface,
    weight: f32,
}

fn blended(blend: Blend, weight: f32, surface: Surface) -> Blend {
    let colour = blend.sum.colour + weight * surface.colour;
    return Blend(Surface(colour, blend.sum.radius_px + weight * surface.radius_px), blend.weight + weight);
}

fn mean(blend: Blend) -> Surface {
    return Surface(blend.sum.colour / blend.weight, blend.sum.radius_px / blend.weight);
}

// From 0 for two radii on one surface to 1 where `far_px` is clearly behind `near_px`.
fn clearly_behind(near_px: f32, far_px: f32) -> f32 {
    return saturate((far_px - near_px) / (1.0 + 0.15 * abs(near_px)) - 1.0);
}

fn level_start(level: i32) -> i32 {
    var start = 0;
    for (var finer = 1; finer < level; finer++) {
        start += level_size(finer).x * level_size(finer).y;
    }
    return start;
}

fn surface_index(level: i32, start: i32, at: vec2i) -> i32 {
    let inside = clamp(at, vec2i(), level_size(level) - 1);
    return start + inside.y * level_size(level).x + inside.x;
}

fn load_surface(index: i32) -> Surface {
    let values = background[index];
    return Surface(vec4f(values[0], values[1], values[2], values[3]), values[4]);
}

fn corner_offset(corner: i32) -> vec2i {
    return vec2i(corner & 1, corner >> 1u);
}
