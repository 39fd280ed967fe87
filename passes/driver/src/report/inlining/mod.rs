//! A schedule for models in which each elementwise operation runs inside a neighbour.
//!
//! A result that one operation alone reads is never stored in these three cases.
//!
//! - The consumer reads each element once. The element is computed just before.
//! - The consumer reads each several times, and the producer maps its one operand element by element,
//!   as a transpose does. The element is computed where its operand is first loaded. It must be stored
//!   after all if it is to be loaded again.
//! - The producer is a reduction, and the consumer is elementwise. It runs right after the last step.
//!   The program that stands for this reads its other operands at every step.
//!
//! No value is computed twice, so this is an order of the same statement instances, and what it
//! moves is an upper bound.

mod box_nest;

use std::collections::HashMap;

use iolb_poly::kernel::{Kernel, SideTables};
use iolb_poly::model::{Access, BufferId, Expr, Node, Program, Role, Statement};
use iolb_tiling::{Caches, Capacity};
use itertools::Itertools;

use crate::tuning::MOST_INLINED;
use box_nest::{BoxNest, replace};

/// A function with its elementwise operations inlined.
pub struct Inlined {
    pub kernel: Kernel,
    pub operations: usize,
    /// The bytes of the results that are read several times. The program leaves out their stores.
    pub reused_bytes: u128,
}

/// Where in the function's body a buffer is accessed, with one entry for each access.
#[derive(Default)]
struct Uses {
    reads: Vec<usize>,
    writes: Vec<usize>,
}

/// What is looked at while nests are merged. Nests only move later, and never past a write to
/// what they read.
struct Merger<'a> {
    program: &'a Program,
    tables: &'a SideTables,
    uses: HashMap<BufferId, Uses>,
}

/// One nest for a producer and its consumer, in the consumer's place.
struct Merged {
    nest: Node,
    reused_bytes: u128,
}

/// With the first two cases, and then with the third too, which leaves less room for tiles. One that
/// inlines nothing more is left out.
pub fn inline(Kernel { program, tables }: &Kernel, sizes: &[Option<i64>]) -> Vec<Inlined> {
    let is_linalg = |node: &Node| {
        let layer = tables.layers.get(&node.origin().op);
        layer.is_some_and(|layer| layer.dimensions.is_some())
    };
    // A loop nest is scheduled from its exact form, which would lack what is inlined into it.
    if !program.body.iter().any(is_linalg) || tables.exact_nests.values().any(Result::is_ok) {
        return Vec::new();
    }
    let (count, mut stages) = (program.body.len(), Vec::<Inlined>::new());
    let (mut program, mut reused_bytes) = (program.at_sizes(sizes), 0u128);
    let mut body = (program.body.drain(..).map(|node| Some((node, 0)))).collect_vec();
    for merge in [into_consumer, into_producer] {
        let uses = uses(body.iter().map(|slot| slot.as_ref().map(|(node, _)| node)));
        let merger = Merger {
            program: &program,
            tables,
            uses,
        };
        for at in 0..count {
            let merged = || {
                let (producer, within) = body[at].as_ref().filter(|(node, _)| is_linalg(node))?;
                let next = merger.only_consumer(at, BoxNest::of(producer)?.statement)?;
                let (consumer, more) = body[next].as_ref()?;
                let inlined = Some(within + more + 1).filter(|&it| it < MOST_INLINED)?;
                Some((next, merge(&merger, producer, consumer)?, inlined))
            };
            if let Some((next, merged, inlined)) = merged() {
                (body[at], body[next]) = (None, Some((merged.nest, inlined)));
                reused_bytes = reused_bytes.saturating_add(merged.reused_bytes);
            }
        }
        let body = body
            .iter()
            .flatten()
            .map(|(node, _)| node.clone())
            .collect_vec();
        let operations = count - body.len();
        if operations > stages.last().map_or(0, |last| last.operations) {
            let (program, tables) = (
                Program {
                    body,
                    ..program.clone()
                },
                tables.clone(),
            );
            stages.push(Inlined {
                kernel: Kernel { program, tables },
                operations,
                reused_bytes,
            });
        }
    }
    stages
}

/// Less the room for the values within one statement. `None` if a level has too little.
pub fn without_temporaries(caches: &Caches, program: &Program) -> Option<Caches> {
    let widest = program
        .buffers
        .iter()
        .map(|buffer| buffer.element_bytes)
        .max()?;
    let less = |capacity: u64, unit: u32| {
        (capacity.checked_sub(MOST_INLINED as u64 * u64::from(unit))).filter(|&left| left > 0)
    };
    let level = |level: &Capacity| match *level {
        Capacity::Words(words) => less(words, 1).map(Capacity::Words),
        Capacity::Bytes(bytes) => less(bytes, widest).map(Capacity::Bytes),
    };
    Some(Caches {
        levels: caches.levels.iter().map(level).collect::<Option<_>>()?,
        ..caches.clone()
    })
}

