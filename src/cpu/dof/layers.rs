//! Parts each pixel into what it shows and what lies behind that.

use rayon::prelude::*;

use super::background::{Background, Surface};
use super::cells::{CELL, Cell, Layers, Pixel};
use super::edges::{self, Band};
use crate::cpu::Cpu;
use crate::plan::{DepthPlan, knob};
use crate::region::{DepthJob, Rect};

impl Cpu {
    pub(crate) fn layers(&self, plan: &DepthPlan, job: &DepthJob<'_>, window: Rect) -> Layers {
        let background = Background::new(self, plan, job, window);
        let bands = window.tiles(window.width, CELL).into_par_iter();
        let cells_of = |rows: Rect| {
            let band = Band::read(self, plan, job, window, rows);
            let top = (rows.y - window.y) as usize;
            self.arch.dispatch(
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
    let split_on = knob("SPLIT", 1.0) > 0.0;
    let far_hidden = knob("FARHID", 0.0) > 0.0;
    let mut cells = Vec::with_capacity(band.width.div_ceil(CELL));
    for left in (0..band.width).step_by(CELL) {
        let width = CELL.min(band.width - left);
        let mut cell = Cell::new(band.channels);
        let mut radii_px = (f32::MAX, f32::MIN);
        for y in 0..band.height {
            let radii = &band.radii(y as isize)[edges::MARGIN + left..][..width];
            for (slice, &radius_px) in cell.front[0][y].iter_mut().zip(radii) {
                *slice = spacing.slice_at(radius_px);
            }
            for (x, &radius_px) in radii.iter().enumerate() {
                radii_px = (radii_px.0.min(radius_px), radii_px.1.max(radius_px));
                cell.slices.insert(cell.front[0][y][x]);
                let colour = band.colour((left + x) as isize, y as isize);
                for (plane, value) in cell.front[1..].iter_mut().zip(colour) {
                    plane[y][x] = value;
                }
            }
        }
        let nearest_px = if far_hidden {
            radii_px.0.min(-radii_px.1)
        } else {
            radii_px.0
        };
        let may_hide = far_hidden || background.may_show_behind(left, top, nearest_px);
        for y in 0..band.height {
            let on_edge = band.on_edge(left, y);
            if !may_hide && on_edge == [false; CELL] {
                continue;
            }
            for (x, on_edge) in on_edge.into_iter().enumerate().take(width) {
                let at = ((left + x) as isize, y as isize);
                let (front, front_share, back) = match (on_edge && split_on)
                    .then(|| band.split(at.0, at.1))
                {
                    Some(Some(split)) => (split.front, split.front_share, Some((split.back, 1.0))),
                    _ if may_hide => {
                        let front = Surface {
                            colour: band.colour(at.0, at.1),
                            radius_px: band.radius_px(at.0, at.1),
                        };
                        (
                            front,
                            1.0,
                            background.behind(left + x, top + y, front.radius_px, far_hidden),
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
