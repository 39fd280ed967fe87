//! The text of a proof, and the phrases that the rules have in common.

use iolb_algebra::Formula;
use iolb_poly::graph::{FamilyId, Graph, Kind};
use iolb_poly::isl::{Result, Set};
use itertools::Itertools;

use crate::proof::Step;
use crate::tuning::MAX_LISTED;

pub struct Explanation<'a> {
    pub graph: &'a Graph,
    pub steps: Vec<Step>,
}

impl Explanation<'_> {
    pub fn say(&mut self, topic: &'static str, text: impl Into<String>) {
        self.steps.push(Step::new(topic, text));
    }

    /// Ends a list of `count` statements, of which only the first were named.
    pub fn say_unlisted(&mut self, count: usize) {
        if count > MAX_LISTED {
            self.say("statement", format!("and {} more", count - MAX_LISTED));
        }
    }

    pub fn show(&self, formula: &Formula) -> String {
        formula.display(&self.graph.size_names)
    }

    /// Such as `S2 (tmp[i], line 15)`, or `the input A`.
    pub fn family(&self, id: FamilyId) -> String {
        let family = self.graph.family(id);
        if family.is_input() {
            return format!("the input {}", family.name);
        }
        let place = family.origins().first().map(ToString::to_string);
        let details = self.writes(id).into_iter().chain(&place).join(", ");
        format!("{} ({details})", family.name)
    }

    /// Such as `S2 (line 15, line 19), which writes tmp[i],`.
    pub fn statement(&self, id: FamilyId) -> String {
        let family = self.graph.family(id);
        let lines = family.origins().iter().dedup_by(|a, b| a.line == b.line);
        let name = format!("{} ({})", family.name, lines.take(MAX_LISTED).join(", "));
        match self.writes(id) {
            Some(cell) => format!("{name}, which writes {cell},"),
            None => name,
        }
    }

    /// Such as `S3[i, j]`.
    pub fn instance(&self, id: FamilyId) -> String {
        let family = self.graph.family(id);
        format!("{}[{}]", family.name, family.axes.join(", "))
    }

    /// Such as `at S3[i, j] with 0 <= j < i < N`.
    pub fn at(&self, id: FamilyId, vertices: &Set) -> Result<String> {
        let constraints = self.graph.set_text(id, vertices)?;
        Ok(format!("at {} with {constraints}", self.instance(id)))
    }

    /// Such as `S3 (line 15), at S3[i] with 0 <= i < N; their number is N`.
    pub fn counted(&self, id: FamilyId, vertices: &Set, count: &Formula) -> Result<String> {
        let (family, at, count) = (self.family(id), self.at(id, vertices)?, self.show(count));
        Ok(format!("{family}, {at}; their number is {count}"))
    }

    fn writes(&self, id: FamilyId) -> Option<&String> {
        match &self.graph.family(id).kind {
            Kind::Statement { writes, .. } => writes.as_ref(),
            Kind::Input(_) => None,
        }
    }
}
