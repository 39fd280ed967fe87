//! Short ways to write models.

use iolb_poly::model::*;

pub fn c(value: i64) -> Expr {
    Expr::Constant(value)
}

pub fn size(index: usize) -> Expr {
    Expr::Size(SizeId(index))
}

pub fn it(depth: usize) -> Expr {
    Expr::Iterator(depth)
}

pub fn add(a: Expr, b: Expr) -> Expr {
    Expr::Sum(vec![a, b])
}

pub fn times(factor: i64, expr: Expr) -> Expr {
    Expr::Scaled(factor, Box::new(expr))
}

pub fn div(expr: Expr, divisor: i64) -> Expr {
    Expr::FloorDiv(Box::new(expr), divisor)
}

pub fn rem(expr: Expr, modulus: i64) -> Expr {
    Expr::Mod(Box::new(expr), modulus)
}

pub fn at<const RANK: usize>(buffer: usize, subscripts: [Expr; RANK]) -> Access {
    Access {
        buffer: BufferId(buffer),
        subscripts: subscripts.to_vec(),
    }
}

pub fn stepped(lower: Expr, upper: Expr, step: i64, body: Vec<Node>) -> Node {
    Node::Loop(Loop {
        origin: Origin::default(),
        name: String::new(),
        lower,
        upper,
        step,
        body,
    })
}

pub fn upto(upper: Expr, body: Vec<Node>) -> Node {
    stepped(c(0), upper, 1, body)
}

pub fn vertex(write: Access, must_read: Vec<Access>, operations: u32) -> Node {
    Node::Statement(Statement {
        origin: Origin::default(),
        role: Role::Vertex,
        must_read,
        write: Some(write),
        operations,
    })
}

pub fn alias(write: Access, read: Option<Access>) -> Node {
    Node::Statement(Statement {
        origin: Origin::default(),
        role: Role::Alias,
        must_read: read.into_iter().collect(),
        write: Some(write),
        operations: 0,
    })
}

/// Buffers 0 to `memrefs` are inputs called `B0` and so on, and eight registers follow them. The
/// sizes are `N0` and so on, and the loops at each depth `i`, `j` and so on.
pub fn program(sizes: usize, memrefs: usize, mut body: Vec<Node>) -> Program {
    number(&mut body, 0, &mut 0);
    let size = |index| Size {
        name: format!("N{index}"),
        source: format!("arg{index}"),
        aliases: Vec::new(),
    };
    let buffer = |index| Buffer {
        name: format!("B{index}"),
        shape: Vec::new(),
        element_bytes: 8,
        holds_inputs: index < memrefs,
        is_register: index >= memrefs,
    };
    Program {
        sizes: (0..sizes).map(size).collect(),
        buffers: (0..memrefs + 8).map(buffer).collect(),
        body,
        ..Program::default()
    }
}

fn number(nodes: &mut [Node], depth: u8, last: &mut usize) {
    for node in nodes {
        *last += 1;
        let origin = Origin {
            op: OpId(*last),
            line: *last as u32,
            column: 1,
        };
        match node {
            Node::Loop(inner) => {
                (inner.origin, inner.name) = (origin, char::from(b'i' + depth % 18).into());
                number(&mut inner.body, depth + 1, last);
            }
            Node::Branch(branch) => {
                branch.origin = origin;
                number(&mut branch.then_body, depth, last);
                number(&mut branch.else_body, depth, last);
            }
            Node::Statement(statement) => statement.origin = origin,
            Node::Clobber(clobber) => clobber.origin = origin,
        }
    }
}

/// `c[i, j] += a[i, k] * b[k, j]`.
pub fn update([c, a, b]: [usize; 3], i: Expr, j: Expr, k: Expr) -> Node {
    let cell = at(c, [i.clone(), j.clone()]);
    vertex(
        cell.clone(),
        vec![cell, at(a, [i, k.clone()]), at(b, [k, j])],
        2,
    )
}

pub fn matmul(buffers: [usize; 3], [ni, nj, nk]: [Expr; 3]) -> Node {
    let body = update(buffers, it(0), it(1), it(2));
    upto(ni, vec![upto(nj, vec![upto(nk, vec![body])])])
}
