//! The walk over a program's tree that lists its steps.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::cases::{Cases, condition_set, within_limits};
use super::facts::Facts;
use super::form::{Atom, Form, TOO_MANY_DIVISIONS};
use super::hardness::Hardness;
use super::piecewise::Piecewise;
use super::step::{Code, Reference, Scope, Step, Steps};
use crate::isl::{Error, Result, Set, attempt};
use crate::limits;
use crate::model::{Access, BufferId, Condition, Expr, Loop, Node, Note, Origin, Program, Region};

struct Walk<'p> {
    result: Steps<'p>,
    counters: bool,
    facts: Facts,
}

impl<'p> Steps<'p> {
    /// The coordinates of each step are the values of its loops' iterators.
    pub fn new(program: &'p Program) -> Self {
        flatten(&program.body, &program.facts, false)
    }

    /// The same for some nodes that are in no loop.
    #[doc(hidden)]
    pub fn of_nodes(nodes: &'p [Node]) -> Self {
        flatten(nodes, &[], false)
    }

    /// The coordinate of a loop with a step counts its iterations, which keeps strides out of sets.
    pub(crate) fn with_counters(program: &'p Program) -> Self {
        flatten(&program.body, &program.facts, true)
    }
}

fn flatten<'p>(body: &'p [Node], facts: &[Condition], counters: bool) -> Steps<'p> {
    let _span = tracing::debug_span!("flatten").entered();
    let mut walk = Walk {
        result: Steps::default(),
        counters,
        facts: Facts::default(),
    };
    // A fact that is left out only adds sizes that no run has.
    for fact in facts {
        let _ = condition_set(fact, 0).and_then(|set| walk.facts.add(set));
    }
    match Set::universe(0) {
        Ok(domain) => {
            let function = Scope {
                loops: Vec::new(),
                domain,
                iterators: Vec::new(),
                hardness: Hardness::default(),
                constraints: Cases::always(),
                origin: Origin::default(),
                parent: None,
            };
            walk.body(body, &Rc::new(function), 0);
        }
        Err(error) => walk.note(Origin::default(), "the function is left out", &error),
    }
    walk.result
}

impl<'p> Walk<'p> {
    fn note(&mut self, origin: Origin, what: &str, why: &Error) {
        let message = format!("{what}: {why}");
        self.result.notes.push(Note { origin, message });
    }

    fn body(&mut self, nodes: &'p [Node], scope: &Rc<Scope<'p>>, nesting: usize) {
        self.result.scopes.push(scope.clone());
        let unrolled = nodes.windows(2).filter_map(|pair| trip_span(pair, scope));
        self.result.unrolled_spans.extend(unrolled);
        for node in nodes {
            let (origin, code) = match node {
                Node::Statement(statement) => (statement.origin, Code::Statement(statement)),
                Node::Clobber(clobber) => (clobber.origin, Code::Clobber),
                Node::Loop(inner) => (inner.origin, Code::Skipped { is_loop: true }),
                Node::Branch(branch) => (branch.origin, Code::Skipped { is_loop: false }),
            };
            let mut step = Step {
                origin,
                code,
                scope: scope.clone(),
                reads: Vec::new(),
                writes: Vec::new(),
            };
            match node {
                Node::Statement(statement) => {
                    let mut exact = |access| self.exact(access, scope, origin);
                    step.reads = statement.must_read.iter().map(&mut exact).collect();
                    step.writes = statement.write.iter().map(&mut exact).collect();
                }
                Node::Clobber(clobber) => {
                    step.reads = clobber.may_read.iter().map(|r| region(r, scope)).collect();
                    step.writes = clobber.may_write.iter().map(|r| region(r, scope)).collect();
                }
                Node::Loop(_) | Node::Branch(_) => {
                    let Err(error) = self.enter(node, scope, nesting) else {
                        continue;
                    };
                    self.note(origin, "the statements in here are left out", &error);
                    touch_all(node, &mut step);
                }
            }
            self.result.steps.push(step);
        }
    }

