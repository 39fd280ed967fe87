//! The true graph at given sizes, from a run of the model, and the points of a built graph.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use iolb_poly::graph::{Graph, Kind};
use iolb_poly::isl::{Piece, Set};
use iolb_poly::model::*;

type Cell = (BufferId, Vec<i64>);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Tag {
    Input(Cell),
    Operations(u32),
}

#[derive(Default)]
pub struct Concrete {
    tags: Vec<Tag>,
    /// From producer to reader.
    edges: BTreeSet<(usize, usize)>,
}

impl Concrete {
    /// The numbers of inputs, of other vertices and of edges.
    pub fn counts(&self) -> [usize; 3] {
        let inputs = self
            .tags
            .iter()
            .filter(|tag| matches!(tag, Tag::Input(_)))
            .count();
        [inputs, self.tags.len() - inputs, self.edges.len()]
    }

    /// Colour refinement: the same for graphs that differ only in how vertices are numbered.
    pub fn fingerprint(&self) -> Vec<u64> {
        let mut colours: Vec<u64> = self.tags.iter().map(hash).collect();
        for _ in 0..8 {
            let mut next: Vec<u64> = colours.iter().map(hash).collect();
            for &(from, to) in &self.edges {
                next[to] = next[to].wrapping_add(hash(&(colours[from], "in")));
                next[from] = next[from].wrapping_add(hash(&(colours[to], "out")));
            }
            colours = next;
        }
        colours.sort_unstable();
        colours
    }

    fn add(&mut self, tag: Tag) -> usize {
        self.tags.push(tag);
        self.tags.len() - 1
    }

    /// Also checks that each operand is a function between points of the families' domains.
    pub fn of_graph(graph: &Graph, sizes: &[i64]) -> Self {
        let mut result = Self::default();
        let mut numbers = BTreeMap::new();
        for id in graph.ids() {
            for point in points(&graph.family(id).domain, sizes) {
                let tag = match graph.family(id).kind {
                    Kind::Input(buffer) => Tag::Input((buffer, point.clone())),
                    Kind::Statement { operations, .. } => Tag::Operations(operations),
                };
                numbers.insert((id, point), result.add(tag));
            }
        }
        for id in graph.ids() {
            for operand in &graph.family(id).operands {
                let mut readers = BTreeSet::new();
                for edge in &operand.edges {
                    for pair in points(&edge.map.pairs().unwrap(), sizes) {
                        let (reader, read) = pair.split_at(edge.map.inputs());
                        let reader = numbers[&(id, reader.to_vec())];
                        assert!(readers.insert(reader), "one operand has two values");
                        result
                            .edges
                            .insert((numbers[&(edge.producer, read.to_vec())], reader));
                    }
                }
            }
        }
        result
    }

    pub fn of_run(program: &Program, sizes: &[i64]) -> Self {
        let mut run = Run {
            program,
            sizes,
            iterators: Vec::new(),
            writes: Vec::new(),
            inputs: BTreeMap::new(),
            graph: Self::default(),
        };
        run.body(&program.body);
        run.graph
    }
}

fn hash(value: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn points(set: &Set, sizes: &[i64]) -> BTreeSet<Vec<i64>> {
    let mut found = BTreeSet::new();
    for piece in set
        .at_sizes(|size| Some(sizes[size.0]))
        .unwrap()
        .pieces()
        .unwrap()
    {
        let lifted = Piece {
            dims: piece.dims + piece.locals,
            locals: 0,
            ..piece.clone()
        };
        let whole = Set::from_piece(&lifted).unwrap();
        if whole.is_empty().unwrap() {
            continue;
        }
        let mut prefixes = vec![Vec::new()];
        for axis in 0..lifted.dims {
            let (low, high) = whole.constant_range(axis).unwrap().unwrap();
            let longer = |prefix: &Vec<i64>| {
                let prefix = prefix.clone();
                (low..=high).map(move |value| [&prefix[..], &[value]].concat())
            };
            prefixes = prefixes
                .iter()
                .flat_map(longer)
                .filter(|p| may_extend(&lifted, p))
                .collect();
        }
        found.extend(
            prefixes
                .into_iter()
                .map(|point| point[..piece.dims].to_vec()),
        );
    }
    found
}

fn may_extend(piece: &Piece, prefix: &[i64]) -> bool {
    let value = |row: &iolb_poly::isl::Affine| {
        let known = row.dims.iter().skip(prefix.len()).all(|&term| term == 0);
        known.then(|| row.constant + row.dims.iter().zip(prefix).map(|(a, b)| a * b).sum::<i64>())
    };
    piece
        .equalities
        .iter()
        .filter_map(value)
        .all(|value| value == 0)
        && piece
            .inequalities
            .iter()
            .filter_map(value)
            .all(|value| value >= 0)
}

#[derive(Clone)]
enum Value {
    Input(Cell),
    Vertex(usize),
    Unknown,
}

struct Run<'a> {
    program: &'a Program,
    sizes: &'a [i64],
    iterators: Vec<i64>,
    writes: Vec<(BufferId, Vec<Option<i64>>, Value)>,
    inputs: BTreeMap<Cell, usize>,
    graph: Concrete,
}

