//! How a depth buffer stores distance.

use crate::error::{Error, require};

/// How a depth buffer stores distance. Depth runs from 0 to 1, as in wgpu, and `near` and `far`
/// are the distances of the camera's planes: in metres, if a [`Lens`](crate::Lens) is used.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum DepthEncoding {
    /// The values need no projection undone: they are what the [`DepthKind`](crate::DepthKind)
    /// says, which is distance by default.
    Linear,
    /// A perspective camera, with 0 at the near plane and 1 at the far one.
    Perspective {
        /// Above 0.
        near: f32,
        /// It may be infinite.
        far: f32,
    },
    /// A perspective camera, with 1 at the near plane and 0 at the far one.
    ReversedPerspective {
        /// Above 0.
        near: f32,
        /// It may be infinite, as in Bevy.
        far: f32,
    },
    /// An orthographic camera, with 0 at the near plane and 1 at the far one.
    Orthographic {
        /// It may be negative. What is behind the camera counts as very near.
        near: f32,
        /// Finite.
        far: f32,
    },
    /// An orthographic camera, with 1 at the near plane and 0 at the far one.
    ReversedOrthographic {
        /// It may be negative. What is behind the camera counts as very near.
        near: f32,
        /// Finite.
        far: f32,
    },
}

/// The distances that a depth buffer stores as 0 and as 1.
pub(crate) struct Planes {
    pub distances: [f64; 2],
    pub is_perspective: bool,
}

impl DepthEncoding {
    pub(crate) fn planes(self) -> Result<Option<Planes>, Error> {
        let (near, far, is_perspective, is_reversed) = match self {
            Self::Linear => return Ok(None),
            Self::Perspective { near, far } => (near, far, true, false),
            Self::ReversedPerspective { near, far } => (near, far, true, true),
            Self::Orthographic { near, far } => (near, far, false, false),
            Self::ReversedOrthographic { near, far } => (near, far, false, true),
        };
        let ok = near.is_finite() && (near > 0.0 || !is_perspective);
        require(ok, "near plane", near, "finite, and above 0 for a perspective camera")?;
        let ok = far > near && (far.is_finite() || is_perspective);
        require(ok, "far plane", far, "beyond the near one, and finite for an orthographic camera")?;
        Ok(Some(Planes {
            distances: if is_reversed { [far, near] } else { [near, far] }.map(f64::from),
            is_perspective,
        }))
    }
}
