//! The innermost loop: the horizontal pass, the vertical pass and the weighted sum, fused.
//!
//! For a few vectors of one input row, the horizontal pass leaves every term in registers. The
//! vertical pass weights them once for each distance `j`, and adds that sum to the output rows
//! `j` above and `j` below. So the terms never reach memory, and both passes fold their taps.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use crate::plan::{Filter, Quadrant};

/// The samples in a row of sums. Every register block divides it, and the rows that one input
/// row adds to stay in the first-level cache.
pub(super) const COLUMN: usize = 96;

/// The most terms that are held in registers at once.
const MAX_TERMS: usize = 10;

/// Smaller taps would only breed denormal numbers, which some processors handle very slowly.
const LEAST_TAP: f64 = 1e-15;

enum Horizontal {
    /// `taps[distance × terms + term]`.
    Taps(Vec<f32>),
    /// For a direct kernel each term is one pair of samples, the first at this distance.
    Pairs(usize),
}

struct Group {
    terms: usize,
    horizontal: Horizontal,
    /// `vertical[distance × terms + term]`.
    vertical: Vec<f32>,
}

/// A filter, laid out for the inner loop.
pub(super) struct Stencil {
    pub reach: usize,
    groups: Vec<Group>,
}

/// Rows of input for one column. Each starts `reach` pixels left of the first output, and is
/// readable for a whole [`COLUMN`] and both margins.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub samples: &'a [f32],
    pub stride: usize,
    pub count: usize,
    pub channels: usize,
    /// How many samples of the column are wanted.
    pub width: usize,
}

fn table(reach: usize, terms: &Range<usize>, tap: impl Fn(usize, usize) -> f64) -> Vec<f32> {
    let taps = (0..=reach).flat_map(|distance| terms.clone().map(move |term| (distance, term)));
    taps.map(|(distance, term)| tap(distance, term))
        .map(|tap| {
            if tap.abs() < LEAST_TAP {
                0.0
            } else {
                tap as f32
            }
        })
        .collect()
}

/// Splits terms evenly into groups that fit the registers.
fn grouped(count: usize) -> impl Iterator<Item = Range<usize>> {
    let groups = count.div_ceil(MAX_TERMS);
    (0..groups).map(move |group| group * count / groups..(group + 1) * count / groups)
}

impl Stencil {
    pub fn new(filter: &Filter) -> Self {
        let reach = filter.reach();
        let terms = match filter {
            Filter::Direct(quadrant) => return Self::direct(quadrant),
            Filter::Separable(terms) => terms,
        };
        let group = |range: Range<usize>| Group {
            terms: range.len(),
            horizontal: Horizontal::Taps(table(reach, &range, |i, k| terms[k].taps[i])),
            vertical: table(reach, &range, |j, k| terms[k].gain * terms[k].taps[j]),
        };
        let groups = grouped(terms.len()).map(group).collect();
        Self { reach, groups }
    }

    pub fn direct(quadrant: &Quadrant) -> Self {
        let reach = quadrant.reach;
        let group = |range: Range<usize>| Group {
            terms: range.len(),
            horizontal: Horizontal::Pairs(range.start),
            vertical: table(reach, &range, |y, x| quadrant.at(x as isize, y as isize)),
        };
        let groups = grouped(reach + 1).map(group).collect();
        Self { reach, groups }
    }

    /// Adds input row `r` to rows `r` to `r + 2 × reach` of `sums`, which are [`COLUMN`] wide.
    /// Rows of `sums` outside `wanted` may be left out.
    pub fn add(&self, arch: Arch, rows: Rows<'_>, sums: &mut [f32], wanted: Range<isize>) {
        arch.dispatch(Add {
            stencil: self,
            rows,
            sums,
            wanted,
        });
    }
}

struct Add<'a> {
    stencil: &'a Stencil,
    rows: Rows<'a>,
    sums: &'a mut [f32],
    wanted: Range<isize>,
}

impl WithSimd for Add<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { stencil, rows, .. } = self;
        let reach = stencil.reach;
        let sums = self.sums.as_chunks_mut::<COLUMN>().0;
        for index in 0..rows.count {
            let centre = (index + reach) as isize;
            let gap = (self.wanted.start - centre).max(centre + 1 - self.wanted.end);
            let row = Row {
                samples: &rows.samples[index * rows.stride..][..COLUMN + 2 * reach * rows.channels],
                channels: rows.channels,
                width: rows.width,
                reach,
                nearest: gap.max(0) as usize,
            };
            let sums = &mut sums[index..=index + 2 * reach];
            for group in &stencil.groups {
                // Terms × vectors, and a few more, must fit in 32 registers or in 16.
                macro_rules! blocks {
                    ($($terms:literal => $with_32:literal, $with_16:literal;)*) => {
                        match group.terms {
                            $($terms if S::REGISTER_COUNT >= 32 => {
                                row.add::<S, $terms, $with_32>(simd, group, sums)
                            }
                            $terms => row.add::<S, $terms, $with_16>(simd, group, sums),)*
                            _ => unreachable!("groups have 1 to MAX_TERMS terms"),
                        }
                    };
                }
                blocks! {
                    1 => 6, 4; 2 => 6, 4; 3 => 6, 3; 4 => 3, 2; 5 => 3, 2;
                    6 => 3, 2; 7 => 3, 1; 8 => 3, 1; 9 => 3, 1; 10 => 2, 1;
                }
            }
        }
    }
}

