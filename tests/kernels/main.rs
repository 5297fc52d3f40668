//! Kernels: their files, the designer, profile tables, the presets and the two commands.

mod command;
mod designer;
mod files;
mod presets;
mod tables;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use roundel::Kernel;

/// An empty folder for one test.
fn folder(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("kernels")
        .join(name);
    let _ = std::fs::remove_dir_all(&path);
    std::fs::create_dir_all(&path).unwrap();
    path
}

/// Runs the command in `folder`. No argument may hold a space.
fn roundel(folder: &Path, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_roundel"));
    command
        .current_dir(folder)
        .args(arguments.split_whitespace())
        .output()
        .unwrap()
}

/// The least and the most of a profile between two radii, found without the designer's help.
fn extremes(kernel: &Kernel, from: f64, to: f64) -> (f64, f64) {
    (0..=20_000)
        .map(|step| kernel.profile(from + (to - from) * f64::from(step) / 20_000.0))
        .fold((f64::MAX, f64::MIN), |(least, most), value| {
            (value.min(least), value.max(most))
        })
}

/// A disc's worst error inside, and outside as far as the corner of its square.
fn disc_ripple(kernel: &Kernel) -> (f64, f64) {
    let inside = extremes(kernel, 0.0, 1.0);
    let outside = extremes(kernel, kernel.support(), kernel.support() * 2f64.sqrt());
    (
        f64::max(1.0 - inside.0, inside.1 - 1.0),
        f64::max(-outside.0, outside.1),
    )
}
