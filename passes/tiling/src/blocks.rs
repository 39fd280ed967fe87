//! The steps of a nest, grouped into blocks.
//!
//! A block is a run of consecutive statements. It always moves as a whole, so the SSA values inside
//! it need no care. A block that uses a value from another block computes it again.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use iolb_poly::model::{Buffer, BufferId, Loop, OpId, Origin};
use iolb_poly::steps::{Piecewise, Reference, Scope, Step};
use itertools::Itertools;

use crate::refusal::Refusal;

pub(crate) struct Block<'a> {
    pub scope: Rc<Scope<'a>>,
    /// Those of its statements.
    pub origins: Vec<Origin>,
    /// Its accesses to memory, in their order.
    pub accesses: Vec<Touch>,
    /// The same without repeats.
    pub touches: Vec<Touch>,
    /// The loads that it has taken over from other blocks.
    pub hoisted: Vec<Touch>,
}

#[derive(Clone, Debug)]
pub(crate) struct Touch {
    pub buffer: BufferId,
    /// Those of an element.
    pub bytes: u32,
    pub web: Option<Web>,
    /// `None` for a subscript that is not known.
    pub cells: Vec<Option<Span>>,
    /// Whether it reads before it writes.
    /// The iterators of the loops within its operation, which limit how many unknown cells it has.
    pub repeats: Vec<Option<Span>>,
    pub reads: bool,
    pub writes: bool,
    /// The index of its step, which for repeats is the last that writes.
    pub position: usize,
    pub origin: Origin,
    /// The loops around its step.
    pub depth: usize,
}

/// Accesses to a buffer of which each read follows a write in the same iteration of some loops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Web {
    /// The first of them.
    pub id: OpId,
    /// The number of those loops.
    pub depth: usize,
    /// How many of them write without reading.
    pub first_writes: usize,
}

/// The least and the greatest value of a subscript in one instance. They differ for a vector.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub first: Piecewise,
    pub last: Piecewise,
}

impl<'a> Block<'a> {
    fn new(scope: &Rc<Scope<'a>>, steps: &[Step], accesses: Vec<Touch>) -> Self {
        let mut touches: Vec<Touch> = Vec::new();
        for access in &accesses {
            let is_same = |t: &&mut Touch| {
                t.buffer == access.buffer && t.cells == access.cells && !t.cells.contains(&None)
            };
            match touches.iter_mut().find(is_same) {
                Some(touch) if access.writes => {
                    (touch.writes, touch.position) = (true, access.position)
                }
                Some(_) => {}
                None => touches.push(access.clone()),
            }
        }
        Self {
            scope: scope.clone(),
            origins: steps.iter().map(|step| step.origin).collect(),
            accesses,
            touches,
            hoisted: Vec::new(),
        }
    }

    pub fn origin(&self) -> Origin {
        self.accesses
            .iter()
            .find(|access| access.writes)
            .map_or(self.origins[0], |write| write.origin)
    }

    pub fn depth(&self) -> usize {
        self.scope.loops.len()
    }

    /// Each of its accesses, in every list that has it.
    pub fn all_mut(&mut self) -> impl Iterator<Item = &mut Touch> {
        self.accesses
            .iter_mut()
            .chain(&mut self.touches)
            .chain(&mut self.hoisted)
    }

    /// Whether it runs in every iteration of its loops in which `other` runs.
    pub fn surrounds(&self, other: &Self) -> bool {
        std::iter::successors(Some(&other.scope), |scope| scope.parent.as_ref())
            .any(|scope| Rc::ptr_eq(scope, &self.scope))
    }

    pub fn uses(&self, buffer: BufferId) -> bool {
        self.touches.iter().any(|touch| touch.buffer == buffer)
    }
}

