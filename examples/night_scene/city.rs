//! Everything far away: the sky, the towers, a big wheel, and the river that mirrors them.

use std::f32::consts::TAU;

use crate::bulb::{AMBER, Bulb, ICE, PINK, RED, TEAL, WARM};
use crate::noise::{fade, hills, random};
use crate::shapes::{Ray, Shape, Tree};
use crate::vector::{Vector, vector};
use crate::{FOCAL_LENGTH_PX, seen_at};

pub const SKY_M: f32 = 10_000.0;
const WATER_LEVEL_M: f32 = -13.0;
const QUAY_M: f32 = 500.0;

#[derive(Clone, Copy)]
enum Surface {
    Bulb(Bulb),
    Glowing(Vector),
    Tower { seed: i32 },
}

type Parts = Vec<(Shape, Surface)>;

pub struct City {
    tree: Tree<Surface>,
    /// The lights that are low enough to draw a streak on the water.
    shore_lights: Vec<Bulb>,
}

impl City {
    pub fn new() -> Self {
        let mut parts = Parts::new();
        towers(&mut parts);
        quay(&mut parts);
        wheel(&mut parts);
        boat(&mut parts, seen_at(1010.0, 515.0, 200.0));
        let shore_light = |part: &(Shape, Surface)| match part.1 {
            Surface::Bulb(bulb) if bulb.centre.y < WATER_LEVEL_M + 14.0 => Some(bulb),
            _ => None,
        };
        Self {
            shore_lights: parts.iter().filter_map(shore_light).collect(),
            tree: Tree::new(&mut parts),
        }
    }

    /// The light that comes back along a ray, and from how far.
    pub fn look(&self, ray: &Ray, spread: f32) -> (Vector, f32) {
        let is_falling = ray.direction.y < 0.0;
        let water_m = if is_falling {
            WATER_LEVEL_M / ray.direction.y
        } else {
            f32::INFINITY
        };
        let Some(hit) = self.tree.hit(ray, water_m) else {
            return if water_m < SKY_M {
                (self.water(ray.at(water_m), ray.direction, spread), water_m)
            } else {
                (sky(ray.direction), 2.0 * SKY_M)
            };
        };
        let light = match hit.surface {
            Surface::Bulb(bulb) => bulb.light(ray),
            Surface::Glowing(colour) => colour,
            Surface::Tower { seed } => facade(ray.at(hit.distance_m), hit.normal, seed),
        };
        (light, hit.distance_m)
    }

    fn water(&self, point: Vector, view: Vector, spread: f32) -> Vector {
        // Ripples grow with distance, or the far ones would average to nothing.
        let (across, along) = (point.x * 9.0 / point.z.sqrt(), 55.0 * point.z.ln());
        let ripple = hills(0.5 * across, along) - 0.5;
        let sway = hills(0.3 * across + 40.0, 1.3 * along) - 0.5;
        let rise = -view.y * (1.0 + 0.7 * ripple + 0.3 * spread);
        let mirrored = Ray::new(point, vector(view.x + 0.012 * sway, rise, view.z));
        // Filaments would come out as speckle, so their streaks are drawn below.
        let scene = self.look(&mirrored, 0.0).0.zip(Vector::all(0.7), f32::min);
        let mut light = vector(0.002, 0.005, 0.014) + scene * 0.34;

        for bulb in &self.shore_lights {
            let Vector { x, z, .. } = bulb.centre;
            let aside_px = (x / z - point.x / point.z) * FOCAL_LENGTH_PX + 22.0 * sway;
            if aside_px.abs() < 7.0 && point.z < z {
                let length = fade(0.2, 0.85, point.z / z).powi(2);
                let glint = fade(-0.1, 0.3, ripple) * fade(7.0, 0.0, aside_px.abs());
                light += bulb.colour * (0.003 * bulb.power_px * length * glint);
            }
        }
        light
    }
}

