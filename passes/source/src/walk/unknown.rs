//! Code that is not followed, and what it may write.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Arrival, Value, Walker};
use crate::flow::LoopId;
use crate::ir::{self, BlockId, Op, Type, ValueId};
use crate::library::{self, Callee};
use crate::roots::Reach;
use crate::symbolic::{Facts, Temp};
use crate::tree::{Kind, Source, Unknown};

impl Walker<'_, '_> {
    pub(super) fn give_up(&mut self, why: &str) {
        (self.tree.body, self.at) = (Vec::new(), self.function.at);
        (self.facts, self.remarks) = (Facts::default(), Vec::new());
        self.clobber(Unknown {
            note: format!("{why}, so nothing is counted"),
            ..Unknown::default()
        });
    }

    pub(super) fn clobber(&mut self, unknown: Unknown) {
        self.forget(&unknown.may_write);
        self.emit(Kind::Unknown(unknown));
    }

    pub(super) fn numbers(&self, values: &[Value]) -> Vec<Temp> {
        let temps = values.iter().map(|value| value.temp);
        temps.filter(|&temp| self.ty(temp).is_number()).collect()
    }

    /// One that writes nothing.
    pub(super) fn unknown_operation(&mut self, what: &str, operands: &[Value], ty: Type) -> Value {
        if ty == Type::Pointer {
            return self.unknown(ty);
        }
        let result = self.tree.add(ty, Source::Node);
        self.clobber(Unknown {
            note: format!("{what} is not counted"),
            uses: self.numbers(operands),
            result: Some(result),
            is_pure: true,
            ..Unknown::default()
        });
        Value::data(result)
    }

    pub(super) fn unknown_loop(&mut self, id: LoopId, why: &str) -> Arrival {
        let (function, found) = (self.function, &self.flow.loops[id]);
        let inside = found
            .blocks
            .iter()
            .flat_map(|&block| function.instructions(block))
            .collect_vec();
        let used = inside.iter().flat_map(|value| &value.operands).unique();
        let outer = used
            .filter(|&&value| !self.is_in(&found.blocks, value))
            .collect_vec();
        let outer = outer
            .into_iter()
            .map(|&value| self.value(value))
            .collect_vec();
        let mut uses = self.numbers(&outer);
        uses.retain(|&temp| matches!(self.tree.temps[temp].1, Source::Node));
        let mut may_write = Reach::default();
        for value in inside {
            may_write.add(&self.written_by(value, &found.blocks));
        }
        self.memory.escaped.everything |= may_write.everything;
        let remedy = self.known.sizes.remedy(std::mem::take(&mut self.obstacles));
        self.clobber(Unknown {
            note: format!(
                "{why}, so it is not counted, nor are later reads of what it may write{remedy}"
            ),
            uses,
            may_skip_uses: true,
            may_write,
            ..Unknown::default()
        });
        for block in found.blocks.iter().map(|&block| &function.blocks[block]) {
            block
                .phis
                .iter()
                .chain(&block.body)
                .for_each(|&value| self.values[value] = None);
        }
        self.any_of(&found.exits)
    }

    fn is_in(&self, blocks: &BTreeSet<BlockId>, value: ValueId) -> bool {
        self.function.values[value]
            .block
            .is_some_and(|block| blocks.contains(&block))
    }

    fn written_by(&mut self, value: &ir::Value, blocks: &BTreeSet<BlockId>) -> Reach {
        let target = match (&value.op, &value.operands[..]) {
            (Op::Store, &[stored, to]) if self.function.values[stored].ty.is_number() => Some(to),
            (Op::Store, _) => None,
            (Op::Call(name), operands) => match library::callee(name) {
                Callee::Fill => operands.first().copied(),
                Callee::Mathematical(_) | Callee::Ignored | Callee::Identity | Callee::Allocate => {
                    return Reach::default();
                }
                Callee::AllocateZeros | Callee::SameLetter | Callee::Pure | Callee::Output => {
                    return Reach::default();
                }
                _ => None,
            },
            _ => return Reach::default(),
        };
        let reach = target.and_then(|target| self.blocks_behind(target, blocks));
        reach.unwrap_or_else(Reach::everything)
    }

    /// Where a pointer may point, if no pointer is stored in `blocks`.
    fn blocks_behind(&mut self, pointer: ValueId, blocks: &BTreeSet<BlockId>) -> Option<Reach> {
        let (mut reach, mut seen) = (Reach::default(), BTreeSet::new());
        let mut pending = vec![(pointer, false)];
        while let Some((id, is_loaded)) = pending.pop() {
            let value = &self.function.values[id];
            let sources = match &value.op {
                _ if !seen.insert((id, is_loaded)) => continue,
                _ if !self.is_in(blocks, id) => {
                    let found = if is_loaded {
                        &mut reach.trees
                    } else {
                        &mut reach.roots
                    };
                    found.extend(self.value(id).address().roots()?);
                    continue;
                }
                Op::Offset { .. } | Op::Load { .. } => &value.operands[..1],
                Op::Select => &value.operands[1..],
                Op::Phi(_) => &value.operands,
                _ => return None,
            };
            let is_loaded = is_loaded || matches!(value.op, Op::Load { .. });
            pending.extend(sources.iter().map(|&source| (source, is_loaded)));
        }
        // A pointer that was stored earlier may lead anywhere.
        let is_as_at_first = reach.trees.is_empty() || self.memory.escaped == Reach::default();
        is_as_at_first.then_some(reach)
    }
}
