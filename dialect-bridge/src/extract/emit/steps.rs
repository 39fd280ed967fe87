//! The nodes for one step of the trace.

use iolb_poly::model::{Expr, Loop, Node, Origin, Role};

use super::plan::Fate;
use super::{Emitter, Holder};
use crate::extract::trace::{Action, ScopeKind, StepId, TraceStep};

/// A step that is being emitted, inside one loop for each axis of its vector.
pub struct Site {
    pub step: StepId,
    pub origin: Origin,
    pub lanes: Vec<Expr>,
}

impl Emitter<'_> {
    pub(super) fn step(&mut self, id: StepId, nodes: &mut Vec<Node>) {
        let (step, fate) = (&self.trace[id], self.plan.fate(id));
        let (is_certain, is_needed) = (
            self.trace[step.scope].is_certain,
            self.plan.must_be_used(id),
        );
        let mut emit = |this: &mut Self, make: &dyn Fn(&mut Self, &Site) -> Option<Node>| {
            nodes.extend(this.over_lanes(id, make));
        };
        match &step.action {
            Action::Read(_) if fate == Fate::Dead => {}
            Action::Read(_) if fate == Fate::Inlined && is_needed => {}
            Action::Read(cell) if cell.is_exact() && is_needed => {
                emit(self, &|this, site| Some(this.hold(site, cell)));
            }
            Action::Read(cell) => {
                if is_needed {
                    self.note_subscript(id, cell);
                }
                if is_needed && fate == Fate::Own {
                    emit(self, &Self::sink);
                }
                emit(self, &|this, site| this.may_access(site, cell, false));
            }
            Action::Compute { .. } if is_needed && fate == Fate::Own => {
                emit(self, &|this, site| {
                    let register = this.value_register(id, site.lanes.clone());
                    let statement = this.statement(site, Some(register));
                    Some(this.where_used(site, statement))
                })
            }
            Action::Compute { .. } if is_needed && fate == Fate::Hoisted => {
                emit(self, &Self::sink);
                emit(self, &|this, site| Some(this.stand_in(site)));
            }
            Action::Write { .. } if !is_needed => {}
            Action::Write { cell, .. } => {
                let is_exact = is_certain && cell.is_exact();
                if is_certain && !is_exact {
                    self.note_subscript(id, cell);
                }
                if is_certain && (!is_exact || self.renames_input(step)) {
                    emit(self, &|this, site| {
                        let statement = this.statement(site, None);
                        Some(this.guarded(site, cell, statement, None))
                    });
                }
                emit(self, &|this, site| {
                    if !is_exact {
                        return this.may_access(site, cell, true);
                    }
                    let statement = this.write(site, cell)?;
                    Some(match statement.role {
                        Role::Vertex if cell.guard.is_empty() => this.where_used(site, statement),
                        _ => this.guarded(site, cell, statement, None),
                    })
                });
            }
            Action::Use {
                value,
                is_certain: true,
            } if is_certain && !self.is_computed_apart(value) => emit(self, &Self::sink),
            Action::Clobber(reach) => emit(self, &|this, site| Some(this.clobber(site, reach))),
            _ => {}
        }
    }

    /// Whether `step` stores or carries what may be an input, as an alias. A vertex beside it must then
    /// read the value, for it to count.
    fn renames_input(&self, step: &TraceStep) -> bool {
        let Action::Write {
            cell,
            value: Some(value),
            forwards,
        } = &step.action
        else {
            return false;
        };
        let Some(source) = self.trace[value.step].action.cell() else {
            return false;
        };
        if !forwards {
            return self.unread_inputs.contains(&source.storage);
        }
        let is_carried = matches!(self.trace[step.scope].kind, ScopeKind::Loop { .. })
            && self.names.function[step.op].mnemonic() == "yield"
            && self.is_register(Holder::Storage(cell.storage));
        is_carried && source.is_exact() && self.trace[source.storage].holds_inputs
    }

    fn over_lanes(
        &mut self,
        id: StepId,
        make: &dyn Fn(&mut Self, &Site) -> Option<Node>,
    ) -> Option<Node> {
        let step = &self.trace[id];
        let mut depths = self.trace[step.scope].depth..;
        let lane = |&extent| match extent {
            1 => Some(Expr::Constant(0)),
            _ => depths.next().map(Expr::Iterator),
        };
        let origin = self.names.function.origin(step.op);
        let lanes = step.shape.iter().filter_map(lane).collect();
        let site = Site {
            step: id,
            origin,
            lanes,
        };
        let node = make(self, &site)?;
        let axes = (step.shape.iter().enumerate()).filter(|(_, extent)| **extent != 1);
        Some(axes.rev().fold(node, |node, (axis, &extent)| {
            Node::Loop(Loop {
                origin,
                name: format!("lane{axis}"),
                lower: Expr::Constant(0),
                upper: Expr::Constant(extent),
                step: 1,
                body: vec![node],
            })
        }))
    }
}
