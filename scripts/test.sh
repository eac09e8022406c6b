#!/usr/bin/env bash
# Runs every lint and test. Set MINMARG_INSTANCES to include the tests on public instances.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/oracle-setup.sh
scripts/mpi-setup.sh
cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt

cargo fmt --all --check
cargo clippy --locked --all-targets -- -D warnings
RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps --document-private-items
cargo test --locked

# The fuzz targets must build. scripts/fuzz.sh runs them.
cargo fmt --manifest-path fuzz/Cargo.toml --check
cargo clippy --manifest-path fuzz/Cargo.toml --locked --target-dir target -- -D warnings

# The CUDA engine on a stand-in for the driver, and the MPI program on this machine alone.
scripts/ptx.sh --check
engines=(--locked -p minmarg-cuda-tests -p minmarg-mpi)
cargo clippy "${engines[@]}" --all-targets -- -D warnings
RUSTDOCFLAGS="-D warnings" cargo doc "${engines[@]}" --no-deps
cargo test "${engines[@]}"
stand_in=$(ls -dt "${CARGO_TARGET_DIR:-$PWD/target}"/debug/build/minmarg-cuda-tests-*/out/current | sed -n 1p)

scripts/package.sh

# HiGHS takes minutes to build. The same profile and packages in every command build it once.
with_highs=(--locked --release -p minmarg-oracle -p minmarg-benches)
cargo test "${with_highs[@]}"
cargo clippy "${with_highs[@]}" --all-targets -- -D warnings
RUSTDOCFLAGS="-D warnings" cargo doc "${with_highs[@]}" --no-deps

# Only that the benchmarks run: their times are no test.
scripts/bench.sh ascent fields ObjectDetection_11
scripts/bench.sh ascent multicut 3096
scripts/bench.sh compare p0033 hotel-pair >/dev/null
LD_LIBRARY_PATH=$stand_in scripts/bench.sh device qaplib/nug5.dat >/dev/null
scripts/bench.sh iteration nug8
scripts/bench.sh reading --quick
scripts/bench.sh scale qap8
scripts/bench.sh solutions miplib p0033
scripts/bench.sh solutions qaplib nug8
[[ -z ${MINMARG_INSTANCES:-} ]] || scripts/bench.sh validation 6 >/dev/null
