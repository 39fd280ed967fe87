//! Random programs, each printed as MLIR and in one of many spellings of C.
//!
//! `IOLB_SEEDS=100..400` tries others.

use std::fmt::Write;

use fastrand::Rng;
use iolb_checker::sketched_program;
use itertools::Itertools;

use crate::source::reports;

const COUNTERS: [&str; 3] = ["i", "j", "k"];
const MATRICES: [&str; 3] = ["A", "B", "C"];
const VECTORS: [&str; 2] = ["x", "y"];

/// How C declares a matrix `@`, and reaches its cell `(ROW, COLUMN)`.
const LAYOUTS: [(&str, &str); 7] = [
    ("double @[][ld]", "@[ROW][COLUMN]"),
    ("double @[][64]", "@[ROW][COLUMN]"),
    ("double *@", "@[(ROW) * ld + (COLUMN)]"),
    ("double *@", "@[(ROW) + (COLUMN) * (long)ld]"),
    ("double *@", "(*cell(@ + 1, ld, ROW, (COLUMN) - 1))"),
    ("double **@", "@[ROW][COLUMN]"),
    ("struct view *@", "@->data[(ROW) * @->ld + (COLUMN)]"),
];

/// A loop of `$` from `LOW` to below `HIGH`: what stands before its body, and after.
const LOOPS: [(&str, &str); 8] = [
    ("for (int $ = LOW; $ < HIGH; $++) {", "}"),
    ("for (long $ = LOW; $ <= (long)(HIGH) - 1; ++$) {", "}"),
    ("for (size_t $ = LOW; $ < HIGH; $ += 1) {", "}"),
    ("{ unsigned $ = LOW; while ($ < HIGH) {", "$++; } }"),
    ("if (LOW < HIGH) for (int $ = LOW; $ != HIGH; $++) {", "}"),
    (
        "if (LOW < HIGH) { int $ = LOW; do {",
        "} while (++$ < HIGH); }",
    ),
    (
        "for (int $ = LOW, left = (HIGH) - $; left-- > 0; $++) {",
        "}",
    ),
    (
        "for (double *p$ = x + (LOW); p$ < x + (HIGH); p$++) { long $ = p$ - x;",
        "}",
    ),
];

const PRELUDE: &str = "#include <stddef.h>
struct view { int ld; double *data; };
static inline double *cell(double *a, int ld, int r, int c) { return a + r * ld + c; }
";

/// Writes both forms at once.
struct Writer {
    rng: Rng,
    layouts: [(&'static str, &'static str); 3],
    sketch: String,
    c: String,
}

impl Writer {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn both(&mut self, sketch: &str, c: &str) {
        write!(self.sketch, "{sketch} ").unwrap();
        writeln!(self.c, "{c}").unwrap();
    }

    fn block(&mut self, depth: usize) {
        for _ in 0..self.pick(&[1, 1, 1, 2]) {
            match self.rng.usize(..10) {
                odds if depth < 2 && odds < 9 || depth == 0 || depth == 2 && odds < 5 => {
                    self.repeat(depth)
                }
                5 => self.branch(depth),
                _ => self.assignment(depth),
            }
        }
    }

    fn repeat(&mut self, depth: usize) {
        let (counter, outer) = (COUNTERS[depth], COUNTERS[depth.saturating_sub(1)]);
        let (low, high) = match self.rng.usize(..if depth == 0 { 4 } else { 6 }) {
            4 => ("0".to_owned(), outer),
            5 => (format!("{outer}+1"), "N"),
            _ => (
                self.pick(&["0", "0", "1"]).to_owned(),
                self.pick(&["N", "M"]),
            ),
        };
        let (before, after) = self.pick(&LOOPS);
        let spell = |text: &str| {
            text.replace('$', counter)
                .replace("LOW", &low)
                .replace("HIGH", high)
        };
        self.both(&format!("for {counter} {low} {high} {{"), &spell(before));
        self.block(depth + 1);
        self.both("}", &spell(after));
    }

    fn branch(&mut self, depth: usize) {
        let [a, b] = [(); 2].map(|()| self.pick(&COUNTERS[..depth]));
        if self.rng.usize(..4) == 0 {
            let (sketch, c) = self.cell(depth);
            self.both(&format!("when {sketch} {{"), &format!("if ({c} != 0) {{"));
        } else {
            self.both(
                &format!("if {a}-2,M-{b}-2 {{"),
                &format!("if (!({a} < 2 || {b} + 2 > M)) {{"),
            );
        }
        self.assignment(depth);
        self.both("}", "}");
    }

