//! Calls that are left after inlining.

use super::{Address, Meaning, Value, Walker};
use crate::ir::{Type, ValueId};
use crate::library::{self, Callee};
use crate::roots::{Origin, Reach};
use crate::shapes::Shape;
use crate::sizes::SizeKey;
use crate::symbolic::{Atom, Condition, Poly};
use crate::tree::{Source, Unknown};

/// The bit that tells a small letter from its capital.
const CASE: i128 = 32;

impl Walker<'_, '_> {
    pub(super) fn call(&mut self, id: ValueId, name: &str, operands: &[Value]) -> Value {
        let callee = library::callee(name);
        let followed = self.library_call(id, callee, operands);
        followed.unwrap_or_else(|| self.unknown_call(id, name, callee, operands))
    }

    fn library_call(&mut self, id: ValueId, callee: Callee, operands: &[Value]) -> Option<Value> {
        let ty = self.function.values[id].ty;
        match (callee, operands) {
            (Callee::Mathematical(operation), _) => self.mathematical(id, operation, operands),
            (Callee::Ignored, _) => Some(self.unknown(ty)),
            (Callee::Identity, [first, ..]) => Some(first.clone()),
            (Callee::Allocate, _) if ty == Type::Pointer => Some(self.local(id, true)),
            (Callee::AllocateZeros, [count, size]) => {
                let (block, bytes) = (
                    self.local(id, true),
                    self.multiply(&count.integer(), &size.integer()),
                );
                self.transfer(&block, None, &bytes).map(|()| block)
            }
            (Callee::AllocateInto, [place, ..]) => {
                let block = self.local(id, true);
                self.store(&place.address(), &block);
                Some(self.spelled_out(ty, Meaning::Integer(Poly::default())))
            }
            (Callee::Copy, [to, ..]) if self.is_never_read(id) => Some(to.clone()),
            (Callee::Move, [to, from, ..]) if self.may_share_a_block(to, from) => None,
            (Callee::Copy | Callee::Move, [to, from, bytes, ..]) => self
                .transfer(to, Some(from), &bytes.integer())
                .map(|()| to.clone()),
            (Callee::Fill, [to, byte, bytes, ..]) if !byte.integer().has_data() => self
                .transfer(to, None, &bytes.integer())
                .map(|()| to.clone()),
            (Callee::SameLetter, [a, b, ..]) => self.same_letter(a, b, ty),
            (Callee::Pure, _) => Some(self.unknown_operation("this operation", operands, ty)),
            _ => None,
        }
    }

    fn mathematical(
        &mut self,
        id: ValueId,
        operation: &'static str,
        operands: &[Value],
    ) -> Option<Value> {
        let (ty, (_, name)) = (self.function.values[id].ty, operation.split_once('.')?);
        let count = library::operand_count(operation);
        let operands = operands.get(..count)?;
        let is_integral = matches!(
            name,
            "absi" | "ctpop" | "minsi" | "maxsi" | "minui" | "maxui"
        );
        let alike = if name == "fpowi" {
            &operands[..1]
        } else {
            operands
        };
        let suits = ty.is_number() && ty.bits().is_some() == is_integral;
        (suits && alike.iter().all(|operand| self.ty(operand.temp) == ty)).then(|| {
            let meaning = self.arithmetic(id, name, operands);
            self.compute(id, operation.to_owned(), operands, meaning)
        })
    }

    fn same_letter(&mut self, a: &Value, b: &Value, ty: Type) -> Option<Value> {
        let mut letter = |value: &Value| match value.address() {
            Address::To(at) => Some(self.contents(&self.memory.clone(), &at, Type::Integer(8))),
            _ => None,
        };
        let (Meaning::Integer(a), Meaning::Integer(b)) = (letter(a)?, letter(b)?) else {
            return None;
        };
        let code = b
            .as_constant()
            .filter(|&code| (code as u8).is_ascii_alphabetic() && !a.has_data())?;
        let cases = [code, code ^ CASE].map(|code| self.compare_integers("eq", &a, &code.into()));
        let same = Condition::any(cases.into_iter().flatten());
        Some(self.spelled_out(ty, Meaning::Integer(same.select(&1.into(), &0.into()))))
    }

