//! Everything near: the table, what stands on it, and the strings of lights.

use std::f32::consts::{PI, TAU};

use crate::bulb::{AMBER, Bulb, PINK, RED, TEAL, WARM};
use crate::city::sky;
use crate::noise::{fade, hills, random};
use crate::shapes::{Hit, Ray, Shape, Tree};
use crate::vector::{Vector, vector};
use crate::{FOCAL_LENGTH_PX, seen_at};

const TABLE_LEVEL_M: f32 = -0.26;
const LANTERN: Vector = on_table(-0.21, 2.06);
const DRUM_RADIUS_M: f32 = 0.085;
const FLAME_HEIGHT_M: f32 = 0.13;
const BOTTLE: Vector = on_table(-0.43, 2.17);

const fn on_table(x_m: f32, z_m: f32) -> Vector {
    vector(x_m, TABLE_LEVEL_M, z_m)
}

#[derive(Clone, Copy)]
enum Surface {
    Bulb(Bulb),
    Cable,
    Wood,
    Brass,
    /// Pierced brass over frosted glass.
    Fretwork,
    Bottle,
    China,
    Peel,
}

pub struct Terrace {
    all: Tree<Surface>,
    /// What shows in reflections. Thin things would be speckle there.
    still_life: Tree<Surface>,
    /// What shades the flame. The lantern's own shadow comes from its pattern.
    crockery: Tree<Surface>,
}

type Parts = Vec<(Shape, Surface)>;

fn made_of(surface: Surface, shapes: impl IntoIterator<Item = Shape>) -> Parts {
    shapes.into_iter().map(|shape| (shape, surface)).collect()
}

impl Terrace {
    pub fn new() -> Self {
        let top = [(560.0, -30.0), (566.0, -8.0), (560.0, -1.0), (0.0, 0.0)];
        let table = made_of(Surface::Wood, Shape::turned(on_table(-0.2, 1.93), &top));
        let ring = made_of(
            Surface::Brass,
            hoop(LANTERN + Vector::UP * 0.412, 0.033, 0.007),
        );
        let mut crockery = crockery();
        let mut still_life = [table, lantern(), crockery.clone()].concat();
        Self {
            all: Tree::new(&mut [still_life.clone(), ring, strings()].concat()),
            still_life: Tree::new(&mut still_life),
            crockery: Tree::new(&mut crockery),
        }
    }

    /// The light that comes back along a ray, and from how far, if it meets anything.
    pub fn look(&self, ray: &Ray, spread: f32) -> Option<(Vector, f32)> {
        let hit = self.all.hit(ray, f32::INFINITY)?;
        Some((self.shade(ray, &hit, spread, 1), hit.distance_m))
    }

    fn shade(&self, ray: &Ray, hit: &Hit<Surface>, spread: f32, bounces: u32) -> Vector {
        let point = ray.at(hit.distance_m);
        let mut normal = hit.normal * -hit.normal.dot(ray.direction).signum();
        let brass = (vector(0.16, 0.085, 0.025), vector(0.75, 0.45, 0.16));
        let mut glow = Vector::ZERO;
        let (matte, gloss) = match hit.surface {
            Surface::Bulb(bulb) => return bulb.light(ray),
            Surface::Cable => return vector(0.006, 0.005, 0.008),
            Surface::Wood => {
                normal = (normal + vector(0.004 * scatter(spread).x, 0.0, 0.018 * spread)).unit();
                (wood(point), Vector::all(0.02))
            }
            Surface::Brass => brass,
            Surface::Fretwork => {
                glow = pane(point - LANTERN, ray) * opening(point - LANTERN, 0.02);
                (brass.0 * 0.4, brass.1 * 0.3)
            }
            Surface::Bottle => (bottle(point - BOTTLE), Vector::all(0.05)),
            Surface::China => (vector(0.75, 0.72, 0.68), Vector::all(0.05)),
            Surface::Peel => (vector(0.9, 0.24, 0.015), Vector::all(0.02)),
        };

        let mirrored = Ray::new(point, ray.direction.mirrored(normal));
        let mut reflection = sky(mirrored.direction) * 0.8;
        if bounces > 0
            && let Some(next) = self.still_life.hit(&mirrored, f32::INFINITY)
        {
            reflection = self.shade(&mirrored, &next, spread, bounces - 1);
        }
        let mut lit = vector(0.02, 0.03, 0.075) * (0.6 + 0.4 * normal.y);
        if !matches!(hit.surface, Surface::Brass | Surface::Fretwork) {
            lit += self.flame(point, normal, spread);
        }
        let overhead = Ray::new(point + normal * 0.001, Vector::UP + scatter(spread) * 0.5);
        let open = if self.crockery.hit(&overhead, 0.1).is_some() {
            0.25
        } else {
            1.0
        };
        // The café behind the camera, the strings overhead, and the last of the day.
        for (toward, colour) in [
            (vector(-0.65, 0.45, -0.6), WARM * 0.2),
            (vector(0.5, 0.8, -0.3), WARM * 0.07),
            (vector(0.9, 0.35, 0.25), vector(0.03, 0.06, 0.16)),
        ] {
            lit += colour * (open * normal.dot(toward).max(0.0));
            reflection += colour * (9.0 * mirrored.direction.dot(toward).max(0.0).powi(14));
        }
        let grazing = (1.0 + normal.dot(ray.direction)).powi(5);
        glow + matte * lit + gloss.mix(Vector::all(0.4), grazing) * reflection
    }

