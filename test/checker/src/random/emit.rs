//! Spells a sketch in MLIR: the function and its control flow.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::sketch::{self, Loop, Statement};
use super::{one_in, pick};

pub const SIZES: [&str; 3] = ["N", "M", "T"];

/// Choices that change the text, but little or nothing in the graph.
#[derive(Default)]
pub struct Style {
    /// The sizes that are constants.
    pub constants: [Option<i64>; 3],
    /// `scf` and `memref` operations in place of `affine` ones.
    pub scf: bool,
    /// Loads of one cell in one statement are made once.
    pub shares_loads: bool,
    /// Arithmetic on iterators that serves as data is on `i64`, and not on `index`.
    pub casts_iterators: bool,
    /// Vectors have 2 lanes, doubled this often.
    lane_doublings: u8,
    /// Chooses the element type of each array. At 0, all are `f64`.
    widths: u64,
    /// Arithmetic is marked `reassoc`.
    pub reassociates: bool,
    unrolls: bool,
    strip_mines: bool,
    parallelises: bool,
}

impl Style {
    /// Constant sizes are chosen so that `depth` loops over them make a graph of a useful size.
    pub fn random(rng: &mut Rng, depth: usize) -> Self {
        let largest = [600, 160, 32, 13, 8][depth.clamp(1, 5) - 1];
        let odds = [0, 0, 0, 0, 1, 3][rng.usize(..6)];
        let constant = |_| match rng.u8(..6) {
            _ if rng.u8(..3) >= odds => None,
            0 => Some(rng.i64(1..5)),
            _ => Some(rng.i64(largest / 2..=largest)),
        };
        Self {
            constants: SIZES.map(constant),
            scf: one_in(rng, 10),
            shares_loads: one_in(rng, 4),
            unrolls: one_in(rng, 10),
            strip_mines: one_in(rng, 10),
            parallelises: one_in(rng, 4),
            casts_iterators: rng.bool(),
            lane_doublings: rng.u8(..3),
            ..Self::default()
        }
    }

    /// Mixes widths in one program of three, and frees the sums in one of four.
    pub fn vary_values(&mut self, sketch: &str, rng: &mut Rng) {
        // A copy needs one type on both sides.
        if one_in(rng, 3) && !sketch.contains("copy") {
            self.widths = rng.u64(1..);
        }
        self.reassociates = one_in(rng, 4);
    }

    /// The type in which an array holds its values. All arithmetic is on `f64`.
    pub fn element(&self, array: &str) -> &'static str {
        if self.widths == 0 {
            return "f64";
        }
        let seed =
            (array.bytes()).fold(self.widths, |all, it| all.wrapping_mul(257) ^ u64::from(it));
        let types = ["f64", "f64", "f32", "f32", "f16", "i8", "i4"];
        pick(&mut Rng::with_seed(seed), &types)
    }

    pub fn lanes(&self) -> i64 {
        2 << self.lane_doublings
    }
}

pub struct Emitter {
    pub style: Style,
    pub name: String,
    /// The types of the arguments after the sizes, by name.
    pub arguments: BTreeMap<String, String>,
    /// The definitions of local buffers and views, by name. A view sorts after its buffer.
    pub buffers: BTreeMap<String, String>,
    /// The functions without a body that are called.
    pub declarations: BTreeMap<String, String>,
    /// The SSA name of each counter and named value, innermost last.
    pub scope: Vec<(String, String)>,
    /// The loads of the current statement.
    pub loaded: BTreeMap<String, String>,
    /// The SSA values that are vectors.
    pub vectors: BTreeSet<String>,
    rng: Rng,
    body: String,
    depth: usize,
    values: usize,
}

