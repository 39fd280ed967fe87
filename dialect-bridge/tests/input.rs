//! Reading files as users have them.

use iolb_bridge::input::{Input, read, read_kernels};

const KERNEL: &str = "// é\nfunc.func @f(%N: index, %A: memref<?xf64>, %x: f64) {
  affine.for %i = 0 to %N {
    affine.store %x, %A[%i] : memref<?xf64>
  }
  return
}\n";

fn input(bytes: impl AsRef<[u8]>) -> Input {
    read("k.mlir", bytes.as_ref()).unwrap()
}

fn error(bytes: impl AsRef<[u8]>) -> String {
    read("k.mlir", bytes.as_ref()).unwrap_err().to_string()
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let expected = input(KERNEL);
    for mark in ["", "\u{feff}"] {
        for end in ["\n", "\r\n", "\r"] {
            let text = mark.to_owned() + &KERNEL.replace('\n', end);
            assert_eq!(input(&text), expected);
            for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(
                    input(text.encode_utf16().flat_map(unit).collect::<Vec<_>>()),
                    expected
                );
            }
        }
    }
    let latin1: Vec<u8> = KERNEL.chars().map(|letter| letter as u8).collect();
    assert_eq!(input(latin1).programs, expected.programs);
}

#[test]
fn other_formats_are_named() {
    assert!(error(b"\x1f\x8b\x08\0").contains("gzip"));
    assert!(error(b"\xff\xfe\0\0f\0\0\0").contains("UTF-32"));
    assert!(error(b"\xff\xfef\0u").contains("UTF-16"));
    assert!(error(b"func\0").contains("null bytes"));
    assert!(error(b"ML\xefR\x01").starts_with("k.mlir: "));
}

#[test]
fn a_parse_error_is_one_located_line() {
    let message = error(KERNEL.replace("store %x", "store %y"));
    assert_eq!(message, "k.mlir:4:18: use of undeclared SSA value name");
}

#[test]
fn declarations_are_left_out_and_nested_modules_are_not() {
    let text = "func.func private @declared()
        module @inner { llvm.func @first() { llvm.return } }
        func.func @second() { \"other.op\"() : () -> () return }";
    let names: Vec<_> = input(text)
        .programs
        .into_iter()
        .map(|program| program.name)
        .collect();
    assert_eq!(names, ["first", "second"]);
    assert!(input("").programs.is_empty());
}

#[test]
fn an_outdated_data_layout_is_ignored() {
    let layout = "#dlti.dl_spec<#dlti.dl_entry<\"dlti.endianness\", \"little\">, \
        #dlti.dl_entry<i64, dense<64> : vector<2xi32>>>";
    let old = input(format!(
        "module attributes {{dlti.dl_spec = {layout}}} {{\n{KERNEL}}}"
    ));
    assert_eq!(
        old.programs,
        input(format!("module {{\n{KERNEL}}}")).programs
    );
    assert!(old.notes[0].contains("dlti"));
}

#[test]
fn deep_text_is_read_or_refused() {
    let nested = |depth| {
        format!(
            "module attributes {{a.b = {}{}}} {{}}",
            "[".repeat(depth),
            "]".repeat(depth)
        )
    };
    assert!(input(nested(990)).programs.is_empty());
    assert!(error(nested(1_000_000)).starts_with("k.mlir:1:1025: brackets are nested"));
    for (operator, operand) in [("- ", "d0"), ("d0 + ", "d0"), ("d0 mod 7 + ", "1")] {
        let map = |terms| {
            format!(
                "#m = affine_map<(d0) -> ({}{operand})>",
                operator.repeat(terms)
            )
        };
        assert!(input(map(2_000)).programs.is_empty());
        assert!(error(map(1_000_000)).contains("operators"));
    }
    let negatives = vec!["-1.0e+00"; 20_000].join(", ");
    let brackets = "[".repeat(5_000);
    let harmless = format!(
        "// {brackets}\n#a = \"\\\"{brackets}\"\n#b = dense<[{negatives}]> : tensor<20000xf32>"
    );
    assert!(input(harmless).programs.is_empty());
}

#[test]
fn linalg_on_tensors_needs_no_lowering() {
    let direct = input(
        "func.func @f(%a: tensor<4x4xf32>, %c: tensor<4x4xf32>) -> tensor<4x4xf32> {
          %0 = linalg.matmul ins(%a, %a : tensor<4x4xf32>, tensor<4x4xf32>)
                 outs(%c : tensor<4x4xf32>) -> tensor<4x4xf32>
          return %0 : tensor<4x4xf32>
        }",
    );
    assert!(direct.notes.is_empty() && direct.programs[0].notes.is_empty());
    assert!(input(KERNEL).notes.is_empty());
}