struct Row<'a> {
    samples: &'a [f32],
    channels: usize,
    width: usize,
    reach: usize,
    /// The least vertical distance to a wanted output row.
    nearest: usize,
}

#[inline(always)]
fn load<S: Simd, const B: usize>(samples: &[f32], at: usize) -> [S::f32s; B] {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&samples[at..at + B * S::F32_LANES]))
}

#[inline(always)]
fn add<S: Simd, const B: usize>(simd: S, mut a: [S::f32s; B], b: [S::f32s; B]) -> [S::f32s; B] {
    for (a, b) in a.iter_mut().zip(b) {
        *a = simd.add_f32s(*a, b);
    }
    a
}

#[inline(always)]
fn accumulate<S: Simd, const B: usize>(simd: S, row: &mut [f32], at: usize, value: [S::f32s; B]) {
    let sum = add(simd, load::<S, B>(row, at), value);
    row[at..at + B * S::F32_LANES].copy_from_slice(bytemuck::cast_slice(&sum));
}

#[inline(always)]
fn scale<S: Simd, const B: usize>(simd: S, tap: f32, mut value: [S::f32s; B]) -> [S::f32s; B] {
    for value in &mut value {
        *value = simd.mul_f32s(simd.splat_f32s(tap), *value);
    }
    value
}

#[inline(always)]
fn add_scaled<S: Simd, const B: usize>(
    simd: S,
    sum: &mut [S::f32s; B],
    tap: f32,
    value: &[S::f32s; B],
) {
    for (sum, value) in sum.iter_mut().zip(value) {
        *sum = simd.mul_add_e_f32s(simd.splat_f32s(tap), *value, *sum);
    }
}

#[inline(always)]
fn weigh<S: Simd, const T: usize, const B: usize>(
    simd: S,
    taps: &[f32; T],
    terms: &[[S::f32s; B]; T],
) -> [S::f32s; B] {
    let mut sum = scale(simd, taps[0], terms[0]);
    for term in 1..T {
        add_scaled(simd, &mut sum, taps[term], &terms[term]);
    }
    sum
}

// Closures would lose the instruction set that `with_simd` enables, so these use plain loops.
impl Row<'_> {
    /// The samples at `distance` to the left and right of `centre`, added.
    #[inline(always)]
    fn pair<S: Simd, const B: usize>(
        &self,
        simd: S,
        centre: usize,
        distance: usize,
    ) -> [S::f32s; B] {
        let offset = distance * self.channels;
        let left = load::<S, B>(self.samples, centre - offset);
        add(simd, left, load::<S, B>(self.samples, centre + offset))
    }

    #[inline(always)]
    fn horizontal<S: Simd, const T: usize, const B: usize>(
        &self,
        simd: S,
        horizontal: &Horizontal,
        centre: usize,
    ) -> [[S::f32s; B]; T] {
        let mut terms = [load::<S, B>(self.samples, centre); T];
        match horizontal {
            Horizontal::Pairs(first) => {
                for (index, term) in terms.iter_mut().enumerate() {
                    if index > 0 || *first > 0 {
                        *term = self.pair(simd, centre, first + index);
                    }
                }
            }
            Horizontal::Taps(taps) => {
                let taps = taps.as_chunks::<T>().0;
                for (term, tap) in terms.iter_mut().zip(&taps[0]) {
                    *term = scale(simd, *tap, *term);
                }
                for (distance, taps) in taps.iter().enumerate().skip(1) {
                    let pair = self.pair(simd, centre, distance);
                    for (term, tap) in terms.iter_mut().zip(taps) {
                        add_scaled(simd, term, *tap, &pair);
                    }
                }
            }
        }
        terms
    }

    /// Adds `T` terms to `sums`, `B` vectors at a time.
    #[inline(always)]
    fn add<S: Simd, const T: usize, const B: usize>(
        &self,
        simd: S,
        group: &Group,
        sums: &mut [[f32; COLUMN]],
    ) {
        let vertical = group.vertical.as_chunks::<T>().0;
        let (above, rest) = sums.split_at_mut(self.reach);
        let (level, below) = rest.split_at_mut(1);
        let skipped = self.nearest.saturating_sub(1).min(self.reach);
        let above = &mut above[..self.reach - skipped];
        let (below, outer) = (&mut below[skipped..], &vertical[1 + skipped..]);
        for block in 0..COLUMN / (B * S::F32_LANES) {
            let at = block * B * S::F32_LANES;
            if at >= self.width {
                break;
            }
            let centre = at + self.reach * self.channels;
            let terms = self.horizontal::<S, T, B>(simd, &group.horizontal, centre);
            accumulate(simd, &mut level[0], at, weigh(simd, &vertical[0], &terms));
            for (taps, (above, below)) in outer.iter().zip(above.iter_mut().rev().zip(&mut *below))
            {
                let sum = weigh(simd, taps, &terms);
                accumulate(simd, above, at, sum);
                accumulate(simd, below, at, sum);
            }
        }
    }
}
