//! Quasi-affine functions in a normal form, and the sets and maps that they describe.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use num_integer::Integer;

use crate::isl::{Affine, Error, Map, Piece, Result, Set};
use crate::limits;
use crate::model::{Expr, SizeId};

pub(super) const TOO_MANY_SIZES: Error =
    Error::Unsupported("it depends on more sizes than the limit");
pub(crate) const TOO_MANY_DIVISIONS: Error =
    Error::Unsupported("it has more divisions and remainders than the limit");

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Axis(usize),
    Size(SizeId),
    /// Rounds down. The divisor is at least 2.
    Floor(Rc<Form>, i64),
}

/// `constant + Σ coefficient·atom`. No number in it is `i64::MIN`, and no coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Form {
    pub constant: i64,
    pub terms: BTreeMap<Atom, i64>,
}

/// The points at which each of `zero` is zero and none of `non_negative` is negative.
#[derive(Clone, Debug, Default)]
pub struct Conjunction {
    pub zero: Vec<Form>,
    pub non_negative: Vec<Form>,
}

fn multiply_add(sum: i64, a: i64, b: i64) -> Result<i64> {
    let exact = i128::from(sum) + i128::from(a) * i128::from(b);
    let fitting = i64::try_from(exact).ok().filter(|&value| value != i64::MIN);
    fitting.ok_or(Error::Overflow)
}

impl Form {
    pub fn of(atom: Atom) -> Self {
        Self {
            constant: 0,
            terms: BTreeMap::from([(atom, 1)]),
        }
    }

    pub fn axis(axis: usize) -> Self {
        Self::of(Atom::Axis(axis))
    }

    pub fn of_row(row: &Affine) -> Self {
        let axes = (row.dims.iter().enumerate()).map(|(axis, &term)| (Atom::Axis(axis), term));
        let sizes = (row.sizes.iter()).map(|(&size, &term)| (Atom::Size(size), term));
        Self {
            constant: row.constant,
            terms: axes.chain(sizes).filter(|&(_, term)| term != 0).collect(),
        }
    }

    pub fn plus(mut self, constant: i64) -> Result<Self> {
        self.constant = multiply_add(self.constant, constant, 1)?;
        Ok(self)
    }

    /// `self + factor·other`.
    pub fn add(mut self, factor: i64, other: &Self) -> Result<Self> {
        self.constant = multiply_add(self.constant, factor, other.constant)?;
        for (atom, &coefficient) in &other.terms {
            let old = self.terms.remove(atom).unwrap_or(0);
            match multiply_add(old, factor, coefficient)? {
                0 => None,
                new => self.terms.insert(atom.clone(), new),
            };
        }
        Ok(self)
    }

    pub fn times(&self, factor: i64) -> Result<Self> {
        Self::default().add(factor, self)
    }

    /// The greatest common divisor of `start` and the coefficients.
    pub fn gcd_with(&self, start: i64) -> i64 {
        self.terms.values().fold(start, |gcd, term| gcd.gcd(term))
    }

    /// `⌊self / divisor⌋`, for a positive divisor of every coefficient.
    pub fn shrunk(mut self, divisor: i64) -> Self {
        self.constant = self.constant.div_euclid(divisor);
        self.terms.values_mut().for_each(|term| *term /= divisor);
        self
    }

    /// `⌊self / divisor⌋`.
    pub fn floor(&self, divisor: i64) -> Result<Self> {
        if divisor <= 0 {
            return Err(Error::Unsupported("a divisor is not positive"));
        }
        let (whole, rest): (BTreeMap<_, _>, _) =
            (self.terms.clone().into_iter()).partition(|(_, term)| term % divisor == 0);
        let form = |constant, terms| Self { constant, terms };
        let whole = form(self.constant, whole).shrunk(divisor);
        let rest = form(self.constant.rem_euclid(divisor), rest);
        if rest.terms.is_empty() {
            return Ok(whole);
        }
        let common = rest.gcd_with(divisor);
        let (rest, divisor) = (rest.shrunk(common), divisor / common);
        let quotient = match rest.terms.first_key_value() {
            Some((Atom::Floor(inner, first), 1)) if rest.terms.len() == 1 && rest.constant == 0 => {
                Atom::Floor(inner.clone(), multiply_add(0, *first, divisor)?)
            }
            _ => Atom::Floor(Rc::new(rest), divisor),
        };
        let result = whole.add(1, &Self::of(quotient))?;
        let floors = result.atoms().into_iter().filter(|atom| atom.is_floor());
        if floors.count() > limits::DIVISIONS {
            return Err(TOO_MANY_DIVISIONS);
        }
        Ok(result)
    }

