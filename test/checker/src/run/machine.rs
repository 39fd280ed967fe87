//! The state of a run, and the operations on single values.

use std::rc::Rc;

use super::arithmetic::Arithmetic;
use super::memory::Buffer;
use super::trace::{NONE, Role, Trace};
use super::view::View;
use super::work::{CONSTANT, Cost, DATUM, Term, Use};
use super::{Data, Place, Run, Sizes, hash_of, mix};
use crate::ir::affine::Map;
use crate::ir::kind::Kind;
use crate::ir::types::{Container, Element, from_float};
use crate::ir::{Block, Op, Slot};
use crate::{Error, Function, Module, Result};

#[derive(Clone, Copy)]
pub struct Scalar {
    pub bits: i64,
    /// Identifies the expression tree over the inputs.
    pub hash: u64,
    pub node: u32,
    pub term: Term,
}

impl Scalar {
    pub fn constant(bits: i64) -> Self {
        Self {
            bits,
            hash: bits as u64,
            node: NONE,
            term: CONSTANT,
        }
    }

    /// Whether no input has gone into it, wherever it has been kept since.
    pub fn is_known(self) -> bool {
        self.hash == self.bits as u64
    }
}

#[derive(Clone)]
pub enum Value {
    Scalar(Scalar),
    Vector(Rc<[Scalar]>),
    View(Rc<View>),
}

impl Value {
    pub fn lanes(&self) -> &[Scalar] {
        match self {
            Self::Scalar(scalar) => std::slice::from_ref(scalar),
            Self::Vector(lanes) => lanes,
            Self::View(_) => &[],
        }
    }

    pub fn map(&self, mut change: impl FnMut(Scalar) -> Scalar) -> Self {
        match self {
            Self::Scalar(scalar) => Self::Scalar(change(*scalar)),
            Self::Vector(lanes) => Self::Vector(lanes.iter().copied().map(change).collect()),
            Self::View(_) => self.clone(),
        }
    }
}

pub struct Machine<'a> {
    pub module: &'a Module,
    pub values: Vec<Value>,
    pub buffers: Vec<Buffer>,
    pub trace: Trace,
    pub data: Data,
    pub depends_on_data: bool,
    /// The functions being run, outermost first.
    pub stack: Vec<&'a str>,
    /// A hash of what each call to a function without a body could see.
    pub calls: Vec<u64>,
    /// The results of the last affine map.
    pub subscripts: Vec<i64>,
    map_operands: Vec<i64>,
    /// The lines of the allocations that only stand for SSA values.
    pub added_buffers: &'a [u32],
    steps_left: u64,
}

impl<'a> Machine<'a> {
    pub fn run(
        function: Function<'a>,
        added_buffers: &'a [u32],
        sizes: &Sizes,
        data: Data,
        steps: u64,
    ) -> Result<Run> {
        let mut machine = Machine {
            module: function.module,
            values: vec![Value::Scalar(Scalar::constant(0)); function.module.types.len()],
            buffers: Vec::new(),
            trace: Trace::new(),
            data,
            depends_on_data: false,
            stack: vec![function.name],
            calls: Vec::new(),
            subscripts: Vec::new(),
            map_operands: Vec::new(),
            steps_left: steps,
            added_buffers,
        };
        for (position, &slot) in function.body.arguments.iter().enumerate() {
            machine.values[slot] = machine.argument(format!("arg{position}"), slot, sizes)?;
        }
        let results = machine.block(function.body)?;
        let effects = machine.finish(results);
        Ok(Run {
            sizes: sizes.clone(),
            depends_on_data: machine.depends_on_data,
            steps: steps - machine.steps_left,
            trace: machine.trace,
            effects,
        })
    }

