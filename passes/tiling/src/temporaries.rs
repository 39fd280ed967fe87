//! Values that live within one iteration, and so need not share a cell with the next.
//!
//! Such a *temporary* causes only false dependences. It gets a copy for each iteration here, and
//! [`crate::storage`] later finds how few of those a schedule needs at once.

use std::collections::{BTreeMap, BTreeSet};

use iolb_poly::isl::{self, Affine, Set};
use iolb_poly::model::{BufferId, Condition, Expr, OpId};
use itertools::Itertools;

use crate::blocks::{Touch, Web, temporary_id};
use crate::dependence::{overwritten_loads, touched_earlier};
use crate::nest::{BlockId, Holds, Nest, Region, Source, Temporary};
use crate::refusal::Refusal;
use crate::schedule::by_next_loop;

/// The region in blocks that can be reordered. With `expand`, its scalars and rows in memory become
/// temporaries too, where they can.
pub(crate) fn movable<'a>(
    source: Source<'a>,
    region: &'a Region,
    expand: bool,
) -> Result<Nest<'a>, Refusal> {
    let mut nest = source.in_blocks(region, &BTreeSet::new())?;
    let overwritten = overwritten_loads(&nest)?;
    let is_direct = |op: OpId| region.exact.iter().any(|exact| exact.direct.contains(&op));
    if let Some((load, user)) = overwritten
        .iter()
        .find(|(load, _)| !is_direct(load.origin.op))
    {
        let [at, used] = [load.origin, nest[*user].origin()].map(|at| source.tables.place(at));
        let message =
            format!("a value loaded at {at} is used at {used}, and may be overwritten in between");
        return Err(Refusal::new(load.origin, message));
    } else if !overwritten.is_empty() {
        nest = source.in_blocks(
            region,
            &overwritten.iter().map(|(load, _)| load.origin.op).collect(),
        )?;
    }
    let mut known = BTreeMap::new();
    for (
        Touch {
            origin,
            depth,
            buffer,
            ..
        },
        _,
    ) in &overwritten
    {
        let name = format!(
            "the value of {} at {}",
            nest.name(*buffer),
            source.tables.place(*origin)
        );
        known.insert(
            temporary_id(nest.buffers, origin.op),
            (name, *depth, Holds::Loaded(origin.op)),
        );
    }
    for (&cell, &depth) in region.exact.iter().flat_map(|exact| &exact.carried) {
        known.insert(cell, (nest.name(cell).to_owned(), depth, Holds::Carried));
    }
    for (buffer, (name, depth, holds)) in known {
        // What an outermost loop carries starts before the nest.
        if depth > 0 {
            let users = users(&nest, buffer);
            mark(&mut nest, buffer, &users, depth);
        }
        nest.expand(
            buffer,
            Temporary {
                name,
                depth,
                holds,
                last_writes: BTreeMap::new(),
            },
        );
    }
    if expand {
        expand_memory(&mut nest, region)?;
    }
    Ok(nest)
}

/// Whether [`movable`] may find something to expand.
pub(crate) fn may_expand(nest: &Nest, region: &Region) -> bool {
    expandable(nest, region).next().is_some()
}

/// The buffers that start with a write, each with whether its last values are dead.
fn expandable<'n>(
    nest: &'n Nest,
    region: &'n Region,
) -> impl Iterator<Item = (BufferId, bool)> + 'n {
    let buffers = region
        .exact
        .iter()
        .flat_map(|exact| exact.replaceable.keys())
        .sorted()
        .dedup();
    buffers.filter_map(move |&buffer| {
        let users = users(nest, buffer);
        let mut accesses = users
            .iter()
            .flat_map(|&block| &nest[block].accesses)
            .filter(|access| access.buffer == buffer);
        let is_direct = |access: &Touch| {
            region.exact.iter().any(|exact| {
                exact.replaceable.contains_key(&buffer) && exact.direct.contains(&access.origin.op)
            })
        };
        let is_reused = |touch: &Touch| {
            !touch
                .cells
                .iter()
                .flatten()
                .any(|span| span.first.axes().contains(&0))
        };
        let suits = starts_with_write(nest, buffer, &users)
            && accesses.clone().any(is_reused)
            && accesses.all(is_direct);
        suits.then(|| {
            (
                buffer,
                region
                    .exact
                    .iter()
                    .all(|exact| exact.replaceable.get(&buffer) != Some(&false)),
            )
        })
    })
}

