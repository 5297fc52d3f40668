//! The innermost loops: the horizontal pass, the vertical pass and the weighted sum, fused.
//!
//! The horizontal pass turns a short piece of one input row into terms. The vertical pass weights
//! them once for each distance `j`, and adds that sum to the output rows `j` above and `j` below.
//! So the terms never leave the first-level cache, and both passes fold their symmetric taps.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::vectors::Block;
use crate::kernel::Term;
use crate::plan::{Echelon, Quadrant};

/// The samples in a row of sums. Every register block divides it, and the rows that one input
/// row adds to stay in the first-level cache.
pub(super) const COLUMN: usize = 96;

/// No plan has more terms than this, nor a direct kernel more pairs.
const MAX_TERMS: usize = 36;

/// The vertical distances that share each load of a term.
const DISTANCES: usize = 6;

/// Smaller taps would only breed denormal numbers, which some processors handle very slowly.
const LEAST_TAP: f64 = 1e-15;

#[repr(align(64))]
struct Terms([[f32; COLUMN]; MAX_TERMS]);

/// A filter, laid out for the inner loops.
pub(super) struct Stencil {
    pub reach: usize,
    /// Each term starts as the pair of samples at one distance.
    pivots: Vec<usize>,
    /// The other distances, which a direct kernel does not have.
    others: Vec<usize>,
    /// Groups of terms that fit the registers, as a count and `taps[other × count + term]`.
    horizontal: Vec<(usize, Vec<f32>)>,
    /// For each run of distances, each term's taps. Terms that end in zeros are left off.
    vertical: Vec<Vec<[f32; DISTANCES]>>,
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

fn single(tap: f64) -> f32 {
    if tap.abs() < LEAST_TAP {
        0.0
    } else {
        tap as f32
    }
}

fn vertical(
    reach: usize,
    terms: usize,
    tap: impl Fn(usize, usize) -> f64,
) -> Vec<Vec<[f32; DISTANCES]>> {
    let run = |first: usize| {
        let padded = |distance, term| {
            if distance > reach {
                0.0
            } else {
                single(tap(distance, term))
            }
        };
        let of_term = |term| std::array::from_fn(|i| padded(first + i, term));
        let mut taps: Vec<[f32; DISTANCES]> = (0..terms).map(of_term).collect();
        while taps.pop_if(|taps| *taps == [0.0; DISTANCES]).is_some() {}
        taps
    };
    (0..=reach).step_by(DISTANCES).map(run).collect()
}

struct Registers;

impl WithSimd for Registers {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> usize {
        S::REGISTER_COUNT
    }
}

impl Stencil {
    pub fn new(terms: &[Term], arch: Arch) -> Self {
        let reach = terms[0].taps.len() - 1;
        let Echelon { pivots, rows } = Echelon::new(terms);
        let others: Vec<usize> = (0..=reach).filter(|d| !pivots.contains(d)).collect();
        let most = if arch.dispatch(Registers) >= 32 {
            10
        } else {
            6
        };
        let groups = if others.is_empty() {
            0
        } else {
            rows.len().div_ceil(most)
        };
        let group = |index: usize| {
            let rows = &rows[index * rows.len() / groups..(index + 1) * rows.len() / groups];
            // At distance 0 the pair is one sample counted twice.
            let share = |distance: usize| if distance == 0 { 0.5 } else { 1.0 };
            let at = |&d: &usize| rows.iter().map(move |row| single(share(d) * row[d]));
            (rows.len(), others.iter().flat_map(at).collect())
        };
        let tap = |x: usize, y: usize| terms.iter().map(|t| t.gain * t.taps[x] * t.taps[y]).sum();
        Self {
            reach,
            horizontal: (0..groups).map(group).collect(),
            vertical: vertical(reach, rows.len(), |y, term| tap(pivots[term], y)),
            pivots,
            others,
        }
    }

