//! Constants, arguments and globals, and what a marked region takes from the code around it.

use itertools::Itertools;

use super::{Address, Meaning, Value, Walker};
use crate::flow::reverse_postorder;
use crate::ir::{Op, Type, ValueId};
use crate::roots::{Origin, Root, RootKey};
use crate::shapes::{Shape, UNKNOWN_SHAPE};
use crate::sizes::SizeKey;
use crate::symbolic::{Atom, Condition, SizeId};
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
        let (function, flow) = (self.function, self.flow);
        let later = |block: usize| {
            function.blocks[block]
                .successors
                .iter()
                .copied()
                .filter(|&to| !flow.contains(to))
                .collect()
        };
        let used = reverse_postorder(flow.exit, function.blocks.len(), later)
            .into_iter()
            .flat_map(|id| {
                let block = &function.blocks[id];
                let users = block
                    .phis
                    .iter()
                    .filter(move |_| id != flow.exit)
                    .chain(&block.body);
                users
                    .flat_map(|&user| &function.values[user].operands)
                    .chain(&block.condition)
            });
        let is_computed = |block| flow.contains(block) && flow.dominates(block, flow.exit);
        let computed = used
            .unique()
            .filter(|&&id| function.values[id].block.is_some_and(is_computed));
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

    /// What a call returns is known by the first variable that holds it.
    pub(super) fn name_size(&mut self, id: ValueId, value: &Value) {
        if let (Some(name), Meaning::Integer(poly)) =
            (self.function.values[id].name(), &value.meaning)
            && let Some(&Atom::Size { id: size, .. }) = poly.as_atom()
            && self.known.sizes[size].awaits_name
        {
            self.known.sizes.rename(size, name);
            self.known.has_grown = true;
        }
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
