//! Parts each pixel into what it shows and what lies behind that.

use rayon::prelude::*;

use super::background::{Background, Surface};
use super::cells::{CELL, Cell, Layers, OUTSIDE, Pixel};
use super::edges::{self, Band};
use crate::cpu::Cpu;
use crate::cpu::vectorised;
use crate::plan::DepthPlan;
use crate::region::{DepthJob, Rect};

impl Cpu {
    pub(crate) fn layers(&self, plan: &DepthPlan, job: &DepthJob<'_>, window: Rect) -> Layers {
        let background = Background::new(self, plan, job, window);
        let bands = window.tiles(window.width, CELL).into_par_iter();
        let cells_of = |rows: Rect| {
            let band = Band::read(self, plan, job, window, rows);
            let top = (rows.y - window.y) as usize;
            vectorised(
                self.arch,
                #[inline(always)]
                || cells(plan, &band, &background, top),
            )
        };
        Layers {
            window,
            channels: job.source.size().channels,
            rows: bands.map(cells_of).collect(),
        }
    }
}

/// The cells of a band whose first row is row `top` of the window.
#[inline(always)]
fn cells(plan: &DepthPlan, band: &Band<'_>, background: &Background, top: usize) -> Vec<Cell> {
    let spacing = plan.ladder.spacing;
    let mut cells = Vec::with_capacity(band.width.div_ceil(CELL));
    for left in (0..band.width).step_by(CELL) {
        let width = CELL.min(band.width - left);
        let mut cell = Cell::new(band.channels);
        if width < CELL || band.height < CELL {
            cell.slices.insert(OUTSIDE);
        }
        let (mut nearest_px, mut last_slice) = (f32::MAX, f32::NAN);
        for y in 0..band.height {
            let radii = &band.radii(y as isize)[edges::MARGIN + left..][..CELL];
            let mut slices = [0.0; CELL];
            for (slice, &radius_px) in slices.iter_mut().zip(radii) {
                *slice = spacing.slice_at(radius_px);
            }
            cell.front[0][y][..width].copy_from_slice(&slices[..width]);
            for (x, &slice) in slices.iter().enumerate().take(width) {
                // Neighbours mostly lie between the same two slices.
                if slice.floor() + slice.ceil() != last_slice {
                    last_slice = slice.floor() + slice.ceil();
                    cell.slices.insert(slice);
                }
                nearest_px = if radii[x] < nearest_px {
                    radii[x]
                } else {
                    nearest_px
                };
            }
            let colours = band.colours(left, y);
            for (channel, plane) in cell.front[1..].iter_mut().enumerate() {
                for (x, value) in plane[y].iter_mut().enumerate() {
                    *value = colours[x * band.channels + channel];
                }
            }
        }
        let levels = background.levels_behind(left, top, nearest_px);
        let may_hide = levels != 0;
        for y in 0..band.height {
            let on_edge = band.on_edge(left, y);
            if !may_hide && on_edge == [false; CELL] {
                continue;
            }
            for (x, on_edge) in on_edge.into_iter().enumerate().take(width) {
                let at = ((left + x) as isize, y as isize);
                let (front, front_share, back) = match on_edge.then(|| band.split(at.0, at.1)) {
                    Some(Some(split)) => (split.front, split.front_share, Some((split.back, 1.0))),
                    _ if may_hide => {
                        let front = Surface {
                            colour: band.colour(at.0, at.1),
                            radius_px: band.radius_px(at.0, at.1),
                        };
                        (
                            front,
                            1.0,
                            background.behind(left + x, top + y, front.radius_px, levels),
                        )
                    }
                    _ => continue,
                };
                if let Some((back, back_share)) = back {
                    let pixel = Pixel {
                        front: front.colour,
                        front_share,
                        front_slice: spacing.slice_at(front.radius_px),
                        back: back.colour,
                        back_share,
                        back_slice: spacing.slice_at(back.radius_px),
                    };
                    cell.set(x, y, &pixel);
                }
            }
        }
        cells.push(cell);
    }
    cells
}
