// What MLIR's C API lacks for hosting a pass: registration, options, the
// thread pool and the remark engine. src/shim.rs declares the same interface.

#include "files.h"

#include "mlir/CAPI/IR.h"
#include "mlir/CAPI/Support.h"
#include "mlir/IR/BuiltinAttributes.h"
#include "mlir/IR/Remarks.h"
#include "mlir/IR/Threading.h"
#include "mlir/Interfaces/FunctionInterfaces.h"
#include "mlir/Pass/Pass.h"

#include <deque>

using namespace mlir;

struct IolbOption {
  MlirStringRef name, description;
  bool isFlag;
};

struct IolbPair {
  MlirStringRef key, value;
};

struct IolbPass {
  MlirStringRef argument, name, description;
  const IolbOption *options;
  size_t optionCount;
  const MlirDialectHandle *dialects;
  size_t dialectCount;
  bool preservesAnalyses;
  const void *data;
  // Passes `complain` a message if the options are bad.
  void (*check)(const void *data, const IolbPair *, size_t,
                MlirStringCallback complain, void *complaint);
  bool (*run)(const void *data, const IolbPair *, size_t, MlirOperation);
};

enum class IolbOutput : int { Analysis, Missed, Passed, Print };

// Remarks and prints.
//
// The pass manager runs functions in parallel, but replays their diagnostics
// in order and on one thread. The remark engine has neither order nor lock. So
// output travels as a diagnostic's metadata, and `deliver` unpacks it.

static constexpr StringLiteral parcelMark = "iolb.output";

static remark::detail::InFlightRemark startRemark(IolbOutput kind, Location loc,
                                                  remark::RemarkOpts options) {
  if (kind == IolbOutput::Passed)
    return remark::passed(loc, options);
  if (kind == IolbOutput::Missed)
    return remark::missed(loc, options);
  return remark::analysis(loc, options);
}

static LogicalResult deliver(Diagnostic &diagnostic) {
  ArrayRef<DiagnosticArgument> parcel = diagnostic.getMetadata();
  if (parcel.empty() ||
      parcel[0].getKind() !=
          DiagnosticArgument::DiagnosticArgumentKind::String ||
      parcel[0].getAsString() != parcelMark)
    return failure();
  auto text = [&](size_t index) { return parcel[index].getAsString(); };
  auto kind = static_cast<IolbOutput>(parcel[1].getAsInteger());
  if (kind == IolbOutput::Print) {
    llvm::errs() << text(5);
    return success();
  }
  auto remark = startRemark(
      kind, diagnostic.getLocation(),
      remark::RemarkOpts::name(text(2)).category("iolb").function(text(3)));
  for (size_t index = 4; index < parcel.size(); index += 2)
    remark << remark::detail::Remark::Arg(text(index), text(index + 1));
  return success();
}

extern "C" void iolbEmit(MlirLocation location, IolbOutput kind,
                         MlirStringRef name, MlirStringRef function,
                         const IolbPair *pairs, size_t pairCount) {
  MLIRContext *context = unwrap(location).getContext();
  if (kind != IolbOutput::Print && !context->getRemarkEngine())
    return;
  // The context owns the strings, since a remark may be held to the very end.
  auto keep = [&](MlirStringRef text) {
    return StringAttr::get(context, unwrap(text)).getValue();
  };
  Diagnostic diagnostic(unwrap(location), DiagnosticSeverity::Remark);
  auto &parcel = diagnostic.getMetadata();
  parcel.emplace_back(StringRef(parcelMark));
  parcel.emplace_back(static_cast<int64_t>(kind));
  parcel.emplace_back(keep(name));
  parcel.emplace_back(keep(function));
  for (const IolbPair &pair : ArrayRef(pairs, pairCount)) {
    parcel.emplace_back(keep(pair.key));
    parcel.emplace_back(keep(pair.value));
    // For a host whose own handler comes before `deliver`.
    diagnostic << keep(pair.value) << " ";
  }
  context->getDiagEngine().emit(std::move(diagnostic));
}

extern "C" void iolbWarn(MlirLocation location, MlirStringRef message) {
  emitWarning(unwrap(location), unwrap(message));
}

// Passes.

namespace {
class RustPass : public Pass {
public:
  explicit RustPass(const IolbPass &definition)
      : Pass(TypeID::getFromOpaquePointer(&definition)),
        definition(definition) {
    for (const IolbOption &option :
         ArrayRef(definition.options, definition.optionCount)) {
      llvm::cl::desc description(unwrap(option.description));
      if (option.isFlag)
        flags.emplace_back(*this, unwrap(option.name), description,
                           llvm::cl::init(false));
      else
        values.emplace_back(*this, unwrap(option.name), description);
    }
  }

