//! A picture and its depth, as floats that can be uploaded.

use std::ffi::OsStr;

use eframe::egui::{Vec2, vec2};
use roundel::files::Reader;
use roundel::{DepthKind, Shape};

pub struct Scene {
    pub shape: Shape,
    /// Linear, premultiplied RGBA.
    pub colour: Vec<[f32; 4]>,
    pub depth: Option<(Vec<f32>, DepthKind)>,
}

impl Scene {
    /// A picture with no depth channel and no `depth` file gets an even blur.
    pub fn read(image: &OsStr, depth: Option<&OsStr>) -> anyhow::Result<Self> {
        let reader = Reader::new();
        let mut picture = reader.read(image)?;
        let map = match depth {
            Some(path) => Some(reader.read_depth(path)?),
            None => picture.take_depth().ok(),
        };
        let shape = picture.shape();
        let depth = match map {
            Some(map) => {
                let (kind, map) = (map.kind(), map.fit(&picture)?);
                let at =
                    |index: usize| map.value_at(index % shape.width_px, index / shape.width_px);
                Some((
                    (0..shape.width_px * shape.height_px)
                        .filter_map(at)
                        .collect(),
                    kind,
                ))
            }
            None => None,
        };
        let rgba = |pixel: &[f32]| match *pixel {
            [r, g, b, alpha] => [r, g, b, alpha],
            [r, g, b] => [r, g, b, 1.0],
            [grey, alpha] => [grey, grey, grey, alpha],
            _ => [pixel[0], pixel[0], pixel[0], 1.0],
        };
        let colour = picture
            .image()
            .to_f32()
            .chunks(shape.channels)
            .map(rgba)
            .collect();
        Ok(Self {
            shape,
            colour,
            depth,
        })
    }

    pub fn size(&self) -> Vec2 {
        vec2(self.shape.width_px as f32, self.shape.height_px as f32)
    }

    pub fn focus_at(&self, at: Vec2) -> Option<f32> {
        let (values, kind) = self.depth.as_ref()?;
        let at = at.clamp(Vec2::ZERO, self.size() - Vec2::splat(1.0));
        let value = *values.get(at.y as usize * self.shape.width_px + at.x as usize)?;
        // A hole in a map of distances is far away.
        let is_hole = *kind == DepthKind::Distance && !(value > 0.0 && value < 1e9);
        Some(if is_hole { 1e9 } else { value })
    }
}