    pub fn direct(quadrant: &Quadrant) -> Self {
        let reach = quadrant.reach;
        Self {
            reach,
            pivots: (0..=reach).collect(),
            others: Vec::new(),
            horizontal: Vec::new(),
            vertical: vertical(reach, reach + 1, |y, x| quadrant.at(x as isize, y as isize)),
        }
    }

    /// Adds input row `r` to rows `r` to `r + 2 × reach` of `sums`, which are [`COLUMN`] wide.
    /// Rows of `sums` outside `wanted` may be left out.
    pub fn add(&self, arch: Arch, rows: Rows<'_>, sums: &mut [f32], wanted: Range<isize>) {
        arch.dispatch(Add {
            stencil: self,
            rows,
            sums: sums.as_chunks_mut().0,
            wanted,
        });
    }
}

struct Add<'a> {
    stencil: &'a Stencil,
    rows: Rows<'a>,
    sums: &'a mut [[f32; COLUMN]],
    wanted: Range<isize>,
}

// Closures would lose the instruction set that `with_simd` enables, so all below are plain loops.
impl WithSimd for Add<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { stencil, rows, .. } = self;
        let (reach, many_registers) = (stencil.reach, S::REGISTER_COUNT >= 32);
        let Terms(terms) = &mut Terms([[0.0; COLUMN]; MAX_TERMS]);
        for index in 0..rows.count {
            let row = Row {
                simd,
                samples: &rows.samples[index * rows.stride..][..COLUMN + 2 * reach * rows.channels],
                channels: rows.channels,
                width: rows.width,
                reach,
            };
            row.pairs(&stencil.pivots, terms);
            let (mut done, others) = (0, &stencil.others[..]);
            for (count, taps) in &stencil.horizontal {
                let terms = &mut terms[done..];
                // Terms × vectors, the vectors once more, and one tap must fit the registers.
                match count {
                    1 => row.horizontal::<1, 6>(others, taps, terms),
                    2 => row.horizontal::<2, 3>(others, taps, terms),
                    3 => row.horizontal::<3, 3>(others, taps, terms),
                    4 if !many_registers => row.horizontal::<4, 2>(others, taps, terms),
                    5 if !many_registers => row.horizontal::<5, 2>(others, taps, terms),
                    _ if !many_registers => row.horizontal::<6, 2>(others, taps, terms),
                    4 => row.horizontal::<4, 3>(others, taps, terms),
                    5 => row.horizontal::<5, 3>(others, taps, terms),
                    6 => row.horizontal::<6, 3>(others, taps, terms),
                    7 => row.horizontal::<7, 3>(others, taps, terms),
                    8 => row.horizontal::<8, 3>(others, taps, terms),
                    9 => row.horizontal::<9, 3>(others, taps, terms),
                    _ => row.horizontal::<10, 2>(others, taps, terms),
                }
                done += count;
            }

            let centre = (index + reach) as isize;
            let nearest = (self.wanted.start - centre)
                .max(centre + 1 - self.wanted.end)
                .max(0);
            let sums = &mut self.sums[index..=index + 2 * reach];
            for (run, taps) in stencil
                .vertical
                .iter()
                .enumerate()
                .skip(nearest as usize / DISTANCES)
            {
                let first = run * DISTANCES;
                match (reach + 1 - first, many_registers) {
                    (1, _) => row.vertical::<1, 6>(taps, terms, first, sums),
                    (2, _) => row.vertical::<2, 3>(taps, terms, first, sums),
                    (3, _) => row.vertical::<3, 3>(taps, terms, first, sums),
                    (4, false) => row.vertical::<4, 2>(taps, terms, first, sums),
                    (5, false) => row.vertical::<5, 2>(taps, terms, first, sums),
                    (_, false) => row.vertical::<6, 2>(taps, terms, first, sums),
                    (4, true) => row.vertical::<4, 3>(taps, terms, first, sums),
                    (5, true) => row.vertical::<5, 3>(taps, terms, first, sums),
                    (_, true) => row.vertical::<6, 3>(taps, terms, first, sums),
                }
            }
        }
    }
}

