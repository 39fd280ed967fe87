//! Advice, rewriting and simulation of programs that are built without MLIR.

mod advice;
mod rewrite;

use iolb_poly::model::{
    Access, Buffer, BufferId, Expr, Loop, Node, OpId, Origin, Program, Role, Size, SizeId,
    Statement,
};

const N: Expr = Expr::Size(SizeId(0));

fn at(op: usize) -> Origin {
    Origin {
        op: OpId(op),
        line: op as u32,
        column: 1,
    }
}

/// A cell whose subscripts are each an iterator plus an offset.
fn cell(buffer: usize, subscripts: [(usize, i64); 2]) -> Access {
    let subscript =
        |(depth, offset)| Expr::Sum(vec![Expr::Iterator(depth), Expr::Constant(offset)]);
    Access {
        buffer: BufferId(buffer),
        subscripts: subscripts.map(subscript).into(),
    }
}

/// One statement in `depth` loops from 1 to N, over three matrices. Loop `d` is operation `d + 1`.
fn perfect_nest(depth: usize, write: Access, must_read: Vec<Access>) -> Program {
    let statement = Statement {
        origin: at(depth + 1),
        role: Role::Vertex,
        must_read,
        write: Some(write),
        operations: 1,
    };
    let nest = (1..=depth)
        .rev()
        .fold(Node::Statement(statement), |body, op| {
            Node::Loop(Loop {
                origin: at(op),
                name: format!("i{op}"),
                lower: Expr::Constant(1),
                upper: N,
                step: 1,
                body: vec![body],
            })
        });
    let matrix = |name: &str| Buffer {
        name: name.into(),
        shape: vec![None; 2],
        element_bytes: 8,
        holds_inputs: true,
        is_register: false,
    };
    Program {
        sizes: vec![Size {
            name: "N".into(),
            source: "arg0".into(),
            aliases: Vec::new(),
        }],
        buffers: ["A", "B", "C"].map(matrix).into(),
        body: vec![nest],
        ..Program::default()
    }
}

fn matmul() -> Program {
    let [c, a, b] = [(2, 0, 1), (0, 0, 2), (1, 2, 1)]
        .map(|(buffer, row, column)| cell(buffer, [(row, 0), (column, 0)]));
    perfect_nest(3, c.clone(), vec![c, a, b])
}

/// `A[i, j] = A[i - 1, j + across]`
fn sweep(across: i64) -> Program {
    perfect_nest(
        2,
        cell(0, [(0, 0), (1, 0)]),
        vec![cell(0, [(0, -1), (1, across)])],
    )
}
