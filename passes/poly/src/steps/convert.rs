//! From the model's expressions and conditions to sets and maps.

use super::form::{Atom, Conjunction, Form};
use super::hardness::{Hardness, Numbers};
use crate::isl::{Error, Map, Result, Set};
use crate::limits;
use crate::model::{Condition, Expr};

pub(crate) const TOO_MANY_PIECES: Error = Error::Unsupported("it has more cases than the limit");
const TOO_DEEP: Error = Error::Unsupported("an expression is nested deeper than the limit");

/// An expression with its minima and maxima moved outermost.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Value {
    Form(Form),
    Min(Vec<Value>),
    Max(Vec<Value>),
}

/// A union of conjunctions.
pub(crate) struct Cases(Vec<Conjunction>);

impl Value {
    /// `iterators` gives the value of each enclosing loop's iterator.
    pub fn new(expr: &Expr, iterators: &[Value]) -> Result<Self> {
        Self::nested(expr, iterators, 0)
    }

    fn nested(expr: &Expr, iterators: &[Value], depth: usize) -> Result<Self> {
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

    fn negated(&self) -> Result<Self> {
        self.monotone(false, &|form| form.times(-1).map(Self::Form))
    }

    fn floor(&self, divisor: i64) -> Result<Self> {
        self.monotone(true, &|form| form.floor(divisor).map(Self::Form))
    }

    pub fn modulo(&self, modulus: i64) -> Result<Self> {
        let quotient = self.floor(modulus)?;
        self.add(-modulus, &quotient)
    }
}

impl Cases {
    pub fn all(parts: impl IntoIterator<Item = Result<Self>>) -> Result<Self> {
        let mut cases = vec![Conjunction::default()];
        for part in parts {
            let part = part?.0;
            if cases.len() * part.len() > limits::PIECES {
                return Err(TOO_MANY_PIECES);
            }
            cases = (cases.iter())
                .flat_map(|case| part.iter().map(|other| case.clone().and(other)))
                .collect();
        }
        Ok(Self(cases))
    }

    fn any(parts: impl IntoIterator<Item = Result<Self>>) -> Result<Self> {
        let mut cases = Vec::new();
        for part in parts {
            cases.extend(part?.0);
            if cases.len() > limits::PIECES {
                return Err(TOO_MANY_PIECES);
            }
        }
        Ok(Self(cases))
    }

    pub fn non_negative(value: &Value) -> Result<Self> {
        match value {
            Value::Form(form) => Ok(Self(vec![Conjunction {
                zero: Vec::new(),
                non_negative: vec![form.clone()],
            }])),
            Value::Min(parts) => Self::all(parts.iter().map(Self::non_negative)),
            Value::Max(parts) => Self::any(parts.iter().map(Self::non_negative)),
        }
    }

    fn negative(value: &Value) -> Result<Self> {
        Self::non_negative(&value.negated()?.plus(-1)?)
    }

    pub fn zero(value: &Value) -> Result<Self> {
        match value {
            Value::Form(form) => Ok(Self(vec![Conjunction {
                zero: vec![form.clone()],
                non_negative: Vec::new(),
            }])),
            _ => Self::all([value, &value.negated()?].map(Self::non_negative)),
        }
    }

    /// Where `condition` has the truth value `holds`.
    pub fn new(condition: &Condition, holds: bool, iterators: &[Value]) -> Result<Self> {
        Self::nested(condition, holds, iterators, 0)
    }

    fn nested(condition: &Condition, holds: bool, at: &[Value], depth: usize) -> Result<Self> {
        if depth > limits::EXPRESSION_DEPTH {
            return Err(TOO_DEEP);
        }
        let inner = |part| Self::nested(part, holds, at, depth + 1);
        match (condition, holds) {
            (Condition::NonNegative(expr), true) => Self::non_negative(&Value::new(expr, at)?),
            (Condition::NonNegative(expr), false) => Self::negative(&Value::new(expr, at)?),
            (Condition::Zero(expr), true) => Self::zero(&Value::new(expr, at)?),
            (Condition::Zero(expr), false) => {
                let value = Value::new(expr, at)?;
                Self::any([&value, &value.negated()?].map(Self::negative))
            }
            (Condition::All(parts), true) | (Condition::Any(parts), false) => {
                Self::all(parts.iter().map(inner))
            }
            (Condition::Any(parts), true) | (Condition::All(parts), false) => {
                Self::any(parts.iter().map(inner))
            }
            (Condition::Not(part), _) => Self::nested(part, !holds, at, depth + 1),
        }
    }

    pub fn hardness(&self) -> Hardness {
        let mut numbers = Numbers::default();
        let forms = (self.0.iter()).flat_map(|case| case.zero.iter().chain(&case.non_negative));
        forms.for_each(|form| numbers.add(form));
        numbers.hardness()
    }

    pub fn to_set(&self, dims: usize) -> Result<Set> {
        match self.0.as_slice() {
            [only] => only.to_set(dims),
            cases => (cases.iter())
                .try_fold(Set::empty(dims)?, |set, case| {
                    set.union(&case.to_set(dims)?)
                })?
                .coalesce(),
        }
    }
}

/// Relates each point of Z^`inputs` to the cells with these subscripts. `None` is any value.
pub(crate) fn relation(inputs: usize, subscripts: &[Option<Value>]) -> Result<Map> {
    let equations = subscripts.iter().enumerate().filter_map(|(at, subscript)| {
        let output = Value::Form(Form::axis(inputs + at));
        let difference = output.add(-1, subscript.as_ref()?);
        Some(difference.and_then(|difference| Cases::zero(&difference)))
    });
    let pairs = Cases::all(equations)?.to_set(inputs + subscripts.len())?;
    Map::from_pairs(&pairs, inputs)
}

fn plain_iterators(depth: usize) -> Vec<Value> {
    (0..depth).map(Form::axis).map(Value::Form).collect()
}

/// The values of `depth` iterators at which `condition` holds.
pub fn condition_set(condition: &Condition, depth: usize) -> Result<Set> {
    Cases::new(condition, true, &plain_iterators(depth))?.to_set(depth)
}

/// The function from the values of `depth` iterators to those of `exprs`.
pub fn expression_map(exprs: &[Expr], depth: usize) -> Result<Map> {
    let iterators = plain_iterators(depth);
    let values = exprs.iter().map(|e| Value::new(e, &iterators).map(Some));
    relation(depth, &values.collect::<Result<Vec<_>>>()?)
}
