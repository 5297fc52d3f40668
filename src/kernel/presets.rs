//! The kernels that are built in, from the files in `assets/kernels`.

use std::{path::Path, sync::OnceLock};

use super::{Kernel, KernelError};

/// There is a `disc-N` for every count up to this.
pub(super) const DISCS: usize = 8;

macro_rules! embed {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("../../assets/kernels/", $name, ".json")))),*]
    };
}

const FILES: &[(&str, &str)] = embed! {
    "disc-1" "disc-2" "disc-3" "disc-4" "disc-5" "disc-6" "disc-7" "disc-8"
    "flat-1" "flat-2" "flat-3" "flat-4" "flat-5" "flat-6" "flat-7" "flat-8"
    "soap-bubble" "ring" "soft" "gaussian"
    "niemitalo-1" "niemitalo-2" "niemitalo-3" "niemitalo-4" "niemitalo-5" "niemitalo-6"
};

/// Engines ask for a preset every frame, so each is parsed once.
static PARSED: [OnceLock<Kernel>; FILES.len()] = [const { OnceLock::new() }; FILES.len()];

/// The presets' names, short enough for an error message.
pub(super) fn summary() -> &'static str {
    "disc-1 to disc-8, flat-1 to flat-8, soap-bubble, ring, soft, gaussian, \
     niemitalo-1 to niemitalo-6"
}

impl Kernel {
    /// The built-in kernel with this name, one of [`Kernel::preset_names`].
    ///
    /// # Errors
    ///
    /// If there is none.
    pub fn preset(name: &str) -> Result<Self, KernelError> {
        let index = FILES
            .iter()
            .position(|(known, _)| known.eq_ignore_ascii_case(name))
            .ok_or_else(|| KernelError::UnknownPreset { name: name.into() })?;
        let parse = || Self::from_json(FILES[index].1).expect("a test reads every preset");
        Ok(PARSED[index].get_or_init(parse).clone())
    }

    /// The names of the built-in kernels.
    pub fn preset_names() -> impl Iterator<Item = &'static str> {
        FILES.iter().map(|(name, _)| *name)
    }

    /// The built-in disc with 1 to 8 components. More cost more time and leave less ripple; the
    /// size of the disc stays the same.
    ///
    /// # Errors
    ///
    /// For any other count.
    pub fn disc(components: usize) -> Result<Self, KernelError> {
        if !(1..=DISCS).contains(&components) {
            return Err(KernelError::UnknownDisc { count: components });
        }
        Self::preset(&format!("disc-{components}"))
    }

    /// The preset with this name or else the kernel file at this path, for text that a user typed.
    ///
    /// # Errors
    ///
    /// As [`Kernel::load`], or as [`Kernel::preset`] for a bare word that is no file's name.
    pub fn preset_or_load(name_or_path: impl AsRef<Path>) -> Result<Self, KernelError> {
        let path = name_or_path.as_ref();
        let is_a_path = || path.extension().is_some() || path.iter().count() > 1 || path.exists();
        match Self::preset(&path.to_string_lossy()) {
            Err(_) if is_a_path() => Self::load(path),
            found => found,
        }
    }
}

impl Default for Kernel {
    /// `disc-5`: a bright light on black shows no rings.
    fn default() -> Self {
        Self::disc(5).expect("disc-5 is built in")
    }
}
