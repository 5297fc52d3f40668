//! The dispatches of depth of field.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{
    Layout, MAX_MULTIPLY_ADDS, Recipe, Resource, Scratch, Stage, Taps, corner, extent, taps,
};
use crate::plan::{DepthPlan, Ladder, Step};
use crate::region::Rect;

/// The twin of `Params` in `shaders/dof/params.wgsl`, which explains each field.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Params {
    source_origin: [i32; 2],
    depth_origin: [i32; 2],
    size: [i32; 2],
    first_output: [i32; 2],
    end_output: [i32; 2],
    output_origin: [i32; 2],
    to_nearness: [f32; 2],
    to_near_px: [f32; 2],
    to_far_px: [f32; 2],
    reciprocal: i32,
    cap_px: f32,
    step_px: f32,
    knee_px: f32,
    per_octave: f32,
    highlight_stops: f32,
    level: i32,
    background_levels: i32,
    first_slice: i32,
    slice_step: i32,
    slice_count: i32,
    has_coarser: i32,
    has_near: i32,
    nearness_of_none: f32,
    gap_slice: i32,
    /// WGSL rounds the size up to that of a `vec2`.
    padding: i32,
}

const SURFACE_BYTES: usize = 5 * size_of::<f32>();
const CELL_BYTES: usize = 32;

/// The discs of a ladder up to some slice, laid out for the shaders.
#[derive(Clone, Debug)]
pub(crate) struct DiscTaps {
    ladder: Ladder,
    last_slice: usize,
    taps: Taps,
}

fn level_size(image: Rect, level: usize) -> Rect {
    Rect::sized(
        image.width.div_ceil(1 << level),
        image.height.div_ceil(1 << level),
    )
}

impl DiscTaps {
    /// Taps that serve `plan`: `kept`, if they do.
    pub fn serving(plan: &DepthPlan, kept: Option<Self>) -> Self {
        // Rounding in a shader can give the last slice's neighbour a tiny share, which is dropped.
        let last_slice = plan.last_slice(plan.near_px.max(plan.far_px));
        if let Some(kept) =
            kept.filter(|kept| kept.ladder == plan.ladder && kept.last_slice >= last_slice)
        {
            return kept;
        }
        let mut table = vec![[0.0; 4]; last_slice + 1];
        for slice in 0..=last_slice {
            let disc = plan.ladder.disc(slice);
            table[slice] = [table.len() as f32, disc.reach as f32, 0.0, 0.0];
            table.extend(taps::direct(&disc));
        }
        Self {
            ladder: plan.ladder.clone(),
            last_slice,
            taps: table.into(),
        }
    }

    pub fn recipe(&self, plan: &DepthPlan, layout: &Layout) -> Recipe {
        let (radii, spacing) = (plan.radii, plan.ladder.spacing);
        let params = Params {
            source_origin: corner(layout.image),
            depth_origin: corner(layout.image),
            size: extent(layout.image),
            to_nearness: [radii.stored.scale, radii.stored.bias],
            to_near_px: [radii.near.scale, radii.near.bias],
            to_far_px: [radii.far.scale, radii.far.bias],
            reciprocal: radii.reciprocal.into(),
            nearness_of_none: radii.nearness_of_none,
            cap_px: radii.cap_px,
            step_px: spacing.step_px,
            knee_px: spacing.knee_px,
            per_octave: spacing.per_octave,
            highlight_stops: plan.highlight_stops,
            background_levels: plan.background_levels() as i32,
            gap_slice: plan.gap_slice() as i32,
            ..Params::zeroed()
        };
        let mut steps = Steps {
            recipe: Recipe::new(&self.taps),
            plan,
            layout,
            params,
        };
        steps.layers();
        let (near, far) = (plan.levels(plan.near_px), plan.levels(plan.far_px));
        steps.field(&near, -1, Resource::NearField);
        steps.field(&far, 1, Resource::FarField);
        steps.focus(&near, &far);
        steps.recipe.deliver(layout, Step::ONE);
        steps.recipe
    }
}

struct Steps<'a> {
    recipe: Recipe,
    plan: &'a DepthPlan,
    layout: &'a Layout,
    params: Params,
}

