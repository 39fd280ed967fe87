//! Judges a verdict, and the caches and times that come with it.

use super::games::{Games, least_in_order};
use super::{Judge, SLACK, Schedules, Statement, differ};
use crate::game::{Cost, Room};
use crate::refute::audit::Flaw;
use crate::refute::claims::{Kind, Value, Verdict};
use crate::refute::model::Model;
use crate::refute::question::BANDWIDTH;

/// A verdict with the numbers of the cache that it is about.
#[derive(Clone, Copy)]
struct Ruling<'a> {
    path: &'a str,
    verdict: &'a Verdict,
    value: &'a Value,
    operations_at_most: Option<f64>,
    balance: f64,
    model: Model,
    word_bytes: f64,
    balance_bytes: f64,
}

impl Ruling<'_> {
    /// Balances have three decimals, so the slack only absorbs rounding.
    fn is_reached(&self, operations: f64, words: f64) -> bool {
        operations >= self.balance * words - SLACK
    }

    /// The words that the verdict counts, in whole bytes.
    fn words(&self, cost: Cost) -> f64 {
        (cost.bits(!self.model.loads_only) / 8.0).ceil() / self.balance_bytes
    }

    fn room(&self, words: usize) -> Room {
        self.model.room(words, self.word_bytes)
    }

    /// The printed lower end, in bytes.
    fn least_bytes(&self) -> f64 {
        let traffic = self
            .value
            .traffic
            .as_ref()
            .filter(|_| !self.model.loads_only);
        traffic.map_or(self.value.bytes, |it| it.at_least)
    }

    /// The printed upper ends as written and tiled, in words.
    fn most_words(&self) -> Option<[Option<f64>; 2]> {
        if self.model.loads_only {
            let (loads, share) = (
                self.value.upper_bound.as_ref()?,
                self.word_bytes / self.balance_bytes,
            );
            return Some([loads.as_written, loads.tiled].map(|loads| Some(loads? * share)));
        }
        let bytes = (self.value.traffic.as_ref()).map(|it| [it.as_written, it.tiled])?;
        Some(bytes.map(|bytes| Some(bytes? / self.balance_bytes)))
    }
}

