//! The plots of operational intensity.

use itertools::Itertools;
use maud::Markup;
use plotters::style::{Color, RGBColor};

use super::figure::{Key, NARROW, figure};
use super::plot::{Axis, BOUND, FAINT, INK, Item, Plot, Point, TILED, WRITTEN, shortened};
use super::samples::Samples;
use crate::render::numbers::{approx, metric, short};
use crate::report::Schedule;

const WIDE: u32 = 1040;
const INTENSITY: &str = "operations per word moved";
/// The pixels between the names above a roofline, and between rows.
const NAME_PITCH: f64 = 15.0;
const ROW_PITCH: u32 = 21;

/// Where a function stands on the axis of intensity.
struct Standing {
    name: String,
    balance: f64,
    peak_rate: Option<f64>,
    ceiling: f64,
    as_written: Option<f64>,
    tiled: Option<f64>,
    is_complete: bool,
}

impl Standing {
    /// `None` for a function that does no arithmetic.
    fn of(samples: &Samples) -> Option<Self> {
        let (report, region) = (&samples.report, &samples.report.function);
        let reached = |schedule| Some(approx(&region.reached(&region.evidence(schedule)?)?));
        Some(Self {
            name: shortened(&report.name) + if samples.has_example_sizes { "*" } else { "" },
            balance: approx(report.rates.balance.as_ref()?),
            peak_rate: report.rates.peak_rate().as_ref().map(approx),
            ceiling: Some(approx(&region.ceiling()?)).filter(|value| value.is_normal())?,
            as_written: reached(Schedule::AsWritten),
            tiled: reached(Schedule::Tiled),
            is_complete: region.is_complete,
        })
    }

    fn intensities(&self) -> impl Iterator<Item = f64> {
        [self.ceiling, self.balance]
            .into_iter()
            .chain(self.as_written)
            .chain(self.tiled)
    }

    /// The point of the roof at an intensity. Without a peak rate, the roof is at 1.
    fn on_roof(&self, intensity: f64) -> Point {
        (
            intensity,
            (intensity / self.balance).min(1.0) * self.peak_rate.unwrap_or(1.0),
        )
    }

    fn marks(&self, at: impl Fn(f64) -> Point) -> impl Iterator<Item = Item> {
        let dot = |value: Option<f64>, color: RGBColor| Some(Item::Dot(at(value?), color.filled()));
        let ceiling = Item::Diamond(
            at(self.ceiling),
            if self.is_complete { BOUND } else { FAINT },
        );
        [
            Some(ceiling),
            dot(self.tiled, TILED),
            dot(self.as_written, WRITTEN),
        ]
        .into_iter()
        .flatten()
    }
}

fn standings(all: &[&Samples]) -> Option<Vec<Standing>> {
    let standings = all.iter().filter_map(|samples| Standing::of(samples));
    Some(
        standings
            .sorted_by(|a, b| a.ceiling.total_cmp(&b.ceiling))
            .collect_vec(),
    )
    .filter(|all| !all.is_empty())
}

/// The pixels that the longest name takes, with its distance from the axis.
fn name_room(all: &[Standing]) -> u32 {
    let longest = all.iter().map(|each| each.name.chars().count()).max();
    30 + 9 * longest.unwrap_or(0) as u32
}

fn intensity_axis(all: &[Standing]) -> Axis {
    let ridges = all
        .iter()
        .flat_map(|each| [each.balance / 4.0, each.balance * 4.0]);
    Axis::logarithmic(
        INTENSITY,
        all.iter().flat_map(Standing::intensities).chain(ridges),
        10.0,
        short,
    )
}

/// The roofline of one function, or of an overview.
pub fn roofline(functions: &[&Samples], is_overview: bool) -> Option<Markup> {
    let all = standings(functions)?;
    let x = intensity_axis(&all);
    let roofs = all.iter().unique_by(|each| each.balance.to_bits());
    let roofs = roofs
        .map(|each| [x.low(), each.balance, x.high()].map(|at| each.on_roof(at)))
        .collect_vec();
    let heights = roofs.iter().flatten().map(|&(_, height)| height);
    let y = match all[0].peak_rate {
        Some(_) => Axis::logarithmic("operations per second", heights, 10.0, metric),
        None => Axis::logarithmic("share of the peak rate", heights, 10.0, |share| {
            short(100.0 * share) + "%"
        }),
    };
    let (size, top) = if is_overview {
        ((WIDE, 340 + name_room(&all)), name_room(&all))
    } else {
        (NARROW, 10)
    };
    let mut plot = Plot {
        size,
        left: 66,
        top,
        x,
        y,
        items: Vec::new(),
    };
    for roof @ [start, ridge, _] in roofs {
        let (corner, foot) = ((start.0, plot.y.low()), (ridge.0, plot.y.low()));
        plot.items.push(Item::Area(
            vec![corner, start, ridge, foot],
            WRITTEN.mix(0.07),
        ));
        plot.items
            .push(Item::Dashes(vec![foot, ridge], INK.mix(0.6).into()));
        plot.items.push(Item::Label(
            foot,
            (6, -12),
            format!("balance {}", short(ridge.0)),
            false,
        ));
        plot.items
            .push(Item::Line(roof.to_vec(), INK.stroke_width(2)));
    }
    if is_overview {
        name_ceilings(&mut plot, &all);
    }
    plot.items.extend(
        all.iter()
            .flat_map(|each| each.marks(|at| each.on_roof(at))),
    );
    let caption = "The highest rate that each intensity allows. No schedule lies to the right of the ceiling.";
    Some(figure(
        "roofline",
        "Roofline",
        &plot,
        standing_legend(&all),
        caption,
    ))
}

