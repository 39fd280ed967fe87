//! The hinge lemma as a part of a proof.

use std::collections::BTreeSet;

use iolb_algebra::{Assumptions, Formula};
use iolb_poly::graph::{Graph, Vertices};
use iolb_poly::isl::Result;
use iolb_poly::print;

use super::group::{Group, Member};
use super::precedence::Sharing;
use super::words;
use crate::part::{Lemma, Part};
use crate::proof::Step;

/// One group, or a [`Sequence`](super::sequence::Sequence) of them.
pub struct Hinges(pub Vec<Group>);

impl Hinges {
    pub fn into_part(self) -> Result<Part> {
        let mut assumptions = Assumptions::default();
        let (mut charged, mut statements) = (Vertices::default(), BTreeSet::new());
        for group in &self.0 {
            assumptions.extend(&group.assumptions);
            for member in &group.members {
                assumptions.extend(&member.assumptions);
                charged.extend(&member.charged)?;
                statements.extend(member.claims.statements());
            }
        }
        Ok(Part::new(self, assumptions, charged, statements))
    }

    fn why_they_add_up(&self) -> &'static str {
        match &self.0[..] {
            [only] if only.sharing == Sharing::Unique => {
                "no value is live at two of these hinges, so their reloads add up"
            }
            [only] if only.sharing == Sharing::Alternate => {
                "a value that is live at several hinges is read between each of them and the next \
                 but one, by a statement that depends on the first and that the other depends on; \
                 so a reload serves at most two hinges, and half of the sum counts"
            }
            _ => {
                "a value that is live at several hinges is read between each of them and the next, \
                 by a statement that depends on the first and that the second depends on; so each \
                 hinge needs a reload of its own, and they add up"
            }
        }
    }
}

impl Lemma for Hinges {
    fn rule(&self) -> &'static str {
        "hinge"
    }

    fn reloads(&self) -> Formula {
        match &self.0[..] {
            [only] => only.reloads(),
            groups => (groups.iter())
                .map(|group| Formula::max([Formula::default(), group.reloads()]))
                .sum(),
        }
    }

    fn main_term(&self) -> Formula {
        let terms = self
            .0
            .iter()
            .map(|group| group.claim_count() / group.divisor());
        terms.sum()
    }

    fn explain(&self, graph: &Graph) -> Result<Vec<Step>> {
        let show = |formula: &Formula| formula.display(&graph.size_names);
        let mut steps = Vec::new();
        for group in &self.0 {
            let text = format!(
                "{}, at {} with {}; their number is {}",
                words::family(graph, group.hinge),
                words::instance(graph, group.hinge),
                graph.set_text(group.hinge, &group.hinges)?,
                show(&group.hinge_count),
            );
            steps.push(Step::new("hinges", text));
            for member in &group.members {
                steps.extend(explain_member(graph, group, member)?);
            }
        }
        steps.push(Step::new("sum", self.why_they_add_up()));
        let text = "when a hinge is computed, all but S of its live values are out of the cache, \
                    and each of those is loaded again";
        steps.push(Step::new("cache", text));
        Ok(steps)
    }
}

fn explain_member(graph: &Graph, group: &Group, member: &Member) -> Result<[Step; 3]> {
    let claims = &member.claims;
    let (axes, name) = (
        &graph.family(group.hinge).axes,
        &graph.family(claims.value).name,
    );
    let values = print::map(&claims.live, &group.hinges, &graph.size_names, axes, name)?;
    let relayed = match claims.is_relayed() {
        true => ", or for each a value that it is computed from and that serves no other",
        false => "",
    };
    let live = format!(
        "of {}, the values {values}{relayed}; over all hinges, {}",
        words::family(graph, claims.value),
        member.count.display(&graph.size_names),
    );
    let before = format!(
        "the hinge depends on them: {}",
        words::route(graph, &claims.early)
    );
    let after = format!(
        "{} needs them ({}) and depends on the hinge ({})",
        words::family(graph, claims.reader),
        words::route(graph, &claims.late),
        words::route(graph, &claims.wait),
    );
    Ok([
        Step::new("live", live),
        Step::new("before", before),
        Step::new("after", after),
    ])
}