impl Steps<'_> {
    fn texture(&mut self, resource: Resource, size: Rect, layers: usize) {
        (self.recipe).need(
            resource,
            Scratch::texture(self.layout.scratch_format, size, layers),
        );
    }

    fn layers(&mut self) {
        let (image, texel) = (self.layout.image, self.layout.scratch_format.bytes());
        let inputs = [Resource::Input, Resource::Depth, Resource::Background];
        let mut surfaces = 1;
        for level in 1..=self.plan.background_levels() {
            let size = level_size(image, level);
            let params = Params {
                level: level as i32,
                ..self.params
            };
            (self.recipe).run(
                self.layout.shader(Stage::DofBackground),
                &params,
                &inputs,
                size,
                1,
            );
            let read = if level == 1 { texel + 4 } else { SURFACE_BYTES };
            self.recipe.count(size, 4 * read + SURFACE_BYTES, 0);
            surfaces += size.area();
        }
        for (resource, bytes) in [
            (Resource::Background, surfaces * SURFACE_BYTES),
            (Resource::Cells, level_size(image, 4).area() * CELL_BYTES),
        ] {
            self.recipe.need(resource, Scratch::Buffer { bytes });
        }
        self.texture(Resource::Layers, image, 3);
        let bindings = [&inputs[..], &[Resource::Layers, Resource::Cells]].concat();
        (self.recipe).run(
            self.layout.shader(Stage::DofLayers),
            &self.params,
            &bindings,
            image,
            1,
        );
        self.recipe.count(image, texel + 4 + 2 * texel, 0);
        // A pixel is in two slices. Each reads its layers, and is written and read at half size.
        self.recipe.count(image, 2 * (2 * texel + texel), 0);
    }

    /// Leaves one `side`'s coarse slices in `field`, on level 1.
    fn field(&mut self, levels: &[Range<usize>], side: i32, field: Resource) {
        let image = self.layout.image;
        self.texture(field, level_size(image, 1), 2);
        self.texture(Resource::CoarseField, level_size(image, 2), 2);
        for (level, slices) in levels.iter().enumerate().skip(1).rev() {
            let size = level_size(image, level);
            let params = Params {
                level: level as i32,
                first_slice: side * (slices.end as i32 - 1),
                slice_step: -side,
                slice_count: slices.len() as i32,
                has_coarser: (level + 1 < levels.len()).into(),
                ..self.params
            };
            // GL takes a square array of 6, 12 or 18 layers for a cube map, so the count is odd.
            self.texture(Resource::Slices, size.grown(1), 2 * slices.len().max(1) + 1);
            let tables = [Resource::Cells, Resource::Taps];
            let bindings = [&[Resource::Layers], &tables[..], &[Resource::Slices]].concat();
            (self.recipe).run(
                self.layout.shader(Stage::DofSlice),
                &params,
                &bindings,
                size.grown(1),
                slices.len(),
            );

            let fields = match level % 2 {
                1 => [Resource::CoarseField, field],
                _ => [field, Resource::CoarseField],
            };
            let bindings = [&[Resource::Slices], &tables[..], &fields[..]].concat();
            self.composite(Stage::DofComposite, params, &bindings, size, slices.clone());
        }
    }

    fn focus(&mut self, near: &[Range<usize>], far: &[Range<usize>]) {
        let region = self.layout.region;
        let params = Params {
            output_origin: [-region.x as i32, -region.y as i32],
            first_slice: far[0].end as i32 - 1,
            slice_step: -1,
            slice_count: (near[0].end + far[0].end - 1) as i32,
            has_coarser: (far.len() > 1).into(),
            has_near: (near.len() > 1).into(),
            ..self.params
        };
        self.texture(Resource::Sum, region, 1);
        let bindings = [
            Resource::Layers,
            Resource::Cells,
            Resource::Taps,
            Resource::FarField,
            Resource::NearField,
            Resource::Sum,
        ];
        let slices = near[0].clone().chain(far[0].clone());
        self.composite(Stage::DofFocus, params, &bindings, region, slices);
    }

    /// Runs `stage` over `outputs`, in bands if it could take too long at once.
    fn composite(
        &mut self,
        stage: Stage,
        params: Params,
        bindings: &[Resource],
        outputs: Rect,
        slices: impl Iterator<Item = usize>,
    ) {
        let reaches = slices.map(|slice| self.plan.ladder.reach(slice));
        let per_output: usize = reaches.map(|reach| 6 * (2 * reach + 4) * (reach + 1)).sum();
        let rows = MAX_MULTIPLY_ADDS / (per_output * outputs.width).max(1);
        for band in outputs.tiles(outputs.width, rows.next_multiple_of(16).max(16)) {
            let params = Params {
                first_output: corner(band),
                end_output: [band.columns().end as i32, band.rows().end as i32],
                ..params
            };
            (self.recipe).run(self.layout.shader(stage), &params, bindings, band, 1);
        }
        let written = if stage == Stage::DofFocus { 1 } else { 2 + 2 };
        self.recipe
            .count(outputs, written * self.layout.scratch_format.bytes(), 0);
    }
}
