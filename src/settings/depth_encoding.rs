//! How a depth buffer stores distance.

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
