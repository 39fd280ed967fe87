//! Passes through MLIR's pass manager. They have a program of their own because MLIR's registry of
//! passes has no lock.

use std::sync::{Arc, Mutex, Once};

use iolb_bridge::Scope;
use iolb_bridge::annotate::{Annotations, Attachment, BOUND, Value};
use iolb_bridge::pass::{self, Pass, PassOption, Settings};
use iolb_poly::model::OpId;
use melior::Context;
use melior::dialect::DialectRegistry;
use melior::ir::Module;
use melior::pass::PassManager;
use melior::utility::{parse_pass_pipeline, register_all_dialects};

static MARK: Pass = Pass {
    argument: "mark",
    name: "Mark",
    description: "Marks each function, and misbehaves on some",
    options: &[PassOption {
        name: "fail",
        description: "How to fail",
        is_flag: false,
    }],
    rewrites: false,
    check: |settings| match settings {
        [(_, how)] if how == "early" => Err("as asked".to_owned()),
        _ => Ok(()),
    },
    run: mark,
};

fn mark(scope: &Scope, settings: &Settings) -> Result<(), String> {
    match settings.first().map(|(_, how)| how.as_str()) {
        Some("panic") => panic!("as asked"),
        Some(_) => return Err("as asked".to_owned()),
        None => {}
    }
    let names = scope
        .functions()
        .map(|function, ()| function.program().name);
    names.map(|function, name| {
        let op = OpId(if name.starts_with("panics") { 99 } else { 0 });
        let depth = if name == "deep" { recurse(20_000) } else { 0 };
        let entries = vec![("depth".to_owned(), Value::Integer(depth))];
        let attributes = vec![Attachment {
            op,
            name: BOUND,
            entries,
        }];
        function.annotate(&Annotations {
            attributes,
            remarks: Vec::new(),
        });
    });
    Ok(())
}

/// Takes more than 2 KiB of stack a level.
fn recurse(levels: i64) -> i64 {
    let frame = std::hint::black_box([1u8; 2048]);
    if levels == 0 {
        0
    } else {
        recurse(levels - 1) + i64::from(std::hint::black_box(&frame)[7])
    }
}

struct Outcome {
    succeeded: bool,
    ir: String,
    diagnostics: Vec<String>,
}

fn run(pipeline: &str, source: &str) -> Result<Outcome, melior::Error> {
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(|| pass::register(&MARK));
    let registry = DialectRegistry::new();
    register_all_dialects(&registry);
    let context = Context::new_with_registry(&registry, true);
    let diagnostics = Arc::new(Mutex::new(Vec::new()));
    let sink = Arc::clone(&diagnostics);
    context.attach_diagnostic_handler(move |diagnostic| {
        sink.lock()
            .unwrap()
            .push(format!("{} {diagnostic}", diagnostic.location()));
        true
    });
    let mut module = Module::parse(&context, source).unwrap();
    let manager = PassManager::new(&context);
    parse_pass_pipeline(manager.as_operation_pass_manager(), pipeline)?;
    let succeeded = manager.run(&mut module).is_ok();
    let diagnostics = diagnostics.lock().unwrap().clone();
    Ok(Outcome {
        succeeded,
        ir: module.as_operation().to_string(),
        diagnostics,
    })
}

#[test]
fn a_panic_warns_and_leaves_its_function_alone() {
    let source = "func.func @panics() attributes {iolb.bound = {old}} { return }
        func.func @fine() attributes {iolb.bound = {old}} { return }";
    for pipeline in ["builtin.module(mark)", "builtin.module(func.func(mark))"] {
        let outcome = run(pipeline, source).unwrap();
        assert!(outcome.succeeded);
        assert!(
            outcome
                .ir
                .contains("@panics() attributes {iolb.bound = {old}}")
        );
        assert!(
            outcome
                .ir
                .contains("@fine() attributes {iolb.bound = {depth = 0 : i64}}")
        );
        let [warning] = &outcome.diagnostics[..] else {
            panic!("{:?}", outcome.diagnostics)
        };
        assert!(
            warning.contains(":1:1) internal error in iolb"),
            "{warning}"
        );
    }
}

#[test]
fn a_panic_outside_any_function_warns() {
    let outcome = run("builtin.module(mark{fail=panic})", "").unwrap();
    assert!(outcome.succeeded);
    assert!(outcome.diagnostics[0].ends_with("internal error in iolb: as asked"));
}

#[test]
fn errors_fail_the_pipeline() {
    let error = run("builtin.module(mark{fail=early})", "").err().unwrap();
    assert!(error.to_string().contains("mark: as asked"), "{error}");
    let outcome = run("builtin.module(mark{fail=late})", "").unwrap();
    assert!(!outcome.succeeded);
    assert!(outcome.diagnostics[0].ends_with("mark: as asked"));
}

#[test]
fn work_has_a_large_stack_on_every_thread() {
    let source = "module { func.func @deep() { return } } func.func @deep() { return }";
    let outcome = run("builtin.module(mark)", source).unwrap();
    assert_eq!(outcome.ir.matches("depth = 20000").count(), 2);
}
