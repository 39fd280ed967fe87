//! Source files as input: compilers, their flags, and reports in the user's terms.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::{assert_has, failure, functions, iolb, run, square, success};

const SCALE: &str = "#include \"factor.h\"
void scale(int n, double *x) {
  for (int i = 0; i < FACTOR * n; i += STEP)
    x[i] *= 2;
}
";

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn within(folder: &TempDir, arguments: &str) -> Command {
    let mut command = iolb(arguments);
    command.current_dir(folder);
    command
}

fn listing(folder: &TempDir) -> Vec<String> {
    let names = folder
        .path()
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name());
    let mut names: Vec<String> = names.map(|name| name.into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn the_report_has_the_names_and_lines_of_the_source() {
    let text = success(
        &mut iolb("source/matmul.c --cache-size 2KiB --param n=64"),
        "",
    );
    let parts = [
        "@matmul (source/matmul.c:1:1): complete",
        "n <= lda; c, a and b do not overlap",
        "nest at line 2:",
        "tile (i, j, k)",
    ];
    assert_has(&text, &parts);
    assert_eq!(
        functions("source/matmul.c", "")[0]["premises"][0],
        "n <= lda"
    );
    let page = success(&mut iolb("source/matmul.c --format html"), "");
    assert_has(&page, &["n &lt;= lda", "c[i * n + j] +="]);
}

#[test]
fn notes_say_nothing_of_mlir() {
    let text = success(&mut iolb("source/everyday/traps.c --cache-words 64"), "");
    assert_has(
        &text,
        &[
            "traps.c:9:3: note: this loop can end at several places",
            "the call of `touch`",
            "this subscript of `table`",
        ],
    );
    for word in [
        "memref", "scf.", "arith.", "func.", "lower it", "--inline", "unknown.",
    ] {
        assert!(!text.contains(word), "`{word}` in:\n{text}");
    }
}

#[test]
fn a_value_that_contradicts_an_assumption_is_an_error() {
    let message = failure(&mut iolb("source/matmul.c --param n=100,lda=50"), "");
    assert_has(&message, &["n <= lda", "n=100", "lda=50"]);
    success(&mut iolb("source/matmul.c --param n=100,lda=100"), "");
    assert_has(
        &failure(&mut iolb("source/matmul.c --param n=0.5"), ""),
        &["'n'", "an integer"],
    );
    assert_has(
        &failure(&mut iolb("source/matmul.c --param ldb=3"), ""),
        &["unknown parameter 'ldb'", "lda"],
    );
}

#[test]
fn steps_and_products_take_their_values_from_parameters() {
    let files = folder(&[(
        "k.c",
        "void f(int m, int n, int step, double *x, double *y) {
      for (int i = 0; i < m * n; i++) x[i] *= 2;
      for (int i = 0; i < n; i += step) y[i] *= 2;
    }",
    )]);
    assert_has(
        &success(&mut within(&files, "k.c"), ""),
        &["partial", "give step with --param"],
    );
    let text = success(
        &mut within(&files, "k.c --cache-words 8 --param m=3,n=20,step=4"),
        "",
    );
    assert_has(&text, &["complete", "step = 4", "65 words"]);
}

#[test]
fn a_choice_between_compared_values_keeps_its_upper_bound() {
    let files = folder(&[(
        "k.c",
        "void f(int n, double *y, const double *x) {
      for (int i = 0; i < n; i++) y[i] = x[i] > y[i] ? x[i] : y[i];
    }",
    )]);
    let text = success(&mut within(&files, "k.c --cache-words 8 --param n=100"), "");
    assert_has(&text, &["complete", "200 words", "upper bound"]);
}

#[test]
fn flags_come_after_the_dashes_or_from_a_database() {
    let command = r#"[{"directory": ".", "file": "../k.c",
        "command": "gcc -O3 -I '../my include' -DSTEP=1 -fno-such-flag -MD -o k.o -c ../k.c"}]"#;
    let files = folder(&[
        ("k.c", SCALE),
        ("other.c", SCALE),
        ("my include/factor.h", "#define FACTOR 3"),
        ("build/compile_commands.json", command),
    ]);
    let before = listing(&files);
    let mut direct = within(&files, "k.c -- -DSTEP=1 -O3 -MD -save-temps -o k.o -I");
    assert_has(&success(direct.arg("my include"), ""), &["3*n loads"]);
    assert_has(
        &success(&mut within(&files, "k.c -p build"), ""),
        &["3*n loads"],
    );
    assert_has(
        &success(&mut within(&files, "k.c -p build -- -USTEP -DSTEP=3"), ""),
        &[" n loads"],
    );
    assert_has(
        &failure(&mut within(&files, "other.c -p build"), ""),
        &["no command for other.c"],
    );
    assert_has(
        &failure(&mut within(&files, "k.c -p ."), ""),
        &["cannot read", "compile_commands.json"],
    );
    assert_eq!(listing(&files), before);
}

