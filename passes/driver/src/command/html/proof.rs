//! Proofs, with typeset formulas.

use iolb_algebra::Formula;
use iolb_bounds::Proof;
use maud::{Markup, html};

use super::formula;
use crate::render::numbers::grouped;
use crate::render::phrases;
use crate::report::{Region, Report};

pub fn proofs(report: &Report, is_open: bool) -> Markup {
    let region = &report.function;
    html! {
        details.proof open[is_open] {
            summary { "Proof" }
            (proof(report, region, &region.bound.general))
        }
        @if let Some(at_sizes) = region.proof_at_sizes() {
            details.proof {
                summary { "Proof " (phrases::at_sizes(report)) }
                (proof(report, region, at_sizes))
            }
        }
    }
}

fn proof(report: &Report, region: &Region, proof: &Proof) -> Markup {
    let valued = |what: &Formula| {
        let value = region
            .value_in(proof, what)
            .filter(|_| what.as_rational().is_none());
        html! { (formula(report, what)) @if let Some(value) = value { span.here { "here " (grouped(value)) } } }
    };
    html! {
        dl {
            dt { "lower bound" } dd { (valued(&proof.lower_bound)) }
            dt { "for SymPy" } dd { code { (report.show(&proof.lower_bound)) } }
            @if !proof.assumptions.is_empty() {
                dt { "assuming" } dd { code { (proof.assumptions.display(&report.names).join(", ")) } }
            }
            dt { "operations" } dd { (valued(&proof.operations)) }
            dt { "inputs" } dd { (valued(&proof.inputs)) }
            @for (name, count) in &proof.input_counts { dt.minor { code { (name) } } dd { (valued(count)) } }
        }
        @for (number, part) in (1..).zip(&proof.parts) {
            h4 { "Part " (number) ": " (part.rule) ", on " (phrases::places(report, &part.origins)) }
            dl {
                @for step in &part.steps { dt { (step.topic) } dd { (step.text) } }
                dt { "reloads" } dd { (valued(&part.reloads)) }
                dt { "main term" } dd { (formula(report, &part.main_term)) }
            }
        }
        h4 { "Together" }
        p { code { (phrases::combination(proof)) } }
        p { (phrases::why_added(proof)) }
    }
}
