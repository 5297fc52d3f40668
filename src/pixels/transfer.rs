//! Curves between stored integers and linear light, and the tables that make them fast.

use std::sync::{Arc, OnceLock};

/// How integer samples stand for light.
#[derive(Clone, Debug, PartialEq)]
pub struct Transfer(Curves);

#[derive(Clone, Debug, PartialEq)]
enum Curves {
    Linear,
    Srgb,
    /// Red, green and blue. Grey follows red.
    Own([Arc<Curve>; 3]),
}

static LINEAR: Curve = Curve::new(Formula::Power(1.0));
static SRGB: Curve = Curve::new(Formula::Srgb);

impl Transfer {
    /// Codes are proportional to light, or are data such as a mask or a depth map.
    pub const LINEAR: Self = Self(Curves::Linear);

    /// The curve of sRGB and Display P3.
    pub const SRGB: Self = Self(Curves::Srgb);

    /// Light is the code, on a scale of 0 to 1, raised to `exponent`: 2.2 for Adobe RGB.
    ///
    /// Returns `None` unless the exponent is from 0.25 to 3.5.
    pub fn gamma(exponent: f64) -> Option<Self> {
        (0.25..=3.5).contains(&exponent).then(|| {
            let curve = Arc::new(Curve::new(Formula::Power(exponent)));
            Self(Curves::Own([curve.clone(), curve.clone(), curve]))
        })
    }

    pub(super) fn curves(&self) -> [&Curve; 3] {
        match &self.0 {
            Curves::Linear => [&LINEAR; 3],
            Curves::Srgb => [&SRGB; 3],
            Curves::Own(curves) => curves.each_ref().map(|curve| &**curve),
        }
    }
}

/// What colour profiles need.
#[cfg(feature = "files")]
impl Transfer {
    /// Samples `light(channel, code)`, where both the code and the light run from 0 to 1.
    pub(crate) fn sampled(light: impl Fn(usize, f64) -> f64) -> Self {
        // Every 8-bit code falls on a knot.
        const STEPS: u32 = 255 * 16;
        Self(Curves::Own([0, 1, 2].map(|channel| {
            // A flat stretch has no inverse, so each knot is lifted just above the last.
            let mut floor = 0.0;
            let knots = (0..=STEPS).map(|step| {
                let value = light(channel, f64::from(step) / f64::from(STEPS));
                let value = value.clamp(0.0, 1.0).max(floor);
                floor = value * (1.0 + 1e-6) + 1e-15;
                value
            });
            Arc::new(Curve::new(Formula::Table(knots.collect())))
        })))
    }

    /// The light of a code on a scale of 0 to 1. Formulas go on past 1, and mirror below 0.
    pub(crate) fn decode(&self, channel: usize, code: f64) -> f64 {
        let light = self.curves()[channel].formula.decode(code.abs());
        light.copysign(code)
    }

    /// The inverse of [`Self::decode`], for light from 0 to 1.
    pub(crate) fn encode(&self, channel: usize, light: f64) -> f64 {
        self.curves()[channel].formula.encode(light)
    }

    /// The exponent, if the curve is a plain power.
    pub(crate) fn exponent(&self) -> Option<f64> {
        match self.curves()[0].formula {
            Formula::Power(exponent) => Some(exponent),
            _ => None,
        }
    }
}

#[derive(Debug, PartialEq)]
enum Formula {
    Srgb,
    Power(f64),
    /// Strictly rising light at evenly spaced codes.
    #[cfg(feature = "files")]
    Table(Vec<f64>),
}

// `libm` gives the same bits everywhere, which the platform's `pow` does not promise.
impl Formula {
    fn decode(&self, code: f64) -> f64 {
        match self {
            Self::Srgb if code <= 0.04045 => code / 12.92,
            Self::Srgb => libm::pow((code + 0.055) / 1.055, 2.4),
            Self::Power(exponent) => libm::pow(code, *exponent),
            #[cfg(feature = "files")]
            Self::Table(knots) => {
                let at = code * (knots.len() - 1) as f64;
                let below = (at as usize).min(knots.len() - 2);
                knots[below] + (knots[below + 1] - knots[below]) * (at - below as f64)
            }
        }
    }

    fn encode(&self, light: f64) -> f64 {
        match self {
            Self::Srgb if light <= 0.04045 / 12.92 => light * 12.92,
            Self::Srgb => 1.055 * libm::pow(light, 1.0 / 2.4) - 0.055,
            Self::Power(exponent) => libm::pow(light, 1.0 / exponent),
            #[cfg(feature = "files")]
            Self::Table(knots) => {
                let above = knots.partition_point(|&knot| knot <= light);
                let below = above.clamp(1, knots.len() - 1) - 1;
                let fraction = (light - knots[below]) / (knots[below + 1] - knots[below]);
                (below as f64 + fraction.clamp(0.0, 1.0)) / (knots.len() - 1) as f64
            }
        }
    }
}

