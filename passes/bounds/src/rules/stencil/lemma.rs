//! The stencil lemma as a part of a proof.

use iolb_algebra::{Formula, ratio};
use iolb_poly::isl::Result;
use itertools::Itertools;

use super::bound::{Argument, Stencil};
use super::cycle::Cycle;
use super::interior::Interior;
use super::shifted_read::Sweep;
use crate::explanation::Explanation;
use crate::part::Lemma;
use crate::tuning::MAX_LISTED;

impl Lemma for Stencil {
    fn rule(&self) -> &'static str {
        "stencil"
    }

    fn reloads(&self) -> Formula {
        let Interior { points, sinks, .. } = &*self.interior;
        let sources = &self.interior.sources + &self.coefficients.count;
        let segments = || self.length() * points / self.points_at_most() - self.length();
        match self.argument {
            Argument::Queue => self.main_term() - sources,
            Argument::Inputs { .. } => segments() - sources,
            Argument::InputsAndOutputs { .. } => {
                segments() - (sources + sinks) * Formula::from(ratio(1, 2))
            }
        }
    }

    fn main_term(&self) -> Formula {
        let points = &self.interior.points;
        match self.argument {
            Argument::Queue => Formula::from(self.volume().clone()) * points / Formula::cache(),
            _ => self.length() * points / self.bulk(),
        }
    }

    fn replaces_partition(&self) -> bool {
        self.is_plain
    }

    fn argue(&self, text: &mut Explanation) -> Result<()> {
        let Some(slices) = &self.slices else {
            return self.explain_cycle(text);
        };
        let sliced =
            "S1.0, S1.1 and so on are the instances of S1 at each value of its short loops";
        text.say("slices", sliced);
        let (graph, steps) = (&slices.added_to(text.graph), Vec::new());
        let mut inner = Explanation { graph, steps };
        self.explain_cycle(&mut inner)?;
        text.steps.extend(inner.steps);
        Ok(())
    }
}

impl Stencil {
    fn explain_cycle(&self, text: &mut Explanation) -> Result<()> {
        let Interior { cycle, sets, .. } = &*self.interior;
        for (sweep, set) in cycle.sweeps.iter().zip(sets).take(MAX_LISTED) {
            let name = text.statement(sweep.node.family);
            let set = text.graph.set_text(sweep.node.family, set)?;
            text.say("statement", format!("{name} where {set}"));
            text.say("shape", neighbours(text, cycle, sweep)?);
        }
        text.say_unlisted(sets.len());
        for id in cycle.relays().into_iter().take(MAX_LISTED) {
            let role = match cycle.partial_sums.iter().any(|node| node.family == id) {
                true => "is a partial sum, which belongs to one point",
                false => "stands in for at most one neighbour that is not read directly",
            };
            text.say("relay", format!("a value of {} {role}", text.statement(id)));
        }
        let points = text.show(&self.interior.points);
        text.say("points", format!("|D| = {points}"));
        self.explain_levels(text);
        self.explain_coefficients(text);
        let count = self.explain_argument(text);
        let sources = text.show(&self.interior.sources);
        let sources = format!("{sources} instances of the statements above lie outside D");
        text.say("sources", sources);
        text.say("count", format!("reloads >= {count}"));
        Ok(())
    }
}

fn neighbours(text: &Explanation, cycle: &Cycle, sweep: &Sweep) -> Result<String> {
    let (graph, from) = (text.graph, sweep.node.family);
    let mut all = Vec::new();
    for route in &sweep.routes {
        let end = graph.map_text(from, route.end.family, &route.shift.map()?)?;
        let shared = route.passed().filter(|n| !cycle.partial_sums.contains(n));
        let through = shared.map(|n| &graph.family(n.family).name).join(" and ");
        all.push(match through.is_empty() {
            true => end,
            false => format!("{end} through {through}"),
        });
    }
    let (point, count, all) = (text.instance(from), all.len(), all.join("; "));
    Ok(format!("there {point} has the {count} neighbours {all}"))
}

