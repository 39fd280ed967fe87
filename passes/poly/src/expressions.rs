//! Evaluating and rewriting the expressions of a program.

use crate::model::{Condition, Expr, Node, Program, SizeId};

/// The least and the greatest value.
type Range = (i128, i128);

impl Program {
    /// The program with `values[s]` in place of each size `s` that has one, and constants folded.
    /// Every `SizeId` keeps its meaning.
    pub fn at_sizes(&self, values: &[Option<i64>]) -> Program {
        let mut program = self.clone();
        let fold = &mut |expr: &mut Expr| {
            if let Some(value) = expr.folded(values) {
                *expr = Expr::Constant(value);
            }
        };
        program.facts.iter_mut().for_each(|fact| fact.rewrite(fold));
        let extents = program
            .buffers
            .iter_mut()
            .flat_map(|buffer| &mut buffer.shape);
        extents.flatten().for_each(|extent| extent.rewrite(fold));
        program.body.iter_mut().for_each(|node| node.rewrite(fold));
        program
    }
}

#[doc(hidden)]
impl Node {
    /// [`Expr::rewrite`] for each expression in and under it.
    pub fn rewrite(&mut self, change: &mut impl FnMut(&mut Expr)) {
        let mut pending = vec![self];
        while let Some(node) = pending.pop() {
            match node {
                Self::Loop(inner) => {
                    inner.lower.rewrite(change);
                    inner.upper.rewrite(change);
                    pending.extend(&mut inner.body);
                }
                Self::Branch(branch) => {
                    branch.condition.rewrite(change);
                    pending.extend(branch.then_body.iter_mut().chain(&mut branch.else_body));
                }
                Self::Statement(statement) => (statement.must_read.iter_mut())
                    .chain(&mut statement.write)
                    .flat_map(|access| &mut access.subscripts)
                    .for_each(|subscript| subscript.rewrite(change)),
                Self::Clobber(clobber) => (clobber.may_read.iter_mut())
                    .chain(&mut clobber.may_write)
                    .flat_map(|region| region.subscripts.iter_mut().flatten())
                    .for_each(|subscript| subscript.rewrite(change)),
            }
        }
    }
}

#[doc(hidden)]
impl Condition {
    /// [`Expr::rewrite`] for each expression in it.
    pub fn rewrite(&mut self, change: &mut impl FnMut(&mut Expr)) {
        match self {
            Self::NonNegative(expr) | Self::Zero(expr) => expr.rewrite(change),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter_mut().for_each(|part| part.rewrite(change));
            }
            Self::Not(inner) => inner.rewrite(change),
        }
    }
}

#[doc(hidden)]
impl Expr {
    /// `constant + Σ factor·term`, in its shortest spelling.
    pub fn linear(terms: impl IntoIterator<Item = (i64, Self)>, constant: i64) -> Self {
        let scaled = |(factor, term)| match factor {
            1 => term,
            _ => Self::Scaled(factor, Box::new(term)),
        };
        let mut terms = Vec::from_iter(terms.into_iter().map(scaled));
        if terms.is_empty() || constant != 0 {
            terms.push(Self::Constant(constant));
        }
        <[Self; 1]>::try_from(terms).map_or_else(Self::Sum, |[only]| only)
    }

    fn operands(&self) -> &[Self] {
        match self {
            Self::Constant(_) | Self::Size(_) | Self::Iterator(_) => &[],
            Self::Sum(parts) | Self::Min(parts) | Self::Max(parts) => parts,
            Self::Scaled(_, inner) | Self::FloorDiv(inner, _) | Self::Mod(inner, _) => {
                std::slice::from_ref(inner)
            }
        }
    }

    /// Itself and all that is in it.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending
                .pop()
                .inspect(|expr| pending.extend(expr.operands()))
        })
    }

    /// The depths of its iterators, with repeats.
    pub fn iterators(&self) -> impl Iterator<Item = usize> {
        self.parts().filter_map(|part| match part {
            Self::Iterator(depth) => Some(*depth),
            _ => None,
        })
    }

    /// The loops that must be around it.
    pub fn depth(&self) -> usize {
        self.iterators().max().map_or(0, |deepest| deepest + 1)
    }

    /// Applies `change` to each of its parts, from the leaves up.
    pub fn rewrite(&mut self, change: &mut impl FnMut(&mut Self)) {
        match self {
            Self::Constant(_) | Self::Size(_) | Self::Iterator(_) => {}
            Self::Sum(parts) | Self::Min(parts) | Self::Max(parts) => {
                parts.iter_mut().for_each(|part| part.rewrite(change));
            }
            Self::Scaled(_, inner) | Self::FloorDiv(inner, _) | Self::Mod(inner, _) => {
                inner.rewrite(change);
            }
        }
        change(self);
    }

    /// The value of a given size, or of an operation on constants, if it fits in 64 bits.
    fn folded(&self, values: &[Option<i64>]) -> Option<i64> {
        let is_constant = |expr: &Self| matches!(expr, Self::Constant(_));
        self.operands().iter().all(is_constant).then_some(())?;
        let (value, _) = self.range(&|size| *values.get(size.0)?, &|_| None)?;
        value.try_into().ok()
    }

    /// A range that holds every value, and is exact where each iterator has a single one. `None`
    /// on overflow, or if a size or iterator is unknown.
    pub fn range(
        &self,
        size: &impl Fn(SizeId) -> Option<i64>,
        iterator: &impl Fn(usize) -> Option<Range>,
    ) -> Option<Range> {
        let of = |inner: &Self| inner.range(size, iterator);
        let fold = |list: &[Self], join: fn(i128, i128) -> Option<i128>| {
            let first = list.first().map_or(Some((0, 0)), of)?;
            list.iter().skip(1).try_fold(first, |(low, high), item| {
                let next = of(item)?;
                Some((join(low, next.0)?, join(high, next.1)?))
            })
        };
        match self {
            Self::Constant(value) => Some(((*value).into(), (*value).into())),
            Self::Size(id) => size(*id).map(|value| (value.into(), value.into())),
            Self::Iterator(depth) => iterator(*depth),
            Self::Sum(list) => fold(list, i128::checked_add),
            Self::Min(list) => fold(list, |a, b| Some(a.min(b))),
            Self::Max(list) => fold(list, |a, b| Some(a.max(b))),
            Self::Scaled(factor, inner) => {
                let (factor, (low, high)) = (i128::from(*factor), of(inner)?);
                let (a, b) = (low.checked_mul(factor)?, high.checked_mul(factor)?);
                Some((a.min(b), a.max(b)))
            }
            Self::FloorDiv(inner, divisor) => {
                let (divisor, (low, high)) = (i128::from(*divisor), of(inner)?);
                Some((
                    low.checked_div_euclid(divisor)?,
                    high.checked_div_euclid(divisor)?,
                ))
            }
            Self::Mod(inner, modulus) => {
                let (modulus, (low, high)) = (i128::from(*modulus), of(inner)?);
                Some(
                    match low.checked_div_euclid(modulus)? == high.checked_div_euclid(modulus)? {
                        true => (low.rem_euclid(modulus), high.rem_euclid(modulus)),
                        false => (0, modulus - 1),
                    },
                )
            }
        }
    }
}
