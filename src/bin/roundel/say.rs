//! Output that survives a closed pipe, where `println!` would panic.

use std::fmt::Display;
use std::io::{ErrorKind, Write, stderr, stdout};

use anyhow::Context;

/// Prints a result. A reader that has left, as `head` does, is no error.
pub fn result(text: impl Display) -> anyhow::Result<()> {
    match writeln!(stdout(), "{text}") {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other.context("cannot write to standard output"),
    }
}

/// Prints a note or a warning, if anyone is listening.
pub fn note(text: impl Display) {
    let _ = writeln!(stderr(), "{text}");
}
