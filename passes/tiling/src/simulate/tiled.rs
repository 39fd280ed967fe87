//! The accesses of a function with its advice applied.

use iolb_poly::isl;
use iolb_poly::model::{Access, Expr, Node};

use crate::advice::{Advice, PieceAdvice};
use crate::audit::{access_node, as_nodes, loop_node};
use crate::blocks::Touch;
use crate::generate::generate;
use crate::nest::{BlockId, Nest, Source};
use crate::refusal::Refusal;
use crate::storage::Expansion;
use crate::tuning::REWRITE_BUDGET;

/// `nodes`, with the generated loops in place of each advised nest.
pub(super) fn tiled(source: Source, advice: &Advice, nodes: &[Node]) -> Result<Vec<Node>, Refusal> {
    let mut result = Vec::new();
    for (at, node) in nodes.iter().enumerate() {
        let advised = advice
            .nests
            .iter()
            .filter(|nest| nest.origin == node.origin());
        let tilings = Vec::from_iter(
            advised
                .flat_map(|nest| &nest.pieces)
                .filter_map(PieceAdvice::tiling),
        );
        match node {
            // The loops over the lanes of a carried vector go with the nest.
            Node::Loop(_)
                if !tilings.is_empty()
                    && nodes.get(at + 1).map(Node::origin) == Some(node.origin()) => {}
            Node::Loop(_) if !tilings.is_empty() => {
                result.extend(isl::session(REWRITE_BUDGET, || {
                    let nest = source.movable(std::slice::from_ref(node))?;
                    let generated = generate(&nest, &tilings)?;
                    Ok::<_, Refusal>(as_nodes(&generated.code, 0, &|index, point, depth| {
                        let accesses = nest[BlockId(index)].accesses.iter();
                        accesses
                            .filter_map(|touch| {
                                access(&nest, &generated.expansions, touch, point, depth)
                            })
                            .collect()
                    }))
                })?)
            }
            Node::Branch(branch) => result.push(Node::Branch(iolb_poly::model::Branch {
                then_body: tiled(source, advice, &branch.then_body)?,
                else_body: tiled(source, advice, &branch.else_body)?,
                ..branch.clone()
            })),
            _ => result.push(node.clone()),
        }
    }
    Ok(result)
}

/// One access at `point`, inside `depth` loops and those over its lanes.
fn access(
    nest: &Nest,
    expansions: &[Expansion],
    touch: &Touch,
    point: &[Expr],
    depth: usize,
) -> Option<Node> {
    let at_point = |mut expr: Expr| {
        expr.rewrite(&mut |part| {
            if let Expr::Iterator(axis) = *part {
                *part = point[axis].clone();
            }
        });
        expr
    };
    let copies = expansions
        .iter()
        .filter(|expansion| expansion.buffer == touch.buffer)
        .flat_map(|expansion| &expansion.dimensions);
    let mut subscripts = Vec::from_iter(
        copies.map(|&(axis, extent)| Expr::Mod(Box::new(point[axis].clone()), extent)),
    );
    let mut lanes = Vec::new();
    for span in &touch.cells[nest.temporaries.get(&touch.buffer).copied().unwrap_or(0)..] {
        let span = span.as_ref()?;
        let first = at_point(span.first.to_expr());
        subscripts.push(if span.first == span.last {
            first
        } else {
            lanes.push((first, at_point(span.last.plus(1).ok()?.to_expr())));
            Expr::Iterator(depth + lanes.len() - 1)
        });
    }
    let node = access_node(
        Access {
            buffer: touch.buffer,
            subscripts,
        },
        touch.writes,
    );
    Some(lanes.into_iter().rfold(node, |node, (first, end)| {
        loop_node(first, end, 1, vec![node])
    }))
}
