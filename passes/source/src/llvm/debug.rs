//! Names, lines and types of the source, from the debug information.

use std::collections::HashMap;
use std::ffi::CStr;
use std::path::{Path, PathBuf};
use std::ptr::null_mut;

use super::api::*;
use super::{blocks, instructions, list, present, text};
use crate::ir::{Location, Variable};
use crate::shapes::{Field, Shape, ShapeId, UNKNOWN_SHAPE, field_at, field_name};

/// The operands of debug nodes, as in `DebugInfoMetadata.h`.
const VARIABLE_NAME: usize = 1;
const VARIABLE_TYPE: usize = 3;
const NAME: usize = 2;
const BASE_TYPE: usize = 5;
const ELEMENTS: usize = 6;
const DATA_LOCATION: usize = 11;

/// Tags of DWARF.
const ARRAY: u16 = 0x01;
const RECORDS: [u16; 2] = [0x02, 0x13];
const MEMBERS: [u16; 2] = [0x0d, 0x1c];
const POINTERS: [u16; 3] = [0x0f, 0x10, 0x42];
const STRING: u16 = 0x12;
const BASIC: u16 = 0x24;
/// Enumerations, typedefs and qualifiers.
const SYNONYMS: [u16; 6] = [0x04, 0x16, 0x26, 0x35, 0x37, 0x47];

const STATIC_MEMBER: u32 = 1 << 12;
const DEBUG_ATTACHMENT: u32 = 0;
const LABEL_RECORD: u32 = 0;
const DECLARE_RECORD: u32 = 1;

pub struct DebugInfo {
    context: Ref,
    empty_expression: Ref,
    known: HashMap<Ref, ShapeId>,
    pub shapes: Vec<Shape>,
}

pub fn is_defined_in(function: Ref, file: &Path) -> bool {
    let path = file_of(function).and_then(|(path, _)| path.canonicalize().ok());
    path.is_some() && path == file.canonicalize().ok()
}

/// The whole path of the file that defines a function, and its name as the compiler was given it.
pub fn file_of(function: Ref) -> Option<(PathBuf, String)> {
    file_of_scope(present(unsafe { LLVMGetSubprogram(function) })?)
}

fn file_of_scope(scope: Ref) -> Option<(PathBuf, String)> {
    let file = present(unsafe { LLVMDIScopeGetFile(scope) })?;
    let name = text(file, LLVMDIFileGetFilename);
    let path = Path::new(&text(file, LLVMDIFileGetDirectory)).join(&name);
    Some((path, name))
}

/// The innermost of the inlined calls around an instruction that stands in `home`.
pub fn location(instruction: Ref, home: Option<&Path>) -> Option<Location> {
    let first = unsafe { LLVMInstructionGetDebugLoc(instruction) };
    let is_at_home = |&(_, at): &(usize, Ref)| {
        let file = file_of_scope(unsafe { LLVMDILocationGetScope(at) });
        file.is_some_and(|(path, _)| Some(&*path) == home)
    };
    let (depth, at) = list(first, LLVMDILocationGetInlinedAt)
        .enumerate()
        .find(is_at_home)?;
    let location = Location {
        line: unsafe { LLVMDILocationGetLine(at) },
        column: unsafe { LLVMDILocationGetColumn(at) },
        is_in_library: depth > 0,
    };
    (location.line > 0).then_some(location)
}

/// How many inlined calls lie around a location.
pub fn inlined_depth(location: Ref) -> usize {
    list(location, LLVMDILocationGetInlinedAt).skip(1).count()
}

impl DebugInfo {
    pub fn new(context: Ref, module: Ref) -> Self {
        let empty_expression = unsafe {
            let builder = LLVMCreateDIBuilder(module);
            let expression = LLVMDIBuilderCreateExpression(builder, null_mut(), 0);
            LLVMDisposeDIBuilder(builder);
            expression
        };
        Self {
            context,
            empty_expression,
            known: HashMap::new(),
            shapes: vec![Shape::Unknown],
        }
    }

    /// The name and line of a function in the source.
    pub fn heading(&self, function: Ref) -> Option<(String, u32)> {
        let subprogram = present(unsafe { LLVMGetSubprogram(function) })?;
        let line = unsafe { LLVMDISubprogramGetLine(subprogram) };
        Some((self.text(subprogram, NAME)?, line))
    }

    /// The variable of each value that has one: the first, and a caller's before a callee's.
    pub fn variables(&mut self, function: Ref) -> HashMap<Ref, Variable> {
        let records = |at| list(unsafe { LLVMGetFirstDbgRecord(at) }, LLVMGetNextDbgRecord);
        let records = blocks(function).flat_map(instructions).flat_map(records);
        let mut records: Vec<Ref> = records.collect();
        records.sort_by_key(|&record| inlined_depth(unsafe { LLVMDbgRecordGetDebugLoc(record) }));
        let mut variables = HashMap::new();
        for (value, variable) in records.into_iter().filter_map(|record| self.record(record)) {
            variables.entry(value).or_insert(variable);
        }
        variables
    }

    fn record(&mut self, record: Ref) -> Option<(Ref, Variable)> {
        unsafe {
            let kind = LLVMDbgRecordGetKind(record);
            if kind == LABEL_RECORD {
                return None;
            }
            let value = present(LLVMDbgVariableRecordGetValue(record, 0))?;
            let node = LLVMDbgVariableRecordGetVariable(record);
            let mut variable = self.variable(node, kind == DECLARE_RECORD)?;
            let expression = LLVMDbgVariableRecordGetExpression(record);
            if expression != self.empty_expression {
                let (offset, bytes) = self.fragment(expression)?;
                let (fields, shape, _) = field_at(&self.shapes, variable.shape, offset);
                (variable.name, variable.shape) =
                    (field_name(&variable.name, fields.into_iter()), shape);
                (self.shapes[shape].bytes() == Some(bytes)).then_some(())?;
            }
            Some((value, variable))
        }
    }

