//! `roundel design`: finds a kernel and writes its file.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{anyhow, bail};
use roundel::Kernel;
use roundel::design::{Design, DesignError, Method, Plot, Profile};

use crate::kernel::{describe, figures, largest_weight, percent, plot_path};
use crate::say;

/// An error above this share of the peak can be seen in a picture.
const VISIBLE_ERROR: f64 = 0.02;

#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "\
Examples:
  roundel design --components 5 --stop-weight 20 -o night.json
  roundel design --components 4 --non-negative -o positive.json --plot positive.png
  roundel design --components 6 --profile my-lens.csv -o my-lens.json
  roundel blur in.jpg -o out.jpg --radius 20 --kernel my-lens.json"
)]
pub struct Args {
    /// The kernel file to write. The kernel is named after it
    #[arg(short, long, value_name = "FILE.json")]
    output: PathBuf,

    /// How many components, 1 to 12. Each costs blur time, and leaves a third of a disc's ripple
    #[arg(long, value_name = "N", default_value_t = 5)]
    components: usize,

    /// disc, soap-bubble, ring, soft, gaussian, or a table of radius and brightness
    #[arg(long, value_name = "NAME|FILE.csv", default_value = "disc")]
    profile: PathBuf,

    /// The width of a hard edge as a share of the radius, 0.01 to 2. Wider leaves less ripple
    /// [default: 0.2]
    #[arg(long, value_name = "T")]
    transition: Option<f64>,

    /// How many times an error outside the shape counts. 20 hides rings around lights at night
    #[arg(long, value_name = "W", default_value_t = 1.0)]
    stop_weight: f64,

    /// Cap each component's weight at this many times the peak, so that less cancels
    #[arg(long, value_name = "W")]
    max_weight: Option<f64>,

    /// Keep the kernel at or above zero, so that no light has a dark ring
    #[arg(long)]
    non_negative: bool,

    /// How to find the kernel
    #[arg(long, value_enum, default_value = "minimax")]
    method: MethodArg,

    /// Draw the profile, its error, the 2-D kernel and the components, as .png or .svg
    #[arg(long, value_name = "FILE", value_parser = plot_path)]
    plot: Option<PathBuf>,

    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodArg {
    /// The least worst error
    Minimax,
    /// A Fourier series under one envelope: simple, and much rougher
    Fourier,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let is_same = |other: &Path| match (args.output.canonicalize(), other.canonicalize()) {
        (Ok(output), Ok(other)) => output == other,
        _ => false,
    };
    let is_named = Profile::named(&args.profile.to_string_lossy()).is_ok();
    if (!is_named && is_same(&args.profile)) || args.plot.as_ref() == Some(&args.output) {
        bail!(
            "{} would be overwritten; give -o a name of its own",
            args.output.display()
        );
    }

    let profile = profile(args).map_err(with_flag)?;
    match profile.hard_edge() {
        Some((from, to)) if profile.name().is_none() => say::note(format_args!(
            "note: the table ends bright, so the kernel fades out from radius {from:.4} to {to:.4}; \
             --transition sets that width"
        )),
        None if args.transition.is_some() => {
            say::note("note: this profile has no hard edge, so --transition changes nothing");
        }
        _ => {}
    }

    let kernel = design(args, &profile)
        .run_with_progress(progress())
        .map_err(with_flag)?;
    kernel.save(&args.output)?;
    if let Some(path) = &args.plot {
        Plot::new(&kernel).profile(profile.clone()).save(path)?;
    }

    let ripple = profile.ripple(&kernel);
    let count = kernel.components().len();
    if count < args.components {
        say::note("note: one component meets this profile exactly, so the kernel has only one");
    } else if ripple.worst() > VISIBLE_ERROR {
        let remedy = if count < Kernel::MAX_COMPONENTS {
            "more --components are needed to follow the profile closely"
        } else {
            "no more components are allowed, so soften the profile's sharpest step"
        };
        say::note(format_args!(
            "note: an error of {} can show; {remedy}",
            percent(ripple.worst())
        ));
    }
    if args.json {
        return say::result(format_args!("{:#}", figures(&kernel, ripple)));
    }
    say::result(format_args!(
        "{}: error {}; largest weight {:.1}",
        args.output.display(),
        describe(ripple),
        largest_weight(&kernel)
    ))
}

fn profile(args: &Args) -> Result<Profile, DesignError> {
    let path = &args.profile;
    let is_a_path = path.extension().is_some() || path.iter().count() > 1 || path.exists();
    let profile = match Profile::named(&path.to_string_lossy()) {
        Err(_) if is_a_path => Profile::load(path)?,
        named => named?,
    };
    match args.transition {
        Some(width) => profile.transition(width),
        None => Ok(profile),
    }
}

fn design(args: &Args, profile: &Profile) -> Design {
    let stem = args
        .output
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let design = Design::new(args.components)
        .name(
            stem.chars()
                .filter(|c| !c.is_control())
                .take(100)
                .collect::<String>(),
        )
        .profile(profile.clone())
        .stop_weight(args.stop_weight)
        .non_negative(args.non_negative)
        .method(match args.method {
            MethodArg::Minimax => Method::Minimax,
            MethodArg::Fourier => Method::Fourier,
        });
    match args.max_weight {
        Some(cap) => design.max_weight(cap),
        None => design,
    }
}

/// A line a second at most, so a quick search says nothing.
fn progress() -> impl FnMut(f64) {
    let mut last = Instant::now();
    move |done| {
        if done < 1.0 && last.elapsed() >= Duration::from_secs(1) {
            say::note(format_args!("searching: {:.0}%", 100.0 * done));
            last = Instant::now();
        }
    }
}

/// The library names a setting by its method; here it is a flag.
fn with_flag(error: DesignError) -> anyhow::Error {
    match error {
        DesignError::OutOfRange { setting, .. } | DesignError::NeedsMinimax { setting, .. } => {
            let flag = format!("--{}", setting.replace('_', "-"));
            anyhow!(error.to_string().replacen(setting, &flag, 1))
        }
        _ => error.into(),
    }
}
