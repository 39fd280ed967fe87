//! Whole models: what they contain, and what is reported of them.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::{assert_has, failure, functions, iolb, success};

const MACHINE: &str = "--cache-size 1MiB --peak-rate 1T --bandwidth 100GB/s";

fn last(arguments: &str, source: &str) -> Value {
    functions(arguments, source).pop().unwrap()
}

fn of_nests(function: &Value, key: &str) -> Value {
    let nests = function["nests"].as_array().unwrap();
    nests.iter().map(|nest| nest[key].clone()).collect()
}

/// Layers that each multiply by weights of their own, and then take an exponential.
pub fn layers(count: usize, name: impl Fn(usize) -> String) -> String {
    let weights = (0..count).map(|at| format!("%w{at}: !w")).join(", ");
    let layer = |at: usize| {
        let (name, next) = (name(at), at + 1);
        format!(
            "%p{at} = linalg.matmul ins(%x{at}, %w{at} : !x, !w) outs(%zero : !x) -> !x loc(\"{name}/dense\")
             %x{next} = linalg.exp ins(%p{at} : !x) outs(%zero : !x) -> !x loc(\"{name}/exp\")\n"
        )
    };
    format!(
        "!x = tensor<4x256xf32>\n!w = tensor<256x256xf32>
         func.func @net(%x0: !x, {weights}) -> !x {{
           %zero = arith.constant dense<0.0> : !x
           {}
           return %x{count} : !x
         }}",
        (0..count).map(layer).join("")
    )
}

#[test]
fn each_construct_loads_what_it_must() {
    let source = include_str!("models/constructs.mlir");
    let expected = source
        .lines()
        .skip(2)
        .filter_map(|line| Some(line.strip_prefix("// ")?.split_once(':')?.0));
    for (function, expected) in functions("--cache-size 1MiB", source)
        .iter()
        .zip_eq(expected)
    {
        let found = format!(
            "{} {}",
            function["status"].as_str().unwrap(),
            function["value"]["loads"]
        );
        assert_eq!(
            found, expected,
            "{} {}",
            function["name"], function["notes"]
        );
    }
}

#[test]
fn only_what_is_returned_must_be_stored() {
    let source = "func.func @f(%a: tensor<100xf32>, %b: tensor<100xf32>) -> tensor<10xf32> {
          %0 = linalg.add ins(%a, %a : tensor<100xf32>, tensor<100xf32>) outs(%b : tensor<100xf32>) -> tensor<100xf32>
          %1 = tensor.extract_slice %0[5] [10] [1] : tensor<100xf32> to tensor<10xf32>
          return %1 : tensor<10xf32>
        }";
    let function = last("--cache-size 1MiB", source);
    assert_eq!(function["value"]["stores"], 10);
    assert_eq!(of_nests(&function, "operation"), json!(["linalg.add"]));
}

#[test]
fn a_decode_step_loads_its_cache() {
    let function = last("--cache-size 32KiB", include_str!("models/decode.mlir"));
    assert_eq!(function["status"], "complete");
    assert_eq!(function["value"]["loads"], 8192 * 128 + 8192 + 128);
}

#[test]
fn a_lookup_leaves_the_verdict_decided() {
    let function = last(
        "--cache-size 1MiB --machine-balance 40",
        include_str!("models/embed.mlir"),
    );
    assert_eq!(function["verdict"]["kind"], "memory-bound");
    assert_eq!(
        of_nests(&function, "operation"),
        json!(["tosa.gather", "linalg.batch_matmul"])
    );
}

#[test]
fn layers_in_a_loop_or_behind_a_call_are_counted() {
    for (source, operations) in [
        (include_str!("models/scan.mlir"), 1u64 << 34),
        (include_str!("models/calls.mlir"), 1 << 28),
    ] {
        let function = last("--cache-size 1MiB", source);
        assert_eq!(function["status"], "complete");
        assert_eq!(function["value"]["operations"], operations);
        assert!(function["value"]["traffic"]["tiled"].is_u64());
    }
    let text = |flags| success(&mut iolb(flags), include_str!("models/calls.mlir"));
    assert!(!text("").contains("@layer") && text("--all").contains("@layer"));
}

