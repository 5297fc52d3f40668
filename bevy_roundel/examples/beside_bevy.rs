//! Renders one scene with Bevy's own depth of field and with roundel's, at the same lens, and
//! writes `bevy.pfm` and `roundel.pfm` into the folder that is given.

#[path = "../tests/stage/mod.rs"]
mod stage;

use std::path::{Path, PathBuf};

use bevy::post_process::dof::{DepthOfField, DepthOfFieldMode};
use bevy::prelude::*;
use bevy_roundel::Bokeh;
use stage::{Stage, glowing};

const SIZE: (u32, u32) = (640, 400);
const FOCUS_M: f32 = 1.0;
const F_STOP: f32 = 2.0;

fn build(stage: &mut Stage) {
    let painted = |color: Color| StandardMaterial {
        base_color: color,
        perceptual_roughness: 0.3,
        ..default()
    };
    stage.add(
        Plane3d::default().mesh().size(60.0, 60.0),
        painted(Color::srgb(0.1, 0.12, 0.2)),
        Vec3::new(0.0, -0.12, 0.0),
    );
    stage.add(
        Sphere::new(0.05),
        painted(Color::srgb(0.8, 0.25, 0.1)),
        Vec3::new(0.0, -0.01, -FOCUS_M),
    );
    stage.add(
        Cuboid::new(0.07, 0.06, 0.07),
        painted(Color::srgb(0.8, 0.8, 0.7)),
        Vec3::new(0.0, -0.09, -FOCUS_M),
    );
    stage.add(
        Cylinder::new(0.008, 0.5),
        painted(Color::srgb(0.2, 0.6, 0.5)),
        Vec3::new(-0.08, 0.0, -0.55),
    );
    for index in 0..26 {
        let (along, distance_m) = (index as f32 / 25.0, 2.0 + (index * 7 % 9) as f32);
        let at = Vec3::new(
            0.44 * along - 0.22,
            0.06 + 0.055 * (index as f32 * 2.4).sin(),
            -1.0,
        ) * distance_m;
        let [red, green, blue] =
            [[40.0, 22.0, 6.0], [8.0, 24.0, 40.0], [40.0, 8.0, 12.0]][index % 3];
        stage.add(
            Sphere::new(0.0016 * distance_m),
            glowing(red, green, blue),
            at,
        );
    }
    let sun = DirectionalLight {
        illuminance: 2500.0,
        ..default()
    };
    stage.app.world_mut().spawn((
        sun,
        Transform::from_xyz(1.0, 1.5, 1.0).looking_at(Vec3::ZERO, Vec3::Y),
    ));
}

fn save(path: &Path, picture: &[[f32; 4]]) -> std::io::Result<()> {
    let mut bytes = format!("PF\n{} {}\n-1\n", SIZE.0, SIZE.1).into_bytes();
    let texels = picture.chunks(SIZE.0 as usize).rev().flatten();
    bytes.extend(
        texels
            .flat_map(|texel| &texel[..3])
            .flat_map(|value| value.to_le_bytes()),
    );
    std::fs::write(path, bytes)
}

fn main() -> std::io::Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or_default());
    let mut stage = Stage::new(SIZE.0, SIZE.1);
    build(&mut stage);
    let sensor_height_m = 0.036 * SIZE.1 as f32 / SIZE.0 as f32;
    let fov = 2.0 * (0.5 * sensor_height_m / 0.08).atan();
    let built_in = DepthOfField {
        mode: DepthOfFieldMode::Bokeh,
        focal_distance: FOCUS_M,
        aperture_f_stops: F_STOP,
        sensor_height: sensor_height_m,
        max_circle_of_confusion_diameter: 128.0,
        // Without a limit, it does not blur into the empty sky.
        max_depth: 100.0,
    };
    let projection = Projection::from(PerspectiveProjection { fov, ..default() });
    stage
        .app
        .world_mut()
        .entity_mut(stage.camera)
        .insert((projection, built_in));
    save(&folder.join("bevy.pfm"), &stage.photograph())?;

    let ours = Bokeh::camera(FOCUS_M, F_STOP);
    stage
        .app
        .world_mut()
        .entity_mut(stage.camera)
        .remove::<DepthOfField>()
        .insert(ours);
    save(&folder.join("roundel.pfm"), &stage.photograph())
}
