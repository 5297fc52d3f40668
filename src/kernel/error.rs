use std::path::PathBuf;

use super::{Kernel, file, presets, validate};

/// Why a kernel could not be found, read or built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum KernelError {
    /// No preset has this name.
    #[error(
        "no kernel is called {name:?}; give a kernel file or one of {}",
        presets::summary()
    )]
    #[non_exhaustive]
    UnknownPreset {
        /// The name that was asked for.
        name: String,
    },

    /// There is no built-in disc with this many components.
    #[error(
        "there is no disc with {count} components; choose 1 to {}",
        presets::DISCS
    )]
    #[non_exhaustive]
    UnknownDisc {
        /// The number that was asked for.
        count: usize,
    },

    /// The file could not be read.
    #[error("cannot read the kernel file {}: {cause}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        cause: std::io::Error,
    },

    /// The file could not be written.
    #[error("cannot write the kernel file {}: {cause}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        cause: std::io::Error,
    },

    /// The file was read, but holds no usable kernel.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    InFile {
        /// The file.
        path: PathBuf,
        /// What is wrong with its contents.
        cause: Box<KernelError>,
    },

    /// The text is longer than any kernel needs.
    #[error("a kernel file has at most {} KiB; check that this is one", file::MAX_BYTES / 1024)]
    TooLarge,

    /// The text is not JSON, or lacks a field.
    #[error("not a kernel file ({detail}); `roundel kernel disc-2 --json` prints an example")]
    #[non_exhaustive]
    Syntax {
        /// What was found, and where.
        detail: String,
    },

    /// The file was written for another release.
    #[error(
        "the kernel has format {format}, and this release reads format {}; \
         update roundel if the format is newer",
        file::FORMAT
    )]
    #[non_exhaustive]
    Format {
        /// The format that the file states.
        format: f64,
    },

    /// The name is too long, or holds a control character.
    #[error(
        "a kernel's name has at most {} characters and no control characters; rename it",
        validate::MAX_NAME_CHARS
    )]
    Name,

    /// There are no components, or too many.
    #[error(
        "the kernel has {count} components; it needs 1 to {}",
        Kernel::MAX_COMPONENTS
    )]
    #[non_exhaustive]
    ComponentCount {
        /// How many it has.
        count: usize,
    },

    /// A figure is infinite or not a number.
    #[error("{field} is not a finite number; correct it")]
    #[non_exhaustive]
    NotFinite {
        /// Which figure.
        field: String,
    },

    /// A figure is past the limits that [`Kernel::new`] states.
    #[error("{field} is {value:?}; it must be from {min:?} to {max:?}")]
    #[non_exhaustive]
    OutOfRange {
        /// Which figure.
        field: String,
        /// Its value.
        value: f64,
        /// The least it may be.
        min: f64,
        /// The most it may be.
        max: f64,
    },

    /// The components cancel, so the kernel cannot be scaled to keep an image's brightness.
    #[error(
        "the kernel sums to zero or less, or so nearly that rounding would swamp it; \
         check the weights of its components"
    )]
    SumsToZero,
}
