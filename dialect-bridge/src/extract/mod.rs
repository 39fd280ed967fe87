//! Turns an MLIR function into a [`Program`].
//!
//! `ir` is a safe view of the function. `reader` goes through it once and records a `trace` of
//! reads, computations and writes, with integers as the polynomials of `index`. `delinearize`
//! recovers dimensions from flat subscripts, and `emit` groups the trace into statements.
//! `exact` makes of the same trace the models by which nests are rewritten.
//!
//! Every doubt resolves to fewer edges and fewer inputs. `docs/supported.md` has the rules.

mod delinearize;
mod emit;
pub(crate) mod exact;
mod index;
pub(crate) mod ir;
mod layers;
mod listing;
mod names;
mod notes;
mod prove;
mod reader;
mod trace;
mod tuning;

use std::collections::BTreeMap;

use iolb_poly::kernel::Kernel;
use iolb_poly::model::{OpId, Program};
use melior::ir::OperationRef;

pub use crate::ir::operations;
pub use listing::listing;
pub use names::Source;

/// The model of `function`. What it leaves out is in [`Program::notes`].
///
/// `source` is the text that the function's locations point into, from which sizes get their names.
/// The IR is only read, and of the rest of the module only the globals are.
pub fn program<'c: 'a, 'a>(function: OperationRef<'c, 'a>, source: Option<&Source>) -> Program {
    kernel(function, source).into_program()
}

/// [`program`], with its side tables.
pub(crate) fn kernel<'c: 'a, 'a>(
    function: OperationRef<'c, 'a>,
    source: Option<&Source>,
) -> Kernel {
    read(&ir::Function::new(function), source, false).0
}

/// Also what the names of each exact nest stand for. See [`exact::add_nests`] for `inner_too`.
pub(crate) fn read<'a>(
    function: &'a ir::Function<'a>,
    source: Option<&Source>,
    inner_too: bool,
) -> (Kernel, BTreeMap<OpId, exact::Bindings>) {
    let _span = tracing::debug_span!("extract").entered();
    let mut trace = reader::read(function);
    delinearize::split_flat_subscripts(&mut trace);
    trace.resolve_escapes();
    let names = names::Names::new(function, source);
    let (mut kernel, numbering) = emit::kernel(&mut trace, &names);
    kernel.tables.files = names.other_files();
    let bindings = exact::add_nests(&mut kernel, &trace, &names, numbering, inner_too);
    layers::describe(&mut kernel, function, &trace);
    layers::settle_exact_nests(&mut kernel, function, inner_too);
    (kernel, bindings)
}
