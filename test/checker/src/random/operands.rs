//! Spells a sketch in MLIR: index expressions and arrays.

use super::emit::{Emitter, SIZES};
use crate::ir::affine::{Expr, Map, Operator};

/// The pieces of `affine_map<names -> (results)>operands`.
pub struct MapText {
    pub names: String,
    pub results: String,
    pub operands: String,
    values: Vec<String>,
}

impl MapText {
    fn attribute(&self) -> String {
        format!("affine_map<{} -> ({})>", self.names, self.results)
    }
}

pub struct Array {
    pub name: String,
    pub rank: usize,
    pub of: String,
}

fn list(item: &str, count: usize) -> String {
    vec![item; count].join(", ")
}

/// The type of a subview with unit strides.
fn window(rank: usize, element: &str, offset: &str) -> String {
    let (shape, strides) = ("?x".repeat(rank), "?, ".repeat(rank - 1));
    format!("memref<{shape}{element}, strided<[{strides}1], offset: {offset}>>")
}

impl Emitter {
    /// Rewrites index expressions in MLIR's syntax, with `rename` applied to each variable.
    fn spell(&self, expressions: &str, mut rename: impl FnMut(&str) -> String) -> String {
        let is_sign = |c: char| !c.is_alphabetic();
        let mut text = String::new();
        for piece in expressions.split_inclusive(is_sign) {
            let (name, sign) = piece.split_at(piece.trim_end_matches(is_sign).len());
            let size = SIZES.iter().position(|&size| size == name);
            let lanes = (name == "L").then(|| self.style.lanes());
            match lanes.or(size.and_then(|at| self.style.constants[at])) {
                Some(constant) => text += &constant.to_string(),
                None if name.is_empty() => {}
                None => text += &rename(name),
            }
            text += match sign {
                "/" => " floordiv ",
                "%" => " mod ",
                "+" => " + ",
                "-" => " - ",
                "*" => " * ",
                "," => ", ",
                other => other,
            };
        }
        text
    }

    pub fn inline(&self, expressions: &str) -> String {
        let value = |name: &str| self.lookup(name).unwrap_or(format!("symbol(%{name})"));
        self.spell(expressions, value)
    }

    pub fn map(&self, expressions: &str) -> MapText {
        let mut used = std::collections::BTreeSet::new();
        let results = self.spell(expressions, |name| {
            used.insert(name.to_owned());
            name.into()
        });
        let (symbols, counters): (Vec<String>, _) =
            used.into_iter().partition(|name| SIZES.contains(&&**name));
        let value = |name: &String| self.lookup(name).unwrap_or(format!("%{name}"));
        let values: Vec<String> = counters.iter().chain(&symbols).map(value).collect();
        let (dimensions, sizes) = values.split_at(counters.len());
        MapText {
            names: format!("({})[{}]", counters.join(", "), symbols.join(", ")),
            operands: format!("({})[{}]", dimensions.join(", "), sizes.join(", ")),
            results,
            values,
        }
    }

    /// A bound of an `affine.for`.
    pub fn bound(&self, expressions: &str, extreme: &str) -> String {
        let map = self.map(expressions);
        let text = map.attribute() + &map.operands;
        match &*map.results {
            plain if plain.parse::<i64>().is_ok() => plain.into(),
            plain if SIZES.contains(&plain) => format!("%{plain}"),
            several if several.contains(',') => format!("{extreme} {text}"),
            _ => text,
        }
    }

    /// The value of one index expression.
    pub fn index(&mut self, expression: &str) -> String {
        let map = self.map(expression);
        let text = map.attribute();
        match Map::parse(&text).filter(|_| self.style.scf || map.values.is_empty()) {
            Some(parsed) => self.arithmetic(&parsed.results[0], &map.values, "index"),
            None => self.define(&format!("affine.apply {text}{}", map.operands)),
        }
    }

    /// The value of one index expression, as a float.
    pub fn index_as_data(&mut self, expression: &str) -> String {
        let cast = |to: &mut Self, value: &str| {
            to.define(&format!("arith.index_cast {value} : index to i64"))
        };
        let map = self.map(expression);
        let integer = match Map::parse(&map.attribute()).filter(|_| self.style.casts_iterators) {
            Some(parsed) => {
                let values: Vec<String> = map.values.iter().map(|at| cast(self, at)).collect();
                self.arithmetic(&parsed.results[0], &values, "i64")
            }
            None => {
                let index = self.index(expression);
                cast(self, &index)
            }
        };
        self.define(&format!("arith.sitofp {integer} : i64 to f64"))
    }

