//! One pass over a function that gives each SSA value a meaning and records the [`Trace`].
//!
//! A handler returns `None`, before it has recorded anything, for an operation that it cannot
//! follow. That operation is then treated as unknown.

mod branches;
mod buffers;
mod carried_tensors;
mod choices;
mod constants;
mod data;
mod index_arithmetic;
mod integers;
mod linalg;
mod loops;
mod maps;
mod memory;
mod positions;
mod registers;
mod roles;
mod tensor_ops;
mod tensors;
mod unknown;
mod vectors;
mod view_ops;
mod views;

use std::collections::HashMap;
use std::rc::Rc;

use iolb_poly::model::OpId;
use itertools::Itertools;

use super::index::{Poly, Test};
use super::ir::{Block, Function, Global, Op, ValueId};
use super::notes::Loss;
use super::trace::{
    Action, Cell, Operand, ScopeId, ScopeKind, StepId, StorageId, Trace, TraceScope, TraceStep,
};
use super::tuning::MAX_REGIONS;
pub use data::is_conversion;
use roles::Roles;
use tensors::Tensors;
use views::View;

/// What the reader takes an SSA value for.
#[derive(Clone)]
enum Meaning {
    Integer(Poly),
    Test(Test),
    /// `None` for a constant, and for anything about which nothing is known.
    Data(Option<Operand>),
    MemRef(Rc<View>),
    /// Without a buffer, it repeats a constant or is undefined.
    Tensor(Rc<View>),
}

struct Reader<'a> {
    ir: &'a Function<'a>,
    roles: Roles,
    /// Whether the function waits at a barrier, where other threads may write any of its buffers.
    has_other_threads: bool,
    trace: Trace,
    values: Vec<Meaning>,
    /// The operation that is being read, its scope, and the number of regions around it.
    op: OpId,
    scope: ScopeId,
    regions: usize,
    /// The register in which a value that is only yielded will end up.
    destinations: HashMap<ValueId, StorageId>,
    last_write: HashMap<StorageId, StepId>,
    /// The sizes that stand for operations on other sizes, by operation, operands and width.
    derived: HashMap<(&'a str, Vec<Poly>, u32), Poly>,
    /// Arithmetic on iterators, constants and indices, with its scope and its operations.
    index_arithmetic: HashMap<OpId, (ScopeId, u32)>,
    declared_globals: Option<HashMap<String, Global>>,
    globals: HashMap<String, Rc<View>>,
    tensors: Tensors,
    /// The iterators of the linalg operation that is being read.
    dimensions: Vec<Poly>,
}

pub fn read<'a>(ir: &'a Function<'a>) -> Trace {
    let mut reader = Reader {
        ir,
        roles: Roles::new(ir),
        has_other_threads: ir.ops.iter().any(|op| op.mnemonic().contains("barrier")),
        trace: Trace::default(),
        values: vec![Meaning::Data(None); ir.values.len()],
        op: OpId(0),
        scope: ScopeId(0),
        regions: 0,
        destinations: HashMap::new(),
        last_write: HashMap::new(),
        derived: HashMap::new(),
        index_arithmetic: HashMap::new(),
        declared_globals: None,
        globals: HashMap::new(),
        tensors: Tensors::default(),
        dimensions: Vec::new(),
    };
    reader.trace.scopes.push(TraceScope {
        end: usize::MAX,
        is_certain: true,
        ..TraceScope::default()
    });
    match ir.entry() {
        Some(entry) => reader.function(entry),
        None => reader.note(Loss::NoBody),
    }
    reader.count_index_arithmetic();
    reader.settle_positions();
    reader.trace
}

impl<'a> Reader<'a> {
    /// The entry block runs once, before any other, so it can be modelled whatever follows.
    fn function(&mut self, entry: &'a Block) {
        for (position, &argument) in entry.arguments.iter().enumerate() {
            self.values[argument.0] = self.argument(position, argument);
            self.keep_alive(argument);
        }
        let ir = self.ir;
        let Some(last) = self.block(entry) else {
            return;
        };
        if ir.ops[0].block(0).is_none() {
            self.note(Loss::Unstructured);
            self.clobber_all(&ir.ops[last.id.0..]);
        } else if last.name.ends_with("return") {
            self.consume_all(&last.operands, true);
            (last.operands.iter().unique()).for_each(|&value| self.hand_out(value));
        } else {
            self.operation(last);
        }
    }

    /// Reads all of `block` but its terminator, which it returns.
    fn block(&mut self, block: &'a Block) -> Option<&'a Op<'a>> {
        let ir = self.ir;
        let (&last, ops) = block.ops.split_last()?;
        self.regions += 1;
        for &op in ops {
            self.operation(&ir[op]);
        }
        self.regions -= 1;
        self.op = last;
        Some(&ir[last])
    }

