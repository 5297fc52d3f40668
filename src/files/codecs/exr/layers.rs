//! Finds the picture and the depth among an EXR's parts and channels, by the names that renderers
//! and compositors give them.

use exr::meta::attribute::Text;
use exr::meta::header::Header;

use crate::files::{FileErrorKind, Result};

/// Channels of one part whose names agree up to the last dot.
struct Layer {
    part: usize,
    part_name: String,
    prefix: String,
    /// What follows the dot, and the channel's index in the part.
    channels: Vec<(String, usize)>,
}

/// Channels of one part: grey or red, green and blue, and then any alpha.
pub(super) struct Choice {
    pub part: usize,
    pub channels: Vec<usize>,
    pub layer_name: String,
}

fn text(text: &Text) -> String {
    String::from_utf8_lossy(text.as_slice()).into_owned()
}

fn join(prefix: &str, name: &str) -> String {
    match (prefix, name) {
        ("", one) | (one, "") => one.to_owned(),
        _ => format!("{prefix}.{name}"),
    }
}

fn layers(headers: &[Header]) -> Vec<Layer> {
    let mut layers: Vec<Layer> = Vec::new();
    for (part, header) in headers.iter().enumerate() {
        let mut places = std::collections::HashMap::new();
        let part_name = header.own_attributes.layer_name.as_ref();
        for (index, channel) in header.channels.list.iter().enumerate() {
            let name = text(&channel.name);
            let (prefix, last) = name.rsplit_once('.').unwrap_or(("", &name));
            let place = *places.entry(prefix.to_owned()).or_insert_with(|| {
                layers.push(Layer {
                    part,
                    part_name: part_name.map(text).unwrap_or_default(),
                    prefix: prefix.to_owned(),
                    channels: Vec::new(),
                });
                layers.len() - 1
            });
            layers[place].channels.push((last.to_owned(), index));
        }
    }
    layers
}

impl Layer {
    fn name(&self) -> &str {
        if self.prefix.is_empty() {
            &self.part_name
        } else {
            &self.prefix
        }
    }

    fn is_called(&self, name: &str) -> bool {
        self.name() == name || join(&self.part_name, &self.prefix) == name
    }

    fn has_word(&self, wanted: &str) -> bool {
        self.name()
            .split('.')
            .any(|word| word.eq_ignore_ascii_case(wanted))
    }

    fn channel(&self, names: &[&str]) -> Option<usize> {
        let mut channels = self.channels.iter();
        let found = channels.find(|(last, _)| names.iter().any(|n| n.eq_ignore_ascii_case(last)));
        found.map(|&(_, index)| index)
    }

    fn choice(&self, channels: impl IntoIterator<Item = usize>) -> Choice {
        Choice {
            part: self.part,
            channels: channels.into_iter().collect(),
            layer_name: self.name().to_owned(),
        }
    }

    fn with_alpha(&self, names: &[&[&str]]) -> Option<Choice> {
        let colours: Option<Vec<_>> = names.iter().map(|names| self.channel(names)).collect();
        Some(self.choice(colours?.into_iter().chain(self.channel(&["A", "alpha"]))))
    }

    fn colour(&self) -> Option<Choice> {
        self.with_alpha(&[&["R", "red"], &["G", "green"], &["B", "blue"]])
    }

    fn vector(&self) -> Option<Choice> {
        self.with_alpha(&[&["X"], &["Y"], &["Z"]])
    }

    fn grey(&self) -> Option<Choice> {
        (self.with_alpha(&[&["Y"]])).filter(|_| self.channel(&["X", "RY", "BY"]).is_none())
    }

    fn lone(&self) -> Option<Choice> {
        (self.channels.len() == 1).then(|| self.choice([self.channels[0].1]))
    }

    fn channel_called(&self, name: &str) -> Option<Choice> {
        let mut channels = self.channels.iter();
        let &(_, index) = channels.find(|(last, _)| {
            join(&self.prefix, last) == name || join(self.name(), last) == name
        })?;
        Some(self.choice([index]))
    }