impl Judge<'_> {
    pub(super) fn verdict(
        &mut self,
        path: &str,
        (schedules, games): (Schedules, &mut Games),
        (claims, region): Statement,
    ) {
        let balance = self.question.and_then(|question| question.balance);
        let (Some(verdict), Some(value), Some(balance)) = (&region.verdict, &region.value, balance)
        else {
            return;
        };
        let ruling = Ruling {
            path,
            verdict,
            value,
            operations_at_most: value.operations_at_most(region),
            balance,
            model: self.model(),
            word_bytes: claims.word_bytes,
            balance_bytes: claims.balance_bytes(),
        };
        match verdict.kind {
            Kind::MemoryBound => self.memory_bound(ruling, games),
            Kind::ComputeBoundAsWritten | Kind::ComputeBoundOnceTiled => {
                self.compute_bound(ruling, schedules);
            }
            Kind::Undecided => {}
        }
        self.smallest_cache(ruling, games, claims.word_bytes);
        self.seconds(ruling, claims.balance_bytes());
    }

    /// No game with this cache may reach the balance.
    fn ruled_out(&mut self, flaw: Flaw, ruling: Ruling, games: &mut Games, cache: Option<usize>) {
        let (room, unavoidable) = (cache.map(|it| ruling.room(it)), games.graph.unavoidable());
        let Some(least) = room.map_or(Some(unavoidable), |room| games.least(room)) else {
            return;
        };
        let loads = ruling.words(least);
        let (used, _) = self.operations(games.graph);
        let cache = room.map_or("an ample cache".into(), |room| room.to_string());
        let evidence = || {
            format!(
                "{}verdict rules out {cache}, where a game does {used} operations for {loads} words",
                ruling.path
            )
        };
        let ratio = used / (ruling.balance * loads);
        self.judge_one(flaw, !ruling.is_reached(used, loads), ratio, evidence);
    }

    fn memory_bound(&mut self, ruling: Ruling, games: &mut Games) {
        let (flaw, value) = (Flaw::NotMemoryBound, ruling.value);
        self.ruled_out(flaw, ruling, games, Some(value.cache_words));
        let (limit, words) = (
            ruling.operations_at_most,
            ruling.least_bytes() / ruling.balance_bytes,
        );
        if limit.is_none_or(|limit| ruling.is_reached(limit, words)) {
            self.unfounded(flaw, ruling, limit, Some(words));
        }
    }

    fn compute_bound(&mut self, ruling: Ruling, schedules: Schedules) {
        let (value, upper) = (ruling.value, ruling.most_words());
        let (flaw, graph, stated) = match ruling.verdict.kind {
            Kind::ComputeBoundAsWritten => (
                Flaw::NotComputeBoundAsWritten,
                Some(schedules.as_written),
                upper.and_then(|upper| upper[0]),
            ),
            _ => (
                Flaw::NotComputeBoundOnceTiled,
                schedules.tiled,
                upper.and_then(|upper| upper[1]),
            ),
        };
        let least = graph.and_then(|graph| least_in_order(graph, ruling.room(value.cache_words)));
        if let Some(loads) = least.map(|cost| ruling.words(cost)) {
            // What tiled code computes twice does not make it compute-bound.
            let (path, (_, ran)) = (ruling.path, self.operations(schedules.as_written));
            let evidence =
                || format!("{path}verdict: that order does {ran} operations for {loads} words");
            let ratio = ruling.balance * loads / ran;
            self.judge_one(flaw, ruling.is_reached(ran, loads), ratio, evidence);
        }
        let figures = value.operations.zip(stated);
        if !figures.is_some_and(|(operations, loads)| ruling.is_reached(operations, loads)) {
            self.unfounded(flaw, ruling, value.operations, stated);
        }
    }

    fn unfounded(&mut self, flaw: Flaw, at: Ruling, operations: Option<f64>, loads: Option<f64>) {
        let figures = format!("{operations:?} operations and {loads:?} words");
        self.report(
            flaw,
            format!("{}verdict does not follow from {figures}", at.path),
        );
    }

    fn smallest_cache(&mut self, ruling: Ruling, games: &mut Games, word_bytes: f64) {
        let Ruling { path, verdict, .. } = ruling;
        if verdict.memory_bound_with_any_cache {
            self.ruled_out(Flaw::NotMemoryBoundWithAnyCache, ruling, games, None);
        }
        let Some(words) = verdict.smallest_cache_words else {
            return;
        };
        self.ruled_out(
            Flaw::SmallestCache,
            ruling,
            games,
            Some(words.saturating_sub(1)),
        );
        let bytes = verdict.smallest_cache_bytes;
        let evidence = || format!("{path}smallest_cache_bytes is {bytes:?} for {words} words");
        let agrees = bytes.is_some_and(|bytes| !differ(bytes, words as f64 * word_bytes));
        self.expect(Flaw::Bytes, agrees, evidence);
    }

    /// The times are bytes and operations, which are judged themselves, over the machine's rates.
    fn seconds(&mut self, ruling: Ruling, word_bytes: f64) {
        let Ruling { path, value, .. } = ruling;
        if let Some(seconds) = ruling.verdict.transfer_seconds {
            let bytes = ruling.least_bytes();
            let evidence = || format!("{path}transfer_seconds is {seconds} for {bytes} bytes");
            self.expect(Flaw::Seconds, !differ(seconds * BANDWIDTH, bytes), evidence);
        }
        if let Some(seconds) = ruling.verdict.compute_seconds {
            let operations = seconds * ruling.balance * BANDWIDTH / word_bytes;
            let mut limits = value
                .operations
                .into_iter()
                .chain(ruling.operations_at_most);
            let evidence = || format!("{path}compute_seconds is that of {operations} operations");
            self.expect(
                Flaw::Seconds,
                limits.any(|at| !differ(at, operations)),
                evidence,
            );
        }
    }
}