pub fn function(name: &str, sketch: &str, style: Style, rng: Rng) -> String {
    let mut emitter = Emitter {
        style,
        name: name.into(),
        arguments: BTreeMap::new(),
        buffers: BTreeMap::new(),
        declarations: BTreeMap::new(),
        scope: Vec::new(),
        loaded: BTreeMap::new(),
        vectors: BTreeSet::new(),
        rng,
        body: String::new(),
        depth: 1,
        values: 0,
    };
    let room = emitter.index("3*(N+M+T)+40");
    let mut prologue = std::mem::take(&mut emitter.body);
    emitter.statements(&sketch::parse(sketch));
    if !emitter.buffers.values().any(|at| at.contains("%room")) {
        prologue.clear();
    }
    for (name, definition) in &emitter.buffers {
        prologue += &format!("  {name} = {}\n", definition.replace("%room", &room));
    }
    let arguments = emitter.arguments.iter();
    let arguments: String = arguments.map(|(at, of)| format!(", {at}: {of}")).collect();
    let header = format!("func.func @{name}(%N: index, %M: index, %T: index{arguments})");
    format!(
        "// {}\n{}{header} {{\n{prologue}{}  return\n}}\n",
        sketch.split_whitespace().collect::<Vec<_>>().join(" "),
        emitter.declarations.into_values().collect::<String>(),
        emitter.body,
    )
}

impl Emitter {
    pub fn line(&mut self, text: &str) {
        self.body += &format!("{}{text}\n", "  ".repeat(self.depth));
    }

    pub fn fresh(&mut self, stem: &str) -> String {
        self.values += 1;
        format!("%{stem}_{}", self.values)
    }

    pub fn define(&mut self, operation: &str) -> String {
        let name = self.fresh("v");
        self.line(&format!("{name} = {operation}"));
        name
    }

    pub fn lookup(&self, name: &str) -> Option<String> {
        Some(self.scope.iter().rfind(|entry| entry.0 == name)?.1.clone())
    }