  StringRef getName() const override { return unwrap(definition.name); }
  StringRef getArgument() const override { return unwrap(definition.argument); }
  StringRef getDescription() const override {
    return unwrap(definition.description);
  }

  void getDependentDialects(DialectRegistry &registry) const override {
    for (MlirDialectHandle dialect :
         ArrayRef(definition.dialects, definition.dialectCount))
      mlirDialectHandleInsertDialect(dialect, wrap(&registry));
  }

  LogicalResult
  initializeOptions(StringRef options,
                    function_ref<LogicalResult(const Twine &)> fail) override {
    if (failed(Pass::initializeOptions(options, fail)))
      return failure();
    std::string complaint;
    auto given = settings();
    definition.check(
        definition.data, given.data(), given.size(),
        [](MlirStringRef message, void *complaint) {
          *static_cast<std::string *>(complaint) = unwrap(message).str();
        },
        &complaint);
    return complaint.empty() ? success()
                             : fail(getArgument() + ": " + complaint);
  }

private:
  bool canScheduleOn(RegisteredOperationName) const override { return true; }

  std::unique_ptr<Pass> clonePass() const override {
    return std::make_unique<RustPass>(definition);
  }

  LogicalResult initialize(MLIRContext *context) override {
    context->getDiagEngine().registerHandler(deliver);
    return success();
  }

  void runOnOperation() override {
    auto given = settings();
    if (!definition.run(definition.data, given.data(), given.size(),
                        wrap(getOperation())))
      signalPassFailure();
    if (definition.preservesAnalyses)
      markAllAnalysesPreserved();
  }

  SmallVector<IolbPair> settings() const {
    SmallVector<IolbPair> given;
    for (const auto &value : values)
      if (!value.empty())
        given.push_back(
            {wrap(value.ArgStr), wrap(StringRef(value.getValue()))});
    for (const auto &flag : flags)
      if (flag.getValue())
        given.push_back({wrap(flag.ArgStr), wrap(StringRef("true"))});
    return given;
  }

  const IolbPass &definition;
  std::deque<Option<std::string>> values;
  std::deque<Option<bool>> flags;
};

// An entry in mlir-opt's list of pass flags, whose type is private to MLIR.
struct PassFlag {
  const PassRegistryEntry *pass = nullptr;
  StringRef options;
};
} // namespace

template <>
struct llvm::cl::OptionValue<PassFlag> final : OptionValueBase<PassFlag, true> {
  OptionValue() = default;
  OptionValue(const PassFlag &value) : value(value) {}
  void anchor() override {}
  bool hasValue() const { return true; }
  const PassFlag &getValue() const { return value; }
  void setValue(const PassFlag &other) { value = other; }
  PassFlag value;
};

// mlir-opt lists its pass flags before it loads a plugin. Adding to that list
// makes our flags mix with the stock ones, in order. A host that has no such
// list, or lays it out otherwise, gets no flag and still takes pipelines.
static void addFlag(const PassInfo *pass) {
  auto &options = llvm::cl::getRegisteredOptions();
  llvm::cl::Option *list = options.lookup("cse");
  if (!list || list->hasArgStr() || list != options.lookup("canonicalize"))
    return;
  auto &parser = static_cast<llvm::cl::list<PassFlag> *>(list)->getParser();
  using Parser = llvm::cl::parser<PassFlag>;
  unsigned index = parser.findOption("cse");
  if (index >= parser.getNumOptions())
    return;
  const auto &cse = static_cast<const llvm::cl::OptionValue<PassFlag> &>(
      parser.getOptionValue(index));
  // The qualified call uses our layout, and the virtual one the host's.
  if (&parser.Parser::getOptionValue(index) != &cse ||
      cse.value.pass != PassInfo::lookup("cse"))
    return;
  parser.addLiteralOption(pass->getPassArgument(), PassFlag{pass, {}},
                          pass->getPassDescription());
}

extern "C" void iolbRegisterPass(const IolbPass *definition) {
  StringRef argument = unwrap(definition->argument);
  if (PassInfo::lookup(argument))
    return;
  registerPass([=] { return std::make_unique<RustPass>(*definition); });
  addFlag(PassInfo::lookup(argument));
  iolbWatchHostFiles();
}

extern "C" bool iolbIsFunction(MlirOperation operation) {
  return isa<FunctionOpInterface>(unwrap(operation));
}

extern "C" void iolbParallelFor(MlirContext context, size_t count,
                                void (*work)(const void *, size_t),
                                const void *data) {
  parallelFor(unwrap(context), 0, count,
              [&](size_t index) { work(data, index); });
}
