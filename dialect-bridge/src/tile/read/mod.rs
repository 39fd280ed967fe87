//! An exact model of one affine nest, or the reason why there is none.
//!
//! Each load is a statement that defines a register, and each store reads the registers that its
//! value comes from. Index values from outside the nest are the sizes.

mod index;

use std::collections::HashMap;

use iolb_poly::model::{
    Access, Branch, Buffer, BufferId, Condition, Expr, Loop, Node, OpId, Program, Role, Statement,
};
use iolb_tiling::Refusal;
use itertools::Itertools;

use crate::extract::ir::{Block, Function, Op, ValueId};
use crate::tile::buffers::{Memref, identity, memrefs};
use crate::tile::refusal;

const MAX_OPERATIONS: usize = 20_000;
const MAX_LOADS: usize = 1024;
const MAX_NESTING: usize = 32;

pub(super) struct Nest {
    /// Only its buffers are filled in.
    pub program: Program,
    pub root: Loop,
    /// Indexed by `SizeId`. One that the nest defines does not depend on its loops.
    pub sizes: Vec<ValueId>,
    /// The depth of each induction variable.
    pub iterators: HashMap<ValueId, usize>,
}

pub(super) fn nest(function: &Function, root: OpId) -> Result<Nest, Refusal> {
    let operations = function.subtree(&function[root]);
    if operations.len() > MAX_OPERATIONS {
        return Err(refusal(
            function,
            root,
            format!("the nest has more than {MAX_OPERATIONS} operations"),
        ));
    }
    let memrefs = memrefs(function, &function[root])?;
    let mut reader = Reader {
        function,
        inside: root.0..root.0 + operations.len(),
        buffers: memrefs.iter().map(|_| buffer(false)).collect(),
        row_lengths: HashMap::new(),
        memrefs,
        sizes: Vec::new(),
        iterators: HashMap::new(),
        bounds: Vec::new(),
        loads: HashMap::new(),
    };
    let root = reader.for_loop(&function[root], 0)?;
    Ok(Nest {
        program: Program {
            buffers: reader.buffers,
            ..Program::default()
        },
        root,
        sizes: reader.sizes,
        iterators: reader.iterators,
    })
}

fn buffer(is_register: bool) -> Buffer {
    Buffer {
        name: String::new(),
        shape: Vec::new(),
        element_bytes: 1,
        holds_inputs: false,
        is_register,
    }
}

/// Whether the results of `op` depend on nothing but its operands, and it does nothing else.
fn is_arithmetic(function: &Function, op: &Op) -> bool {
    let is_known = matches!(op.dialect(), "arith" | "math" | "complex" | "index")
        || matches!(
            op.name,
            "affine.apply" | "affine.min" | "affine.max" | "memref.dim"
        )
        || matches!(op.name, "llvm.mlir.undef" | "ub.poison");
    is_known
        && op.regions.is_empty()
        && op
            .results
            .iter()
            .all(|&result| function.ty(result).is_data())
}

struct Reader<'a> {
    function: &'a Function<'a>,
    /// The operations of the nest.
    inside: std::ops::Range<usize>,
    /// The first buffers are these.
    memrefs: Vec<Memref>,
    buffers: Vec<Buffer>,
    /// For each buffer that is written, the `n` of its flat subscripts `i * n + j`, if it has such.
    row_lengths: HashMap<BufferId, Option<Expr>>,
    sizes: Vec<ValueId>,
    iterators: HashMap<ValueId, usize>,
    /// The bounds of the enclosing loops.
    bounds: Vec<(Expr, Expr)>,
    /// The registers of the loads that each value comes from.
    loads: HashMap<ValueId, Vec<BufferId>>,
}

