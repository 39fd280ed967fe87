// mlir-opt empties its output before it parses, and removes it if a pass fails.
// Where the output is also the input, that would take the names from our pass
// and the file from the user. So the tool writes to a draft beside it, which
// replaces the input at exit. After a failure there is no draft.

#include "files.h"

#include "mlir-c/Support.h"
#include "llvm/Support/CommandLine.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/raw_ostream.h"

#include <cstdlib>

using namespace llvm;
namespace fs = llvm::sys::fs;

namespace {
struct Files {
  std::string input;
  SmallString<128> draft, target;

  ~Files() {
    uint64_t size = 0;
    if (draft.empty() || fs::file_size(draft, size))
      return;
    // The tool has exited before it printed.
    if (size == 0) {
      (void)fs::remove(draft);
      return;
    }
    if (ErrorOr<fs::perms> permissions = fs::getPermissions(target))
      (void)fs::setPermissions(draft, *permissions);
    if (std::error_code error = fs::rename(draft, target)) {
      raw_fd_ostream(2, /*shouldClose=*/false)
          << "error: cannot replace " << target << " with " << draft << ": "
          << error.message() << "\n";
      std::_Exit(EXIT_FAILURE);
    }
  }
} files;
} // namespace

std::string iolbChooseOutput(const std::string &input,
                             const std::string &output) {
  files.input = input;
  if (output == "-" || !fs::is_regular_file(output) || !fs::can_write(output) ||
      !fs::equivalent(input == "-" ? "/dev/stdin" : input, output) ||
      fs::real_path(output, files.target))
    return output;
  SmallString<128> name;
  fs::createUniquePath(".iolb-%%%%%%%%%%%%", name, /*MakeAbsolute=*/false);
  files.draft = sys::path::parent_path(files.target);
  sys::path::append(files.draft, name);
  return std::string(files.draft);
}

void iolbWatchHostFiles() {
  // These are the words with which MlirOptMain declares its two strings.
  auto &options = cl::SubCommand::getTopLevel();
  cl::Option *named = options.OptionsMap.lookup("o");
  if (!named || named->HelpStr != "Output filename" ||
      options.PositionalOpts.size() != 1 ||
      options.PositionalOpts[0]->HelpStr != "<input file>" ||
      !options.OptionsMap.contains("load-pass-plugin"))
    return;
  auto *input = static_cast<cl::opt<std::string> *>(options.PositionalOpts[0]);
  auto *output = static_cast<cl::opt<std::string> *>(named);
  // Either may come before or after the flag that loads us, or not at all.
  auto choose = [=](const std::string &) {
    output->setValue(iolbChooseOutput(*input, *output));
  };
  choose({});
  input->setCallback(choose);
  output->setCallback(choose);
}

extern "C" MlirStringRef iolbHostInput() {
  return {files.input.data(), files.input.size()};
}
