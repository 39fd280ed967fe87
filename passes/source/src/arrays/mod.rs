//! From byte offsets in blocks of memory to subscripts of arrays.

mod fields;
mod fold;
mod split;
mod strides;

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::ir::Type;
use crate::roots::Origin;
use crate::shapes::Shape;
use crate::sizes::Bound;
use crate::symbolic::{Facts, Poly, RootId, SizeId};
use crate::tree::{Access, Kind, Node, Test, Tree, Unknown, for_each_node};
use crate::walk::{Knowledge, Reading};
use split::Splitter;
use strides::Column;

#[derive(Debug)]
pub struct Array {
    pub root: RootId,
    pub element: Type,
    pub rank: usize,
    /// Whether pointers in memory select its rows.
    pub has_rows: bool,
    pub holds_inputs: bool,
}

#[derive(Default)]
pub struct Layout {
    pub arrays: Vec<Array>,
    /// The sizes in the length of some row.
    pub row_lengths: Vec<SizeId>,
}

/// An access, with what holds where it runs.
struct Site<'a> {
    access: &'a mut Access,
    ty: Type,
    facts: Facts,
}

pub fn lay_out(reading: &mut Reading, shapes: &[Shape], known: &mut Knowledge) -> Layout {
    fold::flat_loops(&mut reading.tree, &mut reading.facts, &known.roots);
    let Tree { body, temps, .. } = &mut reading.tree;
    let types = temps.iter().map(|(ty, _)| *ty).collect_vec();
    let mut sites = BTreeMap::new();
    collect(body, &types, &mut reading.facts, &mut sites);
    let mut layout = Layout::default();
    for (root, sites) in sites {
        let members = fields::by_member(
            sites,
            &shapes[known.roots[root].shape],
            shapes,
            &mut reading.facts,
            &known.sizes,
        );
        for (unit, sites) in members.into_iter().flat_map(fields::by_width) {
            layout.add(root, unit, sites, &mut reading.facts, known);
        }
    }
    for_each_node(body, &mut |node| give_up_on_overlap(node, known));
    layout
}

fn collect<'a>(
    nodes: &'a mut [Node],
    types: &[Type],
    facts: &mut Facts,
    sites: &mut BTreeMap<RootId, Vec<Site<'a>>>,
) {
    for node in nodes {
        let depth = facts.depth();
        match &mut node.kind {
            Kind::Access(access) => sites.entry(access.pointer.root).or_default().push(Site {
                ty: types[access.value],
                facts: facts.clone(),
                access,
            }),
            Kind::Loop { ranges, body, .. } => {
                ranges.iter().for_each(|range| facts.add(&range.holds()));
                collect(body, types, facts, sites);
            }
            Kind::Branch { test, sides, .. } => {
                for (side, nodes) in sides.iter_mut().enumerate() {
                    facts.leave(depth);
                    if let Test::Symbolic(condition) = test {
                        facts.add(&condition.negated_if(side == 1));
                    }
                    collect(nodes, types, facts, sites);
                }
            }
            _ => {}
        }
        facts.leave(depth);
    }
}

impl Layout {
    fn add(
        &mut self,
        root: RootId,
        unit: i128,
        sites: Vec<Site>,
        facts: &mut Facts,
        known: &mut Knowledge,
    ) {
        let row = |at: usize| {
            sites
                .iter()
                .map(|site| Some(site.access.pointer.rows[at].clone()))
                .collect()
        };
        let mut columns: Vec<Column> = (0..sites[0].access.pointer.rows.len()).map(row).collect();
        let is_needed = |column: &Column| {
            !column.iter().all_equal() || column[0].as_ref().is_none_or(Poly::varies)
        };
        let of_ring = usize::from(matches!(known.roots[root].origin, Origin::Ring(_)));
        let has_rows = columns.iter().skip(of_ring).any(is_needed);
        columns.extend(by_descriptor(&sites, known).unwrap_or_else(|| {
            let rows = known.roots[root]
                .declared_rows
                .iter()
                .filter(|&bytes| bytes % unit == 0);
            let mut splitter = Splitter {
                scopes: sites.iter().map(|site| site.facts.clone()).collect(),
                facts,
                sizes: &mut known.sizes,
                row_lengths: &mut self.row_lengths,
            };
            let flat = sites.iter().map(|site| element_at(site, unit)).collect();
            splitter.split(flat, &rows.map(|bytes| bytes / unit).collect_vec(), 1)
        }));
        columns.retain(is_needed);
        let is_splat =
            matches!(&known.roots[root].origin, Origin::Global(global) if global.is_splat);
        self.arrays.push(Array {
            root,
            element: sites[0].ty,
            rank: columns.len(),
            has_rows,
            holds_inputs: known.roots.is_external(root) && !is_splat,
        });
        for (index, site) in sites.into_iter().enumerate() {
            let subscripts = columns.iter().map(|column| column[index].clone()).collect();
            site.access.cell = Some((self.arrays.len() - 1, subscripts));
        }
    }
}

fn element_at(site: &Site, unit: i128) -> Option<Poly> {
    let (index, rest) = site.access.pointer.offset.divide_by(unit);
    rest.as_constant()
        .filter(|&rest| rest == 0 || unit != site.ty.bytes())
        .map(|_| index)
}

/// The strides of a Fortran descriptor give distinct subscripts distinct elements.
fn by_descriptor(sites: &[Site], known: &Knowledge) -> Option<Vec<Column>> {
    let stride = |id: SizeId| match known.sizes[id].bound {
        Some(Bound::Stride(dimension)) => Some((-dimension, id)),
        _ => None,
    };
    let sizes = sites
        .iter()
        .flat_map(|site| site.access.pointer.offset.sizes());
    let strides = sizes.filter_map(stride).sorted().dedup().collect_vec();
    if strides.is_empty() || !strides.iter().map(|(dimension, _)| dimension).all_unique() {
        return None;
    }
    let mut columns = vec![Column::new(); strides.len() + 1];
    for site in sites {
        let (mut subscripts, mut rest) = (Vec::new(), site.access.pointer.offset.clone());
        for &(_, id) in &strides {
            let (subscript, remainder) = rest.divide(&known.sizes.poly(id));
            subscripts.push(subscript);
            rest = remainder;
        }
        // What is left is the place within an element.
        let part = rest
            .divide_exactly(&site.ty.bytes().into())
            .filter(|part| part.as_constant().is_some());
        subscripts.push(part.clone().unwrap_or_default());
        for (column, subscript) in columns.iter_mut().zip(subscripts) {
            column.push(part.is_some().then_some(subscript));
        }
    }
    Some(columns)
}

fn give_up_on_overlap(node: &mut Node, known: &Knowledge) {
    let Some(access) = node.access().filter(|access| access.cell.is_none()) else {
        return;
    };
    let (root, value) = (access.pointer.root, access.value);
    node.kind = Kind::Unknown(Unknown {
        note: format!(
            "`{}` is accessed in pieces of several widths, which are not counted",
            known.roots[root].name
        ),
        uses: Vec::from_iter(access.is_store.then_some(value)),
        result: (!access.is_store).then_some(value),
        ..Unknown::default()
    });
}
