//! Rectangles of pixels, tiles, and reading past the edge of an image.

use std::ops::Range;

use crate::rows::{ReadRows, RowWriter, Shape};
use crate::settings::Edge;

/// A rectangle of pixels. It may lie partly outside the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rect {
    pub x: isize,
    pub y: isize,
    pub width: usize,
    pub height: usize,
}

impl Rect {
    pub fn new(columns: Range<isize>, rows: Range<isize>) -> Self {
        Self {
            x: columns.start,
            y: rows.start,
            width: columns.len(),
            height: rows.len(),
        }
    }

    pub fn sized(width: usize, height: usize) -> Self {
        Self::new(0..width as isize, 0..height as isize)
    }

    pub fn of(shape: Shape) -> Self {
        Self::sized(shape.width_px, shape.height_px)
    }

    pub fn columns(&self) -> Range<isize> {
        self.x..self.x + self.width as isize
    }

    pub fn rows(&self) -> Range<isize> {
        self.y..self.y + self.height as isize
    }

    pub fn area(&self) -> usize {
        self.width * self.height
    }

    /// The rectangle with `change` applied to its columns and to its rows.
    pub fn map(&self, change: impl Fn(Range<isize>) -> Range<isize>) -> Self {
        Self::new(change(self.columns()), change(self.rows()))
    }

    pub fn grown(&self, margin: usize) -> Self {
        self.map(|span| span.start - margin as isize..span.end + margin as isize)
    }

    pub fn shifted(&self, x: isize, y: isize) -> Self {
        Self {
            x: self.x + x,
            y: self.y + y,
            ..*self
        }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let common = |a: Range<isize>, b: Range<isize>| a.start.max(b.start)..a.end.min(b.end);
        Self::new(
            common(self.columns(), other.columns()),
            common(self.rows(), other.rows()),
        )
    }

    /// Cuts the rectangle into tiles of this size, row by row. The last ones are smaller.
    pub fn tiles(&self, width: usize, height: usize) -> Vec<Self> {
        let cuts = |span: Range<isize>, size: usize| {
            let end = span.end;
            let size = size.clamp(1, span.len().max(1));
            span.step_by(size)
                .map(move |start| start..end.min(start + size as isize))
        };
        cuts(self.rows(), height)
            .flat_map(|rows| cuts(self.columns(), width).map(move |x| Self::new(x, rows.clone())))
            .collect()
    }

    /// The fewest tiles that `fit`, found by cutting the longer side. Their sides are multiples
    /// of `unit`, and no shorter than `least_side` even if that does not fit.
    pub fn tiles_that(
        &self,
        unit: usize,
        least_side: usize,
        fit: impl Fn(usize, usize) -> bool,
    ) -> Vec<Self> {
        let side = |length: usize, cuts: usize| length.div_ceil(cuts).next_multiple_of(unit);
        let (mut across, mut down) = (1, 1);
        loop {
            let (width, height) = (side(self.width, across), side(self.height, down));
            if fit(width, height) || width.max(height) <= least_side.max(unit) {
                return self.tiles(width, height);
            }
            if width > height {
                across += 1;
            } else {
                down += 1;
            }
        }
    }
}

/// The part of an image to work on, and where it comes from and goes.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub source: &'a dyn ReadRows,
    pub edge: Edge,
    pub region: Rect,
    pub target: &'a dyn RowWriter,
    pub memory_bytes: usize,
}

/// A whole image to give depth of field.
#[derive(Clone, Copy)]
pub(crate) struct DepthJob<'a> {
    pub source: &'a dyn ReadRows,
    pub depth: &'a dyn ReadRows,
    pub target: &'a dyn RowWriter,
    pub memory_bytes: usize,
}

impl Edge {
    /// The index inside `0..length` whose value stands at `index`, or `None` for black.
    pub(crate) fn resolve(self, index: isize, length: usize) -> Option<usize> {
        let length = length as isize;
        let inside = match self {
            _ if (0..length).contains(&index) => index,
            Self::Zero => return None,
            Self::Clamp => index.clamp(0, length - 1),
            Self::Wrap => index.rem_euclid(length),
            Self::Mirror => {
                let folded = index.rem_euclid(2 * length);
                folded.min(2 * length - 1 - folded)
            }
        };
        Some(inside as usize)
    }
}

