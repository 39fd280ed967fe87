//! The values of `arith` and `math` operations.
//!
//! Integers are exact. Floats only steer branches, so all are computed as `f64`.

use super::hash_of;
use super::trace::Operator;
use super::work::Cost;
use crate::ir::types::{Element, from_float, to_float};

#[derive(Clone, Copy, Debug)]
enum Rule {
    Float(fn(f64, f64, f64) -> f64),
    Signed(fn(i64, i64) -> Option<i64>),
    Unsigned(fn(u64, u64) -> Option<u64>),
    CompareFloats(i64),
    CompareIntegers(i64),
    Select,
}

#[derive(Clone, Copy, Debug)]
pub struct Arithmetic {
    rule: Rule,
    operand: Element,
    pub result: Element,
    /// Tells operations apart in the hash of an expression.
    pub hash: u64,
    pub cost: Cost,
    pub operator: Operator,
    /// Whether it may be applied in another order.
    pub is_free: bool,
}

impl Arithmetic {
    pub fn new(
        name: &str,
        predicate: Option<&i64>,
        operand: Element,
        result: Element,
    ) -> Option<Self> {
        let rule = match name {
            "cmpf" => Rule::CompareFloats(*predicate?),
            "cmpi" => Rule::CompareIntegers(*predicate?),
            "select" => Rule::Select,
            "sitofp" => Rule::Signed(|a, _| Some(from_float(a as f64))),
            "uitofp" => Rule::Unsigned(|a, _| Some((a as f64).to_bits())),
            "fptosi" | "fptoui" => Rule::Signed(|a, _| Some(to_float(a) as i64)),
            "bitcast" => Rule::Signed(|a, _| Some(a)),
            _ if result.is_float() => Rule::Float(float_rule(name)),
            _ => integer_rule(name)?,
        };
        Some(Self {
            rule,
            operand,
            result,
            hash: hash_of(&(name, predicate, result.width())),
            cost: cost(name, result),
            operator: operator(name, result),
            is_free: false,
        })
    }

    /// The operation and neutral element of an `arith::AtomicRMWKind`, given by its number.
    pub fn reduction(kind: i64, element: Element) -> Option<(Self, i64)> {
        let largest = i64::MAX >> (64 - element.width());
        let (name, neutral) = match kind {
            0 => ("addf", 0),
            1 => ("addi", 0),
            2 => ("andi", -1),
            4 | 5 => ("maximumf", from_float(f64::NEG_INFINITY)),
            6 => ("maxsi", !largest),
            7 => ("maxui", 0),
            8 | 9 => ("minimumf", from_float(f64::INFINITY)),
            10 => ("minsi", largest),
            11 => ("minui", -1),
            12 => ("mulf", from_float(1.0)),
            13 => ("muli", 1),
            14 => ("ori", 0),
            15 => ("xori", 0),
            _ => return None,
        };
        Some((Self::new(name, None, element, element)?, neutral))
    }

    pub fn is_select(&self) -> bool {
        matches!(self.rule, Rule::Select)
    }

    /// `None` where the result is undefined.
    pub fn apply(&self, [a, b, c]: [i64; 3]) -> Option<i64> {
        let unsigned = |bits: i64| bits as u64 & (u64::MAX >> (64 - self.operand.width()));
        let bits = match self.rule {
            Rule::Float(rule) => from_float(rule(to_float(a), to_float(b), to_float(c))),
            Rule::Signed(rule) => rule(a, b)?,
            Rule::Unsigned(rule) => rule(unsigned(a), unsigned(b))? as i64,
            Rule::Select if a != 0 => b,
            Rule::Select => c,
            Rule::CompareFloats(predicate) => {
                compare_floats(predicate, to_float(a), to_float(b)).into()
            }
            Rule::CompareIntegers(predicate) => {
                let (x, y) = (unsigned(a), unsigned(b));
                let signed = [a == b, a != b, a < b, a <= b, a > b, a >= b];
                let mut answers = signed.into_iter().chain([x < y, x <= y, x > y, x >= y]);
                answers.nth(predicate as usize)?.into()
            }
        };
        Some(self.result.wrap(bits))
    }
}

fn operator(name: &str, result: Element) -> Operator {
    let others =
        "mulf muli maximumf maxnumf maxsi maxui minimumf minnumf minsi minui andi ori xori";
    match (name, others.split(' ').position(|other| other == name)) {
        ("addf" | "addi", _) => Operator::Add,
        ("subf" | "subi", _) => Operator::Subtract,
        ("fma", _) => Operator::MultiplyAdd,
        (_, Some(position)) => Operator::Associative(position as u8),
        _ if name != "select" && cost(name, result).operations == 0 => Operator::Conversion,
        _ => Operator::Other,
    }
}

