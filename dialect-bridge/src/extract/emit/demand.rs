//! Where a value with a statement of its own is really used.
//!
//! Its users may stand in loops that are empty or in branches that are not taken, and a value that
//! nothing uses is no vertex. A loop reaches a user if one of a few iterations does, as in Cooper's
//! elimination of quantifiers. isl then checks that no use was missed.

use std::collections::HashMap;

use itertools::Itertools;

use super::plan::{Plan, Use};
use crate::extract::index::{Atoms, Poly, Range, Test};
use crate::extract::notes::Loss;
use crate::extract::trace::{Bounds, Lane, ScopeId, ScopeKind, StepId, Trace};
use crate::extract::tuning::{FIRST_ITERATIONS, MAX_WAYS};

/// Conditions that together imply that a value is used.
type Way = Vec<Test>;

/// The iterations at which a loop is asked whether it reaches a user.
#[derive(Clone, Copy, PartialEq)]
enum Trials {
    Ends,
    /// Also the first few, and those at which a condition changes.
    Turns,
}

/// For each value that may go unused, a condition under which it is used for certain. Where it may
/// also be used otherwise, the trace gets a loss.
pub fn conditions(trace: &mut Trace, plan: &Plan) -> HashMap<StepId, Test> {
    let mut ways = HashMap::<StepId, Vec<Way>>::new();
    for (&value, uses) in plan.separate_uses().rev() {
        let of_user = |used: &Use| {
            let cell = trace[used.statement].action.cell();
            let guard = cell.into_iter().flat_map(|cell| &cell.guard);
            let always = || vec![guard.cloned().map(Test::NonNegative).collect()];
            ways.get(&used.statement).cloned().unwrap_or_else(always)
        };
        let users = uses.iter().map(|used| (used, of_user(used))).collect_vec();
        if let Some(found) = demand(trace, value, &users) {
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

/// The ways in which `value` is used, given those in which its users run. `None` if it always is.
fn demand(trace: &mut Trace, value: StepId, users: &[(&Use, Vec<Way>)]) -> Option<Vec<Way>> {
    let mut at_ends = None;
    for trials in [Trials::Ends, Trials::Turns] {
        let mut found = Vec::new();
        for (used, ways) in users {
            found.extend(through(trace, used, ways.clone(), trials));
            found = pruned(trace, found, trace[value].scope, trials);
            if found.iter().any(Vec::is_empty) {
                return None;
            }
        }
        if trace.proves(any(&found), trace[value].scope) {
            return None;
        }
        let is_covered = |(used, ways): &(&Use, Vec<Way>)| covers(trace, &found, used, ways);
        if users.iter().map(is_covered).all(|is| is == Some(true)) {
            return Some(found);
        }
        at_ends.get_or_insert(found);
    }
    trace.losses.push((trace[value].op, Loss::UnknownUse));
    at_ends
}

/// Whether one of `found` holds for the lane that is used, whenever the user runs by one of `ways`.
fn covers(trace: &mut Trace, found: &[Way], used: &Use, ways: &[Way]) -> Option<bool> {
    let (value, user) = (&trace[used.operand.step], &trace[used.statement]);
    let (of_value, of_user, scope) = (value.shape.clone(), user.shape.clone(), user.scope);
    // The user's lanes move to axes that the value does not have.
    let atoms = &mut trace.atoms;
    let moved = atoms.lanes(&[&of_value[..], &of_user, &of_user].concat());
    let moved = &moved[of_value.len() + of_user.len()..];
    let mut runs = any(ways);
    for (lane, moved) in atoms.lanes(&of_user).iter().zip(moved) {
        runs = atoms.substitute_in(&runs, lane, moved)?;
    }
    let mut missed = vec![runs, any(found).not()];
    for (lane, own) in used.operand.lanes.iter().zip(atoms.lanes(&of_value)) {
        missed.push(Test::Zero(own.minus(match lane {
            Lane::Axis(axis) => moved.get(*axis)?,
            Lane::At(position) => position,
        })?));
    }
    Some(trace.proves(Test::All(missed).not(), scope))
}

fn any(ways: &[Way]) -> Test {
    match ways {
        [] => Test::NonNegative(Poly::one().negated()),
        [way] => Test::All(way.clone()),
        _ => Test::All(ways.iter().cloned().map(Test::All).map(Test::not).collect()).not(),
    }
}

/// From the ways in which a statement runs to those in which it uses its operand.
fn through(trace: &mut Trace, used: &Use, mut ways: Vec<Way>, trials: Trials) -> Vec<Way> {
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
        let outside = ways
            .iter()
            .flat_map(|way| out_of(trace, scope, way, trials))
            .collect();
        ways = pruned(trace, outside, trace[scope].parent.unwrap_or(outer), trials);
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
fn out_of(trace: &mut Trace, scope: ScopeId, way: &Way, trials: Trials) -> Vec<Way> {
    let with = |test: Test| [way.clone(), vec![test]].concat();
    let (iterator, bounds) = match &trace[scope].kind {
        ScopeKind::Loop {
            iterator, bounds, ..
        } => (iterator.clone(), bounds.clone()),
        _ => return Vec::from_iter(trace.condition(scope).map(with)),
    };
    let with_span = |last: Poly| Some((last.minus(&bounds.lower)?, last));
    let Some((span, last)) = bounds.upper.offset(-1).and_then(with_span) else {
        return Vec::new();
    };
    let atoms = &mut trace.atoms;
    let mut found = Vec::new();
    if trials == Trials::Turns {
        for turn in turns(atoms, way, &iterator, &bounds) {
            let margins = [turn.minus(&bounds.lower), last.minus(&turn)];
            if let [Some(after), Some(before)] = margins.map(|margin| margin.map(Test::NonNegative))
            {
                found.extend(at(
                    atoms,
                    &[&way[..], &[after, before]].concat(),
                    &iterator,
                    &turn,
                ));
            }
        }
    }
    let runs = with(Test::NonNegative(span));
    let ends = std::iter::once(&bounds.lower).chain((bounds.step == 1).then_some(&last));
    found.extend(ends.filter_map(|end| at(atoms, &runs, &iterator, end)));
    found
}

/// `way` in one iteration, unless it plainly fails there.
fn at(atoms: &mut Atoms, way: &[Test], iterator: &Poly, value: &Poly) -> Option<Way> {
    let mut tests = Vec::new();
    for test in way {
        match atoms.substitute_in(test, iterator, value)? {
            Test::NonNegative(poly) if atoms.range(&poly).is_negative() => return None,
            Test::NonNegative(poly) if atoms.range(&poly).is_non_negative() => {}
            test if tests.contains(&test) => {}
            test => tests.push(test),
        }
    }
    atoms.checked(Test::All(tests.clone())).map(|_| tests)
}

/// Values at which `way` may hold for the first time. Each is on the loop's step, but may be outside
/// its bounds.
fn turns(atoms: &mut Atoms, way: &Way, iterator: &Poly, bounds: &Bounds) -> Vec<Poly> {
    let mut root = |poly: &Poly| {
        let start = atoms.substitute(poly, iterator, &bounds.lower)?;
        let next = atoms.substitute(poly, iterator, &bounds.lower.offset(bounds.step)?)?;
        let slope = next.minus(&start)?.as_constant()?;
        let distance = start.scaled(-slope.signum())?;
        Some(atoms.div_mod(&distance, slope.checked_abs()?)?.0)
    };
    let roots = way.iter().flat_map(Test::polys).filter_map(&mut root);
    (roots.flat_map(|root| [root.offset(1), Some(root)]))
        .chain((1..FIRST_ITERATIONS).map(Poly::constant))
        .filter_map(|iteration| iteration?.scaled(bounds.step)?.plus(&bounds.lower))
        .unique()
        .collect()
}

/// The shortest few, each once. Many turns fail or repeat others, so those are kept if they add a case.
fn pruned(trace: &Trace, mut ways: Vec<Way>, scope: ScopeId, trials: Trials) -> Vec<Way> {
    if trials == Trials::Ends {
        ways.sort_by_key(Vec::len);
    }
    let mut kept = Vec::new();
    for way in ways.into_iter().unique() {
        let adds_nothing = || {
            let new_cases = Test::All(vec![Test::All(way.clone()), any(&kept).not()]);
            trace.proves(new_cases.not(), scope)
        };
        if kept.len() < MAX_WAYS && (trials == Trials::Ends || !adds_nothing()) {
            kept.push(way);
        }
    }
    kept
}
