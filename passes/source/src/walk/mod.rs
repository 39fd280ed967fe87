//! One reading of a function, in the order of its control flow.
//!
//! Each instruction on numbers becomes a node of the [`Tree`], as it is written. Beside that, its
//! value gets a [`Meaning`], from which addresses, bounds and conditions are made.

mod bits;
mod branches;
mod calls;
mod comparisons;
mod inputs;
mod integers;
mod loops;
mod meaning;
mod memory;
mod outlines;
mod periods;
mod places;
mod recurrences;
mod transfers;
mod trips;
mod unknown;

use crate::flow::Flow;
use crate::ir::{BlockId, Function, Location, Op, Type, ValueId};
use crate::roots::Roots;
use crate::shapes::Shape;
use crate::sizes::Sizes;
use crate::symbolic::{Atom, Condition, Facts, Poly, SizeId, Temp};
use crate::tree::{Kind, Node, Source, Test, Tree};
use crate::tuning::{MAX_NESTING, MAX_STEPS};
use meaning::{Address, Meaning, Value};
use memory::Memory;

/// What lasts from one reading of a function to the next.
pub struct Knowledge<'a> {
    pub sizes: Sizes<'a>,
    pub roots: Roots,
    /// Conditions on sizes that choose between loop bounds or subscripts, the way that they are taken.
    pub choices: Vec<Condition>,
    /// Whether a reading has learnt what makes it void. One that starts so gives up.
    pub has_grown: bool,
    /// Whether a copy came before anything had shown what it copies.
    pub awaits_types: bool,
}

pub struct Reading {
    pub tree: Tree,
    /// With the conditions on sizes that were assumed.
    pub facts: Facts,
    /// What was assumed of real numbers and pointers.
    pub remarks: Vec<String>,
}

struct Walker<'a, 'k> {
    function: &'a Function,
    shapes: &'a [Shape],
    flow: &'a Flow,
    /// Takes the place of `flow` in a loop whose iterations are given.
    confined: &'a Flow,
    known: &'a mut Knowledge<'k>,
    /// Its body is the block that is being filled.
    tree: Tree,
    facts: Facts,
    remarks: Vec<String>,
    memory: Memory,
    values: Vec<Option<Value>>,
    at: Location,
    /// The loops around, and those with the branches.
    loops: usize,
    nesting: usize,
    /// Whether the results only serve as guesses.
    is_guessing: bool,
    /// The sizes in the step of the last loop that could not be counted.
    obstacles: Vec<SizeId>,
    steps: usize,
}

/// A block that is about to run, with the values of its phis.
type Arrival = (BlockId, Vec<Value>);

/// What some code gave, the nodes that it made, and the memory after it.
type Aside<T> = (T, Vec<Node>, Memory);

pub fn read(function: &Function, shapes: &[Shape], flow: &Flow, known: &mut Knowledge) -> Reading {
    let confined = flow.without_outer_exits();
    let mut walker = Walker {
        function,
        shapes,
        flow,
        confined: &confined,
        known,
        tree: Tree::default(),
        facts: Facts::default(),
        remarks: Vec::new(),
        memory: Memory::default(),
        values: vec![None; function.values.len()],
        at: function.at,
        loops: 0,
        nesting: 0,
        is_guessing: false,
        obstacles: Vec::new(),
        steps: 0,
    };
    walker.whole();
    Reading {
        tree: walker.tree,
        facts: walker.facts,
        remarks: walker.remarks,
    }
}

impl Walker<'_, '_> {
    fn whole(&mut self) {
        if self.flow.is_irreducible {
            return self.give_up("a jump leads into the middle of a loop");
        } else if self.known.has_grown {
            return self.give_up("too many pointers trade places");
        }
        self.known
            .choices
            .iter()
            .for_each(|choice| self.facts.assume(choice));
        self.define_inputs();
        let returned = self.path((self.flow.entry, Vec::new()), self.flow.exit);
        if self.is_exhausted() {
            return self.give_up("the function is too long or too deeply nested");
        }
        let cells = self
            .memory
            .cells
            .iter()
            .filter(|(at, _)| self.known.roots.is_external(at.root));
        for meaning in cells
            .map(|(_, (_, meaning))| meaning)
            .chain(returned.iter().map(|value| &value.meaning))
        {
            if let Meaning::Address(Address::To(pointer)) = meaning {
                self.tree.handed_over.push(pointer.root);
            }
        }
        let results = returned.into_iter().chain(self.used_afterwards());
        let results = results.map(|value| value.temp);
        self.tree.results = results.filter(|&temp| self.ty(temp).is_number()).collect();
    }

    fn is_exhausted(&self) -> bool {
        self.steps > MAX_STEPS
    }

    /// Runs up to `stop`, which every path passes, and gives the values of its phis.
    fn path(&mut self, (mut block, mut phis): Arrival, stop: BlockId) -> Vec<Value> {
        while block != stop {
            if self.is_exhausted() || block == self.flow.exit {
                self.steps = MAX_STEPS + 1;
                return self.unknown_phis(stop);
            }
            (block, phis) = match self.flow.loop_at(block) {
                Some(id) => self.run_loop(id, phis),
                None => {
                    self.block(block, phis);
                    self.leave(block)
                }
            };
        }
        phis
    }

