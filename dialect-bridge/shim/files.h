// The files that an mlir-opt reads and writes.

#pragma once

#include <string>

// Notes the input, and returns the name to which the tool should write.
std::string iolbChooseOutput(const std::string &input,
                             const std::string &output);

// Does that for a host that has loaded us while it reads its command line.
void iolbWatchHostFiles();
