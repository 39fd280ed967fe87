//! The cell of memory that each access stands for, looking through registers.
//!
//! Labels only suggest coordinates and name operands. Nothing that must be true rests on them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use crate::limits;
use crate::model::{BufferId, Program, Role};
use crate::steps::form::Form;
use crate::steps::{Reference, Step};

/// A statement that is a vertex, with a label for its write and then for each read.
pub(super) struct Labelled<'a, 'p> {
    pub at: usize,
    pub step: &'a Step<'p>,
    pub labels: Vec<Option<&'a Reference>>,
}

impl<'a> Labelled<'a, '_> {
    /// The subscript `dim` of the label at `position`, unless it has cases.
    pub fn subscript(&self, position: usize, dim: usize) -> Option<&'a Form> {
        self.labels[position]?.subscripts.get(dim)?.as_ref()?.form()
    }

    /// The position and dimension of each subscript, and its form.
    pub fn subscripts(&self) -> impl Iterator<Item = ((usize, usize), &'a Form)> {
        (0..self.labels.len()).flat_map(move |position| {
            let rank = self.labels[position].map_or(0, |label| label.subscripts.len());
            (0..rank).filter_map(move |dim| Some(((position, dim), self.subscript(position, dim)?)))
        })
    }
}

struct Registers<'a, 'p> {
    program: &'a Program,
    writers: BTreeMap<BufferId, Vec<&'a Step<'p>>>,
    /// The first alias that stores each register.
    stores: BTreeMap<BufferId, &'a Step<'p>>,
}

pub(super) fn vertices<'a, 'p>(
    program: &'a Program,
    steps: &'a [Step<'p>],
    nest: Range<usize>,
) -> Vec<Labelled<'a, 'p>> {
    let mut registers = Registers {
        program,
        writers: BTreeMap::new(),
        stores: BTreeMap::new(),
    };
    steps[nest.clone()]
        .iter()
        .for_each(|step| registers.record(step));
    let vertices = nest.filter(|&at| steps[at].role() == Some(Role::Vertex));
    let label = |at: usize| {
        let step = &steps[at];
        let accesses = std::iter::once(step.writes.first()).chain(step.reads.iter().map(Some));
        let labels = accesses
            .map(|access| registers.label(access?, step))
            .collect();
        Labelled { at, step, labels }
    };
    vertices.map(label).collect()
}

impl<'a, 'p> Registers<'a, 'p> {
    fn is_register(&self, reference: &Reference) -> bool {
        (self.program.buffers.get(reference.buffer.0)).is_none_or(|buffer| buffer.is_register)
    }

    fn record(&mut self, step: &'a Step<'p>) {
        for write in &step.writes {
            if self.is_register(write) {
                self.writers.entry(write.buffer).or_default().push(step);
            } else if let (Some(Role::Alias), Some(read)) = (step.role(), step.reads.first()) {
                self.stores.entry(read.buffer).or_insert(step);
            }
        }
    }

    fn label(&self, mut access: &'a Reference, user: &Step<'_>) -> Option<&'a Reference> {
        for _ in 0..limits::ALIAS_CHAIN {
            if !self.is_register(access) {
                return Some(access);
            }
            let &[writer] = self.writers.get(&access.buffer)?.as_slice() else {
                return None;
            };
            if !writer.surrounds(user) {
                return None;
            }
            access = match writer.role()? {
                Role::Alias => writer.reads.first()?,
                Role::Vertex => {
                    let store = self.stores.get(&access.buffer)?;
                    let beside = Rc::ptr_eq(&store.scope, &writer.scope);
                    store.writes.first().filter(|_| beside)?
                }
            };
        }
        None
    }
}
