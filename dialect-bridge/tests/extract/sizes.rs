//! Which integers are sizes, and what they are called.

use iolb_poly::model::{Condition, Expr, Program, SizeId};

use crate::program;

/// A function with the given arguments and preamble that fills `%A` up to each of `bounds`.
fn filling(arguments: &str, preamble: &str, bounds: &[&str]) -> Program {
    let fill = |bound| {
        format!("affine.for %i = 0 to {bound} {{ affine.store %x, %A[%i] : memref<?xf32> }}\n")
    };
    let loops: String = bounds.iter().map(fill).collect();
    program(&format!(
        "func.func @f(%A: memref<?xf32>, %x: f32, {arguments}) {{\n{preamble}\n{loops} return }}"
    ))
}

fn names(program: &Program) -> Vec<(&str, &str)> {
    program
        .sizes
        .iter()
        .map(|size| (&*size.name, &*size.source))
        .collect()
}

#[test]
fn only_sizes_in_use_are_listed_in_the_order_of_the_arguments() {
    let program = filling("%M: index, %unused: index, %N: index", "", &["%N", "%M"]);
    assert_eq!(names(&program), [("M", "arg2"), ("N", "arg4")]);
}

#[test]
fn names_are_symbols_to_sympy() {
    let arguments = "%S: index, %lambda: index, %a.b: index, %a_b: index, %7: index, %arg0: index";
    let program = filling(
        arguments,
        "",
        &["%S", "%lambda", "%a.b", "%a_b", "%7", "%arg0"],
    );
    let names: Vec<&str> = names(&program).into_iter().map(|(name, _)| name).collect();
    assert_eq!(names, ["S_", "lambda_", "a_b", "a_b_", "arg6", "arg7"]);
}

#[test]
fn a_value_cast_twice_is_one_size() {
    let casts = "%a = arith.index_cast %n : i32 to index\n %b = arith.index_cast %n : i32 to index";
    let program = filling("%n: i32", casts, &["%a", "%b"]);
    assert_eq!(names(&program), [("n", "arg2")]);
    assert_eq!(program.sizes[0].aliases, ["a", "b"]);
    assert_eq!(program.facts, []);
}

#[test]
fn a_dimension_is_not_negative() {
    let dims = "%c = arith.constant 1 : index
        %dim = memref.dim %B, %c : memref<4x?xf32>
        %0 = memref.dim %B, %c : memref<4x?xf32>";
    let program = filling("%B: memref<4x?xf32>", dims, &["%dim", "%0"]);
    assert_eq!(names(&program), [("B_dim1", "arg2.dim1")]);
    assert_eq!(
        program.facts,
        [Condition::NonNegative(Expr::Size(SizeId(0)))]
    );
}

#[test]
fn a_loaded_bound_and_a_product_are_sizes_of_their_own() {
    let preamble = "%count = affine.load %B[] : memref<index>\n %0 = arith.muli %M, %N : index";
    let program = filling(
        "%B: memref<index>, %M: index, %N: index",
        preamble,
        &["%count", "%0"],
    );
    assert_eq!(
        names(&program),
        [("M_times_N", "arg3*arg4"), ("count", "op1")]
    );
    assert_eq!(program.notes, []);
}

#[test]
fn arithmetic_that_may_wrap_or_change_sign_is_not_followed() {
    let preamble = "%one = arith.constant 1 : i8
        %next = arith.addi %n, %one : i8
        %wrapped = arith.index_cast %next : i8 to index
        %signed = arith.index_cast %m : i32 to index
        %unsigned = arith.index_castui %m : i32 to index";
    let program = filling(
        "%n: i8, %m: i32",
        preamble,
        &["%wrapped", "%signed", "%unsigned"],
    );
    assert_eq!(
        names(&program),
        [("m", "arg3"), ("next", "op2"), ("unsigned", "op5")]
    );
}