    /// Every atom, those inside divisions too.
    pub fn atoms(&self) -> BTreeSet<&Atom> {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![self]);
        while let Some(form) = pending.pop() {
            for atom in form.terms.keys() {
                if let (true, Atom::Floor(inner, _)) = (seen.insert(atom), atom) {
                    pending.push(inner);
                }
            }
        }
        seen
    }

    pub fn axes(&self) -> impl Iterator<Item = usize> {
        self.atoms().into_iter().filter_map(|atom| match atom {
            Atom::Axis(axis) => Some(*axis),
            _ => None,
        })
    }

    /// The part of the form that is a constant or a multiple of a size.
    pub fn offset(&self) -> Affine {
        let sizes = self.terms.iter().filter_map(|(atom, &term)| match atom {
            Atom::Size(size) => Some((*size, term)),
            _ => None,
        });
        Affine {
            constant: self.constant,
            sizes: sizes.collect(),
            dims: Vec::new(),
        }
    }

    /// The same function of the axes that start at `first`.
    pub fn shifted(&self, first: usize) -> Self {
        let shift = |(atom, &term): (&Atom, &i64)| match atom {
            Atom::Axis(axis) => (Atom::Axis(axis + first), term),
            Atom::Size(_) => (atom.clone(), term),
            Atom::Floor(inner, by) => (Atom::Floor(Rc::new(inner.shifted(first)), *by), term),
        };
        Self {
            constant: self.constant,
            terms: self.terms.iter().map(shift).collect(),
        }
    }

    pub fn to_expr(&self) -> Expr {
        let terms = self
            .terms
            .iter()
            .map(|(atom, &factor)| (factor, atom.to_expr()));
        Expr::linear(terms, self.constant)
    }

    pub fn has_floor(&self) -> bool {
        self.terms.keys().any(Atom::is_floor)
    }

    /// The same function where `zero` is zero, without the last axis that `zero` can be solved for.
    fn reduced(self, zero: &Self) -> Result<Self> {
        let is_pivot =
            |(atom, term): &(&Atom, &i64)| matches!(atom, Atom::Axis(_)) && term.abs() == 1;
        let pivot = zero.terms.iter().rfind(is_pivot);
        match pivot.and_then(|(atom, sign)| Some(self.terms.get(atom)? * sign)) {
            Some(factor) => self.add(-factor, zero),
            None => Ok(self),
        }
    }

    /// A form that is negative at the same points, with fewer divisions: for integers,
    /// `⌊e/d⌋ + r ≥ 0` iff `e + d·r ≥ 0`, and `r − ⌊e/d⌋ ≥ 0` iff `d·r + d − 1 − e ≥ 0`.
    fn without_unit_floors(mut self) -> Result<Self> {
        for _ in 0..limits::DIVISIONS {
            let common = self.gcd_with(0).max(1);
            self = self.shrunk(common);
            let mut floors = self.terms.iter().filter(|(atom, _)| atom.is_floor());
            let (Some((atom, &sign @ (1 | -1))), None) = (floors.next(), floors.next()) else {
                break;
            };
            let atom = atom.clone();
            if let Atom::Floor(inner, divisor) = &atom {
                self.terms.remove(&atom);
                let slack = if sign < 0 { divisor - 1 } else { 0 };
                self = self.times(*divisor)?.add(sign, inner)?.plus(slack)?;
            }
        }
        Ok(self)
    }
}

impl Atom {
    pub fn to_expr(&self) -> Expr {
        match self {
            Self::Axis(axis) => Expr::Iterator(*axis),
            Self::Size(size) => Expr::Size(*size),
            Self::Floor(inner, divisor) => Expr::FloorDiv(Box::new(inner.to_expr()), *divisor),
        }
    }

