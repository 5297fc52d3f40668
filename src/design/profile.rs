//! The shapes that a kernel can be asked to take.

use std::f64::consts::{FRAC_PI_2, PI};
use std::{fs::File, io::Read, path::Path, sync::Arc};

use super::{DesignError, table};

const NAMED: [(&str, Shape); 5] = [
    ("disc", Shape::Disc),
    ("soap-bubble", Shape::SoapBubble),
    ("ring", Shape::Ring),
    ("soft", Shape::Soft),
    ("gaussian", Shape::Gaussian),
];

/// Where the Gaussian is cut, in half-brightness radii. It is down to 0.08% there.
const GAUSSIAN_SUPPORT: f64 = 3.2;

/// A table that ends brighter than this share of its peak ends in a hard edge.
const HARD_EDGE: f64 = 0.05;

/// Brightness against radius: the shape that the designer aims for. The default is `disc`.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    shape: Shape,
    transition: f64,
    peak: f64,
    /// For a table, the radius from which every row is 0, or else the last one.
    lit_to: f64,
}

#[derive(Clone, Debug, PartialEq)]
enum Shape {
    Disc,
    SoapBubble,
    Ring,
    Soft,
    Gaussian,
    /// At least two rows of radius and brightness, with rising radii.
    Table(Arc<[(f64, f64)]>),
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            shape: Shape::Disc,
            transition: 0.2,
            peak: 1.0,
            lit_to: 0.0,
        }
    }
}