impl Touch {
    /// The cells that `step` touches in one run of the `depth` outermost loops around it.
    fn new(
        buffers: &[Buffer],
        (position, step): (usize, &Step),
        depth: usize,
        (reference, writes): (&Reference, bool),
    ) -> Self {
        let inner = &step.scope.loops[depth..];
        let span = |subscript: &Piecewise| {
            Some(Span {
                first: extreme(subscript, depth, inner, false)?,
                last: extreme(subscript, depth, inner, true)?,
            })
        };
        let rank = reference
            .subscripts
            .len()
            .max(buffers[reference.buffer.0].shape.len());
        Self {
            buffer: reference.buffer,
            bytes: buffers[reference.buffer.0].element_bytes,
            web: None,
            cells: (0..rank)
                .map(|at| span(reference.subscripts.get(at)?.as_ref()?))
                .collect(),
            repeats: (depth..step.depth())
                .map(|axis| span(&Piecewise::axis(axis)))
                .collect(),
            reads: !writes,
            writes,
            position,
            origin: step.origin,
            depth,
        }
    }
}

/// At least the greatest, or at most the least, value in the loops `inner`, which start at `depth`.
fn extreme(value: &Piecewise, depth: usize, inner: &[&Loop], greatest: bool) -> Option<Piecewise> {
    let mut value = value.clone();
    for (axis, source) in (depth..depth + inner.len()).zip(inner).rev() {
        if !value.axes().contains(&axis) {
            continue;
        }
        let factor = *value
            .form()?
            .terms
            .get(&iolb_poly::steps::Atom::Axis(axis))?;
        let rest = value.add(-factor, &Piecewise::axis(axis)).ok()?;
        let end = match (factor > 0) == greatest {
            true => Piecewise::of(&source.upper).and_then(|upper| upper.plus(-1)),
            false => Piecewise::of(&source.lower),
        };
        value = rest
            .add(factor, &end.ok()?)
            .ok()
            .filter(|value| !value.axes().contains(&axis))?;
    }
    Some(value)
}

/// The references of a step in their order, each with whether it is a write.
fn references<'s>(step: &'s Step) -> impl Iterator<Item = (&'s Reference, bool)> {
    let reads = step.reads.iter().map(|read| (read, false));
    reads.chain(step.writes.iter().map(|write| (write, true)))
}

/// The body in which the operation of `step` stands, outside any loops and branches of its own.
pub(crate) fn scope_of_operation<'s, 'a>(step: &'s Step<'a>) -> &'s Rc<Scope<'a>> {
    let mut scope = &step.scope;
    while let Some(parent) = &scope.parent
        && scope.origin.op == step.origin.op
        && !parent.loops.is_empty()
    {
        scope = parent;
    }
    scope
}

/// Each statement where it stands. Vectors in SSA values are arrays, since they need not fit in
/// the cache.
pub(crate) fn as_written<'a>(buffers: &[Buffer], steps: &[Step<'a>]) -> Vec<Block<'a>> {
    let runs = steps.chunk_by(|a, b| Rc::ptr_eq(&a.scope, &b.scope));
    let block = |run: &[Step<'a>]| {
        let accesses = run.iter().flat_map(|step| {
            let in_memory =
                references(step).filter(|(r, _)| !is_scalar_value(&buffers[r.buffer.0]));
            in_memory.map(move |reference| Touch::new(buffers, (0, step), step.depth(), reference))
        });
        Block::new(&run[0].scope, run, accesses.collect())
    };
    runs.map(block).collect()
}

fn is_scalar_value(buffer: &Buffer) -> bool {
    buffer.is_register && buffer.shape.is_empty()
}

