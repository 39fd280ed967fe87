//! The attributes of an operation, as plain data.

use std::collections::HashMap;

use melior::ir::Attribute;
use mlir_sys::*;

use super::{Function, Op, block_ops, name, owned, shim};
use crate::annotate::Value;

/// Stands in a list of static values for one that an operand gives.
pub const DYNAMIC: i64 = i64::MIN;

/// An affine expression with more nodes than this, as a tree, is not read.
const MAX_NODES: usize = 400;

pub(super) fn known(value: i64) -> Option<i64> {
    (value != DYNAMIC).then_some(value)
}

#[derive(Clone)]
pub struct AffineMap {
    /// The dimensions and then the symbols.
    pub inputs: usize,
    pub results: Vec<AffineExpr>,
}

#[derive(Clone)]
pub enum AffineExpr {
    Constant(i64),
    Input(usize),
    Binary(Binary, Box<[AffineExpr; 2]>),
    TooLarge,
}

#[derive(Clone, Copy)]
pub enum Binary {
    Add,
    Mul,
    Mod,
    FloorDiv,
    CeilDiv,
}

/// What is known of a `memref.global` or an `ml_program.global`.
#[derive(Clone, Copy)]
pub struct Global {
    pub is_constant: bool,
    /// Whether all its cells start with one value.
    pub is_splat: bool,
}

/// The value of a constant tensor.
#[derive(Clone, Copy)]
pub struct Elements {
    /// The same for equal values.
    pub identity: usize,
    pub is_splat: bool,
    /// Whether the printer left them out, so that the same identity may stand for other values.
    pub are_elided: bool,
}

impl AffineMap {
    pub(super) fn new(raw: MlirAffineMap) -> Self {
        unsafe {
            let dims = mlirAffineMapGetNumDims(raw) as usize;
            Self {
                inputs: mlirAffineMapGetNumInputs(raw) as usize,
                results: (0..mlirAffineMapGetNumResults(raw))
                    .map(|at| AffineExpr::new(mlirAffineMapGetResult(raw, at), dims))
                    .collect(),
            }
        }
    }
}

impl AffineExpr {
    fn new(raw: MlirAffineExpr, dims: usize) -> Self {
        let mut budget = MAX_NODES;
        Self::within(raw, dims, &mut budget).unwrap_or(Self::TooLarge)
    }

    fn within(raw: MlirAffineExpr, dims: usize, budget: &mut usize) -> Option<Self> {
        *budget = budget.checked_sub(1)?;
        unsafe {
            let binary = if mlirAffineExprIsAConstant(raw) {
                return Some(Self::Constant(mlirAffineConstantExprGetValue(raw)));
            } else if mlirAffineExprIsADim(raw) {
                return Some(Self::Input(mlirAffineDimExprGetPosition(raw) as usize));
            } else if mlirAffineExprIsASymbol(raw) {
                return Some(Self::Input(
                    dims + mlirAffineSymbolExprGetPosition(raw) as usize,
                ));
            } else if mlirAffineExprIsAAdd(raw) {
                Binary::Add
            } else if mlirAffineExprIsAMul(raw) {
                Binary::Mul
            } else if mlirAffineExprIsAMod(raw) {
                Binary::Mod
            } else if mlirAffineExprIsAFloorDiv(raw) {
                Binary::FloorDiv
            } else {
                Binary::CeilDiv
            };
            let left = Self::within(mlirAffineBinaryOpExprGetLHS(raw), dims, budget)?;
            let right = Self::within(mlirAffineBinaryOpExprGetRHS(raw), dims, budget)?;
            Some(Self::Binary(binary, Box::new([left, right])))
        }
    }
}