    /// Emits `header {`, the contents and `}`. Names bound inside do not last.
    pub fn braces(&mut self, header: &str, contents: impl FnOnce(&mut Self)) {
        self.line(&format!("{header} {{"));
        let bound = self.scope.len();
        self.depth += 1;
        self.loaded.clear();
        contents(self);
        self.loaded.clear();
        self.depth -= 1;
        self.scope.truncate(bound);
        self.line("}");
    }

    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Loop(nest) => self.any_loop(nest),
                Statement::If(conditions, then, otherwise) => {
                    let header = self.guard(conditions);
                    self.braces(&header, |inner| inner.statements(then));
                    if !otherwise.is_empty() {
                        self.braces("else", |inner| inner.statements(otherwise));
                    }
                }
                Statement::When(value, then) => {
                    let holds = self.is_not_zero(value);
                    self.braces(&format!("scf.if {holds}"), |inner| inner.statements(then));
                }
                Statement::Simple(words) => self.simple(words),
            }
        }
    }

    fn guard(&mut self, conditions: &str) -> String {
        if self.style.scf {
            let (least, zero) = (self.extreme(conditions, "minsi"), self.index("0"));
            let holds = self.define(&format!("arith.cmpi sge, {least}, {zero} : index"));
            return format!("scf.if {holds}");
        }
        let map = self.map(conditions);
        let constraints = map.results.replace(',', " >= 0,");
        let (names, operands) = (map.names, map.operands);
        format!("affine.if affine_set<{names} : ({constraints} >= 0)>{operands}")
    }

    fn any_loop(&mut self, nest: &Loop) {
        let &Loop { lower, upper, .. } = nest;
        let is_plain = nest.step == 1 && nest.carried.is_none() && !lower.contains(',');
        let is_innermost = !nest.body.iter().any(|at| matches!(at, Statement::Loop(_)));
        let block = format!("{0}{0}", nest.counter);
        if is_plain && self.style.unrolls && is_innermost && !upper.contains(',') {
            let rest = format!("{lower}+({upper}-({lower}))/2*2");
            self.counted(&block, [lower, &format!("{upper}-1")], 2, |inner| {
                for offset in 0..2 {
                    let counter = inner.index(&format!("{block}+{offset}"));
                    inner.scope.push((nest.counter.into(), counter));
                    inner.statements(&nest.body);
                }
            });
            self.plain_loop(nest, [&format!("{lower},{rest}"), upper]);
        } else if is_plain && self.style.strip_mines && self.rng.bool() {
            let size = self.rng.i64(2..6);
            self.counted(&block, [lower, upper], size, |inner| {
                inner.plain_loop(nest, [&block, &format!("{block}+{size},{upper}")]);
            });
        } else {
            self.plain_loop(nest, [lower, upper]);
        }
    }

    fn header(&mut self, counter: &str, [lower, upper]: [&str; 2], step: i64) -> String {
        if self.style.scf {
            let (lower, upper) = (self.extreme(lower, "maxsi"), self.extreme(upper, "minsi"));
            let step = self.index(&step.to_string());
            return format!("scf.for {counter} = {lower} to {upper} step {step}");
        }
        let (lower, upper) = (self.bound(lower, "max"), self.bound(upper, "min"));
        match step {
            1 => format!("affine.for {counter} = {lower} to {upper}"),
            _ => format!("affine.for {counter} = {lower} to {upper} step {step}"),
        }
    }

    fn counted(&mut self, name: &str, bounds: [&str; 2], step: i64, body: impl FnOnce(&mut Self)) {
        let counter = self.fresh(name);
        let header = self.header(&counter, bounds, step);
        self.braces(&header, |inner| {
            inner.scope.push((name.into(), counter));
            body(inner);
        });
    }

    /// Spells a loop that only adds scalar terms to what it carries as a parallel reduction.
    fn reduction(&mut self, nest: &Loop, bounds: [&str; 2]) -> Option<()> {
        let (name, [Statement::Simple(words)]) = (nest.carried?, &nest.body[..]) else {
            return None;
        };
        let term = words.strip_prefix(&[name, "+="])?;
        let initial = self.lookup(name).filter(|it| !self.vectors.contains(it))?;
        let is_plain = |word: &&str| *word != name && !word.starts_with('~');
        (self.style.parallelises && !self.style.scf && term.iter().all(is_plain)).then_some(())?;
        let (counter, total, step) = (self.fresh(nest.counter), self.fresh(name), nest.step);
        let [lower, upper] = bounds.map(|bound| self.inline(bound));
        let header = format!(
            "{total} = affine.parallel ({counter}) = (max({lower})) to (min({upper})) step ({step}) \
             reduce (\"addf\") -> f64"
        );
        self.braces(&header, |inner| {
            inner.scope.push((nest.counter.into(), counter));
            let value = inner.expression(term);
            let value = inner.fitted(value, false);
            inner.line(&format!("affine.yield {value} : f64"));
        });
        let sum = self.define(&format!("arith.addf {initial}, {total} : f64"));
        self.scope.push((name.into(), sum));
        Some(())
    }

    fn plain_loop(&mut self, nest: &Loop, bounds: [&str; 2]) {
        if self.reduction(nest, bounds).is_some() {
            return;
        }
        let (counter, step) = (self.fresh(nest.counter), nest.step);
        let mut header = if nest.is_parallel && self.style.parallelises && !self.style.scf {
            let [lower, upper] = bounds.map(|bound| self.inline(bound));
            format!("affine.parallel ({counter}) = (max({lower})) to (min({upper})) step ({step})")
        } else {
            self.header(&counter, bounds, step)
        };
        let carried = (nest.carried).map(|name| (name, self.fresh(name), self.fresh(name)));
        if let Some((name, inside, after)) = &carried {
            let initial = self.atom(name);
            let of = self.type_of(&initial);
            header = format!("{after} = {header} iter_args({inside} = {initial}) -> ({of})");
            if self.vectors.contains(&initial) {
                self.vectors.extend([inside.clone(), after.clone()]);
            }
        }
        self.braces(&header, |inner| {
            inner.scope.push((nest.counter.into(), counter));
            let bindings = carried.iter().map(|at| (at.0.into(), at.1.clone()));
            inner.scope.extend(bindings);
            inner.statements(&nest.body);
            if let Some((name, inside, _)) = &carried {
                let dialect = if inner.style.scf { "scf" } else { "affine" };
                let next = inner.atom(name);
                let next = inner.fitted(next, inner.vectors.contains(inside));
                inner.line(&format!(
                    "{dialect}.yield {next} : {}",
                    inner.type_of(&next)
                ));
            }
        });
        self.scope.extend(carried.map(|at| (at.0.into(), at.2)));
    }
}