    /// Reads `block`, and returns what it yields.
    fn yields(&mut self, block: &'a Block) -> &'a [ValueId] {
        self.block(block).map_or(&[], |last| &last.operands)
    }

    fn operation(&mut self, op: &'a Op<'a>) {
        self.op = op.id;
        let losses = self.trace.losses.len();
        if !op.regions.is_empty() && self.regions >= MAX_REGIONS {
            self.give_up(op, Loss::TooDeep { limit: MAX_REGIONS });
        } else if self.dispatch(op).is_none() {
            self.unknown(op);
        }
        self.op = op.id;
        for &result in &op.results {
            self.name_size(result);
            self.settle_tensor(result, losses);
        }
    }

    fn dispatch(&mut self, op: &'a Op<'a>) -> Option<()> {
        match op.name {
            "affine.for" => self.affine_for(op),
            "scf.for" => self.scf_for(op),
            "affine.parallel" => self.affine_parallel(op),
            "scf.parallel" => self.scf_parallel(op),
            "scf.forall" => self.scf_forall(op),
            "scf.while" => self.scf_while(op),
            "affine.if" | "scf.if" => self.branch(op),
            "scf.execute_region" | "memref.alloca_scope" => self.inline(op),
            "affine.load" | "affine.vector_load" | "memref.load" | "vector.load" => self.load(op),
            "affine.store" | "affine.vector_store" | "memref.store" | "vector.store" => {
                self.store(op)
            }
            "vector.transfer_read" => self.load(op),
            "vector.transfer_write" => self.store(op),
            "memref.copy" => self.copy(op),
            "memref.alloc" | "memref.alloca" => self.allocation(op),
            "memref.get_global" => self.global(op),
            "bufferization.to_buffer" => self.tensor_argument(op),
            "arith.constant" if self.ir.ty(op.results[0]).tensor().is_some() => self.constant(op),
            "ml_program.global_load" | "ml_program.global_load_const" => self.global_load(op),
            "ml_program.global_store" => self.global_store(op),
            "linalg.index" => self.linalg_index(op),
            _ if op.is_structured() => self.structured(op),
            _ if op.dialect() == "tensor" => self.tensor_op(op),
            _ if op.dialect() == "memref" => self.view_op(op),
            _ if op.dialect() == "vector" => self.vector_op(op).or_else(|| self.arithmetic(op)),
            _ => self.integer_op(op).or_else(|| self.arithmetic(op)),
        }
    }

    /// The block of an `scf.execute_region` may end in any terminator, with effects of its own.
    fn inline(&mut self, op: &'a Op<'a>) -> Option<()> {
        let block = op.block(0)?;
        let last = self.ir.terminator(block)?;
        if !matches!(last.name, "scf.yield" | "memref.alloca_scope.return") {
            return None;
        }
        let yielded = self.yields(block);
        for (result, value) in op.results.iter().zip(yielded) {
            self.values[result.0] = self.values[value.0].clone();
        }
        Some(())
    }

    fn note(&mut self, loss: Loss) {
        self.trace.losses.push((self.op, loss));
    }

    /// Inside code that may not run, the note at the loop or branch says all there is to say.
    fn note_if_certain(&mut self, loss: Loss) {
        if self.is_certain() {
            self.note(loss);
        }
    }

    fn is_certain(&self) -> bool {
        self.trace[self.scope].is_certain
    }

    fn runs_once(&self) -> bool {
        self.is_certain() && self.trace[self.scope].outermost_loop.is_none()
    }

    fn define(&mut self, op: &Op, value: Meaning) -> Option<()> {
        self.values[op.results.first()?.0] = value;
        Some(())
    }

    fn push(&mut self, shape: &[i64], action: Action) -> StepId {
        self.trace.steps.push(TraceStep {
            op: self.op,
            scope: self.scope,
            shape: shape.to_vec(),
            action,
        });
        StepId(self.trace.steps.len() - 1)
    }

    /// Records a step that has a value, and returns that.
    fn push_value(&mut self, shape: &[i64], action: Action) -> Operand {
        Operand::whole(self.push(shape, action), shape.len())
    }

    fn push_write(&mut self, shape: &[i64], cell: Cell, value: Option<Operand>, forwards: bool) {
        let storage = cell.storage;
        let write = Action::Write {
            cell,
            value,
            forwards,
        };
        let step = self.push(shape, write);
        self.last_write.insert(storage, step);
    }

    fn enter(&mut self, kind: ScopeKind) -> ScopeId {
        let id = ScopeId(self.trace.scopes.len());
        let StepId(start) = self.push(&[], Action::Enter);
        let outer = &self.trace[self.scope];
        let is_loop = matches!(kind, ScopeKind::Loop { .. });
        let repeats = (is_loop || matches!(kind, ScopeKind::MayRepeat)).then_some(id);
        let scope = TraceScope {
            parent: Some(self.scope),
            start,
            end: start,
            depth: outer.depth + usize::from(is_loop),
            is_certain: outer.is_certain
                && !matches!(kind, ScopeKind::MayRun | ScopeKind::MayRepeat),
            innermost_loop: repeats.or(outer.innermost_loop),
            outermost_loop: outer.outermost_loop.or(repeats),
            index_operations: 0,
            kind,
        };
        self.trace.scopes.push(scope);
        self.scope = id;
        id
    }

    /// Leaves every scope inside `outer`.
    fn leave_to(&mut self, outer: ScopeId) {
        while self.scope != outer {
            let StepId(end) = self.push(&[], Action::Leave);
            let scope = &mut self.trace.scopes[self.scope.0];
            scope.end = end;
            self.scope = scope.parent.unwrap_or(outer);
        }
    }
}
