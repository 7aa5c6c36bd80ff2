"""Prints, as JSON, random problems and what scikit-learn's LDA or MNE's CSP makes of them."""

import json
import sys

import numpy as np

random = np.random.default_rng(6)


def lda(low_rows, high_rows, width):
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    mixing = random.normal(size=(width, width)) * np.logspace(-1, 1, width)
    low = random.normal(size=(low_rows, width)) @ mixing
    high = random.normal(0.5, 1.5, size=(high_rows, width)) @ mixing
    model = LinearDiscriminantAnalysis("lsqr", shrinkage="auto", priors=[0.5, 0.5])
    model.fit(np.vstack([low, high]), [0] * low_rows + [1] * high_rows)
    return {
        "classes": [low.tolist(), high.tolist()],
        "weights": model.coef_[0].tolist(),
        "bias": model.intercept_[0],
    }


def csp():
    import mne

    mne.set_log_level("error")
    mixing = random.normal(size=(6, 6))
    sizes = np.array([[3, 2, 1.2, 1, 0.6, 0.3]]).T
    low = mixing @ random.normal(size=(12, 6, 200))
    high = mixing @ (sizes * random.normal(size=(7, 6, 200)))
    low, high = (epochs - epochs.mean(axis=2, keepdims=True) for epochs in (low, high))
    # MNE begins with the filter that favours the first class.
    model = mne.decoding.CSP(n_components=4, component_order="alternate")
    model.fit(np.vstack([high, low]), [0] * len(high) + [1] * len(low))
    return {
        "classes": [low.tolist(), high.tolist()],
        "filters": model.filters_[:4].tolist(),
    }


if sys.argv[1] == "lda":
    print(json.dumps([lda(200, 60, 6), lda(15, 20, 44), lda(30, 30, 1)]))
else:
    print(json.dumps(csp()))