    fn unknown_call(
        &mut self,
        id: ValueId,
        name: &str,
        callee: Callee,
        operands: &[Value],
    ) -> Value {
        let ty = self.function.values[id].ty;
        let is_pointer = |operand: &&Value| self.ty(operand.temp) == Type::Pointer;
        let mut pointers: Vec<Address> = operands
            .iter()
            .filter(is_pointer)
            .map(Value::address)
            .collect();
        let is_address = |operand: &Value| {
            operand
                .integer()
                .atoms()
                .iter()
                .any(|atom| matches!(atom, Atom::Address(..)))
        };
        pointers.extend(operands.iter().any(is_address).then_some(Address::Unknown));
        let may_write = self.reach_of_call(callee, &pointers);
        let result = ty.is_number().then(|| self.tree.add(ty, Source::Node));
        self.clobber(Unknown {
            note: note(name, callee),
            uses: self.numbers(operands),
            may_write,
            result,
            ..Unknown::default()
        });
        // Outside all loops, what the call gives has one value in each run.
        let runs_once = self.loops == 0;
        if runs_once {
            pointers
                .iter()
                .for_each(|pointer| self.receive(id, callee, pointer));
        }
        match (result, ty) {
            (Some(temp), Type::Integer(_)) if runs_once => {
                let size = self.size_of(id, library::source_name(name));
                let found = &mut self.known.sizes[size];
                found.awaits_name = self.function.values[id].name().is_none()
                    && found.name.starts_with(library::source_name(name));
                let meaning = self.meaning_of(size);
                Value { meaning, temp }
            }
            (Some(temp), _) => Value::data(temp),
            (_, Type::Pointer) if runs_once && pointers.is_empty() => {
                let block = self.block_of(id, Origin::Returned, true);
                self.escape(&block.address());
                block
            }
            _ => self.unknown(ty),
        }
    }

    fn reach_of_call(&mut self, callee: Callee, pointers: &[Address]) -> Reach {
        let written = match callee {
            Callee::Output => &[],
            Callee::Input => pointers,
            Callee::Copy | Callee::Move | Callee::Fill => {
                pointers
                    .iter()
                    .skip(1)
                    .for_each(|source| self.escape(source));
                &pointers[..pointers.len().min(1)]
            }
            _ => {
                pointers.iter().for_each(|pointer| self.escape(pointer));
                self.memory.escaped.globals = true;
                return self.memory.escaped.clone();
            }
        };
        let roots: Option<Vec<_>> = written.iter().map(Address::roots).collect();
        roots.map_or_else(Reach::everything, |roots| Reach::of(roots.concat()))
    }

    /// An integer variable that the call may set, as `scanf` does, is a size from here on.
    fn receive(&mut self, call: ValueId, callee: Callee, address: &Address) {
        let (Address::To(pointer), Callee::Input | Callee::Unknown) = (address, callee) else {
            return;
        };
        let root = &self.known.roots[pointer.root];
        if let Shape::Number { is_unsigned, .. } = self.shapes[root.shape]
            && let Some(ty @ Type::Integer(_)) = Type::of(&self.shapes[root.shape])
            && pointer.polys().all(Poly::is_zero)
            && !root.is_constant()
        {
            let key = SizeKey::Received(call, pointer.root);
            let size = self.known.sizes.id(key, &root.name, ty, is_unsigned);
            let meaning = self.meaning_of(size);
            self.remember(pointer, ty, &meaning);
        }
    }
}

fn note(symbol: &str, callee: Callee) -> String {
    let name = library::source_name(symbol);
    let lost = "is not counted, nor are later reads of what it may write";
    match callee {
        _ if library::is_of_a_runtime(symbol) => format!("this use of the standard library {lost}"),
        Callee::Output => format!("the call of `{name}` is not counted"),
        Callee::Copy | Callee::Move | Callee::Fill | Callee::AllocateZeros => {
            format!("this copy or fill of memory {lost}; write it as a loop over numbers")
        }
        _ if symbol.is_empty() => {
            format!("this indirect call, atomic operation or assembly code {lost}")
        }
        Callee::Unknown if !symbol.starts_with("llvm.") => {
            format!(
                "the call of `{name}` {lost}; a function is counted if this file defines it and it is not recursive"
            )
        }
        _ => format!("the call of `{name}` {lost}"),
    }
}