fn expand_memory(nest: &mut Nest, region: &Region) -> isl::Result<()> {
    for (buffer, is_dead) in expandable(nest, region).collect_vec() {
        let (all, webs) = (users(nest, buffer), webs(nest, buffer)?);
        if webs.iter().any(|&(_, depth)| depth == 0) {
            continue;
        }
        let last = |(blocks, _): &(Vec<BlockId>, usize)| {
            if is_dead {
                Ok(BTreeMap::new())
            } else {
                last_writes(nest, buffer, blocks, &all)
            }
        };
        let Ok(last_writes) = webs.iter().map(last).collect::<isl::Result<Vec<_>>>() else {
            continue;
        };
        for ((blocks, depth), last_writes) in webs.into_iter().zip(last_writes) {
            let (first, name) = (
                mark(nest, buffer, &blocks, depth),
                nest.name(buffer).to_owned(),
            );
            let own = temporary_id(nest.buffers, first);
            nest.accesses_mut(&blocks, buffer)
                .for_each(|touch| touch.buffer = own);
            nest.expand(
                own,
                Temporary {
                    name,
                    depth,
                    holds: Holds::Memory(first),
                    last_writes,
                },
            );
        }
    }
    Ok(())
}

/// Marks the webs of the other buffers, whose reads then need no load if their writes are near.
pub(crate) fn mark_webs(nest: &mut Nest) {
    let touches = nest.block_ids().flat_map(|block| &nest[block].touches);
    let unmarked = touches
        .filter(|touch| touch.reads && touch.web.is_none())
        .map(|touch| touch.buffer);
    for buffer in unmarked.sorted().dedup() {
        for (blocks, depth) in webs(nest, buffer).unwrap_or_default() {
            mark(nest, buffer, &blocks, depth);
        }
    }
}

fn users(nest: &Nest, buffer: BufferId) -> Vec<BlockId> {
    nest.block_ids()
        .filter(|&block| nest[block].uses(buffer))
        .collect()
}

fn touches<'n>(
    nest: &'n Nest,
    buffer: BufferId,
    blocks: &'n [BlockId],
) -> impl Iterator<Item = (BlockId, &'n Touch)> + Clone {
    let own = move |&block: &BlockId| {
        nest[block]
            .touches
            .iter()
            .filter(move |touch| touch.buffer == buffer)
            .map(move |touch| (block, touch))
    };
    blocks.iter().flat_map(own)
}

fn starts_with_write(nest: &Nest, buffer: BufferId, blocks: &[BlockId]) -> bool {
    touches(nest, buffer, &blocks[..blocks.len().min(1)]).all(|(_, touch)| !touch.reads)
}

/// Returns the first operation of the web.
fn mark(nest: &mut Nest, buffer: BufferId, blocks: &[BlockId], depth: usize) -> OpId {
    let id = touches(nest, buffer, blocks)
        .next()
        .map(|(_, touch)| touch.origin.op)
        .unwrap_or_default();
    let first_writes = touches(nest, buffer, blocks)
        .filter(|(_, touch)| !touch.reads)
        .count();
    nest.accesses_mut(blocks, buffer).for_each(|touch| {
        touch.web = Some(Web {
            id,
            depth,
            first_writes,
        })
    });
    id
}

