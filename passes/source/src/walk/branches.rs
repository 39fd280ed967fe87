//! From the branches of a graph to nested conditionals. Code that both sides reach before they meet
//! is read once for each.

use super::{Arrival, Value, Walker};
use crate::ir::{BlockId, Op, Type};
use crate::symbolic::Condition;
use crate::tree::{Kind, Source, Test};

/// From one block to another.
pub type Edge = (BlockId, BlockId);

impl Walker<'_, '_> {
    /// Goes from the end of a block to the next one that is certain to run.
    pub(super) fn leave(&mut self, block: BlockId) -> Arrival {
        let condition = self.function.blocks[block]
            .condition
            .map(|id| self.value(id));
        match (&self.flow.successors[block][..], condition) {
            (&[then, otherwise], Some(condition)) => {
                self.branch(&condition, [(block, then), (block, otherwise)])
            }
            (&[only], Some(condition)) => {
                self.check(
                    &condition,
                    self.function.blocks[block].successors[0] == only,
                );
                self.arrive((block, only))
            }
            (targets, _) => self.any_of(&targets.iter().map(|&to| (block, to)).collect::<Vec<_>>()),
        }
    }

    pub(super) fn arrive(&mut self, (from, to): Edge) -> Arrival {
        let function = self.function;
        let incoming = |&phi: &usize| match function.incoming(phi, from) {
            Some(value) => self.value(value),
            None => self.unknown(function.values[phi].ty),
        };
        (to, function.blocks[to].phis.iter().map(incoming).collect())
    }

    pub(super) fn unknown_phis(&mut self, block: BlockId) -> Vec<Value> {
        self.arrive((BlockId::MAX, block)).1
    }

    /// The other side is left out.
    fn check(&mut self, condition: &Value, must_hold: bool) {
        match self.test(condition) {
            Test::Symbolic(condition) => {
                let condition = condition.negated_if(!must_hold);
                // What contradicts the given values is reported with the other assumptions.
                if self.nesting == 0 && !condition.varies() && condition.truth().is_none() {
                    self.facts.assume(&condition);
                }
            }
            Test::Data(temp) => self.emit(Kind::Check(temp)),
        }
    }

    fn branch(&mut self, condition: &Value, mut edges: [Edge; 2]) -> Arrival {
        let mut test = self.test(condition);
        if let Test::Symbolic(condition) = &mut test {
            while condition.truth().is_none() && self.absorb(condition, &mut edges) {}
            if let Some(holds) = self.decide(condition, edges) {
                return self.arrive(edges[usize::from(!holds)]);
            }
        }
        let join = self.flow.join(&edges.map(|(_, to)| to));
        let phis = self.fork(test, &mut |walker, side| {
            let arrival = walker.arrive(edges[side]);
            walker.path(arrival, join)
        });
        (join, phis)
    }

    /// Which way a branch goes, if that is known or assumed. A guard that would skip every loop is
    /// assumed not to, and so is a library's special case for empty containers.
    fn decide(&mut self, condition: &Condition, edges: [Edge; 2]) -> Option<bool> {
        if condition.truth().is_some() || condition.varies() {
            return condition.truth();
        }
        let is_on_a_product = condition.polys().iter().any(|poly| poly.degree() > 1);
        let is_special_case =
            self.at.is_in_library && (is_on_a_product || self.may_give_null(edges));
        let holds = match condition {
            Condition::Zero(_) if is_special_case => false,
            Condition::NonZero(_) if is_special_case => true,
            Condition::NonNegative(margin) if is_special_case => margin.leading()?.1 > 0,
            _ if self.nesting > 0 => return None,
            _ => match edges.map(|(_, to)| self.flow.leads_to_a_loop(to)) {
                [then, otherwise] if then != otherwise => then,
                _ => return None,
            },
        };
        self.assume(&condition.negated_if(!holds)).then_some(holds)
    }

    /// Whether one side gives a null pointer.
    fn may_give_null(&self, edges: [Edge; 2]) -> bool {
        let (function, join) = (self.function, self.flow.join(&edges.map(|(_, to)| to)));
        let choices = function.blocks[join]
            .phis
            .iter()
            .flat_map(|&phi| &function.values[phi].operands);
        { choices }.any(|&choice| function.values[choice].op == Op::Null)
    }