#[test]
fn operations_that_no_pass_lowers_are_decomposed() {
    let lowered = input(
        "func.func @f(%a: tensor<8x8xf32>, %p: tensor<2x2x4x4xf32>) -> tensor<8x8xf32> {
          %0 = tosa.add %a, %a : (tensor<8x8xf32>, tensor<8x8xf32>) -> tensor<8x8xf32>
          %1 = linalg.softmax dimension(1) ins(%0 : tensor<8x8xf32>)
                 outs(%a : tensor<8x8xf32>) -> tensor<8x8xf32>
          %2 = linalg.pack %1 inner_dims_pos = [0, 1] inner_tiles = [4, 4] into %p
                 : tensor<8x8xf32> -> tensor<2x2x4x4xf32>
          %3 = linalg.unpack %2 inner_dims_pos = [0, 1] inner_tiles = [4, 4] into %a
                 : tensor<2x2x4x4xf32> -> tensor<8x8xf32>
          return %3 : tensor<8x8xf32>
        }",
    );
    let [note] = &lowered.notes[..] else {
        panic!("{:?}", lowered.notes)
    };
    for step in [
        "tosa-to-linalg",
        "decompose_interface",
        "lower_pack",
        "lower_unpack",
    ] {
        assert!(note.contains(step), "{note}");
    }
}

#[test]
fn a_lowering_that_fails_leaves_a_located_note_and_the_rest() {
    let lowered = input(
        "func.func @f(%m: memref<4xf32>, %x: f32) -> tensor<4xf32> {
          %0 = bufferization.to_tensor %m : memref<4xf32> to tensor<4xf32>
          linalg.fill ins(%x : f32) outs(%m : memref<4xf32>)
          return %0 : tensor<4xf32>
        }",
    );
    assert_eq!(lowered.programs.len(), 1);
    let [failed] = &lowered.notes[..] else {
        panic!("{:?}", lowered.notes)
    };
    assert!(failed.contains("which failed: k.mlir:2:16: "), "{failed}");
}

#[test]
fn locations_keep_their_file() {
    // Each position is that of `%N` in this text.
    for file in ["linear.py", "k.mlir"] {
        let text = format!(
            r#"func.func @f(%N: index, %M: index loc("{file}":1:14), %A: memref<?xf64>, %x: f64) {{
              affine.for %i = 0 to %M {{
                affine.store %x, %A[%i] : memref<?xf64> loc(fused["layer"("{file}":1:14)])
              }}
              return
            }}"#
        );
        let kernel = read_kernels("k.mlir", text.as_bytes())
            .unwrap()
            .kernels
            .remove(0);
        let files = Vec::from_iter(kernel.tables.files.iter().map(|(op, file)| (op.0, &**file)));
        assert_eq!(files, [(2, file)]);
        assert_eq!(kernel.program.sizes[0].name, "arg1");
    }
}

#[test]
fn cases_between_markers_keep_their_lines() {
    let case = format!("#map = affine_map<(d0) -> (d0)>\n{KERNEL}");
    for marker in [
        "// -----",
        "  // -----// IR Dump After CSE (cse) //----- //",
    ] {
        let text = format!("{case}{marker}\n{case}");
        let found = input(&text).programs.into_iter();
        let found = found.map(|program| (program.origin.line, program.sizes[0].name.clone()));
        assert_eq!(Vec::from_iter(found), [(3, "N".into()), (12, "N".into())]);
        let broken = format!("{case}{marker}\n{}", case.replace("store %x", "store %y"));
        assert!(error(broken).starts_with("k.mlir:14:18: use of undeclared"));
    }
}

#[test]
fn a_marker_within_one_module_is_a_comment() {
    let text = KERNEL.replace("  affine.for", "// -----\n  affine.for");
    assert_eq!(input(&text).programs.len(), 1);
    assert!(error(text.replace("store %x", "store %y")).contains("undeclared SSA value"));
}

#[test]
fn a_parse_error_has_a_remedy_where_one_is_known() {
    for (from, to, remedy) in [
        (
            "func.func",
            "func",
            "MLIR 22's syntax, where an operation starts",
        ),
        (
            "affine.store",
            "store",
            "MLIR 22's syntax, where an operation starts",
        ),
        (
            "affine.store",
            "memref.tensor_store",
            "MLIR 22's syntax, which has no such",
        ),
        ("affine.store", "shop.keep", "--mlir-print-op-generic"),
    ] {
        let message = error(KERNEL.replace(from, to));
        assert!(message.contains(remedy), "{message}");
    }
}

#[test]
fn the_trouble_of_one_function_costs_no_other() {
    let lowered = input(include_str!("mixed.mlir"));
    let is_complete =
        |program: &iolb_poly::model::Program| (program.name.clone(), program.notes.is_empty());
    let (names, complete): (Vec<_>, Vec<_>) = lowered.programs.iter().map(is_complete).unzip();
    assert_eq!(names, ["whole", "stuck", "banded", "tensors", "caller"]);
    assert_eq!(complete, [true, false, true, true, true]);
    let [done, failed] = &lowered.notes[..] else {
        panic!("{:?}", lowered.notes)
    };
    assert!(done.ends_with(": convert-elementwise-to-linalg"), "{done}");
    assert!(
        failed.contains("one-shot-bufferize in @stuck, which failed"),
        "{failed}"
    );
}
