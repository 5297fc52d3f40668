//! Goldens for a frame that is still on the GPU.

use super::Golden;
use crate::gpu::{read_texture, wgpu};

/// As [`assert()`](super::assert), for a texture that [`read_texture`] takes.
///
/// # Panics
///
/// If they do not match, or the texture cannot be read.
#[track_caller]
pub fn assert_texture(
    name: &str,
    device: &wgpu::Device,
    queue: &wgpu::Queue,
    texture: &wgpu::Texture,
) {
    Golden::new(name).assert_texture(device, queue, texture);
}

impl Golden {
    /// As [`Golden::assert`], for a texture that [`read_texture`] takes.
    ///
    /// # Panics
    ///
    /// If they do not match, or the texture cannot be read.
    #[track_caller]
    pub fn assert_texture(
        &self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        texture: &wgpu::Texture,
    ) {
        match read_texture(device, queue, texture) {
            Ok(image) => self.assert(&image),
            Err(error) => panic!("{error}"),
        }
    }
}
