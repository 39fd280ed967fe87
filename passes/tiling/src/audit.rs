//! Checks that generated code runs each instance of a nest exactly once.
//!
//! The generator cannot be taken at its word. In isl 0.27, `detect_mod` compares the width of a
//! range with the wrong factor, and so drops instances from a tile that has a condition such as
//! `(j - n floordiv 4) mod 2 == 0`.

use iolb_poly::isl::{Code, Error, Map, Result, Set, attempt};
use iolb_poly::model::{Condition, Expr};

use crate::constraints::{System, TOO_COMPLEX};
use crate::expr::{excess, extrema_outside};
use crate::nest::{BlockId, Nest};

const UNFAITHFUL: Error = Error::Unsupported("the generated loops do not run each iteration once");

/// The isl operations for a nest whose bounds and conditions divide, and for any other.
const BUDGET_WITH_DIVISIONS: u64 = 300_000;
const BUDGET_WITHOUT: u64 = 100_000;

/// Checks that, for all sizes, `code` runs each instance of the storing blocks once, and nothing
/// else. Where that is too hard to decide, as with three levels of tiles over a triangle, only a
/// nest without steps, `mod` and divisions passes.
pub(crate) fn runs_each_instance_once(nest: &Nest, code: &[Code]) -> Result<()> {
    let storing = nest.storing_blocks();
    let instances = |block: BlockId| {
        let depth = nest[block].loops.len();
        match storing.contains(&block) {
            true => (System::universe(depth).and(&nest.domain(block, 0))?).to_set(depth),
            false => Set::empty(depth),
        }
    };
    let pending: Vec<Set> = nest.block_ids().map(instances).collect::<Result<_>>()?;
    let divides = pending.iter().any(|set| set.most_locals() != Ok(0));
    let budget = match divides {
        true => BUDGET_WITH_DIVISIONS,
        false => BUDGET_WITHOUT,
    };
    let mut audit = Audit {
        pending,
        context: Vec::new(),
    };
    let verdict = attempt(budget, || {
        audit.code(code, 0)?;
        (audit.pending.iter()).try_for_each(|left_out| require(left_out.is_empty()?))
    });
    verdict.or_else(|error| match divides || error == UNFAITHFUL {
        true => Err(error),
        false => Ok(()),
    })
}

struct Audit {
    /// For each block, the instances that no code has run so far.
    pending: Vec<Set>,
    /// What holds of the generated iterators at the current place.
    context: Vec<Condition>,
}

impl Audit {
    fn code(&mut self, code: &[Code], depth: usize) -> Result<()> {
        code.iter().try_for_each(|item| match item {
            Code::Loop {
                lower,
                upper,
                step,
                body,
            } => self.under(iterations(depth, lower, upper, *step)?, body, depth + 1),
            Code::Branch {
                condition,
                then_body,
                else_body,
            } => {
                self.under(condition.clone(), then_body, depth)?;
                let otherwise = Condition::Not(Box::new(condition.clone()));
                self.under(otherwise, else_body, depth)
            }
            Code::Instance { index, point } => self.instance(*index, point, depth),
        })
    }

    fn under(&mut self, condition: Condition, code: &[Code], depth: usize) -> Result<()> {
        self.context.push(condition);
        self.code(code, depth)?;
        self.context.pop();
        Ok(())
    }

    fn instance(&mut self, block: usize, point: &[Expr], depth: usize) -> Result<()> {
        let dims = depth + point.len();
        let coordinates = (point.iter().zip(depth..))
            .map(|(value, axis)| Condition::Zero(excess(Expr::Iterator(axis), value.clone(), 0)));
        let graph = (self.context.iter().cloned().chain(coordinates))
            .try_fold(System::universe(dims), |graph, part| graph.and(&part))?;
        let runs = Map::from_pairs(&graph.to_set(dims)?.coalesce()?, depth)?;
        let (run, pending) = (runs.range()?, &mut self.pending[block]);
        require(runs.is_injective()? && run.is_subset(pending)?)?;
        *pending = pending.subtract(&run)?.coalesce()?;
        Ok(())
    }
}

/// The values of the iterator at `depth`. Steps count from the greatest of the lower bounds.
fn iterations(depth: usize, lower: &Expr, upper: &Expr, step: i64) -> Result<Condition> {
    let past = |start: &Expr| excess(Expr::Iterator(depth), start.clone(), 0);
    let mut parts = vec![
        Condition::NonNegative(past(lower)),
        Condition::NonNegative(excess(upper.clone(), Expr::Iterator(depth), 1)),
    ];
    if step != 1 {
        let starts = match extrema_outside(lower).ok_or(TOO_COMPLEX)? {
            Expr::Max(list) => list,
            single => vec![single],
        };
        let counts_from = |start: &Expr| {
            Condition::All(vec![
                Condition::NonNegative(excess(start.clone(), lower.clone(), 0)),
                Condition::Zero(Expr::Mod(Box::new(past(start)), step)),
            ])
        };
        parts.push(Condition::Any(starts.iter().map(counts_from).collect()));
    }
    Ok(Condition::All(parts))
}

fn require(holds: bool) -> Result<()> {
    holds.then_some(()).ok_or(UNFAITHFUL)
}
