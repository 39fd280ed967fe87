//! The execution order of a tiled nest: its exact legality check, and its loops.

use iolb_poly::isl::{self, Code, Map};
use iolb_poly::model::{Condition, Expr, Loop, Origin, Program};
use itertools::Itertools;

use crate::audit::runs_each_instance_once;
use crate::constraints::System;
use crate::dependence::Dependences;
use crate::expr::excess;
use crate::nest::{BlockId, Nest};
use crate::plan::{Band, Member, Refusal, Step, Tiling, plan};

/// The isl operations for checking and generating one nest.
const BUDGET: u64 = 5_000_000;

/// A nest in its new order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rewritten {
    /// An instance runs `blocks[index]` at the given values of its original iterators.
    pub code: Vec<Code>,
    /// The statements of each block. Operands from outside a block are to be computed again in it.
    pub blocks: Vec<Vec<Origin>>,
}

/// Applies `tilings` to the nest `root` of `program`, unless that would reverse a dependence at
/// some value of the sizes.
///
/// The check is only as good as the model: the statements must list every access of the nest.
pub fn rewrite(program: &Program, root: &Loop, tilings: &[Tiling]) -> Result<Rewritten, Refusal> {
    let nest = Nest::new(program, root)?;
    let origins = |block: BlockId| nest[block].statements.iter().map(|s| s.origin).collect();
    Ok(Rewritten {
        code: generate(&nest, tilings)?,
        blocks: nest.block_ids().map(origins).collect(),
    })
}

/// The index of an instance is its [`BlockId`].
pub(crate) fn generate(nest: &Nest, tilings: &[Tiling]) -> Result<Vec<Code>, Refusal> {
    if let Some(obstacle) = &nest.obstacle {
        return Err(obstacle.clone());
    }
    isl::session(BUDGET, || {
        let dependences = Dependences::new(nest);
        let steps = plan(&dependences, tilings)?;
        dependences.check_hoisted_loads()?;
        let mut times = Vec::new();
        collect_times(nest, &steps, &[], 0, &mut times)?;
        check(&dependences, &times)?;
        let width = times
            .iter()
            .map(|time| time.coordinates.len())
            .max()
            .unwrap_or(0);
        let schedule = |block| match times.iter().find(|time| time.block == block) {
            Some(time) => time.to_map(nest, width),
            None => Map::between(&isl::Set::empty(0)?, &isl::Set::empty(width)?),
        };
        let schedules: Vec<Map> = nest.block_ids().map(schedule).try_collect()?;
        let code = isl::generate_code(&schedules)?;
        runs_each_instance_once(nest, &code)?;
        Ok(code)
    })
}

/// When the instances of a block run. No two instances of a nest have the same time.
struct Time {
    block: BlockId,
    coordinates: Vec<Expr>,
    /// The loop whose tiling gave it this time.
    tiled_at: Option<Origin>,
}

impl Time {
    fn to_map(&self, nest: &Nest, width: usize) -> isl::Result<Map> {
        let depth = nest[self.block].loops.len();
        let padded = self
            .coordinates
            .iter()
            .cloned()
            .pad_using(width, |_| Expr::Constant(0));
        let definitions = (padded.enumerate())
            .map(|(at, value)| Condition::Zero(excess(Expr::Iterator(depth + at), value, 0)));
        let graph = System::universe(depth + width)
            .and(&nest.domain(self.block, 0))?
            .and(&Condition::All(definitions.collect()))?;
        Map::from_pairs(&graph.to_set(depth + width)?.coalesce()?, depth)
    }
}

fn collect_times(
    nest: &Nest,
    steps: &[Step],
    prefix: &[Expr],
    depth: usize,
    times: &mut Vec<Time>,
) -> isl::Result<()> {
    for (step, position) in steps.iter().zip(0..) {
        let mut prefix = [prefix, &[Expr::Constant(position)]].concat();
        match step {
            Step::Block(block) => times.push(Time {
                block: *block,
                coordinates: prefix,
                tiled_at: None,
            }),
            Step::Loop(body) => {
                prefix.push(Expr::Iterator(depth));
                collect_times(nest, body, &prefix, depth + 1, times)?;
            }
            Step::Tiled(band, tiling, members) => {
                // Instances at the same point of the band keep their order.
                let is_perfect = members.iter().all(|m| band.contains(nest, m.block));
                let tied_from = band.start + if is_perfect { tiling.order.len() } else { 0 };
                for member in members {
                    let tiles = tile_coordinates(nest, *band, tiling, member)?;
                    let ties = original_time(nest, member.block, tied_from);
                    times.push(Time {
                        block: member.block,
                        coordinates: [&prefix[..], &tiles, &ties].concat(),
                        tiled_at: Some(tiling.at),
                    });
                }
            }
        }
    }
    Ok(())
}

impl Tiling {
    /// The loops of the tiled band from the outside in, each as an axis and the number of
    /// iterations that it advances by. The last loop on each axis advances by one.
    pub(crate) fn loops(&self) -> Vec<(usize, u64)> {
        let points = vec![1; self.order.len()];
        let mut current = vec![0; self.order.len()];
        let mut loops = Vec::new();
        for level in self.levels.iter().chain([&points]) {
            for &axis in &self.order {
                if level[axis] != 0 && (current[axis] == 0 || level[axis] < current[axis]) {
                    current[axis] = level[axis];
                    loops.push((axis, level[axis]));
                }
            }
        }
        loops
    }
}

/// Tiles start at multiples of their size.
fn tile_coordinates(
    nest: &Nest,
    band: Band,
    tiling: &Tiling,
    member: &Member,
) -> isl::Result<Vec<Expr>> {
    let coordinate = |(axis, size): (usize, u64)| {
        let place = member.place[axis].clone();
        if size == 1 {
            return Ok(place);
        }
        let step = nest[band.loops(nest)[axis]].source.step;
        let span = step.checked_mul(size as i64).ok_or(isl::Error::Overflow)?;
        Ok(Expr::Scaled(
            span,
            Box::new(Expr::FloorDiv(Box::new(place), span)),
        ))
    };
    tiling.loops().into_iter().map(coordinate).collect()
}

/// The order of the source among instances that share the iterators above depth `from`.
fn original_time(nest: &Nest, block: BlockId, from: usize) -> Vec<Expr> {
    let position = |block: BlockId| Expr::Constant(block.0 as i64);
    let loops = nest[block].loops.iter().enumerate().skip(from);
    let outer =
        loops.flat_map(|(depth, &id)| [position(nest[id].first_block), Expr::Iterator(depth)]);
    outer.chain([position(block)]).collect()
}

/// A reordering of instances leaves every load and the final memory as they were if it keeps the
/// order of each two accesses to a cell of which one is a write (Bernstein's conditions).
fn check(dependences: &Dependences, times: &[Time]) -> Result<(), Refusal> {
    for (source, target) in times.iter().cartesian_product(times) {
        for dependence in dependences.between(source.block, target.block)?.iter() {
            let coordinates = source.coordinates.iter().zip(&target.coordinates);
            if dependences.is_reversed(dependence, coordinates)? {
                return Err(Refusal::new(
                    source.tiled_at.or(target.tiled_at).unwrap_or_default(),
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
