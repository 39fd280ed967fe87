//! The part of LLVM 22's C API that is used.

use std::ffi::{c_char, c_int, c_uint, c_void};

/// Any of LLVM's handles.
pub type Ref = *mut c_void;

unsafe extern "C" {
    pub fn LLVMContextCreate() -> Ref;
    pub fn LLVMContextDispose(context: Ref);
    pub fn LLVMCreateMemoryBufferWithMemoryRangeCopy(
        data: *const u8,
        length: usize,
        name: *const c_char,
    ) -> Ref;
    pub fn LLVMDisposeMemoryBuffer(buffer: Ref);
    pub fn LLVMParseIRInContext2(
        context: Ref,
        buffer: Ref,
        module: *mut Ref,
        message: *mut *mut c_char,
    ) -> c_int;
    pub fn LLVMDisposeMessage(message: *mut c_char);
    pub fn LLVMCreatePassBuilderOptions() -> Ref;
    pub fn LLVMDisposePassBuilderOptions(options: Ref);
    pub fn LLVMRunPasses(module: Ref, passes: *const c_char, machine: Ref, options: Ref) -> Ref;
    pub fn LLVMGetErrorMessage(error: Ref) -> *mut c_char;
    pub fn LLVMDisposeErrorMessage(message: *mut c_char);

    pub fn LLVMGetFirstFunction(module: Ref) -> Ref;
    pub fn LLVMGetNextFunction(function: Ref) -> Ref;
    pub fn LLVMGetFirstParam(function: Ref) -> Ref;
    pub fn LLVMGetNextParam(argument: Ref) -> Ref;
    pub fn LLVMGetFirstBasicBlock(function: Ref) -> Ref;
    pub fn LLVMGetNextBasicBlock(block: Ref) -> Ref;
    pub fn LLVMGetBasicBlockTerminator(block: Ref) -> Ref;
    pub fn LLVMGetFirstInstruction(block: Ref) -> Ref;
    pub fn LLVMGetNextInstruction(instruction: Ref) -> Ref;
    pub fn LLVMIsDeclaration(global: Ref) -> c_int;
    pub fn LLVMGetLinkage(global: Ref) -> c_uint;
    pub fn LLVMSetLinkage(global: Ref, linkage: c_uint);
    pub fn LLVMGetEnumAttributeKindForName(name: *const u8, length: usize) -> c_uint;
    pub fn LLVMCreateEnumAttribute(context: Ref, kind: c_uint, value: u64) -> Ref;
    pub fn LLVMAddAttributeAtIndex(function: Ref, index: c_uint, attribute: Ref);
    pub fn LLVMRemoveEnumAttributeAtIndex(function: Ref, index: c_uint, kind: c_uint);

    pub fn LLVMPrintValueToString(value: Ref) -> *mut c_char;
    pub fn LLVMGetValueKind(value: Ref) -> c_uint;
    pub fn LLVMGetValueName2(value: Ref, length: *mut usize) -> *const u8;
    pub fn LLVMGetInstructionOpcode(instruction: Ref) -> c_uint;
    pub fn LLVMGetConstOpcode(constant: Ref) -> c_uint;
    pub fn LLVMGetNumOperands(value: Ref) -> c_int;
    pub fn LLVMGetOperand(value: Ref, index: c_uint) -> Ref;
    pub fn LLVMGetNumSuccessors(terminator: Ref) -> c_uint;
    pub fn LLVMGetSuccessor(terminator: Ref, index: c_uint) -> Ref;
    pub fn LLVMGetCondition(branch: Ref) -> Ref;
    pub fn LLVMGetIncomingBlock(phi: Ref, index: c_uint) -> Ref;
    pub fn LLVMGetICmpPredicate(instruction: Ref) -> c_uint;
    pub fn LLVMGetFCmpPredicate(instruction: Ref) -> c_uint;
    pub fn LLVMCanValueUseFastMathFlags(instruction: Ref) -> c_int;
    pub fn LLVMGetFastMathFlags(instruction: Ref) -> c_uint;
    pub fn LLVMGetVolatile(instruction: Ref) -> c_int;
    pub fn LLVMGetCalledValue(call: Ref) -> Ref;
    pub fn LLVMGetNumArgOperands(call: Ref) -> c_uint;
    pub fn LLVMGetGEPSourceElementType(value: Ref) -> Ref;
    pub fn LLVMGetNumIndices(instruction: Ref) -> c_uint;
    pub fn LLVMGetIndices(instruction: Ref) -> *const c_uint;
    pub fn LLVMGetMaskValue(shuffle: Ref, lane: c_uint) -> c_int;
    pub fn LLVMConstIntGetSExtValue(constant: Ref) -> i64;
    pub fn LLVMConstRealGetDouble(constant: Ref, loses: *mut c_int) -> f64;
    pub fn LLVMGetAggregateElement(constant: Ref, index: c_uint) -> Ref;
    pub fn LLVMIsConstant(value: Ref) -> c_int;
    pub fn LLVMIsNull(value: Ref) -> c_int;
    pub fn LLVMIsGlobalConstant(global: Ref) -> c_int;
    pub fn LLVMGetInitializer(global: Ref) -> Ref;
    pub fn LLVMIsConstantString(constant: Ref) -> c_int;
    pub fn LLVMGetAsString(constant: Ref, length: *mut usize) -> *const u8;
    pub fn LLVMAliasGetAliasee(alias: Ref) -> Ref;
    pub fn LLVMGetInlineAsmAsmString(code: Ref, length: *mut usize) -> *const u8;

    pub fn LLVMTypeOf(value: Ref) -> Ref;
    pub fn LLVMGetTypeKind(ty: Ref) -> c_uint;
    pub fn LLVMGetIntTypeWidth(ty: Ref) -> c_uint;
    pub fn LLVMGetElementType(ty: Ref) -> Ref;
    pub fn LLVMGetArrayLength2(ty: Ref) -> u64;
    pub fn LLVMGetVectorSize(ty: Ref) -> c_uint;
    pub fn LLVMCountStructElementTypes(ty: Ref) -> c_uint;
    pub fn LLVMStructGetTypeAtIndex(ty: Ref, index: c_uint) -> Ref;
    pub fn LLVMGetModuleDataLayout(module: Ref) -> Ref;
    pub fn LLVMABISizeOfType(layout: Ref, ty: Ref) -> u64;
    pub fn LLVMOffsetOfElement(layout: Ref, ty: Ref, index: c_uint) -> u64;

    pub fn LLVMMetadataAsValue(context: Ref, metadata: Ref) -> Ref;
    pub fn LLVMValueAsMetadata(value: Ref) -> Ref;
    pub fn LLVMGetMDNodeNumOperands(node: Ref) -> c_uint;
    pub fn LLVMGetMDNodeOperands(node: Ref, operands: *mut Ref);
    pub fn LLVMGetMDString(value: Ref, length: *mut c_uint) -> *const u8;
    pub fn LLVMGlobalCopyAllMetadata(global: Ref, count: *mut usize) -> Ref;
    pub fn LLVMValueMetadataEntriesGetKind(entries: Ref, index: c_uint) -> c_uint;
    pub fn LLVMValueMetadataEntriesGetMetadata(entries: Ref, index: c_uint) -> Ref;
    pub fn LLVMDisposeValueMetadataEntries(entries: Ref);
    pub fn LLVMGetSubprogram(function: Ref) -> Ref;
    pub fn LLVMDISubprogramGetLine(subprogram: Ref) -> c_uint;
    pub fn LLVMInstructionGetDebugLoc(instruction: Ref) -> Ref;
    pub fn LLVMDILocationGetLine(location: Ref) -> c_uint;
    pub fn LLVMDILocationGetColumn(location: Ref) -> c_uint;
    pub fn LLVMDILocationGetScope(location: Ref) -> Ref;
    pub fn LLVMDILocationGetInlinedAt(location: Ref) -> Ref;
    pub fn LLVMDIScopeGetFile(scope: Ref) -> Ref;
    pub fn LLVMDIFileGetDirectory(file: Ref, length: *mut c_uint) -> *const u8;
    pub fn LLVMDIFileGetFilename(file: Ref, length: *mut c_uint) -> *const u8;
    pub fn LLVMDIGlobalVariableExpressionGetVariable(expression: Ref) -> Ref;
    pub fn LLVMGetDINodeTag(node: Ref) -> u16;
    pub fn LLVMDITypeGetSizeInBits(ty: Ref) -> u64;
    pub fn LLVMDITypeGetOffsetInBits(ty: Ref) -> u64;
    pub fn LLVMDITypeGetFlags(ty: Ref) -> c_uint;
    pub fn LLVMCreateDIBuilder(module: Ref) -> Ref;
    pub fn LLVMDisposeDIBuilder(builder: Ref);
    pub fn LLVMDIBuilderCreateExpression(builder: Ref, words: *mut u64, length: usize) -> Ref;
    pub fn LLVMGetFirstDbgRecord(instruction: Ref) -> Ref;
    pub fn LLVMGetNextDbgRecord(record: Ref) -> Ref;
    pub fn LLVMDbgRecordGetKind(record: Ref) -> c_uint;
    pub fn LLVMDbgRecordGetDebugLoc(record: Ref) -> Ref;
    pub fn LLVMDbgVariableRecordGetValue(record: Ref, index: c_uint) -> Ref;
    pub fn LLVMDbgVariableRecordGetVariable(record: Ref) -> Ref;
    pub fn LLVMDbgVariableRecordGetExpression(record: Ref) -> Ref;
}