    /// The offset and size of the part of a variable that an expression selects. Only its text says.
    fn fragment(&self, expression: Ref) -> Option<(i128, i128)> {
        let text = unsafe {
            let printed = LLVMPrintValueToString(LLVMMetadataAsValue(self.context, expression));
            let text = CStr::from_ptr(printed).to_string_lossy().into_owned();
            LLVMDisposeMessage(printed);
            text
        };
        let (offset, bits) = text
            .split_once("(DW_OP_LLVM_fragment, ")?
            .1
            .strip_suffix(')')?
            .split_once(", ")?;
        Some((
            offset.parse::<i128>().ok()? / 8,
            bits.parse::<i128>().ok()? / 8,
        ))
    }

    pub fn global(&mut self, global: Ref) -> Option<Variable> {
        let mut count = 0;
        let nodes: Vec<Ref> = unsafe {
            let entries = LLVMGlobalCopyAllMetadata(global, &mut count);
            let nodes = (0..count as u32)
                .filter(|&at| LLVMValueMetadataEntriesGetKind(entries, at) == DEBUG_ATTACHMENT)
                .map(|at| LLVMValueMetadataEntriesGetMetadata(entries, at))
                .map(|expression| LLVMDIGlobalVariableExpressionGetVariable(expression))
                .collect();
            LLVMDisposeValueMetadataEntries(entries);
            nodes
        };
        // A common block has several.
        let [node] = nodes[..] else { return None };
        self.variable(node, true)
    }

    /// Compilers give their own variables names that start with a dot or with two underscores.
    fn variable(&mut self, node: Ref, is_address: bool) -> Option<Variable> {
        let name = self.text(node, VARIABLE_NAME)?;
        (!name.starts_with('.') && !name.starts_with("__")).then(|| Variable {
            name,
            shape: self.shape_at(node, VARIABLE_TYPE),
            is_address,
        })
    }

    fn shape_at(&mut self, node: Ref, operand: usize) -> ShapeId {
        let Some(ty) = self.node(node, operand) else {
            return UNKNOWN_SHAPE;
        };
        if SYNONYMS.contains(&unsafe { LLVMGetDINodeTag(ty) }) {
            return self.shape_at(ty, BASE_TYPE);
        } else if let Some(&id) = self.known.get(&ty) {
            return id;
        }
        let id = self.shapes.len();
        self.known.insert(ty, id);
        self.shapes.push(Shape::Unknown);
        self.shapes[id] = self.shape(ty);
        id
    }

    fn shape(&mut self, ty: Ref) -> Shape {
        let bits = unsafe { LLVMDITypeGetSizeInBits(ty) };
        match unsafe { LLVMGetDINodeTag(ty) } {
            BASIC => number(&self.text(ty, NAME).unwrap_or_default(), bits),
            STRING => number("unsigned char", 8),
            ARRAY if self.node(ty, DATA_LOCATION).is_some() => {
                Shape::Descriptor(self.shape_at(ty, BASE_TYPE))
            }
            ARRAY => Shape::Array(self.shape_at(ty, BASE_TYPE)),
            tag if POINTERS.contains(&tag) => Shape::Pointer(self.shape_at(ty, BASE_TYPE)),
            tag if RECORDS.contains(&tag) && bits > 0 => Shape::Record {
                bytes: (bits / 8).into(),
                fields: self.fields(ty),
            },
            _ => Shape::Unknown,
        }
    }

    fn fields(&mut self, record: Ref) -> Vec<Field> {
        let elements = self.node(record, ELEMENTS).map(|list| self.operands(list));
        let members = (elements.into_iter().flatten().filter_map(present))
            .map(|element| unsafe { LLVMValueAsMetadata(element) })
            .filter(|&member| unsafe {
                MEMBERS.contains(&LLVMGetDINodeTag(member))
                    && LLVMDITypeGetFlags(member) & STATIC_MEMBER == 0
            });
        let field = |member| Field {
            offset: (unsafe { LLVMDITypeGetOffsetInBits(member) } / 8).into(),
            name: self.text(member, NAME).unwrap_or_default(),
            shape: self.shape_at(member, BASE_TYPE),
        };
        members.map(field).collect()
    }

    fn operands(&self, node: Ref) -> Vec<Ref> {
        unsafe {
            let node = LLVMMetadataAsValue(self.context, node);
            let mut operands = vec![null_mut(); LLVMGetMDNodeNumOperands(node) as usize];
            LLVMGetMDNodeOperands(node, operands.as_mut_ptr());
            operands
        }
    }

    fn node(&self, node: Ref, operand: usize) -> Option<Ref> {
        let value = present(*self.operands(node).get(operand)?)?;
        Some(unsafe { LLVMValueAsMetadata(value) })
    }

    fn text(&self, node: Ref, operand: usize) -> Option<String> {
        let value = present(*self.operands(node).get(operand)?)?;
        Some(text(value, LLVMGetMDString)).filter(|text| !text.is_empty())
    }
}

/// The C API does not give the encoding of a basic type, so its name must tell.
fn number(name: &str, bits: u64) -> Shape {
    let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
    let is_real = has(&["float", "double", "real"]);
    match (is_real, bits) {
        _ if has(&["complex"]) => Shape::Unknown,
        (true, 32 | 64) | (false, 8..=64) => Shape::Number {
            bytes: bits as u32 / 8,
            is_real,
            is_unsigned: has(&["unsigned", "bool", "Bool"]),
        },
        _ => Shape::Unknown,
    }
}
