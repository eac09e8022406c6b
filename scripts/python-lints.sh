#!/usr/bin/env bash
# Runs ruff on all Python, and mypy on all but the package's tests. pip installs them into the target folder if they are missing.
set -euo pipefail
cd "$(dirname "$0")/.."

ruff=0.17.8
mypy=2.5.0
tools=${CARGO_TARGET_DIR:-$PWD/target}/ruff-$ruff-mypy-$mypy
[[ -d $tools/numpy ]] || python3 -m pip install --quiet --upgrade --target "$tools" "ruff==$ruff" "mypy==$mypy" "numpy<2.5"

files=(benches/*.py tests/peers/*.py)
"$tools/bin/ruff" format --no-cache --check "${files[@]}" adapters/python
"$tools/bin/ruff" check --no-cache "${files[@]}" adapters/python
# The peers are installed only when a script needs them.
PYTHONPATH=$tools python3 -m mypy --strict --ignore-missing-imports --cache-dir "$tools/cache" "${files[@]}" adapters/python/python/minmarg
