//! Sets, maps and graphs as text for people.

mod constraints;
mod dot;
mod names;

use itertools::Itertools;

use crate::graph::{FamilyId, Graph};
use crate::isl::{Map, Result, Set};

use constraints::Constraints;
pub(crate) use names::Names;
use names::axis_name;
#[doc(hidden)]
pub use names::signed_sum;

/// The constraints of a set, such as `0 <= k < j < i < N`. `sizes` is indexed by `SizeId`.
pub fn set(set: &Set, sizes: &[String], axes: &[String]) -> Result<String> {
    let size_name = |size: usize| sizes.get(size).map(String::as_str);
    let names = Names::new(&size_name, axes);
    let pieces = set.remove_redundancies()?.explicit_pieces()?;
    let texts = (pieces.iter()).map(|piece| Ok(Constraints::new(piece, &names)?.text()));
    Ok(alternatives(texts.collect::<Result<_>>()?))
}

/// The outputs of a map and where they apply, such as `S1[i, j, k - 1] if k >= 1`.
///
/// `context` is a superset of the map's domain. What it implies is left unsaid.
pub fn map(
    map: &Map,
    context: &Set,
    sizes: &[String],
    axes: &[String],
    target: &str,
) -> Result<String> {
    let size_name = |size: usize| sizes.get(size).map(String::as_str);
    let inputs = map.inputs();
    let mut all_axes: Vec<String> = (0..inputs).map(|axis| axis_name(axes, axis)).collect();
    all_axes.extend((0..map.outputs()).map(|axis| format!("y{axis}")));
    let names = Names::new(&size_name, &all_axes);
    let mut cases = Vec::new();
    for piece in map.gist_domain(context)?.pairs()?.explicit_pieces()? {
        let mut constraints = Constraints::new(&piece, &names)?;
        let outputs = constraints.solve(inputs..piece.dims)?;
        let outputs = outputs.iter().map(|form| names.form(form)).join(", ");
        cases.push(match constraints.text().as_str() {
            "true" => format!("{target}[{outputs}]"),
            condition => format!("{target}[{outputs}] if {condition}"),
        });
    }
    Ok(match cases.is_empty() {
        true => "nothing".to_owned(),
        false => cases.join("; "),
    })
}

impl Graph {
    /// The constraints of a set of a family's vertices, in the names of its axes and the sizes.
    pub fn set_text(&self, family: FamilyId, vertices: &Set) -> Result<String> {
        set(vertices, &self.size_names, &self.family(family).axes)
    }

    /// Where a map leads from a vertex of one family, as in `S1[i, j, k - 1] if k >= 1`.
    pub fn map_text(&self, from: FamilyId, to: FamilyId, edge: &Map) -> Result<String> {
        let (from, to) = (self.family(from), self.family(to));
        map(edge, &from.domain, &self.size_names, &from.axes, &to.name)
    }
}

fn alternatives(texts: Vec<String>) -> String {
    match &texts[..] {
        [] => "false".to_owned(),
        [only] => only.clone(),
        _ => texts.iter().map(|text| format!("({text})")).join(" or "),
    }
}
