//! Three numbers: a point, a direction, or linear red, green and blue.

use std::ops::{Add, AddAssign, Mul, Sub};

#[derive(Clone, Copy)]
pub struct Vector {
    pub x: f32,
    pub y: f32,
    pub z: f32,
}

pub const fn vector(x: f32, y: f32, z: f32) -> Vector {
    Vector { x, y, z }
}

impl Vector {
    pub const ZERO: Self = Self::all(0.0);
    pub const UP: Self = vector(0.0, 1.0, 0.0);

    pub const fn all(value: f32) -> Self {
        vector(value, value, value)
    }

    pub fn zip(self, other: Self, join: impl Fn(f32, f32) -> f32) -> Self {
        vector(
            join(self.x, other.x),
            join(self.y, other.y),
            join(self.z, other.z),
        )
    }

    pub fn dot(self, other: Self) -> f32 {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    pub fn length(self) -> f32 {
        self.dot(self).sqrt()
    }

    pub fn unit(self) -> Self {
        self * (1.0 / self.length())
    }

    pub fn mix(self, other: Self, share: f32) -> Self {
        self + (other - self) * share
    }

    /// What is left without the part along a unit `axis`.
    pub fn across(self, axis: Self) -> Self {
        self - axis * self.dot(axis)
    }

    pub fn mirrored(self, normal: Self) -> Self {
        self - normal * (2.0 * self.dot(normal))
    }
}

impl Add for Vector {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.zip(other, f32::add)
    }
}

impl AddAssign for Vector {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Vector {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.zip(other, f32::sub)
    }
}

impl Mul for Vector {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        self.zip(other, f32::mul)
    }
}

impl Mul<f32> for Vector {
    type Output = Self;
    fn mul(self, factor: f32) -> Self {
        self * Self::all(factor)
    }
}