    /// Lists the steps inside a loop or branch. On an error it has listed none.
    fn enter(&mut self, node: &'p Node, scope: &Rc<Scope<'p>>, nesting: usize) -> Result<()> {
        let mut visit = || {
            if nesting == limits::NESTING_DEPTH {
                return Err(Error::Unsupported("they are nested deeper than the limit"));
            }
            for (nodes, inner) in self.bodies(node, scope)? {
                if let Some(inner) = inner {
                    self.body(nodes, &Rc::new(inner), nesting + 1);
                }
            }
            Ok(())
        };
        if scope.loops.is_empty() && matches!(node, Node::Loop(_)) {
            attempt(limits::NEST_OPERATIONS, visit)
        } else {
            visit()
        }
    }

    /// The bodies of a node, each with its scope unless it never runs.
    fn bodies(
        &mut self,
        node: &'p Node,
        scope: &Rc<Scope<'p>>,
    ) -> Result<Vec<(&'p [Node], Option<Scope<'p>>)>> {
        match node {
            Node::Loop(inner) => Ok(vec![(&inner.body, self.loop_scope(inner, scope)?)]),
            Node::Branch(branch) => [(&branch.then_body, true), (&branch.else_body, false)]
                .into_iter()
                .filter(|(body, _)| !body.is_empty())
                .map(|(body, holds)| {
                    let cases = Cases::new(&branch.condition, holds, &scope.iterators)?;
                    Ok((
                        body.as_slice(),
                        self.narrowed(scope, branch.origin, None, cases)?,
                    ))
                })
                .collect(),
            Node::Statement(_) | Node::Clobber(_) => Ok(Vec::new()),
        }
    }

    fn loop_scope(&mut self, inner: &'p Loop, outer: &Rc<Scope<'p>>) -> Result<Option<Scope<'p>>> {
        let depth = outer.loops.len();
        if depth == 0 {
            self.result.nests.push(inner);
        } else if depth == limits::LOOP_DEPTH {
            return Err(Error::Unsupported("they are in more loops than the limit"));
        }
        if inner.step <= 0 {
            return Err(Error::Unsupported("the step is not positive"));
        }
        let lower = Piecewise::new(&inner.lower, &outer.iterators)?;
        let upper = Piecewise::new(&inner.upper, &outer.iterators)?;
        let axis = Piecewise::axis(depth);
        let (iterator, start) = if self.counters && inner.step > 1 {
            (lower.add(inner.step, &axis)?, Cases::non_negative(&axis))
        } else {
            let offset = axis.add(-1, &lower)?;
            let on_step = (inner.step > 1).then(|| Cases::on_step(&axis, &lower, inner.step));
            let start = Cases::all(on_step.into_iter().chain([Cases::non_negative(&offset)]));
            (axis, start)
        };
        let end = Cases::non_negative(&upper.add(-1, &iterator)?.plus(-1)?);
        self.narrowed(
            outer,
            inner.origin,
            Some((inner, iterator)),
            Cases::all([start, end])?,
        )
    }

    /// The scope inside `outer`, and inside one more loop if given, that runs in these cases.
    fn narrowed(
        &self,
        outer: &Rc<Scope<'p>>,
        origin: Origin,
        inner: Option<(&'p Loop, Piecewise)>,
        cases: Cases,
    ) -> Result<Option<Scope<'p>>> {
        let (mut loops, mut iterators) = (outer.loops.clone(), outer.iterators.clone());
        if let Some((inner, iterator)) = inner {
            loops.push(inner);
            iterators.push(iterator);
        }
        let hardness = cases.hardness().max(outer.hardness);
        let budget = hardness.scale(limits::STEP_OPERATIONS);
        let domain = attempt(budget, || self.domain(&outer.domain, loops.len(), &cases))?;
        Ok(domain.map(|domain| Scope {
            loops,
            domain,
            iterators,
            hardness,
            constraints: cases,
            origin,
            parent: Some(outer.clone()),
        }))
    }

    fn domain(&self, outer: &Set, depth: usize, cases: &Cases) -> Result<Option<Set>> {
        let constraints = cases.to_set(depth)?;
        if constraints.piece_count() * outer.piece_count() > limits::PIECES {
            return Err(super::piecewise::TOO_MANY_PIECES);
        }
        let wider = outer.insert_dims(outer.dims(), depth - outer.dims())?;
        let mut domain = wider.intersect(&constraints)?;
        if !self.facts.is_empty() && domain.size_count() > outer.size_count() {
            domain = self.facts.restrict(domain, &outer.sizes()?)?;
        }
        if domain.most_locals()? > limits::DIVISIONS {
            return Err(TOO_MANY_DIVISIONS);
        }
        let domain = within_limits(domain)?;
        Ok((!domain.is_empty()?).then_some(domain))
    }

    fn exact(&mut self, access: &Access, scope: &Scope<'_>, origin: Origin) -> Reference {
        let mut subscripts = Vec::new();
        for subscript in &access.subscripts {
            let value = Piecewise::new(subscript, &scope.iterators);
            if let Err(error) = &value {
                self.note(origin, "a subscript is taken as unknown", error);
            }
            subscripts.push(value.ok());
        }
        Reference {
            is_exact: subscripts.iter().all(Option::is_some),
            ..inexact(access.buffer, subscripts, scope)
        }
    }
}

