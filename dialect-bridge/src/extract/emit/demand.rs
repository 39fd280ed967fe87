//! Where a value with a statement of its own is really used.
//!
//! Its users may stand in loops that are empty or in branches that are not taken, and a value that
//! nothing uses is no vertex. A loop is known to reach a user if its first or last iteration does.

use std::collections::HashMap;

use itertools::Itertools;

use super::plan::{Plan, Use};
use crate::extract::index::{Poly, Range, Test};
use crate::extract::trace::{Lane, ScopeId, ScopeKind, StepId, Trace};

/// How many ways to reach a user are kept for one value.
const MAX_WAYS: usize = 8;

/// Conditions that together imply that a value is used.
type Way = Vec<Test>;

/// For each value that may go unused, a condition under which it is used for certain.
pub fn conditions(trace: &mut Trace, plan: &Plan) -> HashMap<StepId, Test> {
    let mut ways = HashMap::<StepId, Vec<Way>>::new();
    for (&value, uses) in plan.separate_uses().rev() {
        let mut found = Vec::new();
        for used in uses {
            let guard = trace[used.statement]
                .action
                .cell()
                .into_iter()
                .flat_map(|cell| &cell.guard);
            let always = vec![guard.cloned().map(Test::NonNegative).collect()];
            let of_user = ways.get(&used.statement).cloned().unwrap_or(always);
            found.extend(through(trace, used, of_user));
            found = pruned(found);
            if found.iter().any(Vec::is_empty) {
                break;
            }
        }
        if !found.iter().any(Vec::is_empty) && !trace.proves(any(&found), trace[value].scope) {
            for &write in trace.joins.get(&value).into_iter().flatten() {
                ways.insert(write, found.clone());
            }
            ways.insert(value, found);
        }
    }
    ways.into_iter()
        .map(|(value, ways)| (value, any(&ways)))
        .collect()
}

fn any(ways: &[Way]) -> Test {
    match ways {
        [] => Test::NonNegative(Poly::one().negated()),
        [way] => Test::All(way.clone()),
        _ => Test::All(
            ways.iter()
                .map(|way| Test::All(way.clone()).not())
                .collect(),
        )
        .not(),
    }
}

/// From the ways in which a statement runs to those in which it uses its operand.
fn through(trace: &mut Trace, used: &Use, mut ways: Vec<Way>) -> Vec<Way> {
    let (value, user) = (&trace[used.operand.step], &trace[used.statement]);
    if !trace.is_whole(&used.operand, user) {
        let has_lanes = |test: &Test| test.polys().iter().any(|poly| trace.atoms.has_lanes(poly));
        ways.retain(|way| !way.iter().any(has_lanes));
    }
    let (shape, outer) = (value.shape.clone(), value.scope);
    let between = trace.enclosing(user.scope).map(|(id, _)| id);
    let between = between.take_while(|&id| id != outer).collect_vec();
    for (lane, own) in used.operand.lanes.iter().zip(trace.atoms.lanes(&shape)) {
        let Lane::At(position) = lane else {
            continue;
        };
        if !sweeps(trace, position, trace.atoms.range(&own), &between) {
            let Some(gap) = own.minus(position) else {
                return Vec::new();
            };
            ways.iter_mut()
                .for_each(|way| way.push(Test::Zero(gap.clone())));
        }
    }
    for scope in between {
        ways = pruned(
            ways.iter()
                .flat_map(|way| out_of(trace, scope, way))
                .collect(),
        );
    }
    ways
}

/// Whether `position` is the iterator of the innermost loops, and goes through all of `lanes`.
fn sweeps(trace: &Trace, position: &Poly, lanes: Range, scopes: &[ScopeId]) -> bool {
    let mut boxes = scopes.iter().map_while(|&scope| match &trace[scope].kind {
        ScopeKind::Loop {
            iterator,
            variable: None,
            ..
        } => Some(iterator),
        _ => None,
    });
    trace.atoms.range(position) == lanes && boxes.contains(position)
}

/// Ways to get into `scope` and then take `way`.
fn out_of(trace: &mut Trace, scope: ScopeId, way: &Way) -> Vec<Way> {
    let with = |test: Test| [way.clone(), vec![test]].concat();
    let (iterator, bounds) = match &trace[scope].kind {
        ScopeKind::Loop {
            iterator, bounds, ..
        } => (iterator.clone(), bounds.clone()),
        ScopeKind::Then(test) => return vec![with(test.clone())],
        ScopeKind::Else { then } => match &trace[*then].kind {
            ScopeKind::Then(test) => return vec![with(test.clone().not())],
            _ => return Vec::new(),
        },
        _ => return Vec::new(),
    };
    let last = bounds.upper.offset(-1);
    let Some(span) = last.as_ref().and_then(|last| last.minus(&bounds.lower)) else {
        return Vec::new();
    };
    let (way, atoms) = (with(Test::NonNegative(span)), &mut trace.atoms);
    let at = |value: Poly| {
        let mut tests = Vec::new();
        for test in &way {
            match atoms.substitute_in(test, &iterator, &value)? {
                Test::NonNegative(poly) if atoms.range(&poly).is_negative() => return None,
                Test::NonNegative(poly) if atoms.range(&poly).is_non_negative() => {}
                test if tests.contains(&test) => {}
                test => tests.push(test),
            }
        }
        atoms.checked(Test::All(tests.clone())).map(|_| tests)
    };
    [Some(bounds.lower), last.filter(|_| bounds.step == 1)]
        .into_iter()
        .flatten()
        .filter_map(at)
        .collect()
}

/// The shortest few, each once.
fn pruned(ways: Vec<Way>) -> Vec<Way> {
    ways.into_iter()
        .unique()
        .sorted_by_key(Vec::len)
        .take(MAX_WAYS)
        .collect()
}
