//! Operations on truth values and on constants.

use itertools::Itertools;

use super::Meaning;
use crate::symbolic::Condition;

pub fn logic(name: &str, operands: &[&Meaning]) -> Option<Meaning> {
    let truth = |meaning: &Meaning| match meaning {
        Meaning::Truth(condition) => Some(condition.clone()),
        _ => None,
    };
    let known = operands
        .iter()
        .filter_map(|meaning| truth(meaning))
        .collect_vec();
    let condition = match (name, &known[..]) {
        ("extui" | "extsi", [only]) if !only.has_data() => {
            let one = if name == "extui" { 1 } else { -1 };
            return Some(Meaning::Integer(only.select(&one.into(), &0.into())));
        }
        ("andi", [only]) if only.truth() == Some(false) => only.clone(),
        ("ori", [only]) if only.truth() == Some(true) => only.clone(),
        ("andi", [_, _]) => Condition::all(known),
        ("ori", [_, _]) => Condition::any(known),
        ("xori", [a, b]) => b.choose(a.not(), a.clone()),
        _ => return None,
    };
    condition.is_small().then_some(Meaning::Truth(condition))
}

/// An operation on constants of `from` bits, as the machine does it.
pub fn fold(name: &str, operands: &[i128], from: u32, bits: u32) -> Option<i128> {
    let (a, b) = (*operands.first()?, *operands.last()?);
    let (x, y) = (a.rem_euclid(1 << from), b.rem_euclid(1 << from));
    let shift = (y < from.into()).then_some(y);
    let value = match name {
        "extsi" | "trunci" => a,
        "extui" => x,
        "absi" => a.abs(),
        "addi" => a + b,
        "subi" => a - b,
        "muli" => a.wrapping_mul(b),
        "divsi" => a.checked_div(b)?,
        "remsi" => a.checked_rem(b)?,
        "divui" => x.checked_div(y)?,
        "remui" => x.checked_rem(y)?,
        "shli" => a << shift?,
        "shrsi" => a >> shift?,
        "shrui" => x >> shift?,
        "andi" => a & b,
        "ori" => a | b,
        "xori" => a ^ b,
        "minsi" => a.min(b),
        "maxsi" => a.max(b),
        "minui" => x.min(y),
        "maxui" => x.max(y),
        _ => return None,
    };
    Some((value << (128 - bits)) >> (128 - bits))
}
