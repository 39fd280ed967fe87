//! Evaluates formulas and assumptions in SymPy's syntax.
//!
//! Arithmetic is exact until a root is irrational, so `floor` is right where it matters.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use crate::error::syntax;
use crate::{Error, Result};

/// A parsed formula, or a comparison of formulas.
///
/// ```
/// let bound: iolb_checker::Formula = "2*N**3/sqrt(S)".parse()?;
/// assert_eq!(bound.at(&[("N", 10), ("S", 16)])?, 500.0);
/// # Ok::<(), iolb_checker::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Formula {
    text: String,
    root: Node,
}

#[derive(Clone, Debug)]
enum Node {
    Integer(BigInt),
    Name(String),
    /// An operator or a function.
    Apply(String, Vec<Node>),
}

impl std::str::FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut parser = Parser { rest: text };
        let root = parser.binary(0)?;
        match parser.rest.trim() {
            "" => Ok(Self {
                text: text.into(),
                root,
            }),
            rest => Err(syntax("the end of the formula", rest)),
        }
    }
}

impl std::fmt::Display for Formula {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.text)
    }
}

impl<'de> serde::Deserialize<'de> for Formula {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let text = String::deserialize(from)?;
        text.parse().map_err(serde::de::Error::custom)
    }
}

impl Formula {
    /// The value when each name, `S` included, has the value listed for it.
    pub fn at(&self, values: &[(impl AsRef<str>, i64)]) -> Result<f64> {
        let lookup = |name: &str| Some(values.iter().find(|at| at.0.as_ref() == name)?.1);
        let value = self.root.at(&lookup)?.float();
        match value.is_finite() {
            true => Ok(value),
            false => Err(Error::Undefined("a formula has no real value")),
        }
    }

    /// Whether a comparison is true.
    pub fn holds(&self, values: &[(impl AsRef<str>, i64)]) -> Result<bool> {
        Ok(self.at(values)? != 0.0)
    }

    /// The names used, sorted.
    pub fn names(&self) -> Vec<&str> {
        let (mut names, mut pending) = (std::collections::BTreeSet::new(), vec![&self.root]);
        while let Some(node) = pending.pop() {
            match node {
                Node::Integer(_) => {}
                Node::Name(name) => drop(names.insert(name.as_str())),
                Node::Apply(_, operands) => pending.extend(operands),
            }
        }
        names.into_iter().collect()
    }
}

/// Binary operators from the loosest to the tightest, all associating to the left.
const LEVELS: [&[&str]; 5] = [
    &["|"],
    &["&"],
    &[">=", "<=", "==", "!=", ">", "<"],
    &["+", "-"],
    &["*", "/", "%"],
];

