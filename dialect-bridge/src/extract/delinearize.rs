//! Splits flat subscripts such as `i·N + k` into `(i, k)`.
//!
//! All accesses to a buffer are split by the same stride, each with its own proof
//! ([`Trace::split`]), so they name the same cell afterwards exactly when they did before.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::index::{Atoms, Monomial, Poly};
use super::trace::{ScopeId, StepId, StorageId, StorageKind, Trace};
use super::tuning::{MAX_SPLITS, MAX_STRIDES};

/// One subscript of each access to a buffer.
type Column = Vec<Option<Poly>>;

/// Afterwards every subscript is affine or unknown.
pub fn split_flat_subscripts(trace: &mut Trace) {
    let mut accesses = vec![Vec::new(); trace.storage.len()];
    for (at, step) in trace.steps.iter().enumerate() {
        if let Some(cell) = step.action.cell() {
            accesses[cell.storage.0].push(StepId(at));
        }
    }
    for (id, steps) in accesses.iter().enumerate() {
        if matches!(
            trace.storage[id].kind,
            StorageKind::Memory | StorageKind::ReadOnly
        ) {
            split_storage(trace, StorageId(id), steps);
        }
    }
    for cell in trace
        .steps
        .iter_mut()
        .filter_map(|step| step.action.cell_mut())
    {
        for subscript in &mut cell.subscripts {
            subscript.take_if(|poly| !trace.atoms.is_affine(poly));
        }
    }
}

fn split_storage(trace: &mut Trace, id: StorageId, steps: &[StepId]) {
    let rank = trace[id].shape.len();
    let mut dimension = 0;
    while dimension < trace[id].shape.len() && trace[id].shape.len() < rank + MAX_SPLITS {
        let Some((stride, outer, inner)) = split_dimension(trace, steps, dimension, rank == 1)
        else {
            dimension += 1;
            continue;
        };
        for ((step, outer), inner) in steps.iter().zip(outer).zip(inner) {
            if let Some(cell) = trace.steps[step.0].action.cell_mut() {
                cell.subscripts
                    .splice(dimension..=dimension, [outer, inner]);
            }
        }
        let shape = &mut trace.storage[id.0].shape;
        let rows = shape[dimension]
            .as_ref()
            .and_then(|extent| extent.divide_terms(&stride));
        let rows = rows.and_then(|(rows, rest)| (rest == Poly::zero()).then_some(rows));
        shape.splice(dimension..=dimension, [rows, Some(stride)]);
    }
}

/// A symbolic stride is taken if it makes some access affine, and accesses without a proof become
/// unknown. A constant one leaves nothing to gain in exactness, so it must suit every access.
fn split_dimension(
    trace: &Trace,
    steps: &[StepId],
    dimension: usize,
    is_flat: bool,
) -> Option<(Poly, Column, Column)> {
    let column: Vec<(Option<&Poly>, ScopeId)> = (steps.iter().map(|&step| &trace[step]))
        .filter_map(|step| {
            Some((
                step.action.cell()?.subscripts[dimension].as_ref(),
                step.scope,
            ))
        })
        .collect();
    let known = || column.iter().filter_map(|(subscript, _)| *subscript);
    let is_symbolic = known().any(|subscript| !trace.atoms.is_affine(subscript));
    if !is_symbolic && !is_flat {
        return None;
    }
    let strides: BTreeSet<(usize, i64, Poly)> = known()
        .flat_map(|subscript| strides(&trace.atoms, subscript))
        .filter(|stride| (stride.degree() > 0) == is_symbolic)
        .map(|stride| (stride.degree(), stride.constant_term(), stride))
        .collect();
    strides
        .into_iter()
        .take(MAX_STRIDES)
        .find_map(|(_, _, stride)| {
            let mut proved = HashMap::new();
            let (mut outer, mut inner, mut gains) = (Vec::new(), Vec::new(), !is_symbolic);
            for &(subscript, scope) in &column {
                let parts = subscript.and_then(|subscript| {
                    let prove = || trace.split(subscript, &stride, scope);
                    proved
                        .entry((subscript, scope))
                        .or_insert_with(prove)
                        .clone()
                });
                match (subscript, &parts) {
                    (Some(_), None) if !is_symbolic => return None,
                    (Some(subscript), Some(_)) => gains |= !trace.atoms.is_affine(subscript),
                    _ => {}
                }
                let (quotient, remainder) = parts.unzip();
                outer.push(quotient);
                inner.push(remainder);
            }
            gains.then_some((stride, outer, inner))
        })
}

/// The factors by which `subscript` multiplies what varies in it. A constant counts only beside a
/// smaller one.
fn strides(atoms: &Atoms, subscript: &Poly) -> Vec<Poly> {
    let mut factors = BTreeMap::<Monomial, Vec<(Monomial, i64)>>::new();
    for (monomial, factor) in subscript.terms() {
        let (varying, fixed): (Monomial, Monomial) =
            monomial.iter().partition(|&&atom| atoms[atom].varies);
        if !varying.is_empty() {
            factors.entry(varying).or_default().push((fixed, factor));
        }
    }
    let positive = |stride: Poly| match stride.terms().max_by_key(|(monomial, _)| monomial.len()) {
        Some((_, ..0)) => stride.negated(),
        _ => stride,
    };
    let mut strides: Vec<Poly> = factors
        .into_values()
        .filter_map(Poly::from_terms)
        .map(positive)
        .collect();
    let smallest = strides.iter().filter_map(Poly::as_constant).min();
    strides.retain(|stride| stride.degree() > 0 || stride.as_constant() != smallest);
    strides
}
