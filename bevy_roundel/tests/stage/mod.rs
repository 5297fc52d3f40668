//! A Bevy app without a window, whose camera's picture can be read.

use std::sync::mpsc;

use bevy::camera::{Hdr, RenderTarget};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::gpu_readback::{Readback, ReadbackComplete};
use bevy::render::render_resource::{PollType, TextureFormat, TextureUsages};
use bevy::render::renderer::RenderDevice;
use bevy::window::ExitCondition;
use bevy_roundel::RoundelPlugin;

pub struct Stage {
    pub app: App,
    /// At the origin, looking down -Z, with HDR and Bevy's default MSAA.
    pub camera: Entity,
    target: Handle<Image>,
}

impl Stage {
    /// `width` is a multiple of 32, so that rows come back unpadded.
    pub fn new(width: u32, height: u32) -> Self {
        let mut app = App::new();
        let no_window = WindowPlugin {
            primary_window: None,
            exit_condition: ExitCondition::DontExit,
            ..default()
        };
        let waiting = RenderPlugin {
            synchronous_pipeline_compilation: true,
            ..default()
        };
        app.add_plugins((
            DefaultPlugins.set(no_window).set(waiting),
            RoundelPlugin::default(),
        ));
        app.insert_resource(ClearColor(Color::BLACK));
        while app.plugins_state() == bevy::app::PluginsState::Adding {
            bevy::tasks::tick_global_task_pools_on_main_thread();
        }
        app.finish();
        app.cleanup();

        let mut image = Image::new_target_texture(width, height, TextureFormat::Rgba16Float, None);
        image.texture_descriptor.usage |= TextureUsages::COPY_SRC;
        let target = app.world_mut().add_asset(image);
        let plain = (Tonemapping::None, DebandDither::Disabled);
        let camera = (app.world_mut())
            .spawn((
                Camera3d::default(),
                Hdr,
                plain,
                RenderTarget::from(target.clone()),
            ))
            .id();
        Self {
            app,
            camera,
            target,
        }
    }

    pub fn add(&mut self, shape: impl Into<Mesh>, material: StandardMaterial, at: Vec3) {
        let world = self.app.world_mut();
        let (mesh, material) = (world.add_asset::<Mesh>(shape), world.add_asset(material));
        world.spawn((
            Mesh3d(mesh),
            MeshMaterial3d::<StandardMaterial>(material),
            Transform::from_translation(at),
        ));
    }

    /// Linear RGBA, once assets and pipelines have had a few frames to arrive.
    pub fn photograph(&mut self) -> Vec<[f32; 4]> {
        (0..6).for_each(|_| self.app.update());
        let (sender, receiver) = mpsc::channel();
        let mut reader = self
            .app
            .world_mut()
            .spawn(Readback::texture(self.target.clone()));
        let reader = reader
            .observe(move |done: On<ReadbackComplete>| drop(sender.send(done.data.clone())))
            .id();
        let bytes = (0..100).find_map(|_| {
            self.app.update();
            self.app
                .world()
                .resource::<RenderDevice>()
                .poll(PollType::wait_indefinitely())
                .unwrap();
            receiver.try_recv().ok()
        });
        self.app.world_mut().despawn(reader);
        let texel = |bytes: &[u8]| {
            [0, 2, 4, 6].map(|at| half::f16::from_le_bytes([bytes[at], bytes[at + 1]]).to_f32())
        };
        bytes
            .expect("the picture came back")
            .chunks(8)
            .map(texel)
            .collect()
    }
}

pub fn glowing(red: f32, green: f32, blue: f32) -> StandardMaterial {
    StandardMaterial {
        base_color: LinearRgba::rgb(red, green, blue).into(),
        unlit: true,
        ..default()
    }
}
