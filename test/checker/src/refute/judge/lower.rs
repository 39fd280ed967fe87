//! Judges the lower bounds against the cheapest games that can be found.

use std::collections::BTreeSet;

use super::games::Games;
use super::{Judge, SLACK, Statement, all_hold};
use crate::game::Room;
use crate::refute::audit::Flaw;
use crate::refute::claims::{Bindings, Part};
use crate::refute::samples;
use crate::refute::summary::Sharpness;
use crate::{Formula, Game, Graph, Result};

/// The highest bound claimed for one cache size.
struct Bound {
    loads: f64,
    field: String,
    rules: BTreeSet<String>,
}

impl<'a> Judge<'a> {
    pub(super) fn value_against_formulas(&mut self, path: &str, said: Statement<'a>) -> Result<()> {
        for value in said.1.values() {
            let (loads, cache) = (value.loads, value.cache_words);
            if let Some(bindings) = self.applies(said, cache)? {
                let formula = said.1.lower_bound.at(&bindings)?;
                let evidence = || {
                    format!(
                        "at S = {cache}, {path}value.loads is {loads} and the formula {formula}"
                    )
                };
                self.at_most(Flaw::ValueBelowFormula, formula, loads, evidence);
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
        let values = said.iter().flat_map(|at| at.1.values());
        // In a cache of bytes, wide values take more than a word, and other games judge the number.
        let is_in_words = !self.model().is_in_bytes;
        for value in values.filter(|value| is_in_words && value.cache_words == cache) {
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
    pub(super) fn lower_bounds(
        &mut self,
        path: &str,
        games: &mut Games,
        said: &[Statement<'a>],
    ) -> Result<()> {
        let (graph, least) = (games.graph, games.graph.least_cache());
        let mut caches: BTreeSet<usize> = match self.refuter.cache_words {
            Some(words) => [words].into(),
            None => samples::caches(least, &mut self.rng).into_iter().collect(),
        };
        let values = said.iter().flat_map(|at| at.1.values());
        caches.extend(values.map(|value| value.cache_words));
        let mut contests = Vec::new();
        for &cache in caches.range(least..) {
            let Some(bound) = self.highest(said, cache)? else {
                continue;
            };
            self.audit.summary.checks += 1;
            if bound.loads > graph.inputs() as f64 + SLACK
                && let Some(least) = games.least(Room::Words(cache))
            {
                contests.push((bound.loads / least.loads as f64, cache, bound));
            }
        }
        let closest = contests.iter().max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some(search) =
            (closest.filter(|at| at.0 <= 1.0)).and_then(|at| games.search(Room::Words(at.1)))
        {
            search.improve(self.refuter.tries);
        }
        for (_, cache, bound) in &contests {
            if let Some(search) = games.search(Room::Words(*cache)) {
                self.record(path, graph, bound, search.best());
            }
        }
        Ok(())
    }

    fn record(&mut self, path: &str, graph: &Graph, bound: &Bound, game: &Game) {
        let (name, cache) = (self.function.name, game.cache_words);
        let sharp = Sharpness {
            checks: 1,
            ratio: bound.loads / game.loads as f64,
            reached_at: format!("(@{name}, {:?}, S = {cache})", self.run.sizes),
        };
        self.audit.summary.sharp.add(&sharp);
        for rule in &bound.rules {
            let by_rule = self.audit.summary.by_rule.entry(rule.clone());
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
            self.report(Flaw::BoundAboveGame, evidence);
        }
    }
}
