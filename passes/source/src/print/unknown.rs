//! Code that is not followed.

use itertools::Itertools;

use super::{Printer, symbol};
use crate::tree::Unknown;

impl Printer<'_> {
    /// A call of a function without a body, under an unknown condition if it may not use its operands.
    pub(super) fn unknown(&mut self, unknown: &Unknown) {
        if !unknown.may_skip_uses || unknown.uses.is_empty() {
            return self.call(unknown);
        }
        let condition = self.poison("i1");
        self.note(&unknown.note);
        self.open(&format!("scf.if {condition} {{"));
        self.region(|printer| {
            printer.call(unknown);
            printer.yield_values(&[]);
        });
        self.close();
    }

    fn call(&mut self, unknown: &Unknown) {
        let subject = self.subject;
        let numbers = unknown
            .uses
            .iter()
            .map(|&temp| (self.value(temp), self.ty(temp).to_string()))
            .collect_vec();
        let written = subject
            .arrays
            .iter()
            .positions(|array| subject.known.roots.covers(&unknown.may_write, array.root));
        // Whatever is written to a local array before its first access, it holds nothing that counts.
        let exists = |array: &usize| {
            subject.arrays[*array].holds_inputs || self.loops > 0 || self.touched.contains(array)
        };
        let memrefs = written
            .filter(exists)
            .map(|array| (self.arrays[array].clone(), self.memref(array)));
        let (operands, types): (Vec<String>, Vec<String>) =
            numbers.into_iter().chain(memrefs).unzip();
        let callee = symbol(&format!(
            "{}.unknown.{}",
            subject.name,
            self.declarations.len()
        ));
        let signature = format!(
            "({}) -> ({})",
            types.join(", "),
            self.types(unknown.result.as_slice())
        );
        self.declarations
            .push(format!("func.func private {callee}{signature}\n"));
        self.line(&format!("// {}", unknown.note.escape_debug()));
        self.note(&unknown.note);
        let call = format!("func.call {callee}({}) : {signature}", operands.join(", "));
        match unknown.result {
            Some(result) => {
                let name = self.define(&call);
                self.temps.insert(result, name);
            }
            None => self.statement(&call),
        }
    }
}
