//! Guesses what the foreground hides, because a wide lens sees around it.
//!
//! Each halving of the image keeps the farthest surface of four pixels. A foreground pixel takes
//! its background from the finest halvings that hold something clearly behind it.

use rayon::prelude::*;

use super::cells::CELL;
use super::edges::{Band, add};
use crate::cpu::Cpu;
use crate::plan::{DepthPlan, knob};
use crate::region::{DepthJob, Rect};

#[derive(Clone, Copy, Default)]
pub(super) struct Surface {
    pub colour: [f32; 4],
    pub radius_px: f32,
}

/// From 0 for two radii on one surface to 1 where `far_px` is clearly behind `near_px`.
#[inline(always)]
fn clearly_behind(near_px: f32, far_px: f32) -> f32 {
    ((far_px - near_px) / (1.0 + 0.15 * near_px.abs()) - 1.0).clamp(0.0, 1.0)
}

/// A running weighted sum of surfaces.
#[derive(Clone, Copy, Default)]
struct Blend {
    sum: Surface,
    weight: f32,
}

impl Blend {
    #[inline(always)]
    fn add(&mut self, weight: f32, surface: Surface) {
        self.sum.colour = add(self.sum.colour, weight, surface.colour);
        self.sum.radius_px += weight * surface.radius_px;
        self.weight += weight;
    }

    #[inline(always)]
    fn mean(&self) -> Surface {
        let scale = 1.0 / self.weight;
        Surface {
            colour: self.sum.colour.map(|value| value * scale),
            radius_px: self.sum.radius_px * scale,
        }
    }
}

#[inline(always)]
fn farthest(four: [Surface; 4]) -> Surface {
    let far_px = four.iter().fold(f32::MIN, |most, s| most.max(s.radius_px));
    let mut blend = Blend::default();
    for surface in four {
        blend.add(1.0 - clearly_behind(surface.radius_px, far_px), surface);
    }
    blend.mean()
}

struct Level {
    width: usize,
    height: usize,
    surfaces: Vec<Surface>,
}

impl Level {
    fn halving(width: usize, height: usize) -> Self {
        let (width, height) = (width.div_ceil(2), height.div_ceil(2));
        Self {
            width,
            height,
            surfaces: vec![Surface::default(); width * height],
        }
    }

    #[inline(always)]
    fn at(&self, x: isize, y: isize) -> Surface {
        let (x, y) = (
            x.clamp(0, self.width as isize - 1),
            y.clamp(0, self.height as isize - 1),
        );
        self.surfaces[y as usize * self.width + x as usize]
    }
}

const CORNERS: [(isize, isize); 4] = [(0, 0), (1, 0), (0, 1), (1, 1)];

/// The halvings of a window, finest first.
pub(super) struct Background {
    levels: Vec<Level>,
    gain: f32,
}

impl Background {
    pub fn new(cpu: &Cpu, plan: &DepthPlan, job: &DepthJob<'_>, window: Rect) -> Self {
        let mut levels: Vec<Level> = Vec::new();
        for _ in 0..plan.background_levels() {
            let Some(finer) = levels.last() else {
                levels.push(Self::first_level(cpu, plan, job, window));
                continue;
            };
            let mut level = Level::halving(finer.width, finer.height);
            level
                .surfaces
                .par_chunks_mut(level.width)
                .enumerate()
                .for_each(|(y, row)| {
                    for (x, surface) in (0..).zip(row) {
                        *surface = farthest(
                            CORNERS.map(|(dx, dy)| finer.at(2 * x + dx, 2 * y as isize + dy)),
                        );
                    }
                });
            levels.push(level);
        }
        Self {
            levels,
            gain: knob("GAIN", 2.0),
        }
    }

    fn first_level(cpu: &Cpu, plan: &DepthPlan, job: &DepthJob<'_>, window: Rect) -> Level {
        let mut level = Level::halving(window.width, window.height);
        let bands = window.tiles(window.width, 2 * CELL).into_par_iter();
        let width = level.width;
        bands
            .zip(level.surfaces.par_chunks_mut(CELL * width))
            .for_each(|(rows, surfaces)| {
                let band = Band::read(cpu, plan, job, window, rows);
                // A pixel beside something nearer has some of its colour, so it counts as that near.
                let pixel = |x: isize, y: isize| Surface {
                    colour: band.colour(x, y),
                    radius_px: [(-1, 0), (1, 0), (0, -1), (0, 1)]
                        .iter()
                        .fold(band.radius_px(x, y), |least, (dx, dy)| {
                            least.min(band.radius_px(x + dx, y + dy))
                        }),
                };
                for (y, row) in (0..).zip(surfaces.chunks_mut(width)) {
                    for (x, surface) in (0..).zip(row) {
                        *surface = farthest(CORNERS.map(|(dx, dy)| pixel(2 * x + dx, 2 * y + dy)));
                    }
                }
            });
        level
    }

    /// How much a level counts for a pixel: the lens sees about one radius around an edge.
    #[inline(always)]
    fn relevance(level: usize, radius_px: f32) -> f32 {
        (-3.0 * radius_px / (2 << level) as f32 - 1.0).min(1.0)
    }

    /// False only if [`Self::behind`] finds nothing for the whole cell at (`left`, `top`).
    pub fn may_show_behind(&self, left: usize, top: usize, nearest_px: f32) -> bool {
        let relevant = |&(index, _): &(usize, _)| Self::relevance(index, nearest_px) > 0.0;
        self.levels
            .iter()
            .enumerate()
            .take_while(relevant)
            .any(|(index, level)| {
                let cell = Rect::sized(CELL, CELL).shifted(left as isize, top as isize);
                let near = cell
                    .map(|s| s.start >> (index + 1)..((s.end - 1) >> (index + 1)) + 1)
                    .grown(1);
                let behind = |x, y| clearly_behind(nearest_px, level.at(x, y).radius_px) > 0.0;
                near.rows().any(|y| near.columns().any(|x| behind(x, y)))
            })
    }

    /// What lies behind a pixel of this radius, and how sure that is, from 0 to 1.
    #[inline(always)]
    pub fn behind(&self, x: usize, y: usize, radius_px: f32, far: bool) -> Option<(Surface, f32)> {
        let mut found = Blend::default();
        for (index, level) in self.levels.iter().enumerate() {
            let relevance = Self::relevance(index, if far { -radius_px.abs() } else { radius_px });
            if relevance <= 0.0 || found.weight > 0.999 {
                break;
            }
            let locate = |pixel: usize| {
                let position = (pixel as f32 + 0.5) / (2 << index) as f32 - 0.5;
                (position.floor() as isize, position - position.floor())
            };
            let ((x, right), (y, down)) = (locate(x), locate(y));
            let mut here = Blend::default();
            for (dx, dy) in CORNERS {
                let surface = level.at(x + dx, y + dy);
                let nearness = (1.0 - dx as f32 - right).abs() * (1.0 - dy as f32 - down).abs();
                here.add(
                    nearness * clearly_behind(radius_px, surface.radius_px),
                    surface,
                );
            }
            if here.weight > 1e-6 {
                let share = relevance * (self.gain * here.weight).min(1.0);
                found.add((1.0 - found.weight) * share, here.mean());
            }
        }
        (found.weight > 1e-3).then(|| (found.mean(), found.weight))
    }
}
