//! Lowers TOSA, tensor and linalg operations to affine loops with the stock passes.

use melior::Context;
use melior::ir::OperationRef;
use melior::ir::operation::OperationLike;
use melior::ir::{Module, TypeLike, ValueLike};
use melior::pass::PassManager;

use super::{InputError, parse};
use crate::ir;

/// A pipeline, and the operations that call for it.
struct Stage {
    applies_to: fn(OperationRef) -> bool,
    pipeline: &'static str,
}

const STAGES: [Stage; 3] = [
    Stage {
        applies_to: |operation| is_named(operation, "tosa."),
        pipeline: "func.func(tosa-to-linalg-named,tosa-to-linalg,tosa-to-arith,tosa-to-tensor)",
    },
    Stage {
        applies_to: uses_tensors,
        pipeline: "convert-elementwise-to-linalg,one-shot-bufferize{allow-unknown-ops \
            bufferize-function-boundaries function-boundary-type-conversion=identity-layout-map}",
    },
    Stage {
        applies_to: |operation| is_named(operation, "linalg."),
        pipeline: "convert-linalg-to-affine-loops",
    },
];

fn is_named(operation: OperationRef, prefix: &str) -> bool {
    operation
        .name()
        .as_string_ref()
        .as_str()
        .is_ok_and(|name| name.starts_with(prefix))
}

fn uses_tensors(operation: OperationRef) -> bool {
    let mut values = operation
        .operands()
        .chain(operation.results().map(Into::into));
    values.any(|value| value.r#type().is_tensor())
}

/// Runs the stages that apply, up to the first that fails, and says in `notes` what was done.
pub fn to_loops<'c>(
    context: &'c Context,
    mut module: Module<'c>,
    notes: &mut Vec<String>,
) -> Module<'c> {
    let _span = tracing::info_span!("lower").entered();
    let mut done = Vec::new();
    let mut failure = None;
    for stage in &STAGES {
        if !ir::operations(module.as_operation())
            .into_iter()
            .any(stage.applies_to)
        {
            continue;
        }
        match run_on_copy(context, &module, stage.pipeline) {
            Ok(lowered) => module = lowered,
            Err(error) => {
                failure = Some(format!(
                    "analysed the input without lowering it further, because {} failed: {error}",
                    stage.pipeline
                ));
                break;
            }
        }
        done.push(stage.pipeline);
    }
    if !done.is_empty() {
        notes.push(format!(
            "lowered a copy with the stock passes: {}",
            done.join(",")
        ));
    }
    notes.extend(failure);
    module
}

/// On a copy, because a pipeline that fails may leave invalid IR.
fn run_on_copy<'c>(
    context: &'c Context,
    module: &Module<'c>,
    pipeline: &str,
) -> Result<Module<'c>, InputError> {
    melior::utility::register_all_passes();
    parse::first_error(context, "the module", || {
        let manager = PassManager::new(context);
        let pipeline = format!("builtin.module({pipeline})");
        melior::utility::parse_pass_pipeline(manager.as_operation_pass_manager(), &pipeline)
            .ok()?;
        let mut copy = Module::from_operation((*module.as_operation()).clone())?;
        manager.run(&mut copy).ok().map(|()| copy)
    })
}
