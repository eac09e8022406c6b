#!/usr/bin/env bash
# Writes kernels/cuda/kernels.ptx anew, or with --check fails if it is out of date. Needs pip, and no GPU.
set -euo pipefail
cd "$(dirname "$0")/.."

# The oldest NVRTC of CUDA 12, since a driver cannot load PTX that is newer than itself.
version=12.0.140
nvrtc=${CARGO_TARGET_DIR:-target}/nvrtc-$version
ptx=kernels/cuda/kernels.ptx

[[ -d $nvrtc/nvidia/cuda_nvrtc/lib ]] ||
    python3 -m pip install --quiet --disable-pip-version-check --no-deps --target "$nvrtc" "nvidia-cuda-nvrtc-cu12==$version"
# The loader tries the plain name first, and must not find a toolkit's.
ln -sf libnvrtc.so.12 "$nvrtc/nvidia/cuda_nvrtc/lib/libnvrtc.so"
LD_LIBRARY_PATH=$nvrtc/nvidia/cuda_nvrtc/lib cargo run --locked --quiet -p minmarg-cuda-tests --bin ptx >"$nvrtc/kernels.ptx"

if [[ ${1:-} != --check ]]; then
    cp "$nvrtc/kernels.ptx" "$ptx"
elif ! cmp -s "$nvrtc/kernels.ptx" "$ptx"; then
    echo "$ptx is out of date: run scripts/ptx.sh" >&2
    exit 1
fi
