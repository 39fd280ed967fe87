//! Which sizes are flags. A flag is replaced by its value, so that only the code that it selects is read.

use std::collections::BTreeSet;

use crate::Given;
use crate::arrays::Layout;
use crate::sizes::{Size, Sizes};
use crate::symbolic::{Atom, Condition, Poly, SizeId};
use crate::tree::{Kind, Node, Tree, all_nodes};
use crate::walk::Knowledge;

/// What the code does with its sizes.
#[derive(Default)]
struct Uses {
    limits: BTreeSet<SizeId>,
    /// In a subscript or a loop bound, as the factor of a counter.
    factors: BTreeSet<SizeId>,
    in_bounds_as_factors: BTreeSet<SizeId>,
}

/// Gives whether it found a new one.
pub fn fix(tree: &Tree, layout: &Layout, sizes: &mut Sizes) -> bool {
    let uses = uses(tree);
    let value = |(id, size): (SizeId, &Size)| Some((id, value(id, size, &uses, layout)?));
    let open = sizes
        .iter()
        .filter(|(_, size)| size.fixed.is_none() && size.ty.bits().is_some());
    let fixed: Vec<(SizeId, i128)> = open.filter_map(value).collect();
    for &(id, value) in &fixed {
        (sizes[id].fixed, sizes[id].is_parameter) = (Some(value), true);
    }
    !fixed.is_empty()
}

/// Settles the choices in bounds and subscripts, such as `trans ? m : n`, as they go for the given
/// values and otherwise for large ones. Gives whether it found a new one.
pub fn choose(tree: &Tree, known: &mut Knowledge) -> bool {
    let sample = |atom: &Atom| match atom {
        Atom::Size { id, .. } => known
            .sizes
            .given_value(atom)
            .or(Some(((1 << 20) + *id as i128).into())),
        _ => None,
    };
    let polys = all_nodes(&tree.body).into_iter().flat_map(Node::polys);
    let settled = polys.flat_map(Poly::atoms).filter_map(|atom| match atom {
        Atom::Select(test, ..) if !test.varies() => {
            Some(test.negated_if(!test.substitute(&sample).truth()?))
        }
        _ => None,
    });
    let new: BTreeSet<Condition> = settled
        .filter(|choice| !known.choices.contains(choice))
        .collect();
    known.choices.extend(new.iter().cloned());
    !new.is_empty()
}

/// A letter that is not given is the first that the code tests for, and an increment is 1.
fn value(id: SizeId, size: &Size, uses: &Uses, layout: &Layout) -> Option<i128> {
    let is_tested = size.compared.iter().any(|&(_, is_equality)| is_equality);
    let (is_limit, is_factor) = (uses.limits.contains(&id), uses.factors.contains(&id));
    let is_row = layout.row_lengths.contains(&id);
    let Some(given) = size.given_integer() else {
        let is_checked =
            size.compared.contains(&(1, true)) || !is_row && size.compared.contains(&(0, true));
        let is_increment = is_factor && !is_limit && is_checked;
        return size
            .first_letter()
            .filter(|_| size.is_letter())
            .or(is_increment.then_some(1));
    };
    let is_flag = is_tested || !is_row && (is_factor || !size.compared.is_empty());
    let is_in_the_way = size.is_obstacle || uses.in_bounds_as_factors.contains(&id);
    // Rows of one cell are no rows.
    let is_fixed = is_in_the_way || !is_limit && (is_flag || is_row && given == 1);
    (size.bound.is_none()
        && (is_fixed || matches!(size.given, Some(Given::Letter(_))) && size.ty.bytes() == 1))
        .then_some(given)
}

fn uses(tree: &Tree) -> Uses {
    let mut uses = Uses::default();
    for node in all_nodes(&tree.body) {
        for poly in node.polys() {
            let products = poly
                .terms()
                .filter(|(product, _)| product.len() > 1 && product.iter().any(Atom::varies));
            let atoms = products
                .flat_map(|(product, _)| product)
                .filter(|atom| !atom.varies());
            let factors: Vec<SizeId> = atoms
                .flat_map(|atom| in_values(&atom.clone().into()))
                .collect();
            if !matches!(node.kind, Kind::Access(_)) {
                uses.in_bounds_as_factors.extend(&factors);
            }
            if matches!(node.kind, Kind::Loop { .. }) {
                uses.limits.extend(in_values(poly));
            }
            uses.factors.extend(factors);
        }
    }
    uses
}

/// The sizes of a polynomial, but for those that only choose between values.
fn in_values(poly: &Poly) -> Vec<SizeId> {
    let of_atom = |atom: &Atom| match atom {
        Atom::Size { id, .. } => vec![*id],
        Atom::Select(_, a, b) => [in_values(a), in_values(b)].concat(),
        _ => atom.operands().into_iter().flat_map(in_values).collect(),
    };
    poly.terms()
        .flat_map(|(product, _)| product)
        .flat_map(of_atom)
        .collect()
}
