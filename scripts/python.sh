#!/usr/bin/env bash
# Installs the Python package as a user would, from a wheel and from a git URL, each in a new environment outside the
# checkout. The tests run on the wheel.
set -euo pipefail
cd "$(dirname "$0")/.."

checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "${CARGO_TARGET_DIR:=target}"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd)/python
export CARGO_TARGET_DIR PYTHONDONTWRITEBYTECODE=1

# Takes a name for the environment, and what pip is to install.
install_and_solve() {
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet --no-compile "${@:2}"
    sed -n '/^```python/,/^```$/{/^```/!p}' "$checkout/adapters/python/README.md" >"$1/example.py"
    echo 'print("best value", result.fun)' >>"$1/example.py"
    "$1/bin/python" -I "$1/example.py" | grep 'best value -8.0$'
}

scripts/snapshot.sh "$work/repository"
cd "$work"

echo "From a wheel:"
MATURIN_PEP517_ARGS=--locked python3 -m pip wheel --quiet --no-deps --wheel-dir wheels "$checkout/adapters/python"
install_and_solve from-wheel wheels/minmarg-*-cp310-abi3-*.whl
from-wheel/bin/pip install --quiet --no-compile "$(echo wheels/*.whl)[plot,pulp]" mypy pytest
from-wheel/bin/python -m mypy.stubtest --mypy-config-file "$checkout/adapters/python/pyproject.toml" minmarg._native
from-wheel/bin/python -I -m pytest --quiet -rs -p no:cacheprovider "$checkout/adapters/python/tests"

echo "From a git URL:"
# Without optimisation, which takes minutes.
quick=(--locked --profile dev)
for crate in minmarg minmarg-kernels; do
    quick+=(--config "profile.dev.package.$crate.opt-level=0" --config "profile.dev.package.$crate.debug=false")
done
CARGO_INCREMENTAL=0 MATURIN_PEP517_ARGS=${quick[*]} install_and_solve from-git "git+file://$work/repository#subdirectory=adapters/python"
