//! Devices for unit tests, on each graphics API that the machine has.

use super::{Gpu, adapter, wgpu};

/// One for each API. Without any, tests that loop over them say so, or fail in CI.
pub(crate) fn gpus() -> Vec<Gpu> {
    let mut adapters = adapter::of(wgpu::InstanceDescriptor::new_without_display_handle());
    adapters.dedup_by_key(|adapter| adapter.get_info().backend);
    if adapters.is_empty() {
        assert!(std::env::var_os("CI").is_none(), "CI needs a GPU adapter");
        // Written past the test harness, which would swallow `eprintln!`.
        let _ = std::io::Write::write_all(&mut std::io::stderr(), b"SKIPPED: no GPU adapter\n");
    }
    let open = |adapter| Gpu::on(adapter).expect("the adapter opens");
    adapters.iter().map(open).collect()
}

impl Gpu {
    /// Something that destroys the device when it is called.
    pub fn destroyer(&self) -> impl Fn() + Sync + use<> {
        let device = self.recorder.pipelines.device.clone();
        move || device.destroy()
    }
}
