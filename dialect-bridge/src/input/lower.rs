//! Lowers what the reader does not follow, with MLIR's own transformations.

use std::collections::BTreeSet;

use melior::Context;
use melior::ir::operation::OperationLike;
use melior::ir::{BlockLike, Module, OperationRef, TypeLike, ValueLike};
use melior::pass::PassManager;
use melior::utility::{parse_pass_pipeline, register_all_passes};

use super::{InputError, labels, parse};
use crate::ir;

/// A step of the lowering, which runs if some operation calls for it.
struct Stage {
    /// The start of such an operation's name. It must also work on tensors.
    prefixes: &'static [&'static str],
    action: Action,
}

enum Action {
    Pipeline(&'static str),
    /// An operation of the transform dialect and its result types, for what no pass lowers.
    Transform(&'static str, &'static str),
    /// The last resort, since it changes all tensors of a function and adds copies.
    Bufferize,
}

const STAGES: [Stage; 6] = [
    Stage {
        prefixes: &["tosa."],
        action: Action::Pipeline(
            "func.func(tosa-to-linalg-named,tosa-to-linalg,tosa-to-arith,tosa-to-tensor)",
        ),
    },
    Stage {
        prefixes: &["linalg.softmax"],
        action: Action::Transform(
            "transform.structured.decompose_interface",
            "!transform.any_op",
        ),
    },
    Stage {
        prefixes: &["linalg.pack"],
        action: Action::Transform(
            "transform.structured.lower_pack",
            r#"!transform.op<"tensor.pad">, !transform.op<"tensor.expand_shape">,
               !transform.op<"linalg.transpose">"#,
        ),
    },
    Stage {
        prefixes: &["linalg.unpack"],
        action: Action::Transform(
            "transform.structured.lower_unpack",
            r#"!transform.op<"tensor.empty">, !transform.op<"linalg.transpose">,
               !transform.op<"tensor.collapse_shape">, !transform.op<"tensor.extract_slice">"#,
        ),
    },
    Stage {
        prefixes: &["arith.", "math."],
        action: Action::Pipeline("convert-elementwise-to-linalg"),
    },
    Stage {
        prefixes: &[
            "affine.if",
            "arith.select",
            "bufferization.",
            "scf.forall",
            "scf.if",
            "scf.index_switch",
            "scf.while",
            "tensor.generate",
            "tensor.reshape",
            "vector.",
        ],
        action: Action::Bufferize,
    },
];

const BUFFERIZE: &str = "one-shot-bufferize{allow-unknown-ops allow-return-allocs-from-loops \
                         bufferize-function-boundaries \
                         function-boundary-type-conversion=identity-layout-map}";

/// What lowering did to a module.
#[derive(Default)]
pub struct Steps {
    /// Those that ran, each with the position of its stage.
    pub done: BTreeSet<(usize, &'static str)>,
    pub failed: Vec<(&'static str, InputError)>,
    /// Whether each stage succeeded, and left alone the functions that did not call for it.
    pub is_smooth: bool,
}

/// Runs the stages that apply, and skips those that fail. The module is `None` if none ran.
pub fn for_reader<'c>(
    context: &'c Context,
    name: &str,
    original: &Module<'c>,
) -> (Option<Module<'c>>, Steps) {
    let _span = tracing::info_span!("lower").entered();
    let mut lowered = None;
    let mut steps = Steps {
        is_smooth: true,
        ..Steps::default()
    };
    for (position, stage) in STAGES.iter().enumerate() {
        let module = lowered.as_ref().unwrap_or(original);
        if stage.targets(module).is_empty() {
            continue;
        }
        let step = stage.action.name();
        let outcome = parse::first_error(context, name, || stage.run_on_copy(context, module));
        steps.is_smooth &= outcome.is_ok() && !matches!(stage.action, Action::Bufferize);
        match outcome {
            Ok(copy) => {
                lowered = Some(copy);
                steps.done.insert((position, step));
            }
            Err(error) => steps.failed.push((step, error)),
        }
    }
    (lowered, steps)
}

pub fn copy<'c>(module: &Module<'c>) -> Module<'c> {
    Module::from_operation((*module.as_operation()).clone()).expect("a module's clone is a module")
}

impl Action {
    fn name(&self) -> &'static str {
        match *self {
            Self::Pipeline(step) | Self::Transform(step, _) => step,
            Self::Bufferize => "one-shot-bufferize",
        }
    }
}

impl Stage {
    fn targets<'c, 'a>(&self, module: &'a Module<'c>) -> Vec<OperationRef<'c, 'a>> {
        let mut operations = ir::operations(module.as_operation());
        operations.retain(|&operation| {
            let is_named = |prefix: &&str| ir::name_starts_with(operation, prefix);
            self.prefixes.iter().any(is_named)
                && !is_named(&"arith.constant")
                && uses_tensors(operation)
        });
        operations
    }

    /// On a copy, because a stage that fails may leave invalid IR.
    fn run_on_copy<'c>(&self, context: &'c Context, module: &Module<'c>) -> Option<Module<'c>> {
        let mut copy = copy(module);
        self.targets(&copy)
            .into_iter()
            .for_each(labels::remember_name);
        match self.action {
            Action::Pipeline(pipeline) => run_pipeline(context, pipeline, &mut copy)?,
            Action::Bufferize => {
                labels::remember_tensor_arguments(&copy);
                labels::toggle_copies(&copy);
                run_pipeline(context, BUFFERIZE, &mut copy)?;
                labels::toggle_copies(&copy);
            }
            Action::Transform(transform, results) => {
                let script = Module::parse(context, &script(self.prefixes[0], transform, results))?;
                for target in self.targets(&copy) {
                    apply_script(&script, target)?;
                }
                copy.as_operation().verify().then_some(())?;
            }
        }
        Some(copy)
    }
}

pub fn uses_tensors(operation: OperationRef) -> bool {
    let mut values = operation
        .operands()
        .chain(operation.results().map(Into::into));
    values.any(|value| value.r#type().is_tensor())
}

fn run_pipeline(context: &Context, pipeline: &str, module: &mut Module) -> Option<()> {
    register_all_passes();
    let manager = PassManager::new(context);
    let pipeline = format!("builtin.module({pipeline})");
    parse_pass_pipeline(manager.as_operation_pass_manager(), &pipeline).ok()?;
    manager.run(module).ok()
}

fn script(target: &str, transform: &str, results: &str) -> String {
    let handle = format!("!transform.op<\"{target}\">");
    format!(
        "module attributes {{transform.with_named_sequence}} {{
           transform.named_sequence @lower(%target: {handle} {{transform.consumed}}) {{
             {transform} %target : ({handle}) -> ({results})
             transform.yield
           }}
         }}"
    )
}

/// Replaces `target`, which must not be used again.
#[allow(unsafe_code)]
fn apply_script(script: &Module, target: OperationRef) -> Option<()> {
    let sequence = script.body().first_operation()?.to_raw();
    // SAFETY: the operations are alive, and the options are destroyed once, after their use.
    let outcome = unsafe {
        let options = mlir_sys::mlirTransformOptionsCreate();
        let script = script.as_operation().to_raw();
        let outcome =
            mlir_sys::mlirTransformApplyNamedSequence(target.to_raw(), sequence, script, options);
        mlir_sys::mlirTransformOptionsDestroy(options);
        outcome
    };
    (outcome.value != 0).then_some(())
}