    /// The lantern's light on a surface.
    fn flame(&self, point: Vector, normal: Vector, spread: f32) -> Vector {
        let flame = Vector::UP * FLAME_HEIGHT_M;
        let outward = point - LANTERN - flame;
        let distance_m = outward.length();
        let ray = Ray::new(point + normal * 0.001, scatter(spread) * 0.03 - outward);
        if self.crockery.hit(&ray, distance_m).is_some() {
            return Vector::ZERO;
        }
        let on_drum = flame + outward * (DRUM_RADIUS_M / outward.across(Vector::UP).length());
        let through = 0.3 + 0.9 * opening(on_drum, 0.12);
        let facing = normal.dot(ray.direction).max(0.0);
        vector(1.0, 0.47, 0.13) * (0.2 * through * facing / (distance_m * distance_m + 0.02))
    }
}

/// Points on a helix, which serve as the parts of a wide light.
fn scatter(spread: f32) -> Vector {
    vector((15.6 * spread).sin(), spread, (15.6 * spread).cos())
}

/// How open the lantern's wall is, from 0 to 1: a net of overlapping rings, with a row of beads
/// above and below it.
fn opening(from_foot: Vector, softness: f32) -> f32 {
    let around = from_foot.x.atan2(-from_foot.z) * 12.0 / TAU;
    let up = (from_foot.y - 0.135) / 0.0445;
    let within = |cells: f32| cells - cells.round();
    if up.abs() > 2.0 {
        let bead = within(3.0 * around).hypot(3.0 * (up.abs() - 2.22));
        return fade(0.28 + softness, 0.28 - softness, bead);
    }
    let (x, y) = (within(around).abs(), within(up).abs());
    let ring = |x: f32, y: f32| (x.hypot(y) - 0.5f32.sqrt()).abs();
    let rosette = (x.hypot(y) - 0.1).abs();
    let to_metal = ring(x, y)
        .min(ring(1.0 - x, y))
        .min(ring(x, 1.0 - y))
        .min(rosette);
    fade(
        0.036 - softness,
        0.036 + softness,
        to_metal.min(2.0 - up.abs()),
    )
}

/// Frosted glass is brightest where the flame is straight behind it.
fn pane(from_foot: Vector, ray: &Ray) -> Vector {
    let miss = (from_foot - Vector::UP * (FLAME_HEIGHT_M - 0.015)).across(ray.direction);
    let miss_m = (miss * vector(1.0, 0.65, 1.0)).length();
    vector(1.0, 0.2, 0.015) * (1.5 * (-miss_m / 0.07).exp())
        + vector(1.0, 0.62, 0.2) * (2.2 * (-(miss_m / 0.036).powi(2)).exp())
}

fn wood(point: Vector) -> Vector {
    let (along, across) = (0.8 * point.z + 0.6 * point.x, 0.8 * point.x - 0.6 * point.z);
    let plank = across / 0.085;
    let grain = hills(5.0 * along + 9.0 * plank.floor(), 130.0 * across);
    let gap = fade(0.02, 0.06, (plank - plank.round()).abs());
    vector(0.27, 0.14, 0.065) * (gap * (0.4 + 0.7 * grain + 0.3 * random(plank.floor() as i32, 0)))
}

fn bottle(from_foot: Vector) -> Vector {
    let seal_m = (from_foot.x - 0.012).hypot(from_foot.y - 0.105);
    match from_foot.y * 1000.0 {
        255.0.. | 58.0..62.0 | 138.0..142.0 => vector(0.45, 0.02, 0.025),
        50.0..150.0 if seal_m < 0.01 || (0.014..0.017).contains(&seal_m) => vector(0.03, 0.04, 0.2),
        50.0..150.0 => vector(0.62, 0.55, 0.42),
        _ => vector(0.004, 0.028, 0.01),
    }
}

/// An upright ring that faces the camera.
fn hoop(centre: Vector, radius_m: f32, thickness_m: f32) -> Vec<Shape> {
    Shape::wire(28, thickness_m / 2.0, |turns| {
        centre + vector((TAU * turns).cos(), (TAU * turns).sin(), 0.0) * radius_m
    })
}

