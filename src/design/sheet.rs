//! The charts of a plot and their layout, on any back end.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::{Plot, measure};

/// The PNG is drawn with a font that is built in. A viewer of the SVG falls back along this list.
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";

pub(super) const WIDTH_PX: u32 = 1200;
const TITLE_PX: u32 = 44;
const TOP_PX: u32 = 500;
const COMPONENT_ROW_PX: u32 = 200;
/// The side of the 2-D kernel's picture.
pub(super) const SQUARE_PX: u32 = 400;

/// Both back ends put points on whole pixels, so a plot is drawn this much larger and shrunk.
pub(super) const OVERSAMPLING: u32 = 3;

const POINTS: u32 = 900;

/// Blue and orange stay apart for colour-blind readers.
const BLUE: RGBColor = RGBColor(0, 114, 178);
const ORANGE: RGBColor = RGBColor(213, 94, 0);
const GREY: RGBColor = RGBColor(190, 190, 190);
const GRID: RGBColor = RGBColor(230, 230, 230);

pub(super) type Drawn<T> = Result<T, Box<dyn std::error::Error>>;

/// A curve. It is broken wherever it has no value.
struct Curve {
    label: &'static str,
    colour: RGBColor,
    width_px: u32,
    points: Vec<(f64, Option<f64>)>,
}

impl Curve {
    fn new(colour: RGBColor, over: &Range<f64>, value: impl Fn(f64) -> Option<f64>) -> Self {
        let at = |step| over.start + (over.end - over.start) * f64::from(step) / f64::from(POINTS);
        let points = (0..=POINTS).map(at).map(|x| (x, value(x))).collect();
        Self {
            label: "",
            colour,
            width_px: 2,
            points,
        }
    }
}

impl Plot {
    /// The rows and columns in which the components are drawn.
    fn grid(&self) -> (usize, usize) {
        let count = self.kernel.components().len();
        let rows = count.div_ceil(4);
        (rows, count.div_ceil(rows).max(2))
    }

    pub(super) fn height_px(&self) -> u32 {
        TITLE_PX + TOP_PX + TITLE_PX + COMPONENT_ROW_PX * self.grid().0 as u32
    }

    /// Draws all but the 2-D kernel's pixels, and returns their top left corner.
    pub(super) fn draw<B>(&self, area: DrawingArea<B, Shift>) -> Drawn<(u32, u32)>
    where
        B: DrawingBackend<ErrorType: 'static>,
    {
        plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
            .map_err(|_| "the built-in font is damaged")?;
        let Plot { kernel, profile } = self;
        let write = |text: &str, size, (x, y): (u32, u32)| {
            area.draw_text(text, &font(size), (px(x) as i32, px(y) as i32))
        };
        area.fill(&WHITE)?;
        write(kernel.name(), 26, (20, 14))?;

        let (top, bottom) = area
            .margin(px(TITLE_PX), 0, 0, 0)
            .split_vertically(px(TOP_PX));
        let corner = (WIDTH_PX - SQUARE_PX - 24, TITLE_PX + 36);
        let charts = top
            .split_horizontally(px(corner.0 - 16))
            .0
            .split_evenly((2, 1));
        let radii = 0.0..kernel.support() * SQRT_2;
        let mut curves = Vec::new();
        if let Some(profile) = profile {
            let wanted = Curve::new(GREY, &radii, |r| profile.brightness(r));
            curves.push(Curve {
                label: "wanted",
                width_px: 6,
                ..wanted
            });
        }
        let reached = Curve::new(BLUE, &radii, |r| Some(kernel.profile(r)));
        curves.push(Curve {
            label: "kernel",
            ..reached
        });
        Self::chart(&charts[0], "Brightness against radius", &radii, &curves)?;
        let (caption, error) = self.error(&radii);
        Self::chart(&charts[1], &caption, &radii, &[error])?;

        let below = corner.1 + SQUARE_PX;
        write("The 2-D kernel", 18, (corner.0, TITLE_PX + 12))?;
        write(
            "Black is minus the maximum, grey 0, white the maximum.",
            15,
            (corner.0, below + 10),
        )?;
        let sizes = format!(
            "Edge {}, support {}.",
            short(kernel.edge()),
            short(kernel.support())
        );
        write(&sizes, 15, (corner.0, below + 30))?;

        let heading = "Components along one axis: real part in blue, imaginary part in orange";
        write(heading, 18, (20, TITLE_PX + TOP_PX + 16))?;
        let cells = bottom
            .margin(px(TITLE_PX), 0, 0, 0)
            .split_evenly(self.grid());
        let axis = -kernel.support()..kernel.support();
        for (cell, term) in cells.iter().zip(kernel.components()) {
            let [decay, chirp, weight] = [term.decay, term.chirp, term.weight()].map(short);
            let parts = [
                Curve::new(ORANGE, &axis, |x| Some(term.parts(x).1)),
                Curve::new(BLUE, &axis, |x| Some(term.parts(x).0)),
            ];
            let caption = format!("decay {decay}, chirp {chirp}, weight {weight}");
            Self::chart(cell, &caption, &axis, &parts)?;
        }
        area.present()?;
        Ok(corner)
    }

