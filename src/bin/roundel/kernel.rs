//! `roundel kernel`: lists the presets, or shows one kernel.

use std::path::PathBuf;

use roundel::Kernel;
use roundel::design::{Plot, Profile, Ripple, outside_ripple};

use crate::say;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  roundel kernel                           List the presets
  roundel kernel ring --plot ring.png      Show one, and draw it
  roundel kernel disc-3 --json > my.json   Start a kernel file from one")]
pub struct Args {
    /// A preset or a kernel file. Without it, the presets are listed
    #[arg(value_name = "NAME|FILE")]
    kernel: Option<PathBuf>,

    /// Print the kernel as a kernel file, or the list as JSON
    #[arg(long)]
    json: bool,

    /// Draw the profile, its error, the 2-D kernel and the components, as .png or .svg
    #[arg(long, value_name = "FILE", requires = "kernel", value_parser = plot_path)]
    plot: Option<PathBuf>,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let Some(name) = &args.kernel else {
        return list(args.json);
    };
    let kernel = Kernel::preset_or_load(name)?;
    if let Some(path) = &args.plot {
        Plot::new(&kernel).save(path)?;
    }
    if args.json {
        return say::result(kernel.to_json().trim_end());
    }

    let mut lines = vec![
        format!(
            "{}: edge {:.4}, support {:.4}",
            kernel.name(),
            kernel.edge(),
            kernel.support()
        ),
        format!(
            "{:>14} {:>14} {:>14} {:>14}",
            "decay", "chirp", "cos_weight", "sin_weight"
        ),
    ];
    lines.extend(kernel.components().iter().map(|term| {
        let figures = [term.decay, term.chirp, term.cos_weight, term.sin_weight];
        figures.map(|figure| format!("{figure:>14.6}")).join(" ")
    }));
    lines.push(match Profile::resembling(&kernel) {
        Some(profile) => {
            let shape = profile.name().unwrap_or_default();
            format!(
                "ripple against the {shape} profile: {}",
                describe(profile.ripple(&kernel))
            )
        }
        None => format!("ripple: {} outside", percent(outside_ripple(&kernel))),
    });
    say::result(lines.join("\n"))
}

fn list(json: bool) -> anyhow::Result<()> {
    let row = |name: &str, count: &str, inside: &str, outside: &str, weight: &str| {
        format!("{name:<12} {count:>10} {inside:>14} {outside:>15} {weight:>15}")
    };
    let mut lines = vec![row(
        "name",
        "components",
        "ripple inside",
        "ripple outside",
        "largest weight",
    )];
    let mut entries = Vec::new();
    for name in Kernel::preset_names() {
        let kernel = Kernel::preset(name)?;
        let ripple = Profile::resembling(&kernel)
            .unwrap_or_default()
            .ripple(&kernel);
        let (count, weight) = (kernel.components().len(), largest_weight(&kernel));
        let (inside, outside) = (percent(ripple.inside), percent(ripple.outside));
        lines.push(row(
            name,
            &count.to_string(),
            &inside,
            &outside,
            &format!("{weight:.1}"),
        ));
        entries.push(figures(&kernel, ripple));
    }
    if json {
        say::result(format_args!("{:#}", serde_json::Value::from(entries)))
    } else {
        say::result(lines.join("\n"))
    }
}

/// What `--json` says of a measured kernel.
pub fn figures(kernel: &Kernel, ripple: Ripple) -> serde_json::Value {
    serde_json::json!({
        "name": kernel.name(),
        "components": kernel.components().len(),
        "ripple_inside": ripple.inside,
        "ripple_outside": ripple.outside,
        "largest_weight": largest_weight(kernel),
    })
}

pub fn largest_weight(kernel: &Kernel) -> f64 {
    kernel
        .components()
        .iter()
        .map(|term| term.weight())
        .fold(0.0, f64::max)
}

pub fn describe(ripple: Ripple) -> String {
    format!(
        "{} inside, {} outside",
        percent(ripple.inside),
        percent(ripple.outside)
    )
}

/// Three significant digits, down to a millionth of the peak.
pub fn percent(share: f64) -> String {
    let percent = 100.0 * share;
    if percent < 1e-4 {
        return "<0.0001%".into();
    }
    let decimals = (2.0 - percent.log10().floor()).max(0.0) as usize;
    format!("{percent:.decimals$}%")
}

/// Refuses a wrong extension before any work is done.
pub fn plot_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    match path
        .extension()
        .map(|extension| extension.to_ascii_lowercase())
    {
        Some(extension) if extension == "png" || extension == "svg" => Ok(path),
        _ => Err("the name must end in .png or .svg"),
    }
}