#[rustfmt::skip]
fn lantern() -> Parts {
    let base = [
        (99.0, 0.0), (101.0, 3.0), (101.0, 6.0), (98.0, 9.0), (91.0, 12.0), (88.0, 18.0),
        (92.0, 22.0), (93.0, 25.0), (91.0, 28.0), (85.0, 29.0),
    ];
    let drum = [(1000.0 * DRUM_RADIUS_M, 29.0), (1000.0 * DRUM_RADIUS_M, 242.0)];
    let roof = [
        (85.0, 241.0), (98.0, 244.0), (100.0, 248.0), (97.0, 252.0), (84.0, 256.0), (84.0, 266.0),
        (80.0, 280.0), (71.0, 295.0), (57.0, 309.0), (40.0, 321.0), (26.0, 332.0), (16.0, 345.0),
        (11.0, 358.0), (18.0, 361.0), (18.0, 365.0), (8.0, 368.0), (12.0, 374.0), (12.0, 380.0),
        (7.0, 386.0), (0.0, 388.0),
    ];
    let brass = [Shape::turned(LANTERN, &base), Shape::turned(LANTERN, &roof)].concat();
    let fretwork = made_of(Surface::Fretwork, Shape::turned(LANTERN, &drum));
    [made_of(Surface::Brass, brass), fretwork].concat()
}

#[rustfmt::skip]
fn crockery() -> Parts {
    let bottle = [
        (35.0, 0.0), (38.0, 5.0), (38.0, 15.0), (38.0, 170.0), (37.5, 182.0), (34.0, 198.0),
        (27.0, 212.0), (19.0, 224.0), (15.0, 238.0), (14.0, 255.0), (13.5, 290.0), (15.5, 291.0),
        (15.5, 303.0), (0.0, 304.0),
    ];
    let saucer = [(30.0, 0.0), (52.0, 4.0), (68.0, 11.0), (74.0, 16.0)];
    let cup = [(22.0, 6.0), (33.0, 15.0), (41.0, 29.0), (46.0, 48.0), (48.0, 72.0)];
    let foot = on_table(0.035, 2.02);
    let handle = hoop(foot + vector(0.059, 0.045, 0.0), 0.017, 0.007);
    let china = [Shape::turned(foot, &saucer), Shape::turned(foot, &cup), handle].concat();
    let orange = |(x_m, z_m, radius_m)| {
        Shape::Ball { centre: on_table(x_m, z_m) + Vector::UP * radius_m, radius_m }
    };
    [
        made_of(Surface::Bottle, Shape::turned(BOTTLE, &bottle)),
        made_of(Surface::China, china),
        made_of(Surface::Peel, [(-0.5, 2.04, 0.032), (-0.425, 1.98, 0.029)].map(orange)),
    ]
    .concat()
}

#[rustfmt::skip]
fn strings() -> Parts {
    let festive = [WARM, RED, AMBER, TEAL, WARM, PINK, AMBER];
    let mut parts = Parts::new();
    for (seed, from, to, sag_m, bulbs, colours) in [
        (1, seen_at(-30.0, 40.0, 4.0), seen_at(900.0, -10.0, 14.0), 0.45, 17, &festive[..]),
        (2, seen_at(1286.0, 20.0, 4.5), seen_at(300.0, -10.0, 18.0), 0.36, 19, &[WARM, AMBER]),
        (3, seen_at(-10.0, 255.0, 7.0), seen_at(440.0, 330.0, 25.0), 0.25, 8, &[WARM, AMBER]),
        (4, seen_at(1330.0, 490.0, 0.72), seen_at(830.0, 730.0, 1.1), 0.018, 6, &[WARM, AMBER]),
    ] {
        let path = |share: f32| from.mix(to, share) - Vector::UP * (sag_m * (PI * share).sin());
        let cable = Shape::wire(48, 0.5 * from.z.max(to.z / 2.5) / FOCAL_LENGTH_PX, path);
        parts.extend(made_of(Surface::Cable, cable));
        for place in 0..bulbs {
            // Even steps in the picture, so that far discs do not merge.
            let even = (place as f32 + 0.3 + 0.4 * random(seed, place)) / bulbs as f32;
            let hook = path(even * from.z / (even * from.z + (1.0 - even) * to.z));
            let radius_px = (2.2 + 18.0 / hook.z).min(6.0);
            let drop = Vector::UP * (radius_px * hook.z / FOCAL_LENGTH_PX);
            // A light nearer the focus makes a smaller disc, which takes less to fill.
            let disc_area = (1.0 - 2.0 / hook.z).powi(2);
            let bulb = Bulb {
                centre: hook - drop * 1.9,
                colour: colours[place as usize % colours.len()],
                power_px: disc_area * (650.0 + 750.0 * random(place, seed)),
                radius_px,
            };
            parts.push((
                Shape::rod(hook, hook - drop * 1.2, 0.45 * drop.y),
                Surface::Cable,
            ));
            parts.push((bulb.globe(), Surface::Bulb(bulb)));
        }
    }
    parts
}
