//! Vertices and aliases.

use std::collections::HashSet;

use iolb_poly::model::{Access, Branch, BufferId, Expr, Node, Role, Statement};
use itertools::Itertools;

use super::plan::Fate;
use super::steps::Site;
use super::{Emitter, Holder};
use crate::extract::index::Test;
use crate::extract::notes::Loss;
use crate::extract::trace::{Action, Cell, Lane, Operand, StepId, StorageKind};
use crate::extract::tuning::MAX_READS;

impl Emitter<'_> {
    /// A load into a register. Lanes that its guard leaves out get a constant.
    pub(super) fn hold(&mut self, site: &Site, cell: &Cell) -> Node {
        let read = self.access(cell, &site.lanes);
        let register = self.value_register(site.step, site.lanes.clone());
        self.rename(read.buffer, register.buffer);
        let constant = alias(site, register.clone(), None);
        self.guarded(
            site,
            cell,
            alias(site, register, Some(read)),
            Some(constant),
        )
    }

    /// Lets one operand of a hoisted value stand for it: the one that varies most, or else the newest.
    ///
    /// The value can be read as a vertex of its own, or as part of the statement that uses it. This
    /// is a contraction of the first graph and a subgraph of the second, so its bounds hold for both.
    pub(super) fn stand_in(&mut self, site: &Site) -> Node {
        let mut statement = self.statement(site, None);
        let weight = |read: &Access| {
            let parts = read.subscripts.iter().flat_map(Expr::parts);
            let iterators = parts.filter(|part| matches!(part, Expr::Iterator(_)));
            (
                iterators.unique().count(),
                self.written_at.get(&read.buffer).copied(),
            )
        };
        let read = statement.must_read.drain(..).rev().max_by_key(weight);
        let register = self.value_register(site.step, site.lanes.clone());
        if let Some(read) = &read {
            self.rename(read.buffer, register.buffer);
        }
        Node::Statement(alias(site, register, read))
    }

    pub(super) fn sink(&mut self, site: &Site) -> Option<Node> {
        let statement = self.statement(site, None);
        (!statement.must_read.is_empty()).then(|| self.where_used(site, statement))
    }

    /// Runs `statement` only where its value is known to be used. Elsewhere it leaves a constant.
    pub(super) fn where_used(&mut self, site: &Site, statement: Statement) -> Node {
        let Some(test) = self.demand.get(&site.step) else {
            return Node::Statement(statement);
        };
        let constant = (statement.write.clone()).map(|write| alias(site, write, None));
        self.branch(site, test, statement, constant)
    }

    /// A write is an alias if its value is a vertex already or is only passed on. One that would close
    /// a cycle of aliases among registers, as a swap does, is a vertex instead.
    pub(super) fn write(&mut self, site: &Site, cell: &Cell) -> Option<Statement> {
        let Action::Write {
            value, forwards, ..
        } = &self.trace[site.step].action
        else {
            return None;
        };
        let source = value
            .as_ref()
            .and_then(|value| self.trace[value.step].action.cell());
        let is_input = |source: &Cell| {
            self.trace[source.storage].holds_inputs || self.unread_inputs.contains(&source.storage)
        };
        if self.trace[cell.storage].kind == StorageKind::Carried && source.is_some_and(is_input) {
            self.unread_inputs.insert(cell.storage);
        }
        let target = self.access(cell, &site.lanes);
        let mut statement = self.statement(site, Some(target.clone()));
        let computes = value
            .as_ref()
            .is_some_and(|value| matches!(self.plan.fate(value.step), Fate::Part(_)));
        let is_alias =
            !computes && (*forwards || value.as_ref().is_some_and(|value| self.is_vertex(value)));
        match &statement.must_read[..] {
            _ if !is_alias => {}
            [read] if *read == target => return None,
            [read] if self.reaches(target.buffer, read.buffer) => {}
            reads => {
                reads
                    .iter()
                    .for_each(|read| self.rename(read.buffer, target.buffer));
                statement.role = Role::Alias;
            }
        }
        Some(statement)
    }

    /// Whether `value` is computed by a statement of its own, or has been through a loop or branch.
    fn is_vertex(&self, value: &Operand) -> bool {
        match &self.trace[value.step].action {
            Action::Read(cell) => self.trace[cell.storage].kind == StorageKind::Carried,
            _ => self.is_computed_apart(value),
        }
    }

    pub(super) fn is_computed_apart(&self, value: &Operand) -> bool {
        matches!(self.trace[value.step].action, Action::Compute { .. })
            && matches!(self.plan.fate(value.step), Fate::Own | Fate::Hoisted)
    }

    /// The vertex for the step at `site` and all that is part of it.
    pub(super) fn statement(&mut self, site: &Site, write: Option<Access>) -> Statement {
        let trace = self.trace;
        let (mut reads, mut seen) = (Vec::new(), HashSet::new());
        let mut operations = own_operations(&trace[site.step].action);
        let mut pending: Vec<&Operand> = trace[site.step].action.must_use();
        pending.reverse();
        while let Some(operand) = pending.pop() {
            let action = &trace[operand.step].action;
            match (self.plan.fate(operand.step), action) {
                (Fate::Part(_), _) if seen.insert(operand.step) => {
                    operations = operations.saturating_add(own_operations(action));
                    pending.extend(action.must_use().into_iter().rev());
                }
                (Fate::Inlined, Action::Read(cell)) => {
                    let lanes = self.lanes(operand, site);
                    reads.push((self.access(cell, &lanes), operand.step));
                }
                (Fate::Own | Fate::Hoisted, _) if action.cell().is_none_or(Cell::is_exact) => {
                    let lanes = self.lanes(operand, site);
                    reads.push((self.value_register(operand.step, lanes), operand.step));
                }
                _ => {}
            }
        }
        if let Some(write) = &write {
            self.written_at.insert(write.buffer, site.step);
        }
        let accesses = reads.iter().map(|(access, _)| access);
        let mut must_read: Vec<Access> = accesses.unique().cloned().collect();
        if must_read.len() > MAX_READS {
            must_read.truncate(MAX_READS);
            self.losses
                .push((site.origin.op, Loss::TooManyReads { limit: MAX_READS }));
        }
        if let Some(write) = &write {
            let placed = |(access, step): &(Access, StepId)| {
                Some((must_read.iter().position(|read| read == access)?, *step))
            };
            let reads = reads.iter().filter_map(placed).collect_vec();
            if let Some(sum) = self.sums.of(site.step, &reads) {
                self.found_sums.insert((site.origin.op, write.buffer), sum);
            }
        }
        Statement {
            origin: site.origin,
            role: Role::Vertex,
            must_read,
            write,
            operations,
        }
    }

    pub(super) fn guarded(
        &mut self,
        site: &Site,
        cell: &Cell,
        statement: Statement,
        otherwise: Option<Statement>,
    ) -> Node {
        if cell.guard.is_empty() {
            return Node::Statement(statement);
        }
        let test = Test::All(cell.guard.iter().cloned().map(Test::NonNegative).collect());
        self.branch(site, &test, statement, otherwise)
    }

    fn branch(
        &mut self,
        site: &Site,
        test: &Test,
        statement: Statement,
        otherwise: Option<Statement>,
    ) -> Node {
        Node::Branch(Branch {
            origin: site.origin,
            condition: self.exprs.condition(test, &site.lanes),
            then_body: vec![Node::Statement(statement)],
            else_body: otherwise.into_iter().map(Node::Statement).collect(),
        })
    }

    fn lanes(&mut self, operand: &Operand, site: &Site) -> Vec<Expr> {
        let lane = |lane: &Lane| match lane {
            Lane::Axis(axis) => site.lanes[*axis].clone(),
            Lane::At(position) => self.exprs.expr(position, &[]),
        };
        operand.lanes.iter().map(lane).collect()
    }

    pub(super) fn value_register(&mut self, step: StepId, subscripts: Vec<Expr>) -> Access {
        Access {
            buffer: self.buffer(Holder::Value(step)),
            subscripts,
        }
    }

    /// `cell` must be exact.
    fn access(&mut self, cell: &Cell, lanes: &[Expr]) -> Access {
        let known = cell.subscripts.iter().flatten();
        Access {
            buffer: self.buffer(Holder::Storage(cell.storage)),
            subscripts: known.map(|poly| self.exprs.expr(poly, lanes)).collect(),
        }
    }

    fn rename(&mut self, from: BufferId, to: BufferId) {
        if self.is_register(self.holders[from.0]) {
            self.renamed_to.entry(from).or_default().push(to);
        }
    }

    /// Whether aliases lead from the register `from` to `to`.
    fn reaches(&self, from: BufferId, to: BufferId) -> bool {
        let (mut pending, mut seen) = (vec![from], HashSet::from([from]));
        while let Some(buffer) = pending.pop() {
            let next = self.renamed_to.get(&buffer).into_iter().flatten();
            pending.extend(next.filter(|&&next| seen.insert(next)));
        }
        seen.contains(&to)
    }
}

/// Gives `write` the value of `read`, or else a constant.
fn alias(site: &Site, write: Access, read: Option<Access>) -> Statement {
    Statement {
        origin: site.origin,
        role: Role::Alias,
        must_read: Vec::from_iter(read),
        write: Some(write),
        operations: 0,
    }
}

fn own_operations(action: &Action) -> u32 {
    match action {
        Action::Compute { operations, .. } => *operations,
        _ => 0,
    }
}
