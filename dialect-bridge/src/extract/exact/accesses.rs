//! The accesses of an operation that moves as a whole.

use iolb_poly::model::{Access, Buffer, BufferId, Expr, Loop, Node, Note, OpId};
use itertools::Itertools;

use super::{Builder, scalar};
use crate::extract::ir::{Layout, MemRefType, Op};
use crate::extract::notes::Loss;
use crate::extract::trace::{
    Action, Cell, ScopeKind, StorageId, StorageKind, StorageName, TraceStep,
};

impl<'a> Builder<'a> {
    /// Adds a statement for each load in `op`, and then for each store.
    pub(super) fn operation(&mut self, op: &'a Op<'a>, nodes: &mut Vec<Node>) -> Result<(), Note> {
        let (function, trace) = (self.names.function, self.trace);
        let parts = function.subtree(op);
        parts.iter().try_for_each(|part| self.check_effects(part))?;
        let steps = parts
            .iter()
            .flat_map(|part| &self.steps[part.id.0])
            .map(|&step| &trace[step]);
        let in_memory = |cell: &&Cell| {
            matches!(
                trace[cell.storage].kind,
                StorageKind::Memory | StorageKind::ReadOnly
            )
        };
        let accesses = steps.filter_map(|step| Some((step, step.action.cell().filter(in_memory)?)));
        let (reads, writes): (Vec<_>, Vec<_>) =
            accesses.partition(|(step, _)| matches!(step.action, Action::Read(_)));
        let mut loads = self.loads_of(parts.iter().flat_map(|part| part.operands.iter().copied()));
        let is_scalar_access = matches!(
            op.name,
            "affine.load" | "affine.store" | "memref.load" | "memref.store"
        );
        for (step, cell) in reads.iter().chain(&writes) {
            let address = op
                .operands
                .get(usize::from(op.results.is_empty())..)
                .unwrap_or_default();
            let is_direct = is_scalar_access
                && cell.is_exact()
                && step.shape.is_empty()
                && self.loads_of(address.iter().copied()).is_empty();
            let is_own = matches!(trace[cell.storage].name, StorageName::Value(value) if address.first() == Some(&value));
            let is_plain = |memref: &MemRefType| {
                matches!(memref.layout, Layout::RowMajor)
                    && memref.shape.as_ref().map(Vec::len) == Some(cell.subscripts.len())
            };
            self.nest.direct.extend(is_direct.then_some(op.id));
            if !(is_direct && is_own && function.ty(address[0]).memref().is_some_and(is_plain)) {
                self.nest.viewed.insert(cell.storage);
            }
        }
        // A store that may not happen leaves the old value, as if it had read that.
        let uncertain = writes
            .iter()
            .filter(|(_, cell)| !op.regions.is_empty() || !cell.guard.is_empty());
        for (step, cell) in reads.into_iter().chain(uncertain.copied()) {
            let register = self.add_register();
            loads.push(register.buffer);
            self.nest.touched.entry(cell.storage).or_default();
            nodes.push(self.access(op, step, cell, |cell| (vec![cell], register)));
        }
        for (step, cell) in writes {
            if !cell.is_exact() {
                return Err(self.refuse(
                    step.op,
                    "the cell that this operation writes is not affine, or too complex",
                ));
            } else if op
                .results
                .iter()
                .any(|&result| !function[result].users.is_empty())
            {
                return Err(self.refuse(
                    op.id,
                    format!("this `{}` both stores and yields a value", op.name),
                ));
            }
            self.nest.touched.insert(cell.storage, Some(step.op));
            nodes.push(self.access(op, step, cell, |cell| {
                (loads.iter().copied().map(scalar).collect(), cell)
            }));
        }
        self.nest
            .loads
            .extend(op.results.iter().map(|&result| (result, loads.clone())));
        Ok(())
    }

    /// Passes if the trace has all that `op` does, apart from computing its results.
    fn check_effects(&self, op: &Op) -> Result<(), Note> {
        let function = self.names.function;
        let mut actions = self.steps[op.id.0]
            .iter()
            .map(|&step| &self.trace[step].action);
        let is_unknown = actions
            .clone()
            .any(|action| matches!(action, Action::Clobber(_)));
        let only_reads = || {
            function
                .effects(op)
                .is_some_and(|effects| effects.iter().all(|effect| !effect.writes))
        };
        let is_understood = !op.regions.is_empty()
            || actions.any(|action| action.cell().is_some() && op.results.is_empty())
            || function.is_pure(op)
            // A load from a constant that repeats one value leaves no trace.
            || (matches!(op.mnemonic(), "load" | "vector_load" | "transfer_read") && only_reads());
        let is_too_deep = |&(at, loss): &_| at == op.id && matches!(loss, Loss::TooDeep { .. });
        match is_understood && !is_unknown {
            true => Ok(()),
            false if self.trace.losses.iter().any(is_too_deep) => {
                Err(self.refuse(op.id, "the nest is too deep"))
            }
            false if op.mnemonic().starts_with("alloc") => Err(self.refuse(
                op.id,
                "the nest allocates memory; move the allocation in front of it",
            )),
            false if is_understood || op.name.ends_with("load") || op.name.ends_with("store") => {
                Err(self.refuse(
                    op.id,
                    format!("it is not known which memory this `{}` touches", op.name),
                ))
            }
            false => Err(self.refuse(
                op.id,
                format!("{} is not known to be safe to reorder", op.name),
            )),
        }
    }

