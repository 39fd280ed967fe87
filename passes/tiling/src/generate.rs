//! From a schedule to loops, by way of the exact check that it is legal.

use iolb_poly::isl::{self, Code, Map};
use iolb_poly::kernel::Kernel;
use iolb_poly::model::{Loop, Node, Origin, Program};
use iolb_poly::steps::{Piecewise, schedule_map};
use itertools::Itertools;

use crate::audit::runs_each_instance_once;
use crate::band::Tiling;
use crate::dependence::Dependences;
use crate::distribute;
use crate::nest::{BlockId, Nest, Source};
use crate::refusal::Refusal;
use crate::schedule::{Time, times};
use crate::storage::{Expansion, expansions};
use crate::tuning::REWRITE_BUDGET;

/// A nest in its new order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rewritten {
    /// An instance runs `blocks[index]` at the given values of its original iterators.
    pub code: Vec<Code>,
    /// The statements of each block. Operands from outside a block are to be computed again in it.
    pub blocks: Vec<Vec<Origin>>,
}

/// [`Rewritten`], for an exact nest. Its blocks list only the statements that write.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Generated {
    pub code: Vec<Code>,
    pub blocks: Vec<Vec<Origin>>,
    pub expansions: Vec<Expansion>,
}

/// Applies `tilings` to the nest `root` of `program`, unless that would reverse a dependence at
/// some value of the sizes.
///
/// The check is only as good as the model: the statements must list every access of the nest.
pub fn rewrite(program: &Program, root: &Loop, tilings: &[Tiling]) -> Result<Rewritten, Refusal> {
    let (tables, root) = (&Default::default(), [Node::Loop(root.clone())]);
    isl::session(REWRITE_BUDGET, || {
        let nest = Source { program, tables }.movable(&root)?;
        Ok(Rewritten {
            code: generate(&nest, tilings)?.code,
            blocks: nest
                .block_ids()
                .map(|block| nest[block].origins.clone())
                .collect(),
        })
    })
}

/// [`rewrite`] for the exact nest whose outermost loop is `root`.
pub fn rewrite_exact(
    Kernel { program, tables }: &Kernel,
    root: Origin,
    tilings: &[Tiling],
) -> Result<Generated, Refusal> {
    let source = Source { program, tables };
    let exact = tables
        .exact_nests
        .get(&root.op)
        .ok_or_else(|| source.inexact(root))?;
    let root = std::slice::from_ref(&exact.as_ref().map_err(Clone::clone)?.root);
    isl::session(REWRITE_BUDGET, || generate(&source.movable(root)?, tilings))
}

/// The index of an instance is the number of its block.
pub(crate) fn generate(nest: &Nest, tilings: &[Tiling]) -> Result<Generated, Refusal> {
    let dependences = Dependences::new(nest);
    let schedule = distribute::schedule(&dependences, tilings)?;
    dependences.check_hoisted_loads()?;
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
    runs_each_instance_once(nest, &code)?;
    let writes = |block: BlockId| {
        nest[block]
            .accesses
            .iter()
            .filter(|a| a.writes)
            .map(|a| a.origin)
            .dedup()
            .collect()
    };
    Ok(Generated {
        code,
        blocks: nest.block_ids().map(writes).collect(),
        expansions,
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