pub fn sky(direction: Vector) -> Vector {
    let height = direction.y.max(0.0);
    let dusk = fade(0.5, -0.25, direction.x);
    let glow = vector(0.10, 0.04, 0.10).mix(vector(0.42, 0.11, 0.07), dusk);
    let clear = vector(0.003, 0.009, 0.042)
        + vector(0.008, 0.04, 0.15) * (-height / 0.085).exp()
        + glow * (-height / 0.03).exp();
    let cloud = hills(7.0 * direction.x + 3.0, 55.0 * height + 5.0 * direction.x);
    clear.mix(clear * vector(1.5, 0.85, 0.7), fade(0.45, 0.85, cloud))
}

fn facade(point: Vector, normal: Vector, seed: i32) -> Vector {
    let height_m = point.y - WATER_LEVEL_M;
    let haze = fade(450.0, 1500.0, point.z);
    let wall = vector(0.005, 0.008, 0.02) * (1.0 + 0.6 * normal.x.abs() + random(seed, 7))
        + AMBER * (0.05 * (-height_m / 9.0).exp());
    let column = (point.x + point.z) / (2.0 + 1.2 * random(seed, 8));
    let floor = height_m / 3.2;
    let (room, storey) = (column.floor() as i32 + 1000 * seed, floor.floor() as i32);
    let is_window = column.rem_euclid(1.0) < 0.62 && floor.fract() < 0.5 && normal.y == 0.0;
    let busy = 0.12 + 0.55 * random(seed, storey + 20).powi(3);
    let is_lit = is_window && random(room, storey) < busy;
    let tint = if random(seed, 9) < 0.3 { ICE } else { WARM };
    let pane = tint * (f32::from(is_lit) * (0.08 + 0.8 * random(room, storey + 500).powi(3)));
    (wall + pane).mix(vector(0.035, 0.035, 0.095), 0.8 * haze)
}

fn lamp(parts: &mut Parts, centre: Vector, colour: Vector, power_px: f32) {
    let bulb = Bulb {
        centre,
        colour,
        power_px,
        radius_px: 3.0,
    };
    parts.push((bulb.globe(), Surface::Bulb(bulb)));
}

/// A block on the water, centred below `top`.
fn block(top: Vector, width_m: f32) -> Shape {
    let low = vector(top.x - width_m / 2.0, WATER_LEVEL_M, top.z);
    Shape::Block([low, top + vector(width_m / 2.0, 0.0, width_m.min(25.0))])
}

fn towers(parts: &mut Parts) {
    for (row, depth_m, tallest_px) in [(0, 560.0, 55.0), (1, 760.0, 150.0), (2, 1050.0, 215.0)] {
        for place in 0..24 {
            let seed = 100 * row + place;
            let x_px = 56.0 * (place as f32 + 0.7 * random(seed, 0)) - 20.0;
            // Low behind the lantern and the wheel, to leave them a clear outline.
            let downtown = fade(230.0, 40.0, (x_px - 700.0).abs()).max(fade(260.0, 60.0, x_px));
            let height_px = tallest_px * (0.3 + 0.7 * downtown) * (0.25 + 0.85 * random(seed, 1));
            let top = seen_at(x_px, 385.0 - height_px, depth_m + 60.0 * random(seed, 2));
            let width_m = 15.0 + 12.0 * random(seed, 3);
            parts.push((block(top, width_m), Surface::Tower { seed }));
            if height_px > 110.0 {
                let crown = top + vector(0.0, 7.0, 3.0);
                let tip = crown + Vector::UP * (6.0 + 14.0 * random(seed, 4));
                parts.push((block(crown, 0.55 * width_m), Surface::Tower { seed }));
                parts.push((
                    Shape::rod(crown, tip, 0.4),
                    Surface::Glowing(Vector::all(0.015)),
                ));
                lamp(parts, tip, RED, 420.0);
            }
            if random(seed, 5) < 0.45 {
                let colour = [WARM, ICE, AMBER, WARM, TEAL][seed as usize % 5];
                let sign = vector(top.x, top.y * random(seed, 6), top.z - 3.0);
                lamp(parts, sign, colour, 90.0 + 260.0 * random(seed, 10).powi(2));
            }
        }
    }
}

