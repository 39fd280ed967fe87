//! The stencil bound in words.

use iolb_algebra::{Formula, ratio};
use iolb_poly::graph::{FamilyId, Graph, Kind};
use iolb_poly::isl::Result;
use itertools::Itertools;

use super::cycle::Sweep;
use super::lemma::{Argument, Stencil};
use crate::proof::Step;

/// Longer lists of sweeps or lines are cut short.
const MAX_LISTED: usize = 12;

pub fn steps(lemma: &Stencil, graph: &Graph) -> Result<Vec<Step>> {
    let text = Text { lemma, graph };
    let interior = &lemma.interior;
    let sweeps = interior.cycle.sweeps.iter().zip(&interior.sets);
    let mut steps = Vec::new();
    for (sweep, set) in sweeps.take(MAX_LISTED) {
        let (name, set) = (
            text.statement(sweep.node.family),
            graph.set_text(sweep.node.family, set)?,
        );
        steps.push(Step::new("statement", format!("{name} where {set}")));
        steps.push(text.shape(sweep)?);
    }
    if let Some(more @ 1..) = interior.sets.len().checked_sub(MAX_LISTED) {
        steps.push(Step::new("statement", format!("and {more} more")));
    }
    steps.extend(text.relays());
    let points = format!("|D| = {}", text.show(&interior.points));
    steps.extend([Step::new("points", points), text.levels(), text.growth()]);
    steps.extend(text.coefficients());
    steps.extend(text.argument());
    Ok(steps)
}

struct Text<'a> {
    lemma: &'a Stencil,
    graph: &'a Graph,
}

impl Text<'_> {
    fn show(&self, formula: &Formula) -> String {
        formula.display(&self.graph.size_names)
    }

    fn statement(&self, id: FamilyId) -> String {
        let family = self.graph.family(id);
        let lines = family.origins().iter().dedup_by(|a, b| a.line == b.line);
        let name = format!("{} ({})", family.name, lines.take(MAX_LISTED).join(", "));
        match &family.kind {
            Kind::Statement {
                writes: Some(writes),
                ..
            } => format!("{name}, which writes {writes},"),
            _ => name,
        }
    }

    fn shape(&self, sweep: &Sweep) -> Result<Step> {
        let name = |id| &self.graph.family(id).name;
        let mut neighbours = Vec::new();
        for route in &sweep.routes {
            let end =
                (self.graph).map_text(sweep.node.family, route.end.family, &route.shift.map()?)?;
            let through = route.hops[1..].iter().map(|hop| name(hop.consumer.family));
            neighbours.push(match route.is_direct() {
                true => end,
                false => format!("{end} through {}", through.format(" and ")),
            });
        }
        let text = format!(
            "there {}[{}] has the {} neighbours {}",
            name(sweep.node.family),
            self.graph.family(sweep.node.family).axes.join(", "),
            neighbours.len(),
            neighbours.join("; ")
        );
        Ok(Step::new("shape", text))
    }

    fn relays(&self) -> impl Iterator<Item = Step> {
        let relays = self.lemma.interior.cycle.relays().into_iter();
        relays.take(MAX_LISTED).map(|id| {
            let text = format!(
                "a value of {} stands in for at most one neighbour that is not read directly",
                self.statement(id)
            );
            Step::new("relay", text)
        })
    }

    fn levels(&self) -> Step {
        let cycle = &self.lemma.interior.cycle;
        let first = self.graph.family(cycle.sweeps[0].node.family);
        let vector = |row: &Vec<i64>| format!("({})", row.iter().join(", "));
        let text = format!(
            "a level is a slice of one statement along {}, in the coordinates ({}) of {}; \
             all neighbours of its points lie in the level before",
            cycle.within.basis().iter().map(vector).join(" and "),
            first.axes.join(", "),
            first.name
        );
        Step::new("levels", text)
    }

    fn growth(&self) -> Step {
        let (d, volume) = (self.lemma.rank(), &self.lemma.interior.cycle.growth.volume);
        let constant = Formula::from(d) * Formula::from(volume.clone()).pow(&ratio(1, d));
        let more = match d {
            1 => "c".into(),
            _ => format!("c*e**({}/{d})", d - 1),
        };
        let text = format!(
            "the shape has dimension d = {d} and volume V = {volume}, so e points of a level have \
             at least e + {more} neighbours, with c = d*V**(1/d) = {}",
            self.show(&constant)
        );
        Step::new("isoperimetry", text)
    }

    fn coefficients(&self) -> Option<Step> {
        let coefficients = &self.lemma.coefficients;
        let families = coefficients.vertices.iter();
        let names = families.map(|(id, _)| &self.graph.family(id).name);
        let text = format!(
            "the points of a level each read m = {} values of their own from {}; these {} values \
             are sources too",
            coefficients.arrays,
            names.take(MAX_LISTED).format(", "),
            self.show(&coefficients.count)
        );
        (coefficients.arrays > 0).then(|| Step::new("coefficients", text))
    }

    fn argument(&self) -> Vec<Step> {
        let (lemma, interior) = (self.lemma, &self.lemma.interior);
        let [length, capacity, most] =
            [lemma.length(), lemma.capacity(), lemma.points_at_most()].map(|f| self.show(&f));
        let sources = format!(
            "{} instances of the statements above lie outside D",
            self.show(&interior.sources)
        );
        let (mut steps, formula) = match lemma.argument {
            Argument::Queue => {
                let text = "each level at work holds c values back, so a load or a source lets at \
                            most S/c more points be computed";
                (vec![Step::new("queue", text)], "c*|D|/S - sources")
            }
            Argument::Inputs { .. } => {
                let segment = format!(
                    "a segment with L = {length} loads and sources starts from at most \
                     K = {capacity} values, so κ*e_t + c*Σ_(s<=t) e_s**((d-1)/d) <= K for its e_t \
                     points in level t"
                );
                let size = format!(
                    "U = K**((d+1)/d)/((d+1)*(κ*V)**(1/d)) = {most} points at most, with κ = {}",
                    lemma.gain()
                );
                let steps = vec![Step::new("segment", segment), Step::new("size", size)];
                (steps, "L*(|D|/U - 1) - sources")
            }
            Argument::InputsAndOutputs { .. } => {
                let segment = format!(
                    "with L = {length}, a segment with 2*L loads, sources, sinks and values that \
                     are loaded later has at most 2*K inputs and outputs, where K = {capacity}"
                );
                let size = format!(
                    "U = K + K**((d+1)/d)/((d+1)*(κ*V)**(1/d)) = {most} points at most, with \
                     κ = 2 - 2**-d{} = {}",
                    if lemma.coefficients.arrays > 0 {
                        " + m*(d+1)/2"
                    } else {
                        ""
                    },
                    lemma.gain()
                );
                let sinks = format!(
                    "{} points of D have fewer readers in D than the shape has points",
                    self.show(&interior.sinks)
                );
                let steps = [("segment", segment), ("size", size), ("sinks", sinks)];
                let steps = steps.map(|(topic, text)| Step::new(topic, text)).to_vec();
                (steps, "L*(|D|/U - 1) - (sources + sinks)/2")
            }
        };
        let bound = Step::new("count", format!("reloads >= {formula}"));
        steps.extend([Step::new("sources", sources), bound]);
        steps
    }
}
