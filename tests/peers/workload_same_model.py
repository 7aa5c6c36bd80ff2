"""Checks that two valid ONNX models are the same, but for rounding in their weights."""

import sys

import numpy as np
import onnx

first, second = (onnx.load(path) for path in sys.argv[1:])
for model in (first, second):
    onnx.checker.check_model(model, full_check=True)
for ours, theirs in zip(first.graph.initializer, second.graph.initializer, strict=True):
    np.testing.assert_allclose(
        ours.float_data,
        theirs.float_data,
        atol=1e-3,
        err_msg="models/ is stale: run scripts/build-models.sh, and update the model card",
    )
    ours.ClearField("float_data")
    theirs.ClearField("float_data")
assert first == second, "the graphs or the metadata differ"
