//! A program compiled to the addresses that it touches.

use iolb_poly::isl::Code;
use iolb_poly::model::{Access, Condition, Expr, Node, Program, Statement};

use super::layout::Layout;
use crate::expr::{iterators_of, range, substitute};
use crate::nest::{BlockId, Nest};
use crate::plan::{Refusal, Tiling};
use crate::schedule::generate;

pub(super) enum Step {
    Loop {
        lower: Expr,
        upper: Expr,
        step: i64,
        body: Vec<Step>,
    },
    Branch(Condition, Vec<Step>, Vec<Step>),
    Access {
        address: Address,
        reads: bool,
    },
}

/// `constant + Σ factor·term`, modulo 2^64.
#[derive(Default)]
pub(super) struct Address {
    constant: i64,
    iterators: Vec<(i64, usize)>,
    others: Vec<(i64, Expr)>,
}

pub(super) struct Compiler<'a> {
    pub program: &'a Program,
    pub sizes: &'a [i64],
    pub layout: &'a Layout,
    /// Those of the nest with this outermost loop.
    pub tilings: &'a dyn Fn(&iolb_poly::model::Loop) -> Vec<Tiling>,
}

impl Compiler<'_> {
    pub fn nodes(&self, nodes: &[Node]) -> Result<Vec<Step>, Refusal> {
        let mut steps = Vec::new();
        for node in nodes {
            match node {
                Node::Loop(inner) => match (self.tilings)(inner).as_slice() {
                    [] => steps.push(Step::Loop {
                        lower: inner.lower.clone(),
                        upper: inner.upper.clone(),
                        step: inner.step,
                        body: self.nodes(&inner.body)?,
                    }),
                    tilings => {
                        let nest = Nest::new(self.program, inner)?;
                        steps.extend(self.code(&nest, &generate(&nest, tilings)?));
                    }
                },
                Node::Branch(branch) => steps.push(Step::Branch(
                    branch.condition.clone(),
                    self.nodes(&branch.then_body)?,
                    self.nodes(&branch.else_body)?,
                )),
                Node::Statement(statement) => {
                    steps.extend(
                        accesses(statement).filter_map(|a| self.access(a, &Expr::Iterator)),
                    );
                }
                Node::Clobber(_) => {}
            }
        }
        Ok(steps)
    }

    fn code(&self, nest: &Nest, code: &[Code]) -> Vec<Step> {
        let mut steps = Vec::new();
        for item in code {
            match item {
                Code::Loop {
                    lower,
                    upper,
                    step,
                    body,
                } => steps.push(Step::Loop {
                    lower: lower.clone(),
                    upper: upper.clone(),
                    step: *step,
                    body: self.code(nest, body),
                }),
                Code::Branch {
                    condition,
                    then_body,
                    else_body,
                } => steps.push(Step::Branch(
                    condition.clone(),
                    self.code(nest, then_body),
                    self.code(nest, else_body),
                )),
                Code::Instance { index, point } => {
                    let block = &nest[BlockId(*index)];
                    let hoisted = block.hoisted.iter().map(|load| (load.access, true));
                    let all = hoisted.chain(block.statements.iter().flat_map(|s| accesses(s)));
                    steps.extend(all.filter_map(|a| self.access(a, &|depth| point[depth].clone())));
                }
            }
        }
        steps
    }

    fn access(
        &self,
        (access, reads): (&Access, bool),
        iterator: &impl Fn(usize) -> Expr,
    ) -> Option<Step> {
        let mut address = Address::default();
        self.accumulate(
            &mut address,
            1,
            &substitute(&self.layout.address(access)?, iterator),
        );
        Some(Step::Access { address, reads })
    }

    fn accumulate(&self, address: &mut Address, factor: i64, expr: &Expr) {
        let mut add = |value: i64| {
            address.constant = address.constant.wrapping_add(factor.wrapping_mul(value))
        };
        match expr {
            Expr::Constant(value) => add(*value),
            Expr::Size(size) => add(self.sizes[size.0]),
            Expr::Iterator(depth) => address.iterators.push((factor, *depth)),
            Expr::Sum(terms) => terms
                .iter()
                .for_each(|term| self.accumulate(address, factor, term)),
            Expr::Scaled(scale, inner) => {
                self.accumulate(address, factor.wrapping_mul(*scale), inner)
            }
            _ => address.others.push((factor, expr.clone())),
        }
    }
}

