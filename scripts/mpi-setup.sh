#!/usr/bin/env bash
# Installs Open MPI if it is missing.
set -euo pipefail

command -v mpicc >/dev/null && command -v mpirun >/dev/null && exit 0

as_root=()
[[ $EUID -eq 0 ]] || as_root=(sudo)
if command -v apt-get >/dev/null; then
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq libopenmpi-dev openmpi-bin
else
    echo "Install Open MPI with its headers, then run this again." >&2
    exit 1
fi
