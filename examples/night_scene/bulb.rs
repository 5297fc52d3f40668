//! Small, bright lights: what a lens turns into discs.

use std::f32::consts::PI;

use crate::FOCAL_LENGTH_PX;
use crate::shapes::{Ray, Shape};
use crate::vector::{Vector, vector};

pub const WARM: Vector = vector(1.0, 0.56, 0.2);
pub const AMBER: Vector = vector(1.0, 0.33, 0.05);
pub const RED: Vector = vector(1.0, 0.08, 0.06);
pub const PINK: Vector = vector(1.0, 0.14, 0.42);
pub const TEAL: Vector = vector(0.06, 0.72, 0.66);
pub const ICE: Vector = vector(0.4, 0.65, 1.0);

/// A filament in a dim globe. The globe gives every bright pixel the bulb's own depth.
#[derive(Clone, Copy)]
pub struct Bulb {
    pub centre: Vector,
    pub colour: Vector,
    /// The filament's light, as the number of white pixels that give as much. Spread over a disc
    /// of radius 18, a thousand are just white.
    pub power_px: f32,
    pub radius_px: f32,
}

impl Bulb {
    pub fn globe(&self) -> Shape {
        let radius_m = self.radius_px * self.centre.z / FOCAL_LENGTH_PX;
        Shape::Ball {
            centre: self.centre,
            radius_m,
        }
    }

    pub fn light(&self, ray: &Ray) -> Vector {
        let miss_m = (self.centre - ray.origin).across(ray.direction).length();
        let miss_px = miss_m * FOCAL_LENGTH_PX / self.centre.z;
        let filament_px = 0.9 + 0.2 * self.radius_px;
        let filament = (1.0 - (miss_px / filament_px).powi(2)).max(0.0);
        let peak = 2.0 * self.power_px / (PI * filament_px * filament_px);
        self.colour * (peak * filament + 0.2 + 1.5 * (1.0 - miss_px / self.radius_px).max(0.0))
    }
}
