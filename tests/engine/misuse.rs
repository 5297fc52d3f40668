//! Mistakes that would make wgpu panic are typed errors, and the pass works afterwards.

use crate::gpu::wgpu::{self, TextureFormat, TextureUsages};
use crate::gpu::{Frame, Pass};
use roundel::{Aperture, Blur, DepthEncoding, DepthKind, DepthOfField, Error};

use crate::frames::on_cpu;
use crate::host::*;
use crate::support::max_error;

#[track_caller]
fn blames(result: Result<(), Error>, texture: &str, remedy: &str) {
    match result {
        Err(Error::Texture { name, problem, .. })
            if name == texture && problem.contains(remedy) => {}
        other => panic!("expected the {texture} and {remedy:?}, but got {other:?}"),
    }
}

#[test]
fn a_wrong_texture_is_named_with_its_remedy() {
    use TextureFormat::{Bgra8Unorm, Rgba8Uint, Rgba8Unorm, Rgba8UnormSrgb};
    let (size, blur) = ([40, 30], Blur::new(5.0));
    for host in hosts() {
        let (input, output) = (
            host.upload(&test_card(40, 30)),
            host.blank(size, FULL, STORED),
        );
        let (good, mut pass) = (
            Frame::new(&input, FULL, &output, FULL),
            Pass::new(&host.pipelines),
        );
        let plain = descriptor(size, HALF, SAMPLED | DRAWN);
        let multisampled = host.view(&wgpu::TextureDescriptor {
            sample_count: 4,
            usage: DRAWN,
            ..plain.clone()
        });
        let layered = host.view(&wgpu::TextureDescriptor {
            size: wgpu::Extent3d {
                depth_or_array_layers: 2,
                ..plain.size
            },
            ..plain.clone()
        });
        let mips = host.device.create_texture(&wgpu::TextureDescriptor {
            mip_level_count: 2,
            ..plain.clone()
        });
        let small_mip = mips.create_view(&wgpu::TextureViewDescriptor {
            base_mip_level: 1,
            ..Default::default()
        });

        host.submit(|encoder| {
            let mut from = |view: &wgpu::TextureView, format| {
                pass.blur(encoder, &Frame::new(view, format, &output, FULL), &blur)
            };
            blames(from(&input, HALF), "input", "own format");
            blames(
                from(&host.blank(size, Rgba8Uint, SAMPLED), Rgba8Uint),
                "input",
                "use Rgba16Float",
            );
            blames(from(&output, FULL), "input", "TEXTURE_BINDING");
            blames(from(&multisampled, HALF), "input", "resolves to");
            blames(from(&layered, HALF), "input", "one layer");

            let mut to = |view: &wgpu::TextureView, format| {
                pass.blur(encoder, &Frame::new(&input, FULL, view, format), &blur)
            };
            blames(
                to(&host.blank(size, FULL, SAMPLED), FULL),
                "output",
                "RENDER_ATTACHMENT or STORAGE_BINDING",
            );
            blames(
                to(&host.blank(size, Bgra8Unorm, SAMPLED), Bgra8Unorm),
                "output",
                "RENDER_ATTACHMENT",
            );
            blames(
                to(&host.blank([41, 30], FULL, STORED), FULL),
                "output",
                "one size",
            );
            blames(
                to(&host.blank(size, Rgba8Unorm, DRAWN), Rgba8UnormSrgb),
                "output",
                "of the view itself",
            );
            blames(to(&small_mip, HALF), "output", "of the view itself");

            blames(
                pass.blur(encoder, &good.viewport(1, 0, 40, 30), &blur),
                "output",
                "inside it",
            );
            blames(
                pass.blur(encoder, &good.viewport(0, 0, 0, 30), &blur),
                "output",
                "at least a pixel",
            );
            blames(
                pass.blur(encoder, &good.viewport(u32::MAX, 0, u32::MAX, 1), &blur),
                "output",
                "inside it",
            );

            let lens = DepthOfField::new(2.0, Aperture::RadiusPx(5.0));
            let mut with = |depth: &wgpu::TextureView| {
                pass.depth_of_field(encoder, &good, depth, DepthEncoding::Linear, &lens)
            };
            let depth =
                |size, format, usage: TextureUsages| host.view(&descriptor(size, format, usage));
            blames(
                with(&depth(size, TextureFormat::Depth32Float, DRAWN)),
                "depth",
                "TEXTURE_BINDING",
            );
            blames(
                with(&depth([20, 15], TextureFormat::Depth32Float, SAMPLED)),
                "depth",
                "one size",
            );
            blames(
                with(&depth(size, TextureFormat::Depth24PlusStencil8, SAMPLED)),
                "depth",
                "DepthOnly",
            );
            blames(
                with(&depth(size, TextureFormat::R32Uint, SAMPLED)),
                "depth",
                "float or depth format",
            );

            let mut projected = |near, far, lens: &DepthOfField| {
                pass.depth_of_field(
                    encoder,
                    &good,
                    &input,
                    DepthEncoding::Perspective { near, far },
                    lens,
                )
            };
            assert!(matches!(
                projected(0.0, 1.0, &lens),
                Err(Error::Setting {
                    name: "near plane",
                    ..
                })
            ));
            assert!(matches!(
                projected(1.0, 1.0, &lens),
                Err(Error::Setting {
                    name: "far plane",
                    ..
                })
            ));
            assert_eq!(
                projected(1.0, 9.0, &lens.depth_kind(DepthKind::NearWhite)),
                Err(Error::ProjectionNeedsDistance)
            );
            assert!(pass.blur(encoder, &good, &Blur::new(f32::NAN)).is_err());

            pass.blur(encoder, &good, &blur).unwrap();
        });
        assert!(max_error(&host.read(&output), &on_cpu(&blur, &test_card(40, 30))) < 1e-5);
    }
}
