#!/usr/bin/env bash
# Fails if the libraries' public interface breaks a program that was written for the last release.
#
# The libraries of minmarg-cli and minmarg-kernels promise nothing, and their users pin them exactly.
# adapters/cli/tests/program/released.rs holds the program's options and JSON keys.
set -euo pipefail
cd "$(dirname "$0")/.."

released=86cb0d4e86876312b8fdee48a4aa17deffc0e2ce
crates=(minmarg minmarg-good-lp)
# It must read the toolchain's rustdoc JSON, whose format changes every few releases of Rust.
version=0.51.0
tool=${CARGO_TARGET_DIR:-$PWD/target}/cargo-semver-checks-$version

if ! git cat-file -e "$released^{commit}" 2>/dev/null; then
    echo "The released commit $released is missing. In a shallow clone, run: git fetch --unshallow" >&2
    exit 1
fi

PATH=$tool/bin:$PATH
if [[ $(cargo-semver-checks --version 2>/dev/null) != "cargo-semver-checks $version" ]]; then
    # Optimising the tool would take far longer than it ever runs here.
    CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16 \
        cargo install --quiet --locked --root "$tool" "cargo-semver-checks@$version"
fi

# A minor release may add to the interface, and take nothing away.
cargo-semver-checks semver-checks "${crates[@]/#/--package=}" --baseline-rev "$released" --release-type minor
