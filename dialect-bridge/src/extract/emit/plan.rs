//! Decides which values are vertices of their own, and which loads need a register.

use std::collections::{BTreeMap, HashMap};

use crate::extract::index::{Atom, Poly};
use crate::extract::trace::{Action, Cell, Lane, Operand, ScopeKind, StepId, Trace, TraceStep};
use crate::extract::tuning::MAX_WRITES_CHECKED;

/// What becomes of the value of a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Dead,
    /// It is part of the expression of the statement at this step.
    Part(StepId),
    /// It is a statement of its own. For an exact load: it is loaded into a register.
    Own,
    /// It is computed once for many instances of a single statement, and not stored.
    Hoisted,
    /// An exact load that each statement makes for itself.
    Inlined,
}

/// The statements that use a value. A hoisted value counts as part of the statement that uses it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Users {
    None,
    One(StepId),
    Several,
}

/// A certain use of a value by a statement.
pub struct Use {
    pub statement: StepId,
    pub operand: Operand,
}

pub struct Plan {
    uses: BTreeMap<StepId, Vec<Use>>,
    fates: Vec<Fate>,
    /// For the read that takes the result of a branch, the fate that it would have if it computed it.
    results: HashMap<StepId, Fate>,
    must_be_used: Vec<bool>,
    users: Vec<Users>,
}

impl Plan {
    /// Users come after what they use, so one pass backwards settles every fate.
    pub fn new(trace: &Trace) -> Self {
        let is_write = |step: &TraceStep| matches!(step.action, Action::Write { .. });
        let mut plan = Self {
            uses: BTreeMap::new(),
            fates: vec![Fate::Dead; trace.steps.len()],
            results: HashMap::new(),
            must_be_used: trace.steps.iter().map(is_write).collect(),
            users: vec![Users::None; trace.steps.len()],
        };
        let writes = Writes::new(trace);
        for (at, step) in trace.steps.iter().enumerate().rev() {
            for &write in trace.joins.get(&StepId(at)).into_iter().flatten() {
                plan.inherit(write, StepId(at));
            }
            let (statement, is_certain) = match (&step.action, plan.fates[at]) {
                (Action::Write { .. }, _) => (StepId(at), plan.must_be_used[at]),
                (Action::Use { is_certain, .. }, _) => (StepId(at), *is_certain),
                (_, Fate::Part(statement)) => (statement, plan.must_be_used[at]),
                (_, Fate::Own | Fate::Hoisted) => (StepId(at), plan.must_be_used[at]),
                _ => continue,
            };
            let is_certain = is_certain && trace[step.scope].is_certain;
            for operand in step.action.must_use() {
                plan.add_use(&writes, step, operand, statement, is_certain);
            }
            if let Action::Compute { may_use, .. } = &step.action {
                for operand in may_use {
                    plan.add_use(&writes, step, operand, statement, false);
                }
            }
        }
        plan
    }

    pub fn fate(&self, step: StepId) -> Fate {
        self.fates[step.0]
    }

    /// Whether a statement that is certain needs the value. Every write is needed, unless it yields
    /// a result that is not.
    pub fn must_be_used(&self, step: StepId) -> bool {
        self.must_be_used[step.0]
    }

    /// The uses of each value that has a vertex of its own or comes out of a branch, in program order
    /// of the values.
    pub fn separate_uses(&self) -> impl DoubleEndedIterator<Item = (&StepId, &Vec<Use>)> {
        self.uses.iter().filter(|(value, _)| {
            matches!(self.fate(**value), Fate::Own | Fate::Hoisted)
                || self.results.contains_key(value)
        })
    }

    /// A yield neither stores nor carries its value, so that is needed only if the branch's `result`
    /// is, and is hoisted if the result is.
    fn inherit(&mut self, write: StepId, result: StepId) {
        self.must_be_used[write.0] = self.must_be_used[result.0];
        if self.results.get(&result) == Some(&Fate::Hoisted) {
            self.fates[write.0] = Fate::Hoisted;
            self.users[write.0] = self.users[result.0];
        }
    }

