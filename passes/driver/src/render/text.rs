//! The short answer, as text.

use std::fmt;

use iolb_algebra::{BigInt, Formula, Point};

use super::lines::Lines;
use super::numbers::{grouped, rounded_up};
use super::{explain, model, phrases};
use crate::report::{Region, Report, Status};
use crate::tuning::LONGEST_FORMULA;

/// A report, and how to print it.
pub struct Text<'a> {
    pub report: &'a Report,
    /// Whether hints name flags of the command, and not options of the pass.
    pub as_flags: bool,
    /// Whether each nest has a paragraph, however many there are.
    pub lists_all: bool,
}

/// The hint names options as [`crate::Options::set`] does, or with `{:#}` as flags of the command.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, f.alternate(), false)
    }
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.report.write(f, self.as_flags, self.lists_all)
    }
}

impl Report {
    fn write(&self, f: &mut fmt::Formatter<'_>, as_flags: bool, lists_all: bool) -> fmt::Result {
        let mut top = Lines { out: f, indent: 0 };
        let (location, status) = (self.location(self.function.origin), self.status.name());
        let mut lines = top.section(&format!("@{} ({location}): {status}", self.name))?;
        if self.status != Status::Skipped {
            function(&mut lines, self)?;
            fusion(&mut lines, self)?;
            match self.is_model() && !lists_all {
                true => layers(&mut lines, self, as_flags)?,
                false => {
                    (self.nests.iter()).try_for_each(|region| nest(&mut lines, self, region))?
                }
            }
            let missing = phrases::missing_options(self, as_flags);
            lines.rows("hint", phrases::weaknesses(self).chain(missing))?;
            lines.rows("hint", phrases::order_hint(self, as_flags))?;
        }
        for (location, note) in self.located_notes() {
            top.line(&format!("{location}: note: {note}"))?;
        }
        if self.explain && self.status != Status::Skipped {
            explain::proofs(&mut top, self)?;
        }
        Ok(())
    }
}

fn function(lines: &mut Lines, report: &Report) -> fmt::Result {
    let (region, proof) = (&report.function, &report.function.bound.general);
    let (leading, proviso) = (&proof.leading, phrases::proviso(report, proof));
    let (term, unit) = (brief(report, leading), phrases::leading_unit(leading));
    let regimes = report.regimes.iter().map(|other| {
        let term = brief(report, &other.leading);
        format!("or {term}{}", phrases::proviso(report, other))
    });
    let first = format!("{term} {unit}{proviso}");
    lines.rows("leading term", std::iter::once(first).chain(regimes))?;
    lines.rows("assumes", phrases::premises(report))?;
    lines.rows("lower bound", lower_bounds(report, region))?;
    lines.rows(
        "sizes",
        Some(phrases::given_sizes(report)).filter(|sizes| !sizes.is_empty()),
    )?;
    lines.row(
        "inputs",
        &count(report, &region.inputs, &proof.inputs, &proviso),
    )?;
    let caveat = if region.is_complete {
        ""
    } else {
        ", in the code that was understood"
    };
    let mut operations = count(report, &region.operations, &proof.operations, &proviso);
    if let Some(formula) = &region.operations_at_most_formula {
        let at_most = count(report, &region.operations_at_most, formula, &proviso);
        if at_most != operations {
            operations = format!("at least {operations}, and at most {at_most}");
        }
    }
    lines.row("operations", &format!("{operations}{caveat}"))?;
    lines.rows(
        "intensity",
        intensity(report, region).map(|text| text + caveat),
    )?;
    verdict(lines, report, region)?;
    for level in &region.levels {
        let at = |text| match region.levels.len() {
            1 => text,
            _ => format!("{}: {text}", phrases::cache(report, level.cache_words)),
        };
        lines.rows(
            "traffic",
            region
                .measure
                .counts_stores
                .then(|| at(phrases::traffic(level))),
        )?;
        lines.rows("upper bound", phrases::upper_bounds(level).map(at))?;
        lines.rows(
            "simulated",
            phrases::simulation(region, level).into_iter().map(at),
        )?;
    }
    Ok(())
}

fn lower_bounds<'a>(report: &'a Report, region: &'a Region) -> impl Iterator<Item = String> + 'a {
    region.levels.iter().map(|level| {
        let (loads, words) = (phrases::amount(&level.moved.loaded), level.cache_words);
        let cache = phrases::cache(report, words);
        format!("{loads} with a cache of {cache}, S = {}", grouped(words))
    })
}

/// The number if it is known, and otherwise the dominant terms.
fn count(report: &Report, number: &Option<BigInt>, formula: &Formula, proviso: &str) -> String {
    // A size that takes work away, as in `100 - K`, does not lead.
    let ones = Point {
        sizes: vec![1; report.names.len()],
        cache: 1,
    };
    match (number, formula.leading()) {
        (Some(number), _) => grouped(number.clone()),
        (None, leading) if leading == *formula || leading.approx(&ones) < 0.0 => {
            brief(report, formula) + proviso
        }
        (None, leading) => format!("about {}{proviso}", brief(report, &leading)),
    }
}

