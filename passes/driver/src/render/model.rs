//! The layers of a model and the answer on fusion, in words that the text and the page share.

use iolb_algebra::{BigInt, Rational};
use itertools::Itertools;
use num_traits::Zero;

use super::numbers::{bytes, fraction, short};
use crate::report::{Fusion, Group, Region, Report};
use crate::tuning::{BEST_CHAINS, HEAVIEST_LAYERS, LONGEST_CELL};

/// The cells of a group's row. Figures are those of one of its layers.
pub struct Row {
    pub share: String,
    pub count: String,
    /// Bytes or, without numbers, the leading term of the loads.
    pub at_least: String,
    pub at_most: String,
    pub verdict: &'static str,
    pub operation: String,
    pub shapes: String,
    pub name: String,
}

impl Row {
    pub fn new(report: &Report, group: &Group) -> Self {
        let nest = group.nests[0];
        let leading = || report.show(&nest.bound.general.leading);
        let at_most = nest
            .traffic_at_most()
            .map(|it| bytes(&it.as_written.min(it.tiled)));
        Self {
            share: format!("{:.1}%", 100.0 * group.share),
            count: group.nests.len().to_string(),
            at_least: nest
                .traffic_at_least()
                .map_or_else(leading, |it| bytes(&it)),
            at_most: at_most.unwrap_or_default(),
            verdict: nest
                .verdict
                .as_ref()
                .map_or("", |verdict| match verdict.kind.name() {
                    name if name.starts_with("compute-bound") => "compute-bound",
                    name => name,
                }),
            operation: operation(report, nest),
            shapes: report
                .layer(nest)
                .map(|it| it.inputs.clone())
                .unwrap_or_default(),
            name: report.name_of(&group.nests),
        }
    }
}

/// `matmul`, or for a `linalg.generic` what it does.
pub fn operation(report: &Report, nest: &Region) -> String {
    match report.layer(nest) {
        Some(layer) if layer.operation == "linalg.generic" => match layer.body.as_str() {
            "" => "generic (copy)".to_owned(),
            body => format!("generic ({body})"),
        },
        Some(layer) => layer.operation.trim_start_matches("linalg.").to_owned(),
        None => String::new(),
    }
}

/// A heading, and the heaviest groups in columns.
pub fn table(report: &Report) -> Vec<String> {
    let groups = report.groups();
    let (shown, rest) = groups.split_at(groups.len().min(HEAVIEST_LAYERS));
    let titles = [
        "share",
        "count",
        "each, at least",
        "at most",
        "verdict",
        "operation",
        "inputs",
        "name",
    ];
    let cells = |group| {
        let row = Row::new(report, group);
        let (verdict, name) = (row.verdict.to_owned(), cut_at_start(&row.name));
        let [at_least, operation, shapes] =
            [row.at_least, row.operation, row.shapes].map(cut_at_end);
        [
            row.share,
            row.count,
            at_least,
            row.at_most,
            verdict,
            operation,
            shapes,
            name,
        ]
    };
    let rows = std::iter::once(titles.map(str::to_owned)).chain(shown.iter().map(cells));
    let mut lines = in_columns(&rows.collect_vec(), 4);
    if !rest.is_empty() {
        let share: f64 = rest.iter().map(|group| group.share).sum();
        let count: usize = rest.iter().map(|group| group.nests.len()).sum();
        lines.push(format!(
            "and {count} more, with {}% in all",
            short(100.0 * share)
        ));
    }
    lines
}

/// The first `numbers` columns are aligned to the right. One with only a title is left out.
fn in_columns<const N: usize>(rows: &[[String; N]], numbers: usize) -> Vec<String> {
    let is_used = |&column: &usize| rows[1..].iter().any(|row| !row[column].is_empty());
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let columns = (0..N)
        .filter(is_used)
        .map(|at| (at, width(at).unwrap_or(0)))
        .collect_vec();
    let line = |row: &[String; N]| {
        let mut cells = columns.iter().map(|&(at, width)| match at < numbers {
            true => format!("{:>width$}", row[at]),
            false => format!("{:width$}", row[at]),
        });
        cells.join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

fn cut_at_end(text: String) -> String {
    match text.char_indices().nth(LONGEST_CELL) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}

/// The end of a name is what tells it from others.
fn cut_at_start(name: &str) -> String {
    match name.char_indices().nth_back(LONGEST_CELL) {
        Some((start, _)) => format!("...{}", &name[start..]),
        None => name.to_owned(),
    }
}

/// The two bounds, and the chains that pass most between their operations. Alike ones count as one.
pub fn fusion(report: &Report, fusion: &Fusion) -> Vec<String> {
    let (alone, together) = (&fusion.alone, &fusion.together);
    let mut first = format!(
        "each operation alone moves at least {} in all, and any schedule at least {}",
        bytes(alone),
        bytes(together)
    );
    if !together.is_zero() && alone > together {
        let ratio = Rational::new(alone.clone(), together.clone());
        first += &format!(": {}x apart", fraction(&ratio));
    }
    let mut alike = Vec::<(Vec<&str>, &BigInt, Vec<&Region>)>::new();
    for chain in &fusion.chains {
        let others = chain
            .nests
            .iter()
            .filter(|nest| nest.origin != chain.head.origin);
        let steps = others.map(|nest| step(report, nest)).collect_vec();
        let mut as_heavy = (alike.iter_mut().rev()).take_while(|it| *it.1 == chain.passed);
        match as_heavy.find(|it| it.0 == steps) {
            Some((.., heads)) => heads.push(chain.head),
            None => alike.push((steps, &chain.passed, vec![chain.head])),
        }
    }
    alike.sort_by_cached_key(|(_, passed, heads)| std::cmp::Reverse(*passed * heads.len()));
    let line = |(steps, passed, heads): (Vec<&str>, &BigInt, Vec<&Region>)| {
        let times = match heads.len() {
            1 => String::new(),
            count => format!("{count} x "),
        };
        format!(
            "{times}{} could be saved by fusing {} at {} with {}",
            bytes(&(passed * 2)),
            step(report, heads[0]),
            cut_at_start(&report.name_of(&heads[..1])),
            cut_at_end(steps.into_iter().unique().join(", ")),
        )
    };
    let chains = alike.into_iter().take(BEST_CHAINS).map(line);
    let inlined = (report.inlined > 0).then(|| {
        let count = report.inlined;
        format!("the traffic once tiled is with {count} elementwise operation(s) fused into their neighbours")
    });
    std::iter::once(first)
        .chain(inlined)
        .chain(chains)
        .collect()
}

/// A word for an operation within a chain.
fn step<'a>(report: &'a Report, nest: &Region) -> &'a str {
    match report.layer(nest) {
        Some(layer) if layer.operation == "linalg.generic" => layer
            .body
            .split(' ')
            .next()
            .filter(|word| !word.is_empty())
            .unwrap_or("copy"),
        Some(layer) => layer.operation.rsplit('.').next().unwrap_or_default(),
        None => "nest",
    }
}
