#!/bin/sh
# Rebuilds the built-in models: scripts/build-models.sh [DATA_DIR [OUT_DIR]]
# DATA_DIR holds eeg-arithmetic/ and fnirs-nback/, as models/README.md describes them.
# GATEWAY names a built m3ba-gateway; without it, cargo builds one.
set -eu
# The order of the files decides the inner folds.
export LC_ALL=C

repo=$(dirname "$0")/..
data=${1:-$repo/../shared/data}
out=${2:-$repo/models}

gateway() {
    if [ -n "${GATEWAY:-}" ]; then
        "$GATEWAY" "$@"
    else
        cargo run --release --quiet --manifest-path "$repo/Cargo.toml" -- "$@"
    fi
}

gateway train "$data"/eeg-arithmetic/*.edf --low rest --high arithmetic \
    --name eeg --out "$out/eeg.onnx" --force \
    --credit "Trained on Zyma et al., Electroencephalograms during Mental Arithmetic Task Performance, Data 4(1):14, 2019; PhysioNet; ODC-By 1.0"

gateway train "$data"/fnirs-nback/*.snirf --low 0-back --high 2-back \
    --name fnirs --out "$out/fnirs.onnx" --force \
    --credit "Trained on Huang et al., The Tufts fNIRS Mental Workload Dataset & Benchmark, NeurIPS Datasets and Benchmarks 2021; CC BY 4.0"
