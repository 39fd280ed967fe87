//! The operations that a run may or may not do, as data decides. They belong to no vertex, and
//! the program states them as the operations of aliases.

use iolb_algebra::{Assumptions, BigInt, Formula, Point};
use iolb_poly::count::{Count, count};
use iolb_poly::model::{Node, Note, OpId, Program, Role, Statement};
use iolb_poly::steps::{Code, Steps};
use iolb_poly::{isl, limits};

/// At most how many operations a function or nest does beyond those of its [`crate::Proof`].
#[derive(Clone, Debug, Default)]
pub struct OptionalOperations {
    terms: Vec<Term>,
}

#[derive(Clone, Debug)]
struct Term {
    nest: Option<OpId>,
    operations: u32,
    instances: Count,
    /// The instances near large sizes.
    formula: Formula,
    assumptions: Assumptions,
}

impl OptionalOperations {
    /// Counts them, with formulas that hold at `guide`. What cannot be counted leaves a note.
    pub(crate) fn count(program: &Program, guide: &Point, notes: &mut Vec<Note>) -> Self {
        let has_some =
            |statement: &Statement| statement.role == Role::Alias && statement.operations > 0;
        let mut found = Self::default();
        if !(program.nodes()).any(|node| matches!(node, Node::Statement(it) if has_some(it))) {
            return found;
        }
        let flat = Steps::new(program);
        notes.extend(flat.notes);
        for step in &flat.steps {
            let operations = match step.code {
                Code::Statement(statement) if has_some(statement) => statement.operations,
                _ => continue,
            };
            match isl::attempt(limits::STEP_OPERATIONS, || count(step.domain())) {
                Ok(instances) => {
                    let (formula, assumptions) = instances.near(guide);
                    found.terms.push(Term {
                        nest: step.scope.loops.first().map(|nest| nest.origin.op),
                        operations,
                        instances,
                        formula,
                        assumptions,
                    });
                }
                Err(error) => notes.push(Note {
                    origin: step.origin,
                    message: format!("the operations here could not be counted, because {error}"),
                }),
            }
        }
        found
    }

    /// Those in one nest.
    pub fn within(&self, nest: OpId) -> Self {
        let terms = self.terms.iter().filter(|term| term.nest == Some(nest));
        Self {
            terms: terms.cloned().collect(),
        }
    }

    /// It holds under the assumptions of the general proof.
    pub fn formula(&self) -> Formula {
        let total = |term: &Term| &term.formula * Formula::from(i64::from(term.operations));
        self.terms.iter().map(total).sum()
    }

    pub fn at(&self, sizes: &[i64]) -> BigInt {
        let point = Point {
            sizes: sizes.to_vec(),
            cache: 1,
        };
        let total = |term: &Term| term.instances.at(&point) * term.operations;
        self.terms.iter().map(total).sum()
    }

    pub(crate) fn assumptions(&self) -> impl Iterator<Item = &Assumptions> {
        self.terms.iter().map(|term| &term.assumptions)
    }
}