#[test]
fn without_source_files_the_dashes_precede_more_files() {
    let files = folder(&[("-odd.mlir", &square("f"))]);
    assert_has(&success(&mut within(&files, "-- -odd.mlir"), ""), &["@f"]);
    assert_has(
        &failure(&mut within(&files, "--emit-mlir ./-odd.mlir"), ""),
        &["--emit-mlir needs"],
    );
}

#[test]
fn only_marked_regions_are_read_if_there_are_any() {
    let files = folder(&[(
        "k.c",
        "double *get(void);
    void unmarked(int n, double *x) { for (int i = 0; i < n; i++) x[i]++; }
    double f(int n, int steps, double *x) {
      double *y = get(), *next = x + 1, sum = 0;
      for (int t = 0; t < steps; t++) {
        unmarked(n, x);
    #pragma scop
        for (int i = 0; i < n; i++) y[i] += x[i] * next[i];
    #pragma endscop
      }
      #  pragma scop // the sum
      for (int i = 0; i < n; i++) sum += y[i];
      #pragma endscop
      return sum;
    }",
    )]);
    let text = success(&mut within(&files, "k.c"), "");
    assert_has(
        &text,
        &[
            "@f (k.c:3:1): complete\n  leading term  2*n loads",
            "@f_2 (k.c:3:1): complete\n  leading term  n loads",
        ],
    );
    assert!(!text.contains("unmarked"));
}

#[test]
fn the_emitted_mlir_has_the_same_bound() {
    let mlir = success(
        &mut iolb("source/matmul.c source/stencil-swap.c --emit-mlir"),
        "",
    );
    assert_has(&mlir, &["// Assumes: n <= lda", "scf.for %k"]);
    let [again, direct] = [
        functions("-", &mlir),
        functions("source/matmul.c source/stencil-swap.c", ""),
    ];
    assert_eq!(again.len(), 2);
    assert!(
        again
            .iter()
            .zip(&direct)
            .all(|(a, b)| a["lower_bound"] == b["lower_bound"])
    );
}

#[test]
fn llvm_ir_is_read() {
    let files = folder(&[
        (
            "k.ll",
            "define void @twice(i64 %n, ptr %x) {
      entry:
        %any = icmp sgt i64 %n, 0
        br i1 %any, label %loop, label %end
      loop:
        %i = phi i64 [0, %entry], [%next, %loop]
        %at = getelementptr double, ptr %x, i64 %i
        %old = load double, ptr %at
        %new = fadd double %old, %old
        store double %new, ptr %at
        %next = add i64 %i, 1
        %done = icmp eq i64 %next, %n
        br i1 %done, label %end, label %loop
      end:
        ret void
      }",
        ),
        (
            "bad.ll",
            "define void @f() {\n %a = add i32 %a, 1\n ret void\n}",
        ),
    ]);
    assert_has(
        &success(&mut within(&files, "k.ll"), ""),
        &["@twice", "complete", " n loads"],
    );
    assert_eq!(
        run(&mut within(&files, "bad.ll"), "").status.code(),
        Some(1)
    );
}

#[test]
fn a_compile_error_is_the_compilers_own() {
    let files = folder(&[
        ("k.c", "void f(void) {\n  missing++;\n}"),
        ("k.f90", "subroutine f(\n"),
    ]);
    for (name, expected) in [
        (
            "k.c",
            "k.c:2:3: error: use of undeclared identifier 'missing'\n    2 |   missing++;",
        ),
        ("k.f90", "k.f90:1:"),
    ] {
        let output = run(&mut within(&files, name), "");
        assert_eq!(output.status.code(), Some(1));
        assert_has(&String::from_utf8_lossy(&output.stderr), &[expected]);
    }
}

#[test]
fn a_missing_compiler_names_its_package() {
    let nowhere = folder(&[]);
    let mut command = iolb("source/matmul-lda.f90");
    let message = failure(command.env("IOLB_COMPILERS", nowhere.path()), "");
    assert_has(&message, &["apt-get install flang-22"]);
}

#[test]
fn names_are_plain_data_and_nothing_is_left_behind() {
    let loops = "void f(int n, double *x) {\n#pragma scop\nfor (int i = 0; i < n; i++) x[i]++;\n#pragma endscop\n}";
    let module =
        "module m\ncontains\nsubroutine f(x)\nreal :: x(:)\nx = 2*x\nend subroutine\nend module\n";
    let names = ["a b;$(touch c) \"é\".c", "@at.c", "m.f90"];
    let files = folder(&[(names[0], loops), (names[1], loops), (names[2], module)]);
    let before = listing(&files);
    for name in names {
        let text = success(within(&files, "").arg(name), "");
        assert_has(&text, &[&format!("@f ({name}:"), "complete"]);
    }
    assert_eq!(listing(&files), before);
}

#[test]
fn a_file_without_loops_gets_a_warning() {
    let files = folder(&[("k.c", "int one(void) { return 1; }")]);
    let output = run(&mut within(&files, "k.c"), "");
    assert!(output.status.success());
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        &["k.c has no function with loops"],
    );
}
