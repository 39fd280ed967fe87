//! What is a vertex, and what is an input.

use iolb_checker::{Data, Error, Graph, Module, random_program, sketched_program};

use crate::{graph, kernel, run, sizes, sketched};

fn counts(graph: &Graph) -> (usize, usize) {
    (graph.instances(), graph.inputs())
}

#[test]
fn vertices_follow_the_contract() {
    // The body of a loop of five iterations, with its instances and inputs.
    let cases = [
        ("y[i] = x[i] * x[i] + alpha ;", (5, 6)),
        ("y[i] = x[i] ;", (5, 5)),
        ("y[i] = 1 ; z[i] = y[i] ;", (10, 0)),
        ("v = x[i] * alpha ; y[i] = 1 ;", (5, 0)),
        ("v = x[i] ; y[i] = v * v ; z[i] = v + 1 ;", (10, 5)),
        ("v = x[i] * 2 ; y[i] = v * v ;", (5, 5)),
        ("v = x[i] * 2 ; y[i] = v + 1 ; z[i] = v + 2 ;", (15, 5)),
        ("v = x[i] * 2 ; y[i] = v ; z[i] = v + 2 ;", (10, 5)),
        ("v = x[i] * 2 ; for j 0 3 { A[i,j] = v ; }", (20, 5)),
        ("v = x[i] * 2 ; for j 0 0 { A[i,j] = v ; }", (0, 0)),
        ("y[i] = t[i] ;", (5, 0)),
        ("x[i+1] = x[i] ;", (5, 1)),
        ("y[i] = x^[i] + x[i] ;", (5, 6)),
        ("for j 0 N { y[i] += A[i,j] * A'[i,j] ; }", (25, 30)),
        (
            "r = 0 ; for j 0 2 carry r { r += x[j] ; } y[i] = r ;",
            (15, 2),
        ),
        ("if i-3 { y[i] = x[i] ; } else { y[i] = x[0] ; }", (5, 3)),
        ("pair y[2*i] x[i] ;", (10, 16)),
        ("copy t[_] x[_] ;", (25, 5)),
    ];
    let program =
        |(at, (body, _))| sketched_program(&format!("f{at}"), &format!("for i 0 N {{ {body} }}"));
    let text: String = cases.iter().copied().enumerate().map(program).collect();
    let module = Module::parse(&text).unwrap();
    for (function, (body, expected)) in module.functions().zip(cases) {
        let run = function.run(&sizes(&[5, 0, 0]), Data::One, 10_000).unwrap();
        assert_eq!(counts(&run.graph()), expected, "{body}");
    }
}

#[test]
fn data_decide_what_a_branch_or_a_gather_reads() {
    let inputs = |name, data| run(&kernel(name), &[6], data).unwrap().graph().inputs();
    assert_eq!(inputs("idioms/guarded-read", Data::Zero), 36);
    assert_eq!(inputs("idioms/guarded-read", Data::One), 3 * 36);
    assert_eq!(inputs("idioms/gather", Data::Zero), 2 * 36 + 6 + 1);
    assert_eq!(inputs("idioms/gather", Data::Random(1)), 2 * 36 + 6 + 4);
    let minimum = graph(&kernel("idioms/branch-on-data"), &[4]);
    assert_eq!((counts(&minimum), minimum.least_cache()), ((64, 16), 3));
}

#[test]
fn unknown_code_may_overwrite_its_arguments() {
    let text = sketched_program("f", "call x[_] ; for i 0 N { y[i] = x[i] ; }");
    let inputs = |data| run(&text, &[4, 0, 0], data).unwrap().graph().inputs();
    assert_eq!((inputs(Data::One), inputs(Data::Zero)), (4, 0));
}

#[test]
fn a_nest_alone_has_earlier_values_as_inputs() {
    let sketch = "for i 0 N { t[i] = 1 ; } for i 0 N { y[i] = t[i] * alpha ; }";
    let text = sketched_program("f", sketch);
    let loops = (1..)
        .zip(text.lines())
        .filter(|at| at.1.contains("affine.for"));
    let run = run(&text, &[4, 0, 0], Data::One).unwrap();
    let nests: Vec<_> = loops
        .map(|at| counts(&run.nest_graph(at.0).unwrap()))
        .collect();
    assert_eq!(
        (counts(&run.graph()), nests),
        ((8, 1), vec![(4, 0), (4, 5)])
    );
}

#[test]
fn operations_are_counted() {
    for name in ["more/matmul", "idioms/linearized", "idioms/iter-args"] {
        let values = if name == "more/matmul" {
            &[3; 3][..]
        } else {
            &[3]
        };
        let run = run(&kernel(name), values, Data::One).unwrap();
        assert_eq!(run.operations(&run.graph()), 54..=54, "{name}");
    }
}

