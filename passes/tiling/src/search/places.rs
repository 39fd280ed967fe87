//! Proposals for the axes along which some blocks are tiled.

use std::collections::BTreeMap;

use iolb_poly::isl;
use iolb_poly::steps::{Atom, Cases, Form, Piecewise};
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::benefit::Guess;
use super::generators::generators;
use super::hyperplanes::{Edge, Row, axes};
use crate::dependence::{Dependences, same_cell};
use crate::nest::{BlockId, Nest};
use crate::schedule::by_next_loop;
use crate::tuning::FILTER_EXTENT;

/// For each block, its place on each axis.
pub(super) type Places = BTreeMap<BlockId, Vec<Piecewise>>;

/// The order of the source, from the loop at `depth` inwards: the position of each loop among its
/// neighbours, and then its iterator. Tiling an outer axis of this sinks it into the inner loops.
pub(super) fn as_written(nest: &Nest, blocks: &[BlockId], depth: usize) -> Places {
    let mut places = Places::new();
    for (position, part) in (0..).zip(by_next_loop(nest, blocks, depth)) {
        let position = Piecewise::constant(position);
        if nest[part[0]].depth() == depth {
            places.insert(part[0], vec![position]);
        } else {
            let prefix = [position, Piecewise::axis(depth)];
            places.extend(
                as_written(nest, part, depth + 1)
                    .into_iter()
                    .map(|(block, inner)| (block, [&prefix[..], &inner].concat())),
            );
        }
    }
    places
}

/// The subscripts of a block that is tiled or unrolled already, which see through its loops.
pub(super) fn by_subscripts(nest: &Nest, block: BlockId) -> Places {
    let touches = nest[block]
        .touches
        .iter()
        .sorted_by_key(|touch| !touch.writes);
    let forms = touches
        .flat_map(|touch| touch.cells.iter().flatten())
        .filter_map(|span| span.first.form());
    let linear = forms.filter(|form| !form.has_floor()).map(|form| {
        Piecewise::Form(Form {
            constant: 0,
            ..form.clone()
        })
    });
    let mut places: Vec<Piecewise> = Vec::new();
    for place in linear.sorted_by_key(|place| place.axes().count()) {
        // A sum of axes that there are already is no new one.
        if place
            .axes()
            .any(|axis| places.iter().all(|known| !known.axes().contains(&axis)))
        {
            places.push(place);
        }
    }
    Places::from([(block, places)])
}

/// The cells of an array that each of the blocks goes through, one at each of its instances.
pub(super) fn by_common_array(nest: &Nest, blocks: &[BlockId]) -> Option<Places> {
    let own = |block: BlockId, buffer| {
        let touches = nest[block]
            .touches
            .iter()
            .filter(|touch| touch.buffer == buffer);
        let cells = touches.map(|touch| {
            touch
                .cells
                .iter()
                .flatten()
                .map(|span| span.first.clone())
                .collect_vec()
        });
        let is_whole = |cells: &Vec<Piecewise>| {
            cells
                .iter()
                .map(Piecewise::as_axis)
                .sorted()
                .eq((0..nest[block].depth()).map(Some))
        };
        Some((block, cells.into_iter().find(is_whole)?))
    };
    nest[blocks[0]].touches.iter().find_map(|touch| {
        blocks
            .iter()
            .map(|&block| own(block, touch.buffer))
            .collect()
    })
}

/// The first `count` axes, and then the order of the source along the loops that they leave open.
pub(super) fn then_as_written(nest: &Nest, places: &Places, count: usize, outer: usize) -> Places {
    let mut written = as_written(nest, &places.keys().copied().collect_vec(), outer);
    for (block, rest) in &mut written {
        let first = &places[block][..count];
        rest.iter_mut()
            .filter(|place| place.as_axis().is_some() && first.contains(place))
            .for_each(|place| *place = Piecewise::constant(0));
        rest.splice(..0, first.iter().cloned());
    }
    written
}

