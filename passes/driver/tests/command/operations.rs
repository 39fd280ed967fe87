//! The two limits on the operations, and the verdicts that rest on them.

use serde_json::{Value, json};

use crate::{assert_has, functions, iolb, success};

/// `y[i] = %r` for 100 values of `i`, where `body` computes `%r` from `%v = x[i]` and `%c = v < 0`.
fn map(body: &str) -> String {
    format!(
        "func.func @f(%x: memref<100xf32>, %y: memref<100xf32>) {{
           %k = arith.constant 0.5 : f32
           affine.for %i = 0 to 100 {{
             %v = affine.load %x[%i] : memref<100xf32>
             %c = arith.cmpf olt, %v, %k : f32
             {body}
             affine.store %r, %y[%i] : memref<100xf32>
           }}
           return
         }}"
    )
}

fn limits(source: &str) -> Value {
    let value = &functions("--cache-words 64", source)[0]["value"];
    json!([value["operations"], value["operations_at_most"]])
}

/// One comparison, and then one operation or four.
const UNEVEN: &str = "%r = scf.if %c -> f32 {
      %1 = math.fma %v, %v, %k : f32
      %2 = math.fma %1, %v, %k : f32
      scf.yield %2 : f32
    } else {
      %1 = arith.negf %v : f32
      scf.yield %1 : f32
    }";

#[test]
fn both_sides_of_a_branch_count() {
    let source = include_str!("counts/ops-branch.mlir");
    assert_eq!(limits(source), json!([13_000, 13_000]));
    let verdict =
        &functions("--cache-words 64 --machine-balance 8 --loads-only", source)[0]["verdict"];
    assert_eq!(verdict["kind"], "compute-bound-as-written");
}

#[test]
fn each_verdict_takes_its_own_limit() {
    let source = map(UNEVEN);
    assert_eq!(limits(&source), json!([200, 500]));
    let expected = [
        ("2", "compute-bound-as-written"),
        ("5", "undecided"),
        ("5.1", "memory-bound"),
    ];
    for (balance, kind) in expected {
        let arguments = format!("--cache-words 64 --machine-balance {balance} --loads-only");
        let function = &functions(&arguments, &source)[0];
        assert_eq!(function["verdict"]["kind"], kind);
        assert_eq!(function["nests"][0]["verdict"]["kind"], kind);
        assert_eq!(function["value"]["intensity"], 5.0);

        let mut options = iolb::Options::default();
        options.set("cache-words", "64").unwrap();
        options.set("machine-balance", balance).unwrap();
        options.set("loads-only", "true").unwrap();
        let program = &iolb::read("k.mlir", source.as_bytes()).unwrap().programs[0];
        let report = iolb::analyze(program, &options).unwrap();
        assert_has(&report.to_json(), &[&format!("\"kind\": \"{kind}\"")]);
    }
    let text = success(&mut iolb(""), &source);
    assert_has(&text, &["at least 200, and at most 500"]);
}

#[test]
fn the_upper_limit_is_a_formula_too() {
    let source = map(UNEVEN).replace("to 100", "to %N");
    let function = &functions("", &source.replace("@f(", "@f(%N: index, "))[0];
    let formulas = [&function["operations"], &function["operations_at_most"]];
    assert_eq!(formulas, ["2*N", "5*N"]);
}

#[test]
fn branches_nest() {
    let inner = UNEVEN.replace("%r =", "%s =");
    let body = format!(
        "%r = scf.if %c -> f32 {{ {inner} \n scf.yield %s : f32 }} else {{ scf.yield %v : f32 }}"
    );
    assert_eq!(limits(&map(&body)), json!([100, 500]));
}

#[test]
fn a_loop_in_a_branch_leaves_no_upper_limit() {
    let body = "%r = scf.if %c -> f32 {
          %s = affine.for %j = 0 to 50 iter_args(%a = %k) -> f32 {
            %b = arith.mulf %a, %a : f32
            affine.yield %b : f32
          }
          scf.yield %s : f32
        } else { scf.yield %v : f32 }";
    assert_eq!(limits(&map(body)), json!([100, null]));
}

#[test]
fn arithmetic_on_iterators_counts_where_it_is_data() {
    let as_data = "%square = arith.muli %i, %i : index
        %next = affine.apply affine_map<(i) -> (i + 1)>(%i)
        %sum = arith.addi %square, %next : index
        %n = arith.index_cast %sum : index to i32
        %t = arith.sitofp %n : i32 to f32
        %folded = math.sqrt %k : f32
        %r = math.fma %t, %t, %folded : f32";
    assert_eq!(limits(&map(as_data)), json!([500, 500]));
    let as_index = "%next = affine.apply affine_map<(i) -> (99 - i)>(%i)
        %w = memref.load %x[%next] : memref<100xf32>
        %early = arith.cmpi slt, %i, %next : index
        %r = arith.select %early, %v, %w : f32";
    assert_eq!(limits(&map(as_index)), json!([0, 0]));
}

#[test]
fn hoisted_arithmetic_counts_once_and_in_every_lane() {
    let body = "%n = arith.index_cast %i : index to i32
        %t = arith.sitofp %n : i32 to f32
        %lanes = vector.broadcast %t : f32 to vector<4xf32>
        %sines = math.sin %lanes : vector<4xf32>
        %sine = vector.extract %sines[0] : f32 from vector<4xf32>
        %square = arith.mulf %v, %v : f32
        %r, %unused = affine.for %j = 0 to 10 iter_args(%a = %k, %b = %k) -> (f32, f32) {
          %next = math.fma %square, %sine, %a : f32
          %other = arith.addf %b, %v : f32
          affine.yield %next, %other : f32, f32
        }";
    assert_eq!(limits(&map(body)), json!([3_500, 3_500]));
}

#[test]
fn a_sum_of_lanes_with_no_accumulator_takes_one_step_less() {
    for (lanes, accumulator, operations) in [(4, "", 300), (4, ", %k", 400), (1, "", 0)] {
        let body = format!(
            "%lanes = vector.broadcast %v : f32 to vector<{lanes}xf32>
             %r = vector.reduction <add>, %lanes{accumulator} : vector<{lanes}xf32> into f32"
        );
        assert_eq!(limits(&map(&body)), json!([operations, operations]));
    }
}
