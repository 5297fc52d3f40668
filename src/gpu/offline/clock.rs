//! Times the shaders on the device itself.

use std::time::Duration;

use super::newest::Pipelines;
use super::newest::api::read_back::{READABLE, with_mapped};
use super::newest::api::scratch::create_buffer;
use super::wgpu;
use crate::error::Error;

const BYTES: usize = 2 * size_of::<u64>();

pub(super) struct Clock {
    pub queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    readable: wgpu::Buffer,
}

impl Clock {
    pub fn new(device: &wgpu::Device) -> Option<Self> {
        let (label, usage) = (
            "roundel.clock",
            wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC,
        );
        (device.features().contains(wgpu::Features::TIMESTAMP_QUERY)).then(|| Self {
            queries: device.create_query_set(&wgpu::QuerySetDescriptor {
                label: Some(label),
                ty: wgpu::QueryType::Timestamp,
                count: 2,
            }),
            resolved: create_buffer(device, label, BYTES, usage),
            readable: create_buffer(device, label, BYTES, READABLE),
        })
    }

    pub fn resolve(&self, encoder: &mut wgpu::CommandEncoder) {
        encoder.resolve_query_set(&self.queries, 0..2, &self.resolved, 0);
        encoder.copy_buffer_to_buffer(&self.resolved, 0, &self.readable, 0, BYTES as u64);
    }

    pub fn read(&self, gpu: &Pipelines) -> Result<Duration, Error> {
        let [start, end]: [u64; 2] =
            with_mapped(&gpu.device, &self.readable, bytemuck::pod_read_unaligned)?;
        let nanoseconds =
            end.saturating_sub(start) as f64 * f64::from(gpu.queue.get_timestamp_period());
        Ok(Duration::from_nanos(nanoseconds as u64))
    }
}