impl Run<'_> {
    fn body(&mut self, nodes: &[Node]) {
        for node in nodes {
            match node {
                Node::Loop(inner) => {
                    let range = self.eval(&inner.lower)..self.eval(&inner.upper);
                    for value in range.step_by(inner.step as usize) {
                        self.iterators.push(value);
                        self.body(&inner.body);
                        self.iterators.pop();
                    }
                }
                Node::Branch(branch) if self.holds(&branch.condition) => {
                    self.body(&branch.then_body)
                }
                Node::Branch(branch) => self.body(&branch.else_body),
                Node::Statement(statement) => self.statement(statement),
                Node::Clobber(clobber) => {
                    for region in &clobber.may_write {
                        let cells = region
                            .subscripts
                            .iter()
                            .map(|s| s.as_ref().map(|s| self.eval(s)));
                        self.writes
                            .push((region.buffer, cells.collect(), Value::Unknown));
                    }
                }
            }
        }
    }

    fn statement(&mut self, statement: &Statement) {
        let read: Vec<Value> = statement
            .must_read
            .iter()
            .map(|access| self.read(access))
            .collect();
        let value = match statement.role {
            Role::Alias => read.into_iter().next().unwrap_or(Value::Unknown),
            Role::Vertex => {
                let vertex = self.graph.add(Tag::Operations(statement.operations));
                for value in read {
                    let producer = match value {
                        Value::Vertex(producer) => producer,
                        Value::Input(cell) => *(self.inputs.entry(cell.clone()))
                            .or_insert_with(|| self.graph.add(Tag::Input(cell))),
                        Value::Unknown => continue,
                    };
                    self.graph.edges.insert((producer, vertex));
                }
                Value::Vertex(vertex)
            }
        };
        if let Some(write) = &statement.write {
            let cell = write
                .subscripts
                .iter()
                .map(|s| Some(self.eval(s)))
                .collect();
            self.writes.push((write.buffer, cell, value));
        }
    }

    fn read(&self, access: &Access) -> Value {
        let cell: Vec<i64> = access.subscripts.iter().map(|s| self.eval(s)).collect();
        let last = self.writes.iter().rfind(|(buffer, region, _)| {
            *buffer == access.buffer
                && region
                    .iter()
                    .zip(&cell)
                    .all(|(r, &c)| r.is_none_or(|r| r == c))
        });
        match last {
            Some((.., value)) => value.clone(),
            None if self.program.buffers[access.buffer.0].holds_inputs => {
                Value::Input((access.buffer, cell))
            }
            None => Value::Unknown,
        }
    }

    fn eval(&self, expr: &Expr) -> i64 {
        match expr {
            Expr::Constant(value) => *value,
            Expr::Size(size) => self.sizes[size.0],
            Expr::Iterator(depth) => self.iterators[*depth],
            Expr::Sum(parts) => parts.iter().map(|part| self.eval(part)).sum(),
            Expr::Scaled(factor, inner) => factor * self.eval(inner),
            Expr::FloorDiv(inner, divisor) => self.eval(inner).div_euclid(*divisor),
            Expr::Mod(inner, modulus) => self.eval(inner).rem_euclid(*modulus),
            Expr::Min(parts) => parts.iter().map(|part| self.eval(part)).min().unwrap(),
            Expr::Max(parts) => parts.iter().map(|part| self.eval(part)).max().unwrap(),
        }
    }

    fn holds(&self, condition: &Condition) -> bool {
        match condition {
            Condition::NonNegative(expr) => self.eval(expr) >= 0,
            Condition::Zero(expr) => self.eval(expr) == 0,
            Condition::All(parts) => parts.iter().all(|part| self.holds(part)),
            Condition::Any(parts) => parts.iter().any(|part| self.holds(part)),
            Condition::Not(inner) => !self.holds(inner),
        }
    }
}

/// Checks a graph against a run: the same if it has no notes, and otherwise no larger.
pub fn check(program: &Program, graph: &Graph, sizes: &[i64]) -> Result<(), String> {
    let (built, run) = (
        Concrete::of_graph(graph, sizes),
        Concrete::of_run(program, sizes),
    );
    let is_sane = graph.non_negative.iter().all(|span| {
        span.constant
            + span
                .sizes
                .iter()
                .map(|(size, term)| term * sizes[size.0])
                .sum::<i64>()
            >= 0
    });
    let agrees = match graph.notes.is_empty() && is_sane {
        true => built.fingerprint() == run.fingerprint(),
        false => built
            .counts()
            .iter()
            .zip(run.counts())
            .all(|(&built, run)| built <= run),
    };
    let (built, run) = (built.counts(), run.counts());
    let report = || {
        format!(
            "at {sizes:?}: built {built:?}, ran {run:?}\n{}",
            graph.to_dot("g")
        )
    };
    agrees.then_some(()).ok_or_else(report)
}