/// The users of `buffer` in webs, each as deep as it can be. None if some read is in no web.
fn webs(nest: &Nest, buffer: BufferId) -> isl::Result<Vec<(Vec<BlockId>, usize)>> {
    let (all, mut webs) = (users(nest, buffer), Vec::new());
    let mut pending = Vec::from_iter(is_web(nest, buffer, &all, 0)?.then_some((all, 0)));
    while let Some((blocks, depth)) = pending.pop() {
        let parts = by_next_loop(nest, &blocks, depth).collect_vec();
        let is_deeper = |part: &&[BlockId]| {
            nest[part[0]].depth() > depth && is_web(nest, buffer, part, depth + 1) == Ok(true)
        };
        // A cell that moves with a loop is not shared between its iterations anyway.
        let moves = touches(nest, buffer, &blocks)
            .flat_map(|(_, touch)| touch.cells.iter().flatten())
            .any(|span| span.first.axes().contains(&depth));
        match !moves && parts.iter().all(is_deeper) {
            true => pending.extend(parts.iter().map(|part| (part.to_vec(), depth + 1))),
            false
                if parts.len() > 1
                    && parts
                        .iter()
                        .all(|part| is_web(nest, buffer, part, depth) == Ok(true)) =>
            {
                pending.extend(parts.iter().map(|part| (part.to_vec(), depth)));
            }
            false => webs.push((blocks, depth)),
        }
    }
    Ok(webs)
}

/// Whether each read follows a write to its cell in the same iteration of `depth` loops.
fn is_web(nest: &Nest, buffer: BufferId, blocks: &[BlockId], depth: usize) -> isl::Result<bool> {
    let all = touches(nest, buffer, blocks);
    let is_one_cell = |touch: &Touch| {
        touch.cells.iter().all(|span| {
            span.as_ref()
                .is_some_and(|span| span.first == span.last && span.first.form().is_some())
        })
    };
    if !starts_with_write(nest, buffer, blocks) || !all.clone().all(|(_, touch)| is_one_cell(touch))
    {
        return Ok(false);
    }
    let writes = all.clone().filter(|(_, touch)| !touch.reads);
    for reader @ (block, read) in all.filter(|(_, touch)| touch.reads) {
        let dominates = |(writer, write): (BlockId, &Touch)| {
            writer < block && write.cells == read.cells && nest[writer].surrounds(&nest[block])
        };
        if writes.clone().any(dominates) {
            continue;
        }
        let mut unwritten = nest[block].scope.domain.clone();
        for writer in writes.clone() {
            unwritten =
                unwritten.subtract(&touched_earlier(nest, writer, reader, depth)?.range()?)?;
        }
        if !unwritten.is_empty()? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// For each store in `blocks`, the instances after which none of `all` writes its cell.
fn last_writes(
    nest: &Nest,
    buffer: BufferId,
    blocks: &[BlockId],
    all: &[BlockId],
) -> isl::Result<BTreeMap<OpId, Condition>> {
    let mut conditions = BTreeMap::new();
    for &block in blocks {
        for store in nest[block]
            .accesses
            .iter()
            .filter(|access| access.writes && access.buffer == buffer)
        {
            let domain = &nest[block].scope.domain;
            let mut last = domain.clone();
            for later in touches(nest, buffer, all).filter(|(_, touch)| touch.writes) {
                last =
                    last.subtract(&touched_earlier(nest, (block, store), later, 0)?.domain()?)?;
            }
            if !last.is_empty()? {
                conditions.insert(store.origin.op, condition(&last.coalesce()?.gist(domain)?)?);
            }
        }
    }
    Ok(conditions)
}

fn condition(set: &Set) -> isl::Result<Condition> {
    if set.most_locals()? > 0 || set.piece_count() > 4 {
        return Err(isl::Error::Unsupported(
            "the last values of a temporary are hard to tell",
        ));
    }
    let expr = |row: &Affine| iolb_poly::steps::Form::of_row(row).to_expr();
    let all = |rows: &[Affine], test: fn(Expr) -> Condition| {
        rows.iter().map(expr).map(test).collect_vec()
    };
    let pieces = set.pieces()?.into_iter();
    let cases = pieces.map(|piece| {
        Condition::All(
            [
                all(&piece.equalities, Condition::Zero),
                all(&piece.inequalities, Condition::NonNegative),
            ]
            .concat(),
        )
    });
    Ok(Condition::Any(cases.collect()))
}
