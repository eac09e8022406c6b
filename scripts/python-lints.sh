#!/usr/bin/env bash
# Runs ruff and mypy on the benchmarks' Python. pip installs them into the target folder if they are missing.
set -euo pipefail
cd "$(dirname "$0")/.."

ruff=0.17.8
mypy=2.5.0
tools=${CARGO_TARGET_DIR:-$PWD/target}/ruff-$ruff-mypy-$mypy
[[ -x $tools/bin/ruff ]] || python3 -m pip install --quiet --target "$tools" "ruff==$ruff" "mypy==$mypy"

"$tools/bin/ruff" format --no-cache --check benches/*.py
"$tools/bin/ruff" check --no-cache benches/*.py
# The peers are installed only when the benchmark runs.
PYTHONPATH=$tools python3 -m mypy --strict --ignore-missing-imports --cache-dir "$tools/cache" benches/*.py
