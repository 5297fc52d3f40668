use std::path::PathBuf;

use crate::compare::Difference;

/// Why a frame did not pass as its golden image.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum GoldenError {
    /// The frame differs from the golden.
    #[error(
        "the image does not match its golden: {difference}\n  \
         golden:     {}\n  new:        {}\n  difference: {}\n{remedy}",
        golden.display(), new.display(), diff.display()
    )]
    #[non_exhaustive]
    Mismatch {
        /// The golden's file.
        golden: PathBuf,
        /// Where the frame was written.
        new: PathBuf,
        /// Where the heat map was written.
        diff: PathBuf,
        /// The figures.
        difference: Box<Difference>,
        /// How to accept the change.
        remedy: String,
    },

    /// There is no golden yet.
    #[error("the golden {} is missing\n  new: {}\n{remedy}", golden.display(), new.display())]
    #[non_exhaustive]
    Missing {
        /// Where the golden should be.
        golden: PathBuf,
        /// Where the frame was written.
        new: PathBuf,
        /// How to accept the frame.
        remedy: String,
    },

    /// An update was asked for, but the frame holds a NaN.
    #[error("{} was not updated: the image holds a NaN, which matches nothing", golden.display())]
    #[non_exhaustive]
    NotANumber {
        /// The golden's file.
        golden: PathBuf,
    },

    /// The name is empty, or leads out of the goldens' folder.
    #[error("{name:?} cannot name a golden; use a relative name such as \"menus/pause\"")]
    #[non_exhaustive]
    Name {
        /// The name that was given.
        name: String,
    },

    /// The golden could not be read.
    #[error("cannot read the golden {} ({detail}); restore or update it", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        detail: String,
    },

    /// A picture could not be written.
    #[error("cannot write {}: {detail}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        detail: String,
    },
}
