//! Proofs, as text that can be checked with pencil and paper.

use std::fmt;

use iolb_algebra::Formula;
use iolb_bounds::Proof;

use super::lines::Lines;
use super::numbers::grouped;
use super::phrases;
use crate::report::{Region, Report};

/// The function's proofs, and those of the nests that differ from it.
pub fn proofs(lines: &mut Lines, report: &Report) -> fmt::Result {
    let function = &report.function;
    proofs_of(lines, report, function, &format!("@{}", report.name))?;
    for nest in report
        .nests
        .iter()
        .filter(|nest| !nest.has_bound_of(function))
    {
        proofs_of(
            lines,
            report,
            nest,
            &format!(
                "the nest at {}, run alone",
                report.tables.place(nest.origin)
            ),
        )?;
    }
    Ok(())
}

fn proofs_of(lines: &mut Lines, report: &Report, region: &Region, subject: &str) -> fmt::Result {
    lines.gap()?;
    let mut general = lines.section(&format!("proof for {subject}"))?;
    proof(&mut general, report, region, &region.bound.general)?;
    let Some(at_sizes) = region.proof_at_sizes() else {
        return Ok(());
    };
    lines.gap()?;
    let heading = format!("proof for {subject}, {}", phrases::at_sizes(report));
    proof(&mut lines.section(&heading)?, report, region, at_sizes)
}

fn proof(lines: &mut Lines, report: &Report, region: &Region, proof: &Proof) -> fmt::Result {
    let valued = |formula: &Formula| {
        let value = region
            .value_in(proof, formula)
            .filter(|_| formula.as_rational().is_none());
        let value = value.map(|value| format!("  [here {}]", grouped(value)));
        report.show(formula) + &value.unwrap_or_default()
    };
    lines.row("lower bound", &valued(&proof.lower_bound))?;
    lines.row(
        "assuming",
        &match proof.assumptions.is_empty() {
            true => "nothing about the sizes".to_owned(),
            false => proof.assumptions.display(&report.names).join(", "),
        },
    )?;
    lines.row("leading term", &report.show(&proof.leading))?;
    lines.row("operations", &valued(&proof.operations))?;
    lines.row("inputs", &valued(&proof.inputs))?;
    let inputs = proof.input_counts.iter();
    lines.rows(
        "",
        inputs.map(|(name, count)| format!("{name}: {}", valued(count))),
    )?;
    for (number, part) in (1..).zip(&proof.parts) {
        let statements = phrases::places(report, &part.origins);
        let mut steps = lines.section(&format!("part {number}: {}, on {statements}", part.rule))?;
        part.steps
            .iter()
            .try_for_each(|step| steps.row(step.topic, &step.text))?;
        steps.row("reloads", &valued(&part.reloads))?;
        steps.row("main term", &report.show(&part.main_term))?;
    }
    lines.rows(
        "together",
        [phrases::combination(proof), phrases::why_added(proof)],
    )
}
