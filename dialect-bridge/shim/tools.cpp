// What the programs need and MLIR's C API lacks. The plugin links none of it.

#include "files.h"

#include "mlir/CAPI/IR.h"
#include "mlir/CAPI/Support.h"
#include "mlir/Parser/Parser.h"
#include "mlir/Target/LLVMIR/Dialect/All.h"
#include "mlir/Tools/mlir-opt/MlirOptMain.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Support/SourceMgr.h"

using namespace mlir;

extern "C" int iolbOptMain(int argc, char **argv,
                           MlirDialectRegistry registry) {
  DialectRegistry &dialects = *unwrap(registry);
  registerAllGPUToLLVMIRTranslations(dialects);
  auto [input, output] = registerAndParseCLIOptions(
      argc, argv, "MLIR's optimizer driver with the iolb passes\n", dialects);
  return asMainReturnCode(MlirOptMain(
      argc, argv, input, iolbChooseOutput(input, output), dialects));
}

// Parses text or bytecode under a name. Returns null after a diagnostic.
extern "C" MlirModule iolbParse(MlirContext context, MlirStringRef name,
                                MlirStringRef bytes) {
  // Text must end in a null, and bytecode's resources must be aligned.
  auto buffer = llvm::WritableMemoryBuffer::getNewUninitMemBuffer(
      bytes.length, unwrap(name), llvm::Align(4096));
  if (!buffer)
    return {nullptr};
  llvm::copy(unwrap(bytes), buffer->getBufferStart());
  llvm::SourceMgr sources;
  sources.AddNewSourceBuffer(std::move(buffer), llvm::SMLoc());
  ParserConfig config(unwrap(context));
  return wrap(parseSourceFile<ModuleOp>(sources, config).release());
}