#[test]
fn arithmetic_counts_where_it_serves_as_data() {
    // The body of a loop of five iterations, with the operations that are used and that ran.
    let cases = [
        ("y[2*i+1] = x[i] ;", 0..=0),
        ("y[i] = #i+1 ;", 5..=5),
        ("y[i] = #i * #i + x[i] ;", 20..=20),
        ("y[i] = #N * 2 + 1 ;", 0..=0),
        ("y[i] = t[i] * t[i] ;", 5..=5),
        ("v = x[i] * 2 ; for j 0 0 { y[j] = v ; }", 0..=5),
        ("v = x[i] ; y[i] = v ? v * v + v or v ;", 15..=15),
        ("v = x[i] ; y[i] = 0 ? v * v + v or v max 0 ;", 5..=5),
        ("when x[i] { y[i] += 1 ; }", 10..=10),
        ("y[i] = ~x[i] * alpha ;", 15..=15),
    ];
    let program =
        |(at, (body, _))| sketched_program(&format!("f{at}"), &format!("for i 0 N {{ {body} }}"));
    let text: String = cases.iter().cloned().enumerate().map(program).collect();
    let module = Module::parse(&text).unwrap();
    for (function, (body, expected)) in module.functions().zip(cases) {
        let run = function.run(&sizes(&[5, 0, 0]), Data::One, 10_000).unwrap();
        assert_eq!(run.operations(&run.graph()), expected, "{body}");
    }
}

#[test]
fn reshapes_globals_reductions_and_calls_reach_the_right_cells() {
    let text = "
        func.func @f(%A: memref<?x4xf64>) -> f64 {
          %c0 = arith.constant 0 : index
          %c1 = arith.constant 1 : index
          %rows = memref.dim %A, %c0 : memref<?x4xf64>
          %flat = memref.collapse_shape %A [[0, 1]] : memref<?x4xf64> into memref<?xf64>
          %cube = memref.expand_shape %A [[0], [1, 2]] output_shape [%rows, 2, 2]
            : memref<?x4xf64> into memref<?x2x2xf64>
          %column = memref.subview %A[0, 3] [%rows, 1] [1, 1]
            : memref<?x4xf64> to memref<?xf64, strided<[4], offset: 3>>
          %g = memref.get_global @g : memref<2xf64>
          %k = memref.get_global @k : memref<2xf64>
          %sum = affine.parallel (%i) = (0) to (symbol(%rows)) reduce (\"addf\") -> f64 {
            %a = affine.load %flat[%i * 4 + 3] : memref<?xf64>
            %b = affine.load %cube[%i, 1, 1] : memref<?x2x2xf64>
            %c = affine.load %column[%i] : memref<?xf64, strided<[4], offset: 3>>
            %v = func.call @fma(%a, %b, %c) : (f64, f64, f64) -> f64
            affine.yield %v : f64
          }
          %all = scf.parallel (%i) = (%c0) to (%rows) step (%c1) init(%sum) -> f64 {
            %v = vector.transfer_read %g[%c1], %sum : memref<2xf64>, vector<2xf64>
            %w = vector.load %k[%c0] : memref<2xf64>, vector<2xf64>
            %p = arith.mulf %v, %w : vector<2xf64>
            %r = vector.reduction <add>, %p : vector<2xf64> into f64
            scf.reduce(%r : f64) {
            ^bb0(%x: f64, %y: f64):
              %z = arith.addf %x, %y : f64
              scf.reduce.return %z : f64
            }
          }
          return %all : f64
        }
        func.func @fma(%a: f64, %b: f64, %c: f64) -> f64 {
          %v = math.fma %a, %b, %c : f64
          return %v : f64
        }
        memref.global @g : memref<2xf64>
        memref.global constant @k : memref<2xf64> = dense<[1.0, 2.0]>";
    let run = run(text, &[], Data::One).unwrap();
    let rows = run.sizes["arg0.dim0"] as usize;
    assert_eq!(counts(&run.graph()), (2 * rows, rows + 3));
    let repeated = graph(&text.replace("[1.0, 2.0]", "1.0"), &[]);
    assert_eq!(repeated.inputs(), rows + 1);
}

#[test]
fn overlapping_strides_share_cells() {
    let text = sketched_program("f", "for i 0 N { for j 0 N { y[i] += A[i,j] ; } }");
    let hankel = text.replace("?x?xf64", "?x?xf64, strided<[1, 1]>");
    assert_eq!(graph(&hankel, &[4, 0, 0]).inputs(), 4 + 7);
}

#[test]
fn what_cannot_be_run_is_an_error() {
    let outcome = |text: &str, values: &[i64]| run(text, values, Data::One).err().unwrap();
    let below = sketched_program("f", "for i 0 N { y[i] = x[i-1] ; }");
    assert!(matches!(outcome(&below, &[2, 0, 0]), Error::Undefined(_)));
    assert!(matches!(outcome(&below, &[2]), Error::MissingSize(_)));
    let endless = sketched_program("f", "for i 0 N { }");
    assert!(matches!(
        outcome(&endless, &[1 << 40, 0, 0]),
        Error::TooLong
    ));
    let jump = "func.func @f() { cf.br ^end \n ^end: return }";
    assert!(matches!(outcome(jump, &[]), Error::Unsupported(_)));
    assert!(matches!(outcome("func.func", &[]), Error::Tool(_)));
    assert_eq!(counts(&sketched("", [0; 3])), (0, 0));
}

#[test]
fn random_programs_are_valid_and_stay_in_bounds() {
    assert_eq!(random_program(7), random_program(7));
    let module = Module::parse(&(0..300).map(random_program).collect::<String>()).unwrap();
    assert_eq!(module.functions().count(), 300);
    for function in module.functions() {
        for values in [[0, 1, 2], [7, 3, 5], [2, 9, 1]] {
            match function.run(&sizes(&values), Data::Random(1), 50_000) {
                Ok(_) | Err(Error::TooLong) => {}
                Err(error) => panic!("@{} at {values:?}: {error}", function.name),
            }
        }
    }
}
