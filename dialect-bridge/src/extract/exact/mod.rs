//! The model of a nest for rewriting, from the same trace as the program.
//!
//! The loops and branches of the model are the affine ones without results, and sequential loops
//! that carry values, which then live in cells of their own. Any other operation moves as a whole,
//! with all that is in it.

mod accesses;
mod freedom;
mod sizes;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use iolb_poly::kernel::{ExactNest, Kernel};
use iolb_poly::model::{
    Access, Branch, Buffer, BufferId, Expr, Loop, Node, Note, OpId, Role, SizeId, Statement,
};
use itertools::{Itertools, izip};

use super::emit::Numbering;
use super::emit::exprs::Exprs;
use super::ir::{Block, Op, Type, ValueId};
use super::names::Names;
use super::trace::{Action, ScopeId, ScopeKind, StepId, StorageId, StorageName, Trace};
pub(crate) use sizes::Factor;

/// The most operations in a nest that is rewritten.
const MAX_OPERATIONS: usize = 20_000;

/// What the names of an [`ExactNest`] stand for in the IR.
#[derive(Clone, Default)]
pub(crate) struct Bindings {
    /// The depth of each induction variable.
    pub iterators: HashMap<ValueId, usize>,
    /// The sizes that can be computed in front of `anchor`, each as a product.
    pub sizes: BTreeMap<SizeId, Vec<Factor>>,
    /// The operation at the top of the function that holds the nest.
    pub anchor: OpId,
    /// The cell that holds each argument and result of a loop.
    pub cells: BTreeMap<ValueId, BufferId>,
    /// What a loop puts in those cells before it starts, and its yield for the next iteration.
    pub stores: HashMap<OpId, Vec<(ValueId, BufferId)>>,
}

impl Bindings {
    /// Those of this nest and of a later one, for loops that stand where the later one does.
    pub fn with(mut self, later: &Self) -> Self {
        self.iterators.extend(&later.iterators);
        self.sizes.extend(later.sizes.clone());
        self.cells.extend(&later.cells);
        self.stores.extend(later.stores.clone());
        Self {
            anchor: later.anchor,
            ..self
        }
    }
}

struct Builder<'a> {
    names: &'a Names<'a>,
    trace: &'a Trace,
    exprs: Exprs<'a>,
    /// For each operation, the steps that it recorded.
    steps: Vec<Vec<StepId>>,
    buffers: Vec<Buffer>,
    buffer_ids: HashMap<StorageId, BufferId>,
    /// For each buffer, the operations that may read what an earlier nest has left in it.
    exposed: HashMap<StorageId, Vec<OpId>>,
    nest: Current,
}

/// What is known of the nest that is being read.
#[derive(Default)]
struct Current {
    bindings: Bindings,
    carried: BTreeMap<BufferId, usize>,
    direct: BTreeSet<OpId>,
    /// The buffers that are accessed through a view, or in another way than directly.
    viewed: BTreeSet<StorageId>,
    /// The registers of the loads that each value comes from.
    loads: HashMap<ValueId, Vec<BufferId>>,
    /// The cell to which each value is yielded.
    yielded_to: HashMap<ValueId, BufferId>,
    /// Each buffer that it touches, with an operation that writes it.
    touched: BTreeMap<StorageId, Option<OpId>>,
    /// The sizes in bounds and conditions, each with an operation that needs it.
    steering: BTreeMap<SizeId, OpId>,
    /// The induction variables around the current operation, from the top of the function.
    variables: Vec<Option<ValueId>>,
}

