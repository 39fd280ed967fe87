//! Every kernel gives the same bits under `mlir-runner` before and after tiling.

use itertools::Itertools;

use crate::{IOLB_OPT, kernels, llvm, run};

/// The extent of every dimension, by rank.
const EXTENTS: [usize; 5] = [1, 2304, 48, 48, 8];

/// Fills a flat array with values in [0.5, 1.5), and adds `n` to the diagonal of an n x n matrix so
/// that factorisations stay finite. Prints a hash of an array's bits.
const HELPERS: &str = "
func.func @fill(%a: memref<?xf64>, %count: index, %n: index, %seed: index) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %scale = arith.constant 1009.0 : f64
  scf.for %i = %c0 to %count step %c1 {
    %noise = affine.apply affine_map<(i, s) -> (i * 7919 + s * 613 + i floordiv 7 * 331)>(%i, %seed)
    %base = affine.apply affine_map<(x) -> (x mod 1009 + 504)>(%noise)
    %period = arith.addi %n, %c1 : index
    %offset = arith.remui %i, %period : index
    %diagonal = arith.cmpi eq, %offset, %c0 : index
    %boost = affine.apply affine_map<(x, n) -> (x + n * 1009)>(%base, %n)
    %chosen = arith.select %diagonal, %boost, %base : index
    %integer = arith.index_cast %chosen : index to i64
    %float = arith.sitofp %integer : i64 to f64
    %value = arith.divf %float, %scale : f64
    memref.store %value, %a[%i] : memref<?xf64>
  }
  return
}
func.func @hash(%a: memref<?xf64>, %count: index) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %prime = arith.constant 1099511628211 : i64
  %hash = scf.for %i = %c0 to %count step %c1 iter_args(%h = %prime) -> i64 {
    %value = memref.load %a[%i] : memref<?xf64>
    %bits = arith.bitcast %value : f64 to i64
    %mixed = arith.xori %h, %bits : i64
    %next = arith.muli %mixed, %prime : i64
    scf.yield %next : i64
  }
  vector.print %hash : i64
  return
}
";

/// A function that calls the kernel and prints a hash of each array, and its name.
fn caller(text: &str) -> (String, String) {
    let signature = text
        .lines()
        .find_map(|line| line.strip_prefix("func.func @"))
        .unwrap();
    let (name, parameters) = signature.split_once('(').unwrap();
    let parameters = parameters.rsplit_once(')').unwrap().0.split(", ");
    let types = parameters
        .map(|parameter| parameter.split_once(": ").unwrap().1)
        .collect_vec();
    let is_small = types.iter().any(|ty| ty.matches('?').count() > 3);
    let (mut before, mut after) = (String::new(), String::new());
    for (at, &ty) in types.iter().enumerate() {
        let rank = ty.matches('?').count();
        let n = EXTENTS[if is_small { 4 } else { rank }];
        before += &match ty {
            "index" | "i32" if is_small => {
                format!("%p{at} = arith.constant {} : {ty}\n", 6 - at % 2)
            }
            "index" | "i32" => format!(
                "%p{at} = arith.constant {} : {ty}\n",
                [37, 41, 33, 44, 31][at]
            ),
            "f64" => format!("%p{at} = arith.constant 1.{at}5 : f64\n"),
            _ if ty.ends_with("index>") => {
                format!(
                    "%n{at} = arith.constant {n} : index\n%p{at} = memref.alloc(%n{at}, %n{at}) : {ty}\n\
                         linalg.fill ins(%p0 : index) outs(%p{at} : {ty})\n"
                )
            }
            _ => {
                after +=
                    &format!("call @hash(%flat{at}, %count{at}) : (memref<?xf64>, index) -> ()\n");
                array(at, ty, rank, n)
            }
        };
    }
    let arguments = (0..types.len()).map(|at| format!("%p{at}")).join(", ");
    let call = format!("call @{name}({arguments}) : ({}) -> ()", types.join(", "));
    (
        format!("run_{name}"),
        format!("func.func @run_{name}() {{\n{before}{call}\n{after}return\n}}\n"),
    )
}

fn array(at: usize, ty: &str, rank: usize, n: usize) -> String {
    let count = n.pow(rank as u32);
    let strides = (0..rank as u32)
        .rev()
        .map(|power| n.pow(power))
        .collect_vec();
    let fixed = ty.replace('?', &n.to_string());
    format!(
        "%count{at} = arith.constant {count} : index
         %n{at} = arith.constant {} : index
         %seed{at} = arith.constant {at} : index
         %flat{at} = memref.alloc(%count{at}) : memref<?xf64>
         call @fill(%flat{at}, %count{at}, %n{at}, %seed{at}) : (memref<?xf64>, index, index, index) -> ()
         %fixed{at} = memref.reinterpret_cast %flat{at} to offset: [0], sizes: {:?}, strides: {strides:?}
           : memref<?xf64> to {fixed}
         %p{at} = memref.cast %fixed{at} : {fixed} to {ty}\n",
        if rank == 2 { n } else { 0 },
        vec![n; rank],
    )
}

fn execute(module: &str) -> String {
    let passes = [
        "--convert-linalg-to-loops",
        "--expand-strided-metadata",
        "--lower-affine",
        "--convert-scf-to-cf",
        "--convert-vector-to-llvm",
        "--convert-to-llvm",
        "--reconcile-unrealized-casts",
    ];
    let (lowered, _) = run(&llvm("bin/mlir-opt"), &passes, module);
    let library = format!("--shared-libs={}", llvm("lib/libmlir_c_runner_utils.so"));
    run(
        &llvm("bin/mlir-runner"),
        &["--entry-point-result=void", "-O0", &library],
        &lowered,
    )
    .0
}

#[test]
fn kernels_give_the_same_bits_after_tiling() {
    let texts = kernels().into_iter().map(|(_, text)| text).collect_vec();
    let (names, callers): (Vec<_>, String) = texts.iter().map(|text| caller(text)).unzip();
    let calls = names
        .iter()
        .map(|name| format!("call @{name}() : () -> ()\n"))
        .join("");
    let harness = format!("{HELPERS}{callers}func.func @main() {{\n{calls}return\n}}\n");
    let declaration = "func.func private @inspect(memref<?x?xf64>)";
    let written = texts.concat().replace(
        declaration,
        "func.func private @inspect(%a: memref<?x?xf64>) { return }",
    );
    let passes = [
        "--iolb-bounds=cache-words=40,256",
        "--iolb-tile",
        "--remarks-filter=iolb",
    ];
    let (tiled, remarks) = run(IOLB_OPT, &passes, &written);
    assert!(
        remarks.matches("[Passed]").count() >= 25 && !remarks.contains("warning:"),
        "{remarks}"
    );
    let end = tiled.rfind('}').unwrap();
    let expected = execute(&format!("{written}{harness}"));
    assert!(expected.lines().unique().count() > names.len());
    assert_eq!(execute(&format!("{}{harness}}}", &tiled[..end])), expected);
}
