//! `memcpy`, `memset` and their like.

use super::{Address, Value, Walker};
use crate::ir::{self, Op, Type, ValueId};
use crate::roots::Reach;
use crate::shapes;
use crate::symbolic::Poly;
use crate::tree::{Kind, Pointer, Range, Source};

impl Walker<'_, '_> {
    /// Whether a copy goes to a variable that nothing else uses, as what is left of a descriptor does.
    pub(super) fn is_never_read(&self, copy: ValueId) -> bool {
        let (values, copy) = (&self.function.values, &self.function.values[copy]);
        let target = copy.operands[0];
        let only_fills =
            |user: &ir::Value| user.op == copy.op && !user.operands[1..].contains(&target);
        let mut users = values.iter().filter(|user| user.operands.contains(&target));
        values[target].op == Op::Alloca && copy.ty != Type::Pointer && users.all(only_fills)
    }

    pub(super) fn may_share_a_block(&self, a: &Value, b: &Value) -> bool {
        let both = a.address().roots().zip(b.address().roots());
        both.is_none_or(|(a, b)| a.iter().any(|root| b.contains(root)))
    }

    /// A loop that copies element by element, or that stores a constant.
    pub(super) fn transfer(
        &mut self,
        to: &Value,
        from: Option<&Value>,
        bytes: &Poly,
    ) -> Option<()> {
        let mut pointers = Vec::new();
        for value in [to].into_iter().chain(from) {
            let Address::To(pointer) = self.narrowed(&value.address()) else {
                return None;
            };
            pointers.push(pointer);
        }
        let ty = self.transferred_type(&pointers)?;
        let range = Range {
            counter: self.tree.add(Type::INDEX, Source::Node),
            name: "element".to_owned(),
            lower: Poly::default(),
            upper: self.unclamped(bytes).divide_exactly(&ty.bytes().into())?,
            step: 1,
        };
        let at = |pointer: &Pointer| pointer.advanced(&(range.value() * ty.bytes()));
        let ((), body, _) = self.aside(|walker| {
            let zero = if ty.bits().is_some() {
                Source::Integer(Poly::default())
            } else {
                Source::Real(0.0)
            };
            let value = walker.tree.add(ty, from.map_or(zero, |_| Source::Node));
            if let Some(source) = pointers.get(1) {
                walker.access(at(source), value, false);
            }
            walker.access(at(&pointers[0]), value, true);
        });
        self.forget(&Reach::of([pointers[0].root]));
        self.emit(Kind::Loop {
            ranges: vec![range],
            carried: Vec::new(),
            body,
        });
        Some(())
    }

    /// The numbers that the blocks are declared or seen to hold. Later code may show that.
    fn transferred_type(&mut self, pointers: &[Pointer]) -> Option<Type> {
        let element = |pointer: &Pointer| {
            let root = &self.known.roots[pointer.root];
            root.element.or(Type::of(
                &self.shapes[shapes::element(self.shapes, root.shape)],
            ))
        };
        let types: Vec<Type> = pointers.iter().filter_map(element).collect();
        self.known.awaits_types |= types.is_empty();
        let agrees = |ty: &&Type| {
            types
                .iter()
                .all(|other| other.is_number() && other.bytes() == ty.bytes())
        };
        types.first().filter(agrees).copied()
    }
}