fn quay(parts: &mut Parts) {
    let stone = Surface::Glowing(vector(0.022, 0.012, 0.01));
    parts.push((
        block(vector(0.0, WATER_LEVEL_M + 2.0, QUAY_M), 600.0),
        stone,
    ));
    for place in 0..28 {
        let x_m = 12.0 * (place as f32 + 0.5 * random(place, 30)) - 165.0;
        let head = vector(x_m, WATER_LEVEL_M + 5.0 + 4.0 * random(place, 31), QUAY_M);
        let colour = [AMBER, WARM, AMBER, TEAL, WARM, AMBER, PINK][place as usize % 7];
        parts.push((block(head + vector(0.0, 0.0, 1.0), 0.3), stone));
        lamp(parts, head, colour, 220.0 + 620.0 * random(place, 32));
    }
}

fn wheel(parts: &mut Parts) {
    const CABINS: usize = 18;
    let hub = seen_at(1040.0, 272.0, QUAY_M + 12.0);
    let point = |turns: f32, radius_m: f32| {
        let (sin, cos) = (TAU * turns + 0.1).sin_cos();
        hub + vector(0.9 * cos, sin, 0.2 * cos) * radius_m
    };
    let steel = Surface::Glowing(vector(0.13, 0.09, 0.3));
    for radius_m in [12.0, 29.5, 32.0] {
        let rim = Shape::wire(54, 0.16, |turns| point(turns, radius_m));
        parts.extend(rim.into_iter().map(|rod| (rod, steel)));
    }
    for cabin in 0..CABINS {
        let turns = cabin as f32 / CABINS as f32;
        let colour = PINK.mix(
            vector(0.15, 0.4, 1.0),
            0.5 + 0.5 * (TAU * turns + 2.0).cos(),
        );
        parts.push((Shape::rod(hub, point(turns, 32.0), 0.11), steel));
        lamp(parts, point(turns, 33.2), colour, 760.0);
    }
    for side_m in [-15.0, 15.0] {
        let foot = vector(hub.x + side_m, WATER_LEVEL_M, hub.z);
        parts.push((Shape::rod(hub, foot, 0.45), steel));
    }
    lamp(parts, hub * 0.99, WARM, 700.0);
}

fn boat(parts: &mut Parts, middle: Vector) {
    let hull = Surface::Glowing(vector(0.004, 0.005, 0.01));
    let at = |x_m, y_m| middle + vector(x_m, y_m, 0.0);
    let deck = Shape::Tube {
        ends: [at(-9.0, 0.5), at(-5.0, 0.0)],
        radii_m: [0.2, 1.0],
        slopes: [0.0; 2],
    };
    let cabin = Shape::Block([at(-4.0, 0.0), at(6.0, 2.4) + vector(0.0, 0.0, 1.0)]);
    parts.extend(
        [deck, Shape::rod(at(-5.0, 0.0), at(8.0, 0.0), 1.0), cabin].map(|part| (part, hull)),
    );
    for window in 0..7 {
        let corner = at(1.35 * window as f32 - 3.5, 1.3) - vector(0.0, 0.0, 0.1);
        let pane = Shape::Block([corner, corner + vector(0.9, 0.7, 0.05)]);
        parts.push((pane, Surface::Glowing(WARM * 0.6)));
    }
    parts.push((Shape::rod(at(0.0, 2.0), at(0.0, 4.2), 0.06), hull));
    for (x_m, y_m, colour) in [(-8.6, 1.1, RED), (0.0, 4.4, WARM), (7.6, 1.5, TEAL)] {
        lamp(parts, at(x_m, y_m), colour, 380.0);
    }
}