impl Op<'_> {
    pub fn has(&self, name: &str) -> bool {
        attribute(self.raw, name).is_some()
    }

    /// A signless integer of at most 64 bits, with its sign extended.
    pub fn integer(&self, name: &str) -> Option<i64> {
        integer(attribute(self.raw, name)?)
    }

    /// A list of integers, in any of MLIR's three spellings.
    pub fn integers(&self, name: &str) -> Option<Vec<i64>> {
        integers(attribute(self.raw, name)?)
    }

    pub fn integer_lists(&self, name: &str) -> Option<Vec<Vec<i64>>> {
        elements(attribute(self.raw, name)?)?
            .map(integers)
            .collect()
    }

    pub fn map(&self, name: &str) -> Option<AffineMap> {
        map(attribute(self.raw, name)?)
    }

    pub fn maps(&self, name: &str) -> Option<Vec<AffineMap>> {
        elements(attribute(self.raw, name)?)?.map(map).collect()
    }

    /// For a structured operation of linalg, the map from its loops to each operand.
    pub fn indexing_maps(&self) -> Option<Vec<AffineMap>> {
        let maps = unsafe { mlirLinalgGetIndexingMapsAttribute(self.raw) };
        elements((!maps.ptr.is_null()).then_some(maps)?)?
            .map(map)
            .collect()
    }

    pub fn elements(&self, name: &str) -> Option<Elements> {
        let raw = attribute(self.raw, name)?;
        let printed = || unsafe { Attribute::from_raw(raw) }.to_string();
        Some(Elements {
            identity: raw.ptr.addr(),
            is_splat: is_splat(raw),
            are_elided: unsafe { mlirAttributeIsADenseResourceElements(raw) }
                && printed().contains("__elided__"),
        })
    }

    /// The constraints of an integer set, each with whether it is an equality.
    pub fn constraints(&self, name: &str) -> Option<Vec<(AffineExpr, bool)>> {
        let raw = attribute(self.raw, name)?;
        unsafe {
            let set = mlirAttributeIsAIntegerSet(raw).then(|| mlirIntegerSetAttrGetValue(raw))?;
            let dims = mlirIntegerSetGetNumDims(set) as usize;
            let constraint = |at| {
                let expr = AffineExpr::new(mlirIntegerSetGetConstraint(set, at), dims);
                (expr, mlirIntegerSetIsConstraintEq(set, at))
            };
            Some(
                (0..mlirIntegerSetGetNumConstraints(set))
                    .map(constraint)
                    .collect(),
            )
        }
    }

    /// Numbers and strings, in lists and dictionaries a few levels deep.
    pub fn value(&self, name: &str) -> Option<Value> {
        value(attribute(self.raw, name)?, 4)
    }

    /// The number of arguments that a caller passes, if the operation has a builtin function type.
    pub fn parameter_count(&self) -> Option<usize> {
        let raw = attribute(self.raw, "function_type")?;
        unsafe {
            let ty = mlirAttributeIsAType(raw).then(|| mlirTypeAttrGetValue(raw))?;
            mlirTypeIsAFunction(ty).then(|| mlirFunctionTypeGetNumInputs(ty) as usize)
        }
    }

    /// The case of a dialect's enumeration, which prints as `#dialect<kind case>`.
    pub fn case(&self, name: &str) -> Option<String> {
        let printed = unsafe { Attribute::from_raw(attribute(self.raw, name)?) }.to_string();
        Some(printed.strip_suffix('>')?.rsplit_once(' ')?.1.to_owned())
    }

    /// Whether its fast-math flags allow another order of operations.
    pub fn may_reassociate(&self) -> bool {
        let raw = attribute(self.raw, "fastmath").or_else(|| attribute(self.raw, "fastmathFlags"));
        let printed = raw.map(|raw| unsafe { Attribute::from_raw(raw) }.to_string());
        printed.is_some_and(|flags| flags.contains("reassoc") || flags.contains("<fast>"))
    }

    /// A string, or the name of a symbol.
    pub fn text(&self, name: &str) -> Option<String> {
        text(attribute(self.raw, name)?)
    }
}

impl Function<'_> {
    /// The globals beside the function. Of other functions, which other threads may be changing,
    /// this reads only the operation name.
    pub fn globals(&self) -> HashMap<String, Global> {
        let block = unsafe { mlirOperationGetBlock(self.ops[0].raw) };
        if block.ptr.is_null() {
            return HashMap::new();
        }
        let global = |op| {
            let (is_constant, value) = match name(op) {
                "memref.global" => (attribute(op, "constant").is_some(), "initial_value"),
                "ml_program.global" => (attribute(op, "is_mutable").is_none(), "value"),
                _ => return None,
            };
            let global = Global {
                is_constant,
                is_splat: attribute(op, value).is_some_and(is_splat),
            };
            Some((text(attribute(op, "sym_name")?)?, global))
        };
        block_ops(block).filter_map(global).collect()
    }
}

