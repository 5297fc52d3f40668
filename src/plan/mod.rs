//! Turns settings into the work that the CPU and the GPU both carry out.

mod accuracy;
mod focus;
mod highlights;
mod linear;
mod resample;
mod slices;
#[cfg(test)]
mod tests;

use accuracy::Yardstick;
pub(crate) use focus::RadiusMap;
pub(crate) use highlights::highlight_gain;
pub(crate) use resample::{SPLINE_TAPS, Step};
pub(crate) use slices::{DepthPlan, Ladder, knob};

use crate::kernel::{Kernel, Term};

/// One quadrant of a 2-D kernel that is symmetric about both axes.
#[derive(Clone, Debug)]
pub(crate) struct Quadrant {
    pub reach: usize,
    values: Vec<f64>,
}

impl Quadrant {
    fn from_fn(reach: usize, value: impl Fn(usize, usize) -> f64) -> Self {
        let side = reach + 1;
        let values = (0..side * side).map(|i| value(i % side, i / side));
        Self {
            reach,
            values: values.collect(),
        }
    }

    fn of(terms: &[Term]) -> Self {
        Self::from_fn(terms[0].taps.len() - 1, |x, y| {
            terms.iter().map(|t| t.gain * t.taps[x] * t.taps[y]).sum()
        })
    }

    /// The tap at an offset from the centre, which is 0 past the reach.
    pub fn at(&self, x: isize, y: isize) -> f64 {
        match (x.unsigned_abs(), y.unsigned_abs()) {
            (x, y) if x.max(y) <= self.reach => self.values[y * (self.reach + 1) + x],
            _ => 0.0,
        }
    }
}

/// The convolution at the heart of a plan.
#[derive(Clone, Debug)]
pub(crate) enum Filter {
    /// The 2-D kernel itself, which is cheapest for small discs.
    Direct(Quadrant),
    /// A horizontal and a vertical pass for each of some orthogonal terms.
    Separable(Vec<Term>),
}

impl Filter {
    fn cheapest(terms: Vec<Term>) -> Self {
        // With taps folded, a sample costs side² multiply-adds directly and 2 × side per term
        // separably. The direct kernel makes less use of each load, which costs it a quarter.
        let side = terms[0].taps.len();
        if 2 * side <= 3 * terms.len() {
            Self::Direct(Quadrant::of(&terms))
        } else {
            Self::Separable(terms)
        }
    }

    /// How many samples it reaches to each side.
    pub fn reach(&self) -> usize {
        match self {
            Self::Direct(quadrant) => quadrant.reach,
            Self::Separable(terms) => terms[0].taps.len() - 1,
        }
    }

    /// Multiply-adds for each sample, with symmetric taps folded.
    fn multiply_adds(&self) -> usize {
        let side = self.reach() + 1;
        match self {
            Self::Direct(_) => side * side,
            Self::Separable(terms) => 2 * terms.len() * side,
        }
    }
}

/// How to blur by one radius: shrink by `step`, apply `filter`, and enlarge again.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub step: Step,
    pub filter: Filter,
}

/// Below this reach, shrinking and enlarging take longer than they save.
const LEAST_REACH_TO_RESAMPLE_PX: usize = 11;

/// No kernel survives on fewer coarse taps than this, so wider steps are not tried.
const LEAST_COARSE_REACH: usize = 4;

impl Plan {
    /// The cheapest plan that keeps the promised accuracy. Every short cut is measured against
    /// the kernel before it is taken, so a sharp kernel gets a finer step than a soft one.
    pub fn new(kernel: &Kernel, radius_px: f64, exact: bool) -> Self {
        let full = linear::orthogonalise(&kernel.terms(radius_px));
        let reach_px = kernel.reach_px(radius_px);
        if exact || reach_px == 0 {
            return Self {
                step: Step::ONE,
                filter: Filter::cheapest(full),
            };
        }
        let yardstick = Yardstick::new(kernel, radius_px, &full);

        let mut steps: &[Step] = &Step::ladder()
            .take_while(|step| reach_px as f64 >= LEAST_COARSE_REACH as f64 * step.px())
            .filter(|_| reach_px >= LEAST_REACH_TO_RESAMPLE_PX)
            .collect::<Vec<_>>();
        let (mut step, mut terms) = (Step::ONE, full.clone());
        while !steps.is_empty() {
            let middle = steps.len() / 2;
            let coarse = steps[middle].fit(&full);
            if yardstick.accepts(steps[middle], &coarse) {
                (step, terms) = (steps[middle], coarse);
                steps = &steps[middle + 1..];
            } else {
                steps = &steps[..middle];
            }
        }

        while terms.len() > 1 {
            let mut fewer = terms[..terms.len() - 1].to_vec();
            Term::normalise(&mut fewer);
            if !yardstick.accepts(step, &fewer) {
                break;
            }
            terms = fewer;
        }
        Self {
            step,
            filter: Filter::cheapest(terms),
        }
    }

    /// Multiply-adds for each channel of each pixel on the CPU, leaving out the margins.
    pub fn multiply_adds(&self) -> f64 {
        let step = self.step.px();
        let resampling = match self.step {
            Step::ONE => 0.0,
            _ => 2.0 * SPLINE_TAPS as f64 * (1.0 + 1.0 / step),
        };
        self.filter.multiply_adds() as f64 / (step * step) + resampling
    }
}

impl std::fmt::Display for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.step != Step::ONE {
            write!(f, "shrink by {}, ", self.step.px())?;
        }
        let side = 2 * self.filter.reach() + 1;
        match &self.filter {
            Filter::Direct(_) => write!(f, "{side}x{side} direct"),
            Filter::Separable(terms) => write!(f, "{} terms of {side} taps", terms.len()),
        }
    }
}