struct Parser<'a> {
    rest: &'a str,
}

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn close(&mut self) -> Result<()> {
        match self.eat(")") {
            true => Ok(()),
            false => Err(syntax("`)`", self.rest)),
        }
    }

    fn binary(&mut self, level: usize) -> Result<Node> {
        let Some(operators) = LEVELS.get(level) else {
            return self.unary();
        };
        let mut left = self.binary(level + 1)?;
        while let Some(&operator) = operators.iter().find(|operator| self.eat(operator)) {
            left = Node::Apply(operator.into(), vec![left, self.binary(level + 1)?]);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Node> {
        if self.eat("-") {
            let zero = Node::Integer(BigInt::ZERO);
            return Ok(Node::Apply("-".into(), vec![zero, self.unary()?]));
        }
        let base = self.atom()?;
        Ok(match self.eat("**") {
            true => Node::Apply("**".into(), vec![base, self.unary()?]),
            false => base,
        })
    }

    fn atom(&mut self) -> Result<Node> {
        if self.eat("(") {
            let inner = self.binary(0)?;
            return self.close().map(|()| inner);
        }
        let text = self.rest.trim_start();
        let end = text.find(|c: char| !c.is_alphanumeric() && c != '_');
        let (word, rest) = text.split_at(end.unwrap_or(text.len()));
        self.rest = rest;
        if word.is_empty() {
            return Err(syntax("a number or a name", text));
        } else if let Ok(integer) = word.parse() {
            return Ok(Node::Integer(integer));
        } else if !self.eat("(") {
            return Ok(Node::Name(word.into()));
        }
        let mut operands = vec![self.binary(0)?];
        while self.eat(",") {
            operands.push(self.binary(0)?);
        }
        self.close().map(|()| Node::Apply(word.into(), operands))
    }
}

#[derive(Clone)]
enum Number {
    Exact(BigRational),
    Rounded(f64),
}

impl Node {
    fn at(&self, lookup: &dyn Fn(&str) -> Option<i64>) -> Result<Number> {
        match self {
            Self::Integer(integer) => Ok(Number::Exact(integer.clone().into())),
            Self::Name(name) => match lookup(name) {
                Some(value) => Ok(Number::integer(value)),
                None => Err(Error::MissingSize(name.clone())),
            },
            Self::Apply(function, operands) => {
                let operands = operands.iter().map(|operand| operand.at(lookup));
                apply(function, &operands.collect::<Result<Vec<_>>>()?)
            }
        }
    }
}

fn apply(function: &str, operands: &[Number]) -> Result<Number> {
    let truth = |holds: bool| Number::integer(holds.into());
    if operands.iter().any(Number::is_undefined) {
        return Ok(Number::Rounded(f64::NAN));
    }
    let pick = |wanted: Ordering| {
        let better = |a, b| {
            if Number::compare(b, a) == wanted {
                b
            } else {
                a
            }
        };
        operands.iter().fold(&operands[0], better).clone()
    };
    Ok(match (function, operands) {
        ("+", [a, b]) => a.combine(b, |a, b| Some(a + b), |a, b| a + b),
        ("-", [a, b]) => a.combine(b, |a, b| Some(a - b), |a, b| a - b),
        ("*", [a, b]) => a.combine(b, |a, b| Some(a * b), |a, b| a * b),
        ("/", [a, b]) => a.combine(b, |a, b| (!b.is_zero()).then(|| a / b), |a, b| a / b),
        ("**", [a, b]) => a.combine(b, exact_power, f64::powf),
        ("%" | "Mod", [a, b]) => a.combine(
            b,
            |a, b| (!b.is_zero()).then(|| a - b * (a / b).floor()),
            |a, b| a - b * (a / b).floor(),
        ),
        ("sqrt", [a]) => {
            let half = Number::Exact(BigRational::new(1.into(), 2.into()));
            a.combine(&half, exact_power, |a, _| a.sqrt())
        }
        ("floor", [Number::Exact(a)]) => Number::Exact(a.floor()),
        // A product of roots may be an integer that rounding has just missed.
        ("floor", [Number::Rounded(a)]) => Number::Rounded((a + a.abs() * 1e-14).floor()),
        ("Max", _) => pick(Ordering::Greater),
        ("Min", _) => pick(Ordering::Less),
        (">=", [a, b]) => truth(a.compare(b).is_ge()),
        ("<=", [a, b]) => truth(a.compare(b).is_le()),
        (">", [a, b]) => truth(a.compare(b).is_gt()),
        ("<", [a, b]) => truth(a.compare(b).is_lt()),
        ("==" | "Eq", [a, b]) => truth(a.compare(b).is_eq()),
        ("!=" | "Ne", [a, b]) => truth(a.compare(b).is_ne()),
        ("&" | "And", _) => truth(operands.iter().all(|at| at.float() != 0.0)),
        ("|" | "Or", _) => truth(operands.iter().any(|at| at.float() != 0.0)),
        _ => return Err(syntax("a known function", function)),
    })
}

impl Number {
    fn integer(value: i64) -> Self {
        Self::Exact(BigInt::from(value).into())
    }

    fn float(&self) -> f64 {
        match self {
            Self::Exact(value) => value.to_f64().unwrap_or(f64::NAN),
            Self::Rounded(value) => *value,
        }
    }

    fn is_undefined(&self) -> bool {
        matches!(self, Self::Rounded(value) if !value.is_finite())
    }

    fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => a.cmp(b),
            _ => (self.float().partial_cmp(&other.float())).unwrap_or(Ordering::Equal),
        }
    }

    fn combine(
        &self,
        other: &Self,
        exact: fn(&BigRational, &BigRational) -> Option<BigRational>,
        rounded: fn(f64, f64) -> f64,
    ) -> Self {
        if let (Self::Exact(a), Self::Exact(b)) = (self, other)
            && let Some(result) = exact(a, b)
        {
            return Self::Exact(result);
        }
        Self::Rounded(rounded(self.float(), other.float()))
    }
}

/// `None` unless the power is rational.
fn exact_power(base: &BigRational, exponent: &BigRational) -> Option<BigRational> {
    let (power, degree) = (exponent.numer().to_i16()?, exponent.denom().to_u32()?);
    if (base.is_negative() && degree > 1) || (base.is_zero() && power < 0) {
        return None;
    }
    let root = |n: &BigInt| Some(n.nth_root(degree)).filter(|root| root.pow(degree) == *n);
    Some(BigRational::new(root(base.numer())?, root(base.denom())?).pow(power.into()))
}
