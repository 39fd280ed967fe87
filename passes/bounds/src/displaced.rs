//! Inputs that are overwritten at a position that is data.
//!
//! **Lemma.** Let a program write `w` cells of a buffer that holds only inputs, each at most once,
//! at any position, and with a value of its own that is read only through that cell. Let `G` be its
//! graph as if the cells kept their inputs. Then it loads at least what `G` does, less `w`, and less
//! at most the `n` inputs that `G` reads from that buffer.
//!
//! *Proof.* Take a schedule of the program. Where it computes a value that is written to one of those
//! `n` cells, let it load that cell's input into the same place. From there on it treats the input as
//! it did the value. That is a schedule of `G`, with one more load for each such cell.

use std::borrow::Cow;
use std::collections::BTreeMap;

use iolb_algebra::Formula;
use iolb_poly::graph::{FamilyId, Kind};
use iolb_poly::kernel::SideTables;
use iolb_poly::model::{BufferId, Node, OpId, Program};

use crate::search::Search;
use crate::subgraph::{Instances, Subgraph};

/// The buffer that each such write goes to.
pub struct Displaced(BTreeMap<OpId, BufferId>);

impl Displaced {
    /// Also the program in which the cells keep their inputs.
    pub fn split<'a>(program: &'a Program, tables: &SideTables) -> (Self, Cow<'a, Program>) {
        let writes = program.nodes().filter_map(|node| match node {
            Node::Clobber(it) if tables.data_addressed.contains(&it.origin.op) => {
                Some((it.origin.op, it.may_write.first()?.buffer))
            }
            _ => None,
        });
        let (displaced, mut program) = (Self(writes.collect()), Cow::Borrowed(program));
        if !displaced.0.is_empty() {
            displaced.remove_from(&mut program.to_mut().body);
        }
        (displaced, program)
    }

    fn remove_from(&self, nodes: &mut Vec<Node>) {
        nodes.retain(
            |node| !matches!(node, Node::Clobber(it) if self.0.contains_key(&it.origin.op)),
        );
        for node in nodes {
            match node {
                Node::Loop(inner) => self.remove_from(&mut inner.body),
                Node::Branch(branch) => {
                    self.remove_from(&mut branch.then_body);
                    self.remove_from(&mut branch.else_body);
                }
                Node::Statement(_) | Node::Clobber(_) => {}
            }
        }
    }

    /// Takes the cells that `subgraph` writes off its inputs.
    pub fn deduct(
        &self,
        mut subgraph: Subgraph,
        search: &Search,
        instances: &Instances,
    ) -> Subgraph {
        for at in 0..subgraph.inputs.len() {
            let (family, read) = subgraph.inputs[at].clone();
            let Kind::Input(buffer) = search.graph.family(family).kind else {
                continue;
            };
            let mut left = Some(read.clone());
            for (&op, _) in self.0.iter().filter(|(_, written)| **written == buffer) {
                let written = cells_written(op, &mut subgraph, search, instances);
                left = left.zip(written).map(|(left, written)| left - written);
            }
            if left.as_ref() != Some(&read) {
                let left = left.filter(|left| left.approx(&search.guides[0]) > 0.0);
                left.iter()
                    .for_each(|left| subgraph.assumptions.require(left.clone()));
                subgraph.inputs[at].1 = left.unwrap_or_default();
            }
        }
        subgraph
    }
}

/// Each cell has an instance of the statement that reads its new value. `None` if those are not counted.
fn cells_written(
    op: OpId,
    subgraph: &mut Subgraph,
    search: &Search,
    instances: &Instances,
) -> Option<Formula> {
    let is_of_op = |id: &FamilyId| {
        search
            .graph
            .family(*id)
            .origins()
            .iter()
            .any(|origin| origin.op == op)
    };
    let mut families = search.graph.statements().filter(is_of_op).peekable();
    families.peek()?;
    let nest = subgraph.nest;
    let count = |id| {
        let (count, needed) = instances.get(&id)?.near(&search.guides[0]);
        subgraph.assumptions.extend(&needed);
        Some(count)
    };
    let is_inside = |&id: &FamilyId| nest.is_none() || search.graph.family(id).nest() == nest;
    families.filter(is_inside).map(count).sum()
}
