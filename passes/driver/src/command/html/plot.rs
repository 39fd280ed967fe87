//! Draws lines, marks and labels as SVG.

use std::error::Error;
use std::ops::Range;

use maud::{Markup, PreEscaped, html};
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub const BOUND: RGBColor = RGBColor(0x1f, 0x4e, 0x9e);
pub const TILED: RGBColor = RGBColor(0x0f, 0x8f, 0x6b);
pub const WRITTEN: RGBColor = RGBColor(0xd9, 0x6b, 0x0b);
pub const INK: RGBColor = RGBColor(0x3a, 0x42, 0x50);
pub const FAINT: RGBColor = RGBColor(0xc3, 0xca, 0xd6);
const GRID: RGBColor = RGBColor(0xec, 0xef, 0xf4);

const FONT: (&str, f64) = ("sans-serif", 15.0);
const MARGIN: u32 = 10;
const RIGHT_MARGIN: u32 = 26;
const MOST_TICKS: usize = 8;
/// A longer name is cut.
const LONGEST_LABEL: usize = 16;

pub type Point = (f64, f64);

#[derive(Clone)]
pub struct Axis {
    title: &'static str,
    low: f64,
    high: f64,
    is_logarithmic: bool,
    ticks: Vec<(f64, String)>,
}

pub struct Plot {
    pub size: (u32, u32),
    /// The room for the labels of the vertical axis.
    pub left: u32,
    /// The room above the axes.
    pub top: u32,
    pub x: Axis,
    pub y: Axis,
    pub items: Vec<Item>,
}

pub enum Item {
    Line(Vec<Point>, ShapeStyle),
    Dashes(Vec<Point>, ShapeStyle),
    Area(Vec<Point>, RGBAColor),
    /// A disc, or a ring if it is not filled.
    Dot(Point, ShapeStyle),
    Diamond(Point, RGBColor),
    /// Text that starts so many pixels from a point, and whether it runs upwards.
    Label(Point, (i32, i32), String, bool),
    /// A line from a point to so many pixels from another.
    Leader(Point, Point, (i32, i32)),
}

impl Axis {
    /// Spans the positive values with some room, with ticks at powers of `base`.
    pub fn logarithmic(
        title: &'static str,
        values: impl IntoIterator<Item = f64>,
        base: f64,
        label: impl Fn(f64) -> String,
    ) -> Self {
        let values = values
            .into_iter()
            .filter(|value| value.is_normal() && *value > 0.0);
        let (low, high) = itertools::Itertools::minmax(values)
            .into_option()
            .unwrap_or((1.0, 1.0));
        let room = (high / low).powf(0.04).max(1.5);
        let (low, high) = (low / room, high * room);
        let powers = low.log(base).floor() as i32..=high.log(base).ceil() as i32;
        let factors: &[f64] = if base == 10.0 && high / low < 300.0 {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        let stride = (powers.clone().count().div_ceil(MOST_TICKS + 2) as i32).max(1);
        let ticks = (powers.filter(|power| power % stride == 0))
            .flat_map(|power| factors.iter().map(move |factor| factor * base.powi(power)))
            .filter(|tick| (low..=high).contains(tick));
        Self {
            title,
            low,
            high,
            is_logarithmic: true,
            ticks: ticks.map(|tick| (tick, label(tick))).collect(),
        }
    }

    /// Row `i` is at `-i`, so that the first is on top.
    pub fn rows(names: impl IntoIterator<Item = String>) -> Self {
        let ticks: Vec<_> = (0..).map(|row| -f64::from(row)).zip(names).collect();
        Self {
            title: "",
            low: 0.4 - ticks.len() as f64,
            high: 0.6,
            is_logarithmic: false,
            ticks,
        }
    }

    pub fn low(&self) -> f64 {
        self.low
    }

    pub fn high(&self) -> f64 {
        self.high
    }

    /// How far along the axis the value is, from 0 to 1.
    pub fn position(&self, value: f64) -> f64 {
        let scale = |value: f64| {
            if self.is_logarithmic {
                value.ln()
            } else {
                value
            }
        };
        let value = value.clamp(self.low, self.high);
        (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low))
    }

    fn label(&self, value: f64) -> String {
        let tick = self.ticks.iter().find(|(tick, _)| *tick == value);
        tick.map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.position(*value) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let ticks = self
            .ticks
            .iter()
            .filter(|_| !hint.weight().allow_light_points());
        ticks.map(|(tick, _)| *tick).collect()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

/// Fits a name into the room for a label.
pub fn shortened(name: &str) -> String {
    let name = crate::render::printable(name);
    match name.chars().count() > LONGEST_LABEL {
        true => name.chars().take(LONGEST_LABEL - 1).chain(['…']).collect(),
        false => name,
    }
}

impl Plot {
    /// The pixels that the horizontal axis spans.
    pub fn inner_width(&self) -> f64 {
        (self.size.0 - self.left - MARGIN - RIGHT_MARGIN).into()
    }

    /// plotters escapes all the text.
    pub fn svg(&self, description: &str) -> Markup {
        let mut svg = String::new();
        match self.draw(&mut svg) {
            Ok(()) => html! { .plot role="img" aria-label=(description) { (PreEscaped(svg)) } },
            Err(why) => html! { p.aside { "The plot could not be drawn: " (why) } },
        }
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn Error>> {
        let root = SVGBackend::with_string(svg, self.size).into_drawing_area();
        let font = FONT.into_font().color(&INK);
        let mut chart = ChartBuilder::on(&root)
            .margin(MARGIN)
            .margin_top(self.top)
            .margin_right(RIGHT_MARGIN)
            .x_label_area_size(42)
            .y_label_area_size(self.left)
            .build_cartesian_2d(self.x.clone(), self.y.clone())?;
        chart
            .configure_mesh()
            .bold_line_style(GRID)
            .axis_style(FAINT)
            .label_style(font.clone())
            .x_desc(self.x.title)
            .y_desc(self.y.title)
            .x_label_formatter(&|&value| self.x.label(value))
            .y_label_formatter(&|&value| self.y.label(value))
            .draw()?;
        let pixel = |point: &Point| chart.backend_coord(point);
        let pixels = |points: &[Point]| points.iter().map(pixel).collect::<Vec<_>>();
        let beside =
            |point, (right, down): (i32, i32)| (pixel(point).0 + right, pixel(point).1 + down);
        for item in &self.items {
            match item {
                Item::Line(points, style) => root.draw(&PathElement::new(pixels(points), *style)),
                Item::Dashes(points, style) => root.draw(
                    &plotters::element::DashedPathElement::new(pixels(points), 6, 4, *style),
                ),
                Item::Area(points, color) => root.draw(&Polygon::new(pixels(points), color)),
                Item::Dot(point, style) => root.draw(&Circle::new(pixel(point), 4, *style)),
                Item::Diamond(point, color) => {
                    let corners = [(0, -7), (6, 0), (0, 7), (-6, 0)].map(|by| beside(point, by));
                    root.draw(&Polygon::new(corners, color))
                }
                Item::Label(point, by, text, is_upright) => {
                    let turn = if *is_upright {
                        FontTransform::Rotate270
                    } else {
                        FontTransform::None
                    };
                    let style = font.transform(turn).pos(Pos::new(HPos::Left, VPos::Center));
                    root.draw_text(text, &style, beside(point, *by))
                }
                Item::Leader(from, to, by) => {
                    root.draw(&PathElement::new([pixel(from), beside(to, *by)], FAINT))
                }
            }?;
        }
        Ok(root.present()?)
    }
}
