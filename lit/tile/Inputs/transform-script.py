"""Reads iolb's JSON, and prints a transform script that tiles linalg.matmul as advised."""

import json
import sys

advice = json.load(sys.stdin)["functions"][0]["nests"][0]["advice"][0]
sizes, order = advice["sizes"][-1], advice["order"]
loops = sum(size != 0 for size in sizes)
print(f"""
module attributes {{transform.with_named_sequence}} {{
  transform.named_sequence @__transform_main(%root: !transform.any_op {{transform.readonly}}) {{
    %op = transform.structured.match ops{{["linalg.matmul"]}} in %root
      : (!transform.any_op) -> !transform.any_op
    %results:{loops + 1} = transform.structured.tile_using_for %op tile_sizes {sizes} interchange = {order}
      : (!transform.any_op) -> ({", ".join(["!transform.any_op"] * (loops + 1))})
    transform.yield
  }}
}}""")
