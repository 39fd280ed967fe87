//! Routes: ways back from each instance of a statement to a value that other instances share.
//!
//! Nothing here is trusted. A route's kernels are guesses from linear algebra, and
//! [`super::witness`] checks them on the graph.

use std::rc::Rc;

use iolb_algebra::Subspace;
use iolb_poly::graph::{Edge, FamilyId, Operand, Vertices};
use iolb_poly::isl::{Result, Set};

use super::kernels::{kernel_of, span_of};
use crate::search::Search;
use crate::tuning::{FILLED_SHARE, MAX_THROUGH, MAX_VISITS};

/// A path back from each point of a statement, along edges of the graph.
#[derive(Clone)]
pub struct Route {
    /// The operands followed, nearest first.
    pub operands: Vec<String>,
    /// From a point to each vertex inside its path.
    pub through: Vec<Edge>,
    /// From a point to all vertices of a chain that its path enters, and follows to its start.
    pub along: Option<Edge>,
    /// From a point to the far end of its path. The first is the most used.
    pub ends: Vec<Edge>,
    /// The directions along which points share a value, as a growing list of options. A reduction
    /// over several loops has one for each loop, innermost first.
    pub kernels: Vec<Subspace>,
    /// Under the first kernel, how many labels a division may give one value, as `i floordiv 4` does.
    pub repeats: u32,
    /// Whether the far end is an instance of the same statement, where the path goes on.
    pub is_chain: bool,
}

impl Route {
    /// The operands, such as `t <- A[i, k]`.
    pub fn text(&self) -> String {
        self.operands.join(" <- ")
    }

    pub fn legs(&self) -> impl Iterator<Item = &Edge> {
        self.through.iter().chain(&self.along).chain(&self.ends)
    }

    /// The kernel with `fewer` loops less than the most that it can have.
    pub fn kernel(&self, fewer: usize) -> &Subspace {
        &self.kernels[self.kernels.len().saturating_sub(1 + fewer)]
    }

    /// The points that have a path.
    pub fn defined(&self) -> Result<Set> {
        let mut points = self.ends[0].map.domain()?;
        for end in &self.ends[1..] {
            points = points.union(&end.map.domain()?)?;
        }
        points.coalesce()
    }

    /// The vertices on the paths of `points`.
    pub fn vertices(&self, points: &Set) -> Result<Vertices> {
        let mut vertices = Vertices::default();
        for leg in self.legs() {
            vertices.insert(leg.producer, &points.apply(&leg.map)?)?;
        }
        Ok(vertices)
    }

    /// Those of `points` whose path has one of `vertices`.
    pub fn touching(&self, points: &Set, vertices: &Vertices) -> Result<Set> {
        let mut touching = Set::empty(points.dims())?;
        for leg in self.legs() {
            if let Some(set) = vertices.get(leg.producer) {
                touching = touching.union(&leg.map.intersect_range(set)?.domain()?)?;
            }
        }
        touching.intersect(points)?.coalesce()
    }
}

/// The routes from `points` of `family` that pass at most `through` vertices, shortest first.
pub fn routes(
    search: &Search,
    family: FamilyId,
    points: &Set,
    through: usize,
) -> Result<Vec<Rc<Route>>> {
    let mut finder = RouteSearch {
        search,
        family,
        points,
        visits: 0,
        found: Vec::new(),
    };
    let mut level = vec![Trail::default()];
    for _ in 0..=through {
        let mut deeper = Vec::new();
        for trail in &level {
            let from = trail.through.last().map_or(family, |leg| leg.producer);
            for operand in &search.graph.family(from).operands {
                deeper.extend(finder.follow(trail, operand)?);
            }
        }
        level = deeper;
    }
    Ok(finder.found.into_iter().map(Rc::new).collect())
}

/// The start of a route, on which no two points have met yet.
#[derive(Clone, Default)]
struct Trail {
    operands: Vec<String>,
    through: Vec<Edge>,
}

/// A convex piece of the map from points to vertices.
struct Strand {
    edge: Edge,
    /// The directions in which a point may move and keep its vertex.
    kernel: Subspace,
    /// Those in which it may move any distance, and how many points then share the vertex.
    exact: (Subspace, u32),
    /// About how many points it has.
    weight: f64,
}

struct RouteSearch<'a> {
    search: &'a Search<'a>,
    family: FamilyId,
    points: &'a Set,
    visits: usize,
    found: Vec<Route>,
}

