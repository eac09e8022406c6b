#!/usr/bin/env bash
# Runs the CUDA engine's tests and its benchmark on this machine's GPU. Set MINMARG_INSTANCES for the benchmark.
set -euo pipefail
cd "$(dirname "$0")/.."

MINMARG_TEST_GPU=1 cargo test --locked -p minmarg-cuda-tests --test engine -- --nocapture
scripts/bench.sh device "$@"
