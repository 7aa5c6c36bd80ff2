"""Checks a model with the ONNX checker, and a session's probabilities against onnxruntime.

Usage: workload_onnx.py MODEL.onnx FEATURES.csv WORKLOAD.csv
"""

import json
import sys

import numpy as np
import onnx
import onnxruntime
import pandas as pd

model, features, workload = sys.argv[1:]
onnx.checker.check_model(onnx.load(model), full_check=True)
session = onnxruntime.InferenceSession(model)
names = json.loads(session.get_modelmeta().custom_metadata_map["m3ba.features"])

verdicts = pd.read_csv(workload).dropna(subset="probability")
rows = pd.read_csv(features).set_index("time_s").loc[verdicts["time_s"]]
inputs = rows.reindex(columns=names).to_numpy(np.float32)
theirs = session.run(None, {session.get_inputs()[0].name: inputs})[-1][:, -1]

assert len(theirs) > 30 and np.ptp(theirs) > 0.3, theirs
np.testing.assert_allclose(verdicts["probability"], theirs, atol=1e-5)
