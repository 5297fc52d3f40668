//! The limits that let the rest of the crate trust any [`Kernel`].
//!
//! Stored files depend on them, so they may be widened but never narrowed. They are relative to
//! the support, because `r` has whatever unit the author of a profile table chose.

use super::{Component, Kernel, KernelError};

pub(super) const MAX_NAME_CHARS: usize = 100;

/// Bounds the taps per pixel of radius, and so time and memory.
const MAX_SUPPORT_PER_EDGE: f64 = 8.0;

/// Bounds on `decay × support²` and `chirp × support²`, so that a fixed number of samples
/// resolves any component.
const MAX_DECAY: f64 = 1000.0;
const MAX_CHIRP: f64 = 400.0;

const MAX_WEIGHT: f64 = 1e15;

/// With more cancellation than this, f32 keeps fewer than two digits of the result.
const MAX_CANCELLATION: f64 = 1e5;

/// Keeps the factor that scales the kernel to a sum of 1 far from overflow.
const MIN_MEAN: f64 = 1e-20;

pub(super) fn check(kernel: &Kernel) -> Result<(), KernelError> {
    let Kernel { edge, support, .. } = *kernel;
    if kernel.name.chars().count() > MAX_NAME_CHARS || kernel.name.contains(char::is_control) {
        return Err(KernelError::Name);
    }
    let count = kernel.components.len();
    if !(1..=Kernel::MAX_COMPONENTS).contains(&count) {
        return Err(KernelError::ComponentCount { count });
    }
    within("edge", edge, 1e-6, 1e6)?;
    within("support", support, edge / 2.0, edge * MAX_SUPPORT_PER_EDGE)?;

    let (max_decay, max_chirp) = (
        MAX_DECAY / (support * support),
        MAX_CHIRP / (support * support),
    );
    for (index, term) in kernel.components.iter().enumerate() {
        for (field, value, min, max) in [
            ("decay", term.decay, 0.0, max_decay),
            ("chirp", term.chirp, -max_chirp, max_chirp),
            ("cos_weight", term.cos_weight, -MAX_WEIGHT, MAX_WEIGHT),
            ("sin_weight", term.sin_weight, -MAX_WEIGHT, MAX_WEIGHT),
        ] {
            within(
                &format!("{field} of component {}", index + 1),
                value,
                min,
                max,
            )?;
        }
    }

    let (mean, uncancelled) = kernel
        .components
        .iter()
        .map(|term| mean_over_square(term, support))
        .fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
    if mean < MIN_MEAN || mean * MAX_CANCELLATION < uncancelled {
        return Err(KernelError::SumsToZero);
    }
    Ok(())
}

fn within(field: &str, value: f64, min: f64, max: f64) -> Result<(), KernelError> {
    if (min..=max).contains(&value) {
        return Ok(());
    }
    let field = field.to_owned();
    Err(if value.is_finite() {
        KernelError::OutOfRange {
            field,
            value,
            min,
            max,
        }
    } else {
        KernelError::NotFinite { field }
    })
}

/// A term's mean over the kernel's square, and what that would be if its phase stood still.
fn mean_over_square(term: &Component, support: f64) -> (f64, f64) {
    // Simpson's rule. The phase turns by at most 0.4 rad in a step.
    const STEPS: u32 = 2048;
    let (mut real, mut imaginary, mut envelope) = (0.0, 0.0, 0.0);
    for step in 0..=STEPS {
        let share = match step {
            0 | STEPS => 1.0,
            _ if step % 2 == 1 => 4.0,
            _ => 2.0,
        } / f64::from(3 * STEPS);
        let (re, im) = term.parts(support * f64::from(step) / f64::from(STEPS));
        real += share * re;
        imaginary += share * im;
        envelope += share * (re * re + im * im).sqrt();
    }
    // The term is separable, so its mean over the square is the square of its mean along a line.
    let mean = term.cos_weight * (real * real - imaginary * imaginary)
        + term.sin_weight * 2.0 * real * imaginary;
    (mean, term.weight() * envelope * envelope)
}