    fn argument(&mut self, name: String, slot: Slot, sizes: &Sizes) -> Result<Value> {
        let of = &self.module.types[slot];
        let hash = hash_of(&name);
        Ok(match (of.container, sizes.get(&name)) {
            (Container::Memref, _) => self.argument_buffer(name, of, sizes)?,
            (Container::Vector, _) => {
                let lanes = 0..of.lanes() as u64;
                Value::Vector(
                    lanes
                        .map(|at| self.input(mix(hash, at), of.element))
                        .collect(),
                )
            }
            (_, Some(&size)) => Value::Scalar(Scalar::constant(of.element.wrap(size))),
            _ if of.element == Element::Index => return Err(Error::MissingSize(name)),
            _ => Value::Scalar(self.input(hash, of.element)),
        })
    }

    fn finish(&mut self, results: &[Slot]) -> Vec<(Place, u64)> {
        let mut effects = Vec::new();
        for (position, &slot) in results.iter().enumerate() {
            let value = self.values[slot].clone();
            for lane in value.lanes() {
                self.evaluate(lane.node);
                self.trace.work.mark(lane.term, Use::Data);
            }
            if let Value::View(view) = &value {
                self.trace.visible.insert(view.buffer as u32);
            }
            effects.push((Place::Result(position), self.digest(&value)));
        }
        let calls = self.calls.iter().enumerate();
        effects.extend(calls.map(|(count, &hash)| (Place::Call(count), hash)));
        effects.extend(self.buffers.iter().flat_map(Buffer::changes));
        let passed = (0..)
            .zip(&self.buffers)
            .filter(|(_, it)| it.origin.is_some());
        self.trace.visible.extend(passed.map(|(at, _)| at));
        self.trace.work.settle();
        effects
    }

    pub fn input(&mut self, hash: u64, element: Element) -> Scalar {
        let node = self.trace.add(Role::Input, [NONE; 3]);
        self.trace.nodes[node as usize].bits = element.bits();
        Scalar {
            bits: self.datum(hash, element),
            hash,
            node,
            term: DATUM,
        }
    }

    /// What the data set holds at the place that `hash` identifies.
    pub fn datum(&self, hash: u64, element: Element) -> i64 {
        let small = match self.data {
            Data::Zero => 0,
            Data::One => 1,
            Data::Random(seed) if element.is_float() => (mix(seed, hash) % 7) as i64 - 3,
            Data::Random(seed) => (mix(seed, hash) % 4) as i64,
        };
        match element {
            Element::Float(_) => from_float(small as f64),
            _ => element.wrap(small),
        }
    }

    /// Records that `node` is needed though nothing stores it.
    pub fn evaluate(&mut self, node: u32) {
        match self.trace.nodes.get(node as usize).map(|node| node.role) {
            Some(Role::Input) => drop(self.trace.statement(node)),
            _ => self.trace.keep(node),
        }
    }

