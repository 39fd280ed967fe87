//! Builds the model from the trace: loops and branches here, what is in them in [`steps`].

mod buffers;
mod clobbers;
mod demand;
pub(super) mod exprs;
mod operations;
mod plan;
mod statements;
mod steps;
mod sums;

use std::collections::{BTreeMap, HashMap, HashSet};

use iolb_poly::kernel::{Kernel, SideTables};
use iolb_poly::model::{Branch, Buffer, BufferId, Expr, Loop, Node, OpId, Program};
use iolb_poly::sums::{StatementKey, Sum};

use super::index::{Monomial, Test};
use super::names::{Names, unique};
use super::notes::{Loss, notes};
use super::trace::{
    Action, ScopeId, ScopeKind, StepId, StorageId, StorageKind, StorageName, Trace,
};
use exprs::Exprs;
use plan::Plan;
use sums::Sums;

/// What a buffer of the model stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Storage(StorageId),
    /// The value of a step.
    Value(StepId),
}

struct Emitter<'a> {
    trace: &'a Trace,
    plan: &'a Plan,
    demand: &'a HashMap<StepId, Test>,
    names: &'a Names<'a>,
    exprs: Exprs<'a>,
    /// Indexed by [`BufferId`]. Only what is in use is listed.
    holders: Vec<Holder>,
    buffer_ids: HashMap<Holder, BufferId>,
    /// For each register, those that an alias passes its value on to.
    renamed_to: HashMap<BufferId, Vec<BufferId>>,
    /// The registers that may hold an input that no vertex has read.
    unread_inputs: HashSet<StorageId>,
    /// The latest statement that writes each buffer.
    written_at: HashMap<BufferId, StepId>,
    losses: Vec<(OpId, Loss)>,
    sums: Sums<'a>,
    found_sums: BTreeMap<StatementKey, Sum>,
}

/// What the sizes and the buffers of a program stand for.
pub struct Numbering {
    /// Each is a product of size atoms.
    pub sizes: Vec<Monomial>,
    pub buffers: HashMap<StorageId, BufferId>,
}

pub fn kernel(trace: &mut Trace, names: &Names) -> (Kernel, Numbering) {
    let (function, plan) = (names.function, Plan::new(trace));
    let demand = demand::conditions(trace, &plan);
    let trace = &*trace;
    let mut emitter = Emitter::new(trace, &plan, &demand, names, Vec::new());
    let mut body = emitter.body();
    // Sizes are numbered in the order of their definitions, and only now is it known which are used.
    if !emitter.exprs.sizes.is_sorted() {
        emitter.exprs.sizes.sort();
        emitter = Emitter::new(trace, &plan, &demand, names, emitter.exprs.sizes);
        body = emitter.body();
    }
    let program = Program {
        name: function.ops[0].text("sym_name").unwrap_or_default(),
        origin: function.origin(OpId(0)),
        sizes: names.sizes(trace, &emitter.exprs.sizes),
        facts: emitter.exprs.facts(),
        buffers: emitter.buffers(),
        body,
        notes: notes(function, trace, std::mem::take(&mut emitter.losses)),
    };
    let tables = SideTables {
        element_bits: emitter.element_bits(&program.buffers),
        visible: emitter.visible(),
        escaping: emitter.escaping(),
        sums: Some(emitter.found_sums),
        ..SideTables::default()
    };
    let buffers = emitter
        .buffer_ids
        .into_iter()
        .filter_map(|(holder, id)| match holder {
            Holder::Storage(storage) => Some((storage, id)),
            Holder::Value(_) => None,
        });
    let numbering = Numbering {
        sizes: emitter.exprs.sizes,
        buffers: buffers.collect(),
    };
    (Kernel { program, tables }, numbering)
}

impl<'a> Emitter<'a> {
    fn new(
        trace: &'a Trace,
        plan: &'a Plan,
        demand: &'a HashMap<StepId, Test>,
        names: &'a Names<'a>,
        sizes: Vec<Monomial>,
    ) -> Self {
        Self {
            trace,
            plan,
            demand,
            names,
            exprs: Exprs::new(&trace.atoms, sizes),
            holders: Vec::new(),
            buffer_ids: HashMap::new(),
            renamed_to: HashMap::new(),
            unread_inputs: HashSet::new(),
            written_at: HashMap::new(),
            losses: trace.losses.clone(),
            sums: Sums::new(names.function, trace, plan),
            found_sums: BTreeMap::new(),
        }
    }

