//! Spells a sketch in MLIR: scalar and vector expressions, and simple statements.

use super::emit::Emitter;
use super::operands::Array;

/// From the loosest to the tightest.
const OPERATORS: [(&str, &str); 5] = [
    ("max", "maximumf"),
    ("+", "addf"),
    ("-", "subf"),
    ("/", "divf"),
    ("*", "mulf"),
];

impl Emitter {
    fn vector_type(&self) -> String {
        self.shaped("f64", true)
    }

    fn shaped(&self, element: &str, is_vector: bool) -> String {
        match is_vector {
            true => format!("vector<{}x{element}>", self.style.lanes()),
            false => element.into(),
        }
    }

    fn converted(&mut self, value: String, elements: [&str; 2], is_vector: bool) -> String {
        let name = match elements {
            [from, to] if from == to => return value,
            [from, _] if from.starts_with('i') => "sitofp",
            [_, to] if to.starts_with('i') => "fptosi",
            [_, "f64"] => "extf",
            _ => "truncf",
        };
        let [from, to] = elements.map(|element| self.shaped(element, is_vector));
        self.define_as(&format!("arith.{name} {value} : {from} to {to}"), is_vector)
    }

    pub fn type_of(&self, value: &str) -> String {
        match self.vectors.contains(value) {
            true => self.vector_type(),
            false => "f64".into(),
        }
    }

    fn define_as(&mut self, operation: &str, is_vector: bool) -> String {
        let value = self.define(operation);
        self.vectors.extend(is_vector.then(|| value.clone()));
        value
    }

    /// Broadcasts a scalar, or sums a vector, if the other is wanted.
    pub fn fitted(&mut self, value: String, as_vector: bool) -> String {
        let of = self.vector_type();
        let operation = match (self.vectors.contains(&value), as_vector) {
            (false, true) => format!("vector.broadcast {value} : f64 to {of}"),
            (true, false) => format!("vector.reduction <add>, {value} : {of} into f64"),
            _ => return value,
        };
        self.define_as(&operation, as_vector)
    }

    /// The start of the name of a load or a store, and the text from the array's name on.
    fn transfer(&mut self, word: &str) -> (String, String) {
        let (dialect, access) = self.access(word.trim_start_matches('~'));
        let prefix = match (word.starts_with('~'), dialect) {
            (false, _) => return (format!("{dialect}."), access),
            (true, "affine") => "affine.vector_",
            (true, _) => "vector.",
        };
        let of = self.shaped(self.element(word), true);
        (prefix.into(), format!("{access}, {of}"))
    }

    fn load(&mut self, word: &str) -> String {
        if let Some(value) = self.loaded.get(word).filter(|_| self.style.shares_loads) {
            return value.clone();
        }
        let (prefix, access) = self.transfer(word);
        let value = self.define_as(&format!("{prefix}load {access}"), word.starts_with('~'));
        let value = self.converted(value, [self.element(word), "f64"], word.starts_with('~'));
        self.loaded.insert(word.into(), value.clone());
        value
    }

    pub fn atom(&mut self, word: &str) -> String {
        if word.contains('[') {
            self.load(word)
        } else if let Ok(number) = word.parse::<u32>() {
            self.define(&format!("arith.constant {number}.0 : f64"))
        } else if let Some(expression) = word.strip_prefix('#') {
            self.index_as_data(expression)
        } else if let Some(scalar) = word.strip_prefix('~') {
            let scalar = self.atom(scalar);
            self.fitted(scalar, true)
        } else {
            self.lookup(word).unwrap_or_else(|| {
                self.arguments.insert(format!("%{word}"), "f64".into());
                format!("%{word}")
            })
        }
    }

    pub fn is_not_zero(&mut self, word: &str) -> String {
        let (value, zero) = (self.atom(word), self.atom("0"));
        let value = self.fitted(value, false);
        self.define(&format!("arith.cmpf one, {value}, {zero} : f64"))
    }

    pub fn expression(&mut self, words: &[&str]) -> String {
        if let [condition, "?", sides @ ..] = words {
            return self.pick(condition, sides);
        }
        for (sign, name) in OPERATORS {
            if let Some(at) = words.iter().rposition(|&word| word == sign) {
                let sides = [&words[..at], &words[at + 1..]].map(|side| self.expression(side));
                let is_vector = sides.iter().any(|side| self.vectors.contains(side));
                let [left, right] = sides.map(|side| self.fitted(side, is_vector));
                let of = self.type_of(&left);
                let flags = if self.style.reassociates {
                    " fastmath<reassoc>"
                } else {
                    ""
                };
                return self.define_as(
                    &format!("arith.{name} {left}, {right}{flags} : {of}"),
                    is_vector,
                );
            }
        }
        self.atom(words[0])
    }

    /// A branch whose `sides` are two expressions with `or` between them.
    fn pick(&mut self, condition: &str, sides: &[&str]) -> String {
        let (holds, result) = (self.is_not_zero(condition), self.fresh("v"));
        let headers = [format!("{result} = scf.if {holds} -> (f64)"), "else".into()];
        for (header, side) in headers.iter().zip(sides.splitn(2, |&word| word == "or")) {
            self.braces(header, |inner| {
                let value = inner.expression(side);
                let value = inner.fitted(value, false);
                inner.line(&format!("scf.yield {value} : f64"));
            });
        }
        result
    }

    fn assign(&mut self, target: &str, value: String) {
        if target.contains('[') {
            let value = self.fitted(value, target.starts_with('~'));
            let value = self.converted(
                value,
                ["f64", self.element(target)],
                target.starts_with('~'),
            );
            let (prefix, access) = self.transfer(target);
            self.line(&format!("{prefix}store {value}, {access}"));
        } else {
            self.scope.push((target.into(), value));
        }
    }

    pub fn simple(&mut self, words: &[&str]) {
        match *words {
            [target, "+=", ref value @ ..] => {
                self.simple(&[&[target, "=", target, "+"], value].concat());
            }
            [target, "=", ref value @ ..] => {
                let value = self.expression(value);
                self.assign(target, value);
            }
            ["pair", target, source] => {
                self.simple(&[&format!("~{target}"), "+=", &format!("~{source}")]);
            }
            ["copy", target, source] => {
                let ((from, source), (to, target)) = (self.corner(source), self.corner(target));
                self.line(&format!("memref.copy {from}, {to} : {source} to {target}"));
            }
            ["call", array] => {
                let (Array { name, of, rank }, _) = self.array(array);
                let callee = format!("@{}_unknown{rank}", self.name);
                self.line(&format!("func.call {callee}({name}) : ({of}) -> ()"));
                let declaration = format!("func.func private {callee}({of})\n");
                self.declarations.insert(callee, declaration);
            }
            _ => panic!("no statement in a sketch looks like {words:?}"),
        }
        self.loaded.clear();
    }
}