/// Reads a run of columns that may pass either side of the image.
pub(crate) struct Span {
    edge: Edge,
    shape: Shape,
    columns: Range<isize>,
    /// The columns of the image that the run draws on.
    pub inside: Range<usize>,
}

impl Span {
    pub fn new(columns: Range<isize>, shape: Shape, edge: Edge) -> Self {
        let used = || (columns.clone()).filter_map(|x| edge.resolve(x, shape.width_px));
        let inside = used().min().unwrap_or(0)..used().max().map_or(0, |x| x + 1);
        Self {
            edge,
            shape,
            columns,
            inside,
        }
    }

    /// Whether the run is just its `inside` columns.
    pub fn is_inside(&self) -> bool {
        self.columns == (self.inside.start as isize..self.inside.end as isize)
    }

    /// How many values [`Self::read_inside`] needs in its buffer.
    pub fn inside_samples(&self) -> usize {
        self.inside.len() * self.shape.channels
    }

    /// The `inside` columns of row `y`, or `None` if the row is black.
    pub fn read_inside<'a>(
        &self,
        source: &'a dyn ReadRows,
        y: isize,
        buffer: &'a mut [f32],
    ) -> Option<&'a [f32]> {
        let y = self.edge.resolve(y, self.shape.height_px)?;
        let buffer = &mut buffer[..self.inside_samples()];
        (!buffer.is_empty()).then(|| source.read_row(self.inside.start, y, buffer))
    }

    /// Lays the `inside` columns out as the whole run.
    pub fn extend(&self, inside: &[f32], run: &mut [f32]) {
        let channels = self.shape.channels;
        let mut x = self.columns.start;
        while x < self.columns.end {
            let within = (0..self.shape.width_px as isize).contains(&x);
            let end = self.columns.end.min(self.shape.width_px as isize);
            let count = if within { end - x } else { 1 };
            let to = &mut run[(x - self.columns.start) as usize * channels..]
                [..count as usize * channels];
            match self.edge.resolve(x, self.shape.width_px) {
                Some(from) => {
                    to.copy_from_slice(
                        &inside[(from - self.inside.start) * channels..][..to.len()],
                    );
                }
                None => to.fill(0.0),
            }
            x += count;
        }
    }

    /// Fills the start of `run` with row `y`. `buffer` is scratch of [`Self::inside_samples`].
    pub fn read(&self, source: &dyn ReadRows, y: isize, buffer: &mut [f32], run: &mut [f32]) {
        match self.read_inside(source, y, buffer) {
            Some(inside) => self.extend(inside, run),
            None => run[..self.columns.len() * self.shape.channels].fill(0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_edge_continues_a_row_its_own_way() {
        let continued = |edge: Edge| -> String {
            let letter = |x| edge.resolve(x, 3).map_or('.', |i| ['a', 'b', 'c'][i]);
            (-4..7).map(letter).collect()
        };
        assert_eq!(continued(Edge::Mirror), "ccbaabccbaa");
        assert_eq!(continued(Edge::Clamp), "aaaaabccccc");
        assert_eq!(continued(Edge::Wrap), "cabcabcabca");
        assert_eq!(continued(Edge::Zero), "....abc....");
    }

    #[test]
    fn tiles_fit_and_cover_each_pixel_once() {
        let whole = Rect::sized(1000, 333);
        let tiles = whole.tiles_that(16, 16, |width, height| width * height <= 20_000);
        assert_eq!(tiles.iter().map(Rect::area).sum::<usize>(), whole.area());
        for (index, tile) in tiles.iter().enumerate() {
            assert!(tile.area() <= 20_000 && tile.x % 16 == 0 && tile.y % 16 == 0);
            assert_eq!(tile.intersection(&whole), *tile);
            assert!((tiles[..index].iter()).all(|other| other.intersection(tile).area() == 0));
        }
    }
}