impl Reader<'_> {
    fn refuse(&self, op: &Op, message: impl Into<String>) -> Refusal {
        refusal(self.function, op.id, message)
    }

    fn not_affine(&self, op: &Op) -> Refusal {
        self.refuse(
            op,
            format!(
                "the indices of this {} are not affine, or too complex",
                op.name
            ),
        )
    }

    fn block(&mut self, block: Option<&Block>, nesting: usize) -> Result<Vec<Node>, Refusal> {
        let (function, mut nodes) = (self.function, Vec::new());
        for op in block
            .iter()
            .flat_map(|block| &block.ops)
            .map(|&id| &function[id])
        {
            match op.name {
                "affine.for" => nodes.push(Node::Loop(self.for_loop(op, nesting + 1)?)),
                "affine.if" => nodes.push(Node::Branch(self.branch(op, nesting + 1)?)),
                "affine.load" => nodes.push(self.load(op)?),
                "affine.store" => nodes.push(self.store(op)?),
                "affine.yield" => {}
                _ if is_arithmetic(function, op) => {
                    let loads = op
                        .operands
                        .iter()
                        .filter_map(|operand| self.loads.get(operand));
                    let loads = loads.flatten().copied().sorted().dedup().collect_vec();
                    self.loads
                        .extend(op.results.iter().map(|&result| (result, loads.clone())));
                }
                name => {
                    return Err(
                        self.refuse(op, format!("{name} is not known to be safe to reorder"))
                    );
                }
            }
        }
        Ok(nodes)
    }

    fn check_region(&self, op: &Op, nesting: usize) -> Result<(), Refusal> {
        if nesting > MAX_NESTING {
            Err(self.refuse(
                op,
                format!("the nest is more than {MAX_NESTING} levels deep"),
            ))
        } else if !op.results.is_empty() {
            Err(self.refuse(
                op,
                format!("this {} yields values; keep them in memory", op.name),
            ))
        } else {
            Ok(())
        }
    }

    fn for_loop(&mut self, op: &Op, nesting: usize) -> Result<Loop, Refusal> {
        self.check_region(op, nesting)?;
        let (lower, upper, step) = self.range(op).ok_or_else(|| self.not_affine(op))?;
        let body = op.block(0).ok_or_else(|| self.not_affine(op))?;
        self.iterators.insert(body.arguments[0], self.bounds.len());
        self.bounds.push((lower.clone(), upper.clone()));
        let body = self.block(Some(body), nesting)?;
        self.bounds.pop();
        Ok(Loop {
            origin: self.function.origin(op.id),
            name: String::new(),
            lower,
            upper,
            step,
            body,
        })
    }

    fn range(&mut self, op: &Op) -> Option<(Expr, Expr, i64)> {
        let (lower, upper) = (op.map("lowerBoundMap")?, op.map("upperBoundMap")?);
        let (first, second) = op.operands.split_at_checked(lower.inputs)?;
        let join = |mut list: Vec<Expr>, extremum: fn(Vec<Expr>) -> Expr| match list.len() {
            0 | 1 => list.pop(),
            _ => Some(extremum(list)),
        };
        Some((
            join(self.results(&lower.results, first)?, Expr::Max)?,
            join(self.results(&upper.results, second)?, Expr::Min)?,
            op.integer("step").filter(|&step| step > 0)?,
        ))
    }

    fn branch(&mut self, op: &Op, nesting: usize) -> Result<Branch, Refusal> {
        self.check_region(op, nesting)?;
        let condition = op.constraints("condition").and_then(|constraints| {
            let parts = constraints.iter().map(|(expr, is_equality)| {
                let expr = self
                    .results(std::slice::from_ref(expr), &op.operands)?
                    .pop()?;
                Some(if *is_equality {
                    Condition::Zero(expr)
                } else {
                    Condition::NonNegative(expr)
                })
            });
            parts.collect()
        });
        Ok(Branch {
            origin: self.function.origin(op.id),
            condition: Condition::All(condition.ok_or_else(|| self.not_affine(op))?),
            then_body: self.block(op.block(0), nesting)?,
            else_body: self.block(op.block(1), nesting)?,
        })
    }

    fn load(&mut self, op: &Op) -> Result<Node, Refusal> {
        if self.buffers.len() >= self.memrefs.len() + MAX_LOADS {
            return Err(self.refuse(op, format!("the nest is longer than {MAX_LOADS} loads")));
        }
        let cell = self
            .access(op, &op.operands)
            .ok_or_else(|| self.not_affine(op))?;
        let id = BufferId(self.buffers.len());
        self.buffers.push(buffer(true));
        self.loads.insert(op.results[0], vec![id]);
        Ok(self.statement(op, vec![cell], register(id)))
    }

    fn store(&mut self, op: &Op) -> Result<Node, Refusal> {
        let cell = self
            .access(op, &op.operands[1..])
            .ok_or_else(|| self.not_affine(op))?;
        let loads = self.loads.get(&op.operands[0]).into_iter().flatten();
        Ok(self.statement(op, loads.copied().map(register).collect(), cell))
    }

    fn statement(&self, op: &Op, must_read: Vec<Access>, write: Access) -> Node {
        Node::Statement(Statement {
            origin: self.function.origin(op.id),
            role: Role::Vertex,
            must_read,
            write: Some(write),
            operations: 0,
        })
    }

    /// A memref that is only read has no dependences, so its subscripts are left out.
    fn access(&mut self, op: &Op, operands: &[ValueId]) -> Option<Access> {
        let (&memref, operands) = operands.split_first()?;
        let identity = identity(self.function, memref);
        let is_outside = self.function[memref]
            .definer
            .is_none_or(|op| !self.inside.contains(&op.0));
        let buffer = BufferId(
            self.memrefs
                .iter()
                .position(|m| is_outside && m.identity == identity)?,
        );
        if self.memrefs[buffer.0].store.is_none() {
            return Some(register(buffer));
        }
        let map = op.map("map")?;
        let (subscripts, row_length) = match self.results(&map.results, operands) {
            Some(subscripts) => (subscripts, None),
            None => self
                .row_and_column(&map.results, operands)
                .map(|(both, n)| (both, Some(n)))?,
        };
        let is_consistent =
            *self.row_lengths.entry(buffer).or_insert(row_length.clone()) == row_length;
        is_consistent.then_some(Access { buffer, subscripts })
    }
}

fn register(buffer: BufferId) -> Access {
    Access {
        buffer,
        subscripts: Vec::new(),
    }
}
