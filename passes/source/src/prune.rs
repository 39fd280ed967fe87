//! Drops what only served to compute addresses, bounds and conditions that are now symbolic.

use std::collections::BTreeSet;

use crate::ir::Type;
use crate::roots::{Origin, Roots};
use crate::symbolic::{Atom, RootId, Temp};
use crate::tree::{Kind, Node, Test, Tree, all_nodes};

struct Liveness<'a> {
    tree: &'a Tree,
    roots: &'a Roots,
    temps: BTreeSet<Temp>,
    read: BTreeSet<RootId>,
}

pub fn prune(tree: &mut Tree, roots: &Roots) {
    let mut body = std::mem::take(&mut tree.body);
    let mut live = Liveness {
        tree,
        roots,
        temps: tree.results.iter().copied().collect(),
        read: BTreeSet::new(),
    };
    let (nodes, mut before) = (all_nodes(&body), None);
    while before.replace(live.count()) != Some(live.count()) {
        nodes.iter().rev().for_each(|node| live.mark(node));
    }
    live.sweep(&mut body);
    tree.body = body;
}

impl Liveness<'_> {
    fn count(&self) -> usize {
        self.temps.len() + self.read.len()
    }

    fn is_needed(&self, node: &Node) -> bool {
        let is_live = |temp: &Temp| self.temps.contains(temp);
        let has_needed_part = || {
            node.blocks()
                .iter()
                .flatten()
                .any(|inner| self.is_needed(inner))
        };
        match &node.kind {
            Kind::Compute { result, .. } => is_live(result),
            Kind::Access(access) if !access.is_store => is_live(&access.value),
            // A counter or size that is kept in memory only because its address is taken.
            Kind::Access(access) => {
                let (root, offset) = (access.pointer.root, &access.pointer.offset);
                let is_local =
                    self.roots[root].origin == Origin::Local && !self.roots[root].is_allocated;
                let is_integer = matches!(self.tree.temps[access.value].0, Type::Integer(_));
                !is_local
                    || !is_integer
                    || offset.as_constant().is_none()
                    || self.read.contains(&root)
            }
            Kind::Loop { carried, .. } => {
                carried.iter().any(|value| is_live(&value.result)) || has_needed_part()
            }
            Kind::Branch { results, .. } => {
                results.iter().any(|(result, _)| is_live(result)) || has_needed_part()
            }
            Kind::Check(_) => true,
            Kind::Unknown(unknown) => {
                !unknown.is_pure || unknown.result.as_ref().is_some_and(is_live)
            }
        }
    }

    fn mark(&mut self, node: &Node) {
        if !self.is_needed(node) {
            return;
        }
        for atom in node.polys().into_iter().flat_map(|poly| poly.atoms()) {
            if let Atom::Data(temp) = atom {
                self.temps.insert(*temp);
            }
        }
        match &node.kind {
            Kind::Compute { operands, .. } => self.temps.extend(operands),
            Kind::Access(access) if access.is_store => self.temps.extend([access.value]),
            Kind::Access(access) => self.read.extend([access.pointer.root]),
            Kind::Loop { carried, .. } => {
                for value in carried {
                    if self.temps.contains(&value.result) || self.temps.contains(&value.current) {
                        self.temps.extend([value.first, value.current, value.next]);
                    }
                }
            }
            Kind::Branch { test, results, .. } => {
                if let Test::Data(temp) = test {
                    self.temps.insert(*temp);
                }
                for (result, values) in results {
                    if self.temps.contains(result) {
                        self.temps.extend(values);
                    }
                }
            }
            Kind::Check(temp) => self.temps.extend([*temp]),
            Kind::Unknown(unknown) => self.temps.extend(&unknown.uses),
        }
    }

    fn sweep(&self, nodes: &mut Vec<Node>) {
        nodes.retain(|node| self.is_needed(node));
        for node in nodes {
            match &mut node.kind {
                Kind::Loop { carried, .. } => {
                    carried.retain(|value| self.temps.contains(&value.current))
                }
                Kind::Branch { results, .. } => {
                    results.retain(|(result, _)| self.temps.contains(result))
                }
                _ => {}
            }
            node.blocks_mut()
                .iter_mut()
                .for_each(|block| self.sweep(block));
        }
    }
}
