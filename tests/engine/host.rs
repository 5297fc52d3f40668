//! A tiny engine: a device, and textures that are filled by drawing to them.

use crate::gpu::wgpu::{self, TextureFormat, TextureUsages};
use crate::gpu::{Pipelines, read_texture};
use roundel::{Image, Samples, Shape};

use crate::support::{adapters, picture};

pub const SAMPLED: TextureUsages = TextureUsages::TEXTURE_BINDING;
pub const DRAWN: TextureUsages = TextureUsages::RENDER_ATTACHMENT;
pub const STORED: TextureUsages = TextureUsages::STORAGE_BINDING;
pub const HALF: TextureFormat = TextureFormat::Rgba16Float;
pub const FULL: TextureFormat = TextureFormat::Rgba32Float;

pub struct Host {
    pub api: String,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub pipelines: Pipelines,
}

/// One for each graphics API, with those of `features` that it has.
pub fn hosts_with(features: wgpu::Features) -> Vec<Host> {
    let open = |known: roundel::Adapter| {
        let instance = wgpu::Instance::default();
        let all = pollster::block_on(
            instance.enumerate_adapters(wgpu::Backends::from_comma_list(&known.api)),
        );
        let adapter = all
            .iter()
            .find(|adapter| adapter.get_info().name == known.name)
            .unwrap();
        let request = adapter.request_device(&wgpu::DeviceDescriptor {
            required_features: features & adapter.features(),
            ..Default::default()
        });
        let (device, queue) = pollster::block_on(request).unwrap();
        let pipelines = Pipelines::new(&device, &queue);
        Host {
            api: known.api,
            device,
            queue,
            pipelines,
        }
    };
    adapters().into_iter().map(open).collect()
}

pub fn hosts() -> Vec<Host> {
    hosts_with(wgpu::Features::empty())
}

/// Opaque, with smooth parts, edges and a few lights.
pub fn test_card(width: usize, height: usize) -> Image {
    picture(Shape::new(width, height, 4), |x, y, c| match c {
        3 => 1.0,
        _ if (x % 23, y % 17) == (9, 8) => 1.0,
        _ => 0.05 + 0.1 * ((x / 9 + y / 6 + 2 * c) % 7) as f32,
    })
}

pub fn descriptor(
    size: [usize; 2],
    format: TextureFormat,
    usage: TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d {
            width: size[0] as u32,
            height: size[1] as u32,
            depth_or_array_layers: 1,
        },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
        #[cfg(feature = "wgpu-31")]
        texture_binding_view_dimension: None,
    }
}

impl Host {
    pub fn view(&self, descriptor: &wgpu::TextureDescriptor<'_>) -> wgpu::TextureView {
        self.device
            .create_texture(descriptor)
            .create_view(&Default::default())
    }

    /// It can also be read back.
    pub fn blank(
        &self,
        size: [usize; 2],
        format: TextureFormat,
        usage: TextureUsages,
    ) -> wgpu::TextureView {
        self.view(&descriptor(size, format, usage | TextureUsages::COPY_SRC))
    }

    /// An image of one or four channels, in full floats.
    pub fn upload(&self, image: &Image) -> wgpu::TextureView {
        let Shape {
            width_px,
            height_px,
            channels,
            ..
        } = image.shape();
        let format = if channels == 1 {
            TextureFormat::R32Float
        } else {
            FULL
        };
        let view = self.blank(
            [width_px, height_px],
            format,
            SAMPLED | STORED | TextureUsages::COPY_DST,
        );
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some((4 * channels * width_px) as u32),
            ..Default::default()
        };
        let texture = view.texture();
        (self.queue).write_texture(
            texture.as_image_copy(),
            bytemuck::cast_slice(&image.to_f32()),
            layout,
            texture.size(),
        );
        view
    }

    pub fn submit<T>(&self, record: impl FnOnce(&mut wgpu::CommandEncoder) -> T) -> T {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let result = record(&mut encoder);
        self.queue.submit([encoder.finish()]);
        result
    }

    /// What a shader would read from it.
    pub fn read(&self, view: &wgpu::TextureView) -> Vec<f32> {
        let image = read_texture(&self.device, &self.queue, view.texture()).unwrap();
        let format = view.texture().format();
        match image.samples() {
            Samples::U8(codes) if format == format.remove_srgb_suffix() => {
                codes.iter().map(|&code| f32::from(code) / 255.0).collect()
            }
            _ => image.to_f32(),
        }
    }

    /// A texture of any colour or depth format that holds `image`.
    pub fn drawn(&self, image: &Image, format: TextureFormat, samples: u32) -> wgpu::TextureView {
        // GL cannot draw to full floats.
        if format == FULL || format == TextureFormat::R32Float {
            return self.upload(image);
        }
        let size = [image.shape().width_px, image.shape().height_px];
        let is_depth = format.has_depth_aspect();
        let copied = if is_depth {
            TextureUsages::empty()
        } else {
            TextureUsages::COPY_SRC
        };
        let view = self.view(&wgpu::TextureDescriptor {
            sample_count: samples,
            ..descriptor(size, format, SAMPLED | DRAWN | copied)
        });
        let (output, channels) = if is_depth {
            ("@builtin(frag_depth) f32", "r")
        } else {
            ("@location(0) vec4f", "rgba")
        };
        let source = format!(
            "@group(0) @binding(0) var image: texture_2d<f32>;
            @vertex fn corner(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {{
                return vec4f(vec2f(vec2u(i % 2, i / 2)) * 4.0 - 1.0, 0.0, 1.0);
            }}
            @fragment fn copy(@builtin(position) at: vec4f) -> {output} {{
                return textureLoad(image, vec2i(at.xy), 0).{channels};
            }}"
        );
        let module = &(self.device).create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        let targets = &[Some(format.into())][..usize::from(!is_depth)];
        let pipeline = self
            .device
            .create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: None,
                layout: None,
                vertex: wgpu::VertexState {
                    module,
                    entry_point: None,
                    compilation_options: Default::default(),
                    buffers: &[],
                },
                primitive: Default::default(),
                depth_stencil: is_depth.then(|| wgpu::DepthStencilState {
                    format,
                    depth_write_enabled: Some(true),
                    depth_compare: Some(wgpu::CompareFunction::Always),
                    stencil: Default::default(),
                    bias: Default::default(),
                }),
                multisample: wgpu::MultisampleState {
                    count: samples,
                    ..Default::default()
                },
                fragment: Some(wgpu::FragmentState {
                    module,
                    entry_point: None,
                    compilation_options: Default::default(),
                    targets,
                }),
                multiview_mask: None,
                cache: None,
            });
        let bindings = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &[wgpu::BindGroupEntry {
                binding: 0,
                resource: wgpu::BindingResource::TextureView(&self.upload(image)),
            }],
        });
        let colour = wgpu::RenderPassColorAttachment {
            view: &view,
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        };
        self.submit(|encoder| {
            let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                color_attachments: &[Some(colour)][..targets.len()],
                depth_stencil_attachment: is_depth.then(|| {
                    wgpu::RenderPassDepthStencilAttachment {
                        view: &view,
                        depth_ops: Some(Default::default()),
                        stencil_ops: None,
                    }
                }),
                ..Default::default()
            });
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &bindings, &[]);
            pass.draw(0..3, 0..1);
        });
        view
    }
}
