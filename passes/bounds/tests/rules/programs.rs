//! Programs from a few lines of text, and what is proved about them.

use iolb_algebra::{Formula, Point};
use iolb_bounds::{Cache, Proof, Request, analyze};
use iolb_poly::model::*;

/// A proof, and the sizes and cache at which its formulas are evaluated.
pub struct Proved {
    pub proof: Proof,
    point: Point,
    names: Vec<String>,
}

/// Analyses lines such as `for i 1 N-1` and `B[i] <- A[i-1] A[i+1]`. Indentation nests them, and a
/// loop stops before its second bound.
pub fn prove(text: &str, sizes: &[(&str, i64)], cache: i64) -> Proved {
    let (names, sizes): (Vec<_>, Vec<_>) = sizes.iter().map(|&(n, v)| (n.to_owned(), v)).unzip();
    let mut reader = Reader::default();
    reader.program.sizes.extend(names.iter().map(|name| Size {
        name: name.clone(),
        source: name.clone(),
        aliases: Vec::new(),
    }));
    let lines: Vec<&str> = text.lines().filter(|l| !l.trim().is_empty()).collect();
    reader.program.body = reader.nodes(&lines);
    let mut request = Request::default();
    (request.cache, request.explain) = (Some(Cache::Words(cache)), true);
    let analysis = analyze(&reader.program, &request);
    assert_eq!(analysis.notes, []);
    let (proof, point) = (analysis.function.general, Point { sizes, cache });
    assert!(proof.assumptions.holds_at(&point));
    Proved {
        proof,
        point,
        names,
    }
}

impl Proved {
    pub fn value(&self, formula: &Formula) -> i64 {
        formula.ceil_at(&self.point).unwrap().try_into().unwrap()
    }

    pub fn inputs(&self) -> i64 {
        self.value(&self.proof.inputs)
    }

    pub fn loads(&self) -> i64 {
        self.value(&self.proof.lower_bound)
    }

    pub fn leading(&self) -> String {
        self.proof.leading.display(&self.names)
    }

    /// The most reloads that one part of a rule proves.
    pub fn reloads(&self, rule: &str) -> Option<i64> {
        let parts = self.proof.parts.iter().filter(|part| part.rule == rule);
        parts.map(|part| self.value(&part.reloads)).max()
    }
}

#[derive(Default)]
struct Reader {
    program: Program,
    iterators: Vec<String>,
    line: u32,
}

impl Reader {
    fn nodes(&mut self, lines: &[&str]) -> Vec<Node> {
        let indent = |line: &str| line.len() - line.trim_start().len();
        let blocks = lines.chunk_by(|_, next| indent(next) > indent(lines[0]));
        blocks.map(|b| self.node(b[0], &b[1..])).collect()
    }

    fn node(&mut self, head: &str, body: &[&str]) -> Node {
        self.line += 1;
        let origin = Origin {
            op: OpId(self.line as usize),
            line: self.line,
            column: 1,
        };
        match head.split_whitespace().collect::<Vec<_>>()[..] {
            ["for", name, lower, upper] => {
                let (lower, upper) = (self.sum(lower), self.sum(upper));
                self.iterators.push(name.into());
                let body = self.nodes(body);
                let name = self.iterators.pop().unwrap();
                Node::Loop(Loop {
                    origin,
                    name,
                    lower,
                    upper,
                    step: 1,
                    body,
                })
            }
            [write, "<-", ref reads @ ..] => Node::Statement(Statement {
                origin,
                role: Role::Vertex,
                must_read: reads.iter().map(|read| self.access(read)).collect(),
                write: Some(self.access(write)),
                operations: 1,
            }),
            _ => panic!("neither a loop nor a statement: {head}"),
        }
    }

    fn access(&mut self, text: &str) -> Access {
        let (name, rest) = text.trim_end_matches(']').split_once('[').unwrap();
        let subscripts: Vec<Expr> = rest.split(',').map(|each| self.sum(each)).collect();
        let buffers = &mut self.program.buffers;
        let at = buffers.iter().take_while(|b| b.name != name).count();
        if at == buffers.len() {
            buffers.push(Buffer {
                name: name.into(),
                shape: vec![None; subscripts.len()],
                element_bytes: 8,
                holds_inputs: true,
                is_register: false,
            });
        }
        Access {
            buffer: BufferId(at),
            subscripts,
        }
    }

    fn sum(&self, text: &str) -> Expr {
        let text = text.replace('-', "+-");
        Expr::Sum(text.split('+').map(|term| self.term(term)).collect())
    }

    fn term(&self, text: &str) -> Expr {
        if let Some(negated) = text.strip_prefix('-') {
            return Expr::Scaled(-1, Box::new(self.term(negated)));
        }
        let iterator = self.iterators.iter().position(|name| name == text);
        let size = self.program.sizes.iter().position(|size| size.name == text);
        match (iterator, size) {
            (Some(depth), _) => Expr::Iterator(depth),
            (_, Some(size)) => Expr::Size(SizeId(size)),
            _ => Expr::Constant(text.parse().unwrap()),
        }
    }
}