fn accesses(statement: &Statement) -> impl Iterator<Item = (&Access, bool)> {
    let reads = statement.must_read.iter().map(|access| (access, true));
    reads.chain(statement.write.iter().map(|access| (access, false)))
}

/// Runs steps. Its methods give `None` where a value overflows.
pub(super) struct Runner<'a> {
    sizes: &'a [i64],
    iterators: Vec<i64>,
}

impl<'a> Runner<'a> {
    pub fn new(sizes: &'a [i64]) -> Self {
        Self {
            sizes,
            iterators: Vec::new(),
        }
    }

    /// Passes each address to `visit`, with whether it is read.
    pub fn run(&mut self, steps: &[Step], visit: &mut impl FnMut(usize, bool)) -> Option<()> {
        for item in steps {
            match item {
                Step::Access { address, reads } => visit(self.address(address)? as usize, *reads),
                Step::Branch(condition, then_body, else_body) => {
                    self.run(
                        if self.holds(condition)? {
                            then_body
                        } else {
                            else_body
                        },
                        visit,
                    )?;
                }
                Step::Loop {
                    lower,
                    upper,
                    step,
                    body,
                } => {
                    for value in (self.value(lower)?..self.value(upper)?).step_by(*step as usize) {
                        self.iterators.push(value);
                        self.run(body, visit)?;
                        self.iterators.pop();
                    }
                }
            }
        }
        Some(())
    }

    /// At least the number of accesses, and of iterations that make none. `None` past `limit`.
    pub fn work_at_most(&mut self, steps: &[Step], limit: u64) -> Option<u64> {
        steps.iter().try_fold(0u64, |total, item| {
            let work = match item {
                Step::Access { .. } => 1,
                Step::Branch(_, a, b) => self
                    .work_at_most(a, limit)?
                    .max(self.work_at_most(b, limit)?),
                Step::Loop {
                    lower,
                    upper,
                    step,
                    body,
                } => self.loop_work(self.value(lower)?..self.value(upper)?, *step, body, limit)?,
            };
            total.checked_add(work).filter(|&total| total <= limit)
        })
    }

    fn loop_work(
        &mut self,
        values: std::ops::Range<i64>,
        step: i64,
        body: &[Step],
        limit: u64,
    ) -> Option<u64> {
        let mut values = values.step_by(step as usize);
        let trips = (values.size_hint().0 as u64).min(limit + 1);
        let is_uniform = !bounds_use(body, self.iterators.len());
        let mut work = |value| {
            self.iterators.push(value);
            let work = self.work_at_most(body, limit);
            self.iterators.pop();
            work.map(|work| work.max(1))
        };
        if is_uniform || trips > limit {
            return values.next().map_or(Some(0), work)?.checked_mul(trips);
        }
        values.try_fold(0, |total, value| {
            Some(total + work(value)?).filter(|&total| total <= limit)
        })
    }

    fn address(&self, address: &Address) -> Option<i64> {
        let mut sum = address.constant;
        for &(factor, depth) in &address.iterators {
            sum = sum.wrapping_add(factor.wrapping_mul(self.iterators[depth]));
        }
        for (factor, expr) in &address.others {
            sum = sum.wrapping_add(factor.wrapping_mul(self.value(expr)?));
        }
        Some(sum)
    }

    fn value(&self, expr: &Expr) -> Option<i64> {
        let iterator = |depth: usize| (self.iterators[depth].into(), self.iterators[depth].into());
        range(expr, &|size| self.sizes.get(size.0).copied(), &iterator)?
            .0
            .try_into()
            .ok()
    }

    fn holds(&self, condition: &Condition) -> Option<bool> {
        Some(match condition {
            Condition::NonNegative(expr) => self.value(expr)? >= 0,
            Condition::Zero(expr) => self.value(expr)? == 0,
            Condition::Not(inner) => !self.holds(inner)?,
            Condition::All(parts) => parts
                .iter()
                .try_fold(true, |all, p| Some(all && self.holds(p)?))?,
            Condition::Any(parts) => parts
                .iter()
                .try_fold(false, |any, p| Some(any || self.holds(p)?))?,
        })
    }
}

fn bounds_use(steps: &[Step], depth: usize) -> bool {
    steps.iter().any(|item| match item {
        Step::Access { .. } => false,
        Step::Branch(_, a, b) => bounds_use(a, depth) || bounds_use(b, depth),
        Step::Loop {
            lower, upper, body, ..
        } => {
            [lower, upper]
                .iter()
                .any(|bound| iterators_of(bound).contains(&depth))
                || bounds_use(body, depth)
        }
    })
}
