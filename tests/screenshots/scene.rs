//! One small scene, and the effects that the goldens hold on it.

use roundel::{
    Aperture, Blur, DepthOfField, Edge, Error, Image, Kernel, Quality, Renderer, SampleType, Shape,
};

const WIDTH_PX: usize = 144;
const HEIGHT_PX: usize = 96;

/// Each light's column, row and colour. One is near a corner, where the edge mode shows.
const LIGHTS: [(usize, usize, [f32; 3]); 5] = [
    (24, 22, [1.0, 0.6, 0.2]),
    (70, 30, [0.2, 0.6, 1.0]),
    (84, 38, [1.0, 0.2, 0.3]),
    (139, 5, [0.4, 1.0, 0.5]),
    (118, 44, [1.0, 1.0, 1.0]),
];

/// A pixel's colour and distance: lights in a far sky, a chequered floor, and a near post.
fn pixel(x: usize, y: usize, light: f32) -> ([f32; 3], f32) {
    if (44..52).contains(&x) && y > 12 {
        return ([0.7, 0.35, 0.05], 1.0);
    }
    if y >= 60 {
        let tile = if (x / 12 + y / 6).is_multiple_of(2) {
            0.5
        } else {
            0.04
        };
        return ([tile; 3], 60.0 / (y - 56) as f32);
    }
    let lit = LIGHTS.iter().find(|lamp| (lamp.0, lamp.1) == (x, y));
    let sky = [0.02, 0.03, 0.04 + y as f32 / 1000.0];
    (
        lit.map_or(sky, |lamp| lamp.2.map(|share| share * light)),
        100.0,
    )
}

fn image<const N: usize>(pixel: impl Fn(usize, usize) -> [f32; N]) -> Image {
    let values = (0..WIDTH_PX * HEIGHT_PX).flat_map(|at| pixel(at % WIDTH_PX, at / WIDTH_PX));
    Image::from_f32(values.collect(), Shape::new(WIDTH_PX, HEIGHT_PX, N)).unwrap()
}

#[derive(Clone, Copy)]
pub enum Effect {
    Exact,
    /// The default plan, with its short cuts.
    Blur,
    /// An exact blur that fades into transparency at the image's edge.
    Alpha,
    DepthOfField(Quality),
}

#[derive(Clone)]
pub struct Shot {
    pub name: &'static str,
    pub effect: Effect,
    pub kernel: Kernel,
    pub radius_px: f32,
    /// The effect works on light raised to this power. Anything but 1 is a fault.
    pub power: f32,
    /// The lights are as bright as suits the first radius, whatever becomes of `radius_px`.
    light: f32,
}

pub fn shots() -> Vec<Shot> {
    [
        ("blur-small", Effect::Exact, "disc-5", 3.5),
        ("blur", Effect::Exact, "disc-5", 12.0),
        ("blur-wide", Effect::Blur, "disc-5", 40.0),
        ("blur-alpha", Effect::Alpha, "disc-5", 9.0),
        ("kernel-disc-2", Effect::Exact, "disc-2", 14.0),
        ("kernel-ring", Effect::Exact, "ring", 14.0),
        ("kernel-soap-bubble", Effect::Exact, "soap-bubble", 14.0),
        ("dof", Effect::DepthOfField(Quality::Best), "disc-5", 7.0),
    ]
    .into_iter()
    .map(|(name, effect, kernel, radius_px)| Shot {
        name,
        effect,
        kernel: Kernel::preset(kernel).unwrap(),
        radius_px,
        power: 1.0,
        light: f32::min(1.5 * radius_px * radius_px, 900.0),
    })
    .collect()
}

impl Shot {
    pub fn render(&self, renderer: &mut Renderer, sample_type: SampleType) -> Result<Image, Error> {
        let colour = |x, y| {
            pixel(x, y, self.light)
                .0
                .map(|value| value.powf(self.power))
        };
        let source = match self.effect {
            Effect::Alpha => image(|x, y| {
                std::array::from_fn::<_, 4, _>(|at| *colour(x, y).get(at).unwrap_or(&1.0))
            }),
            _ => image(colour),
        };
        let shape = source.shape();
        let mut result = Image::new_like(&source);
        let blur = Blur::new(self.radius_px).kernel(self.kernel.clone());
        match self.effect {
            Effect::Blur => renderer.blur(&blur, &source, &mut result),
            Effect::Exact => renderer.blur(&blur.exact(true), &source, &mut result),
            Effect::Alpha => {
                renderer.blur(&blur.exact(true).edge(Edge::Zero), &source, &mut result)
            }
            Effect::DepthOfField(quality) => {
                let lens = DepthOfField::new(2.5, Aperture::RadiusPx(self.radius_px));
                let settings = lens.kernel(self.kernel.clone()).quality(quality);
                let depth = image(|x, y| [pixel(x, y, 0.0).1]);
                renderer.depth_of_field(&settings, &source, &depth, &mut result)
            }
        }?;

        let undo = |value: f32| value.abs().powf(1.0 / self.power).copysign(value);
        let light =
            Image::from_f32(result.to_f32().into_iter().map(undo).collect(), shape).unwrap();
        // A blur of radius 0 only converts.
        let mut stored = Image::blank(shape, sample_type).unwrap();
        Renderer::new(roundel::Backend::Cpu).blur(&Blur::new(0.0), &light, &mut stored)?;
        Ok(stored)
    }
}
