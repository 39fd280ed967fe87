//! From a schedule to loops, by way of the exact check that it is legal.

use std::collections::BTreeMap;

use iolb_poly::isl::{self, Code, Map};
use iolb_poly::kernel::Kernel;
use iolb_poly::model::{BufferId, Condition, Expr, Loop, Node, OpId, Origin, Program};
use iolb_poly::steps::{Piecewise, schedule_map};
use itertools::Itertools;

use crate::audit::runs_each_instance_once;
use crate::band::Tiling;
use crate::dependence::Dependences;
use crate::directive::Directive;
use crate::distribute;
use crate::nest::{BlockId, Holds, Nest, Source};
use crate::refusal::Refusal;
use crate::schedule::{Time, times};
use crate::storage::{Expansion, expansions};
use crate::temporaries::movable;
use crate::tuning::REWRITE_BUDGET;

/// A nest in its new order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rewritten {
    /// An instance runs `blocks[index]` at the given values of its original iterators.
    pub code: Vec<Code>,
    /// The statements of each block. Operands from outside a block are to be computed again in it.
    pub blocks: Vec<Vec<Origin>>,
}

/// [`Rewritten`], for exact nests.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Generated {
    pub code: Vec<Code>,
    pub blocks: Vec<Body>,
    pub expansions: Vec<Expansion>,
}

/// What one instance of a block does.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Body {
    /// The operations that write. All else is copied only if these need it.
    pub writes: Vec<OpId>,
    /// The loads that read a temporary instead, and those of its own cells.
    pub loads: BTreeMap<OpId, (BufferId, Vec<Expr>)>,
    /// The stores that write one instead, and the loads whose values go to one.
    pub stores: BTreeMap<OpId, (BufferId, Vec<Expr>)>,
    /// Where such a store still writes its own memref too.
    pub last_writes: BTreeMap<OpId, Condition>,
}

/// Applies `tilings` to the nest `root` of `program`, unless that would reverse a dependence at
/// some value of the sizes.
///
/// The check is only as good as the model: the statements must list every access of the nest.
pub fn rewrite(program: &Program, root: &Loop, tilings: &[Tiling]) -> Result<Rewritten, Refusal> {
    let (tables, root) = (&Default::default(), [Node::Loop(root.clone())]);
    isl::session(REWRITE_BUDGET, || {
        let source = Source { program, tables };
        let region = source.region(&[], &root)?;
        let nest = movable(source, &region, false)?;
        Ok(Rewritten {
            code: generate(
                &nest,
                &tilings.iter().cloned().map(Directive::from).collect_vec(),
            )?
            .code,
            blocks: nest
                .block_ids()
                .map(|block| nest[block].origins.clone())
                .collect(),
        })
    })
}

/// [`rewrite`] for the consecutive exact nests whose outermost loops are `roots`.
pub fn rewrite_exact(
    Kernel { program, tables }: &Kernel,
    roots: &[Origin],
    directives: &[Directive],
) -> Result<Generated, Refusal> {
    let source = Source { program, tables };
    isl::session(REWRITE_BUDGET, || {
        let region = source.region(roots, &[])?;
        generate(
            &movable(
                source,
                &region,
                directives.iter().any(|directive| directive.expand),
            )?,
            directives,
        )
    })
}

/// The index of an instance is the number of its block.
pub(crate) fn generate(nest: &Nest, directives: &[Directive]) -> Result<Generated, Refusal> {
    let dependences = Dependences::new(nest);
    let schedule = distribute::schedule(&dependences, directives)?;
    let mut times = times(&schedule);
    times.sort_by_key(|time| time.block);
    let coordinates: Vec<_> = times.iter().map(Time::coordinates).try_collect()?;
    check(&dependences, &times, &coordinates)?;
    let expansions = expansions(nest, &times)?;
    let width = coordinates.iter().map(Vec::len).max().unwrap_or(0);
    let map = |(time, coordinates): (&Time, Vec<Piecewise>)| {
        let padded = coordinates
            .into_iter()
            .pad_using(width, |_| Piecewise::constant(0));
        let block = &nest[time.block];
        schedule_map(block.depth(), padded)?
            .intersect_domain(&block.scope.domain)?
            .coalesce()
    };
    let maps: Vec<Map> = times.iter().zip(coordinates).map(map).try_collect()?;
    let code = isl::generate_code(&maps)?;
    if !is_affine(&code) {
        return Err(isl::Error::Unsupported("the generated loops are not affine").into());
    }
    runs_each_instance_once(nest, &code)?;
    Ok(Generated {
        code,
        blocks: nest.block_ids().map(|block| body(nest, block)).collect(),
        expansions,
    })
}

fn body(nest: &Nest, block: BlockId) -> Body {
    let mut body = Body::default();
    for access in &nest[block].accesses {
        let op = access.origin.op;
        body.writes.extend(access.writes.then_some(op));
        if let Some(temporary) = nest
            .temporaries
            .get(&access.buffer)
            .filter(|it| it.holds != Holds::Carried)
        {
            let subscripts = access.cells[temporary.depth..]
                .iter()
                .flatten()
                .map(|span| span.first.to_expr());
            if access.writes {
                &mut body.stores
            } else {
                &mut body.loads
            }
            .insert(op, (access.buffer, subscripts.collect()));
            body.last_writes.extend(
                temporary
                    .last_writes
                    .get(&op)
                    .map(|condition| (op, condition.clone())),
            );
        }
    }
    body
}

/// Whether only lower bounds have a maximum, and only upper bounds a minimum.
fn is_affine(code: &[Code]) -> bool {
    let is_bound = |bound: &Expr, is_lower| {
        Piecewise::of(bound).is_ok_and(|bound| {
            bound
                .bounds(is_lower)
                .iter()
                .all(|part| part.form().is_some())
        })
    };
    code.iter().all(|item| match item {
        Code::Loop {
            lower, upper, body, ..
        } => is_bound(lower, true) && is_bound(upper, false) && is_affine(body),
        Code::Branch {
            then_body,
            else_body,
            ..
        } => is_affine(then_body) && is_affine(else_body),
        Code::Instance { point, .. } => point
            .iter()
            .all(|value| is_bound(value, true) && is_bound(value, false)),
    })
}

/// A reordering of instances leaves every load and the final memory as they were if it keeps the
/// order of each two accesses to a cell of which one is a write (Bernstein's conditions).
fn check(
    dependences: &Dependences,
    times: &[Time],
    coordinates: &[Vec<Piecewise>],
) -> Result<(), Refusal> {
    for (source, target) in times.iter().cartesian_product(times) {
        for dependence in dependences.between(source.block, target.block)?.iter() {
            if dependence.is_reversed(
                coordinates[source.block.0]
                    .iter()
                    .zip(&coordinates[target.block.0]),
            )? {
                return Err(Refusal::new(
                    source.tiled_at().or(target.tiled_at()).unwrap_or_default(),
                    format!(
                        "this tiling would reverse {}",
                        dependences.describe(dependence)
                    ),
                ));
            }
        }
    }
    Ok(())
}
