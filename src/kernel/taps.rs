//! A kernel at one radius, as pixel taps.

use super::{Component, Kernel};

/// One real separable term of a 2-D kernel: `gain × taps[|x|] × taps[|y|]`.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub gain: f64,
    /// From the centre outward.
    pub taps: Vec<f64>,
}

impl Term {
    /// The term's sum over the whole square.
    fn total(&self) -> f64 {
        let row = 2.0 * self.taps.iter().sum::<f64>() - self.taps[0];
        self.gain * row * row
    }

    /// Scales `terms` so that their 2-D kernel sums to 1.
    pub fn normalise(terms: &mut [Self]) {
        let total: f64 = terms.iter().map(Self::total).sum();
        terms.iter_mut().for_each(|term| term.gain /= total);
    }
}

/// Three-point Gauss-Legendre quadrature on 0 to 1.
const NODES: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// The most that the exponent may change within one quadrature panel. It leaves an error near
/// 10⁻⁹, which survives the cancellation between components.
const MAX_EXPONENT_STEP: f64 = 0.35;

impl Kernel {
    /// How many pixels the kernel reaches to each side of its centre.
    pub(crate) fn reach_px(&self, radius_px: f64) -> usize {
        (radius_px * self.support / self.edge - 0.5).ceil().max(0.0) as usize
    }

    /// The 2-D kernel as two real terms per component. It sums to 1.
    pub(crate) fn terms(&self, radius_px: f64) -> Vec<Term> {
        let reach_px = self.reach_px(radius_px);
        if reach_px == 0 {
            let (gain, taps) = (1.0, vec![1.0]);
            return vec![Term { gain, taps }];
        }
        let mut terms = Vec::with_capacity(2 * self.components.len());
        for component in self.components.iter() {
            // With the root of the weight w folded into the complex taps t, the component
            // Re(w t(x) t(y)) is the real parts' product minus the imaginary parts'.
            let angle = libm::atan2(-component.sin_weight, component.cos_weight) / 2.0;
            let (real, imaginary) = (0..=reach_px)
                .map(|pixel| self.tap(component, angle, self.edge / radius_px, pixel))
                .unzip();
            let weight = libm::hypot(component.cos_weight, component.sin_weight);
            for (gain, taps) in [(weight, real), (-weight, imaginary)] {
                terms.push(Term { gain, taps });
            }
        }
        Term::normalise(&mut terms);
        terms
    }

    /// The mean over one pixel of `exp((-decay + i chirp) x² + i angle)`.
    ///
    /// `libm` gives the same bits on every platform, which the standard library does not.
    fn tap(&self, component: &Component, angle: f64, r_per_px: f64, pixel: usize) -> (f64, f64) {
        let start = ((pixel as f64 - 0.5) * r_per_px).max(-self.support);
        let end = ((pixel as f64 + 0.5) * r_per_px).min(self.support);
        let slope = 2.0 * (component.decay + component.chirp.abs()) * end;
        let panels = (slope * (end - start) / MAX_EXPONENT_STEP).ceil().max(1.0);
        let width = (end - start) / panels;
        let mut sum = (0.0, 0.0);
        for panel in 0..panels as usize {
            for (node, weight) in NODES {
                let x = start + (panel as f64 + node) * width;
                let size = weight * width / r_per_px * libm::exp(-component.decay * x * x);
                let (sin, cos) = libm::sincos(component.chirp * x * x + angle);
                sum = (sum.0 + size * cos, sum.1 + size * sin);
            }
        }
        sum
    }
}
