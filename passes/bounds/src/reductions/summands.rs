//! Which operands of the graph are summands whose order is free.

use std::collections::BTreeMap;

use iolb_poly::dataflow::{Provenance, Read};
use iolb_poly::graph::{FamilyId, Graph};
use iolb_poly::sums::{StatementKey, Sum, SummandKind};
use itertools::Itertools;

/// Which sums may take their terms in any order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freedom {
    WhereTheIrSays,
    Everywhere,
}

/// The statements that are free sums.
pub struct Sums(BTreeMap<FamilyId, FreeSum>);

struct FreeSum {
    /// `None` may be any.
    operator: Option<&'static str>,
    operands: BTreeMap<usize, SummandKind>,
}

impl Sums {
    /// Where one operand stands for several reads, the one that is most free decides.
    pub fn new(
        graph: &Graph,
        provenance: &[Provenance],
        table: &BTreeMap<StatementKey, Sum>,
        freedom: Freedom,
    ) -> Self {
        let summand = |read: &Read| {
            let sum = table.get(&read.statement?)?;
            let summand = sum.summands.get(&read.position)?;
            (summand.is_free || freedom == Freedom::Everywhere)
                .then_some((summand.kind, sum.operator))
        };
        let sum = |id: FamilyId| {
            let (mut operands, mut operators) = (BTreeMap::new(), Vec::new());
            for (at, operand) in graph.family(id).operands.iter().enumerate() {
                let reads = provenance[id.0].operands.get(&operand.text);
                for (kind, operator) in reads.into_iter().flatten().filter_map(summand) {
                    let known = operands.entry(at).or_insert(kind);
                    *known = kind.max(*known);
                    operators.push(operator);
                }
            }
            let operator = operators.into_iter().all_equal_value().ok().flatten();
            (!operands.is_empty()).then_some((id, FreeSum { operator, operands }))
        };
        Self(graph.statements().filter_map(sum).collect())
    }

    pub fn families(&self) -> impl Iterator<Item = FamilyId> {
        self.0.keys().copied()
    }

    pub fn kind(&self, id: FamilyId, operand: usize) -> Option<SummandKind> {
        self.0.get(&id)?.operands.get(&operand).copied()
    }

    /// Whether an operand may take up the sum of `producer` as a part of its own.
    pub fn may_merge(&self, reader: FamilyId, operand: usize, producer: FamilyId) -> bool {
        let operators = [reader, producer].map(|id| self.0.get(&id).map(|sum| sum.operator));
        let are_alike = match operators {
            [Some(Some(a)), Some(Some(b))] => a == b,
            [a, b] => a.is_some() && b.is_some(),
        };
        are_alike && self.kind(reader, operand).is_some()
    }
}
