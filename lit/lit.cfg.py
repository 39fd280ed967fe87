"""Tests through the stock mlir-opt. Run them with `scripts/test lit`."""

import os
import shutil
from pathlib import Path

import lit.formats

# lit defines these before it runs this file.
config = globals()["config"]
parameters = globals()["lit_config"].params

here = Path(__file__).resolve().parent
build = Path(parameters.get("build", here.parent / "target/debug")).resolve()
llvm = Path(parameters.get("llvm", "/usr/lib/llvm-22"))

config.name = "iolb"
config.test_format = lit.formats.ShTest(execute_external=True)
config.suffixes = [".mlir", ".test"]
config.excludes = ["Inputs"]
config.test_source_root = str(here)
config.test_exec_root = str(build / "lit")
config.environment["PATH"] = os.pathsep.join(
    [str(build), str(llvm / "bin"), os.environ["PATH"]]
)
# A directory with iree-opt, and a python3 that has jax and onnx.
converters = os.environ.get("CONVERTERS", "")
if shutil.which("iree-opt", path=converters):
    config.available_features.add("converters")
    config.substitutions.append(("%converters", converters))
config.substitutions += [
    ("%opt", "mlir-opt --load-pass-plugin=%plugin"),
    ("%plugin", str(build / "libiolb_plugin.so")),
    ("%build", str(build)),
    ("%kernels", str(here.parent / "test/kernels")),
    ("%llvm", str(llvm)),
]
