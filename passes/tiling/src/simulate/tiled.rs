//! The accesses of a function with its advice applied.

use iolb_poly::isl;
use iolb_poly::model::{Access, Branch, Expr, Node, Origin};
use itertools::Itertools;

use crate::audit::{access_node, as_nodes, loop_node};
use crate::blocks::Touch;
use crate::directive::Directive;
use crate::generate::generate;
use crate::nest::{BlockId, Nest, Source};
use crate::plan::Plan;
use crate::refusal::Refusal;
use crate::storage::Expansion;
use crate::temporaries::movable;
use crate::tuning::REWRITE_BUDGET;

/// `nodes`, with the generated loops in place of each advised nest.
pub(super) fn tiled(source: Source, plan: &Plan, nodes: &[Node]) -> Result<Vec<Node>, Refusal> {
    let (mut result, mut replaced) = (Vec::new(), Vec::new());
    for node in nodes {
        let from = plan
            .nests
            .iter()
            .skip_while(|nest| nest.origin != node.origin());
        let directives = from
            .clone()
            .take(1)
            .flat_map(|nest| &nest.pieces)
            .filter_map(|piece| plan.directive(piece))
            .collect_vec();
        match (node, directives.first()) {
            (Node::Loop(root), _) if replaced.contains(&root.origin) => {}
            (Node::Loop(_), Some(first)) => {
                replaced = from.take(first.fuse + 1).map(|nest| nest.origin).collect();
                let own = nodes.iter().filter(|other| {
                    matches!(other, Node::Loop(_)) && other.origin() == node.origin()
                });
                result.extend(generated(
                    source,
                    &replaced,
                    &own.cloned().collect_vec(),
                    &directives,
                )?);
            }
            (Node::Branch(branch), _) => result.push(Node::Branch(Branch {
                then_body: tiled(source, plan, &branch.then_body)?,
                else_body: tiled(source, plan, &branch.else_body)?,
                ..branch.clone()
            })),
            _ => result.push(node.clone()),
        }
    }
    Ok(result)
}

fn generated(
    source: Source,
    roots: &[Origin],
    nodes: &[Node],
    directives: &[Directive],
) -> Result<Vec<Node>, Refusal> {
    isl::session(REWRITE_BUDGET, || {
        let region = source.region(roots, nodes)?;
        let nest = movable(
            source,
            &region,
            directives.iter().any(|directive| directive.expand),
        )?;
        let generated = generate(&nest, directives)?;
        Ok(as_nodes(&generated.code, 0, &|index, point, depth| {
            let accesses = nest[BlockId(index)].accesses.iter();
            accesses
                .filter_map(|touch| access(&nest, &generated.expansions, touch, point, depth))
                .collect()
        }))
    })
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
    for span in &touch.cells[nest.temporaries.get(&touch.buffer).map_or(0, |it| it.depth)..] {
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