/// Adds the models of the outermost loops to `kernel`. With `inner_too`, also those of the loops
/// within one that has none or is parallel.
pub(super) fn add_nests(
    kernel: &mut Kernel,
    trace: &Trace,
    names: &Names,
    numbering: Numbering,
    inner_too: bool,
) -> BTreeMap<OpId, Bindings> {
    let mut steps = vec![Vec::new(); names.function.ops.len()];
    (trace.steps.iter().zip(0..)).for_each(|(step, at)| steps[step.op.0].push(StepId(at)));
    let mut builder = Builder {
        names,
        trace,
        exprs: Exprs::new(&trace.atoms, numbering.sizes),
        steps,
        buffers: kernel.program.buffers.clone(),
        buffer_ids: numbering.buffers,
        exposed: freedom::exposed_reads(trace),
        nest: Current::default(),
    };
    let (mut bindings, nests, mut done) = (BTreeMap::new(), &mut kernel.tables.exact_nests, 0);
    for scope in trace
        .scopes
        .iter()
        .filter(|scope| matches!(scope.kind, ScopeKind::Loop { .. }))
    {
        let root = &names.function[trace.steps[scope.start].op];
        if root.id.0 < done || (scope.depth > 1 && !inner_too) {
            continue;
        }
        let nest = builder.root(root, scope.parent.unwrap_or_default());
        let is_last = nest.is_ok() && root.mnemonic() == "for";
        done = root.id.0
            + if is_last {
                names.function.subtree(root).len()
            } else {
                1
            };
        nests.insert(root.id, nest);
        bindings.insert(root.id, std::mem::take(&mut builder.nest).bindings);
    }
    // The loops over the lanes of a vector are not in the trace.
    let is_branch = |node: &Node| matches!(node, Node::Branch(_));
    let outer = kernel
        .program
        .body
        .iter()
        .flat_map(|node| node.walk(is_branch));
    for node in outer.filter(|node| matches!(node, Node::Loop(_))) {
        let op = &names.function[node.origin().op];
        nests
            .entry(op.id)
            .or_insert_with(|| Err(builder.moves_whole(op)));
    }
    kernel.tables.exact_buffers = builder.buffers;
    bindings
}

impl<'a> Builder<'a> {
    fn refuse(&self, op: OpId, message: impl Into<String>) -> Note {
        Note {
            origin: self.names.function.origin(op),
            message: message.into(),
        }
    }

    fn moves_whole(&self, op: &Op) -> Note {
        self.refuse(
            op.id,
            format!(
                "this `{}` moves as one operation, so its iterations are not reordered",
                op.name
            ),
        )
    }

    fn root(&mut self, root: &'a Op<'a>, around: ScopeId) -> Result<ExactNest, Note> {
        let function = self.names.function;
        if function.subtree(root).len() > MAX_OPERATIONS {
            return Err(self.refuse(
                root.id,
                format!("the nest is longer than {MAX_OPERATIONS} operations"),
            ));
        } else if root.dialect() != "affine"
            && !matches!(function.ops[0].name, "func.func" | "gpu.func")
        {
            return Err(self.refuse(
                root.id,
                format!("a `{}` cannot hold affine loops", function.ops[0].name),
            ));
        }
        let variable = |(_, scope): (_, &super::trace::TraceScope)| match scope.kind {
            ScopeKind::Loop { variable, .. } => Some(variable),
            _ => None,
        };
        self.nest.variables = self.trace.enclosing(around).filter_map(variable).collect();
        self.nest.variables.reverse();
        let mut nodes = Vec::new();
        self.loops(root, &mut nodes)
            .ok_or_else(|| self.moves_whole(root))??;
        let touches_global = self.check_overlap()?;
        self.bind_sizes(root, &mut nodes)?;
        // Its own initial values and results stay outside the model.
        let mut node =
            nodes.swap_remove(self.nest.bindings.stores.get(&root.id).map_or(0, Vec::len));
        self.detach(&mut node);
        Ok(ExactNest {
            root: node,
            replaceable: self.replaceable(root),
            follows: self.follows(root),
            touches_global,
            carried: std::mem::take(&mut self.nest.carried),
            direct: std::mem::take(&mut self.nest.direct),
        })
    }

    /// To a nest within other loops, their iterators are sizes.
    fn detach(&mut self, root: &mut Node) {
        let (outer, first) = (self.nest.variables.len(), self.exprs.sizes.len());
        root.rewrite(&mut |expr| {
            if let Expr::Iterator(depth) = *expr {
                *expr = depth
                    .checked_sub(outer)
                    .map_or(Expr::Size(SizeId(first + depth)), Expr::Iterator);
            }
        });
        let Current {
            bindings,
            carried,
            variables,
            ..
        } = &mut self.nest;
        bindings
            .iterators
            .values_mut()
            .chain(carried.values_mut())
            .for_each(|depth| *depth -= outer);
        let is_index = |&value: &ValueId| matches!(self.names.function.ty(value), Type::Index);
        for (size, variable) in (first..).zip(variables.iter().map(|value| value.filter(is_index)))
        {
            bindings.sizes.extend(variable.map(|value| {
                (
                    SizeId(size),
                    vec![Factor {
                        value,
                        is_unsigned: false,
                    }],
                )
            }));
        }
    }