impl RouteSearch<'_> {
    /// Takes one more step. It ends a route, gives a longer trail, or leads nowhere.
    fn follow(&mut self, trail: &Trail, operand: &Operand) -> Result<Option<Trail>> {
        self.visits += 1;
        if self.visits > MAX_VISITS || operand.edges.iter().all(|edge| edge.map.outputs() == 0) {
            return Ok(None);
        }
        let mut strands = self.strands(trail, operand)?;
        let Some(main) = strands.first() else {
            return Ok(None);
        };
        let (producer, shared) = (main.edge.producer, main.kernel.clone());
        let (narrow, repeats) = main.exact.clone();
        let is_chain = shared.dim() == 0 && producer == self.family;
        strands.retain(|strand| shared.contains(&strand.kernel) == Ok(true));
        let mut operands = trail.operands.clone();
        operands.push(operand.text.clone());

        if shared.dim() == 0 && !is_chain {
            let leg = merge(&strands)?.swap_remove(0);
            let mut through = trail.through.clone();
            let is_new = through.iter().all(|leg| leg.producer != producer);
            let goes_on = is_new && through.len() < MAX_THROUGH && self.fills_producer(&leg)?;
            through.push(leg);
            return Ok(goes_on.then_some(Trail { operands, through }));
        }
        let mut kernels = if is_chain {
            self.chain_kernels(&strands)?
        } else if narrow.dim() > 0 && narrow != shared {
            vec![narrow, shared]
        } else {
            vec![shared]
        };
        kernels.dedup_by(|wider, _| !is_chain && wider.dim() == wider.ambient());
        if kernels
            .first()
            .is_some_and(|kernel| kernel.dim() < kernel.ambient())
        {
            let (through, ends) = (trail.through.clone(), merge(&strands)?);
            self.found.push(Route {
                operands,
                through,
                along: None,
                ends,
                kernels,
                repeats,
                is_chain,
            });
        }
        Ok(None)
    }

    /// The pieces of the next step, heaviest first.
    fn strands(&self, trail: &Trail, operand: &Operand) -> Result<Vec<Strand>> {
        let mut strands = Vec::new();
        for edge in &operand.edges {
            let map = match trail.through.last() {
                Some(leg) => leg.map.then(&edge.map)?,
                None => edge.map.intersect_domain(self.points)?,
            };
            for map in map.split()? {
                let (kernel, exact) = kernel_of(&map)?;
                let producer = edge.producer;
                strands.push(Strand {
                    edge: Edge { producer, map },
                    kernel,
                    exact,
                    weight: 1.0,
                });
            }
        }
        if strands.len() > 1 {
            for strand in &mut strands {
                strand.weight = self.search.estimate(&strand.edge.map.domain()?)?;
            }
            strands.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        }
        Ok(strands)
    }

    /// Whether a step reaches many instances of a statement. One that only reaches a face of it,
    /// such as the last step of a reduction, leads to little reuse.
    fn fills_producer(&self, leg: &Edge) -> Result<bool> {
        let producer = self.search.graph.family(leg.producer);
        Ok(!producer.operands.is_empty()
            && producer.domain.dims() >= 2
            && self.search.estimate(&leg.map.domain()?)?
                >= FILLED_SHARE * self.search.estimate(&producer.domain)?)
    }

    /// The spans of the chain's steps, taking in one kind of step after another.
    fn chain_kernels(&self, strands: &[Strand]) -> Result<Vec<Subspace>> {
        let mut kernels: Vec<Subspace> = Vec::new();
        for strand in strands
            .iter()
            .filter(|strand| strand.edge.producer == self.family)
        {
            let steps = span_of(&strand.edge.map.deltas()?)?;
            let wider = match kernels.last() {
                Some(last) => last.sum(&steps)?,
                None => steps,
            };
            let is_option = kernels.is_empty() || wider.dim() < wider.ambient();
            if is_option && kernels.last() != Some(&wider) {
                kernels.push(wider);
            }
        }
        Ok(kernels)
    }
}

/// One edge for each producer, in the order of the strands.
fn merge(strands: &[Strand]) -> Result<Vec<Edge>> {
    let mut edges: Vec<Edge> = Vec::new();
    for Strand { edge, .. } in strands {
        match edges
            .iter_mut()
            .find(|known| known.producer == edge.producer)
        {
            Some(known) => known.map = known.map.union(&edge.map)?,
            None => edges.push(edge.clone()),
        }
    }
    Ok(edges)
}