/// Writes the names above the plot, as near to their ceilings as they fit, if they do.
fn name_ceilings(plot: &mut Plot, all: &[Standing]) {
    let width = plot.inner_width();
    if all.len() as f64 * NAME_PITCH > width {
        (plot.size.1, plot.top) = (plot.size.1 - plot.top, 10);
        return;
    }
    let wanted = all
        .iter()
        .map(|each| plot.x.position(each.ceiling) * width)
        .collect_vec();
    for ((each, place), wanted) in all.iter().zip(spread(&wanted, width)).zip(&wanted) {
        let (top, shift) = (
            (each.ceiling, plot.y.high()),
            (place - wanted).round() as i32,
        );
        plot.items
            .push(Item::Leader(each.on_roof(each.ceiling), top, (0, 0)));
        plot.items.push(Item::Leader(top, top, (shift, -20)));
        plot.items
            .push(Item::Label(top, (shift, -24), each.name.clone(), true));
    }
}

/// Moves ascending places [`NAME_PITCH`] apart within `0..=width`: halfway between pushing them
/// to the right and pushing them to the left.
fn spread(wanted: &[f64], width: f64) -> Vec<f64> {
    let offset = |index: usize| index as f64 * NAME_PITCH;
    let starts = wanted
        .iter()
        .enumerate()
        .map(|(index, place)| place - offset(index))
        .collect_vec();
    let place = |index: usize| {
        let right = starts[..=index].iter().copied().fold(f64::MIN, f64::max);
        let left = starts[index..].iter().copied().fold(f64::MAX, f64::min);
        f64::midpoint(left, right).clamp(0.0, width - offset(wanted.len() - 1)) + offset(index)
    };
    (0..wanted.len()).map(place).collect()
}

/// A row for each function, from what it reaches to what it could.
pub fn balance(functions: &[&Samples]) -> Option<Markup> {
    let all = standings(functions)?;
    let (x, y) = (
        intensity_axis(&all),
        Axis::rows(all.iter().map(|each| each.name.clone())),
    );
    let size = (WIDE, 80 + ROW_PITCH * all.len() as u32);
    let mut plot = Plot {
        size,
        left: name_room(&all),
        top: 24,
        x,
        y,
        items: Vec::new(),
    };
    let rows = || (0..).map(|row| -f64::from(row)).zip(&all);
    let edge =
        rows().flat_map(|(row, each)| [(each.balance, row + 0.5), (each.balance, row - 0.5)]);
    let edge = edge.collect_vec();
    let corners = [
        (plot.x.low(), edge[edge.len() - 1].1),
        (plot.x.low(), edge[0].1),
    ];
    plot.items.push(Item::Area(
        [&edge[..], &corners].concat(),
        WRITTEN.mix(0.07),
    ));
    plot.items.push(Item::Label(
        edge[0],
        (-98, -12),
        "memory-bound".to_owned(),
        false,
    ));
    plot.items.push(Item::Label(
        edge[0],
        (8, -12),
        "compute-bound".to_owned(),
        false,
    ));
    plot.items.push(Item::Line(edge, INK.stroke_width(2)));
    for (row, each) in rows() {
        let start = each.as_written.unwrap_or(each.ceiling);
        plot.items.push(Item::Line(
            vec![(start, row), (each.ceiling, row)],
            BOUND.mix(0.2).stroke_width(5),
        ));
        plot.items.extend(each.marks(|at| (at, row)));
        plot.items.push(Item::Label(
            (each.ceiling, row),
            (11, 0),
            short(each.ceiling),
            false,
        ));
    }
    let caption = "The line is the machine balance. A ceiling to its left means memory-bound under every \
                   schedule, and a dot to its right is a compute-bound schedule.";
    Some(figure(
        "balance",
        "Intensity against the machine balance",
        &plot,
        standing_legend(&all),
        caption,
    ))
}

fn standing_legend(all: &[Standing]) -> Vec<Key> {
    let has = |test: fn(&Standing) -> bool| all.iter().any(test);
    let keys = [
        (
            has(|each| each.is_complete),
            ("diamond", BOUND, "ceiling for any schedule"),
        ),
        (
            has(|each| !each.is_complete),
            ("diamond", FAINT, "ceiling of the code that was understood"),
        ),
        (
            has(|each| each.tiled.is_some()),
            ("dot", TILED, "tiled as advised"),
        ),
        (
            has(|each| each.as_written.is_some()),
            ("dot", WRITTEN, "as written"),
        ),
    ];
    keys.into_iter()
        .filter_map(|(is_shown, key)| is_shown.then_some(key))
        .collect()
}
