"""Writes a product and a ReLU as an ONNX file, with the weights in it."""

import sys

import numpy
from onnx import TensorProto, helper, numpy_helper, save

weights = numpy.arange(256 * 256, dtype=numpy.float32).reshape(256, 256)
graph = helper.make_graph(
    [
        helper.make_node("MatMul", ["x", "w"], ["p"]),
        helper.make_node("Relu", ["p"], ["y"]),
    ],
    "linear",
    [helper.make_tensor_value_info("x", TensorProto.FLOAT, [4, 256])],
    [helper.make_tensor_value_info("y", TensorProto.FLOAT, [4, 256])],
    [numpy_helper.from_array(weights, "w")],
)
opsets = [helper.make_opsetid("", 17)]
save(helper.make_model(graph, opset_imports=opsets, ir_version=8), sys.argv[1])
