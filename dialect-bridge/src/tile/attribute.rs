//! The stored form of advice: `{order = [0, 1, 2], sizes = [14, 15, 1], nest_loads = 327680}`.

use iolb_poly::model::{OpId, Size};
use iolb_tiling::internal::{Directive, Placement, Plan};
use iolb_tiling::{Loads, PieceAdvice, Refusal, TileSizes, Tiling};

use crate::annotate::{TILE, Value};
use crate::extract::ir::Function;

pub(super) fn entries(
    plan: &Plan,
    piece: &PieceAdvice,
    loads: Option<&Loads>,
    names: &[Size],
) -> Vec<(String, Value)> {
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
    let detail = plan.details.get(&piece.origin.op);
    // Only the function has a figure for nests that are fused.
    let loads = loads.filter(|_| detail.is_none_or(|it| it.directive.fuse == 0));
    let loads = loads.and_then(|loads| loads.tiled.try_into().ok());
    let mut entries = vec![("order".into(), order), ("sizes".into(), sizes)];
    entries.extend(loads.map(|loads| ("nest_loads".into(), Value::Integer(loads))));
    if let Some(detail) = detail {
        let Directive {
            expand,
            fuse,
            placement,
            ..
        } = &detail.directive;
        let count = |key: &str, count: usize| {
            (count > 0).then(|| (key.into(), Value::Integer(count as i64)))
        };
        entries.extend(expand.then(|| ("expand".into(), Value::Flag(true))));
        entries.extend(count("fuse", *fuse));
        entries.extend(
            placement
                .as_ref()
                .and_then(|placement| count("outer", placement.outer)),
        );
        entries.extend(plan.places(piece, names).map(|lines| {
            (
                "places".into(),
                Value::List(lines.into_iter().map(Value::Text).collect()),
            )
        }));
    }
    entries
}

/// Whether the numbers fit the loops is checked with the rewrite.
pub(super) fn parse(function: &Function, op: OpId, names: &[Size]) -> Result<Directive, Refusal> {
    let refuse = |message: &str| refusal(function, op, message);
    let Some(Value::Dictionary(entries)) = function[op].value(TILE) else {
        return Err(refuse(
            "expected a dictionary such as {order = [1, 0], sizes = [32, 32]}",
        ));
    };
    let (mut order, mut levels, mut places) = (None, None, None);
    let (mut expand, mut fuse, mut outer) = (false, 0, 0);
    let count = |key: &str, value: &Value| {
        let count = if let Value::Integer(count) = value {
            u16::try_from(*count).ok()
        } else {
            None
        };
        count
            .map(usize::from)
            .ok_or_else(|| refuse(&format!("`{key}` must be a small integer from 0 up")))
    };
    for (key, value) in &entries {
        match key.as_str() {
            "sizes" => levels = Some(sizes(value).map_err(refuse)?),
            "order" => {
                order = Some(
                    naturals(value).ok_or_else(|| refuse("`order` must be a list of positions"))?,
                )
            }
            "places" => {
                places =
                    Some(texts(value).ok_or_else(|| refuse("`places` must be a list of strings"))?)
            }
            "outer" => outer = count(key, value)?,
            "fuse" => fuse = count(key, value)?,
            "expand" => match value {
                // MLIR keeps a Boolean as an integer of one bit.
                Value::Integer(bit @ -1..=1) => expand = *bit != 0,
                _ => return Err(refuse("`expand` must be true or false")),
            },
            "nest_loads" => {}
            _ => {
                return Err(refuse(&format!(
                    "unknown key `{key}`; the keys are order, sizes, places, outer, fuse, expand and nest_loads"
                )));
            }
        }
    }
    let levels = levels.ok_or_else(|| refuse("`sizes` is missing"))?;
    let placement = places
        .map(|lines| Placement::parse(outer, &lines, names))
        .transpose()
        .map_err(|why| refuse(&why))?;
    if placement.is_none() && fuse + outer > 0 {
        return Err(refuse("`fuse` and `outer` need `places`"));
    }
    let tiling = Tiling {
        at: function.origin(op),
        order: order.unwrap_or_else(|| (0..levels.first().map_or(0, Vec::len)).collect()),
        levels,
    };
    Ok(Directive {
        tiling,
        expand,
        fuse,
        placement,
    })
}

fn texts(value: &Value) -> Option<Vec<&str>> {
    let Value::List(items) = value else {
        return None;
    };
    items
        .iter()
        .map(|item| {
            if let Value::Text(text) = item {
                Some(text.as_str())
            } else {
                None
            }
        })
        .collect()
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