    pub fn is_floor(&self) -> bool {
        matches!(self, Self::Floor(..))
    }
}

impl Conjunction {
    pub fn and(mut self, other: &Self) -> Self {
        self.zero.extend_from_slice(&other.zero);
        self.non_negative.extend_from_slice(&other.non_negative);
        self
    }

    /// The points in both, or `None` if the equalities alone show that there are none. Most
    /// questions about dependences end there, without isl.
    pub(super) fn narrowed(&self, other: &Self) -> Result<Option<Self>> {
        let (mut zero, mut non_negative) = (self.zero.clone(), Vec::new());
        let equalities = other.zero.iter().map(|form| (form, true));
        for (form, is_zero) in equalities.chain(other.non_negative.iter().map(|f| (f, false))) {
            let form = zero.iter().try_fold(form.clone(), Form::reduced)?;
            match (form.terms.is_empty(), form.constant, is_zero) {
                (true, 0, _) | (true, 1.., false) => {}
                (true, ..) => return Ok(None),
                (false, _, true) => zero.push(form),
                (false, _, false) => non_negative.push(form),
            }
        }
        non_negative.extend_from_slice(&self.non_negative);
        Ok(Some(Self { zero, non_negative }))
    }

    pub fn to_set(&self, dims: usize) -> Result<Set> {
        self.to_set_with(dims, limits::DIVISIONS)
    }

    pub(super) fn to_set_with(&self, dims: usize, divisions: usize) -> Result<Set> {
        let mut rows = Rows {
            divisions,
            ..Rows::default()
        };
        rows.piece.dims = dims;
        for form in &self.zero {
            let row = rows.row(form)?;
            rows.piece.equalities.push(row);
        }
        for form in &self.non_negative {
            let row = rows.row(&form.clone().without_unit_floors()?)?;
            rows.piece.inequalities.push(row);
        }
        Set::from_piece(&rows.piece)
    }
}

/// The function on all of Z^`inputs` with the given coordinates.
pub(crate) fn function(inputs: usize, outputs: &[Form]) -> Result<Map> {
    let equation = |(at, output): (usize, &Form)| Form::axis(inputs + at).add(-1, output);
    let graph = Conjunction {
        zero: (outputs.iter().enumerate().map(equation)).collect::<Result<_>>()?,
        non_negative: Vec::new(),
    };
    Map::from_pairs(&graph.to_set(inputs + outputs.len())?, inputs)
}

/// A piece under construction, with one local for each division.
#[derive(Default)]
struct Rows {
    piece: Piece,
    locals: BTreeMap<Atom, usize>,
    /// The most that it may have.
    divisions: usize,
}

impl Rows {
    fn row(&mut self, form: &Form) -> Result<Affine> {
        let mut row = Affine {
            constant: form.constant,
            ..Affine::default()
        };
        for (atom, &coefficient) in &form.terms {
            let column = match atom {
                Atom::Size(size) => {
                    row.sizes.insert(*size, coefficient);
                    continue;
                }
                Atom::Axis(axis) if *axis < self.piece.dims => *axis,
                Atom::Axis(_) => return Err(Error::Unsupported("an iterator is out of scope")),
                Atom::Floor(inner, divisor) => self.local(atom, inner, *divisor)?,
            };
            row.dims.resize(row.dims.len().max(column + 1), 0);
            row.dims[column] = coefficient;
        }
        if row.sizes.len() > limits::SIZES {
            return Err(TOO_MANY_SIZES);
        }
        Ok(row)
    }

    fn local(&mut self, atom: &Atom, inner: &Form, divisor: i64) -> Result<usize> {
        if let Some(&column) = self.locals.get(atom) {
            return Ok(column);
        }
        if self.piece.locals == self.divisions {
            return Err(TOO_MANY_DIVISIONS);
        }
        let column = self.piece.dims + self.piece.locals;
        self.piece.locals += 1;
        self.locals.insert(atom.clone(), column);
        let remainder = inner.clone().add(-divisor, &Form::of(atom.clone()))?;
        for bound in [remainder.times(-1)?.plus(divisor - 1)?, remainder] {
            let row = self.row(&bound)?;
            self.piece.inequalities.push(row);
        }
        Ok(column)
    }
}
