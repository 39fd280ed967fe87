//! Judges the figures that count each value at its own width, and those that count stores.

use super::games::{Games, least_in_order};
use super::{Judge, Schedules, Statement};
use crate::Graph;
use crate::game::Cost;
use crate::refute::audit::Flaw;
use crate::refute::claims::Value;

/// The referee evicts for the fewest loads, not the fewest bytes, so its game may be this much
/// dearer than the best one in the same order.
const POLICY_SLACK: f64 = 1.25;

impl Judge<'_> {
    /// The lower ends of the answer to the question, against every game that has been tried.
    pub(super) fn least_traffic(&mut self, path: &str, games: &mut Games, said: Statement) {
        for value in said.1.values() {
            let room = self.model().room(value.cache_words, said.0.word_bytes);
            let exceeds = |cost: Cost| figures(value, cost).any(|(.., low, high)| low > high);
            let unavoidable = games.graph.unavoidable();
            let least = match exceeds(unavoidable) {
                true => games.least(room),
                false => Some(unavoidable),
            };
            for (flaw, field, claimed, played) in
                least.into_iter().flat_map(|it| figures(value, it))
            {
                let evidence = || {
                    format!("at {room}, {path}value.{field} is {claimed}, but a game has {played}")
                };
                self.at_most(flaw, claimed, played, evidence);
            }
        }
    }

    /// A complete function's bytes take in all its inputs, and its traffic takes in its bytes.
    pub(super) fn bytes(&mut self, path: &str, graph: &Graph, (claims, region): Statement) {
        for value in region.values() {
            let (bytes, loads, word) = (value.bytes, value.loads, claims.word_bytes);
            if region.is_complete() && path.is_empty() {
                let inputs = graph.unavoidable().loaded_bits as f64 / 8.0;
                let evidence = || format!("value.bytes is {bytes}, but the inputs take {inputs}");
                self.at_most(Flaw::Bytes, inputs, bytes, evidence);
            }
            let is_uniform = graph.bits.iter().all(|&bits| f64::from(bits) == 8.0 * word);
            if is_uniform && !self.model().is_in_bytes {
                let evidence =
                    || format!("{path}value.bytes is {bytes} for {loads} words of {word}");
                self.at_most(Flaw::Bytes, bytes, loads * word, evidence);
            }
            if let Some(traffic) = value.traffic.as_ref().map(|it| it.at_least) {
                let evidence =
                    || format!("{path}value.bytes is {bytes}, and the traffic {traffic}");
                self.at_most(Flaw::Bytes, bytes, traffic, evidence);
            }
        }
    }

    /// The upper ends, each against the order of the very code that it is about.
    pub(super) fn most_traffic(&mut self, path: &str, schedules: Schedules, said: Statement) {
        for value in said.1.values() {
            let Some(traffic) = &value.traffic else {
                continue;
            };
            let room = self.model().room(value.cache_words, said.0.word_bytes);
            for (field, claimed, graph) in [
                ("as_written", traffic.as_written, Some(schedules.as_written)),
                ("tiled", traffic.tiled, schedules.tiled),
            ] {
                let Some(claimed) = claimed else { continue };
                let claim = format!("at {room}, {path}traffic.{field} is {claimed}");
                let evidence = || format!("{claim}, and the lower bound {}", traffic.at_least);
                self.at_most(Flaw::UpperBelowLower, traffic.at_least, claimed, evidence);
                let played = graph.and_then(|graph| graph.game_as_written(room));
                let least = graph.and_then(|graph| least_in_order(graph, room));
                if let Some((played, least)) = played.zip(least) {
                    let played = played.cost.moved_bits as f64 / 8.0;
                    // It may also evict the widest values where the narrowest would do.
                    let widths = graph.map_or(1, |it| it.widest().div_ceil(it.narrowest()));
                    let slack = POLICY_SLACK * f64::from(widths);
                    let needed = (least.moved_bits as f64 / 8.0).max(played / slack);
                    let evidence = || format!("{claim}, but that order moves {played} bytes");
                    self.at_most(Flaw::TrafficBelowGame, needed, claimed, evidence);
                }
            }
        }
    }
}

/// Each lower end with its flaw and field, and the like figure of a game.
fn figures(value: &Value, cost: Cost) -> impl Iterator<Item = (Flaw, &'static str, f64, f64)> {
    let bytes = |bits: u64| bits.div_ceil(8) as f64;
    let traffic = value.traffic.as_ref().map(|it| it.at_least);
    let all = [
        (
            Flaw::BoundAboveGame,
            "loads",
            Some(value.loads),
            cost.loads as f64,
        ),
        (
            Flaw::BytesAboveGame,
            "bytes",
            Some(value.bytes),
            bytes(cost.loaded_bits),
        ),
        (
            Flaw::StoresAboveGame,
            "stores",
            value.stores,
            cost.stores as f64,
        ),
        (
            Flaw::TrafficAboveGame,
            "traffic.at_least",
            traffic,
            bytes(cost.moved_bits),
        ),
    ];
    (all.into_iter())
        .filter_map(|(flaw, field, claimed, played)| Some((flaw, field, claimed?, played)))
}