    fn add_use(
        &mut self,
        writes: &Writes,
        user: &TraceStep,
        operand: &Operand,
        statement: StepId,
        is_certain: bool,
    ) {
        let is_in_hoisted = self.fates[statement.0] == Fate::Hoisted;
        let whole_statement = match is_in_hoisted {
            true => self.users[statement.0],
            false => Users::One(statement),
        };
        let (trace, mut fate) = (writes.trace, &mut self.fates[operand.step.0]);
        let (used, is_result) = (
            &trace[operand.step],
            trace.joins.contains_key(&operand.step),
        );
        self.must_be_used[operand.step.0] |= is_certain;
        if let Action::Read(cell) = &used.action
            && cell.is_exact()
        {
            let is_held = *fate == Fate::Own
                || (is_certain && !writes.allow_inlining(cell, operand, statement));
            *fate = if is_held { Fate::Own } else { Fate::Inlined };
            if !is_result {
                return;
            }
            fate = self.results.entry(operand.step).or_insert(Fate::Dead);
        }
        if is_certain {
            let uses = self.uses.entry(operand.step).or_default();
            uses.push(Use {
                statement,
                operand: operand.clone(),
            });
        }
        // A gathered value that is only passed on stays what it was: some cell, not a new value.
        let is_renamed = !is_result
            && matches!(
                (&used.action, &user.action),
                (Action::Read(_), Action::Write { forwards: true, .. })
            );
        let users = &mut self.users[operand.step.0];
        let is_alone = [Users::None, whole_statement].contains(users);
        *users = if is_alone {
            whole_statement
        } else {
            Users::Several
        };
        // Where a branch stands between them, each piece of a hoisted value is hoisted by itself.
        let is_written = matches!(user.action, Action::Write { .. });
        let is_piece = is_in_hoisted && (is_result || is_written);
        let is_part = !is_renamed
            && !is_piece
            && trace.is_whole(operand, user)
            && trace[used.scope].innermost_loop == trace[user.scope].innermost_loop
            && [Fate::Dead, Fate::Part(statement)].contains(fate);
        let is_hoisted = is_alone
            && (is_result || matches!(used.action, Action::Compute { .. }))
            && (is_piece || !is_written)
            && (*fate == Fate::Hoisted
                || is_reused(trace, operand, user)
                || whole_statement != Users::One(statement));
        *fate = match (is_part, is_hoisted) {
            (true, _) => Fate::Part(statement),
            (false, true) => Fate::Hoisted,
            (false, false) => Fate::Own,
        };
    }
}

/// Whether `user` has more loops and axes than it takes to go through the lanes of `operand` once.
fn is_reused(trace: &Trace, operand: &Operand, user: &TraceStep) -> bool {
    let used = &trace[operand.step];
    let moves = |(lane, &extent): (&Lane, &i64)| match lane {
        Lane::Axis(_) => extent != 1,
        Lane::At(position) => trace.atoms.varies(position),
    };
    let moving = operand
        .lanes
        .iter()
        .zip(&used.shape)
        .filter(|&pair| moves(pair))
        .count();
    let axes = user.shape.iter().filter(|&&extent| extent != 1).count();
    trace[user.scope].depth + axes > trace[used.scope].depth + moving
}

/// The steps that may write each buffer, in order.
struct Writes<'a> {
    trace: &'a Trace,
    steps: Vec<Vec<usize>>,
}

impl<'a> Writes<'a> {
    fn new(trace: &'a Trace) -> Self {
        let mut steps = vec![Vec::new(); trace.storage.len()];
        for (at, step) in trace.steps.iter().enumerate() {
            match &step.action {
                Action::Write { cell, .. } => steps[cell.storage.0].push(at),
                Action::Clobber(reach) => {
                    reach.may_write.iter().for_each(|id| steps[id.0].push(at))
                }
                _ => {}
            }
        }
        Self { trace, steps }
    }

