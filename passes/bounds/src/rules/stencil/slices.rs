//! Unrolls short loops, such as those over a stencil's taps, so that each read becomes a shift.

use std::collections::{BTreeMap, BTreeSet};

use iolb_poly::graph::{Edge, Family, FamilyId, Graph, Operand, Vertices};
use iolb_poly::isl::{Affine, Map, Result, Set};
use itertools::Itertools;

use crate::part::Part;
use crate::relations::projection;
use crate::tuning::{MOST_SLICES, SHORT_LOOP};

/// Families that have each vertex of some statements once, and some of its edges.
pub struct Slices {
    /// The number of the first, which follows the families of the graph.
    first: usize,
    /// Each after the statement that it is cut from.
    families: Vec<(FamilyId, Family)>,
}

/// How a statement is cut into slices.
struct Cut {
    /// The slices' values on these forms tell them apart.
    forms: Vec<Affine>,
    /// The axes that the forms leave open.
    kept: Vec<usize>,
    slices: Vec<Slice>,
}

struct Slice {
    id: FamilyId,
    values: Vec<i64>,
    /// From the statement's instances in the slice to its own coordinates. It is one-to-one.
    place: Map,
}

impl Slices {
    /// `None` unless some of the statements have short loops, and few slices.
    pub fn new(graph: &Graph, statements: &BTreeSet<FamilyId>) -> Result<Option<Self>> {
        let short = (statements.iter()).map(|&id| short_forms(&graph.family(id).domain));
        let short: Vec<_> = short.try_collect()?;
        let lengths = |forms: &Vec<Short>| -> f64 {
            let lengths = forms.iter().map(|short| short.length as f64);
            lengths.product()
        };
        let count: f64 = short.iter().map(lengths).sum();
        if short.iter().all(Vec::is_empty) || count > MOST_SLICES {
            return Ok(None);
        }
        let first = graph.families.len();
        let (mut cuts, mut next) = (BTreeMap::new(), first);
        for (&id, short) in statements.iter().zip(short) {
            let cut = Cut::new(&graph.family(id).domain, short, next)?;
            next += cut.slices.len();
            cuts.insert(id, cut);
        }
        let mut families = Vec::new();
        for (&id, cut) in &cuts {
            for number in 0..cut.slices.len() {
                families.push((id, cut.family(graph.family(id), number, &cuts)?));
            }
        }
        Ok(Some(Self { first, families }))
    }

    pub fn ids(&self) -> BTreeSet<FamilyId> {
        let numbers = self.first..self.first + self.families.len();
        numbers.map(FamilyId).collect()
    }

    /// The graph that they were cut from, with them as further families.
    pub fn added_to(&self, graph: &Graph) -> Graph {
        let mut both = graph.clone();
        let slices = self.families.iter().map(|(whole, slice)| Family {
            kind: graph.family(*whole).kind.clone(),
            ..slice.clone()
        });
        both.families.extend(slices);
        both
    }

    /// A part about slices as one about `graph`, in which it charges their whole statements.
    pub fn lift(&self, graph: &Graph, part: Part) -> Result<Part> {
        let whole = |id: FamilyId| Some(self.families[id.0.checked_sub(self.first)?].0);
        let mut charged = Vertices::default();
        for (id, set) in part.charged.iter() {
            match whole(id) {
                Some(id) if charged.get(id).is_some() => {}
                Some(id) => charged.insert(id, &graph.family(id).domain)?,
                None => charged.insert(id, set)?,
            }
        }
        let statements = part.statements.iter().map(|&id| whole(id).unwrap_or(id));
        Ok(Part {
            statements: statements.collect(),
            charged,
            ..part
        })
    }
}

impl Cut {
    fn new(domain: &Set, short: Vec<Short>, first: usize) -> Result<Self> {
        let dims = domain.dims();
        let is_kept = |axis: &usize| short.iter().all(|short| short.axis != *axis);
        let kept = (0..dims).filter(is_kept).collect_vec();
        let forget = projection(dims, kept.iter().copied())?.intersect_domain(domain)?;
        let values = short.iter().map(|short| 0..short.length);
        let mut slices = Vec::new();
        for values in values.multi_cartesian_product() {
            let fixed = short.iter().zip(&values).map(|(short, value)| Affine {
                constant: short.form.constant - value,
                ..short.form.clone()
            });
            let flat = Set::satisfying(dims, 0, fixed.collect(), Vec::new())?;
            slices.push(Slice {
                id: FamilyId(first + slices.len()),
                place: forget.intersect_domain(&flat)?,
                values,
            });
        }
        let forms = short.into_iter().map(|short| short.form).collect();
        Ok(Self {
            forms,
            kept,
            slices,
        })
    }