impl Stencil {
    fn explain_levels(&self, text: &mut Explanation) {
        let cycle = &self.interior.cycle;
        let first = text.graph.family(cycle.sweeps[0].node.family);
        let vector = |row: &Vec<i64>| format!("({})", row.iter().join(", "));
        let levels = format!(
            "a level is a slice of one statement along {}, in the coordinates ({}) of {}; \
             all neighbours of its points lie in the level before",
            cycle.within.basis().iter().map(vector).join(" and "),
            first.axes.join(", "),
            first.name
        );
        text.say("levels", levels);
        let (d, volume) = (self.rank(), self.volume());
        let constant = Formula::from(d) * Formula::from(volume.clone()).pow(&ratio(1, d));
        let more = match d {
            1 => "c".into(),
            _ => format!("c*e**({}/{d})", d - 1),
        };
        let growth = format!(
            "the shape has dimension d = {d} and volume V = {volume}, so e points of a level have \
             at least e + {more} neighbours, with c = d*V**(1/d) = {}",
            text.show(&constant)
        );
        text.say("isoperimetry", growth);
    }

    fn explain_coefficients(&self, text: &mut Explanation) {
        let (arrays, families) = (self.coefficients.arrays, self.coefficients.vertices.iter());
        let names = families.map(|(id, _)| &text.graph.family(id).name);
        let reads = format!(
            "the points of a level each read m = {arrays} values of their own from {}; these {} \
             values are sources too",
            names.take(MAX_LISTED).format(", "),
            text.show(&self.coefficients.count)
        );
        if arrays > 0 {
            text.say("coefficients", reads);
        }
    }

    /// Returns the number of reloads, in the letters of the argument.
    fn explain_argument(&self, text: &mut Explanation) -> &'static str {
        let [length, capacity, most] =
            [self.length(), self.capacity(), self.points_at_most()].map(|f| text.show(&f));
        let size = format!("K**((d+1)/d)/((d+1)*(κ*V)**(1/d)) = {most} points at most");
        let gain = self.gain();
        match self.argument {
            Argument::Queue => {
                let queue = "each level at work holds c values back, so a load or a source lets at \
                             most S/c more points be computed";
                text.say("queue", queue);
                "c*|D|/S - sources"
            }
            Argument::Inputs { .. } => {
                let segment = format!(
                    "a segment with L = {length} loads and sources starts from at most \
                     K = {capacity} values, so κ*e_t + c*Σ_(s<=t) e_s**((d-1)/d) <= K for its e_t \
                     points in level t"
                );
                text.say("segment", segment);
                let begun = match self.interior.cycle.is_summed() {
                    true => "K + ",
                    false => "",
                };
                if !begun.is_empty() {
                    let sums = "e_t leaves out the points that were begun before the segment; each \
                                has a partial sum among the K values";
                    text.say("sums", sums);
                }
                text.say("size", format!("U = {begun}{size}, with κ = {gain}"));
                "L*(|D|/U - 1) - sources"
            }
            Argument::InputsAndOutputs { .. } => {
                let segment = format!(
                    "with L = {length}, a segment with 2*L loads, sources, sinks and values that \
                     are loaded later has at most 2*K inputs and outputs, where K = {capacity}"
                );
                text.say("segment", segment);
                let kappa = match self.coefficients.arrays {
                    0 => "2 - 2**-d",
                    _ => "2 - 2**-d + m*(d+1)/2",
                };
                text.say("size", format!("U = K + {size}, with κ = {kappa} = {gain}"));
                let sinks = format!(
                    "{} points of D have fewer readers in D than the shape has points",
                    text.show(&self.interior.sinks)
                );
                text.say("sinks", sinks);
                "L*(|D|/U - 1) - (sources + sinks)/2"
            }
        }
    }
}
