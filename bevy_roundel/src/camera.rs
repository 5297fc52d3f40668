//! What roundel needs to know of a camera, read from its matrix so that custom projections work.

use bevy::math::Mat4;
use roundel::{DepthEncoding, Lens};

const SENSOR_WIDTH_MM: f32 = 36.0;

fn is_perspective(clip_from_view: &Mat4) -> bool {
    clip_from_view.w_axis.w == 0.0
}

/// Bevy's depth is reversed. At distance `d` it is `b / d - a`, or `b - a d` without perspective.
pub(crate) fn depth_encoding(clip_from_view: &Mat4) -> DepthEncoding {
    let (a, b) = (clip_from_view.z_axis.z, clip_from_view.w_axis.z);
    match is_perspective(clip_from_view) {
        true => DepthEncoding::ReversedPerspective {
            near: b / (1.0 + a),
            far: b / a.abs(),
        },
        false => DepthEncoding::ReversedOrthographic {
            near: (b - 1.0) / a,
            far: b / a,
        },
    }
}

/// The lens that gives a full-frame sensor this field of view.
pub(crate) fn lens(clip_from_view: &Mat4, f_stop: f32) -> Option<Lens> {
    let focal_length_mm = 0.5 * SENSOR_WIDTH_MM * clip_from_view.x_axis.x.abs();
    is_perspective(clip_from_view)
        .then(|| Lens::new(focal_length_mm, f_stop).sensor_width_mm(SENSOR_WIDTH_MM))
}