    /// One slice. An operand that reads what is cut keeps only those edges.
    fn family(&self, whole: &Family, at: usize, cuts: &BTreeMap<FamilyId, Cut>) -> Result<Family> {
        let back = self.slices[at].place.reverse()?;
        let mut operands = Vec::new();
        for Operand { text, edges: all } in &whole.operands {
            let is_near = all.iter().any(|edge| cuts.contains_key(&edge.producer));
            let mut edges = Vec::new();
            for &Edge { producer, ref map } in all {
                match cuts.get(&producer) {
                    Some(cut) => edges.extend(cut.edges(&back.then(map)?)?),
                    None if is_near => {}
                    None => edges.extend(unless_empty(producer, back.then(map)?)?),
                }
            }
            let text = text.clone();
            operands.push(Operand { text, edges });
        }
        Ok(Family {
            name: match self.slices.len() {
                1 => whole.name.clone(),
                _ => format!("{}.{at}", whole.name),
            },
            kind: whole.kind.clone(),
            domain: back.domain()?,
            axes: (self.kept.iter().map(|&axis| whole.axes[axis].clone())).collect(),
            operands,
        })
    }

    /// A map into the statement, as edges to its slices.
    fn edges(&self, map: &Map) -> Result<Vec<Edge>> {
        if map.is_empty()? {
            return Ok(Vec::new());
        }
        let values = (map.range()?).apply(&Map::affine(map.outputs(), &self.forms)?)?;
        let ranges = (0..self.forms.len()).map(|at| values.constant_range(at));
        let ranges: Vec<_> = ranges.try_collect()?;
        let may_reach = |slice: &&Slice| {
            let mut pairs = slice.values.iter().zip(&ranges);
            pairs.all(|(value, range)| range.is_none_or(|(low, high)| (low..=high).contains(value)))
        };
        let edge = |slice: &Slice| unless_empty(slice.id, map.then(&slice.place)?.coalesced()?);
        let edges = self.slices.iter().filter(may_reach).map(edge);
        edges.flatten_ok().collect()
    }
}

fn unless_empty(producer: FamilyId, map: Map) -> Result<Option<Edge>> {
    Ok((!map.is_empty()?).then_some(Edge { producer, map }))
}

/// A form that runs from 0 to `length − 1` on a domain.
struct Short {
    form: Affine,
    length: i64,
    /// The last axis that it has. No other short form has the same.
    axis: usize,
}

/// Short forms of a convex domain, none of them its outermost loop, which is taken for time. They
/// are triangular, so with their values the other axes determine a point.
fn short_forms(domain: &Set) -> Result<Vec<Short>> {
    let [piece] = &domain.pieces()?[..] else {
        return Ok(Vec::new());
    };
    let short = |(form, upper): (&Affine, &Affine)| {
        let axis = form.dims.iter().rposition(|&term| term != 0)?;
        let is_opposite = (form.sizes.is_empty() && upper.sizes.is_empty())
            && (0..piece.dims + piece.locals)
                .all(|at| form.coefficient(at).checked_add(upper.coefficient(at)) == Some(0));
        let length = form.constant.checked_add(upper.constant)?.checked_add(1)?;
        let is_short = is_opposite && (1..=SHORT_LOOP).contains(&length);
        (is_short && (1..piece.dims).contains(&axis) && form.dims[axis] == 1).then(|| Short {
            form: Affine {
                constant: form.constant,
                ..Affine::linear(form.dims[..=axis].to_vec())
            },
            length,
            axis,
        })
    };
    let rows = &piece.inequalities;
    let all = rows.iter().cartesian_product(rows).filter_map(short);
    let all = all.unique_by(|short| short.axis);
    let inner_first = all.sorted_by_key(|short| piece.dims - short.axis);
    let kept = inner_first.take(piece.dims.saturating_sub(2));
    Ok(kept.sorted_by_key(|short| short.axis).collect())
}
