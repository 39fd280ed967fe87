//! Unions of conjunctions: where code runs, and where two accesses meet.

use itertools::Itertools;

use super::form::{Conjunction, Form, TOO_MANY_SIZES};
use super::hardness::{Hardness, Numbers};
use super::piecewise::{Piecewise, TOO_DEEP, TOO_MANY_PIECES, plain_iterators};
use crate::isl::{Map, Result, Set};
use crate::limits;
use crate::model::{Condition, Expr};

/// A union of conjunctions.
#[derive(Clone, Debug)]
pub struct Cases(pub Vec<Conjunction>);

impl Cases {
    pub fn always() -> Self {
        Self(vec![Conjunction::default()])
    }

    /// The points in both, without the cases that are plainly empty.
    pub fn and(&self, other: &Self) -> Result<Self> {
        if self.0.len() * other.0.len() > limits::PAIR_PIECES {
            return Err(TOO_MANY_PIECES);
        }
        let pairs = self.0.iter().cartesian_product(&other.0);
        let cases = pairs.filter_map(|(case, more)| case.narrowed(more).transpose());
        cases.collect::<Result<_>>().map(Self)
    }

    /// Whether there is no point, for any value of the sizes.
    pub fn is_empty(&self, dims: usize) -> Result<bool> {
        for case in &self.0 {
            if !case.to_set_with(dims, limits::PAIR_DIVISIONS)?.is_empty()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The same points on the axes that start at `first`.
    pub fn shifted(&self, first: usize) -> Self {
        let shift = |forms: &[Form]| forms.iter().map(|form| form.shifted(first)).collect();
        let shifted = |case: &Conjunction| Conjunction {
            zero: shift(&case.zero),
            non_negative: shift(&case.non_negative),
        };
        Self(self.0.iter().map(shifted).collect())
    }

    /// Where `value` is `lower` plus a multiple of `step`.
    pub(super) fn on_step(value: &Piecewise, lower: &Piecewise, step: i64) -> Result<Self> {
        Self::any(lower.bounds(true).into_iter().map(|start| {
            let is_greatest = (start != lower).then(|| Self::non_negative(&start.add(-1, lower)?));
            let remainder = value.add(-1, start)?.modulo(step)?;
            Self::all(is_greatest.into_iter().chain([Self::zero(&remainder)]))
        }))
    }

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

    pub fn non_negative(value: &Piecewise) -> Result<Self> {
        match value {
            Piecewise::Form(form) => Ok(Self(vec![Conjunction {
                zero: Vec::new(),
                non_negative: vec![form.clone()],
            }])),
            Piecewise::Min(parts) => Self::all(parts.iter().map(Self::non_negative)),
            Piecewise::Max(parts) => Self::any(parts.iter().map(Self::non_negative)),
        }
    }

    pub fn negative(value: &Piecewise) -> Result<Self> {
        Self::non_negative(&value.negated()?.plus(-1)?)
    }

    pub fn zero(value: &Piecewise) -> Result<Self> {
        match value {
            Piecewise::Form(form) => Ok(Self(vec![Conjunction {
                zero: vec![form.clone()],
                non_negative: Vec::new(),
            }])),
            _ => Self::all([value, &value.negated()?].map(Self::non_negative)),
        }
    }

    /// Where `condition` has the truth value `holds`.
    pub fn new(condition: &Condition, holds: bool, iterators: &[Piecewise]) -> Result<Self> {
        Self::nested(condition, holds, iterators, 0)
    }

    fn nested(condition: &Condition, holds: bool, at: &[Piecewise], depth: usize) -> Result<Self> {
        if depth > limits::EXPRESSION_DEPTH {
            return Err(TOO_DEEP);
        }
        let inner = |part| Self::nested(part, holds, at, depth + 1);
        match (condition, holds) {
            (Condition::NonNegative(expr), true) => Self::non_negative(&Piecewise::new(expr, at)?),
            (Condition::NonNegative(expr), false) => Self::negative(&Piecewise::new(expr, at)?),
            (Condition::Zero(expr), true) => Self::zero(&Piecewise::new(expr, at)?),
            (Condition::Zero(expr), false) => {
                let value = Piecewise::new(expr, at)?;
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

    pub(crate) fn hardness(&self) -> Hardness {
        let mut numbers = Numbers::default();
        let forms = (self.0.iter()).flat_map(|case| case.zero.iter().chain(&case.non_negative));
        forms.for_each(|form| numbers.add(form));
        numbers.hardness()
    }

    pub(crate) fn to_set(&self, dims: usize) -> Result<Set> {
        self.to_set_with(dims, limits::DIVISIONS)
    }

    /// The set of some pairs of instances.
    pub fn to_pair_set(&self, dims: usize) -> Result<Set> {
        self.to_set_with(dims, limits::PAIR_DIVISIONS)
    }

    fn to_set_with(&self, dims: usize, divisions: usize) -> Result<Set> {
        match self.0.as_slice() {
            [only] => only.to_set_with(dims, divisions),
            cases => (cases.iter())
                .try_fold(Set::empty(dims)?, |set, case| {
                    set.union(&case.to_set_with(dims, divisions)?)
                })?
                .coalesce(),
        }
    }
}

/// Relates each point of Z^`inputs` to the cells with these subscripts. `None` is any value.
pub(crate) fn relation(inputs: usize, subscripts: &[Option<Piecewise>]) -> Result<Map> {
    relation_with(inputs, subscripts, limits::DIVISIONS)
}

/// The function from instances to the times at which they run.
pub fn schedule_map(inputs: usize, time: impl Iterator<Item = Piecewise>) -> Result<Map> {
    relation_with(
        inputs,
        &time.map(Some).collect_vec(),
        limits::PAIR_DIVISIONS,
    )
}

fn relation_with(inputs: usize, subscripts: &[Option<Piecewise>], divisions: usize) -> Result<Map> {
    let equations = subscripts.iter().enumerate().filter_map(|(at, subscript)| {
        let output = Piecewise::axis(inputs + at);
        let difference = output.add(-1, subscript.as_ref()?);
        Some(difference.and_then(|difference| Cases::zero(&difference)))
    });
    let pairs = Cases::all(equations)?.to_set_with(inputs + subscripts.len(), divisions)?;
    Map::from_pairs(&pairs, inputs)
}

/// The values of `depth` iterators at which `condition` holds.
pub fn condition_set(condition: &Condition, depth: usize) -> Result<Set> {
    Cases::new(condition, true, &plain_iterators(depth))?.to_set(depth)
}

/// The function from the values of `depth` iterators to those of `exprs`.
pub fn expression_map(exprs: &[Expr], depth: usize) -> Result<Map> {
    let iterators = plain_iterators(depth);
    let values = exprs
        .iter()
        .map(|e| Piecewise::new(e, &iterators).map(Some));
    relation(depth, &values.collect::<Result<Vec<_>>>()?)
}

/// The set in few pieces, if that is within the limits.
pub(crate) fn within_limits(set: Set) -> Result<Set> {
    if set.size_count() > limits::SIZES {
        return Err(TOO_MANY_SIZES);
    }
    match set.piece_count() {
        0 | 1 => Ok(set),
        2..=limits::PIECES => set.coalesce(),
        _ => Err(TOO_MANY_PIECES),
    }
}
