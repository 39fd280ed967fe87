//! Compares what is claimed about a function with its real graph, at one choice of sizes.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::claims::{Bindings, Claims, Part, Region};
use super::samples::{self, AMPLE_CACHE};
use super::summary::{Fault, Sharpness, Summary, Violation};
use crate::{Formula, Graph, Result, Run, Search};

/// Allows for the rounding of irrational bounds.
const SLACK: f64 = 1e-6;

/// The orders that every cache size gets, before the closest gets the rest.
const FIRST_TRIES: usize = 4;

pub struct Judge<'a> {
    /// The answer without sizes, then possibly the one for the run's sizes.
    pub answers: &'a [&'a Claims],
    pub run: &'a Run,
    pub data: crate::Data,
    /// If given, the only cache size to check.
    pub cache_words: Option<usize>,
    pub tries: usize,
    pub rng: Rng,
    pub summary: Summary,
}

/// What an answer says about the region being judged.
type Statement<'a> = (&'a Claims, &'a Region);

/// The highest bound claimed for one cache size.
struct Bound {
    loads: f64,
    field: String,
    rules: BTreeSet<String>,
}

impl<'a> Judge<'a> {
    pub fn judge(mut self) -> Summary {
        let answers = self.answers.iter();
        let whole: Vec<Statement> = answers.clone().map(|&at| (at, &at.whole)).collect();
        let graph = self.run.graph();
        self.region("", &graph, &whole, true);
        for line in self.answers[0].nests.iter().filter_map(|nest| nest.line) {
            let on_line = |claims: &&'a Claims| {
                let mut nests = claims.nests.iter().filter(|nest| nest.line == Some(line));
                Some((*claims, nests.next().filter(|_| nests.next().is_none())?))
            };
            let said: Vec<Statement> = answers.clone().filter_map(on_line).collect();
            if let Some(nest) = self.run.nest_graph(line) {
                let shape = |graph: &Graph| (graph.instances(), graph.inputs());
                let repeats = said.iter().all(|(claims, at)| same(at, &claims.whole));
                if !repeats || shape(&nest) != shape(&graph) {
                    self.region(&format!("nests[line {line}]."), &nest, &said, false);
                }
            }
        }
        self.summary
    }

    fn report(&mut self, fault: Fault, evidence: String) {
        let data = format!(" (data: {:?})", self.data);
        self.summary.report(Violation {
            fault,
            function: self.answers[0].name.clone(),
            sizes: self.run.sizes.clone(),
            evidence: evidence + if self.run.depends_on_data { &data } else { "" },
            program: String::new(),
        });
    }

    fn region(&mut self, path: &str, graph: &Graph, said: &[Statement<'a>], is_whole: bool) {
        let outcome = said
            .iter()
            .try_for_each(|&at| self.counts(path, graph, at, is_whole))
            .and_then(|()| self.value_against_formulas(path, said))
            .and_then(|()| self.bounds(path, graph, said));
        if let Err(error) = outcome {
            self.report(Fault::Failure, format!("{path}: {error}"));
        }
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

    fn counts(&mut self, path: &str, graph: &Graph, said: Statement, is_whole: bool) -> Result<()> {
        let (region, truth) = (said.1, graph.inputs() as f64);
        let (mut inputs, mut operations) = (Vec::new(), Vec::new());
        if let Some(bindings) = said.0.bindings(&self.run.sizes, AMPLE_CACHE)
            && all_hold(&region.assumptions, &bindings)?
        {
            inputs.push(("inputs", region.inputs.at(&bindings)?));
            operations.push(("operations", region.operations.at(&bindings)?));
        }
        if let Some(value) = &region.value {
            inputs.extend(value.inputs.map(|count| ("value.inputs", count)));
            inputs.push(("value.loads", value.loads.min(truth)));
            operations.extend(value.operations.map(|count| ("value.operations", count)));
        }
        for (field, claimed) in inputs {
            let evidence = format!("{path}{field} is {claimed}, but there are {truth} inputs");
            if claimed > truth + SLACK {
                self.report(Fault::InputsTooHigh, evidence);
            } else if claimed < truth - SLACK && region.is_complete() && is_whole {
                self.report(Fault::InputsTooLow, evidence);
            }
        }
        let (least, most) = self.run.operations(graph).into_inner();
        for (field, claimed) in operations {
            let is_low = claimed < least as f64 - SLACK;
            if region.is_complete() && (is_low || claimed > most as f64 + SLACK) {
                let evidence = format!("{path}{field} is {claimed}, but {least} to {most} ran");
                self.report(Fault::Operations, evidence);
            }
        }
        Ok(())
    }

    fn value_against_formulas(&mut self, path: &str, said: &[Statement<'a>]) -> Result<()> {
        for &(claims, region) in said {
            if let Some(value) = &region.value
                && let Some(bindings) = self.applies((claims, region), value.cache_words)?
            {
                let (loads, formula) = (value.loads, region.lower_bound.at(&bindings)?);
                if loads < formula - SLACK {
                    let cache = value.cache_words;
                    let evidence = format!(
                        "{path}value.loads is {loads} and the formula {formula} at S = {cache}"
                    );
                    self.report(Fault::ValueBelowFormula, evidence);
                }
            }
        }
        Ok(())
    }

    fn highest(&self, said: &[Statement<'a>], cache: usize) -> Result<Option<Bound>> {
        let mut bounds = Vec::new();
        let mut claim = |field: &str, formula: &Formula, parts: &[Part], at: &Bindings| {
            let counts = |part: &&Part| part.reloads.at(at).is_ok_and(|loads| loads > 0.0);
            let rules = parts.iter().filter(counts).map(|part| part.rule.clone());
            bounds.push(Bound {
                loads: formula.at(at)?,
                field: format!("{field} = {formula}"),
                rules: rules.collect(),
            });
            Result::<()>::Ok(())
        };
        for &(claims, region) in said {
            if let Some(at) = self.applies((claims, region), cache)? {
                claim("lower_bound", &region.lower_bound, &region.proof.parts, &at)?;
            }
            if let Some(special) = &region.proof.at_sizes
                && let Some(at) = claims.bindings(&self.run.sizes, cache)
                && all_hold(&special.assumptions, &at)?
            {
                let field = "proof.at_sizes.lower_bound";
                claim(field, &special.lower_bound, &special.parts, &at)?;
            }
        }
        let mut highest = bounds
            .into_iter()
            .max_by(|a, b| a.loads.total_cmp(&b.loads));
        let values = said.iter().filter_map(|at| at.1.value.as_ref());
        for value in values.filter(|value| value.cache_words == cache) {
            if highest.as_ref().is_none_or(|at| at.loads < value.loads) {
                highest = Some(Bound {
                    loads: value.loads,
                    field: "value.loads".into(),
                    rules: highest.map(|at| at.rules).unwrap_or_default(),
                });
            }
        }
        Ok(highest)
    }

    /// Every game loads all the inputs, so only a bound above their number needs one.
    fn bounds(&mut self, path: &str, graph: &Graph, said: &[Statement<'a>]) -> Result<()> {
        let least = graph.least_cache();
        let mut caches: BTreeSet<usize> = match self.cache_words {
            Some(words) => [words].into(),
            None => samples::caches(least, &mut self.rng).into_iter().collect(),
        };
        caches.extend(
            said.iter()
                .filter_map(|at| Some(at.1.value.as_ref()?.cache_words)),
        );
        let mut contests = Vec::new();
        for &cache in caches.range(least..) {
            let Some(bound) = self.highest(said, cache)? else {
                continue;
            };
            self.summary.checks += 1;
            if bound.loads > graph.inputs() as f64 + SLACK
                && let Some(mut search) = Search::new(graph, cache)
            {
                search.improve(FIRST_TRIES);
                contests.push((bound, search));
            }
        }
        let ratio = |(bound, search): &(Bound, Search)| bound.loads / search.best().loads as f64;
        let closest = contests
            .iter_mut()
            .max_by(|a, b| ratio(a).total_cmp(&ratio(b)));
        if let Some(contest) = closest.filter(|contest| ratio(contest) <= 1.0) {
            contest.1.improve(self.tries);
        }
        for contest in &contests {
            self.record(path, graph, contest, ratio(contest));
        }
        Ok(())
    }

    fn record(&mut self, path: &str, graph: &Graph, contest: &(Bound, Search), ratio: f64) {
        let (bound, game) = (&contest.0, contest.1.best());
        let (name, cache) = (&self.answers[0].name, game.cache_words);
        let sharp = Sharpness {
            checks: 1,
            ratio,
            reached_at: format!("(@{name}, {:?}, S = {cache})", self.run.sizes),
        };
        self.summary.sharp.add(&sharp);
        for rule in &bound.rules {
            let by_rule = self.summary.by_rule.entry(rule.clone());
            by_rule.or_default().add(&sharp);
        }
        if bound.loads > game.loads as f64 + SLACK {
            let evidence = format!(
                "at S = {cache} the bound is {} {:?}, but a game loads {} ({} inputs)\n  \
                 claim: {path}{}\n  game: {}\n  order: {}",
                bound.loads,
                bound.rules,
                game.loads,
                graph.inputs(),
                bound.field,
                game.strategy,
                game.moves(graph, 60),
            );
            self.report(Fault::BoundAboveGame, evidence);
        }
    }
}

fn all_hold(assumptions: &[Formula], at: &Bindings) -> Result<bool> {
    (assumptions.iter()).try_fold(true, |all, next| Ok(all && next.holds(at)?))
}

/// Whether two regions claim the same.
fn same(a: &Region, b: &Region) -> bool {
    let gist = |region: &Region| {
        let special = region.proof.at_sizes.iter().map(|at| &at.lower_bound);
        let formulas = special.chain([&region.lower_bound, &region.inputs]);
        let texts = formulas.chain(&region.assumptions).map(Formula::to_string);
        let loads = region.value.as_ref().map(|value| value.loads);
        (texts.collect::<Vec<_>>(), loads)
    };
    gist(a) == gist(b)
}