/// The blocks that store, each with all the loads that its stores need. Fails where a value does
/// not come from loads in the loops around its use.
///
/// A load in `kept` stays where it is, and passes its value on in a temporary.
pub(crate) fn movable<'a>(
    buffers: &[Buffer],
    steps: &[Step<'a>],
    kept: &BTreeSet<OpId>,
) -> Result<Vec<Block<'a>>, Refusal> {
    let mut sources = BTreeMap::<BufferId, (&Rc<Scope>, Vec<Touch>)>::new();
    let (mut blocks, mut seen, mut start) = (Vec::new(), BTreeSet::new(), 0);
    for run in steps.chunk_by(|a, b| Rc::ptr_eq(scope_of_operation(a), scope_of_operation(b))) {
        let (scope, mut accesses) = (scope_of_operation(&run[0]), Vec::new());
        for at in (start..).zip(run) {
            let (origin, mut loads) = (at.1.origin, Vec::new());
            for reference @ (&Reference { buffer, .. }, writes) in references(at.1) {
                let touch = || Touch::new(buffers, at, scope.loops.len(), reference);
                match (buffers[buffer.0].is_register, writes, sources.get(&buffer)) {
                    (false, false, _) => loads.push(touch()),
                    (false, true, _) => accesses.extend(loads.drain(..).chain([touch()])),
                    (true, false, Some((defined, _))) if !is_within(scope, defined) => {
                        return Err(carried(origin));
                    }
                    (true, false, source) => {
                        seen.insert(buffer);
                        loads.extend(source.into_iter().flat_map(|(_, loads)| loads).cloned());
                    }
                    (true, true, _) if !seen.insert(buffer) => return Err(carried(origin)),
                    (true, true, _) if kept.contains(&origin.op) => {
                        let read = Touch {
                            buffer: temporary_id(buffers, origin.op),
                            cells: Vec::new(),
                            ..loads[0].clone()
                        };
                        accesses.extend(loads.drain(..).chain([Touch {
                            reads: false,
                            writes: true,
                            ..read.clone()
                        }]));
                        sources.insert(buffer, (scope, vec![read]));
                    }
                    (true, true, _) => {
                        drop(sources.insert(buffer, (scope, in_order(std::mem::take(&mut loads)))))
                    }
                }
            }
        }
        accesses.retain(|it| it.writes || it.buffer.0 < buffers.len() || it.position < start);
        if !accesses.is_empty() {
            let mut block = Block::new(scope, run, in_order(accesses));
            block.hoisted = block
                .accesses
                .iter()
                .filter(|load| load.position < start)
                .cloned()
                .collect();
            blocks.push(block);
        }
        start += run.len();
    }
    Ok(blocks)
}

/// The buffer for a temporary that `op` defines, which no other nest of the function has.
pub(crate) fn temporary_id(buffers: &[Buffer], op: OpId) -> BufferId {
    BufferId(buffers.len() + op.0)
}

fn in_order(mut accesses: Vec<Touch>) -> Vec<Touch> {
    accesses.sort_by_key(|access| (access.position, access.writes));
    let same = |a: &Touch, b: &Touch| {
        (a.position, a.writes, a.buffer, &a.cells) == (b.position, b.writes, b.buffer, &b.cells)
    };
    accesses.into_iter().fold(Vec::new(), |mut kept, access| {
        if !kept
            .iter()
            .rev()
            .take_while(|other: &&Touch| other.position == access.position)
            .any(|other| same(other, &access))
        {
            kept.push(access);
        }
        kept
    })
}

fn is_within(inner: &Scope, outer: &Scope) -> bool {
    inner.loops.len() >= outer.loops.len()
        && outer
            .loops
            .iter()
            .zip(&inner.loops)
            .all(|(a, b)| std::ptr::eq(*a, *b))
}

fn carried(at: Origin) -> Refusal {
    let message =
        format!("a value at {at} passes between iterations or out of a branch; keep it in memory");
    Refusal::new(at, message)
}

/// The words of the SSA values of some steps.
#[derive(Clone, Copy, Default)]
pub(crate) struct Registers {
    pub scalars: u64,
    pub lanes: u64,
    /// The scalars that are arguments of the function.
    pub arguments: u64,
    /// At least the words that get their values from outside.
    pub incoming: u64,
}

impl Registers {
    pub fn of(buffers: &[Buffer], steps: &[Step]) -> Self {
        let (mut registers, mut seen) = (Self::default(), BTreeSet::new());
        let mut is_redefined = false;
        for (reference, writes) in steps.iter().flat_map(references) {
            let buffer = &buffers[reference.buffer.0];
            if !buffer.is_register {
                continue;
            } else if !seen.insert(reference.buffer) {
                is_redefined |= writes;
            } else if is_scalar_value(buffer) {
                registers.scalars += 1;
                registers.arguments += u64::from(buffer.holds_inputs);
                registers.incoming += u64::from(!writes);
            } else {
                let extent = |extent: &Option<_>| match extent {
                    Some(iolb_poly::model::Expr::Constant(lanes)) => lanes.unsigned_abs(),
                    _ => u64::MAX,
                };
                let lanes = buffer.shape.iter().map(extent).fold(1, u64::saturating_mul);
                registers.lanes = registers.lanes.saturating_add(lanes);
            }
        }
        if is_redefined {
            registers.incoming = registers.scalars;
        }
        registers
    }
}