    /// A depth channel, and how far down the list of likely names it is.
    fn depth(&self) -> Option<(u8, usize)> {
        let z = self
            .channel(&["Z"])
            .filter(|_| self.channel(&["X"]).is_none());
        let value = || z.or_else(|| self.channel(&["V", "Y", "R", "red"]));
        let called_depth = ["depth", "z", "zdepth"].iter().any(|w| self.has_word(w));
        match () {
            () if called_depth && value().is_some() => Some((0, value()?)),
            () if self.prefix.is_empty() && z.is_some() => Some((0, z?)),
            () => (self.channel(&["depth", "zdepth"]).map(|index| (1, index)))
                // Blender's mist pass is also a lone Z, but it is not a distance.
                .or(z.filter(|_| !self.has_word("mist")).map(|index| (2, index))),
        }
    }
}

/// Quoted, so that no name in a file can act on a terminal, and cut short.
fn list(names: impl Iterator<Item = String>) -> String {
    const MOST: usize = 60;
    let mut names: Vec<_> = names
        .take(MOST + 1)
        .map(|name| format!("{name:?}"))
        .collect();
    if names.len() > MOST {
        names[MOST] = "and more".into();
    }
    names.join(", ")
}

pub(super) fn channel_names(headers: &[Header]) -> String {
    let layers = layers(headers);
    list(
        layers
            .iter()
            .flat_map(|layer| (layer.channels.iter()).map(|(last, _)| join(layer.name(), last))),
    )
}

/// The layer or channel called `name`. Without one: the first plain R, G and B, or Blender's
/// Combined, or a plain Y, or the only channel.
pub(super) fn picture(headers: &[Header], name: Option<&str>) -> Result<Choice> {
    let layers = layers(headers);
    let plain = || layers.iter().filter(|layer| layer.prefix.is_empty());
    let any = |layer: &Layer| {
        (layer.colour().or_else(|| layer.vector())).or_else(|| layer.grey().or(layer.lone()))
    };
    let found = match name {
        Some(name) => (layers.iter().filter(|l| l.is_called(name)).find_map(any))
            .or_else(|| layers.iter().find_map(|layer| layer.channel_called(name)))
            .or_else(|| layers.iter().filter(|l| l.part_name == name).find_map(any)),
        None => (plain().find_map(Layer::colour))
            .or_else(|| {
                layers
                    .iter()
                    .filter(|l| l.has_word("Combined"))
                    .find_map(Layer::colour)
            })
            .or_else(|| plain().find_map(Layer::grey))
            .or_else(|| layers.first().filter(|_| layers.len() == 1)?.lone()),
    };
    found.ok_or_else(|| {
        let names = list(layers.iter().flat_map(|layer| {
            match any(layer) {
                Some(_) if !layer.name().is_empty() => vec![layer.name().to_owned()],
                _ => (layer
                    .channels
                    .iter()
                    .map(|(last, _)| join(layer.name(), last)))
                .collect(),
            }
        }));
        FileErrorKind::NoLayer(match name {
            Some(name) => format!("it has no layer {name:?}, only {names}"),
            None => format!("none of its layers is clearly the picture; it has {names}"),
        })
    })
}

/// The channel called `name`, or else the likeliest depth, preferably from the picture's own view
/// layer.
pub(super) fn depth(headers: &[Header], name: Option<&str>, beside: &str) -> Option<Choice> {
    let layers = layers(headers);
    if let Some(name) = name {
        let whole = |layer: &Layer| Some(layer.choice([layer.depth()?.1]));
        return (layers.iter().find_map(|layer| layer.channel_called(name))).or_else(|| {
            let mut named = layers.iter().filter(|layer| layer.is_called(name));
            named.find_map(|layer| layer.lone().or_else(|| whole(layer)))
        });
    }
    let candidates = layers.iter().filter_map(|layer| {
        let (rank, index) = layer.depth()?;
        let is_elsewhere = layer.name().split('.').next() != beside.split('.').next();
        Some(((rank, is_elsewhere), layer.choice([index])))
    });
    candidates
        .min_by_key(|(rank, _)| *rank)
        .map(|(_, choice)| choice)
}