    /// The scopes that `op` enters.
    fn scopes(&self, op: &Op) -> Vec<&'a ScopeKind> {
        let trace = self.trace;
        let steps = self.steps[op.id.0]
            .iter()
            .filter(|&&step| matches!(trace[step].action, Action::Enter));
        // An entry is recorded in the outer scope, and the next step in the inner one.
        steps
            .map(|step| &trace[trace.steps[step.0 + 1].scope].kind)
            .collect()
    }

    fn block(&mut self, block: Option<&'a Block>, nodes: &mut Vec<Node>) -> Result<(), Note> {
        let ops = block
            .and_then(|block| block.ops.split_last())
            .map_or(&[][..], |(_, ops)| ops);
        for op in ops.iter().map(|&op| &self.names.function[op]) {
            let structured = self.loops(op, nodes).or_else(|| self.branch(op, nodes));
            structured.unwrap_or_else(|| self.operation(op, nodes))?;
        }
        Ok(())
    }

    /// `None` unless `op` is a branch of the model.
    fn branch(&mut self, op: &'a Op<'a>, nodes: &mut Vec<Node>) -> Option<Result<(), Note>> {
        let (ScopeKind::Then(test), []) = (self.scopes(op).first()?, &op.results[..]) else {
            return None;
        };
        test.polys()
            .into_iter()
            .for_each(|poly| drop(self.steering(op, poly)));
        let (mut then_body, mut else_body) = (Vec::new(), Vec::new());
        let done = self
            .block(op.block(0), &mut then_body)
            .and_then(|()| self.block(op.block(1), &mut else_body));
        nodes.push(Node::Branch(Branch {
            origin: self.names.function.origin(op.id),
            condition: self.exprs.condition(test, &[]),
            then_body,
            else_body,
        }));
        Some(done)
    }

    /// `None` unless `op` is one or more loops of the model.
    fn loops(&mut self, op: &'a Op<'a>, nodes: &mut Vec<Node>) -> Option<Result<(), Note>> {
        let (body, outer) = (op.block(0)?, self.nest.variables.len());
        let limits = self.scopes(op).into_iter().map(|kind| match kind {
            ScopeKind::Loop {
                bounds, variable, ..
            } => Some((bounds, (*variable)?)),
            _ => None,
        });
        let limits: Vec<_> = limits.collect::<Option<_>>()?;
        if limits.is_empty()
            || !(op.results.is_empty() || op.mnemonic() == "for")
            || op.has("mapping")
        {
            return None;
        }
        for &(_, variable) in &limits {
            self.nest
                .bindings
                .iterators
                .insert(variable, self.nest.variables.len());
            self.nest.variables.push(Some(variable));
        }
        let inside = self.carrying(op, body, outer, nodes);
        self.nest.variables.truncate(outer);
        Some(inside.map(|mut inside| {
            for (depth, &(bounds, variable)) in (outer..outer + limits.len()).zip(&limits).rev() {
                inside = vec![Node::Loop(Loop {
                    origin: self.names.function.origin(op.id),
                    name: self.names.iterator(Some(variable), depth),
                    lower: self.steering(op, &bounds.lower),
                    upper: self.steering(op, &bounds.upper),
                    step: bounds.step,
                    body: inside,
                })];
            }
            nodes.extend(inside);
            nodes.extend(
                op.results
                    .iter()
                    .map(|&result| self.load_cell(op.id, result)),
            );
        }))
    }

    /// The body of a loop at `depth`. The stores of its initial values go to `before`.
    fn carrying(
        &mut self,
        op: &'a Op<'a>,
        body: &'a Block,
        depth: usize,
        before: &mut Vec<Node>,
    ) -> Result<Vec<Node>, Note> {
        let function = self.names.function;
        let last = function
            .terminator(body)
            .ok_or_else(|| self.moves_whole(op))?;
        let inits = &op.operands[op.operands.len() - op.results.len()..];
        let carried = izip!(inits, &body.arguments[1..], &last.operands, &op.results);
        let mut nodes = Vec::new();
        for (&init, &argument, &next, &result) in carried.clone() {
            let cell = self.cell_for(op, init, result, depth)?;
            before.extend(self.store_cell(op.id, depth, init, cell));
            self.nest
                .bindings
                .cells
                .extend([(argument, cell), (result, cell)]);
            self.nest.yielded_to.insert(next, cell);
            nodes.push(self.load_cell(last.id, argument));
        }
        self.block(Some(body), &mut nodes)?;
        for (_, argument, &next, _) in carried {
            nodes.extend(self.store_cell(
                last.id,
                self.nest.variables.len(),
                next,
                self.nest.bindings.cells[argument],
            ));
        }
        Ok(nodes)
    }

    /// A sum that is handed down through several loops and back up stays in one cell.
    fn cell_for(
        &mut self,
        op: &Op,
        init: ValueId,
        result: ValueId,
        depth: usize,
    ) -> Result<BufferId, Note> {
        let function = self.names.function;
        let is_used_once = |value: ValueId| function[value].users.len() == 1;
        if let Some(&cell) = self.nest.bindings.cells.get(&init)
            && self.nest.yielded_to.get(&result) == Some(&cell)
            && is_used_once(init)
            && is_used_once(result)
        {
            return Ok(cell);
        }
        let ty = function.ty(result);
        let element_bytes = ty.element_bytes().ok_or_else(|| {
            self.refuse(
                op.id,
                "this loop carries a value that is no number or vector",
            )
        })?;
        let cell = self.add_buffer(Buffer {
            name: self.names.storage(&StorageName::Value(result)),
            shape: ty
                .lanes()
                .iter()
                .map(|&lanes| Some(Expr::Constant(lanes)))
                .collect(),
            element_bytes,
            holds_inputs: false,
            is_register: false,
        });
        self.nest.carried.insert(cell, depth);
        Ok(cell)
    }

    fn load_cell(&mut self, at: OpId, value: ValueId) -> Node {
        let register = self.add_register();
        self.nest.loads.insert(value, vec![register.buffer]);
        self.whole_cell(
            at,
            self.nest.variables.len(),
            self.nest.bindings.cells[&value],
            |cell| (vec![cell], register),
        )
    }

    /// Nothing if `value` is what the cell holds.
    fn store_cell(
        &mut self,
        at: OpId,
        depth: usize,
        value: ValueId,
        cell: BufferId,
    ) -> Option<Node> {
        if self.nest.bindings.cells.get(&value) == Some(&cell) {
            return None;
        }
        self.nest
            .bindings
            .stores
            .entry(at)
            .or_default()
            .push((value, cell));
        let loads = self.loads_of([value]);
        Some(self.whole_cell(at, depth, cell, |cell| {
            (loads.into_iter().map(scalar).collect(), cell)
        }))
    }

    fn loads_of(&self, values: impl IntoIterator<Item = ValueId>) -> Vec<BufferId> {
        let loads = values
            .into_iter()
            .filter_map(|value| self.nest.loads.get(&value));
        loads.flatten().copied().sorted().dedup().collect()
    }

    fn add_buffer(&mut self, buffer: Buffer) -> BufferId {
        self.buffers.push(buffer);
        BufferId(self.buffers.len() - 1)
    }

    fn add_register(&mut self) -> Access {
        scalar(self.add_buffer(Buffer {
            name: String::new(),
            shape: Vec::new(),
            element_bytes: 1,
            holds_inputs: false,
            is_register: true,
        }))
    }

    fn statement(&self, op: OpId, (must_read, write): (Vec<Access>, Access)) -> Node {
        let origin = self.names.function.origin(op);
        Node::Statement(Statement {
            origin,
            role: Role::Vertex,
            must_read,
            write: Some(write),
            operations: 0,
        })
    }
}

fn scalar(buffer: BufferId) -> Access {
    Access {
        buffer,
        subscripts: Vec::new(),
    }
}
