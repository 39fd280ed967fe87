//! The plot of loads against the size of the cache.

use maud::Markup;
use plotters::style::Color;

use super::figure::{NARROW, figure};
use super::plot::{Axis, BOUND, INK, Item, Plot, TILED, WRITTEN};
use super::samples::Samples;
use crate::render::numbers::{approx, bytes, metric};

pub fn curves(samples: &Samples) -> Markup {
    let curves = [
        &samples.bound,
        &samples.as_written,
        &samples.tiled,
        &samples.simulated_as_written,
        &samples.simulated_tiled,
    ];
    let points = || curves.iter().copied().flatten();
    let x = Axis::logarithmic("cache size", points().map(|point| point.0), 4.0, |size| {
        bytes(&size)
    });
    let y = Axis::logarithmic("words loaded", points().map(|point| point.1), 10.0, metric);
    let mut plot = Plot {
        size: NARROW,
        left: 66,
        top: 10,
        x,
        y,
        items: Vec::new(),
    };
    let floor = samples
        .bound
        .iter()
        .rev()
        .map(|&(size, _)| (size, plot.y.low()));
    plot.items.push(Item::Area(
        samples.bound.iter().copied().chain(floor).collect(),
        BOUND.mix(0.08),
    ));
    for &words in &samples.report.caches {
        let size = approx(&samples.report.bytes(&words.into()));
        plot.items.push(Item::Dashes(
            vec![(size, plot.y.low()), (size, plot.y.high())],
            INK.mix(0.6).into(),
        ));
        plot.items.push(Item::Label(
            (size, plot.y.low()),
            (-9, -6),
            bytes(&size),
            true,
        ));
    }
    let mut legend = vec![("line", BOUND, "lower bound")];
    plot.items
        .push(Item::Line(samples.bound.clone(), BOUND.stroke_width(3)));
    let is_tiled = samples.tiled != samples.as_written;
    for (curve, is_shown, color, name) in [
        (&samples.tiled, is_tiled, TILED, "tiled, at most"),
        (&samples.as_written, true, WRITTEN, "as written, at most"),
    ] {
        if is_shown && !curve.is_empty() {
            plot.items
                .push(Item::Line(curve.clone(), color.stroke_width(2)));
            legend.push(("line", color, name));
        }
    }
    for (curve, color, name) in [
        (&samples.simulated_tiled, TILED, "tiled, simulated LRU"),
        (
            &samples.simulated_as_written,
            WRITTEN,
            "as written, simulated LRU",
        ),
    ] {
        plot.items
            .extend(curve.iter().map(|&point| Item::Dot(point, color.filled())));
        legend.extend(curve.first().map(|_| ("dot", color, name)));
    }
    figure(
        "loads",
        "Loads against cache size",
        &plot,
        legend,
        "No schedule reaches the shaded area.",
    )
}