fn intensity(report: &Report, region: &Region) -> Option<String> {
    if let Some(value) = region
        .last_level()
        .and_then(|level| region.intensity(&level.at_least))
    {
        return Some(format!(
            "at most {} operations per word",
            rounded_up(&value)
        ));
    }
    let formula = brief(report, region.bound.general.intensity.as_ref()?);
    Some(format!(
        "at most about {formula} operations per word, for large sizes"
    ))
}

fn verdict(lines: &mut Lines, report: &Report, region: &Region) -> fmt::Result {
    if let Some(verdict) = &region.verdict {
        let said = [
            phrases::verdict(&verdict.kind).to_owned(),
            phrases::reason(region, verdict),
        ];
        lines.rows(
            "verdict",
            said.into_iter()
                .chain(phrases::smallest_cache(report, verdict)),
        )?;
    }
    lines.rows("time", phrases::transfer_time(report, region))
}

/// Loop nests that a person wrote out are few, and not what an operation is to a model's author.
fn fusion(lines: &mut Lines, report: &Report) -> fmt::Result {
    let is_linalg = |nest| report.layer(nest).is_some_and(|it| it.dimensions.is_some());
    let fusion = report
        .fusion()
        .filter(|_| report.is_model() || report.nests.iter().any(is_linalg));
    lines.rows(
        "fusion",
        fusion.iter().flat_map(|it| model::fusion(report, it)),
    )
}

fn layers(lines: &mut Lines, report: &Report, as_flags: bool) -> fmt::Result {
    let rest = if as_flags {
        "--all or --format csv"
    } else {
        "the option all"
    };
    let count = report.nests.len();
    let heading = format!("{count}; the heaviest, each as if it ran alone ({rest} lists all):");
    lines.row("layers", &heading)?;
    (model::table(report).iter()).try_for_each(|row| lines.line(&format!("  {row}")))
}

/// `layer0/q_proj: linalg.matmul 8x64, 64x64 -> 8x64`, unless it is a loop with no name.
fn identity(report: &Report, nest: &Region) -> Option<String> {
    let layer = report.layer(nest)?;
    let what = match (layer.inputs.as_str(), layer.outputs.as_str()) {
        ("", "") => layer.name.as_ref().map(|_| layer.operation.clone())?,
        ("", outputs) => format!("{} -> {outputs}", layer.operation),
        (inputs, outputs) => format!("{} {inputs} -> {outputs}", layer.operation),
    };
    Some(
        layer
            .name
            .iter()
            .map(|name| format!("{name}: "))
            .collect::<String>()
            + &what,
    )
}

fn nest(lines: &mut Lines, report: &Report, region: &Region) -> fmt::Result {
    let place = report.tables.place(region.origin);
    if region.has_no_bound() {
        let what = if region.is_complete {
            "no load is proved"
        } else {
            "skipped"
        };
        let mut lines = lines.section(&format!("nest at {place}: {what}"))?;
        return identity(report, region)
            .iter()
            .try_for_each(|it| lines.line(it));
    }
    let mut heading = format!(
        "nest at {place}: {}{}",
        brief(report, &region.bound.general.leading),
        phrases::proviso(report, &region.bound.general)
    );
    if let Some(level) = region.last_level() {
        heading += &format!(", at least {}", phrases::amount(&level.moved.loaded));
    }
    if let Some(verdict) = &region.verdict {
        heading += &format!(", {}", phrases::verdict(&verdict.kind));
    }
    let mut lines = lines.section(&heading)?;
    identity(report, region)
        .iter()
        .try_for_each(|it| lines.line(it))?;
    if report.nests.len() > 1 {
        let cache = region
            .verdict
            .as_ref()
            .and_then(|verdict| phrases::smallest_cache(report, verdict));
        for text in phrases::transfer_time(report, region)
            .into_iter()
            .chain(cache)
        {
            lines.line(&text)?;
        }
    }
    let Some(advice) = report.advice_for(region) else {
        return Ok(());
    };
    for piece in &advice.pieces {
        lines.line(&format!(
            "advice for {}: {}",
            report.tables.place(piece.origin),
            report.advice.describe(piece)
        ))?;
    }
    advice
        .missed
        .iter()
        .try_for_each(|why| lines.line(&format!("not tiled: {why}")))
}

fn brief(report: &Report, formula: &Formula) -> String {
    let text = report.show(formula);
    match text.char_indices().nth(LONGEST_FORMULA) {
        Some((end, _)) => {
            let end = text[..end].rfind(" + ").unwrap_or(end);
            format!("{} ...", &text[..end])
        }
        None => text,
    }
}