/// The first two cases.
fn into_consumer(merger: &Merger, producer: &Node, nest: &Node) -> Option<Merged> {
    let (producer, consumer) = (BoxNest::of(producer)?, BoxNest::of(nest)?);
    let (write, operands) = (
        producer.statement.write.as_ref()?,
        &producer.statement.must_read,
    );
    operands
        .iter()
        .all(|read| read.buffer != write.buffer)
        .then_some(())?;
    let (read, others) = split_reads(consumer.statement, write.buffer)?;
    let moved = producer.seen_from(write, &consumer, read)?;
    let reused_bytes = match consumer.has_every_loop(read) {
        true => 0,
        false => merger.bytes_in_place(&producer)?,
    };
    let statement = Statement {
        role: Role::Vertex,
        must_read: operands
            .iter()
            .map(moved)
            .chain(others.cloned())
            .unique()
            .collect(),
        ..consumer.statement.clone()
    };
    let mut nest = nest.clone();
    replace(&mut nest, statement);
    Some(Merged { nest, reused_bytes })
}

/// The third case. The reduction keeps its running value in the cell of the consumer's result.
fn into_producer(merger: &Merger, nest: &Node, consumer: &Node) -> Option<Merged> {
    let (producer, consumer) = (BoxNest::of(nest)?, BoxNest::of(consumer)?);
    let (sum, result) = (
        producer.statement.write.as_ref()?,
        consumer.statement.write.as_ref()?,
    );
    let ((running, terms), (read, others)) = (
        split_reads(producer.statement, sum.buffer)?,
        split_reads(consumer.statement, sum.buffer)?,
    );
    let is_fresh = |id: BufferId| {
        !merger.program.buffers[id.0].holds_inputs && merger.uses[&id].writes.len() == 1
    };
    let can_stand_in = running == sum
        && [sum.buffer, result.buffer].into_iter().all(is_fresh)
        && merger.bits(sum) == merger.bits(result)
        && consumer.separates(result)
        && others.clone().all(|other| other.buffer != result.buffer);
    let moved = consumer
        .seen_from(read, &producer, sum)
        .filter(|_| can_stand_in)?;
    let reads = [result].into_iter().chain(others).map(&moved);
    let statement = Statement {
        must_read: terms.cloned().chain(reads).unique().collect(),
        write: Some(moved(result)),
        ..producer.statement.clone()
    };
    let mut nest = nest.clone();
    replace(&mut nest, statement);
    Some(Merged {
        nest,
        reused_bytes: 0,
    })
}

/// The one read of `buffer`, and the others.
fn split_reads(
    statement: &Statement,
    buffer: BufferId,
) -> Option<(&Access, impl Iterator<Item = &Access> + Clone)> {
    let reads = statement.must_read.iter();
    let only = reads
        .clone()
        .filter(|read| read.buffer == buffer)
        .exactly_one()
        .ok()?;
    Some((only, reads.filter(move |read| read.buffer != buffer)))
}

impl Merger<'_> {
    /// The one later access to the result of the nest at `at`, whose operands must not change again.
    fn only_consumer(&self, at: usize, producer: &Statement) -> Option<usize> {
        let result = producer.write.as_ref()?.buffer;
        let Uses { reads, writes } = &self.uses[&result];
        let next = *reads
            .iter()
            .filter(|&&read| read != at)
            .exactly_one()
            .ok()?;
        let is_settled = |read: &Access| self.uses[&read.buffer].writes.last() <= Some(&at);
        let SideTables {
            visible, escaping, ..
        } = self.tables;
        let is_private =
            writes[..] == [at] && !visible.contains(&result) && !escaping.contains(&result);
        (next > at && is_private && producer.must_read.iter().all(is_settled)).then_some(next)
    }

    /// The size of the result, if each element can take the place of one that only it reads.
    fn bytes_in_place(&self, nest: &BoxNest) -> Option<u128> {
        let ([read], write) = (
            &nest.statement.must_read[..],
            nest.statement.write.as_ref()?,
        ) else {
            return None;
        };
        let is_alone = self.uses[&read.buffer].reads.len() == 1 && nest.has_every_loop(read);
        let bits = Some(self.bits(write)).filter(|&bits| is_alone && bits == self.bits(read))?;
        let times = |bytes: u128, extent: Expr| match extent {
            Expr::Constant(extent) => bytes.checked_mul(extent.try_into().ok()?),
            _ => None,
        };
        (nest.shape_of(read)?.into_iter()).try_fold(bits.div_ceil(8).into(), times)
    }

    fn bits(&self, access: &Access) -> u32 {
        self.tables.bits(self.program, access.buffer)
    }
}

fn uses<'a>(body: impl Iterator<Item = Option<&'a Node>>) -> HashMap<BufferId, Uses> {
    let mut all = HashMap::<_, Uses>::new();
    for (at, outer) in body.enumerate() {
        for node in outer.into_iter().flat_map(|outer| outer.walk(|_| true)) {
            let (reads, writes): (Vec<_>, Vec<_>) = match node {
                Node::Statement(it) => (
                    it.must_read.iter().map(|read| read.buffer).collect(),
                    it.write.iter().map(|write| write.buffer).collect(),
                ),
                Node::Clobber(it) => (
                    it.may_read.iter().map(|read| read.buffer).collect(),
                    it.may_write.iter().map(|write| write.buffer).collect(),
                ),
                Node::Loop(_) | Node::Branch(_) => continue,
            };
            reads
                .into_iter()
                .for_each(|id| all.entry(id).or_default().reads.push(at));
            writes
                .into_iter()
                .for_each(|id| all.entry(id).or_default().writes.push(at));
        }
    }
    all
}