/// Encoding tables are indexed by a float's leading bits, so their steps follow the curves, which
/// are steepest near black. They start this many octaves below 1: half a 16-bit code at gamma 3.5
/// is 2^-59.5.
const OCTAVES: u32 = 63;
const DARKEST: f32 = f32::from_bits((127 - OCTAVES) << 23);
/// Leaves 1024 steps an octave, which is within 0.07 of an 8-bit sRGB code without interpolation.
const U8_SHIFT: u32 = 13;
/// Leaves 256 knots an octave, which is within 0.05 of a 16-bit sRGB code with interpolation.
const U16_SHIFT: u32 = 15;

/// How far up the tables `light` lies. NaN counts as black.
#[inline]
fn position(light: f32) -> u32 {
    let light = if light > DARKEST { light } else { DARKEST };
    let light = if light < 1.0 { light } else { 1.0 };
    light.to_bits().wrapping_sub(DARKEST.to_bits())
}

/// One channel's curve. Each table is built when it is first used.
pub(super) struct Curve {
    formula: Formula,
    linear_of_u8: OnceLock<Box<[f32; 1 << 8]>>,
    linear_of_u16: OnceLock<Box<[f32; 1 << 16]>>,
    u8_of_key: OnceLock<Box<[u16; 1 << 16]>>,
    u16_knots: OnceLock<Box<[f32; 1 << 14]>>,
}

fn tabulate<T: Copy + Default, const N: usize>(value: impl Fn(u32) -> T) -> Box<[T; N]> {
    let mut table = Box::new([T::default(); N]);
    for (index, entry) in (0..).zip(table.iter_mut()) {
        *entry = value(index);
    }
    table
}

impl Curve {
    const fn new(formula: Formula) -> Self {
        Self {
            formula,
            linear_of_u8: OnceLock::new(),
            linear_of_u16: OnceLock::new(),
            u8_of_key: OnceLock::new(),
            u16_knots: OnceLock::new(),
        }
    }

    #[inline]
    pub fn linear_of_u8(&self) -> &[f32; 1 << 8] {
        let light = |code| self.formula.decode(f64::from(code) / 255.0) as f32;
        self.linear_of_u8.get_or_init(|| tabulate(light))
    }

    #[inline]
    pub fn linear_of_u16(&self) -> &[f32; 1 << 16] {
        let light = |code| self.formula.decode(f64::from(code) / 65535.0) as f32;
        self.linear_of_u16.get_or_init(|| tabulate(light))
    }

    /// Turns the bits of a linear value into an index into [`Self::u8_of_key`].
    #[inline]
    pub fn replace_with_u8_key(bits: &mut u32) {
        *bits = position(f32::from_bits(*bits)) >> U8_SHIFT;
    }

    /// Codes with eight bits of fraction.
    #[inline]
    pub fn u8_of_key(&self) -> &[u16; 1 << 16] {
        self.u8_of_key.get_or_init(|| {
            let encoder = self.u16_encoder();
            tabulate(|key| {
                let middle = (key << U8_SHIFT) + (1 << (U8_SHIFT - 1));
                (encoder.at(middle) * (256.0 / 257.0) + 0.5) as u16
            })
        })
    }

    pub fn u16_encoder(&self) -> U16Encoder<'_> {
        U16Encoder(self.u16_knots.get_or_init(|| {
            tabulate(|knot| {
                let light = f32::from_bits(DARKEST.to_bits() + (knot << U16_SHIFT)).min(1.0);
                (self.formula.encode(light.into()) * 65535.0) as f32
            })
        }))
    }
}

pub(super) struct U16Encoder<'a>(&'a [f32; 1 << 14]);

impl U16Encoder<'_> {
    #[inline]
    fn at(&self, position: u32) -> f32 {
        let knot = ((position >> U16_SHIFT) as usize).min(self.0.len() - 2);
        let fraction = (position & ((1 << U16_SHIFT) - 1)) as f32 / (1 << U16_SHIFT) as f32;
        self.0[knot] + (self.0[knot + 1] - self.0[knot]) * fraction
    }

    #[inline]
    pub fn encode(&self, light: f32) -> u16 {
        (self.at(position(light)) + 0.5) as u16
    }
}

impl PartialEq for Curve {
    fn eq(&self, other: &Self) -> bool {
        self.formula == other.formula
    }
}

impl std::fmt::Debug for Curve {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.formula.fmt(f)
    }
}