/// For an unrolled loop and its clean-up loop: the length of the loop that they came from, if that
/// is an affine function of sizes. The two lengths have a division that cancels in their sum.
fn trip_span(pair: &[Node], scope: &Scope<'_>) -> Option<Form> {
    let [Node::Loop(main), Node::Loop(rest)] = pair else {
        return None;
    };
    let value = |expr: &Expr| Piecewise::new(expr, &scope.iterators).ok();
    let length = |inner: &Loop| {
        let length = value(&inner.upper)?.add(-1, &value(&inner.lower)?);
        length.ok()?.form().cloned()
    };
    let (main, rest) = (length(main)?, length(rest)?);
    let (quotient, term) =
        (main.terms.iter()).find(|&(atom, &term)| atom.is_floor() && term > 0)?;
    let factor = -rest.terms.get(quotient)? / term;
    let span = rest.add(factor, &main).ok()?;
    let is_size = |atom| matches!(atom, &Atom::Size(_));
    (factor > 0 && !span.terms.is_empty() && span.terms.keys().all(is_size)).then_some(span)
}

fn inexact(buffer: BufferId, subscripts: Vec<Option<Piecewise>>, scope: &Scope<'_>) -> Reference {
    Reference {
        buffer,
        is_exact: false,
        subscripts,
        domain: scope.domain.clone(),
        map: OnceCell::new(),
    }
}

fn region(region: &Region, scope: &Scope<'_>) -> Reference {
    let subscripts = (region.subscripts.iter())
        .map(|subscript| Piecewise::new(subscript.as_ref()?, &scope.iterators).ok());
    inexact(region.buffer, subscripts.collect(), scope)
}

/// Lets `step` touch the whole of each buffer that the code under `node` names.
fn touch_all(node: &Node, step: &mut Step<'_>) {
    let (mut reads, mut writes) = (BTreeSet::new(), BTreeSet::new());
    let of_access = |access: &Access| (access.buffer, access.subscripts.len());
    let of_region = |region: &Region| (region.buffer, region.subscripts.len());
    let mut pending = vec![node];
    while let Some(node) = pending.pop() {
        match node {
            Node::Loop(inner) => pending.extend(&inner.body),
            Node::Branch(branch) => {
                pending.extend(branch.then_body.iter().chain(&branch.else_body))
            }
            Node::Statement(statement) => {
                reads.extend(statement.must_read.iter().map(of_access));
                writes.extend(statement.write.iter().map(of_access));
            }
            Node::Clobber(clobber) => {
                reads.extend(clobber.may_read.iter().map(of_region));
                writes.extend(clobber.may_write.iter().map(of_region));
            }
        }
    }
    let whole = |(buffer, rank)| inexact(buffer, vec![None; rank], &step.scope);
    step.reads = reads.into_iter().map(whole).collect();
    step.writes = writes.into_iter().map(whole).collect();
}
