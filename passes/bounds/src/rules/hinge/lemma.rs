//! The hinge lemma as a part of a proof.

use std::collections::BTreeSet;

use iolb_algebra::{Assumptions, Formula};
use iolb_poly::graph::Vertices;
use iolb_poly::isl::Result;
use iolb_poly::print;

use crate::claims::group::{Group, Member};
use crate::claims::precedence::Sharing;
use crate::explanation::Explanation;
use crate::part::{Lemma, Part};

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

    fn argue(&self, text: &mut Explanation) -> Result<()> {
        for group in &self.0 {
            let hinges = text.counted(group.hinge, &group.hinges, &group.hinge_count)?;
            text.say("hinges", hinges);
            for member in &group.members {
                explain_member(text, group, member)?;
            }
        }
        text.say("sum", self.why_they_add_up());
        let cache = "when a hinge is computed, all but S of its live values are out of the cache, \
                     and each of those is loaded again";
        text.say("cache", cache);
        Ok(())
    }
}

fn explain_member(text: &mut Explanation, group: &Group, member: &Member) -> Result<()> {
    let (claims, graph) = (&member.claims, text.graph);
    let axes = &graph.family(group.hinge).axes;
    let name = &graph.family(claims.value).name;
    let values = print::map(&claims.live, &group.hinges, &graph.size_names, axes, name)?;
    let relayed = match claims.is_relayed() {
        true => {
            ", or for each a value that it is computed from and that serves no other of that hinge"
        }
        false => "",
    };
    let (family, count) = (text.family(claims.value), text.show(&member.count));
    let live = format!("of {family}, the values {values}{relayed}; over all hinges, {count}");
    text.say("live", live);
    let routes = &claims.routes;
    let [early, late, wait] = [&routes.early, &routes.late, &routes.wait].map(|r| r.text(graph));
    text.say("before", format!("the hinge depends on them: {early}"));
    let reader = text.family(claims.reader);
    let after = format!("{reader} needs them ({late}) and depends on the hinge ({wait})");
    text.say("after", after);
    Ok(())
}
