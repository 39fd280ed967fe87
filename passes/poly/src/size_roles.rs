//! What a size can change in a run of the program.

use std::collections::HashMap;

use crate::model::{Condition, Expr, Node, Program, SizeId};

impl Program {
    /// Whether a size takes part in deciding which instances run, and not just which cells they touch.
    #[doc(hidden)]
    pub fn is_steered_by(&self, size: SizeId) -> bool {
        let size = |leaf: &Expr| *leaf == Expr::Size(size);
        self.nodes().any(|node| match node {
            Node::Loop(inner) => has(&inner.lower, &size) || has(&inner.upper, &size),
            Node::Branch(branch) => tests(&branch.condition, &size),
            Node::Statement(_) | Node::Clobber(_) => false,
        })
    }

    /// Whether a size only shifts all accesses to a buffer alike, as `row` does in `T[row, j]`. The
    /// runs at any two of its values then differ only in the names of the cells.
    #[doc(hidden)]
    pub fn is_only_shifted_by(&self, size: SizeId) -> bool {
        let is_size = |leaf: &Expr| *leaf == Expr::Size(size);
        let is_fixed = |term: &&Expr| !has(term, &|leaf| matches!(leaf, Expr::Iterator(_)));
        let mut shifts = HashMap::new();
        let mut accesses = self.nodes().flat_map(|node| match node {
            Node::Statement(statement) => {
                statement.must_read.iter().chain(statement.write.as_slice())
            }
            _ => [].iter().chain(&[]),
        });
        let is_uniform = accesses.all(|access| {
            access
                .subscripts
                .iter()
                .enumerate()
                .all(|(axis, subscript)| {
                    let terms = match subscript {
                        Expr::Sum(terms) => terms,
                        term => std::slice::from_ref(term),
                    };
                    let shift = Vec::from_iter(terms.iter().filter(|term| has(term, &is_size)));
                    shift.iter().all(is_fixed)
                        && *shifts.entry((access.buffer, axis)).or_insert(shift.clone()) == shift
                })
        });
        let mut extents = self
            .buffers
            .iter()
            .flat_map(|buffer| &buffer.shape)
            .flatten();
        is_uniform && !self.is_steered_by(size) && !extents.any(|extent| has(extent, &is_size))
    }
}

fn has(expr: &Expr, leaf: &dyn Fn(&Expr) -> bool) -> bool {
    expr.parts().any(leaf)
}

fn tests(condition: &Condition, leaf: &dyn Fn(&Expr) -> bool) -> bool {
    match condition {
        Condition::NonNegative(expr) | Condition::Zero(expr) => has(expr, leaf),
        Condition::All(parts) | Condition::Any(parts) => parts.iter().any(|part| tests(part, leaf)),
        Condition::Not(inner) => tests(inner, leaf),
    }
}
