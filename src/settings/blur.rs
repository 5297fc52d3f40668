//! The settings of an even blur.

use super::{check_highlights, check_not_negative};
use crate::error::Error;
use crate::kernel::Kernel;

/// What lies outside the image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edge {
    /// The image reflected: `cba|abc`.
    #[default]
    Mirror,
    /// The outermost pixels repeated: `aaa|abc`.
    Clamp,
    /// The opposite side of the image, for textures that tile and for panoramas.
    Wrap,
    /// Transparent black.
    Zero,
}

/// A lens blur with one radius for the whole image.
///
/// ```
/// use roundel::{Blur, Edge, Kernel};
///
/// let blur = Blur::new(12.5).kernel(Kernel::disc(3)?).edge(Edge::Wrap);
/// # Ok::<(), roundel::KernelError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Blur {
    pub(crate) radius_px: f32,
    pub(crate) kernel: Kernel,
    pub(crate) edge: Edge,
    pub(crate) exact: bool,
    pub(crate) highlight_stops: f32,
}

impl Blur {
    /// The largest radius that a [`Renderer`](crate::Renderer) takes unless it is told otherwise.
    pub const DEFAULT_RADIUS_LIMIT_PX: f32 = 4096.0;

    /// A disc that falls to half its brightness at `radius_px`. 0 changes nothing.
    pub fn new(radius_px: f32) -> Self {
        Self {
            radius_px,
            kernel: Kernel::default(),
            edge: Edge::default(),
            exact: false,
            highlight_stops: 0.0,
        }
    }

    /// Changes the radius.
    pub fn radius_px(self, radius_px: f32) -> Self {
        Self { radius_px, ..self }
    }

    /// The shape that a point of light takes. The default is `disc-5`.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// What lies outside the image. The default is [`Edge::Mirror`].
    pub fn edge(self, edge: Edge) -> Self {
        Self { edge, ..self }
    }

    /// Turns off the short cuts, which may err by 1% of a disc's brightness. An exact blur errs
    /// by less than 0.02%, and its cost grows with the radius.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// Brightens clipped highlights by up to this many stops (0 to 15) before the blur, so that
    /// the lights of an 8-bit photograph become discs. The default is 0.
    pub fn highlights(self, stops: f32) -> Self {
        Self {
            highlight_stops: stops,
            ..self
        }
    }

    pub(crate) fn check(&self, limit_px: f32, remedy: &'static str) -> Result<(), Error> {
        check_not_negative("radius", self.radius_px)?;
        if self.radius_px > limit_px {
            return Err(Error::RadiusLimit {
                radius_px: self.radius_px,
                limit_px,
                remedy,
            });
        }
        check_highlights(self.highlight_stops)
    }
}
