//! A model as pseudocode.

use std::fmt::{self, Write};

use iolb_poly::model::{Access, Condition, Expr, Node, Program, Region, Role, Statement};
use itertools::Itertools;

/// One line for each loop, branch, statement, clobber and note.
///
/// A vertex is `write = f(reads)`, an alias is `write := read`, and `*` is any subscript.
pub fn listing(program: &Program) -> String {
    let sizes = program.sizes.iter().map(|size| &size.name).join(", ");
    let mut printer = Printer {
        program,
        iterators: Vec::new(),
        text: format!("{}({sizes})\n", program.name),
    };
    printer.nodes(&program.body, 1);
    for note in &program.notes {
        printer.line(1, format_args!("note: {}: {}", note.origin, note.message));
    }
    printer.text
}

struct Printer<'a> {
    program: &'a Program,
    iterators: Vec<&'a str>,
    text: String,
}

impl<'a> Printer<'a> {
    fn line(&mut self, depth: usize, line: impl fmt::Display) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{:1$}{line}", "", 2 * depth);
    }

    fn nodes(&mut self, nodes: &'a [Node], depth: usize) {
        for node in nodes {
            match node {
                Node::Loop(inner) => {
                    let (lower, upper) = (self.expr(&inner.lower), self.expr(&inner.upper));
                    let step = if inner.step == 1 {
                        String::new()
                    } else {
                        format!(" step {}", inner.step)
                    };
                    self.line(
                        depth,
                        format_args!("for {} in {lower}..{upper}{step}", inner.name),
                    );
                    self.iterators.push(&inner.name);
                    self.nodes(&inner.body, depth + 1);
                    self.iterators.pop();
                }
                Node::Branch(branch) => {
                    self.line(depth, format!("if {}", self.condition(&branch.condition)));
                    self.nodes(&branch.then_body, depth + 1);
                    if !branch.else_body.is_empty() {
                        self.line(depth, "else");
                        self.nodes(&branch.else_body, depth + 1);
                    }
                }
                Node::Statement(statement) => self.line(depth, self.statement(statement)),
                Node::Clobber(clobber) => {
                    for (verb, regions) in
                        [("read", &clobber.may_read), ("write", &clobber.may_write)]
                    {
                        if !regions.is_empty() {
                            let regions =
                                regions.iter().map(|region| self.region(region)).join(", ");
                            self.line(depth, format_args!("may {verb} {regions}"));
                        }
                    }
                }
            }
        }
    }

    fn statement(&self, statement: &Statement) -> String {
        let reads = statement
            .must_read
            .iter()
            .map(|read| self.access(read))
            .join(", ");
        let write = statement
            .write
            .as_ref()
            .map_or("_".to_owned(), |write| self.access(write));
        match statement.role {
            Role::Vertex => format!("{write} = f({reads})"),
            Role::Alias if reads.is_empty() => format!("{write} := constant"),
            Role::Alias => format!("{write} := {reads}"),
        }
    }

    fn access(&self, access: &Access) -> String {
        let subscripts = access.subscripts.iter().cloned().map(Some).collect();
        self.region(&Region {
            buffer: access.buffer,
            subscripts,
        })
    }

    fn region(&self, region: &Region) -> String {
        let name = &self.program.buffers[region.buffer.0].name;
        let subscript =
            |expr: &Option<Expr>| expr.as_ref().map_or("*".to_owned(), |expr| self.expr(expr));
        match region.subscripts.len() {
            0 => name.clone(),
            _ => format!(
                "{name}[{}]",
                region.subscripts.iter().map(subscript).join(", ")
            ),
        }
    }

    fn condition(&self, condition: &Condition) -> String {
        let joined =
            |parts: &[Condition], word| parts.iter().map(|part| self.condition(part)).join(word);
        match condition {
            Condition::NonNegative(expr) => format!("{} >= 0", self.expr(expr)),
            Condition::Zero(expr) => format!("{} == 0", self.expr(expr)),
            Condition::All(parts) => format!("({})", joined(parts, " and ")),
            Condition::Any(parts) => format!("({})", joined(parts, " or ")),
            Condition::Not(part) => format!("not {}", self.condition(part)),
        }
    }

    fn expr(&self, expr: &Expr) -> String {
        let joined = |parts: &[Expr], word| parts.iter().map(|part| self.expr(part)).join(word);
        match expr {
            Expr::Constant(value) => value.to_string(),
            Expr::Size(size) => self.program.sizes[size.0].name.clone(),
            Expr::Iterator(depth) => self.iterators[*depth].to_owned(),
            Expr::Sum(terms) => joined(terms, " + ").replace("+ -", "- "),
            Expr::Scaled(-1, inner) => format!("-{}", self.factor(inner)),
            Expr::Scaled(factor, inner) => format!("{factor}*{}", self.factor(inner)),
            Expr::FloorDiv(inner, by) => format!("floor({}/{by})", self.factor(inner)),
            Expr::Mod(inner, by) => format!("mod({}, {by})", self.expr(inner)),
            Expr::Min(parts) => format!("min({})", joined(parts, ", ")),
            Expr::Max(parts) => format!("max({})", joined(parts, ", ")),
        }
    }

    fn factor(&self, expr: &Expr) -> String {
        match expr {
            Expr::Sum(_) => format!("({})", self.expr(expr)),
            _ => self.expr(expr),
        }
    }
}
