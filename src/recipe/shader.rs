//! The WGSL text of each stage.

use serde::Serialize;

/// A storage texture format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Format {
    Rgba8Unorm,
    Rgba16Float,
    Rgba32Float,
    Rg32Float,
}

impl Format {
    pub fn bytes(self) -> usize {
        match self {
            Self::Rgba8Unorm => 4,
            Self::Rgba16Float | Self::Rg32Float => 8,
            Self::Rgba32Float => 16,
        }
    }

    /// Whether complex terms are stored two to a texel.
    pub fn is_packed(self) -> bool {
        self != Self::Rg32Float
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Stage {
    Shrink,
    Direct,
    Horizontal,
    Vertical,
    Combine,
    Present,
    DofBackground,
    DofLayers,
    DofSlice,
    DofComposite,
    DofFocus,
}

macro_rules! files {
    ($($path:literal),*) => {
        concat!($(include_str!(concat!("../../shaders/", $path, ".wgsl")), "\n"),*)
    };
}

impl Stage {
    pub const BLUR: [Self; 4] = [Self::Shrink, Self::Direct, Self::Horizontal, Self::Vertical];
    pub const DEPTH_OF_FIELD: [Self; 5] = [
        Self::DofBackground,
        Self::DofLayers,
        Self::DofSlice,
        Self::DofComposite,
        Self::DofFocus,
    ];

    pub fn all() -> impl Iterator<Item = Self> {
        (Self::BLUR.into_iter().chain(Self::DEPTH_OF_FIELD)).chain([Self::Combine, Self::Present])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Shrink => "shrink",
            Self::Direct => "direct",
            Self::Horizontal => "horizontal",
            Self::Vertical => "vertical",
            Self::Combine => "combine",
            Self::Present => "present",
            Self::DofBackground => "dof_background",
            Self::DofLayers => "dof_layers",
            Self::DofSlice => "dof_slice",
            Self::DofComposite => "dof_composite",
            Self::DofFocus => "dof_focus",
        }
    }

    /// WGSL has no imports, so each stage is its own file after those that it builds on.
    #[rustfmt::skip]
    fn text(self) -> &'static str {
        match self {
            Self::Shrink => files!("common/params", "common/colour", "common/source", "shrink"),
            Self::Direct => files!("common/params", "common/colour", "common/source", "common/convolve", "direct"),
            Self::Horizontal => files!("common/params", "common/colour", "common/source", "common/spread", "horizontal"),
            Self::Vertical => files!("common/params", "common/spread", "vertical"),
            Self::Combine => files!("common/params", "common/result", "combine"),
            Self::Present => files!("common/params", "common/result", "present"),
            Self::DofBackground => files!("dof/params", "common/colour", "dof/radius", "dof/surface", "dof/background"),
            Self::DofLayers => files!("dof/params", "common/colour", "dof/radius", "dof/surface", "dof/edges", "dof/layers"),
            Self::DofSlice => files!("dof/params", "dof/sample", "dof/slice"),
            Self::DofComposite => files!("dof/params", "dof/sample", "common/convolve", "dof/field", "dof/composite"),
            Self::DofFocus => files!("dof/params", "dof/sample", "common/convolve", "dof/field", "dof/focus"),
        }
    }

    /// The width and height of what one workgroup writes.
    pub fn outputs_per_workgroup(self) -> [usize; 2] {
        match self {
            Self::Shrink | Self::Combine | Self::Present | Self::DofBackground => [8, 8],
            Self::Direct | Self::Horizontal | Self::DofComposite | Self::DofFocus => [32, 16],
            Self::Vertical => [16, 32],
            Self::DofLayers => [16, 16],
            Self::DofSlice => [16, 8],
        }
    }
}

/// A stage, with the choices that WGSL only takes as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shader {
    pub stage: Stage,
    /// The format that it writes.
    format: Format,
    packed: bool,
    multisampled_depth: bool,
}

impl super::Layout {
    pub fn shader(&self, stage: Stage) -> Shader {
        use super::Delivery::{Draw, Store};
        let format = match (stage, self.delivery) {
            (Stage::Combine | Stage::Present, Store(format) | Draw(format)) => format,
            (Stage::Horizontal, _) => self.terms_format,
            _ => self.scratch_format,
        };
        Shader {
            stage,
            format,
            packed: matches!(stage, Stage::Horizontal | Stage::Vertical)
                && self.terms_format.is_packed(),
            multisampled_depth: matches!(stage, Stage::DofBackground | Stage::DofLayers)
                && self.multisampled_depth,
        }
    }

    /// The stage that writes the output.
    pub fn last_stage(&self) -> Stage {
        match self.delivery {
            super::Delivery::Store(_) => Stage::Combine,
            super::Delivery::Draw(_) => Stage::Present,
        }
    }
}

impl Shader {
    pub fn wgsl(&self) -> String {
        let format = format!("{:?}", self.format).to_lowercase();
        let depth = if self.multisampled_depth {
            "multisampled_2d"
        } else {
            "2d"
        };
        format!(
            "alias Output = texture_storage_2d<{format}, write>;\n\
             alias OutputArray = texture_storage_2d_array<{format}, write>;\n\
             alias Depth = texture_{depth}<f32>;\n\
             const HALF = {};\n\
             const PACKED = {};\n\n{}{}",
            self.format == Format::Rgba16Float,
            self.packed,
            files!("common/store"),
            self.stage.text(),
        )
    }
}