    /// The error in percent of the peak, with its caption.
    fn error(&self, radii: &Range<f64>) -> (String, Curve) {
        let Plot { kernel, profile } = self;
        let Some(profile) = profile else {
            let (peak, ripple) = (measure::peak(kernel), measure::outside_ripple(kernel));
            let outside = |r| (r >= kernel.support()).then(|| 100.0 * kernel.profile(r) / peak);
            let caption = format!(
                "Ripple past the support, % of peak: {}",
                short(100.0 * ripple)
            );
            return (caption, Curve::new(ORANGE, radii, outside));
        };
        let ripple = profile.ripple(kernel);
        let [inside, outside] = [ripple.inside, ripple.outside].map(|share| short(100.0 * share));
        let error = |r| Some(100.0 * (kernel.profile(r) - profile.brightness(r)?) / profile.peak());
        let caption = format!("Error, % of peak: {inside} inside, {outside} outside");
        (caption, Curve::new(ORANGE, radii, error))
    }

    fn chart<B>(
        area: &DrawingArea<B, Shift>,
        caption: &str,
        x_range: &Range<f64>,
        curves: &[Curve],
    ) -> Drawn<()>
    where
        B: DrawingBackend<ErrorType: 'static>,
    {
        let is_small = x_range.start < 0.0;
        let values = curves
            .iter()
            .flat_map(|curve| &curve.points)
            .filter_map(|point| point.1);
        let (low, high) = values.fold((0.0, 1e-30), |(low, high), y| (y.min(low), y.max(high)));
        let margin = 0.08 * (high - low);
        // Ticks are summed step by step, so the one at zero can be a rounding error away from it.
        let tick = |at: f64, span: f64| short(if at.abs() < 1e-9 * span { 0.0 } else { at });

        let mut chart = ChartBuilder::on(area)
            .caption(caption, font(if is_small { 15 } else { 18 }))
            .margin(px(8))
            .margin_right(px(16))
            .x_label_area_size(px(22))
            .y_label_area_size(px(if is_small { 40 } else { 64 }))
            .build_cartesian_2d(x_range.clone(), low - margin..high + margin)?;
        chart
            .configure_mesh()
            .x_labels(if is_small { 5 } else { 10 })
            .y_labels(6)
            .x_label_formatter(&|x| tick(*x, x_range.end))
            .y_label_formatter(&|y| tick(*y, high - low))
            .label_style(font(14))
            .max_light_lines(0)
            .set_all_tick_mark_size(px(4))
            .bold_line_style(GRID.stroke_width(px(1)))
            .axis_style(BLACK.stroke_width(px(1)))
            .draw()?;

        for curve in curves {
            let style = curve.colour.stroke_width(px(curve.width_px));
            for run in curve
                .points
                .split(|point| point.1.is_none())
                .filter(|run| run.len() > 1)
            {
                let points = run.iter().filter_map(|&(x, y)| Some((x, y?)));
                chart.draw_series(LineSeries::new(points, style))?;
            }
            if !curve.label.is_empty() {
                let length = px(20) as i32;
                chart
                    .draw_series(LineSeries::new([], style))?
                    .label(curve.label)
                    .legend(move |(x, y)| PathElement::new([(x, y), (x + length, y)], style));
            }
        }
        if curves.iter().any(|curve| !curve.label.is_empty()) {
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperRight)
                .legend_area_size(px(28))
                .margin(px(8))
                .label_font(font(15))
                .draw()?;
        }
        Ok(())
    }
}

fn px(length: u32) -> u32 {
    length * OVERSAMPLING
}

fn font(size_px: u32) -> TextStyle<'static> {
    (FONT, px(size_px)).into_font().color(&BLACK)
}

/// Three significant digits, in the shortest form.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-4..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