    fn arithmetic(&mut self, expression: &Expr, values: &[String], of: &str) -> String {
        let (operator, left, right) = match (expression, expression.at(&[])) {
            (&Expr::Constant(value), _) | (_, Some(value)) => {
                return self.define(&format!("arith.constant {value} : {of}"));
            }
            (Expr::Operand(at), _) => return values[*at].clone(),
            (Expr::Binary(operator, left, right), _) => (operator, left, right),
        };
        let name = match operator {
            Operator::Add => "addi",
            Operator::Subtract => "subi",
            Operator::Multiply => "muli",
            Operator::FloorDiv => "floordivsi",
            Operator::CeilDiv => "ceildivsi",
            Operator::Mod => "remsi",
        };
        let [left, right] = [left, right].map(|side| self.arithmetic(side, values, of));
        self.define(&format!("arith.{name} {left}, {right} : {of}"))
    }

    pub fn extreme(&mut self, expressions: &str, operation: &str) -> String {
        let values: Vec<String> = expressions.split(',').map(|at| self.index(at)).collect();
        let combine = |a, b| self.define(&format!("arith.{operation} {a}, {b} : index"));
        values.into_iter().reduce(combine).unwrap_or_default()
    }

    /// The element type of the array of an access.
    pub fn element(&self, access: &str) -> &'static str {
        let mut names = access.split(|c: char| !c.is_alphanumeric());
        self.style
            .element(names.find(|name| !name.is_empty()).unwrap_or_default())
    }

    /// Declares the array of an access such as `A'[i,j]`, and returns it with the subscripts.
    pub fn array<'a>(&mut self, access: &'a str) -> (Array, &'a str) {
        let parts = access.trim_end_matches(']').split_once('[');
        let (head, subscripts) = parts.expect("an access has brackets");
        let rank = subscripts.split_terminator(',').count();
        let stem = head.trim_end_matches(['\'', '^']);
        let name = format!("%{stem}{rank}");
        let element = self.element(access);
        let of = format!("memref<{}{element}>", "?x".repeat(rank));
        let (ones, room) = (list("1", rank), list("%room", rank));
        if stem.starts_with('t') {
            let definition = format!("memref.alloca({room}) : {of}");
            self.buffers.insert(name.clone(), definition);
        } else {
            self.arguments.insert(name.clone(), of.clone());
        }
        let (view, operation, to) = match head.chars().last() {
            Some('\'') => (
                format!("{name}_transposed"),
                format!("memref.transpose {name} (i, j) -> (j, i)"),
                format!("memref<?x?x{element}, strided<[1, ?]>>"),
            ),
            Some('^') => (
                format!("{name}_shifted"),
                format!("memref.subview {name}[{ones}] [{room}] [{ones}]"),
                window(rank, element, if rank == 1 { "1" } else { "?" }),
            ),
            _ => return (Array { name, rank, of }, subscripts),
        };
        let definition = format!("{operation} : {of} to {to}");
        self.buffers.insert(view.clone(), definition);
        let (name, of) = (view, to);
        (Array { name, rank, of }, subscripts)
    }

    /// The dialect that can make an access, and the text from the array's name to its type.
    pub fn access(&mut self, access: &str) -> (&'static str, String) {
        let (Array { name, of, .. }, subscripts) = self.array(access);
        if !self.style.scf && !subscripts.contains('@') {
            let subscripts = self.inline(subscripts);
            return ("affine", format!("{name}[{subscripts}] : {of}"));
        }
        let subscript = |subscript: &str| {
            let at = self.index(subscript.trim_start_matches('@'));
            if !subscript.starts_with('@') {
                return at;
            }
            let indices = "memref<?xindex>";
            self.arguments.insert("%at".into(), indices.into());
            self.define(&format!("memref.load %at[{at}] : {indices}"))
        };
        let subscripts: Vec<String> = subscripts.split_terminator(',').map(subscript).collect();
        let subscripts = subscripts.join(", ");
        ("memref", format!("{name}[{subscripts}] : {of}"))
    }

    /// A view of the first `N` cells along each axis, and its type.
    pub fn corner(&mut self, array: &str) -> (String, String) {
        let (Array { name, of, rank }, _) = self.array(array);
        let sizes = list(&self.index("N"), rank);
        let (zeros, ones, to) = (
            list("0", rank),
            list("1", rank),
            window(rank, self.element(array), "0"),
        );
        let view = format!("memref.subview {name}[{zeros}] [{sizes}] [{ones}] : {of} to {to}");
        (self.define(&view), to)
    }
}