/// `LLVMOpcode`
pub mod opcode {
    pub const RETURN: u32 = 1;
    pub const BRANCH: u32 = 2;
    pub const ALLOCA: u32 = 26;
    pub const LOAD: u32 = 27;
    pub const STORE: u32 = 28;
    pub const ELEMENT_POINTER: u32 = 29;
    pub const POINTER_TO_INTEGER: u32 = 39;
    pub const BIT_CAST: u32 = 41;
    pub const COMPARE_INTEGERS: u32 = 42;
    pub const COMPARE_REALS: u32 = 43;
    pub const PHI: u32 = 44;
    pub const CALL: u32 = 45;
    pub const SELECT: u32 = 46;
    pub const VARIADIC_ARGUMENT: u32 = 49;
    pub const EXTRACT_ELEMENT: u32 = 50;
    pub const INSERT_ELEMENT: u32 = 51;
    pub const SHUFFLE: u32 = 52;
    pub const EXTRACT_VALUE: u32 = 53;
    pub const INSERT_VALUE: u32 = 54;
    pub const FENCE: u32 = 55;
    pub const COMPARE_EXCHANGE: u32 = 56;
    pub const READ_MODIFY_WRITE: u32 = 57;
    pub const ADDRESS_SPACE_CAST: u32 = 60;
    pub const NEGATE: u32 = 66;
    pub const FREEZE: u32 = 68;
}

/// `LLVMValueKind`
pub mod value_kind {
    pub const FUNCTION: u32 = 5;
    pub const ALIAS: u32 = 6;
    pub const GLOBAL: u32 = 8;
    pub const EXPRESSION: u32 = 10;
    pub const DATA_ARRAY: u32 = 16;
    pub const INTEGER: u32 = 18;
    pub const REAL: u32 = 19;
    pub const NULL: u32 = 20;
    pub const ASSEMBLY: u32 = 23;
}

/// `LLVMTypeKind`
pub mod type_kind {
    pub const VOID: u32 = 0;
    pub const HALF: u32 = 1;
    pub const FLOAT: u32 = 2;
    pub const DOUBLE: u32 = 3;
    pub const EXTENDED: u32 = 4;
    pub const QUADRUPLE: u32 = 5;
    pub const INTEGER: u32 = 8;
    pub const STRUCT: u32 = 10;
    pub const ARRAY: u32 = 11;
    pub const POINTER: u32 = 12;
    pub const VECTOR: u32 = 13;
    pub const BRAIN_FLOAT: u32 = 18;
}
