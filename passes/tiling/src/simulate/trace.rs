//! A program compiled to the addresses that it touches.

use iolb_poly::model::{Access, Condition, Expr, Node};

use super::layout::Layout;

pub(super) enum Instruction {
    Loop {
        lower: Expr,
        upper: Expr,
        step: i64,
        body: Vec<Instruction>,
    },
    Branch(Condition, Vec<Instruction>, Vec<Instruction>),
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
    pub sizes: &'a [i64],
    pub layout: &'a Layout,
}

impl Compiler<'_> {
    pub fn nodes(&self, nodes: &[Node]) -> Vec<Instruction> {
        let mut steps = Vec::new();
        for node in nodes {
            match node {
                Node::Loop(inner) => steps.push(Instruction::Loop {
                    lower: inner.lower.clone(),
                    upper: inner.upper.clone(),
                    step: inner.step,
                    body: self.nodes(&inner.body),
                }),
                Node::Branch(branch) => steps.push(Instruction::Branch(
                    branch.condition.clone(),
                    self.nodes(&branch.then_body),
                    self.nodes(&branch.else_body),
                )),
                Node::Statement(statement) => {
                    steps.extend(
                        statement
                            .must_read
                            .iter()
                            .filter_map(|read| self.access(read, true)),
                    );
                    steps.extend(
                        statement
                            .write
                            .iter()
                            .filter_map(|write| self.access(write, false)),
                    );
                }
                Node::Clobber(_) => {}
            }
        }
        steps
    }

    fn access(&self, access: &Access, reads: bool) -> Option<Instruction> {
        let mut address = Address::default();
        self.accumulate(&mut address, 1, &self.layout.address(access)?);
        Some(Instruction::Access { address, reads })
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
    pub fn run(
        &mut self,
        steps: &[Instruction],
        visit: &mut impl FnMut(usize, bool),
    ) -> Option<()> {
        for item in steps {
            match item {
                Instruction::Access { address, reads } => {
                    visit(self.address(address)? as usize, *reads)
                }
                Instruction::Branch(condition, then_body, else_body) => {
                    self.run(
                        if self.holds(condition)? {
                            then_body
                        } else {
                            else_body
                        },
                        visit,
                    )?;
                }
                Instruction::Loop {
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
    pub fn work_at_most(&mut self, steps: &[Instruction], limit: u64) -> Option<u64> {
        steps.iter().try_fold(0u64, |total, item| {
            let work = match item {
                Instruction::Access { .. } => 1,
                Instruction::Branch(_, a, b) => self
                    .work_at_most(a, limit)?
                    .max(self.work_at_most(b, limit)?),
                Instruction::Loop {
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
        body: &[Instruction],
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
        let iterator =
            |depth: usize| Some((self.iterators[depth].into(), self.iterators[depth].into()));
        expr.range(&|size| self.sizes.get(size.0).copied(), &iterator)?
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

fn bounds_use(steps: &[Instruction], depth: usize) -> bool {
    steps.iter().any(|item| match item {
        Instruction::Access { .. } => false,
        Instruction::Branch(_, a, b) => bounds_use(a, depth) || bounds_use(b, depth),
        Instruction::Loop {
            lower, upper, body, ..
        } => {
            [lower, upper]
                .iter()
                .any(|bound| bound.iterators().any(|used| used == depth))
                || bounds_use(body, depth)
        }
    })
}
