//! A plan spelled out as shader dispatches, in terms that need no graphics API.
//!
//! The wgpu back end records a recipe, and the shader export writes one down for other engines.

mod blur;
mod dof;
mod shader;
mod taps;

use std::collections::BTreeMap;

use serde::Serialize;

pub(crate) use blur::BlurTaps;
pub(crate) use dof::DiscTaps;
pub(crate) use shader::{Format, Shader, Stage};
pub(crate) use taps::Taps;

use crate::region::Rect;

/// The most that one dispatch is given. An integrated GPU gets through this many well within the
/// two seconds that watchdogs allow.
pub(crate) const MAX_MULTIPLY_ADDS: usize = 1 << 36;

/// Something that a shader binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Resource {
    Input,
    Depth,
    Output,
    Taps,
    // The rest is scratch.
    Shrunk,
    Terms,
    Sum,
    OtherSum,
    Background,
    Cells,
    Layers,
    Slices,
    NearField,
    FarField,
    CoarseField,
}

/// The least size of a scratch resource. A larger one will do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Scratch {
    /// With more than one layer it is an array.
    Texture {
        format: Format,
        width: usize,
        height: usize,
        layers: usize,
    },
    Buffer {
        bytes: usize,
    },
}

impl Scratch {
    fn texture(format: Format, size: Rect, layers: usize) -> Self {
        Self::Texture {
            format,
            width: size.width,
            height: size.height,
            layers,
        }
    }

    pub fn bytes(&self) -> usize {
        match *self {
            Self::Texture {
                format,
                width,
                height,
                layers,
            } => format.bytes() * width * height * layers,
            Self::Buffer { bytes } => bytes,
        }
    }

    /// The least resource that can stand in for both, or `other` if their kinds differ.
    pub fn covering(self, other: Self) -> Self {
        match (self, other) {
            (Self::Buffer { bytes: a }, Self::Buffer { bytes: b }) => {
                Self::Buffer { bytes: a.max(b) }
            }
            (
                Self::Texture {
                    format,
                    width,
                    height,
                    layers,
                },
                Self::Texture {
                    format: same,
                    width: w,
                    height: h,
                    layers: l,
                },
            ) if format == same => Self::texture(
                format,
                Rect::sized(width.max(w), height.max(h)),
                layers.max(l),
            ),
            _ => other,
        }
    }
}

/// One run of a shader.
#[derive(Clone, Debug)]
pub(crate) struct Dispatch {
    pub shader: Shader,
    /// The uniform buffer at binding 0.
    pub params: Vec<u8>,
    /// What is bound from binding 1 on.
    pub bindings: Vec<Resource>,
    pub workgroups: [u32; 3],
}

/// How the last stage writes the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delivery {
    Store(Format),
    /// Drawn to an attachment. The format only says whether its range is that of f16.
    Draw(Format),
}

/// The textures that a recipe works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// The part of the input and depth textures that is the image.
    pub image: Rect,
    /// The part of the image to work out, counted from its corner.
    pub region: Rect,
    /// Where the region's corner goes in the output texture.
    pub output_origin: [i32; 2],
    pub delivery: Delivery,
    pub clamp_output: bool,
    /// 1, 3 or 4: how many of the input's channels matter.
    pub channels: usize,
    /// For colour and sums.
    pub scratch_format: Format,
    /// For complex terms.
    pub terms_format: Format,
    pub multisampled_depth: bool,
}

impl Layout {
    /// All of `image`, as RGBA, to the same place in the output, with scratch in one format.
    pub fn of_engine(image: Rect, scratch_format: Format, delivery: Delivery) -> Self {
        Self {
            image,
            region: Rect::sized(image.width, image.height),
            output_origin: corner(image),
            delivery,
            clamp_output: true,
            channels: 4,
            scratch_format,
            terms_format: scratch_format,
            multisampled_depth: false,
        }
    }
}

/// What a frame costs, counted from its recipe, with each texel moved once for each dispatch.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traffic {
    pub bytes: usize,
    pub multiply_adds: usize,
}

/// Dispatches in order, and all that they need.
#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub scratch: BTreeMap<Resource, Scratch>,
    pub taps: Taps,
    pub dispatches: Vec<Dispatch>,
    pub traffic: Traffic,
}

impl Recipe {
    fn new(taps: &Taps) -> Self {
        Self {
            scratch: BTreeMap::new(),
            taps: taps.clone(),
            dispatches: Vec::new(),
            traffic: Traffic::default(),
        }
    }

    fn need(&mut self, resource: Resource, scratch: Scratch) {
        let entry = self.scratch.entry(resource).or_insert(scratch);
        *entry = entry.covering(scratch);
    }

    /// Adds a dispatch that covers `size` and this many `layers`.
    fn run(
        &mut self,
        shader: Shader,
        params: &impl bytemuck::Pod,
        bindings: &[Resource],
        size: Rect,
        layers: usize,
    ) {
        let [width, height] = shader.stage.outputs_per_workgroup();
        self.dispatches.push(Dispatch {
            shader,
            params: bytemuck::bytes_of(params).to_vec(),
            bindings: bindings.to_vec(),
            workgroups: [
                size.width.div_ceil(width),
                size.height.div_ceil(height),
                layers,
            ]
            .map(|n| n as u32),
        });
    }

    pub fn scratch_bytes(&self) -> usize {
        self.scratch.values().map(Scratch::bytes).sum()
    }
}

fn corner(rect: Rect) -> [i32; 2] {
    [rect.x as i32, rect.y as i32]
}

fn extent(rect: Rect) -> [i32; 2] {
    [rect.width as i32, rect.height as i32]
}