    fn assignment(&mut self, depth: usize) {
        let (mut sketch, mut c) = self.cell(depth);
        for sign in [self.pick(&["=", "+=", "+="]), "*", "+"]
            .into_iter()
            .take(self.rng.usize(2..4))
        {
            let operand = self.cell(depth);
            sketch += &format!(" {sign} {}", operand.0);
            c += &format!(" {sign} {}", operand.1);
        }
        self.both(&(sketch + " ;"), &(c + ";"));
    }

    fn cell(&mut self, depth: usize) -> (String, String) {
        let [r, c] = [(); 2].map(|()| self.subscript(depth));
        if self.rng.usize(..3) == 0 {
            let cell = format!("{}[{r}]", self.pick(&VECTORS));
            return (cell.clone(), cell);
        }
        let index = self.rng.usize(..MATRICES.len());
        let spelled = self.layouts[index]
            .1
            .replace("ROW", &r)
            .replace("COLUMN", &c);
        (
            format!("{}[{r},{c}]", MATRICES[index]),
            spelled.replace('@', MATRICES[index]),
        )
    }

    fn subscript(&mut self, depth: usize) -> String {
        let [a, b] = [(); 2].map(|()| self.pick(&COUNTERS[..depth]));
        match self.rng.usize(..12) {
            0 => "0".to_owned(),
            1 => format!("{a}+{b}"),
            2 | 3 => format!("{a}+1"),
            _ => a.to_owned(),
        }
    }
}

/// The function of a seed, in MLIR and in C.
fn program(seed: u64) -> (String, String) {
    let mut rng = Rng::with_seed(seed);
    let layouts = [(); 3].map(|()| LAYOUTS[rng.usize(..LAYOUTS.len())]);
    let mut writer = Writer {
        rng,
        layouts,
        sketch: String::new(),
        c: String::new(),
    };
    writer.block(0);
    let matrices = layouts
        .iter()
        .zip(MATRICES)
        .map(|((declared, _), name)| declared.replace('@', name))
        .join(", ");
    let heading = format!("void f{seed}(int N, int M, int ld, {matrices}, double *x, double *y)");
    (
        sketched_program(&format!("f{seed}"), &writer.sketch),
        format!("{heading} {{\n{}}}\n", writer.c),
    )
}

#[test]
fn c_never_gets_a_higher_bound_than_mlir() {
    let seeds = std::env::var("IOLB_SEEDS").unwrap_or_else(|_| "0..30".to_owned());
    let (first, end) = seeds.split_once("..").unwrap();
    let (mlir, c): (Vec<_>, Vec<_>) = (first.parse().unwrap()..end.parse().unwrap())
        .map(program)
        .unzip();
    let folder = tempfile::tempdir().unwrap();
    let [of_mlir, of_c] = [
        ("all.mlir", mlir.concat()),
        ("all.c", PRELUDE.to_owned() + &c.concat()),
    ]
    .map(|(name, text)| {
        std::fs::write(folder.path().join(name), text).unwrap();
        let stride = if name == "all.c" { ",ld=64" } else { "" };
        reports(
            &folder.path().join(name),
            &format!("--cache-words 12 --param N=24,M=20{stride}"),
        )
    });
    assert_eq!((of_mlir.len(), of_c.len()), (c.len(), c.len()));
    let (mut equal, mut faults) = (0, Vec::new());
    for ((of_mlir, of_c), text) in of_mlir.iter().zip(&of_c).zip(&c) {
        if of_c.0["value"].is_null() {
            // Along diagonals alone, the stride of a view can stay in the subscripts, and it has no value.
            assert!(of_c.0["parameters"].to_string().contains("_ld"), "{text}");
            continue;
        }
        let [exact, found] = [of_mlir, of_c].map(|report| {
            ["loads", "inputs", "operations"]
                .map(|key| report.0["value"][key].as_i64().expect(text))
        });
        let is_whole = of_c.text("status") == "complete";
        if found.iter().zip(exact).any(|(found, exact)| *found > exact)
            || is_whole && found[1..] != exact[1..]
        {
            faults.push(format!("{found:?} against {exact:?} in\n{text}"));
        }
        equal += usize::from(found == exact);
    }
    println!("{equal} of {} are equal", c.len());
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(10 * equal >= 9 * c.len());
}
