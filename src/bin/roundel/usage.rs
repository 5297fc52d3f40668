//! Mistakes on the command line, in a line or two like every other error.

use std::process::ExitCode;

use clap::error::ErrorKind;

use crate::say;

/// Prints help or the version as clap has them, and anything else without its usage block.
pub fn report(error: &clap::Error) -> ExitCode {
    if !error.use_stderr() || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        let _ = error.print();
    } else {
        let text = error.to_string();
        let is_cause = |line: &&str| !line.starts_with("Usage:") && !line.starts_with("For more");
        let words = text
            .lines()
            .take_while(is_cause)
            .flat_map(str::split_whitespace);
        let cause = words.collect::<Vec<_>>().join(" ").replace(" tip:", ";");
        say::note(format_args!("{cause} (see --help)"));
    }
    ExitCode::from(if error.use_stderr() { 2 } else { 0 })
}
