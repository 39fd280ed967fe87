//! Constants, arguments and globals, and what a marked region takes from the code around it.

use itertools::Itertools;

use super::{Address, Meaning, Value, Walker};
use crate::flow::reverse_postorder;
use crate::ir::{Op, Shape, Type, UNKNOWN_SHAPE, ValueId};
use crate::roots::{Origin, Root, RootKey};
use crate::sizes::SizeKey;
use crate::symbolic::{Condition, SizeId};
use crate::tree::Source;

impl Walker<'_, '_> {
    /// Gives them their meanings before any loop or branch can have a say in that.
    pub(super) fn define_inputs(&mut self) {
        let (function, flow) = (self.function, self.flow);
        let inside = flow
            .order
            .iter()
            .flat_map(|&block| function.instructions(block));
        let conditions = flow
            .order
            .iter()
            .filter_map(|&block| function.blocks[block].condition);
        let used = inside
            .flat_map(|value| value.operands.iter().copied())
            .chain(conditions);
        for id in function.arguments.iter().copied().chain(used) {
            if !self.is_inside(id) {
                self.value(id);
            }
        }
    }

    /// What a marked region computes for the code after it.
    pub(super) fn used_afterwards(&self) -> Vec<Value> {
        let blocks = self.function.blocks.iter().enumerate();
        let outside = blocks.filter(|&(id, _)| !self.flow.contains(id));
        let used = outside.flat_map(|(id, block)| {
            let phis = block.phis.iter().filter(move |_| id != self.flow.exit);
            let users = phis
                .chain(&block.body)
                .map(|&user| &self.function.values[user]);
            users
                .flat_map(|user| &user.operands)
                .chain(&block.condition)
        });
        let computed = used.unique().filter(|&&id| self.is_inside(id));
        computed.filter_map(|&id| self.values[id].clone()).collect()
    }

    fn is_inside(&self, id: ValueId) -> bool {
        let block = self.function.values[id].block;
        block.is_some_and(|block| self.flow.contains(block))
    }

    pub(super) fn value(&mut self, id: ValueId) -> Value {
        if let Some(value) = &self.values[id] {
            return value.clone();
        }
        let source = &self.function.values[id];
        let value = match &source.op {
            _ if self.is_inside(id) => return self.unknown(source.ty),
            Op::Integer(value) if source.ty == Type::TRUTH => {
                self.spelled_out(source.ty, Meaning::Truth(Condition::constant(*value != 0)))
            }
            Op::Integer(value) => self.spelled_out(source.ty, Meaning::Integer((*value).into())),
            Op::Real(value) => self.spelled_out(source.ty, Meaning::Real(*value)),
            Op::Null => self.pointer(Address::Null),
            Op::Undefined => self.unknown(source.ty),
            Op::Global(global) => self.block_of(id, Origin::Global(global.clone()), false),
            _ => self.follow_outside(id).unwrap_or_else(|| self.input(id)),
        };
        self.values[id].insert(value).clone()
    }

    /// Sizes and pointers that are computed before a marked region keep their relations.
    fn follow_outside(&mut self, id: ValueId) -> Option<Value> {
        let source = &self.function.values[id];
        match source.op {
            Op::Arithmetic(_) | Op::Convert(_) | Op::Compare(_) | Op::Select => {}
            Op::Offset { .. } | Op::AddressToInteger => {}
            Op::Load { .. } if !self.may_change_before() => {}
            Op::Phi(_) if source.operands.len() == 1 => {
                return Some(self.value(source.operands[0]));
            }
            _ => return None,
        }
        let meaning = self.aside(|walker| walker.evaluate(id)).0.meaning;
        let is_known = match &meaning {
            Meaning::Integer(poly) => !poly.has_data() || source.op == Op::AddressToInteger,
            Meaning::Truth(condition) => !condition.has_data(),
            Meaning::Address(Address::To(pointer)) => !pointer.polys().any(|poly| poly.has_data()),
            _ => false,
        };
        is_known.then(|| self.spelled_out(source.ty, meaning))
    }

    /// Whether the code before a marked region may write a size or a pointer.
    fn may_change_before(&self) -> bool {
        let (function, count) = (self.function, self.function.blocks.len());
        let leads_to = |to| {
            function
                .blocks
                .iter()
                .positions(move |block| block.successors.contains(&to))
        };
        let before = reverse_postorder(self.flow.entry, count, |to| leads_to(to).collect());
        let repeats = before
            .iter()
            .any(|&block| block != self.flow.entry && self.flow.contains(block));
        let blocks = before.iter().filter(|&&block| block != self.flow.entry);
        repeats || { blocks }
            .any(|&block| function.instructions(block).any(|value| value.has_effect()))
    }

    fn input(&mut self, id: ValueId) -> Value {
        let ty = self.function.values[id].ty;
        if ty == Type::Pointer {
            return self.block_of(id, Origin::Argument, false);
        }
        let size = self.size_of(id, "value");
        Value {
            meaning: self.meaning_of(size),
            temp: self.tree.add(ty, Source::Input(size)),
        }
    }

    pub(super) fn size_of(&mut self, id: ValueId, otherwise: &str) -> SizeId {
        let source = &self.function.values[id];
        let shape = source
            .variable
            .as_ref()
            .map(|variable| &self.shapes[variable.shape]);
        let is_natural = source.ty == Type::TRUTH
            || matches!(
                shape,
                Some(Shape::Number {
                    is_unsigned: true,
                    ..
                })
            );
        let name = self.name_of(id, otherwise);
        self.known
            .sizes
            .id(SizeKey::Value(id), &name, source.ty, is_natural)
    }

    pub(super) fn meaning_of(&mut self, size: SizeId) -> Meaning {
        let poly = self.known.sizes.poly(size);
        match self.known.sizes[size].ty {
            Type::TRUTH => Meaning::Truth(self.is_set(&poly)),
            Type::Integer(_) => Meaning::Integer(poly),
            Type::Real(..) => Meaning::Scalar(size),
            _ => Meaning::Data,
        }
    }

    fn name_of(&self, id: ValueId, otherwise: &str) -> String {
        let position = self
            .function
            .arguments
            .iter()
            .position(|&other| other == id);
        let name = self.function.values[id].name().map(str::to_owned);
        name.or(position.map(|position| format!("arg{position}")))
            .unwrap_or_else(|| otherwise.to_owned())
    }

    pub(super) fn local(&mut self, id: ValueId, is_allocated: bool) -> Value {
        self.block_of(id, Origin::Local, is_allocated)
    }

    /// A pointer to the start of the block that a value stands for.
    pub(super) fn block_of(&mut self, id: ValueId, origin: Origin, is_allocated: bool) -> Value {
        let source = &self.function.values[id];
        let shape = source.variable.as_ref().map_or(UNKNOWN_SHAPE, |variable| {
            match (variable.is_address, &self.shapes[variable.shape]) {
                (true, _) => variable.shape,
                (false, Shape::Pointer(target)) => *target,
                (false, _) => UNKNOWN_SHAPE,
            }
        });
        let mut root = Root::new(&self.name_of(id, "buffer"), origin, shape);
        (root.is_allocated, root.is_descriptor) = (is_allocated, source.is_descriptor);
        let start = self.known.roots.start(RootKey::Value(id), root, Vec::new());
        self.pointer(Address::To(start))
    }
}