    pub fn step(&mut self) -> Result<()> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Error::TooLong)?;
        Ok(())
    }

    pub fn scalar(&self, slot: Slot) -> Scalar {
        match &self.values[slot] {
            Value::Scalar(scalar) => *scalar,
            _ => Scalar::constant(0),
        }
    }

    /// An integer that decides what runs, or how memory is laid out.
    pub fn control(&mut self, slot: Slot) -> i64 {
        let scalar = self.scalar(slot);
        self.depends_on_data |= scalar.node != NONE;
        self.evaluate(scalar.node);
        self.trace.work.mark(scalar.term, Use::Address);
        scalar.bits
    }

    /// Leaves the map's results in `self.subscripts`, and returns the data that they depend on.
    pub fn apply_map(&mut self, map: &Map, operands: &[Slot]) -> Result<u32> {
        let mut node = NONE;
        self.map_operands.clear();
        for &slot in operands {
            let operand = self.scalar(slot);
            self.map_operands.push(operand.bits);
            self.trace.work.mark(operand.term, Use::Address);
            node = self.trace.join(operand.node, node);
        }
        self.depends_on_data |= node != NONE;
        self.subscripts.clear();
        for result in &map.results {
            match result.at(&self.map_operands) {
                Some(value) => self.subscripts.push(value),
                None => return Err(Error::Undefined("an affine map has no value")),
            }
        }
        Ok(node)
    }

    /// Runs a block, and returns the operands of its terminator.
    pub fn block(&mut self, block: &'a Block) -> Result<&'a [Slot]> {
        for op in &block.ops {
            self.step()?;
            if let Kind::Terminator = op.kind {
                return Ok(&op.operands);
            }
            self.op(op)?;
        }
        Ok(&[])
    }

    fn op(&mut self, op: &'a Op) -> Result<()> {
        let result = match &op.kind {
            Kind::Constant(lanes) => self.build(op, |_, lane| {
                Ok(Scalar::constant(lanes[lane % lanes.len()]))
            })?,
            Kind::Arithmetic(arithmetic) => self.build(op, |machine, lane| {
                let mut operands = [Scalar::constant(0); 3];
                for (operand, &slot) in operands.iter_mut().zip(&op.operands) {
                    let lanes = machine.values[slot].lanes();
                    *operand = *lanes.get(lane).or(lanes.first()).unwrap_or(operand);
                }
                machine.compute(arithmetic, operands)
            })?,
            Kind::Minimum(map) => self.extreme(map, op, i64::min)?,
            Kind::Maximum(map) => self.extreme(map, op, i64::max)?,
            Kind::Load(map) => self.load(map, op)?,
            Kind::Memref(kind) => self.memref(kind, op)?,
            Kind::Store(map) => return self.store(map, op),
            Kind::Copy => return self.copy(op),
            Kind::Vector(kind) => return self.vector(kind, op),
            Kind::Nothing => return Ok(()),
            _ => return self.control_flow(op),
        };
        self.values[op.results[0]] = result;
        Ok(())
    }

    /// The scalar or vector result of `op`, lane by lane.
    pub fn build(
        &mut self,
        op: &Op,
        mut lane: impl FnMut(&mut Self, usize) -> Result<Scalar>,
    ) -> Result<Value> {
        let of = &self.module.types[op.results[0]];
        match of.container {
            Container::Vector => {
                let lanes = (0..of.lanes()).map(|at| lane(self, at));
                Ok(Value::Vector(lanes.collect::<Result<_>>()?))
            }
            _ => lane(self, 0).map(Value::Scalar),
        }
    }

    pub fn compute(&mut self, arithmetic: &Arithmetic, operands: [Scalar; 3]) -> Result<Scalar> {
        let [a, b, c] = operands;
        let Some(bits) = arithmetic.apply([a.bits, b.bits, c.bits]) else {
            return Err(Error::Undefined("an integer division or shift"));
        };
        let (nodes, mut terms) = ([a.node, b.node, c.node], [a.term, b.term, c.term]);
        if arithmetic.is_select() {
            terms[0] = self.trace.work.choice(a.term);
        }
        let mut result = Scalar::constant(bits);
        result.term = self.trace.work.add(arithmetic.cost, terms);
        if nodes != [NONE; 3] {
            result.node = self.trace.add(Role::Temporary, nodes);
            let node = &mut self.trace.nodes[result.node as usize];
            (node.operator, node.is_free) = (arithmetic.operator, arithmetic.is_free);
            node.bits = arithmetic.result.bits();
        }
        if !operands.into_iter().all(Scalar::is_known) {
            result.hash = mix(mix(mix(arithmetic.hash, a.hash), b.hash), c.hash);
        }
        Ok(result)
    }

    fn extreme(&mut self, map: &Map, op: &Op, pick: fn(i64, i64) -> i64) -> Result<Value> {
        let node = self.apply_map(map, &op.operands)?;
        let bits = self.subscripts.iter().copied().reduce(pick).unwrap_or(0);
        let mut term = CONSTANT;
        for &slot in &op.operands {
            term = self.trace.work.join(term, self.scalar(slot).term);
        }
        Ok(Value::Scalar(Scalar {
            node,
            term: (self.trace.work).add(Cost::AFFINE_MAP, [term, CONSTANT, CONSTANT]),
            ..Scalar::constant(bits)
        }))
    }
}
