//! The model's expressions in a normal form.

use super::form::{Atom, Form};
use crate::isl::{Error, Result};
use crate::limits;
use crate::model::Expr;

pub(crate) const TOO_MANY_PIECES: Error = Error::Unsupported("it has more cases than the limit");
pub(super) const TOO_DEEP: Error =
    Error::Unsupported("an expression is nested deeper than the limit");

/// An expression with its minima and maxima moved outermost.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Piecewise {
    Form(Form),
    Min(Vec<Piecewise>),
    Max(Vec<Piecewise>),
}

impl Piecewise {
    /// `iterators` gives the value of each enclosing loop's iterator.
    pub fn new(expr: &Expr, iterators: &[Piecewise]) -> Result<Self> {
        Self::nested(expr, iterators, 0)
    }

    pub fn axis(axis: usize) -> Self {
        Self::Form(Form::axis(axis))
    }

    pub fn constant(constant: i64) -> Self {
        Self::Form(Form {
            constant,
            ..Form::default()
        })
    }

    /// `expr`, with an axis for each iterator.
    pub fn of(expr: &Expr) -> Result<Self> {
        Self::new(expr, &plain_iterators(expr.depth()))
    }

    fn nested(expr: &Expr, iterators: &[Piecewise], depth: usize) -> Result<Self> {
        if depth > limits::EXPRESSION_DEPTH {
            return Err(TOO_DEEP);
        }
        let inner = |expr: &Expr| Self::nested(expr, iterators, depth + 1);
        let all = |parts: &[Expr]| parts.iter().map(inner).collect::<Result<Vec<_>>>();
        let zero = Self::Form(Form::default());
        match expr {
            Expr::Constant(value) => zero.plus(*value),
            Expr::Size(size) => Ok(Self::Form(Form::of(Atom::Size(*size)))),
            Expr::Iterator(depth) => (iterators.get(*depth).cloned())
                .ok_or(Error::Unsupported("an iterator is out of scope")),
            Expr::Sum(parts) => {
                (parts.iter()).try_fold(zero, |sum, part| sum.add(1, &inner(part)?))
            }
            Expr::Scaled(factor, expr) => zero.add(*factor, &inner(expr)?),
            Expr::FloorDiv(expr, divisor) => inner(expr)?.floor(*divisor),
            Expr::Mod(expr, modulus) => inner(expr)?.modulo(*modulus),
            Expr::Min(parts) => Self::Min(all(parts)?).within_limit(),
            Expr::Max(parts) => Self::Max(all(parts)?).within_limit(),
        }
    }

    pub fn form(&self) -> Option<&Form> {
        match self {
            Self::Form(form) => Some(form),
            _ => None,
        }
    }

    pub fn forms(&self) -> Vec<&Form> {
        match self {
            Self::Form(form) => vec![form],
            Self::Min(parts) | Self::Max(parts) => parts.iter().flat_map(Self::forms).collect(),
        }
    }

    /// The axis that this is, if it is just one.
    pub fn as_axis(&self) -> Option<usize> {
        let form = self.form()?;
        form.axes().next().filter(|&axis| *form == Form::axis(axis))
    }

    pub fn axes(&self) -> impl Iterator<Item = usize> {
        self.forms().into_iter().flat_map(Form::axes)
    }

    /// The operands of a lower bound's maximum, or of an upper bound's minimum.
    pub fn bounds(&self, is_lower: bool) -> Vec<&Self> {
        match (self, is_lower) {
            (Self::Max(parts), true) | (Self::Min(parts), false) => parts
                .iter()
                .flat_map(|part| part.bounds(is_lower))
                .collect(),
            _ => vec![self],
        }
    }

    /// No `Min` or `Max` in it stands under another operator, or directly under its own kind.
    pub fn to_expr(&self) -> Expr {
        let all = |is_max| self.bounds(is_max).into_iter().map(Self::to_expr).collect();
        match self {
            Self::Form(form) => form.to_expr(),
            Self::Min(_) => Expr::Min(all(false)),
            Self::Max(_) => Expr::Max(all(true)),
        }
    }

    /// The same function of the axes that start at `first`.
    pub fn shifted(&self, first: usize) -> Self {
        let all = |parts: &[Self]| parts.iter().map(|part| part.shifted(first)).collect();
        match self {
            Self::Form(form) => Self::Form(form.shifted(first)),
            Self::Min(parts) => Self::Min(all(parts)),
            Self::Max(parts) => Self::Max(all(parts)),
        }
    }

    /// Its value where the axes have these values.
    pub fn at(&self, axes: &[Self]) -> Result<Self> {
        Self::new(&self.to_expr(), axes)
    }

    fn within_limit(self) -> Result<Self> {
        match self {
            Self::Min(mut parts) | Self::Max(mut parts) if parts.len() == 1 => Ok(parts.remove(0)),
            _ if (1..=limits::PIECES).contains(&self.forms().len()) => Ok(self),
            _ => Err(TOO_MANY_PIECES),
        }
    }

    /// Applies a function that never falls if `rising`, and never rises otherwise.
    fn monotone(&self, rising: bool, apply: &dyn Fn(&Form) -> Result<Self>) -> Result<Self> {
        let each = |parts: &[Self]| -> Result<Vec<Self>> {
            (parts.iter().map(|part| part.monotone(rising, apply))).collect()
        };
        match (self, rising) {
            (Self::Form(form), _) => apply(form),
            (Self::Min(parts), true) | (Self::Max(parts), false) => {
                Self::Min(each(parts)?).within_limit()
            }
            (Self::Max(parts), true) | (Self::Min(parts), false) => {
                Self::Max(each(parts)?).within_limit()
            }
        }
    }

    /// `self + factor·other`.
    pub fn add(&self, factor: i64, other: &Self) -> Result<Self> {
        self.monotone(true, &|left| {
            other.monotone(factor >= 0, &|right| {
                left.clone().add(factor, right).map(Self::Form)
            })
        })
    }

    pub fn plus(&self, constant: i64) -> Result<Self> {
        self.monotone(true, &|form| form.clone().plus(constant).map(Self::Form))
    }

    pub fn negated(&self) -> Result<Self> {
        self.monotone(false, &|form| form.times(-1).map(Self::Form))
    }

    pub fn floor(&self, divisor: i64) -> Result<Self> {
        self.monotone(true, &|form| form.floor(divisor).map(Self::Form))
    }

    pub fn modulo(&self, modulus: i64) -> Result<Self> {
        let quotient = self.floor(modulus)?;
        self.add(-modulus, &quotient)
    }
}

pub(super) fn plain_iterators(depth: usize) -> Vec<Piecewise> {
    (0..depth).map(Piecewise::axis).collect()
}
