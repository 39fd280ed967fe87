//! A function as a flat list of reads, computations and writes, not yet grouped into statements.
//!
//! A value that a loop carries or a branch yields passes through a register, so that it is read and
//! written like any other cell.

use std::collections::{BTreeSet, HashMap};
use std::iter::successors;
use std::ops::Index;

use iolb_poly::model::OpId;

use super::index::{Atoms, Monomial, Poly, Test};
use super::ir::ValueId;
use super::notes::Loss;

/// A position in [`Trace::steps`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StepId(pub usize);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ScopeId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StorageId(pub usize);

#[derive(Default)]
pub struct Trace {
    pub atoms: Atoms,
    /// The first is the function's.
    pub scopes: Vec<TraceScope>,
    pub steps: Vec<TraceStep>,
    pub storage: Vec<Storage>,
    /// The SSA values that equal a size or a product of sizes.
    pub spellings: HashMap<Monomial, Vec<ValueId>>,
    /// For each read that takes the result of a branch, the writes by which its sides yield it.
    pub joins: HashMap<StepId, Vec<StepId>>,
    pub losses: Vec<(OpId, Loss)>,
    /// See [`iolb_poly::kernel::SideTables::data_addressed`].
    pub data_addressed: BTreeSet<OpId>,
    /// The operations that lend their identity to a copy which nobody wrote.
    pub implicit: BTreeSet<OpId>,
    /// The constants that repeat one value.
    pub splats: Vec<ValueId>,
    /// The buffers of the tensors that the caller gets.
    pub handed_out: BTreeSet<StorageId>,
}

#[derive(Default)]
pub struct TraceScope {
    pub kind: ScopeKind,
    pub parent: Option<ScopeId>,
    /// The steps that enter and leave it.
    pub start: usize,
    pub end: usize,
    /// The number of affine loops around its steps.
    pub depth: usize,
    /// Whether its steps run exactly when the affine loops and branches around them say.
    pub is_certain: bool,
    /// The innermost and outermost scope around its steps that can repeat.
    pub innermost_loop: Option<ScopeId>,
    pub outermost_loop: Option<ScopeId>,
    /// The operations directly in it that no step counts, such as arithmetic on indices that is data.
    pub index_operations: u32,
}

#[derive(Default)]
pub enum ScopeKind {
    #[default]
    Function,
    Loop {
        iterator: Poly,
        bounds: Bounds,
        variable: Option<ValueId>,
    },
    Then(Test),
    /// It starts right after the scope `then`.
    Else {
        then: ScopeId,
    },
    /// A side of a branch on data.
    MayRun,
    /// The body of a loop that is not affine.
    MayRepeat,
}

#[derive(Clone)]
pub struct Bounds {
    pub lower: Poly,
    pub upper: Poly,
    pub step: i64,
}

pub struct TraceStep {
    pub op: OpId,
    pub scope: ScopeId,
    /// The shape of the vector that the step handles. It is empty for a scalar.
    pub shape: Vec<i64>,
    pub action: Action,
}

pub enum Action {
    Enter,
    Leave,
    Read(Cell),
    Compute {
        must_use: Vec<Operand>,
        may_use: Vec<Operand>,
        operations: u32,
        element_bytes: u32,
    },
    Write {
        cell: Cell,
        /// `None` for a constant, or a value about which nothing is known.
        value: Option<Operand>,
        /// Whether this passes an SSA value on, as opposed to storing it.
        forwards: bool,
    },
    /// The value is tested, returned or passed to something unknown.
    Use {
        value: Operand,
        is_certain: bool,
    },
    Clobber(Reach),
}

/// The buffers that something may touch anywhere.
#[derive(Default)]
pub struct Reach {
    pub may_read: Vec<StorageId>,
    pub may_write: Vec<StorageId>,
    /// Whether it may also touch any buffer that has escaped.
    pub reads_escaped: bool,
    pub writes_escaped: bool,
}

/// The value of a `Read` or `Compute` step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operand {
    pub step: StepId,
    /// For each axis of the step's vector, the position that a lane of the user takes.
    pub lanes: Vec<Lane>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Lane {
    /// The user's position along this axis.
    Axis(usize),
    At(Poly),
}

#[derive(Clone, PartialEq, Eq)]
pub struct Cell {
    pub storage: StorageId,
    /// `None` where a subscript is not known.
    pub subscripts: Vec<Option<Poly>>,
    /// The data from which unknown subscripts are computed.
    pub address: Vec<Operand>,
    /// A lane of a vector is accessed only if all of these are at least zero.
    pub guard: Vec<Poly>,
}

pub struct Storage {
    pub name: StorageName,
    pub shape: Vec<Option<Poly>>,
    pub element_bytes: u32,
    pub kind: StorageKind,
    pub holds_inputs: bool,
    /// The step from which unknown code can reach it.
    pub escapes_at: Option<usize>,
}

