// Makes one halving of the picture, keeping the farthest surface of each four.

// A pixel beside something nearer has some of its colour, and is no sample of the background.
fn pixel_surface(unclamped: vec2i) -> Surface {
    let own_px = radius_px(unclamped);
    let across_px = min(radius_px(unclamped - vec2i(1, 0)), radius_px(unclamped + vec2i(1, 0)));
    let down_px = min(radius_px(unclamped - vec2i(0, 1)), radius_px(unclamped + vec2i(0, 1)));
    return Surface(colour_at(unclamped, own_px), min(own_px, min(across_px, down_px)));
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let at = vec2i(id.xy);
    if any(at >= level_size(params.level)) {
        return;
    }
    let finer_start = level_start(params.level - 1);
    var four: array<Surface, 4>;
    var far_px = -1e30;
    for (var corner = 0; corner < 4; corner++) {
        let finer = 2 * at + corner_offset(corner);
        if params.level == 1 {
            four[corner] = pixel_surface(finer);
        } else {
            four[corner] = load_surface(surface_index(params.level - 1, finer_start, finer));
        }
        far_px = max(far_px, four[corner].radius_px);
    }
    var blend = Blend();
    for (var corner = 0; corner < 4; corner++) {
        let surface = four[corner];
        // A light is a small thing, and unlikely to go on behind the foreground.
        let brightest = max(max(surface.colour.r, surface.colour.g), max(surface.colour.b, 0.0));
        let weight = 1.0 - clearly_behind(surface.radius_px, far_px);
        blend = blended(blend, weight / (1.0 + brightest), surface);
    }
    let kept = mean(blend);
    background[surface_index(params.level, level_start(params.level), at)] =
        array(kept.colour.r, kept.colour.g, kept.colour.b, kept.colour.a, kept.radius_px);
}
