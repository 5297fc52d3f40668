//! From the light that an effect gives to the light that a file stores.

/// How light above 1 is brought into the range of an 8- or 16-bit file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ToneMap {
    /// Leaves light alone. Integer files clip it at 1.
    #[default]
    Clip,
    /// `x / (1 + x)` on each channel: soft, and it never clips.
    Reinhard,
    /// Krzysztof Narkowicz's fit to the ACES film curve: more contrast, and bright lights whiten.
    Aces,
}

impl ToneMap {
    fn apply(self, light: f32) -> f32 {
        // Both curves are flat long before this, and the squares stay finite.
        let x = light.clamp(0.0, 1e9);
        match self {
            Self::Clip => light,
            Self::Reinhard => x / (1.0 + x),
            Self::Aces => (x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14)).min(1.0),
        }
    }
}

/// The steps, in the order that they are applied.
pub(super) struct Develop {
    pub gain: f32,
    /// To other primaries.
    pub matrix: Option<[[f32; 3]; 3]>,
    pub tone_map: ToneMap,
    /// What shows through if alpha is dropped: white, or else black.
    pub on_white: bool,
}

impl Develop {
    pub fn changes_nothing(&self) -> bool {
        self.gain == 1.0 && self.matrix.is_none() && self.tone_map == ToneMap::Clip
    }

    /// Develops pixels of `from` channels into pixels of `to` channels.
    pub fn apply(&self, drawn: &[f32], from: usize, stored: &mut [f32], to: usize) {
        let keeps_alpha = to.is_multiple_of(2);
        let finite = |value: f32| value.clamp(f32::MIN, f32::MAX);
        for (pixel, out) in drawn.chunks_exact(from).zip(stored.chunks_exact_mut(to)) {
            let (colour, alpha) = match *pixel {
                [r, g, b, alpha] => ([r, g, b], alpha),
                [r, g, b] => ([r, g, b], 1.0),
                [grey, alpha] => ([grey; 3], alpha),
                _ => ([pixel[0]; 3], 1.0),
            };
            let mut colour = colour.map(|value| finite(value * self.gain));
            if let Some(matrix) = &self.matrix {
                let [r, g, b] = colour.map(f64::from);
                colour = matrix.map(|row| {
                    let [from_r, from_g, from_b] = row.map(f64::from);
                    finite((from_r * r + from_g * g + from_b * b) as f32)
                });
            }
            if self.tone_map != ToneMap::Clip {
                // The curve is for the surface's own colour, not for its share of the pixel.
                let cover = if alpha > 0.0 { alpha } else { 1.0 };
                colour = colour.map(|value| self.tone_map.apply(value / cover) * cover);
            }
            if self.on_white && !keeps_alpha {
                colour = colour.map(|value| value + (1.0 - alpha));
            }
            out.iter_mut().zip(colour).for_each(|(out, v)| *out = v);
            if keeps_alpha {
                out[to - 1] = alpha;
            }
        }
    }
}
