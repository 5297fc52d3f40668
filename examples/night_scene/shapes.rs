//! Shapes, and a tree of boxes that finds the first one on a ray.

use crate::vector::{Vector, vector};

/// Nearer hits are the surface that the ray has just left.
const SKIN_M: f32 = 3e-4;

pub struct Ray {
    pub origin: Vector,
    pub direction: Vector,
    reciprocal: Vector,
}

impl Ray {
    pub fn new(origin: Vector, direction: Vector) -> Self {
        let direction = direction.unit();
        let reciprocal = Vector::all(1.0).zip(direction, |one, part| one / part);
        Self {
            origin,
            direction,
            reciprocal,
        }
    }

    pub fn at(&self, distance_m: f32) -> Vector {
        self.origin + self.direction * distance_m
    }

    /// How far along it enters a box, and the distances to the box's three near faces.
    fn enters(&self, [low, high]: [Vector; 2]) -> Option<(f32, Vector)> {
        let (a, b) = (
            (low - self.origin) * self.reciprocal,
            (high - self.origin) * self.reciprocal,
        );
        let (near, far) = (a.zip(b, f32::min), a.zip(b, f32::max));
        let entry_m = near.x.max(near.y).max(near.z);
        (entry_m.max(0.0) <= far.x.min(far.y).min(far.z)).then_some((entry_m, near))
    }
}

#[derive(Clone, Copy)]
pub enum Shape {
    Ball {
        centre: Vector,
        radius_m: f32,
    },
    Block([Vector; 2]),
    /// The side of a cut cone, without its ends. `slopes` are the radius's rates of change that
    /// shading uses at each end, so that a stack of tubes looks smooth.
    Tube {
        ends: [Vector; 2],
        radii_m: [f32; 2],
        slopes: [f32; 2],
    },
}

impl Shape {
    pub fn rod(from: Vector, to: Vector, radius_m: f32) -> Self {
        Self::Tube {
            ends: [from, to],
            radii_m: [radius_m; 2],
            slopes: [0.0; 2],
        }
    }

    /// Rods along `path`, which runs from 0 to 1.
    pub fn wire(rods: usize, radius_m: f32, path: impl Fn(f32) -> Vector) -> Vec<Self> {
        let point = |at: f32| path(at / rods as f32);
        // They overlap, or the outside of a bend would gape.
        let rod = |at| Self::rod(point(at as f32 - 0.1), point(at as f32 + 1.1), radius_m);
        (0..rods).map(rod).collect()
    }

    /// Turned on a lathe about the upright through `foot`. `outline` has radii and rising heights.
    pub fn turned(foot: Vector, outline_mm: &[(f32, f32)]) -> Vec<Self> {
        let angle = |at: usize| {
            let (low, high) = (outline_mm[at], outline_mm[at + 1]);
            (high.0 - low.0).atan2(high.1 - low.1)
        };
        let tube = |at: usize| {
            let slope = |neighbour: usize| {
                let turn = angle(neighbour.min(outline_mm.len() - 2)) - angle(at);
                // A sharp turn is meant as a corner.
                (angle(at) + if turn.abs() < 0.7 { turn / 2.0 } else { 0.0 }).tan()
            };
            let rims = [outline_mm[at], outline_mm[at + 1]];
            Self::Tube {
                ends: rims.map(|(_, height_mm)| foot + Vector::UP * (height_mm / 1000.0)),
                radii_m: rims.map(|(radius_mm, _)| radius_mm / 1000.0),
                slopes: [slope(at.saturating_sub(1)), slope(at + 1)],
            }
        };
        (0..outline_mm.len() - 1).map(tube).collect()
    }

    fn bounds(&self) -> [Vector; 2] {
        let around = |centre: Vector, reach: Vector| [centre - reach, centre + reach];
        match *self {
            Self::Ball { centre, radius_m } => around(centre, Vector::all(radius_m)),
            Self::Block(corners) => corners,
            Self::Tube { ends, radii_m, .. } => {
                let axis = (ends[1] - ends[0]).unit();
                let rim = axis.zip(axis, |a, b| (1.0001 - a * b).sqrt());
                union(
                    around(ends[0], rim * radii_m[0]),
                    around(ends[1], rim * radii_m[1]),
                )
            }
        }
    }