#[derive(Clone)]
pub enum StorageName {
    Value(ValueId),
    Global(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StorageKind {
    Memory,
    ReadOnly,
    /// A scalar or vector argument.
    Argument,
    /// An SSA value on its way through a loop or out of a branch.
    Carried,
    /// The source of a copy within one buffer, between its reads and its writes.
    Staged,
}

impl Operand {
    /// Each lane of the user takes the same lane of `step`.
    pub fn whole(step: StepId, rank: usize) -> Self {
        Self {
            step,
            lanes: (0..rank).map(Lane::Axis).collect(),
        }
    }

    /// The operand of a user whose lanes take the positions `lanes` of this one.
    pub fn through(&self, lanes: &[Lane]) -> Self {
        let moved = |lane: &Lane| match lane {
            Lane::Axis(axis) => lanes[*axis].clone(),
            Lane::At(_) => lane.clone(),
        };
        Self {
            step: self.step,
            lanes: self.lanes.iter().map(moved).collect(),
        }
    }
}

impl Cell {
    pub fn new(storage: StorageId, subscripts: Vec<Option<Poly>>) -> Self {
        Self {
            storage,
            subscripts,
            address: Vec::new(),
            guard: Vec::new(),
        }
    }

    pub fn is_exact(&self) -> bool {
        self.subscripts.iter().all(Option::is_some)
    }
}

impl Action {
    /// A value that needs nothing, and that nothing can use.
    pub const NOTHING: Self = Self::Compute {
        must_use: Vec::new(),
        may_use: Vec::new(),
        operations: 0,
        element_bytes: 0,
    };

    pub fn cell(&self) -> Option<&Cell> {
        match self {
            Self::Read(cell) | Self::Write { cell, .. } => Some(cell),
            _ => None,
        }
    }

    pub fn cell_mut(&mut self) -> Option<&mut Cell> {
        match self {
            Self::Read(cell) | Self::Write { cell, .. } => Some(cell),
            _ => None,
        }
    }

    /// The values that the step needs whenever it runs, in operand order.
    pub fn must_use(&self) -> Vec<&Operand> {
        match self {
            Self::Read(cell) => cell.address.iter().collect(),
            Self::Compute { must_use, .. } => must_use.iter().collect(),
            Self::Write { cell, value, .. } => value.iter().chain(&cell.address).collect(),
            Self::Use { value, .. } => vec![value],
            _ => Vec::new(),
        }
    }
}

/// The operations of a step that does `each` in every lane of a vector.
pub fn over_lanes(each: u32, shape: &[i64]) -> u32 {
    let extents = shape
        .iter()
        .map(|&extent| extent.try_into().unwrap_or(u32::MAX));
    extents.fold(each, u32::saturating_mul)
}

impl Trace {
    /// `scope` and those around it, from the inside out.
    pub fn enclosing(&self, scope: ScopeId) -> impl Iterator<Item = (ScopeId, &TraceScope)> {
        successors(Some(scope), |&inner| self[inner].parent).map(|id| (id, &self[id]))
    }

    /// The condition under which a side of an affine branch runs.
    pub fn condition(&self, side: ScopeId) -> Option<Test> {
        match &self[side].kind {
            ScopeKind::Then(test) => Some(test.clone()),
            ScopeKind::Else { then } => self.condition(*then).map(Test::not),
            _ => None,
        }
    }

    /// Whether the lanes of `user` and those of its operand correspond one to one.
    pub fn is_whole(&self, operand: &Operand, user: &TraceStep) -> bool {
        *operand == Operand::whole(operand.step, user.shape.len())
            && self[operand.step].shape == user.shape
    }

    /// Lists in each clobber the escaped buffers that it can reach: those that escape before it, or
    /// anywhere in a loop around it. Buffers that are never accessed again are left out.
    pub fn resolve_escapes(&mut self) {
        let mut last_access = vec![None; self.storage.len()];
        for (at, step) in self.steps.iter().enumerate() {
            if let Some(cell) = step.action.cell() {
                last_access[cell.storage.0] = Some(at);
            }
        }
        let mut escapes: Vec<(usize, StorageId)> = (self.storage.iter().zip(0..))
            .filter_map(|(storage, id)| Some((storage.escapes_at?, StorageId(id))))
            .collect();
        escapes.sort();
        let mut escapes = escapes.into_iter().peekable();
        let mut escaped = Vec::new();
        for (at, step) in self.steps.iter_mut().enumerate() {
            let Action::Clobber(reach) = &mut step.action else {
                continue;
            };
            if !reach.reads_escaped && !reach.writes_escaped {
                continue;
            }
            let nest = self.scopes[step.scope.0]
                .outermost_loop
                .map(|id| &self.scopes[id.0]);
            let (start, end) = nest.map_or((at, at), |nest| (nest.start, nest.end));
            while let Some((_, id)) = escapes.next_if(|&(from, _)| from <= end) {
                escaped.push(id);
            }
            escaped.retain(|id| last_access[id.0] >= Some(start));
            reach.may_read.extend(&escaped);
            if reach.writes_escaped {
                let is_writable =
                    |id: &&StorageId| self.storage[id.0].kind != StorageKind::ReadOnly;
                reach.may_write.extend(escaped.iter().filter(is_writable));
            }
        }
    }
}

impl Index<StepId> for Trace {
    type Output = TraceStep;

    fn index(&self, id: StepId) -> &TraceStep {
        &self.steps[id.0]
    }
}

impl Index<ScopeId> for Trace {
    type Output = TraceScope;

    fn index(&self, id: ScopeId) -> &TraceScope {
        &self.scopes[id.0]
    }
}

impl Index<StorageId> for Trace {
    type Output = Storage;

    fn index(&self, id: StorageId) -> &Storage {
        &self.storage[id.0]
    }
}
