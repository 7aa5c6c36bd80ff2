"""Trains a workload model with scikit-learn on the table that `m3ba-gateway features` writes.

Usage: python train_sklearn.py FEATURES.csv MODEL.onnx
Needs: pip install pandas scikit-learn skl2onnx
"""

import json
import sys
from pathlib import Path

import numpy as np
import onnx
import pandas as pd
from skl2onnx import to_onnx
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

FEATURES = [
    f"{band}:{region}"
    for band in ("theta", "alpha")
    for region in ("frontal", "central", "parietal")
]


def main(table_path: str, model_path: str) -> None:
    table = pd.read_csv(table_path).dropna(subset=["level", *FEATURES])
    x = table[FEATURES].to_numpy(np.float32)
    y = (table["level"] == "high").to_numpy(np.int64)
    model = make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced"))

    # Windows overlap, so a shuffled split would test on what it trained on.
    held_out = cross_val_predict(
        model, x, y, groups=table["subject"], cv=LeaveOneGroupOut()
    )
    print(
        f"Leaving out one subject at a time: {balanced_accuracy_score(y, held_out):.1%}"
    )

    # tract has neither ZipMap nor Scaler; these options replace them.
    options = {LogisticRegression: {"zipmap": False}, StandardScaler: {"div": "div"}}
    exported = to_onnx(model.fit(x, y), x[:1], options=options, target_opset=17)
    metadata = {"m3ba.name": "logistic", "m3ba.features": json.dumps(FEATURES)}
    onnx.helper.set_model_props(exported, metadata)
    with Path(model_path).open("xb") as file:
        file.write(exported.SerializeToString())


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
