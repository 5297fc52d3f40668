//! The viewer's use of the engine pass: the scene's textures in, one that egui shows out.

use eframe::egui::TextureId;
use eframe::egui_wgpu::RenderState;
use eframe::wgpu::util::DeviceExt;
use eframe::wgpu::{self, TextureFormat, TextureUsages};
use roundel::gpu::v30::{Frame, Pass, Pipelines};
use roundel::{Blur, DepthEncoding, DepthOfField};

use crate::scene::Scene;

const INPUT: TextureFormat = TextureFormat::Rgba32Float;
const OUTPUT: TextureFormat = TextureFormat::Rgba8UnormSrgb;

/// egui wants the sRGB codes themselves.
const SHOWN: TextureFormat = TextureFormat::Rgba8Unorm;

pub enum Effect {
    Blur(Blur),
    DepthOfField(DepthOfField),
}

pub struct Canvas {
    pub id: TextureId,
    gpu: RenderState,
    pass: Pass,
    colour: wgpu::TextureView,
    depth: Option<wgpu::TextureView>,
    output: wgpu::TextureView,
    shown: wgpu::Texture,
}

impl Canvas {
    pub fn new(gpu: &RenderState, scene: &Scene) -> anyhow::Result<Self> {
        let (width, height) = (scene.shape.width_px as u32, scene.shape.height_px as u32);
        let limit_px = gpu.device.limits().max_texture_dimension_2d;
        anyhow::ensure!(
            width.max(height) <= limit_px,
            "the picture has a side over {limit_px} pixels; shrink it"
        );
        let descriptor = |format, usage| wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d {
                width,
                height,
                depth_or_array_layers: 1,
            },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: &[],
        };
        let view = |texture: &wgpu::Texture| texture.create_view(&Default::default());
        let upload = |format, bytes: &[u8]| {
            let descriptor = descriptor(format, TextureUsages::TEXTURE_BINDING);
            view(&(gpu.device).create_texture_with_data(
                &gpu.queue,
                &descriptor,
                Default::default(),
                bytes,
            ))
        };
        let output = gpu.device.create_texture(&descriptor(
            OUTPUT,
            TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC,
        ));
        let shown = gpu.device.create_texture(&descriptor(
            SHOWN,
            TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST,
        ));
        Ok(Self {
            id: (gpu.renderer.write()).register_native_texture(
                &gpu.device,
                &view(&shown),
                wgpu::FilterMode::Linear,
            ),
            gpu: gpu.clone(),
            pass: Pass::new(&Pipelines::new(&gpu.device, &gpu.queue)),
            colour: upload(INPUT, bytemuck::cast_slice(&scene.colour)),
            depth: (scene.depth.as_ref())
                .map(|(values, _)| upload(TextureFormat::R32Float, bytemuck::cast_slice(values))),
            output: view(&output),
            shown,
        })
    }

    /// Returns the bytes of scratch that the pass holds.
    pub fn draw(&mut self, effect: &Effect) -> Result<usize, roundel::Error> {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        let frame = Frame::new(&self.colour, INPUT, &self.output, OUTPUT);
        match (effect, &self.depth) {
            (Effect::Blur(blur), _) => self.pass.blur(&mut encoder, &frame, blur)?,
            (Effect::DepthOfField(lens), Some(depth)) => self.pass.depth_of_field(
                &mut encoder,
                &frame,
                depth,
                DepthEncoding::Linear,
                lens,
            )?,
            (Effect::DepthOfField(_), None) => {}
        }
        // A copy and not a second view, which GL does not have.
        encoder.copy_texture_to_texture(
            self.output.texture().as_image_copy(),
            self.shown.as_image_copy(),
            self.shown.size(),
        );
        self.gpu.queue.submit([encoder.finish()]);
        Ok(self.pass.scratch_bytes())
    }
}
