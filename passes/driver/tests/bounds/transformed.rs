//! Loops that are permuted, reversed, shifted, skewed and distributed at random keep their bound.

use fastrand::Rng;
use itertools::Itertools;

use crate::support::{Report, sketch};

/// Loops run over `i`, `j`, `k` and `u`, which no other name in these has as a letter.
const KERNELS: [&str; 8] = [
    "for i 0 N { for j 0 M { C[i,j] = C[i,j] * alpha ; for k 0 T { C[i,j] += A[i,k] * B[k,j] ; } } }",
    "for i 0 N { for j 0 i+1 { for k 0 M { C[i,j] += A[i,k] * A[j,k] ; } } }",
    "for k 0 N { for i k+1 N { A[i,k] = A[i,k] / A[k,k] ; for j k+1 N { A[i,j] += A[i,k] * A[k,j] ; } } }",
    "for i 0 N { for j 0 M { y[i] += A[i,j] * x[j] ; } for j 0 M { z[j] += A[i,j] * y[i] ; } }",
    "for u 0 T { for i 0 N { V[u+1,i] = 0 ; for j 0 N { V[u+1,i] += A[i,j] * V[u,j] ; } } }",
    "for u 0 T { for i 1 N { y[i] = x[i-1] + x[i] + x[i+1] ; } for i 1 N { x[i] = y[i-1] + y[i] * y[i+1] ; } }",
    "for u 0 T { for i 1 N { for j 1 M { A[u+1,i,j] = A[u,i,j] + A[u,i-1,j] + A[u,i+1,j] + A[u,i,j-1] + A[u,i,j+1] ; } } }",
    "for u 0 T { for i 1 N { A[u+1,i] = 0 ; for k 0 3 { A[u+1,i] += A[u,i+k-1] ; } } }",
];
const PROGRAMS: u64 = 4;
const STEPS: usize = 3;

#[derive(Clone)]
enum Node {
    /// The counter, its first value, and the value after its last.
    Loop([String; 3], Vec<Node>),
    Statement(String),
}

fn parse<'a>(words: &mut impl Iterator<Item = &'a str>) -> Vec<Node> {
    let mut nodes = Vec::new();
    while let Some(word) = words.next().filter(|&word| word != "}") {
        nodes.push(if word == "for" {
            let [counter, from, to, _] = [(); 4].map(|()| words.next().unwrap().to_owned());
            Node::Loop([counter, from, to], parse(words))
        } else {
            let rest = words.take_while(|&word| word != ";").join(" ");
            Node::Statement(format!("{word} {rest} ;"))
        });
    }
    nodes
}

fn print(nodes: &[Node]) -> String {
    let text = |node: &Node| match node {
        Node::Loop(header, body) => format!("for {} {{ {} }}", header.join(" "), print(body)),
        Node::Statement(text) => text.clone(),
    };
    nodes.iter().map(text).join(" ")
}

/// Changes one loop, legally or not. `outer` has the counters around the nodes.
fn transform(nodes: &mut Vec<Node>, outer: &[String], rng: &mut Rng) {
    let at = rng.usize(..nodes.len());
    let Node::Loop(header, body) = &mut nodes[at] else {
        return;
    };
    let [counter, from, to] = header.clone();
    let with = |value: String| parse(&mut print(body).replace(&counter, &value).split(' '));
    match rng.u8(..8) {
        0 => *body = with(format!("(({from})+({to})-1-{counter})")),
        1 | 2 => {
            let by = rng.choice(outer.iter().map(String::as_str).chain(["5"]).collect_vec());
            let by = by.unwrap();
            *body = with(format!("({counter}-{by})"));
            *header = [counter, format!("{from}+{by}"), format!("{to}+{by}")];
        }
        3 => match &mut body[..] {
            [Node::Loop(inner, _)] if !inner.concat().contains(&counter) => {
                std::mem::swap(header, inner)
            }
            [_] => {}
            _ => {
                let second = Node::Loop(header.clone(), body.split_off(1));
                nodes.insert(at + 1, second);
            }
        },
        _ => transform(body, &[outer, &[counter]].concat(), rng),
    }
}

/// Whether two sketches compute the same expressions, at small sizes.
fn agree(before: &str, after: &str) -> bool {
    let [before, after] =
        [before, after].map(|text| sketch(&text.replace('N', "5").replace(['M', 'T'], "3")));
    iolb_checker::equivalent(&before, &after).is_ok_and(|difference| difference.is_none())
}

fn transformed(kernel: &str, rng: &mut Rng) -> String {
    let mut text = kernel.to_owned();
    for _ in 0..STEPS {
        let tries = std::iter::repeat_with(|| {
            let mut nodes = parse(&mut text.split(' '));
            transform(&mut nodes, &[], rng);
            print(&nodes)
        });
        text = { tries }
            .find(|new| *new != text && agree(kernel, new))
            .unwrap();
    }
    text
}

#[test]
fn the_leading_term_survives() {
    let mut losses = Vec::new();
    for (number, kernel) in (0..).zip(KERNELS) {
        let original = Report::of(&sketch(kernel), "").bound();
        for seed in 0..PROGRAMS {
            let text = transformed(kernel, &mut Rng::with_seed(1000 * number + seed));
            let report = Report::of(&sketch(&text), "");
            if !(0.9..1.1).contains(&(report.bound() / original)) {
                losses.push(format!("{} for {text}", report.text("leading")));
            }
        }
    }
    assert!(losses.is_empty(), "{losses:#?}");
}
