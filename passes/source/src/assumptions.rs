//! What an answer takes for granted, in words, and whether the given values agree with it.

use itertools::Itertools;

use crate::Given;
use crate::arrays::Array;
use crate::ir::Type;
use crate::roots::{Origin, Roots};
use crate::sizes::{Size, Sizes};
use crate::symbolic::{Atom, Condition, Facts, Poly};
use crate::walk::{Knowledge, Reading};

pub fn stated(reading: &Reading, arrays: &[Array], known: &Knowledge) -> Vec<String> {
    let flags = known.sizes.iter().filter_map(|(_, size)| flag(size));
    let conditions = essential(&reading.facts.assumed)
        .into_iter()
        .filter(|it| !goes_without_saying(it));
    let conditions =
        conditions.map(|condition| known.sizes.words(|words| words.condition(&condition)));
    let remarks = reading.remarks.iter().cloned();
    flags
        .chain(remarks)
        .chain(conditions)
        .chain(overlaps(arrays, &known.roots))
        .unique()
        .collect()
}

pub fn relations(reading: &Reading, sizes: &Sizes) -> Vec<String> {
    let is_relation = |condition: &Condition| {
        let Condition::NonNegative(poly) = condition else {
            return false;
        };
        let is_linear = poly.degree() == 1 && poly.atoms().len() == poly.sizes().count();
        is_linear
            && [1, -1].iter().all(|&sign| {
                poly.variable_terms()
                    .any(|(_, factor)| factor.signum() == sign)
            })
    };
    let relations = essential(&reading.facts.assumed)
        .into_iter()
        .filter(is_relation);
    relations
        .map(|relation| sizes.words(|words| words.condition(&relation)))
        .collect()
}

fn flag(size: &Size) -> Option<String> {
    Some(match u8::try_from(size.fixed?) {
        Ok(letter) if size.is_letter() && letter.is_ascii_graphic() => {
            format!("{} = '{}'", size.name, char::from(letter))
        }
        _ => format!("{} = {}", size.name, size.fixed?),
    })
}

/// Without those that follow from the others.
fn essential(assumed: &[Condition]) -> Vec<Condition> {
    let mut kept = assumed.iter().flat_map(in_parts).collect_vec();
    for index in (0..kept.len()).rev() {
        let condition = kept.remove(index);
        let mut others = Facts::default();
        others.assumed.clone_from(&kept);
        let left = others.simplify(&condition);
        if left.truth() != Some(true) {
            kept.insert(
                index,
                if left.truth().is_none() {
                    left
                } else {
                    condition
                },
            );
        }
    }
    kept
}

/// `max(a, b) <= c` says that both are at most `c`.
fn in_parts(condition: &Condition) -> Vec<Condition> {
    let Condition::NonNegative(poly) = condition else {
        return vec![condition.clone()];
    };
    let parts = poly
        .linear_terms()
        .find_map(|(atom, factor)| match (atom, factor) {
            (Atom::Max(a, b), ..0) | (Atom::Min(a, b), 1..) => {
                Some([a, b].map(|arm| poly.replace(atom, arm)))
            }
            _ => None,
        });
    let each = |part| in_parts(&Condition::non_negative(part));
    parts.map_or_else(
        || vec![condition.clone()],
        |parts| parts.into_iter().flat_map(each).collect(),
    )
}

/// Whether it only says that sizes are not negative.
fn goes_without_saying(condition: &Condition) -> bool {
    matches!(condition, Condition::NonNegative(poly) if poly.terms().all(|(_, factor)| factor > 0))
}

fn overlaps(arrays: &[Array], roots: &Roots) -> Vec<String> {
    let names = |arrays: &mut dyn Iterator<Item = &Array>| {
        let members = arrays.flat_map(|array| roots.members(array.root)).unique();
        members
            .filter(|&root| roots[root].origin != Origin::Local)
            .collect_vec()
    };
    let listed = |all: &[usize]| {
        list(
            &all.iter()
                .map(|&root| roots[root].name.clone())
                .unique()
                .collect_vec(),
        )
    };
    let all = names(&mut arrays.iter());
    let with_rows = names(&mut arrays.iter().filter(|array| array.has_rows));
    let has_pointer = all
        .iter()
        .any(|&root| !matches!(roots[root].origin, Origin::Global(_)));
    let are_several = !all.iter().map(|&root| &roots[root].name).all_equal();
    let between = (are_several && has_pointer).then(|| format!("{} do not overlap", listed(&all)));
    let within =
        (!with_rows.is_empty()).then(|| format!("no two rows of {} overlap", listed(&with_rows)));
    between.into_iter().chain(within).collect()
}

fn list(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

/// Why the given values cannot be used, if they cannot.
pub fn objection(function: &str, reading: &Reading, sizes: &Sizes) -> Option<String> {
    let is_unsuitable = |size: &&Size| match (size.given, size.ty) {
        (Some(Given::Real(_)), ty) => !matches!(ty, Type::Real(..)),
        (Some(Given::Letter(_)), _) => size.fixed.is_none(),
        _ => false,
    };
    let parameters = sizes
        .iter()
        .map(|(_, size)| size)
        .filter(|size| size.is_parameter);
    if let Some(size) = { parameters }.find(is_unsuitable) {
        let kind = if size.ty.bits().is_some() {
            "an integer"
        } else {
            "a number"
        };
        return Some(format!(
            "invalid parameter '{}' of @{function}: the value must be {kind}",
            size.name
        ));
    }
    let broken = reading
        .facts
        .assumed
        .iter()
        .find(|condition| sizes.contradict(condition))?;
    let named = broken.polys().into_iter().flat_map(Poly::sizes).unique();
    let given =
        named.filter_map(|id| Some(format!("{}={}", sizes[id].name, sizes[id].given_integer()?)));
    let broken = sizes.words(|words| words.condition(broken));
    Some(format!(
        "@{function} is read on the assumption that {broken}, which {} contradicts",
        { given }.join(",")
    ))
}
