//! The operations that belong to no vertex: arithmetic on indices, and the sides of branches on data.

use std::collections::{BTreeMap, HashSet};

use iolb_poly::model::{Node, OpId, Origin, Role, Statement};

use super::plan::{Fate, Plan};
use crate::extract::trace::{Action, ScopeKind, StepId, Trace, over_lanes};

/// Limits on the operations of one run of a scope.
#[derive(Clone, Copy, Default)]
pub struct Operations {
    at_least: u32,
    at_most: u32,
}

/// For each scope, the operations that its statements leave out.
pub fn outside_statements(trace: &Trace, plan: &Plan) -> Vec<Operations> {
    let own = trace.scopes.iter().map(|scope| scope.index_operations);
    let mut all: Vec<_> = own.map(Operations::exactly).collect();
    for (at, step) in trace.steps.iter().enumerate() {
        if let Action::Compute { operations, .. } = step.action
            && !trace[step.scope].is_certain
            && plan.fate(StepId(at)) != Fate::Dead
        {
            all[step.scope.0].add(Operations::exactly(over_lanes(operations, &step.shape)));
        }
    }
    let noted: HashSet<OpId> = trace.losses.iter().map(|&(op, _)| op).collect();
    let mut second_sides = BTreeMap::new();
    // A scope comes after the one around it, and the second side of a branch after the first.
    for (at, scope) in trace.scopes.iter().enumerate().rev() {
        let Some(parent) = scope.parent.filter(|_| !scope.is_certain) else {
            continue;
        };
        let (op, own) = (trace.steps[scope.start].op, all[at]);
        let other = match scope.kind {
            ScopeKind::MayRun if !second_sides.contains_key(&op) => {
                second_sides.insert(op, own);
                continue;
            }
            ScopeKind::MayRun => second_sides[&op],
            _ => Operations::default(),
        };
        let at_least = own.at_least.min(other.at_least);
        // Where there is a note, no upper limit is stated.
        let at_most = match noted.contains(&op) {
            true => at_least,
            false => own.at_most.max(other.at_most),
        };
        all[parent.0].add(Operations { at_least, at_most });
    }
    all
}

impl Operations {
    fn exactly(count: u32) -> Self {
        Self {
            at_least: count,
            at_most: count,
        }
    }

    fn add(&mut self, other: Self) {
        self.at_least = self.at_least.saturating_add(other.at_least);
        self.at_most = self.at_most.saturating_add(other.at_most);
    }

    /// Adds them to the body of their scope: the certain ones to a vertex, the others to an alias.
    pub fn add_to(self, body: &mut Vec<Node>, origin: Origin) {
        let shares = [
            (Role::Vertex, self.at_least),
            (Role::Alias, self.at_most - self.at_least),
        ];
        for (role, operations) in shares.into_iter().filter(|&(_, count)| count > 0) {
            let host = body.iter_mut().rev().find_map(|node| match node {
                Node::Statement(statement) if statement.role == role => Some(statement),
                _ => None,
            });
            match host {
                Some(host) => host.operations = host.operations.saturating_add(operations),
                None => body.push(Node::Statement(Statement {
                    origin,
                    role,
                    must_read: Vec::new(),
                    write: None,
                    operations,
                })),
            }
        }
    }
}