    /// Whether `statement` finds in `cell` what the load `operand` found there.
    fn allow_inlining(&self, cell: &Cell, operand: &Operand, statement: StepId) -> bool {
        let user = &self.trace[statement];
        let target = match &user.action {
            Action::Write { cell, .. } => Some(cell),
            _ => None,
        };
        let same_lanes = target.filter(|_| self.trace.is_whole(operand, user));
        let is_guarded_alike =
            cell.guard.is_empty() || same_lanes.is_some_and(|target| target.guard == cell.guard);
        // The lanes of a statement run one after another, so an earlier one must not write what a
        // later one reads.
        let lanes_are_independent = target.is_none_or(|target| {
            user.shape.is_empty()
                || self.are_apart(cell, target)
                || (same_lanes.is_some()
                    && cell.subscripts == target.subscripts
                    && self.separates_lanes(target, &user.shape))
        });
        is_guarded_alike
            && lanes_are_independent
            && self.is_undisturbed(cell, operand.step, statement)
    }

    /// Whether nothing can write `cell` between the load and the statement. That takes in all of a loop
    /// that is around the statement only, but not the other side of a branch.
    fn is_undisturbed(&self, cell: &Cell, load: StepId, statement: StepId) -> bool {
        let trace = self.trace;
        let (mut end, mut not_taken) = (statement.0, Vec::new());
        let between = trace
            .enclosing(trace[statement].scope)
            .take_while(|&(id, _)| id != trace[load].scope);
        for (_, scope) in between {
            match scope.kind {
                ScopeKind::Loop { .. } | ScopeKind::MayRepeat => {
                    (end, not_taken) = (scope.end, Vec::new())
                }
                ScopeKind::Else { then } => not_taken.push(trace[then].start..trace[then].end),
                _ => {}
            }
        }
        let all = &self.steps[cell.storage.0];
        let writes =
            &all[all.partition_point(|&at| at < load.0)..all.partition_point(|&at| at < end)];
        let is_harmless = |at: &usize| {
            not_taken.iter().any(|side| side.contains(at))
                || trace.steps[*at]
                    .action
                    .cell()
                    .is_some_and(|other| self.are_apart(cell, other))
        };
        writes.len() <= MAX_WRITES_CHECKED && writes.iter().all(is_harmless)
    }

    /// Whether two accesses touch different cells, within one iteration of the loops around both.
    fn are_apart(&self, a: &Cell, b: &Cell) -> bool {
        let atoms = &self.trace.atoms;
        let differ = |pair: (&Option<Poly>, &Option<Poly>)| match pair {
            (Some(a), Some(b)) if a != b && !atoms.has_lanes(a) && !atoms.has_lanes(b) => a
                .minus(b)
                .is_some_and(|gap| atoms.range(&gap).excludes_zero()),
            _ => false,
        };
        a.storage != b.storage || a.subscripts.iter().zip(&b.subscripts).any(differ)
    }

    /// Whether each lane has a cell of its own, because each axis has a subscript to itself.
    fn separates_lanes(&self, cell: &Cell, shape: &[i64]) -> bool {
        let atoms = &self.trace.atoms;
        let follows = |subscript: &Poly, lane: &Atom| {
            let with_lanes = subscript
                .atoms()
                .filter(|&atom| atoms.has_lanes(&Poly::atom(atom)));
            with_lanes.map(|atom| &atoms[atom].atom).eq([lane])
        };
        shape.iter().enumerate().all(|(axis, &extent)| {
            let lane = Atom::Lane { axis, extent };
            extent == 1
                || cell
                    .subscripts
                    .iter()
                    .flatten()
                    .any(|subscript| follows(subscript, &lane))
        })
    }
}
