//! Compares what is claimed about a function with its real graph, at one choice of sizes.

mod counts;
mod games;
mod lower;
mod traffic;
mod upper;
mod verdict;

use fastrand::Rng;

use super::audit::{Audit, Finding, Flaw};
use super::claims::{Bindings, Claims, Region};
use super::model::Model;
use super::question::Question;
use super::tiler::Tiled;
use super::{Refuter, Scope};
use crate::{Data, Formula, Function, Graph, Result, Run};
use games::Games;

/// Allows for the rounding of irrational bounds.
const SLACK: f64 = 1e-6;

pub struct Judge<'a> {
    pub refuter: &'a Refuter,
    pub scope: Scope,
    pub function: Function<'a>,
    /// The answer without sizes, then possibly the one to `question`.
    pub answers: &'a [&'a Claims],
    pub question: Option<&'a Question<'a>>,
    /// If the answer to `question` has advice.
    pub tiled: Option<&'a Result<Tiled>>,
    pub run: &'a Run,
    pub data: Data,
    pub rng: Rng,
    pub audit: Audit,
}

/// What an answer says about the region being judged.
type Statement<'a> = (&'a Claims, &'a Region);

/// The graphs of a region, each in the order of its code.
#[derive(Clone, Copy)]
struct Schedules<'a> {
    as_written: &'a Graph,
    /// `None` if the region has no counterpart in the tiled code.
    tiled: Option<&'a Graph>,
    /// Whether there is advice. If not, the tiled code is the code as written.
    is_retiled: bool,
}

impl<'a> Judge<'a> {
    pub fn judge(mut self) -> Audit {
        let whole: Vec<Statement> = self.answers.iter().map(|&at| (at, &at.whole)).collect();
        let (graph, tiled) = (self.run.graph(), self.tiled_run());
        let mut games = Games::new(&graph);
        self.region("", &mut games, tiled.as_ref().map(Run::graph), &whole);
        for line in self.answers[0].nests.iter().filter_map(|nest| nest.line) {
            let Some(nest) = self.run.nest_graph(line) else {
                continue;
            };
            let on_line = |&claims: &&'a Claims| Some((claims, claims.nest_on(line)?));
            let said: Vec<Statement> = self.answers.iter().filter_map(on_line).collect();
            let pieces = (tiled.as_ref()).and_then(|run| self.tiled_nest(run, line, &nest));
            let path = format!("nests[line {line}].");
            let shape = |at: &Graph| (at.instances(), at.inputs(), at.operations.clone());
            match shape(&nest) == shape(&graph) {
                true if said.iter().all(|(claims, at)| at.repeats(&claims.whole)) => {}
                true => self.region(&path, &mut games, pieces, &said),
                false => self.region(&path, &mut Games::new(&nest), pieces, &said),
            }
        }
        self.audit
    }

    /// `path` is empty for the function itself.
    fn region(
        &mut self,
        path: &str,
        games: &mut Games,
        tiled: Option<Graph>,
        said: &[Statement<'a>],
    ) {
        let graph = games.graph;
        let outcome = said.iter().try_for_each(|&at| {
            self.counts(path, graph, at)?;
            self.value_against_formulas(path, at)
        });
        // The first answer allows for the sums that the program frees, the second perhaps for all.
        let (reassociate, loose) = (self.model().reassociate, graph.loosened(false));
        let loosest = reassociate.then(|| graph.loosened(true)).flatten();
        let [mut loose, mut loosest] = [&loose, &loosest].map(|it| it.as_ref().map(Games::new));
        let outcome = outcome
            .and_then(|()| self.lower_ends(path, Some(games), said))
            .and_then(|()| self.lower_ends(path, loose.as_mut(), said))
            .and_then(|()| {
                self.lower_ends(path, loosest.as_mut(), said.get(1..).unwrap_or_default())
            });
        if let Err(error) = outcome {
            self.report(Flaw::Failure, format!("{path}: {error}"));
        }
        let is_retiled = self.tiled.is_some();
        let schedules = Schedules {
            as_written: graph,
            tiled: if is_retiled {
                tiled.as_ref()
            } else {
                Some(graph)
            },
            is_retiled,
        };
        if let (Scope::Everything, Some(&statement)) = (self.scope, said.get(1)) {
            self.figures(path, graph, statement);
            self.upper_bounds(path, schedules, statement.1);
            self.bytes(path, graph, statement);
            self.most_traffic(path, schedules, statement);
            match loosest.as_mut().or(loose.as_mut()) {
                Some(games) => self.verdict(path, (schedules, games), statement),
                None => self.verdict(path, (schedules, games), statement),
            }
        }
    }

    fn lower_ends(
        &mut self,
        path: &str,
        games: Option<&mut Games>,
        said: &[Statement<'a>],
    ) -> Result<()> {
        let Some(games) = games else {
            return Ok(());
        };
        self.lower_bounds(path, games, said)?;
        if let (Scope::Everything, Some(&statement)) = (self.scope, said.last()) {
            self.least_traffic(path, games, statement);
        }
        Ok(())
    }

    fn model(&self) -> Model {
        self.question.map_or(Model::default(), |it| it.model)
    }

    /// The bindings of a statement's formulas, if its assumptions hold.
    fn applies(
        &self,
        (claims, region): Statement<'a>,
        cache: usize,
    ) -> Result<Option<Bindings<'a>>> {
        let Some(bindings) = claims.bindings(&self.run.sizes, cache) else {
            return Ok(None);
        };
        Ok(all_hold(&region.assumptions, &bindings)?.then_some(bindings))
    }

    /// Those whose result is used, and those that ran.
    fn operations(&self, graph: &Graph) -> (f64, f64) {
        let (used, ran) = self.run.operations(graph).into_inner();
        (used as f64, ran as f64)
    }

    fn at_most(&mut self, flaw: Flaw, low: f64, high: f64, evidence: impl FnOnce() -> String) {
        self.judge_one(flaw, low <= high + SLACK, low / high, evidence);
    }

    fn expect(&mut self, flaw: Flaw, holds: bool, evidence: impl FnOnce() -> String) {
        self.judge_one(flaw, holds, 0.0, evidence);
    }

    /// Counts a check, which would fail from a `ratio` of 1 on, and reports it unless it `holds`.
    fn judge_one(
        &mut self,
        flaw: Flaw,
        holds: bool,
        ratio: f64,
        evidence: impl FnOnce() -> String,
    ) {
        let sharp = self.audit.checks.entry(flaw).or_default();
        sharp.checks += 1;
        if ratio > sharp.ratio {
            sharp.ratio = ratio;
            sharp.reached_at = format!("(@{}, {:?})", self.function.name, self.run.sizes);
        }
        if !holds {
            self.report(flaw, evidence());
        }
    }

    fn report(&mut self, flaw: Flaw, mut evidence: String) {
        if self.run.depends_on_data {
            evidence += &format!(" (data: {:?})", self.data);
        }
        if let Some(question) = self.question {
            evidence += &format!("\n  asked with: {}", question.flags().join(" "));
        }
        self.audit.report(Finding {
            flaw,
            function: self.function.name.into(),
            sizes: self.run.sizes.clone(),
            evidence,
            program: String::new(),
        });
    }
}

fn all_hold(assumptions: &[Formula], at: &Bindings) -> Result<bool> {
    (assumptions.iter()).try_fold(true, |all, next| Ok(all && next.holds(at)?))
}

/// Whether two numbers differ by more than rounding.
fn differ(a: f64, b: f64) -> bool {
    (a - b).abs() > 1e-9 * a.abs().max(b.abs())
}
