//! Steps, the bodies in which they stand, and the cells that they touch.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::cases::{self, Cases};
use super::piecewise::Piecewise;
use super::{form, hardness};
use crate::isl::{Map, Result, Set};
use crate::model::{BufferId, Loop, Note, Origin, Role, Statement};

/// The statements and clobbers of a program that run for some sizes, in the order of the source.
#[derive(Default)]
pub struct Steps<'p> {
    pub steps: Vec<Step<'p>>,
    /// The outermost loops, empty ones too.
    pub nests: Vec<&'p Loop>,
    /// Every body that runs for some sizes, in the order of the source.
    #[doc(hidden)]
    pub scopes: Vec<Rc<Scope<'p>>>,
    /// What was past a limit.
    pub notes: Vec<Note>,
    /// For each unrolled loop with a clean-up loop, the length of its range in terms of sizes.
    pub(crate) unrolled_spans: BTreeSet<form::Form>,
}

pub struct Step<'p> {
    pub origin: Origin,
    pub code: Code<'p>,
    pub scope: Rc<Scope<'p>>,
    pub reads: Vec<Reference>,
    pub writes: Vec<Reference>,
}

#[derive(Clone, Copy, Debug)]
pub enum Code<'p> {
    Statement(&'p Statement),
    Clobber,
    /// A loop or branch that is past a limit. It may touch every cell of the buffers that it names.
    Skipped {
        is_loop: bool,
    },
}

/// The body of a loop, of one side of a branch, or of the function.
pub struct Scope<'p> {
    /// The loops around it, outermost first.
    pub loops: Vec<&'p Loop>,
    /// One point for each time it runs, with a coordinate for each loop.
    pub domain: Set,
    /// The value of each loop's iterator in terms of the coordinates.
    pub(crate) iterators: Vec<Piecewise>,
    /// Of the bounds and conditions around it.
    pub(crate) hardness: hardness::Hardness,
    /// Those of its own loop or branch.
    pub(super) constraints: Cases,
    /// Of that loop or branch.
    #[doc(hidden)]
    pub origin: Origin,
    #[doc(hidden)]
    pub parent: Option<Rc<Scope<'p>>>,
}

/// The cells of one buffer that a step reads or writes.
pub struct Reference {
    pub buffer: BufferId,
    /// Whether each instance certainly touches one known cell. If not, the map is a superset.
    pub is_exact: bool,
    #[doc(hidden)]
    pub subscripts: Vec<Option<Piecewise>>,
    pub(super) domain: Set,
    pub(super) map: OnceCell<Map>,
}

impl Scope<'_> {
    /// Where it runs, as plain constraints.
    #[doc(hidden)]
    pub fn cases(&self) -> Result<Cases> {
        match &self.parent {
            Some(parent) => parent.cases()?.and(&self.constraints),
            None => Ok(Cases::always()),
        }
    }

    /// The divisions of sizes alone in the bounds of its loops.
    pub(crate) fn size_quotients(&self) -> BTreeSet<form::Atom> {
        let bounds = self
            .loops
            .iter()
            .flat_map(|inner| [&inner.lower, &inner.upper]);
        let values = bounds.filter_map(|bound| Piecewise::new(bound, &self.iterators).ok());
        let of_sizes = |atom: &&form::Atom| matches!(atom, form::Atom::Floor(dividend, _) if dividend.axes().next().is_none());
        let mut quotients = BTreeSet::new();
        for value in values {
            let atoms = value.forms().into_iter().flat_map(|form| form.terms.keys());
            quotients.extend(atoms.filter(of_sizes).cloned());
        }
        quotients
    }
}

impl Step<'_> {
    pub fn domain(&self) -> &Set {
        &self.scope.domain
    }

    pub fn depth(&self) -> usize {
        self.scope.loops.len()
    }

    /// How many loops are around both steps.
    pub fn common_depth(&self, other: &Self) -> usize {
        let pairs = self.scope.loops.iter().zip(&other.scope.loops);
        pairs.take_while(|(a, b)| std::ptr::eq(**a, **b)).count()
    }

    /// `None` for what is not a statement.
    pub fn role(&self) -> Option<Role> {
        match self.code {
            Code::Statement(statement) => Some(statement.role),
            Code::Clobber | Code::Skipped { .. } => None,
        }
    }

    /// Whether this step runs in every iteration of its loops in which `other` runs.
    pub(crate) fn surrounds(&self, other: &Self) -> bool {
        std::iter::successors(Some(&other.scope), |scope| scope.parent.as_ref())
            .any(|scope| Rc::ptr_eq(scope, &self.scope))
    }
}

impl Reference {
    /// From each instance of the step to the cells that it touches.
    pub fn map(&self) -> Result<Map> {
        if let Some(map) = self.map.get() {
            return Ok(map.clone());
        }
        let map = cases::relation(self.domain.dims(), &self.subscripts)?;
        let map = map.intersect_domain(&self.domain)?;
        Ok(self.map.get_or_init(|| map).clone())
    }
}
