//! Sketches of no particular shape.

use fastrand::Rng;

use super::{one_in, pick};

const COUNTERS: [&str; 4] = ["i", "j", "k", "l"];

/// Names and ranks.
type Array = (&'static str, usize);
const USUAL: [Array; 5] = [("A", 2), ("B", 2), ("C", 2), ("x", 1), ("y", 1)];
const VIEWS: [Array; 4] = [("A'", 2), ("A^", 2), ("x^", 1), ("D", 3)];
const TEMPORARIES: [Array; 4] = [("t", 0), ("t", 1), ("t", 2), ("s", 0)];

struct Free<'a> {
    rng: &'a mut Rng,
    /// The enclosing loops' counters, none ever negative, each with an upper bound.
    loops: Vec<(&'static str, String)>,
    values: Vec<String>,
    arrays: Vec<Array>,
    /// Whether gathers, branches on data and calls may appear.
    is_wild: bool,
    statements_left: u32,
}

pub fn sketch(rng: &mut Rng) -> String {
    let mut arrays: Vec<_> = (0..rng.u8(1..5)).map(|_| pick(rng, &USUAL)).collect();
    for kind in [VIEWS, TEMPORARIES] {
        arrays.extend(rng.bool().then(|| pick(rng, &kind)));
    }
    let mut free = Free {
        is_wild: one_in(rng, 5),
        statements_left: rng.u32(1..6),
        loops: Vec::new(),
        values: vec!["alpha".into(), "2".into()],
        arrays,
        rng,
    };
    let mut sketch = String::new();
    while free.statements_left > 0 {
        sketch += &free.item();
    }
    sketch
}

impl Free<'_> {
    fn block(&mut self) -> String {
        let values = self.values.len();
        let mut block = self.item();
        while self.statements_left > 0 && self.rng.bool() {
            block += &self.item();
        }
        self.values.truncate(values);
        block
    }

    fn item(&mut self) -> String {
        let depth = self.loops.len();
        if self.rng.u8(..20) < [18, 16, 11, 1, 0][depth] {
            return self.nest();
        }
        match self.rng.u8(..24) {
            0 | 1 => format!("if {} {{ {}}} ", self.condition(), self.block()),
            2 => {
                let (condition, then) = (self.condition(), self.block());
                format!("if {condition} {{ {then}}} else {{ {}}} ", self.block())
            }
            3..=5 => {
                let (name, value) = (format!("v{}", self.values.len()), self.expression());
                self.values.extend([name.clone(), name.clone()]);
                format!("{name} = {value} ; {}", self.item())
            }
            6..=8 if self.is_wild => format!("when {} {{ {}}} ", self.access(), self.block()),
            _ => self.statement(),
        }
    }

    fn statement(&mut self) -> String {
        self.statements_left = self.statements_left.saturating_sub(1);
        match self.rng.u8(..40) {
            0 if self.is_wild => pick(self.rng, &["call A[_,_] ; ", "call x[_] ; "]).into(),
            1..=4 if self.loops.len() < 2 => {
                let operands = pick(self.rng, &["B[_,_] A[_,_]", "t[_] x[_]", "x[_] y[_]"]);
                format!("copy {operands} ; ")
            }
            5 => format!("pair y[2*({})] x[{}] ; ", self.counter(), self.counter()),
            6..=8 => {
                let (value, target) = (self.expression(), self.access());
                let other = pick(self.rng, &["w", "w * w", "w * w + alpha", "2"]);
                format!("w = {value} ; {target} = w ? w * 2 + w or {other} ; ")
            }
            9..=22 => format!("{} += {} ; ", self.access(), self.expression()),
            _ => format!("{} = {} ; ", self.access(), self.expression()),
        }
    }

    fn bounds(&mut self) -> (String, String) {
        let outer = self.counter();
        let size = pick(self.rng, &["N", "N", "N", "M", "M", "T"]);
        let mixed = pick(self.rng, &["N/2", "N,M", "N-M", "N+M"]);
        match self.rng.u8(..20) {
            0 => ("0".into(), outer.into()),
            1 => ("0".into(), format!("{outer}+1")),
            2 => (outer.into(), size.into()),
            3 => (format!("{outer}+1"), size.into()),
            4 => ("0".into(), self.rng.u8(..4).to_string()),
            5 => (format!("0,{outer}-2"), format!("{outer}+3,{size}")),
            6 => ("1".into(), format!("{size}-1")),
            7 => ("0".into(), mixed.into()),
            8 => ("0".into(), format!("{size}-{outer}")),
            _ => ("0".into(), size.into()),
        }
    }

    fn nest(&mut self) -> String {
        let (counter, (lower, upper)) = (COUNTERS[self.loops.len()], self.bounds());
        let step = pick(self.rng, &["step 2 ", "step 3 "]);
        let step = if one_in(self.rng, 10) { step } else { "" };
        let header = format!("for {counter} {lower} {upper} {step}");
        let carried = one_in(self.rng, 6).then(|| (format!("r{counter}"), self.atom()));
        self.values.extend(carried.iter().map(|at| at.0.clone()));
        let limit = upper.split(',').next().unwrap_or_default();
        self.loops.push((counter, limit.into()));
        let (body, next) = (self.block(), self.expression());
        self.loops.pop();
        let Some((name, initial)) = carried else {
            return format!("{header}{{ {body}}} ");
        };
        let (sign, result) = (pick(self.rng, &["+=", "+=", "="]), self.access());
        let nest = format!("{header}carry {name} {{ {body}{name} {sign} {next} ; }}");
        format!("{name} = {initial} ; {nest} {result} = {name} ; ")
    }

    fn counter(&mut self) -> &'static str {
        self.rng.choice(&self.loops).map_or("0", |entry| entry.0)
    }

    fn condition(&mut self) -> String {
        let (a, b) = (self.counter(), self.counter());
        match self.rng.u8(..7) {
            0 => format!("{a}-{b}-1"),
            1 => format!("{a}-{b},{b}-{a}"),
            2 => format!("N-{a}-{b}-1"),
            3 => format!("0-({a}+{b})%2"),
            4 => format!("{a}-2,N-{b}-2"),
            5 => "N-M".into(),
            _ => format!("0-{a}"),
        }
    }

    fn subscript(&mut self, counter: &str) -> String {
        let other = self.counter();
        let limit = self.loops.iter().find(|entry| entry.0 == counter);
        match (self.rng.u8(..30), limit) {
            (0..=2, _) => format!("{counter}+1"),
            (3, _) => format!("{counter}+2"),
            (4 | 5, _) => format!("{counter}+{other}"),
            (6, _) => format!("2*{counter}"),
            (7, _) => format!("{counter}{}", pick(self.rng, &["/2", "%3"])),
            (8, _) => "0".into(),
            (9, Some((_, limit))) => format!("{limit}-1-{counter}"),
            (10 | 11, _) if self.is_wild => format!("@{counter}"),
            _ => counter.into(),
        }
    }

    fn access(&mut self) -> String {
        let (name, rank) = pick(self.rng, &self.arrays);
        let mut counters: Vec<&str> = self.loops.iter().map(|entry| entry.0).collect();
        self.rng.shuffle(&mut counters);
        counters.resize(rank, self.counter());
        let subscripts: Vec<String> = counters.iter().map(|at| self.subscript(at)).collect();
        format!("{name}[{}]", subscripts.join(","))
    }

    fn atom(&mut self) -> String {
        match self.rng.u8(..20) {
            0..=3 => pick(self.rng, &self.values),
            4 => format!("#{}{}", self.counter(), pick(self.rng, &["", "+1", "*2+N"])),
            _ => self.access(),
        }
    }

    fn expression(&mut self) -> String {
        let mut expression = self.atom();
        for _ in 0..pick(self.rng, &[0, 1, 1, 1, 2]) {
            expression += &format!(" {} {}", pick(self.rng, &["*", "+"]), self.atom());
        }
        expression
    }
}