fn cost(name: &str, result: Element) -> Cost {
    let operations = match name {
        "fma" => 2,
        "select" | "bitcast" | "sitofp" | "uitofp" | "fptosi" | "fptoui" => 0,
        "extf" | "extsi" | "extui" | "truncf" | "trunci" | "index_cast" | "index_castui" => 0,
        _ => 1,
    };
    Cost {
        operations,
        yields_index: result == Element::Index,
        is_affine: matches!(name, "addi" | "subi" | "minsi" | "maxsi" | "cmpi"),
    }
}

fn compare_floats(predicate: i64, a: f64, b: f64) -> bool {
    let unordered = a.is_nan() || b.is_nan();
    let relations = [a == b, a > b, a >= b, a < b, a <= b, a != b];
    match predicate as usize {
        0 => false,
        ordered @ 1..=6 => !unordered && relations[ordered - 1],
        7 => !unordered,
        either @ 8..=13 => unordered || relations[either - 8],
        14 => unordered,
        _ => true,
    }
}

fn float_rule(name: &str) -> fn(f64, f64, f64) -> f64 {
    match name {
        "addf" => |a, b, _| a + b,
        "subf" => |a, b, _| a - b,
        "mulf" => |a, b, _| a * b,
        "divf" => |a, b, _| a / b,
        "remf" => |a, b, _| a % b,
        "fma" => |a, b, c| a * b + c,
        "negf" => |a, _, _| -a,
        "absf" => |a, _, _| a.abs(),
        "maximumf" | "maxnumf" => |a, b, _| a.max(b),
        "minimumf" | "minnumf" => |a, b, _| a.min(b),
        "sqrt" => |a, _, _| a.sqrt(),
        "rsqrt" => |a, _, _| a.sqrt().recip(),
        "exp" => |a, _, _| a.exp(),
        "log" => |a, _, _| a.ln(),
        "powf" => |a, b, _| a.powf(b),
        "tanh" => |a, _, _| a.tanh(),
        "sin" => |a, _, _| a.sin(),
        "cos" => |a, _, _| a.cos(),
        "floor" => |a, _, _| a.floor(),
        "ceil" => |a, _, _| a.ceil(),
        // Casts, and functions on whose exact value no bound may rely.
        _ => |a, _, _| a,
    }
}

fn integer_rule(name: &str) -> Option<Rule> {
    use Rule::{Signed, Unsigned};
    Some(match name {
        "addi" => Signed(|a, b| Some(a.wrapping_add(b))),
        "subi" => Signed(|a, b| Some(a.wrapping_sub(b))),
        "muli" => Signed(|a, b| Some(a.wrapping_mul(b))),
        "divsi" => Signed(i64::checked_div),
        "remsi" => Signed(i64::checked_rem),
        "floordivsi" => Signed(floor_div),
        "ceildivsi" => Signed(|a, b| floor_div(a.checked_neg()?, b)?.checked_neg()),
        "divui" => Unsigned(u64::checked_div),
        "remui" => Unsigned(u64::checked_rem),
        "ceildivui" => Unsigned(|a, b| (b != 0).then(|| a.div_ceil(b))),
        "minsi" => Signed(|a, b| Some(a.min(b))),
        "maxsi" => Signed(|a, b| Some(a.max(b))),
        "minui" => Unsigned(|a, b| Some(a.min(b))),
        "maxui" => Unsigned(|a, b| Some(a.max(b))),
        "andi" => Signed(|a, b| Some(a & b)),
        "ori" => Signed(|a, b| Some(a | b)),
        "xori" => Signed(|a, b| Some(a ^ b)),
        "shli" => Signed(|a, b| a.checked_shl(b.try_into().ok()?)),
        "shrsi" => Signed(|a, b| a.checked_shr(b.try_into().ok()?)),
        "shrui" => Unsigned(|a, b| a.checked_shr(b.try_into().ok()?)),
        "absi" => Signed(|a, _| Some(a.wrapping_abs())),
        "index_cast" | "extsi" | "trunci" => Signed(|a, _| Some(a)),
        "index_castui" | "extui" => Unsigned(|a, _| Some(a)),
        _ => return None,
    })
}

fn floor_div(a: i64, b: i64) -> Option<i64> {
    Some(a.checked_div(b)? - i64::from(a % b != 0 && (a < 0) != (b < 0)))
}
