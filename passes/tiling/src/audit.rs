//! Checks that generated code runs each instance of a nest exactly once.
//!
//! The generator cannot be taken at its word. In isl 0.27, `detect_mod` compares the width of a
//! range with the wrong factor, and so drops instances from a tile that has a condition such as
//! `(j - n floordiv 4) mod 2 == 0`.

use iolb_poly::isl::{Code, Error, Result, Set, attempt};
use iolb_poly::model::{Access, Branch, BufferId, Expr, Loop, Node, Origin, Role, Statement};
use iolb_poly::steps::Steps;

use crate::nest::Nest;
use crate::tuning::{AUDIT_BUDGET, AUDIT_BUDGET_WITH_DIVISIONS};

const UNFAITHFUL: Error = Error::Unsupported("the generated loops do not run each iteration once");
const TOO_COMPLEX: Error = Error::Unsupported("the generated loops are too complex to check");

/// Checks that, for all sizes, `code` runs each instance of the blocks once, and nothing else.
/// Where that is too hard to decide, as with three levels of tiles over a triangle, only a nest
/// without steps, `mod` and divisions passes.
pub(crate) fn runs_each_instance_once(nest: &Nest, code: &[Code]) -> Result<()> {
    let divides = divides(nest);
    let budget = if divides {
        AUDIT_BUDGET_WITH_DIVISIONS
    } else {
        AUDIT_BUDGET
    };
    attempt(budget, || audit(nest, code)).or_else(|error| match divides || error == UNFAITHFUL {
        true => Err(error),
        false => Ok(()),
    })
}

/// Whether its loops or conditions have steps, remainders or divisions.
pub(crate) fn divides(nest: &Nest) -> bool {
    nest.block_ids()
        .any(|block| nest[block].scope.domain.most_locals() != Ok(0))
}

fn audit(nest: &Nest, code: &[Code]) -> Result<()> {
    // Each instance is modelled as a write to the cell of its block that has its coordinates.
    let nodes = as_nodes(code, 0, &|index, point, _| {
        vec![access_node(
            Access {
                buffer: BufferId(index),
                subscripts: point.to_vec(),
            },
            true,
        )]
    });
    let steps = Steps::of_nodes(&nodes);
    if !steps.notes.is_empty() {
        return Err(TOO_COMPLEX);
    }
    let mut pending: Vec<Set> = nest
        .block_ids()
        .map(|block| nest[block].scope.domain.clone())
        .collect();
    for instances in steps.steps.iter().flat_map(|step| &step.writes) {
        let (runs, pending) = (instances.map()?, &mut pending[instances.buffer.0]);
        let run = runs.range()?;
        require(runs.is_injective()? && run.is_subset(pending)?)?;
        *pending = pending.subtract(&run)?.coalesce()?;
    }
    pending
        .iter()
        .try_for_each(|left_out| require(left_out.is_empty()?))
}

fn require(holds: bool) -> Result<()> {
    holds.then_some(()).ok_or(UNFAITHFUL)
}

/// Code inside `depth` loops as a program. `instance` gets a block, its iterators and the depth.
pub(crate) fn as_nodes(
    code: &[Code],
    depth: usize,
    instance: &impl Fn(usize, &[Expr], usize) -> Vec<Node>,
) -> Vec<Node> {
    let nodes = |item: &Code| match item {
        Code::Loop {
            lower,
            upper,
            step,
            body,
        } => {
            vec![loop_node(
                lower.clone(),
                upper.clone(),
                *step,
                as_nodes(body, depth + 1, instance),
            )]
        }
        Code::Branch {
            condition,
            then_body,
            else_body,
        } => vec![Node::Branch(Branch {
            origin: Origin::default(),
            condition: condition.clone(),
            then_body: as_nodes(then_body, depth, instance),
            else_body: as_nodes(else_body, depth, instance),
        })],
        Code::Instance { index, point } => instance(*index, point, depth),
    };
    code.iter().flat_map(nodes).collect()
}

pub(crate) fn loop_node(lower: Expr, upper: Expr, step: i64, body: Vec<Node>) -> Node {
    Node::Loop(Loop {
        origin: Origin::default(),
        name: String::new(),
        lower,
        upper,
        step,
        body,
    })
}

/// A statement that does nothing but read or write one cell.
pub(crate) fn access_node(access: Access, writes: bool) -> Node {
    let (must_read, write) = if writes {
        (Vec::new(), Some(access))
    } else {
        (vec![access], None)
    };
    Node::Statement(Statement {
        origin: Origin::default(),
        role: Role::Vertex,
        must_read,
        write,
        operations: 0,
    })
}