#[test]
fn copies_that_nobody_wrote_are_not_counted() {
    let copy = last(
        "--cache-words 64 --param i=1,j=2",
        include_str!("models/tensor-copy.mlir"),
    );
    assert_eq!(copy["value"]["loads"], 2);
    let operations = |source| of_nests(&last("", source), "operation");
    assert_eq!(
        operations(include_str!("models/shared-fill.mlir")),
        json!(["linalg.fill", "linalg.matmul", "linalg.matmul"])
    );
    assert_eq!(
        operations(include_str!("models/calls.mlir")),
        json!(["linalg.matmul"])
    );
}

#[test]
fn splat_weights_get_a_note_and_elided_ones_count() {
    let source = include_str!("models/weights.mlir");
    let [splat, elided] = &functions("--cache-size 1MiB", source)[..] else {
        panic!("there are two functions")
    };
    assert_has(
        &splat["notes"].to_string(),
        &["4096x4096", "splat", "not counted"],
    );
    assert_eq!(elided["notes"], json!([]));
    assert_eq!(elided["value"]["loads"], 4096 * 4098);
    let graph = success(&mut iolb("--dump-dataflow --function elided"), source);
    assert!(!graph.contains("__constant"), "{graph}");
}

#[test]
fn a_dynamic_batch_is_a_size() {
    let source = layers(2, |at| format!("layer{at}"))
        .replace("4x256", "?x256")
        .replace(
            "%zero = arith.constant dense<0.0> : !x",
            "%c0 = arith.constant 0 : index\n%batch = tensor.dim %x0, %c0 : !x
             %c = arith.constant 0.0 : f32\n%zero = tensor.splat %c[%batch] : !x",
        );
    let kind = |batch| {
        last(&format!("{MACHINE} --param batch={batch}"), &source)["verdict"]["kind"].to_string()
    };
    assert_has(&kind(1), &["memory-bound"]);
    assert_has(&kind(4096), &["compute-bound"]);
}

#[test]
fn layers_have_their_names() {
    let function = last("", include_str!("models/names.mlir"));
    assert_eq!(
        of_nests(&function, "name"),
        json!(["layer0/q_proj", "layer0/o_proj"])
    );
    let called = include_str!("models/calls.mlir")
        .replace(
            ") -> tensor<512x512xf32>\n  return %0 : tensor<512x512xf32>\n}\nfunc",
            ") -> tensor<512x512xf32> loc(\"dense\")\n  return %0 : tensor<512x512xf32>\n}\nfunc",
        )
        .replace(
            ") -> tensor<512x512xf32>\n",
            ") -> tensor<512x512xf32> loc(\"block3\")\n",
        );
    assert_eq!(
        of_nests(&last("", &called), "name"),
        json!(["block3/dense"])
    );
}

#[test]
fn alike_layers_share_a_row() {
    let source = layers(20, |at| format!("layer{at}"));
    let text = success(&mut iolb(MACHINE), &source);
    let row = text
        .lines()
        .find(|line| line.ends_with("layer*/dense"))
        .unwrap();
    assert_eq!(row.split_whitespace().take(4).join(" "), "97.1% 20 264 KiB");
    assert!(text.lines().count() < 25, "{text}");
    let all = success(iolb(MACHINE).arg("--all"), &source);
    assert_eq!(all.matches("nest at").count(), 40);
    assert_has(
        &all,
        &["layer19/dense: linalg.matmul 4x256, 256x256 -> 4x256"],
    );
}

#[test]
fn fusion_saves_what_passes_between_operations() {
    let fusion = &last(MACHINE, &layers(3, |at| format!("layer{at}")))["fusion"];
    let (weights, activations) = (256 * 256 * 4, 4 * 256 * 4);
    assert_eq!(fusion["each_alone"], 3 * (weights + 4 * activations));
    assert_eq!(fusion["any_schedule"], 3 * weights + 2 * activations);
    let chain = |first: usize| json!({"nests": [first, first + 1], "bytes": activations});
    assert_eq!(fusion["chains"], json!([chain(0), chain(2), chain(4)]));
}

