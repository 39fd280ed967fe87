use crate::{MATMUL, assert_has, failure, functions, iolb, run, square};

#[test]
fn each_mistake_gets_one_message() {
    let cases = [
        (
            "missing.mlir",
            "cannot read missing.mlir: No such file or directory",
        ),
        ("polybench", "cannot read polybench: Is a directory"),
        ("- -", "standard input can be read only once"),
        (
            "--cache-size 0",
            "invalid cache size '0': it must be greater than zero",
        ),
        ("--cache-size -4KiB", "greater than zero"),
        ("--cache-words 0", "greater than zero"),
        ("--cache-size lots", "invalid cache size 'lots': expected"),
        ("--cache-words 4KiB", "a whole number of words"),
        ("--cache-size 32,768", "for one cache, write 32768;"),
        ("--cache-size 1,280KiB", "for one cache, write 1280KiB;"),
        ("--cache-size 32KiB,1,048,576", "write 1048576;"),
        ("--cache-words 4,096", "write 4096;"),
        ("--cache-words 48,000", "write 48000;"),
        ("--line-size 1,024", "invalid line size"),
        ("--param N=1,000", "no comma in the value"),
        ("--param N=1.000", "64-bit integer"),
        ("--cache-size 7", "less than one word of @f, which has 8"),
        ("--cache-size 1KiB --cache-words 8", "not both"),
        ("--cache-size 32 --line-size 64", "cannot hold a line"),
        (
            "--param M=3",
            "unknown parameter 'M': the known ones are N (arg0)",
        ),
        ("--param S=3", "S is set by cache-words"),
        ("--param N", "expected NAME=VALUE"),
        ("--param N=1.5", "64-bit integer"),
        (
            "--param N=3 --param arg0=4",
            "N=3 and arg0=4 give two values to N of @f",
        ),
        ("--param g:N=3", "no function or file is called 'g'"),
        ("--param-file large.tsv", "no row of large.tsv"),
        (
            "--param-file targets.tsv",
            "targets.tsv:2: invalid parameter",
        ),
        ("--function g", "unknown function 'g': the known ones are f"),
        ("--machine-balance 0", "greater than zero"),
        ("--peak-rate 1G", "peak-rate needs bandwidth"),
        (
            "--peak-rate 1G --bandwidth 1GB/s --machine-balance 8",
            "at most two",
        ),
        ("--simulate --param N=3", "--simulate needs a cache"),
        ("--simulate --cache-words 8", "add --param N="),
        ("-o missing/report.txt", "cannot write missing/report.txt"),
        ("-o polybench", "it is a directory"),
    ];
    for (arguments, expected) in cases {
        assert_has(&failure(&mut iolb(arguments), &square("f")), &[expected]);
    }
}

#[test]
fn a_parse_error_is_located() {
    assert_has(
        &failure(&mut iolb(""), "func.func @f() {\n  %0 = \n}"),
        &["<stdin>:2:"],
    );
}

#[test]
fn a_negative_dimension_is_refused() {
    let source = "func.func @f(%x: memref<?xf64>) {
        %c0 = arith.constant 0 : index
        %N = memref.dim %x, %c0 : memref<?xf64>
        affine.for %i = 0 to %N {
          %0 = affine.load %x[%i] : memref<?xf64>
          %1 = arith.mulf %0, %0 : f64
          affine.store %1, %x[%i] : memref<?xf64>
        }
        return
    }";
    assert_has(
        &failure(&mut iolb("--param arg0.dim0=-1"), source),
        &["no run of @f can have", "=-1"],
    );
    assert_eq!(
        functions("--param arg0.dim0=0 --cache-words 8", source)[0]["value"]["loads"],
        0
    );
}

#[test]
fn a_simulation_past_the_limit_is_refused() {
    let arguments = format!("{MATMUL} --simulate --cache-words 64 --param NI=9000,NJ=9000,NK=9000");
    assert_has(
        &failure(&mut iolb(&arguments), ""),
        &["cannot simulate @matmul", "scale down"],
    );
}

#[test]
fn one_refused_simulation_spares_the_others() {
    let output = run(
        &mut iolb("--simulate --cache-words 8 --param f:N=50"),
        &(square("f") + &square("g")),
    );
    assert!(output.status.success());
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        &["warning: cannot simulate @g"],
    );
    assert_has(
        &String::from_utf8_lossy(&output.stdout),
        &["as written 1x the minimum (LRU: 50 words)"],
    );
}

#[test]
fn an_input_with_no_function_gets_a_warning() {
    let output = run(&mut iolb("--format json"), "");
    assert!(output.status.success());
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        &["<stdin> has no function"],
    );
    assert_has(
        &String::from_utf8_lossy(&output.stdout),
        &["\"functions\": []"],
    );
}
