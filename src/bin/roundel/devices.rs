//! `roundel devices`: what the back ends have to work with.

use roundel::Adapter;
use serde_json::json;

use crate::say;

#[derive(clap::Args)]
#[command(after_help = "\
WGPU_BACKEND (vulkan, metal, dx12, gl) and WGPU_ADAPTER_NAME narrow the list, for every command.

Example:
  WGPU_BACKEND=gl roundel devices")]
pub struct Args {
    /// Print the list as JSON
    #[arg(long)]
    json: bool,
}

pub fn describe(adapter: &Adapter) -> String {
    let kind = if adapter.is_hardware {
        "hardware"
    } else {
        "software, on the CPU"
    };
    format!("{} ({}; {kind})", adapter.name, adapter.api)
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let (adapters, instruction_set) = (roundel::adapters(), roundel::instruction_set());
    let threads = rayon::current_num_threads();
    let hardware = adapters.iter().find(|adapter| adapter.is_hardware);
    if args.json {
        let described = |adapter: &Adapter| {
            json!({
                "name": adapter.name, "api": adapter.api, "driver": adapter.driver, "hardware": adapter.is_hardware,
            })
        };
        return say::result(json!({
            "cpu": {"instruction_set": instruction_set, "threads": threads},
            "adapters": adapters.iter().map(described).collect::<Vec<_>>(),
            "auto": if hardware.is_some() { "gpu" } else { "cpu" },
        }));
    }
    say::result(format_args!("cpu: {threads} threads, {instruction_set}"))?;
    if adapters.is_empty() {
        say::result("gpu: none")?;
    }
    for adapter in &adapters {
        say::result(format_args!(
            "gpu: {}, driver {}",
            describe(adapter),
            adapter.driver
        ))?;
    }
    say::result(match hardware {
        Some(adapter) => format!(
            "auto: {} for jobs that repay the transfers, and else the CPU",
            adapter.name
        ),
        None => "auto: the CPU, since there is no hardware GPU".into(),
    })
}
