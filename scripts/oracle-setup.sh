#!/usr/bin/env bash
# Installs what building HiGHS needs, if it is missing: cmake, a C++ compiler and libclang. Also pip
# and venv, for NVRTC and the Python package.
set -euo pipefail

has_libclang() {
    [[ -n ${LIBCLANG_PATH:-} || $(uname) == Darwin ]] ||
        compgen -G '/usr/lib/llvm-*/lib/libclang.so' >/dev/null ||
        compgen -G '/usr/lib*/libclang.so' >/dev/null
}

if command -v cmake >/dev/null && command -v c++ >/dev/null && command -v make >/dev/null && has_libclang &&
    python3 -c 'import pip, ensurepip' >/dev/null 2>&1; then
    exit 0
fi

as_root=()
[[ $EUID -eq 0 ]] || as_root=(sudo)
if command -v apt-get >/dev/null; then
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq cmake g++ make libclang-dev python3-pip python3-venv
else
    echo "Install cmake, make, a C++ compiler, libclang, pip and venv, then run this again." >&2
    echo "If libclang is in an unusual place, set LIBCLANG_PATH to its folder." >&2
    exit 1
fi