fn is_splat(raw: MlirAttribute) -> bool {
    unsafe { mlirAttributeIsADenseElements(raw) && mlirDenseElementsAttrIsSplat(raw) }
}

fn attribute(op: MlirOperation, name: &str) -> Option<MlirAttribute> {
    let raw = unsafe { mlirOperationGetAttributeByName(op, shim::lend(name)) };
    (!raw.ptr.is_null()).then_some(raw)
}

fn elements(raw: MlirAttribute) -> Option<impl Iterator<Item = MlirAttribute>> {
    let count = unsafe { mlirAttributeIsAArray(raw).then(|| mlirArrayAttrGetNumElements(raw))? };
    Some((0..count).map(move |at| unsafe { mlirArrayAttrGetElement(raw, at) }))
}

fn integer(raw: MlirAttribute) -> Option<i64> {
    unsafe {
        let ty = mlirAttributeIsAInteger(raw).then(|| mlirAttributeGetType(raw))?;
        let fits = mlirTypeIsAIndex(ty)
            || (mlirIntegerTypeIsSignless(ty) && (1..=64).contains(&mlirIntegerTypeGetWidth(ty)));
        fits.then(|| mlirIntegerAttrGetValueInt(raw))
    }
}

fn integers(raw: MlirAttribute) -> Option<Vec<i64>> {
    unsafe {
        if mlirAttributeIsADenseI64Array(raw) {
            let all = 0..mlirDenseArrayGetNumElements(raw);
            Some(all.map(|at| mlirDenseI64ArrayGetElement(raw, at)).collect())
        } else if mlirAttributeIsADenseIntElements(raw) {
            let element = mlirShapedTypeGetElementType(mlirAttributeGetType(raw));
            let is_i32 = mlirTypeIsAInteger(element) && mlirIntegerTypeGetWidth(element) == 32;
            let all = 0..mlirElementsAttrGetNumElements(raw) as isize;
            let values = all.map(|at| i64::from(mlirDenseElementsAttrGetInt32Value(raw, at)));
            is_i32.then(|| values.collect())
        } else {
            elements(raw)?.map(integer).collect()
        }
    }
}

/// An entry of a dictionary that is of another kind reads as `false`.
fn value(raw: MlirAttribute, nesting: usize) -> Option<Value> {
    let nesting = nesting.checked_sub(1)?;
    if unsafe { mlirAttributeIsADictionary(raw) } {
        let entry = |at| {
            let entry = unsafe { mlirDictionaryAttrGetElement(raw, at) };
            let key = owned(unsafe { mlirIdentifierStr(entry.name) });
            (
                key,
                value(entry.attribute, nesting).unwrap_or(Value::Flag(false)),
            )
        };
        let all = 0..unsafe { mlirDictionaryAttrGetNumElements(raw) };
        return Some(Value::Dictionary(all.map(entry).collect()));
    }
    match elements(raw) {
        Some(items) => items
            .map(|item| value(item, nesting))
            .collect::<Option<_>>()
            .map(Value::List),
        None => (integer(raw).map(Value::Integer))
            .or_else(|| integers(raw).map(Value::Integers))
            .or_else(|| text(raw).map(Value::Text)),
    }
}

fn map(raw: MlirAttribute) -> Option<AffineMap> {
    unsafe {
        mlirAttributeIsAAffineMap(raw).then(|| AffineMap::new(mlirAffineMapAttrGetValue(raw)))
    }
}

fn text(raw: MlirAttribute) -> Option<String> {
    unsafe {
        if mlirAttributeIsAString(raw) {
            Some(owned(mlirStringAttrGetValue(raw)))
        } else {
            mlirAttributeIsAFlatSymbolRef(raw).then(|| owned(mlirFlatSymbolRefAttrGetValue(raw)))
        }
    }
}