    fn block(&mut self, block: BlockId, phis: Vec<Value>) {
        let block = &self.function.blocks[block];
        for (&phi, value) in block.phis.iter().zip(phis) {
            self.values[phi] = Some(value);
        }
        self.steps += 1 + block.body.len();
        for &id in &block.body {
            self.at = self.function.values[id].at;
            let value = self.evaluate(id);
            self.name_size(id, &value);
            self.values[id] = Some(value);
        }
        self.at = block.at;
    }

    fn evaluate(&mut self, id: ValueId) -> Value {
        let instruction = &self.function.values[id];
        let operands: Vec<Value> = instruction
            .operands
            .iter()
            .map(|&id| self.value(id))
            .collect();
        match &instruction.op {
            Op::Arithmetic(name) | Op::Convert(name) => {
                let meaning = self.arithmetic(id, name, &operands);
                self.compute(id, format!("arith.{name}"), &operands, meaning)
            }
            Op::Compare(predicate) => self.compare(id, predicate, &operands[0], &operands[1]),
            Op::Select => self.select(id, &operands),
            Op::AddressToInteger => self.address_as_integer(&operands[0], instruction.ty),
            Op::Offset { .. } => self.offset(&instruction.op, &operands),
            Op::Alloca => self.local(id, false),
            Op::Load { is_volatile } => {
                let value = self.load(&operands[0].address(), instruction.ty);
                if *is_volatile {
                    Value::data(value.temp)
                } else {
                    value
                }
            }
            Op::Store => {
                self.store(&operands[1].address(), &operands[0]);
                self.unknown(Type::Other)
            }
            Op::Call(callee) => self.call(id, callee, &operands),
            Op::Other => self.unknown_operation("this operation", &operands, instruction.ty),
            _ => self.unknown(instruction.ty),
        }
    }

    /// A node for an operation on numbers, unless its result is a constant.
    fn compute(
        &mut self,
        id: ValueId,
        operation: String,
        operands: &[Value],
        meaning: Meaning,
    ) -> Value {
        let instruction = &self.function.values[id];
        if meaning.is_constant() {
            return self.spelled_out(instruction.ty, meaning);
        }
        let result = self.tree.add(instruction.ty, Source::Node);
        self.emit(Kind::Compute {
            result,
            operation,
            operands: operands.iter().map(|operand| operand.temp).collect(),
            may_reassociate: instruction.may_reassociate,
        });
        Value {
            meaning,
            temp: result,
        }
    }

    /// A value that no node computes.
    fn spelled_out(&mut self, ty: Type, meaning: Meaning) -> Value {
        let source = match &meaning {
            Meaning::Integer(poly) if !poly.has_data() => Source::Integer(poly.clone()),
            Meaning::Truth(condition) if !condition.has_data() => Source::Truth(condition.clone()),
            Meaning::Real(value) => Source::Real(*value),
            _ => Source::Unknown,
        };
        let temp = self.tree.add(ty, source);
        Value { meaning, temp }
    }

    fn pointer(&mut self, address: Address) -> Value {
        self.spelled_out(Type::Pointer, Meaning::Address(address))
    }

    fn unknown(&mut self, ty: Type) -> Value {
        self.spelled_out(ty, Meaning::Data)
    }

    /// An integer that is not known, and equals no other.
    fn unknown_integer(&mut self) -> Poly {
        Atom::Data(self.unknown(Type::INDEX).temp).into()
    }

    fn test(&self, value: &Value) -> Test {
        match &value.meaning {
            Meaning::Truth(condition) if !condition.has_data() => {
                Test::Symbolic(self.facts.simplify(condition))
            }
            _ => Test::Data(value.temp),
        }
    }

    fn ty(&self, temp: Temp) -> Type {
        self.tree.temps[temp].0
    }

    /// What is defined from now on is not older than this.
    fn mark(&self) -> Temp {
        self.tree.temps.len()
    }

    fn emit(&mut self, kind: Kind) {
        self.tree.body.push(Node { at: self.at, kind });
    }

    /// Runs `code` in a scope of its own, and leaves the nodes, facts and memory as they were.
    fn aside<T>(&mut self, code: impl FnOnce(&mut Self) -> T) -> Aside<T> {
        let (outer, memory) = (std::mem::take(&mut self.tree.body), self.memory.clone());
        let (depth, at) = (self.facts.depth(), self.at);
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            self.steps = MAX_STEPS + 1;
        }
        let result = code(self);
        self.nesting -= 1;
        self.facts.leave(depth);
        self.at = at;
        let nodes = std::mem::replace(&mut self.tree.body, outer);
        (result, nodes, std::mem::replace(&mut self.memory, memory))
    }

    /// Runs `code`, and keeps what it made and assumed only if it succeeds.
    fn attempt<T>(&mut self, code: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (assumed, remarks) = (self.facts.assumed.len(), self.remarks.len());
        let (result, nodes, memory) = self.aside(code);
        if result.is_some() {
            self.tree.body.extend(nodes);
            self.memory = memory;
        } else {
            self.facts.assumed.truncate(assumed);
            self.remarks.truncate(remarks);
        }
        result
    }
}
