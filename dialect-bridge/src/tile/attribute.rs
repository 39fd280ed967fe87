//! The stored form of advice: `{order = [0, 1, 2], sizes = [14, 15, 1], nest_loads = 327680}`.

use iolb_poly::model::OpId;
use iolb_tiling::{Loads, PieceAdvice, Refusal, TileSizes, Tiling};

use crate::annotate::{TILE, Value};
use crate::extract::ir::Function;

pub(super) fn entries(piece: &PieceAdvice, loads: Option<&Loads>) -> Vec<(String, Value)> {
    let level = |sizes: &Vec<u64>| {
        Value::List(
            sizes
                .iter()
                .map(|&size| Value::Integer(size as i64))
                .collect(),
        )
    };
    let formula = |text: &String| {
        text.parse()
            .map_or_else(|_| Value::Text(text.clone()), Value::Integer)
    };
    let sizes = match &piece.sizes {
        TileSizes::Levels(levels) if levels.len() == 1 => level(&levels[0]),
        TileSizes::Levels(levels) => Value::List(levels.iter().map(level).collect()),
        TileSizes::Symbolic(sizes) => Value::List(sizes.iter().map(formula).collect()),
    };
    let order = Value::List(
        piece
            .order
            .iter()
            .map(|&axis| Value::Integer(axis as i64))
            .collect(),
    );
    let loads = loads.and_then(|loads| loads.tiled.try_into().ok());
    let mut entries = vec![("order".into(), order), ("sizes".into(), sizes)];
    entries.extend(loads.map(|loads| ("nest_loads".into(), Value::Integer(loads))));
    entries
}

/// Whether the numbers fit the loops is checked with the rewrite.
pub(super) fn parse(function: &Function, op: OpId) -> Result<Tiling, Refusal> {
    let refuse = |message: &str| refusal(function, op, message);
    let Some(Value::Dictionary(entries)) = function[op].value(TILE) else {
        return Err(refuse(
            "expected a dictionary such as {order = [1, 0], sizes = [32, 32]}",
        ));
    };
    let (mut order, mut levels) = (None, None);
    for (key, value) in &entries {
        match key.as_str() {
            "sizes" => levels = Some(sizes(value).map_err(refuse)?),
            "order" => {
                order = Some(
                    naturals(value).ok_or_else(|| refuse("`order` must be a list of positions"))?,
                )
            }
            "nest_loads" => {}
            _ => {
                return Err(refuse(&format!(
                    "unknown key `{key}`; the keys are order, sizes and nest_loads"
                )));
            }
        }
    }
    let levels = levels.ok_or_else(|| refuse("`sizes` is missing"))?;
    Ok(Tiling {
        at: function.origin(op),
        order: order.unwrap_or_else(|| (0..levels.first().map_or(0, Vec::len)).collect()),
        levels,
    })
}

fn sizes(value: &Value) -> Result<Vec<Vec<u64>>, &'static str> {
    const MALFORMED: &str = "`sizes` must be a list of integers from 0 up, or a list of such lists";
    match (naturals(value), value) {
        (Some(level), _) => Ok(vec![level]),
        (None, Value::List(items)) if items.iter().any(|item| matches!(item, Value::Text(_))) => {
            Err(
                "its sizes are formulas; give iolb-bounds a cache-size, or replace them by integers",
            )
        }
        (None, Value::List(items)) => items
            .iter()
            .map(|item| naturals(item).ok_or(MALFORMED))
            .collect(),
        _ => Err(MALFORMED),
    }
}

fn naturals<T: TryFrom<i64>>(value: &Value) -> Option<Vec<T>> {
    let natural = |item: &Value| match item {
        Value::Integer(number) => T::try_from(*number).ok(),
        _ => None,
    };
    match value {
        Value::Integers(numbers) => numbers
            .iter()
            .map(|&number| T::try_from(number).ok())
            .collect(),
        Value::List(items) => items.iter().map(natural).collect(),
        _ => None,
    }
}

pub(super) fn refusal(function: &Function, op: OpId, message: impl Into<String>) -> Refusal {
    Refusal {
        origin: function.origin(op),
        message: message.into(),
    }
}