    /// The distance to the shape, and its normal there.
    fn hit(&self, ray: &Ray) -> Option<(f32, Vector)> {
        match *self {
            Self::Ball { centre, radius_m } => {
                let to_centre = centre - ray.origin;
                let miss = to_centre.across(ray.direction);
                let half_chord_m = (radius_m * radius_m - miss.dot(miss)).sqrt();
                let distance_m = to_centre.dot(ray.direction) - half_chord_m;
                (distance_m > SKIN_M).then(|| (distance_m, (ray.at(distance_m) - centre).unit()))
            }
            Self::Block(corners) => {
                let (distance_m, faces) = ray.enters(corners).filter(|entry| entry.0 > SKIN_M)?;
                let facing = |face, along: f32| -along.signum() * f32::from(face == distance_m);
                Some((distance_m, faces.zip(ray.direction, facing)))
            }
            Self::Tube {
                ends,
                radii_m,
                slopes,
            } => {
                let length_m = (ends[1] - ends[0]).length();
                let axis = (ends[1] - ends[0]) * (1.0 / length_m);
                let slope = (radii_m[1] - radii_m[0]) / length_m;
                // Solved from a point near the tube, since squares of long distances lose it.
                let start_m = (ends[0] - ray.origin).dot(ray.direction);
                let start = ray.at(start_m) - ends[0];
                let (offset, drift) = (start.across(axis), ray.direction.across(axis));
                let radius_m = radii_m[0] + slope * start.dot(axis);
                let growth = slope * ray.direction.dot(axis);
                let a = drift.dot(drift) - growth * growth;
                let b = offset.dot(drift) - radius_m * growth;
                let root = (b * b - a * (offset.dot(offset) - radius_m * radius_m)).sqrt();
                [-1.0, 1.0].into_iter().find_map(|side| {
                    let further_m = -b / a + side * root / a.abs();
                    let point = start + ray.direction * further_m;
                    let share = point.dot(axis) / length_m;
                    ((0.0..=1.0).contains(&share) && start_m + further_m > SKIN_M).then(|| {
                        let [low, high] = slopes.map(f32::atan);
                        let (sin, cos) = (low + (high - low) * share).sin_cos();
                        (
                            start_m + further_m,
                            point.across(axis).unit() * cos - axis * sin,
                        )
                    })
                })
            }
        }
    }
}

fn union(a: [Vector; 2], b: [Vector; 2]) -> [Vector; 2] {
    [a[0].zip(b[0], f32::min), a[1].zip(b[1], f32::max)]
}

pub struct Hit<S> {
    pub distance_m: f32,
    pub normal: Vector,
    pub surface: S,
}

/// Shapes, each with a surface `S`.
pub enum Tree<S> {
    Leaf(Shape, S),
    Fork(Box<[([Vector; 2], Self); 2]>),
}

impl<S: Copy> Tree<S> {
    pub fn new(parts: &mut [(Shape, S)]) -> Self {
        if let [(shape, surface)] = *parts {
            return Self::Leaf(shape, surface);
        }
        let bounds = |parts: &[(Shape, S)]| {
            let boxes = parts.iter().map(|part| part.0.bounds());
            boxes.reduce(union).expect("a tree has shapes")
        };
        let [low, high] = bounds(parts);
        // Rays run mostly along z, so a cut across z parts few of them.
        let size = (high - low) * vector(1.0, 1.0, 0.2);
        let longest = size.zip(Vector::all(size.x.max(size.y).max(size.z)), |a, b| {
            f32::from(a == b)
        });
        let place = |shape: Shape| {
            shape
                .bounds()
                .map(|corner| corner.dot(longest))
                .iter()
                .sum()
        };
        parts.sort_by(|a, b| f32::total_cmp(&place(a.0), &place(b.0)));
        let halves = <[_; 2]>::from(parts.split_at_mut(parts.len() / 2));
        Self::Fork(Box::new(halves.map(|half| (bounds(half), Self::new(half)))))
    }

    /// The first hit that is nearer than `limit_m`.
    pub fn hit(&self, ray: &Ray, mut limit_m: f32) -> Option<Hit<S>> {
        match self {
            &Self::Leaf(ref shape, surface) => {
                let (distance_m, normal) = shape.hit(ray).filter(|hit| hit.0 < limit_m)?;
                Some(Hit {
                    distance_m,
                    normal,
                    surface,
                })
            }
            Self::Fork(halves) => {
                let mut first = None;
                for (bounds, half) in halves.iter() {
                    if ray.enters(*bounds).is_some_and(|entry| entry.0 < limit_m)
                        && let Some(hit) = half.hit(ray, limit_m)
                    {
                        limit_m = hit.distance_m;
                        first = Some(hit);
                    }
                }
                first
            }
        }
    }
}