    /// Takes the next test of a chain of `&&` or `||` into the condition, if it is symbolic too.
    fn absorb(&mut self, condition: &mut Condition, edges: &mut [Edge; 2]) -> bool {
        for side in [0, 1] {
            let (next, shared) = (edges[side].1, edges[1 - side].1);
            let targets = &self.flow.successors[next];
            let Some(towards) = targets.iter().position(|&to| to == shared) else {
                continue;
            };
            let reaches = condition.negated_if(side == 1);
            if let Some(inner) = self.mere_test(next, edges[1 - side], &reaches) {
                let goes_on = Condition::all([reaches, inner.negated_if(towards == 0)]);
                if goes_on.is_small() {
                    *condition = goes_on;
                    *edges = [(next, targets[1 - towards]), edges[1 - side]];
                    return true;
                }
            }
        }
        false
    }

    /// The condition of a block that computes nothing else, and whose edge to the end of `shared`
    /// passes the same values.
    fn mere_test(&mut self, id: BlockId, shared: Edge, reaches: &Condition) -> Option<Condition> {
        let (function, flow) = (self.function, self.flow);
        let block = &function.blocks[id];
        let agrees = |&phi: &usize| function.incoming(phi, id) == function.incoming(phi, shared.0);
        let is_simple = flow.predecessors[id].len() == 1
            && flow.successors[id].len() == 2
            && block.phis.is_empty()
            && flow.is_self_contained[id]
            && !function.instructions(id).any(|value| value.has_effect())
            && function.blocks[shared.1].phis.iter().all(agrees);
        let condition = block.condition.filter(|_| is_simple)?;
        let (test, ..) = self.aside(|walker| {
            walker.facts.add(reaches);
            walker.block(id, Vec::new());
            let condition = walker.value(condition);
            walker.test(&condition)
        });
        match test {
            Test::Symbolic(condition) => Some(condition),
            Test::Data(_) => None,
        }
    }

    /// Takes one of the edges, and nothing says which.
    pub(super) fn any_of(&mut self, edges: &[Edge]) -> Arrival {
        let targets: Vec<BlockId> = edges.iter().map(|&(_, to)| to).collect();
        let join = self.flow.join(&targets);
        (join, self.some_path(edges, join))
    }

    fn some_path(&mut self, edges: &[Edge], join: BlockId) -> Vec<Value> {
        match *edges {
            [] => self.unknown_phis(join),
            [only] => {
                let arrival = self.arrive(only);
                self.path(arrival, join)
            }
            _ => {
                let (first, second) = edges.split_at(edges.len() / 2);
                let test = Test::Data(self.unknown(Type::TRUTH).temp);
                self.fork(test, &mut |walker, side| {
                    walker.some_path([first, second][side], join)
                })
            }
        }
    }

    /// Runs side 0 if the test holds and side 1 if not, and merges what they give.
    pub(super) fn fork(
        &mut self,
        test: Test,
        run: &mut dyn FnMut(&mut Self, usize) -> Vec<Value>,
    ) -> Vec<Value> {
        let mark = self.mark();
        let [
            (then, then_nodes, then_memory),
            (otherwise, else_nodes, else_memory),
        ] = [0, 1].map(|side| {
            self.aside(|walker| {
                if let Test::Symbolic(condition) = &test {
                    walker.facts.add(&condition.negated_if(side == 1));
                }
                run(walker, side)
            })
        });
        self.memory = self.merge_memories(&test, [&then_memory, &else_memory], mark);
        let (mut values, mut results) = (Vec::new(), Vec::new());
        for (a, b) in then.into_iter().zip(otherwise) {
            let (ty, meaning) = (
                self.ty(a.temp),
                self.merge(&test, &a.meaning, &b.meaning, mark),
            );
            values.push(if !ty.is_number() || meaning.is_constant() {
                self.spelled_out(ty, meaning)
            } else if a.temp == b.temp {
                a
            } else {
                let temp = self.tree.add(ty, Source::Node);
                results.push((temp, [a.temp, b.temp]));
                Value { meaning, temp }
            });
        }
        self.emit(Kind::Branch {
            test,
            sides: [then_nodes, else_nodes],
            results,
        });
        values
    }
}
