//! The shape of the blur.

use std::path::PathBuf;

use anyhow::Context;
use roundel::Kernel;

#[derive(clap::Args)]
pub struct KernelFlags {
    /// The shape of the blur: a preset (see `roundel kernel`) or a kernel file
    #[arg(long, value_name = "NAME|FILE")]
    kernel: Option<PathBuf>,

    /// A disc of this many components, 1 to 8. More are cleaner and slower, never larger
    /// [default: 5]
    #[arg(long, value_name = "N", conflicts_with = "kernel", allow_negative_numbers = true,
          value_parser = clap::value_parser!(u8).range(1..=8))]
    components: Option<u8>,
}

impl KernelFlags {
    pub fn load(&self) -> anyhow::Result<Kernel> {
        match (&self.kernel, self.components) {
            (Some(name), _) => Kernel::preset_or_load(name).context("--kernel"),
            (_, Some(count)) => Kernel::disc(count.into()).context("--components"),
            _ => Ok(Kernel::default()),
        }
    }
}
