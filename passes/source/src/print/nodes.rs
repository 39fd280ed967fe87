//! Statements, loops and branches, each with the note that it gets if it is not affine.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Printer;
use crate::sizes::unique;
use crate::symbolic::{Poly, Temp};
use crate::tree::{Access, Carried, Kind, Node, Range, Test};

const LOOP: &str = "the bounds of this loop are not affine in the sizes and the outer counters, so its body is not counted";
const DATA_BRANCH: &str =
    "this condition depends on data, so only what happens on every path is counted";
const BRANCH: &str = "this condition is not affine in the sizes and counters, so only what happens on every path is counted";

impl Printer<'_> {
    pub(super) fn nodes(&mut self, nodes: &[Node]) {
        for node in nodes {
            self.at = node.at;
            match &node.kind {
                Kind::Compute {
                    result,
                    operation,
                    operands,
                    may_reassociate,
                } => {
                    self.compute(*result, operation, operands, *may_reassociate);
                }
                Kind::Access(access) => self.access(access),
                Kind::Loop {
                    ranges,
                    carried,
                    body,
                } => self.nest(ranges, carried, body),
                Kind::Branch {
                    test,
                    sides,
                    results,
                } => self.branch(test, sides, results),
                Kind::Check(temp) => {
                    let value = self.value(*temp);
                    self.statement(&format!(
                        "cf.assert {value}, \"one side of this test is not taken\""
                    ));
                }
                Kind::Unknown(unknown) => self.unknown(unknown),
            }
        }
    }

    fn compute(&mut self, result: Temp, operation: &str, operands: &[Temp], may_reassociate: bool) {
        let (from, to) = (self.ty(operands[0]), self.ty(result));
        let types = match operation {
            "math.fpowi" => self.types(operands),
            _ if operation.starts_with("arith.cmp") => from.to_string(),
            _ if operands.len() == 1 && from != to => format!("{from} to {to}"),
            _ => to.to_string(),
        };
        let is_free = may_reassociate
            && matches!(
                operation,
                "arith.addf" | "arith.subf" | "arith.mulf" | "math.fma"
            );
        let flags = if is_free { " fastmath<reassoc>" } else { "" };
        let operands = self.values(operands);
        let name = self.define(&format!("{operation} {operands}{flags} : {types}"));
        self.temps.insert(result, name);
    }

    fn access(&mut self, access: &Access) {
        let Some((array, subscripts)) = &access.cell else {
            return;
        };
        self.touched.insert(*array);
        let subscript = |poly: &Option<Poly>| match poly {
            Some(poly) => self.index(poly),
            None => self.poison("index"),
        };
        let indices = subscripts.iter().map(subscript).join(", ");
        let cell = format!(
            "{}[{indices}] : {}",
            self.arrays[*array],
            self.memref(*array)
        );
        let (ty, element) = (self.ty(access.value), self.subject.arrays[*array].element);
        let is_affine = subscripts
            .iter()
            .all(|poly| poly.as_ref().is_some_and(Poly::is_affine));
        let converted = |printer: &mut Self, value: String, from, to| match from == to {
            true => value,
            false => printer.define(&format!(
                "builtin.unrealized_conversion_cast {value} : {from} to {to}"
            )),
        };
        let stored = access.is_store.then(|| self.value(access.value));
        let stored = stored.map(|value| converted(self, value, ty, element));
        if !is_affine {
            self.note(&self.subscript_note(access));
        }
        if let Some(value) = stored {
            return self.statement(&format!("memref.store {value}, {cell}"));
        }
        let value = self.define(&format!("memref.load {cell}"));
        let value = converted(self, value, element, ty);
        self.temps.insert(access.value, value);
    }

    fn subscript_note(&self, access: &Access) -> String {
        let name = &self.subject.known.roots[access.pointer.root].name;
        let cause = match access.pointer.polys().any(Poly::has_data) {
            true => "depends on data, or is no affine function of the counters",
            false => "is not affine, and cannot be split into a row and a place within that row",
        };
        let loss = match access.is_store {
            true => "later reads of what it may write are not counted",
            false => "the value that it reads is not counted",
        };
        let offset = &access.pointer.offset;
        let remedy = self
            .subject
            .known
            .sizes
            .remedy(offset.sizes().filter(|_| !offset.has_data()));
        format!("this subscript of `{name}` {cause}, so {loss}{remedy}")
    }

    /// Opens an operation with regions, and gives the names of its results.
    fn open_with_results(&mut self, count: usize, text: &str) -> Vec<String> {
        let name = format!("%{}", self.operations);
        match count {
            0 => self.open(text),
            _ => self.open(&format!("{name}:{count} = {text}")),
        }
        (0..count).map(|index| format!("{name}#{index}")).collect()
    }

    pub(super) fn region(&mut self, contents: impl FnOnce(&mut Self)) {
        let at = self.at;
        self.regions.push(BTreeMap::new());
        contents(self);
        self.regions.pop();
        self.at = at;
    }

    pub(super) fn close(&mut self) {
        self.line(&format!("}}{}", self.location()));
    }

    /// An inner loop of the nest carries the same values, from where the outer one has them.
    fn nest(&mut self, ranges: &[Range], carried: &[Carried], body: &[Node]) {
        let Some((range, inner)) = ranges.split_first() else {
            return self.nodes(body);
        };
        let [lower, upper, step] =
            [&range.lower, &range.upper, &range.step.into()].map(|poly| self.index(poly));
        let firsts = carried
            .iter()
            .map(|value| self.value(value.first))
            .collect_vec();
        let counter = unique(&range.name, &mut self.taken);
        self.temps.insert(range.counter, format!("%{counter}"));
        let mut arguments = Vec::new();
        for (index, (value, first)) in carried.iter().zip(firsts).enumerate() {
            let name = format!("%carried.{}.{index}", self.operations);
            arguments.push(format!("{name} = {first}"));
            self.temps.insert(value.current, name);
        }
        let mut heading = format!("scf.for %{counter} = {lower} to {upper} step {step}");
        let yielded = carried
            .iter()
            .map(|value| {
                if inner.is_empty() {
                    value.next
                } else {
                    value.result
                }
            })
            .collect_vec();
        if !carried.is_empty() {
            heading += &format!(
                " iter_args({}){}",
                arguments.join(", "),
                self.arrow(&yielded)
            );
        }
        if !range.lower.is_affine() || !range.upper.is_affine() {
            self.note(LOOP);
        }
        let results = self.open_with_results(carried.len(), &format!("{heading} {{"));
        self.region(|printer| {
            let passed_on = carried.iter().map(|&value| Carried {
                first: value.current,
                ..value
            });
            printer.loops += 1;
            printer.nest(inner, &passed_on.collect_vec(), body);
            printer.loops -= 1;
            printer.yield_values(&yielded);
        });
        self.close();
        self.taken.remove(&counter);
        self.temps
            .extend(carried.iter().map(|value| value.result).zip(results));
    }

    fn branch(&mut self, test: &Test, sides: &[Vec<Node>; 2], results: &[(Temp, [Temp; 2])]) {
        let (condition, note) = match test {
            Test::Symbolic(condition) => (self.condition(condition), BRANCH),
            Test::Data(temp) => (self.value(*temp), DATA_BRANCH),
        };
        let temps = results.iter().map(|(result, _)| *result).collect_vec();
        self.note(note);
        let names = self.open_with_results(
            temps.len(),
            &format!("scf.if {condition}{} {{", self.arrow(&temps)),
        );
        for (side, nodes) in sides.iter().enumerate() {
            if side == 1 && nodes.is_empty() && results.is_empty() {
                break;
            } else if side == 1 {
                self.line("} else {");
            }
            self.region(|printer| {
                printer.nodes(nodes);
                printer.yield_values(&results.iter().map(|(_, values)| values[side]).collect_vec());
            });
        }
        self.close();
        self.temps.extend(temps.into_iter().zip(names));
    }
}