    /// Distinct arguments do not overlap, but an argument may be a global that can be written.
    /// Says whether the nest touches such a global.
    pub(super) fn check_overlap(&self) -> Result<bool, Note> {
        let touched = self
            .nest
            .touched
            .iter()
            .map(|(&id, &store)| (&self.trace[id], store));
        let shared = touched
            .filter(|(storage, _)| storage.kind == StorageKind::Memory && storage.holds_inputs);
        let (globals, arguments): (Vec<_>, Vec<_>) =
            shared.partition(|(storage, _)| matches!(storage.name, StorageName::Global(_)));
        match globals.iter().chain(&arguments).find_map(|&(_, store)| store) {
            Some(store) if !globals.is_empty() && !arguments.is_empty() => {
                Err(self.refuse(store, "this memref may overlap another one of the nest, since an argument may be a global"))
            }
            _ => Ok(!globals.is_empty()),
        }
    }

    /// The statement for one step of `op`, in the loops that `op` has around it.
    fn access(
        &mut self,
        op: &Op,
        step: &TraceStep,
        cell: &Cell,
        statement: impl FnOnce(Access) -> (Vec<Access>, Access),
    ) -> Node {
        let (trace, buffer) = (self.trace, self.buffer(cell.storage));
        let mut node = self.over_lanes(
            op.id,
            trace[step.scope].depth,
            &step.shape,
            |this, lanes| {
                let subscripts = cell
                    .subscripts
                    .iter()
                    .map(|poly| Some(this.exprs.expr(poly.as_ref()?, lanes)));
                statement(Access {
                    buffer,
                    subscripts: subscripts.collect::<Option<_>>().unwrap_or_default(),
                })
            },
        );
        let outer = self.nest.variables.len();
        for (_, scope) in trace
            .enclosing(step.scope)
            .take_while(|(_, scope)| scope.depth > outer)
        {
            if let ScopeKind::Loop { bounds, .. } = &scope.kind {
                let limits =
                    [&bounds.lower, &bounds.upper].map(|limit| self.exprs.expr(limit, &[]));
                node = self.inner_loop(op.id, limits, node);
            }
        }
        node
    }

    /// The statement for an access to all the lanes of a carried value.
    pub(super) fn whole_cell(
        &mut self,
        op: OpId,
        depth: usize,
        buffer: BufferId,
        statement: impl FnOnce(Access) -> (Vec<Access>, Access),
    ) -> Node {
        let lanes = self.buffers[buffer.0]
            .shape
            .iter()
            .map(|extent| match extent {
                Some(Expr::Constant(lanes)) => *lanes,
                _ => 1,
            });
        self.over_lanes(op, depth, &lanes.collect_vec(), |_, lanes| {
            statement(Access {
                buffer,
                subscripts: lanes.to_vec(),
            })
        })
    }

    fn over_lanes(
        &mut self,
        op: OpId,
        depth: usize,
        shape: &[i64],
        statement: impl FnOnce(&mut Self, &[Expr]) -> (Vec<Access>, Access),
    ) -> Node {
        let accesses = statement(
            self,
            &(depth..depth + shape.len())
                .map(Expr::Iterator)
                .collect_vec(),
        );
        let node = self.statement(op, accesses);
        shape.iter().rfold(node, |node, &lanes| {
            self.inner_loop(op, [0, lanes].map(Expr::Constant), node)
        })
    }

    fn inner_loop(&self, op: OpId, [lower, upper]: [Expr; 2], body: Node) -> Node {
        let origin = self.names.function.origin(op);
        Node::Loop(Loop {
            origin,
            name: String::new(),
            lower,
            upper,
            step: 1,
            body: vec![body],
        })
    }

    /// The program has no buffer for memory that only dead code touches.
    fn buffer(&mut self, id: StorageId) -> BufferId {
        if let Some(&known) = self.buffer_ids.get(&id) {
            return known;
        }
        let storage = &self.trace[id];
        let buffer = self.add_buffer(Buffer {
            name: self.names.storage(&storage.name),
            shape: vec![None; storage.shape.len()],
            element_bytes: storage.element_bytes,
            holds_inputs: storage.holds_inputs,
            is_register: false,
        });
        *self.buffer_ids.entry(id).or_insert(buffer)
    }
}
