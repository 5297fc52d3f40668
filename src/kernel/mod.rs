//! Round kernels as sums of complex Gaussians (Olli Niemitalo, 2010).

use serde::{Deserialize, Serialize};

/// One term of a kernel: `exp(-decay r²) (cos_weight cos(chirp r²) + sin_weight sin(chirp r²))`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Component {
    /// How fast the envelope falls with `r²`.
    pub decay: f64,
    /// How fast the phase turns with `r²`, in radians.
    pub chirp: f64,
    /// The weight of the real part.
    pub cos_weight: f64,
    /// The weight of the imaginary part.
    pub sin_weight: f64,
}

/// The shape that a point of light takes.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Kernel {
    name: String,
    edge: f64,
    support: f64,
    components: Vec<Component>,
}

impl Kernel {
    /// The `r` that lands on the user's radius.
    pub fn edge(&self) -> f64 {
        self.edge
    }

    /// The `r` past which each one-dimensional pass is cut off.
    pub fn support(&self) -> f64 {
        self.support
    }

    /// The terms whose sum is the profile.
    pub fn components(&self) -> &[Component] {
        &self.components
    }
}