/// Skewed and fused axes for the dependences inside `outer` loops.
pub(super) fn by_hyperplanes(
    dependences: &Dependences,
    units: &[Unit],
    outer: usize,
) -> isl::Result<Places> {
    let nest = dependences.nest;
    let blocks = &units
        .iter()
        .flat_map(|unit| &unit.0)
        .copied()
        .sorted()
        .collect_vec();
    let unit = |block: BlockId| {
        units
            .iter()
            .position(|(blocks, _)| blocks.contains(&block))
            .unwrap_or(0)
    };
    let mut edges = Vec::new();
    for (&first, &second) in blocks.iter().cartesian_product(blocks) {
        let (source, target, depth) = (unit(first), unit(second), nest[first].depth());
        let kept = (outer..units[source].1)
            .chain(depth + outer..depth + units[target].1)
            .collect_vec();
        let mut add = |pairs: &Cases, is_ordered: bool| {
            for case in &pairs.0 {
                let generators = generators(case, &kept).ok_or(isl::Error::Budget)?;
                if generators.iter().any(|it| it.weight > 0) {
                    edges.push(Edge {
                        source,
                        target,
                        is_ordered,
                        generators,
                    });
                }
            }
            isl::Result::Ok(())
        };
        for dependence in dependences.between(first, second)?.iter() {
            let is_inside = source == target && dependence.level >= units[source].1;
            if dependence.level >= outer && !is_inside && dependence.exists()? {
                add(dependence.pairs(), true)?;
                // The users of a temporary must meet, or it needs many copies.
                if source != target && nest.temporaries.contains_key(&dependence.buffer) {
                    add(dependence.pairs(), false)?;
                }
            }
        }
        let streamed = |block: BlockId| {
            let touches = nest[block].touches.iter();
            touches.filter(move |touch| touch.cells.len() >= nest[block].depth())
        };
        if first < second
            && nest.common_depth(first, second) == 0
            && let Some((a, b)) = streamed(first)
                .cartesian_product(streamed(second))
                .find(|(a, b)| a.buffer == b.buffer)
        {
            add(&same_cell(nest, (first, a), (second, b))?, false)?;
        }
    }
    let place = |row: &Row| {
        let terms = (outer..).zip(&row.slopes).filter(|(_, slope)| **slope != 0);
        Piecewise::Form(Form {
            constant: row.shift as i64,
            terms: terms
                .map(|(axis, &slope)| (Atom::Axis(axis), slope as i64))
                .collect(),
        })
    };
    let depths = units.iter().map(|(_, depth)| depth - outer).collect_vec();
    let mut places = Places::new();
    for ((blocks, depth), rows) in units.iter().zip(axes(&depths, edges)) {
        for (block, inner) in as_written(nest, blocks, *depth) {
            places.insert(block, rows.iter().map(place).chain(inner).collect());
        }
    }
    Ok(places)
}

/// Blocks that go as one statement with this many loops, and keep their order within it.
pub(super) type Unit = (Vec<BlockId>, usize);

/// Short inner loops, such as those over a filter, stay within a statement. With `joined`, so do
/// the blocks of one loop body, and those that share a temporary.
pub(super) fn units(
    nest: &Nest,
    guess: &Guess,
    blocks: &[BlockId],
    outer: usize,
    joined: bool,
) -> Vec<Unit> {
    let long_loops = |&block: &BlockId| {
        let path = guess.large.iter().find(|path| path.block == block);
        let is_long = |&depth: &usize| {
            path.is_none_or(|path| path.domain.extent(depth) as f64 > FILTER_EXTENT)
        };
        (outer..nest.loops(block).len())
            .rfind(is_long)
            .map_or(outer, |last| last + 1)
    };
    let (mut sets, mut depths) = (
        UnionFind::new(blocks.len()),
        blocks.iter().map(long_loops).collect_vec(),
    );
    for (a, b) in (0..blocks.len()).tuple_combinations() {
        let has_short = [a, b]
            .iter()
            .any(|&at| depths[at] < nest[blocks[at]].depth());
        if (joined || has_short)
            && depths[a] == depths[b]
            && nest.common_depth(blocks[a], blocks[b]) >= depths[a]
        {
            sets.union(a, b);
        }
    }
    for (&buffer, temporary) in nest
        .temporaries
        .iter()
        .filter(|(_, it)| joined && it.depth > outer)
    {
        let users = blocks
            .iter()
            .positions(|&block| nest[block].uses(buffer))
            .collect_vec();
        for &user in &users {
            sets.union(users[0], user);
            depths[user] = depths[user].min(temporary.depth);
        }
    }
    let unit = |members: Vec<usize>| {
        let depth = members.iter().map(|&at| depths[at]).min().unwrap_or(outer);
        (members.iter().map(|&at| blocks[at]).collect(), depth)
    };
    let groups = (0..blocks.len()).into_group_map_by(|&at| sets.find(at));
    groups.into_values().sorted().map(unit).collect()
}

/// The same order with equally many axes for each block, and none that it does not need.
pub(super) fn simplified(mut places: Places, outer: usize) -> Places {
    let width = places.values().map(Vec::len).max().unwrap_or(0);
    places
        .values_mut()
        .for_each(|own| own.resize(width, Piecewise::constant(0)));
    let mut columns: Vec<Vec<Piecewise>> = Vec::new();
    let is_fixed = |column: &[Piecewise]| {
        column
            .iter()
            .all(|place| place.form().is_some_and(|form| form.terms.is_empty()))
    };
    for column in (0..width).map(|axis| places.values().map(|own| own[axis].clone()).collect_vec())
    {
        match columns.last_mut() {
            _ if column.iter().all_equal() && column[0].axes().all(|depth| depth < outer) => {}
            // Two axes that only order the blocks are one.
            Some(last) if is_fixed(last) && is_fixed(&column) => {
                let pairs = last.iter().cloned().zip(column).collect_vec();
                let rank = |pair: &(Piecewise, Piecewise)| {
                    pairs
                        .iter()
                        .filter(|other| *other < pair)
                        .sorted()
                        .dedup()
                        .count()
                };
                *last = pairs
                    .iter()
                    .map(|pair| Piecewise::constant(rank(pair) as i64))
                    .collect();
            }
            _ => columns.push(column),
        }
    }
    // Blocks at one point run in the order of the source anyway.
    columns.pop_if(|last| is_fixed(last) && last.is_sorted());
    places
        .into_keys()
        .enumerate()
        .map(|(at, block)| {
            (
                block,
                columns.iter().map(|column| column[at].clone()).collect(),
            )
        })
        .collect()
}