impl Profile {
    /// One of the named profiles.
    ///
    /// | Name | Look |
    /// | --- | --- |
    /// | `disc` | Evenly lit, as by an ideal lens |
    /// | `soap-bubble` | A bright rim around a dimmer middle |
    /// | `ring` | A dark middle, as by a mirror lens |
    /// | `soft` | No edge, as by an apodised lens |
    /// | `gaussian` | An ordinary blur |
    ///
    /// # Errors
    ///
    /// For any other name.
    pub fn named(name: &str) -> Result<Self, DesignError> {
        let found = NAMED
            .into_iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name));
        let (_, shape) = found.ok_or_else(|| DesignError::UnknownProfile { name: name.into() })?;
        Ok(Self {
            shape,
            ..Self::default()
        })
    }

    /// The names that [`Profile::named`] takes.
    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMED.into_iter().map(|(name, _)| name)
    }

    /// Straight segments through points of radius and brightness, in any units. The last radius
    /// becomes the kernel's support.
    ///
    /// # Errors
    ///
    /// Unless there are 2 to 20,000 finite points whose radii rise from 0 or more, and some light.
    /// The error's line is the point's number, from 1.
    pub fn from_points(points: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, DesignError> {
        table::check((1..).zip(points).take(table::MAX_ROWS + 1).collect()).map(Self::from_rows)
    }

    /// Reads a table of radius and brightness, as a spreadsheet saves it: with commas, semicolons,
    /// tabs or spaces; decimal points or commas; in UTF-8, UTF-16 or a Windows code page; with or
    /// without a title, a header and empty rows.
    ///
    /// # Errors
    ///
    /// If the table is over 1 MiB, is ambiguous, or is refused by [`Profile::from_points`]. The
    /// error names the line.
    pub fn from_table(bytes: &[u8]) -> Result<Self, DesignError> {
        table::check(table::parse(bytes)?).map(Self::from_rows)
    }

    /// Reads a file with [`Profile::from_table`].
    ///
    /// # Errors
    ///
    /// As that does, or if the file cannot be read. The error names the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, DesignError> {
        let path = path.as_ref();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| {
                file.take(table::MAX_BYTES as u64 + 1)
                    .read_to_end(&mut bytes)
            })
            .map_err(|cause| DesignError::Read {
                path: path.into(),
                cause,
            })?;
        Self::from_table(&bytes).map_err(|cause| DesignError::InFile {
            path: path.into(),
            cause: Box::new(cause),
        })
    }

    /// Sets the width of a hard edge, as a share of the radius inside it. The default is 0.2. A
    /// wider edge leaves less ripple. `soft`, `gaussian` and a table that fades out have none.
    ///
    /// # Errors
    ///
    /// Unless `width` is from 0.01 to 2.
    pub fn transition(self, width: f64) -> Result<Self, DesignError> {
        let transition = DesignError::check("transition", width, 0.01, 2.0)?;
        Ok(Self { transition, ..self })
    }

    /// The profile's name, or `None` for a table.
    pub fn name(&self) -> Option<&'static str> {
        NAMED
            .into_iter()
            .find(|(_, shape)| *shape == self.shape)
            .map(|(name, _)| name)
    }

    /// The radii between which the profile's outer edge is left to the designer, if it is a hard
    /// one. A table that ends above 5% of its peak gives up its last stretch for this.
    pub fn hard_edge(&self) -> Option<(f64, f64)> {
        let support = self.support();
        match &self.shape {
            Shape::Disc | Shape::SoapBubble | Shape::Ring => Some((1.0, support)),
            Shape::Table(_) if self.level(support).abs() > HARD_EDGE * self.peak => {
                Some((support / (1.0 + self.transition), support))
            }
            _ => None,
        }
    }

    /// The brightness wanted at `r`, or `None` within an edge that is left to the designer.
    pub fn brightness(&self, r: f64) -> Option<f64> {
        self.gap_at(r).is_none().then(|| self.wanted(r))
    }

    fn from_rows(rows: Vec<(f64, f64)>) -> Self {
        let peak = rows.iter().fold(0.0, |peak, row| row.1.max(peak));
        let dark_rows = rows.iter().rev().take_while(|row| row.1 == 0.0).count();
        let lit_to = rows[rows.len() - dark_rows.max(1)].0;
        Self {
            shape: Shape::Table(rows.into()),
            peak,
            lit_to,
            ..Self::default()
        }
    }

    pub(super) fn rows(&self) -> &[(f64, f64)] {
        match &self.shape {
            Shape::Table(rows) => rows,
            _ => &[],
        }
    }

    pub(super) fn peak(&self) -> f64 {
        self.peak
    }

    pub(super) fn support(&self) -> f64 {
        match &self.shape {
            Shape::Disc | Shape::SoapBubble | Shape::Ring => 1.0 + self.transition,
            Shape::Soft => 1.4,
            Shape::Gaussian => GAUSSIAN_SUPPORT,
            Shape::Table(rows) => rows[rows.len() - 1].0,
        }
    }

    /// The radius at which the outside begins.
    pub(super) fn dark_from(&self) -> f64 {
        match self.shape {
            Shape::Table(_) => self.gaps().next().map_or(self.lit_to, |gap| gap.1),
            _ => self.support(),
        }
    }

    /// The radii at which the demands on the kernel change.
    pub(super) fn borders(&self) -> Vec<f64> {
        self.gaps()
            .flat_map(<[f64; 2]>::from)
            .chain([self.dark_from()])
            .collect()
    }

    /// The least and most brightness wanted at `r`. They differ only in a transition.
    pub(super) fn band(&self, r: f64) -> (f64, f64) {
        let (a, b) = self.gap_at(r).unwrap_or((r, r));
        let (a, b) = (self.wanted(a), self.wanted(b));
        (a.min(b), a.max(b))
    }

    /// The brightness at `r`, with each transition filled by half a cosine.
    pub(super) fn smooth(&self, r: f64) -> f64 {
        let Some((from, to)) = self.gap_at(r) else {
            return self.wanted(r);
        };
        let along = (1.0 - (PI * (r - from) / (to - from)).cos()) / 2.0;
        self.wanted(from) * (1.0 - along) + self.wanted(to) * along
    }

    fn gap_at(&self, r: f64) -> Option<(f64, f64)> {
        self.gaps().find(|&(from, to)| from < r && r < to)
    }

    /// The transitions: open ranges in which the kernel goes its own way from one level to the next.
    fn gaps(&self) -> impl Iterator<Item = (f64, f64)> {
        let support = self.support();
        // A table that has nearly faded out finishes doing so in the corners of the square.
        let is_faint = matches!(self.shape, Shape::Table(_)) && self.level(support) != 0.0;
        let tail = is_faint.then_some((support, 1.04 * support));
        let hole = (self.shape == Shape::Ring).then(|| self.hole());
        self.hard_edge().or(tail).into_iter().chain(hole)
    }

    /// The inner edge of the ring, at half its diameter. A kernel resolves steps in `r²`, so this
    /// edge must be wider than the outer one to cost as little.
    fn hole(&self) -> (f64, f64) {
        let width = self.transition.min(0.4);
        (0.55 - width, 0.55 + 0.75 * width)
    }

    /// The brightness at an `r` that is in no transition.
    fn wanted(&self, r: f64) -> f64 {
        let is_dark = r >= self.dark_from() && self.shape != Shape::Gaussian;
        if is_dark { 0.0 } else { self.level(r) }
    }

    /// The shape's own formula, before its outer edge.
    fn level(&self, r: f64) -> f64 {
        match &self.shape {
            Shape::Disc => 1.0,
            Shape::SoapBubble => 0.4 + 0.6 * (-((1.0 - r * r) / 0.3).powi(2)).exp(),
            Shape::Ring => f64::from(r > self.hole().0),
            Shape::Soft => (FRAC_PI_2 * (r / self.support()).powi(2)).cos().powi(2),
            Shape::Gaussian => (-r * r).exp2(),
            Shape::Table(rows) => {
                let after = rows
                    .partition_point(|row| row.0 < r)
                    .clamp(1, rows.len() - 1);
                let (a, b) = (rows[after - 1], rows[after]);
                let along = ((r - a.0) / (b.0 - a.0)).clamp(0.0, 1.0);
                a.1 * (1.0 - along) + b.1 * along
            }
        }
    }
}