#[test]
fn a_name_stays_text_in_a_spreadsheet() {
    let names = ["=1+1", "-2", "@SUM(A1)", "3.10", "a,\\\"b\\\"", "plain"];
    let text = success(
        iolb(MACHINE).args(["--format", "csv"]),
        &layers(6, |at| names[at].to_owned()),
    );
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    assert_eq!(&reader.headers().unwrap()[1], "name");
    let rows = reader.records().map(Result::unwrap).step_by(2);
    assert_eq!(
        rows.map(|row| row[1].replace("/dense", "")).collect_vec(),
        ["'=1+1", "'-2", "'@SUM(A1)", "'3.10", "a,\"b\"", "plain"]
    );
}

#[test]
fn a_missing_converter_is_named_with_its_package() {
    let source = "func.func @f(%x: tensor<4xf32>) -> tensor<4xf32> {
          %0 = stablehlo.add %x, %x : tensor<4xf32>
          return %0 : tensor<4xf32>
        }";
    let torch = "func.func @f(%x: !torch.vtensor<[4],f32>) {\n%0 = torch.aten.relu %x\nreturn }";
    for source in [source, torch] {
        let message = failure(iolb("").env("PATH", ""), source);
        assert_has(&message, &["iree-opt", "pip install iree-base-compiler"]);
    }
    let generic = source.replace(
        "stablehlo.add %x, %x : ",
        "\"stablehlo.add\"(%x, %x) : (tensor<4xf32>, tensor<4xf32>) -> ",
    );
    assert_has(
        &success(iolb("").env("PATH", ""), &generic),
        &["skipped", "pip install"],
    );
}

#[test]
fn a_decode_step_of_llama_is_memory_bound() {
    let function = last(&format!("networks/llama-decode-bf16.mlir {MACHINE}"), "");
    assert_eq!(function["verdict"]["kind"], "memory-bound");
    assert!(function["value"]["bytes"].as_u64() >= Some(469_700_000));
}

#[test]
fn the_prefills_are_decided() {
    let prefill = |name| last(&format!("networks/{name}.mlir {MACHINE}"), "");
    let [llama, gpt2] = ["llama-prefill-f32", "gpt2-prefill"].map(prefill);
    for function in [&llama, &gpt2] {
        assert_eq!(function["verdict"]["kind"], "compute-bound-once-tiled");
    }
    let bytes = |key: &str| llama["value"]["traffic"][key].as_u64().unwrap();
    assert!(bytes("tiled") <= 3 * bytes("at_least"));
}

#[test]
fn the_upper_end_fuses_only_what_needs_no_recomputation() {
    let source = include_str!("models/fusion.mlir");
    let expected = source.lines().skip(1).filter_map(|line| {
        let count = line.strip_prefix("// ")?.split_once(':')?.0;
        count.parse::<u64>().ok()
    });
    for (function, fused) in functions("--cache-words 4096", source)
        .iter()
        .zip_eq(expected)
    {
        let (name, traffic) = (&function["name"], &function["value"]["traffic"]);
        assert_eq!(function["fusion"]["fused_operations"], fused, "{name}");
        assert!(
            traffic["tiled"].as_u64() >= traffic["at_least"].as_u64(),
            "{name}"
        );
    }
}

#[test]
fn constants_that_are_inserted_at_an_unknown_position_are_no_inputs() {
    let text = include_str!("models/constant-rows.mlir");
    let value = &crate::functions("--cache-words 4096", text)[0]["value"];
    // One row and the other operand are all that must be loaded.
    assert!(value["loads"].as_u64().unwrap() <= 2_100_000, "{value}");
}

#[test]
fn a_buffer_that_is_returned_in_part_is_stored_even_if_fused() {
    let text = include_str!("models/returned-view.mlir");
    let value = &crate::functions("--cache-words 4096", text)[0]["value"];
    assert!(
        value["traffic"]["tiled"].as_u64().unwrap() >= 11 << 20,
        "{value}"
    );
}

#[test]
fn a_slice_that_is_returned_twice_is_stored_once() {
    let text = "!t = tensor<100x100xf32> !h = tensor<99x100xf32>
    func.func @twice(%a: !t) -> (!h, !h) {
        %0 = linalg.exp ins(%a : !t) outs(%a : !t) -> !t
        %1 = tensor.extract_slice %0[0, 0] [99, 100] [1, 1] : !t to !h
        return %1, %1 : !h, !h
    }";
    let value = &crate::functions("--cache-words 64", text)[0]["value"];
    assert_eq!(value["stores"], 9900, "{value}");
}