struct Row<'a, S> {
    simd: S,
    samples: &'a [f32],
    channels: usize,
    width: usize,
    reach: usize,
}

impl<S: Simd> Row<'_, S> {
    /// Where each block of `B` vectors starts.
    #[inline(always)]
    fn blocks<const B: usize>(&self) -> impl Iterator<Item = usize> {
        let length = Block::<S, B>::SAMPLES;
        (0..self.width.div_ceil(length).min(COLUMN / length)).map(move |block| block * length)
    }

    /// The samples at `distance` to the left and to the right, for a whole column.
    #[inline(always)]
    fn sides(&self, distance: usize) -> [&[f32]; 2] {
        let side = |pixels: usize| &self.samples[pixels * self.channels..][..COLUMN];
        [side(self.reach - distance), side(self.reach + distance)]
    }

    #[inline(always)]
    fn pairs(&self, distances: &[usize], terms: &mut [[f32; COLUMN]]) {
        for (&distance, term) in distances.iter().zip(terms) {
            let [left, right] = self.sides(distance);
            for block in 0..COLUMN / Block::<S, 6>::SAMPLES {
                let at = block * Block::<S, 6>::SAMPLES;
                let left = Block::<S, 6>::load(self.simd, &left[at..]);
                let pair = if distance == 0 {
                    left
                } else {
                    left.plus(&right[at..])
                };
                pair.store(&mut term[at..]);
            }
        }
    }

    /// Adds the pairs at `distances` to `T` terms, `B` vectors at a time.
    #[inline(always)]
    fn horizontal<const T: usize, const B: usize>(
        &self,
        distances: &[usize],
        taps: &[f32],
        terms: &mut [[f32; COLUMN]],
    ) {
        let (taps, terms) = (taps.as_chunks::<T>().0, &mut terms[..T]);
        let (margin, length) = (self.reach * self.channels, Block::<S, B>::SAMPLES);
        for at in self.blocks::<B>() {
            let samples = &self.samples[at..][..2 * margin + length];
            let mut sums = [Block::<S, B>::zero(self.simd); T];
            for (sum, term) in sums.iter_mut().zip(&*terms) {
                *sum = Block::load(self.simd, &term[at..]);
            }
            for (distance, taps) in distances.iter().zip(taps) {
                let offset = distance * self.channels;
                let pair = Block::load(self.simd, &samples[margin - offset..])
                    .plus(&samples[margin + offset..]);
                for (sum, tap) in sums.iter_mut().zip(taps) {
                    sum.add_scaled(*tap, &pair);
                }
            }
            for (sum, term) in sums.iter().zip(&mut *terms) {
                sum.store(&mut term[at..]);
            }
        }
    }

    /// Adds the terms to the rows at `J` distances from `first` on, `B` vectors at a time.
    #[inline(always)]
    fn vertical<const J: usize, const B: usize>(
        &self,
        taps: &[[f32; DISTANCES]],
        terms: &[[f32; COLUMN]],
        first: usize,
        sums: &mut [[f32; COLUMN]],
    ) {
        for at in self.blocks::<B>() {
            let mut weighted = [Block::<S, B>::zero(self.simd); J];
            for (taps, term) in taps.iter().zip(terms) {
                let term = Block::load(self.simd, &term[at..]);
                for (sum, tap) in weighted.iter_mut().zip(taps) {
                    sum.add_scaled(*tap, &term);
                }
            }
            for (row, sum) in sums[self.reach + first..][..J].iter_mut().zip(&weighted) {
                sum.plus(&row[at..]).store(&mut row[at..]);
            }
            let above = &mut sums[self.reach + 1 - first - J..][..J];
            for (index, sum) in weighted.iter().enumerate() {
                if first > 0 || index > 0 {
                    let row = &mut above[J - 1 - index];
                    sum.plus(&row[at..]).store(&mut row[at..]);
                }
            }
        }
    }
}
