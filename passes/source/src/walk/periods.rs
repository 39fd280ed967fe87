//! Values that repeat, as functions of the iterations so far.

use itertools::Itertools;

use super::{Address, Meaning};
use crate::symbolic::Poly;
use crate::tree::Pointer;

pub fn pointers(values: &[Meaning]) -> Option<Vec<&Pointer>> {
    let mut pointers = Vec::new();
    for value in values {
        let Meaning::Address(Address::To(pointer)) = value else {
            return None;
        };
        pointers.push(pointer);
    }
    Some(pointers)
}

/// `values[passes mod values.len()]`
pub fn in_turn(values: &[Meaning], passes: &Poly) -> Option<Meaning> {
    if let [Meaning::Integer(a), Meaning::Integer(b)] = values {
        return periodic(&[a, b], passes).map(Meaning::Integer);
    }
    let pointers = pointers(values).filter(|all| all.iter().map(|at| at.root).all_equal())?;
    let row = |at: usize| {
        periodic(
            &pointers
                .iter()
                .map(|pointer| &pointer.rows[at])
                .collect_vec(),
            passes,
        )
    };
    Some(Meaning::Address(Address::To(Pointer {
        root: pointers[0].root,
        rows: (0..pointers[0].rows.len())
            .map(row)
            .collect::<Option<_>>()?,
        offset: periodic(
            &pointers.iter().map(|pointer| &pointer.offset).collect_vec(),
            passes,
        )?,
    })))
}

pub fn periodic(values: &[&Poly], passes: &Poly) -> Option<Poly> {
    let (period, gap) = (values.len() as i128, values[1] - values[0]);
    if period == 2 || values.iter().all_equal() {
        return Some(values[0] + &(gap * &passes.modulo(2)));
    }
    let at = |passes: &Poly| (values[0] + &(&gap * passes)).modulo(period);
    (0..)
        .zip(values)
        .all(|(turn, value)| at(&turn.into()) == **value)
        .then(|| at(passes))
}
