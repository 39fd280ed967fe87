//! Finds the statements that are sums, and whether the IR leaves their order free.
//!
//! Taking too much for a sum only weakens a bound, so every doubt resolves that way.

use std::collections::{HashMap, HashSet};

use iolb_poly::sums::{Sum, Summand, SummandKind};
use itertools::Itertools;

use super::plan::{Fate, Plan};
use crate::extract::ir::{AffineExpr, Function, Op};
use crate::extract::reader::is_conversion;
use crate::extract::trace::{Action, StepId, StorageId, Trace};

pub struct Sums<'a> {
    function: &'a Function<'a>,
    trace: &'a Trace,
    plan: &'a Plan,
    /// In the operations that are reductions by definition: from each read of the running value to
    /// the write that replaces it.
    running: HashMap<StepId, StepId>,
    /// The buffers into which code that is not followed may add.
    doubtful: HashSet<StorageId>,
}

/// What lies between a statement's result and a part of its expression.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Path {
    /// Only conversions, selections and this operator, perhaps with a licence to reassociate.
    Summand(Option<&'static str>, bool),
    Other,
}

impl<'a> Sums<'a> {
    pub fn new(function: &'a Function<'a>, trace: &'a Trace, plan: &'a Plan) -> Self {
        let (mut running, mut doubtful) = (HashMap::new(), HashSet::new());
        let yields: HashSet<_> = (function.ops.iter())
            .filter(|op| op.name == "affine.parallel" || is_linalg_reduction(function, op))
            .filter_map(|op| Some(function.terminator(op.block(0)?)?.id))
            .collect();
        let mut reads = HashMap::<_, Vec<StepId>>::new();
        for (at, step) in trace.steps.iter().enumerate() {
            let Some(cell) = step.action.cell() else {
                continue;
            };
            let place = (step.scope, cell.storage, &cell.subscripts);
            if matches!(step.action, Action::Read(_)) {
                reads.entry(place).or_default().push(StepId(at));
                continue;
            }
            if !cell.is_exact() || !trace[step.scope].is_certain {
                doubtful.insert(cell.storage);
            }
            let earlier = reads.remove(&place).unwrap_or_default();
            if yields.contains(&step.op) || is_reduction(&function[step.op]) {
                running.extend(earlier.into_iter().map(|read| (read, StepId(at))));
            }
        }
        Self {
            function,
            trace,
            plan,
            running,
            doubtful,
        }
    }

    /// What the statement at `root` combines, if it is a sum. `reads` has the step behind each
    /// read, after its position.
    pub fn of(&self, root: StepId, reads: &[(usize, StepId)]) -> Option<Sum> {
        let paths = self.paths(root);
        let operators = paths.values().flatten().filter_map(|path| match *path {
            Path::Summand(operator, _) => operator,
            Path::Other => None,
        });
        let operators = operators.unique().collect_vec();
        let mut sum = Sum {
            operator: operators.iter().copied().exactly_one().ok(),
            ..Sum::default()
        };
        for (position, steps) in reads.iter().copied().into_group_map() {
            let defined = steps.iter().find_map(|step| self.running.get(step));
            let summand = match defined {
                Some(&write) => Some(Summand {
                    kind: match write == root {
                        true => SummandKind::Accumulator,
                        false => SummandKind::Untraced,
                    },
                    is_free: true,
                }),
                None if operators.is_empty() => None,
                None => {
                    let all = steps.iter().filter_map(|step| paths.get(step)).flatten();
                    self.summand(root, steps[0], all)
                }
            };
            sum.summands.extend(summand.map(|it| (position, it)));
        }
        (!sum.summands.is_empty()).then_some(sum)
    }

    fn summand<'p>(
        &self,
        root: StepId,
        read: StepId,
        mut paths: impl Iterator<Item = &'p Path>,
    ) -> Option<Summand> {
        let is_free = paths.try_fold(false, |is_free, path| match *path {
            Path::Summand(_, may_reassociate) => Some(is_free || may_reassociate),
            Path::Other => None,
        })?;
        let [written, read] = [root, read].map(|step| self.trace[step].action.cell());
        let kind = match written.filter(|_| written == read) {
            Some(cell) if self.doubtful.contains(&cell.storage) => SummandKind::Untraced,
            Some(_) => SummandKind::Accumulator,
            None => SummandKind::Term,
        };
        Some(Summand { kind, is_free })
    }

    /// The ways from the statement at `root` to each step of its expression.
    fn paths(&self, root: StepId) -> HashMap<StepId, HashSet<Path>> {
        let mut paths = HashMap::<_, HashSet<_>>::new();
        let mut pending = vec![(root, Path::Summand(None, false))];
        while let Some((id, path)) = pending.pop() {
            let is_inside = id == root || matches!(self.plan.fate(id), Fate::Part(_));
            if !paths.entry(id).or_default().insert(path) || !is_inside {
                continue;
            }
            let step = &self.trace[id];
            let operands = step.action.must_use();
            for (at, operand) in operands.iter().enumerate() {
                let onward = match step.action {
                    Action::Compute { .. } => {
                        path.through(&self.function[step.op], at + 1 == operands.len())
                    }
                    Action::Write { .. } => path,
                    _ => Path::Other,
                };
                pending.push((operand.step, onward));
            }
        }
        paths
    }
}

impl Path {
    /// The path to an operand of `op`, which may be the last that is data.
    fn through(self, op: &Op, is_last: bool) -> Self {
        let Self::Summand(so_far, may_reassociate) = self else {
            return self;
        };
        let operator = match (op.mnemonic(), so_far) {
            ("if", Some(_)) => return self,
            _ if is_conversion(op) => return self,
            (name, _) => operator(name, is_last),
        };
        match operator.is_some() && so_far.is_none_or(|known| Some(known) == operator) {
            true => Self::Summand(operator, may_reassociate || op.may_reassociate()),
            false => Self::Other,
        }
    }
}

/// The associative and commutative operation that an operand undergoes. A comparison or a branch
/// stands for the minimum or maximum that it may spell.
fn operator(mnemonic: &str, is_last: bool) -> Option<&'static str> {
    let name = mnemonic.trim_start_matches("intr.");
    Some(match name {
        "fma" | "fmuladd" | "outerproduct" | "contract" => return is_last.then_some("add"),
        "addf" | "addi" | "add" | "fadd" | "subf" | "subi" | "sub" | "fsub" => "add",
        "reduction" | "multi_reduction" => "add",
        "mulf" | "muli" | "mul" | "fmul" => "mul",
        "andi" | "and" => "and",
        "ori" | "or" => "or",
        "xori" | "xor" => "xor",
        _ if ["max", "min", "cmp"].iter().any(|part| name.contains(part)) => "extremum",
        "if" => "extremum",
        _ => return None,
    })
}

/// Whether some loop of a structured operation is no subscript of an output.
fn is_linalg_reduction(function: &Function, op: &Op) -> bool {
    let outputs = || {
        let count = function.terminator(op.block(0)?)?.operands.len();
        Some(op.indexing_maps()?.into_iter().rev().take(count))
    };
    let mut outputs = op
        .is_structured()
        .then(outputs)
        .flatten()
        .into_iter()
        .flatten();
    outputs.any(|map| {
        let is_loop = |expr: &AffineExpr, at| matches!(*expr, AffineExpr::Input(it) if it == at);
        (0..map.inputs).any(|at| !map.results.iter().any(|expr| is_loop(expr, at)))
    })
}

fn is_reduction(op: &Op) -> bool {
    matches!(
        op.name,
        "scf.reduce.return" | "vector.reduction" | "vector.multi_reduction" | "vector.contract"
    )
}
