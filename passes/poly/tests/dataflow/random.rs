//! Seeded random programs. `IOLB_SEEDS=FIRST..END` runs others.

use iolb_poly::dataflow::build;
use iolb_poly::isl::session;
use iolb_poly::model::*;

use crate::oracle::check;
use crate::programs::*;

/// The ranks of three memrefs and two registers.
const RANKS: [usize; 5] = [1, 2, 1, 0, 0];

/// SplitMix64.
#[derive(Clone)]
struct Generator(u64);

impl Generator {
    fn below(&mut self, end: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (z ^ (z >> 31)) as usize % end
    }

    fn variable(&mut self, scope: &[Expr]) -> Expr {
        match scope.len() {
            0 => c(self.below(3) as i64),
            depth => scope[self.below(depth)].clone(),
        }
    }

    fn subscript(&mut self, scope: &[Expr]) -> Expr {
        let base = self.variable(scope);
        match self.below(24) {
            0..=2 => add(base, c(self.below(3) as i64 - 1)),
            3 => add(base, self.variable(scope)),
            4 => add(times(2, base), self.variable(scope)),
            5 => add(size(0), times(-1, base)),
            6 => div(base, 2),
            7 => rem(base, 2),
            8 => Expr::Min(vec![base, c(2)]),
            9 => c(0),
            _ => base,
        }
    }

    fn access(&mut self, scope: &[Expr]) -> Access {
        let buffer = self.below(RANKS.len());
        Access {
            buffer: BufferId(buffer),
            subscripts: (0..RANKS[buffer]).map(|_| self.subscript(scope)).collect(),
        }
    }

    fn condition(&mut self, scope: &[Expr]) -> Condition {
        let gap = add(self.subscript(scope), times(-1, self.variable(scope)));
        match self.below(6) {
            0 => Condition::Zero(gap),
            1 => Condition::Not(Box::new(Condition::NonNegative(gap))),
            2 => Condition::Any(vec![Condition::Zero(gap), self.condition(scope)]),
            _ => Condition::NonNegative(add(gap, c(-1))),
        }
    }

    /// `scope` holds the logical iterators, and `depth` counts the loops that spell them.
    fn body(&mut self, scope: &[Expr], depth: usize, fuel: usize) -> Vec<Node> {
        (0..1 + self.below(2))
            .flat_map(|_| self.nodes(scope, depth, fuel))
            .collect()
    }

    fn nodes(&mut self, scope: &[Expr], depth: usize, fuel: usize) -> Vec<Node> {
        let origin = Origin::default();
        vec![match self.below(10 + 8 * fuel) {
            0 => {
                let Access { buffer, subscripts } = self.access(scope);
                let subscripts = subscripts
                    .into_iter()
                    .map(|s| (self.below(3) > 0).then_some(s));
                let subscripts = subscripts.collect();
                Node::Clobber(Clobber {
                    origin,
                    may_read: Vec::new(),
                    may_write: vec![Region { buffer, subscripts }],
                })
            }
            1 | 2 => alias(
                self.access(scope),
                (self.below(5) > 0).then(|| self.access(scope)),
            ),
            3..=9 => {
                let reads = (0..1 + self.below(2)).map(|_| self.access(scope)).collect();
                vertex(self.access(scope), reads, self.below(4) as u32)
            }
            10 | 11 => Node::Branch(Branch {
                origin,
                condition: self.condition(scope),
                then_body: self.body(scope, depth, fuel - 1),
                else_body: self.body(scope, depth, 0),
            }),
            _ => return self.loops(scope, depth, fuel - 1),
        }]
    }

    /// One logical loop, in one of its spellings.
    fn loops(&mut self, scope: &[Expr], depth: usize, fuel: usize) -> Vec<Node> {
        let lower = match self.below(8) {
            0 => self.variable(scope),
            1 => Expr::Max(vec![c(0), add(self.variable(scope), c(-1))]),
            2 => c(1),
            _ => c(0),
        };
        let upper = match self.below(8) {
            0 => self.variable(scope),
            1 => Expr::Min(vec![size(1), add(self.variable(scope), c(2))]),
            2 => c(1 + self.below(4) as i64),
            _ => size(self.below(2)),
        };
        let (spelling, start) = (self.below(12), self.clone());
        let mut body = |iterator: Expr, depth| {
            *self = start.clone();
            self.body(&[scope, &[iterator]].concat(), depth, fuel)
        };
        let (outer, inner) = (it(depth), it(depth + 1));
        let span = add(upper.clone(), times(-1, lower.clone()));
        match spelling {
            0 => vec![stepped(lower, upper, 2, body(outer, depth + 1))],
            1 => {
                let end = Expr::Min(vec![add(outer.clone(), c(2)), upper.clone()]);
                vec![stepped(
                    lower,
                    upper,
                    2,
                    vec![stepped(outer, end, 1, body(inner, depth + 2))],
                )]
            }
            2 => {
                let end = Expr::Min(vec![c(3), add(span.clone(), times(-3, outer.clone()))]);
                let points = body(Expr::Sum(vec![lower, times(3, outer), inner]), depth + 2);
                vec![upto(div(add(span, c(2)), 3), vec![upto(end, points)])]
            }
            3 if fuel <= 1 => {
                let split = add(lower.clone(), times(2, div(span, 2)));
                let copies = [0, 1].map(|offset| body(add(outer.clone(), c(offset)), depth + 1));
                let rest = stepped(split.clone(), upper, 1, body(outer, depth + 1));
                vec![stepped(lower, split, 2, copies.concat()), rest]
            }
            4 if fuel <= 1 => (0..3).flat_map(|value| body(c(value), depth)).collect(),
            _ => vec![stepped(lower, upper, 1, body(outer, depth + 1))],
        }
    }
}

#[test]
fn graphs_equal_runs() {
    let range = std::env::var("IOLB_SEEDS").unwrap_or("0..120".to_owned());
    let (first, end) = range.split_once("..").unwrap();
    let seeds: std::ops::Range<u64> = first.parse().unwrap()..end.parse().unwrap();
    let mut exact = 0;
    for seed in seeds.clone() {
        let mut program = program(
            2,
            3,
            Generator(seed).body(&[], 0, 2 + usize::from(seed % 4 == 0)),
        );
        program.buffers[2].holds_inputs = false;
        exact += session(u64::MAX / 2, || {
            let graph = build(&program);
            for sizes in [[5, 4], [1, 2], [3, 0], [-1, 3]] {
                check(&program, &graph, &sizes).unwrap_or_else(|e| panic!("seed {seed} {e}"));
            }
            let fixed = program.at_sizes(&[Some(4), None]);
            check(&program, &build(&fixed), &[4, 3]).unwrap_or_else(|e| panic!("seed {seed} {e}"));
            println!("seed {seed}: {:?}", graph.notes.first());
            usize::from(graph.notes.is_empty())
        });
    }
    assert!(
        exact * 10 >= seeds.count() * 7,
        "only {exact} graphs have no note"
    );
}