    fn body(&mut self) -> Vec<Node> {
        let (mut nodes, mut outer) = (Vec::new(), Vec::new());
        let operations = operations::outside_statements(self.trace, self.plan);
        for (at, step) in self.trace.steps.iter().enumerate() {
            match step.action {
                Action::Enter => outer.push(std::mem::take(&mut nodes)),
                Action::Leave => {
                    if self.trace[step.scope].is_certain {
                        let origin = self.names.function.origin(step.op);
                        operations[step.scope.0].add_to(&mut nodes, origin);
                    }
                    let body = std::mem::replace(&mut nodes, outer.pop().unwrap_or_default());
                    if !body.is_empty() {
                        self.close(step.scope, body, &mut nodes);
                    }
                }
                _ => self.step(StepId(at), &mut nodes),
            }
        }
        operations[0].add_to(&mut nodes, self.names.function.origin(OpId(0)));
        nodes
    }

    /// Adds the node for `scope` to `nodes`.
    fn close(&mut self, scope: ScopeId, body: Vec<Node>, nodes: &mut Vec<Node>) {
        let trace = self.trace;
        let origin = self
            .names
            .function
            .origin(trace.steps[trace[scope].start].op);
        match &trace[scope].kind {
            ScopeKind::Loop {
                bounds, variable, ..
            } => nodes.push(Node::Loop(Loop {
                origin,
                name: self.names.iterator(*variable, trace[scope].depth - 1),
                lower: self.exprs.expr(&bounds.lower, &[]),
                upper: self.exprs.expr(&bounds.upper, &[]),
                step: bounds.step,
                body,
            })),
            ScopeKind::Then(test) => nodes.push(Node::Branch(Branch {
                origin,
                condition: self.exprs.condition(test, &[]),
                then_body: body,
                else_body: Vec::new(),
            })),
            ScopeKind::Else { then } => {
                if !matches!(nodes.last(), Some(Node::Branch(branch)) if branch.origin == origin) {
                    self.close(*then, Vec::new(), nodes);
                }
                if let Some(Node::Branch(branch)) = nodes.last_mut() {
                    branch.else_body = body;
                }
            }
            ScopeKind::Function | ScopeKind::MayRun | ScopeKind::MayRepeat => nodes.extend(body),
        }
    }

    fn buffer(&mut self, holder: Holder) -> BufferId {
        *self.buffer_ids.entry(holder).or_insert_with(|| {
            self.holders.push(holder);
            BufferId(self.holders.len() - 1)
        })
    }

    fn is_register(&self, holder: Holder) -> bool {
        match holder {
            Holder::Storage(id) => !matches!(
                self.trace[id].kind,
                StorageKind::Memory | StorageKind::ReadOnly
            ),
            Holder::Value(_) => true,
        }
    }

    fn buffers(&mut self) -> Vec<Buffer> {
        let mut buffers: Vec<Buffer> = self
            .holders
            .clone()
            .into_iter()
            .map(|holder| self.describe(holder))
            .collect();
        let mut taken = HashSet::new();
        for buffer in &mut buffers {
            buffer.name = unique(std::mem::take(&mut buffer.name), &mut taken);
        }
        buffers
    }

    fn describe(&mut self, holder: Holder) -> Buffer {
        let (trace, is_register) = (self.trace, self.is_register(holder));
        let step = match holder {
            Holder::Value(step) => &trace[step],
            Holder::Storage(id) => {
                let storage = &trace[id];
                return Buffer {
                    name: self.names.storage(&storage.name),
                    shape: storage
                        .shape
                        .iter()
                        .map(|extent| self.exprs.extent(extent.as_ref()?))
                        .collect(),
                    element_bytes: storage.element_bytes,
                    holds_inputs: storage.holds_inputs,
                    is_register,
                };
            }
        };
        let result = self.names.function[step.op].results.first();
        let (name, element_bytes) = match &step.action {
            Action::Compute { element_bytes, .. } => {
                let name = result.map(|&result| self.names.storage(&StorageName::Value(result)));
                (name.unwrap_or_else(|| "value".to_owned()), *element_bytes)
            }
            action => {
                let storage = action.cell().map(|cell| &trace[cell.storage]);
                let name = storage
                    .map(|storage| self.names.storage(&storage.name))
                    .unwrap_or_default();
                (
                    format!("{name}_loaded"),
                    storage.map_or(1, |storage| storage.element_bytes),
                )
            }
        };
        Buffer {
            name,
            shape: step
                .shape
                .iter()
                .map(|&extent| Some(Expr::Constant(extent)))
                .collect(),
            element_bytes,
            holds_inputs: false,
            is_register,
        }
    }
}
