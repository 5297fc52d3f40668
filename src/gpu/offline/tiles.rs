//! Cuts a job into tiles that any device takes, and gets through in good time.

use std::ops::Range;

use crate::recipe::{BlurTaps, MAX_MULTIPLY_ADDS, Recipe};
use crate::region::{Job, Rect};

/// wgpu's default limit on a texture's side, less the margins of a coarse image.
const MAX_SIDE_PX: usize = 8192 - 256;

/// Keeps every buffer within wgpu's default limits.
const MAX_PIXELS: usize = 1 << 23;

/// A texture of four floats, and the buffer that it travels through.
const TRANSFER_BYTES_PER_PIXEL: usize = 32;

pub(super) fn fits(recipe: &Recipe, tile: Rect, window: Rect, memory_bytes: usize) -> bool {
    let transfers = TRANSFER_BYTES_PER_PIXEL * (tile.area() + window.area());
    window.width.max(window.height) <= MAX_SIDE_PX
        && tile.area() <= MAX_PIXELS
        && recipe.scratch_bytes() + transfers <= memory_bytes
}

/// Each tile with the window that it reads. `recipe` takes the two.
pub(super) fn of_blur(
    taps: &BlurTaps,
    job: &Job<'_>,
    recipe: impl Fn(Rect, Rect) -> Recipe,
) -> Vec<(Rect, Rect)> {
    let (shape, grid_px) = (job.source.size(), taps.grid_px() as isize);
    // A window that spans an axis leaves that axis's edges to the shaders. One that does not is
    // continued past them by the host, and starts on the coarse grid.
    let axis = |needed: Range<isize>, length: usize| match needed.start.div_euclid(grid_px)
        * grid_px..needed.end
    {
        part if part.len() < length => part,
        _ => 0..length as isize,
    };
    let window = |tile: Rect| {
        let needed = taps.footprint(tile);
        Rect::new(
            axis(needed.columns(), shape.width_px),
            axis(needed.rows(), shape.height_px),
        )
    };
    let fit = |width: usize, height: usize| {
        // Any tile but the first may start up to a grid step off.
        let tile = Rect::sized(width, height);
        let window = window(tile.grown(grid_px as usize));
        let recipe = recipe(tile, window);
        let each_dispatch = recipe.traffic.multiply_adds / (recipe.dispatches.len() - 1);
        fits(&recipe, tile, window, job.memory_bytes) && each_dispatch <= MAX_MULTIPLY_ADDS
    };
    // Below this, margins are most of the work, and smaller tiles would save little memory.
    let least_side = (taps.footprint(Rect::sized(1, 1)).width / 2).clamp(64, 2048);
    let tiles = job.region.tiles_that(1, least_side, fit);
    tiles.into_iter().map(|tile| (tile, window(tile))).collect()
}
