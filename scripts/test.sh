#!/usr/bin/env bash
# Runs every lint and test, and prints each step's time. Set MINMARG_INSTANCES and MINMARG_SUITES to
# include the tests on public instances and on the suites, and MINMARG_REQUIRE_INSTANCES to make them fail without.
set -euo pipefail
cd "$(dirname "$0")/.."

times=()

# Takes a title and a command.
step() {
    local start=$SECONDS
    echo "== $1"
    "${@:2}"
    times+=("$(printf '%5d s  %s' $((SECONDS - start)) "$1")")
    echo "${times[${#times[@]} - 1]}"
}

set_up() {
    scripts/oracle-setup.sh
    scripts/mpi-setup.sh
    cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
    cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
}

check_format() {
    cargo fmt --all --check
    # A macro declares these modules, and `cargo fmt` does not follow it.
    rustfmt --edition 2024 --check src/heuristics/*.rs
    cargo fmt --manifest-path fuzz/Cargo.toml --check
}

# Takes a pattern of crates that a user of the good_lp backend must not have to build, and cargo's options.
backend_lacks() {
    local tree
    tree=$(cargo tree --locked -p minmarg-good-lp -e normal --prefix none "${@:2}")
    if grep -E "^($1) " <<<"$tree" >&2; then
        echo "minmarg-good-lp ${*:2} must not depend on the crates above" >&2
        return 1
    fi
}

check_features() {
    cargo clippy --locked -p minmarg --no-default-features -- -D warnings
    cargo clippy --locked -p minmarg --no-default-features --features io -- -D warnings
    # lp-solvers has a quick-xml of its own.
    local readers='bzip2|flate2|hdf5-pure|lzma-rust2|ruzstd'
    backend_lacks "$readers"
    backend_lacks "$readers|cudarc" --no-default-features
}

# Takes cargo's options that choose the packages and the profile.
lint() {
    cargo clippy "$@" --all-targets -- -D warnings
    RUSTDOCFLAGS="-D warnings" cargo doc "$@" --no-deps
}

# Takes cargo's options that choose the tests. With the packages of the plain `cargo test`, nothing is built again.
test_on_stand_in() {
    local report
    report=$(MINMARG_REQUIRE_CUDA=1 LD_LIBRARY_PATH=$stand_in cargo test --locked "$@" | tee >(cat >&2))
    grep -q '^test result: ok\. [1-9]' <<<"$report" || { echo "no test matches $*" >&2; return 1; }
}

await_background() {
    local status=0
    wait "$background" || status=$?
    cat "$log"
    return "$status"
}

# Only that the benchmarks run: their times are no test.
try_benchmarks() {
    scripts/bench.sh ascent ObjectDetection_11
    scripts/bench.sh multicut 3096
    scripts/bench.sh assist --all p0033
    scripts/bench.sh bounds p0033 hotel-pair ${MINMARG_SUITES:+mitre} >/dev/null
    LD_LIBRARY_PATH=$stand_in scripts/bench.sh device qaplib/nug5.dat >/dev/null
    # With the features of the other benchmarks, nothing is built again.
    cargo run --locked --release -p minmarg-benches --bin everyday -- toy buttons-1 unbounded
    # Without the peers, which are large, and with the program that the tests have built.
    [[ -z ${MINMARG_SUITES:-} ]] ||
        scripts/bench.sh mip --alone --program "${CARGO_TARGET_DIR:-target}/debug/minmarg" p0033 tsp_euclidean_n5_
    [[ -z ${MINMARG_SUITES:-} ]] ||
        scripts/bench.sh fields --alone --program "${CARGO_TARGET_DIR:-target}/debug/minmarg" 1aho
    scripts/bench.sh netlib adlittle sc50b
    scripts/bench.sh reading qap22
    scripts/bench.sh scale qap8
    scripts/bench.sh solutions p0033
    scripts/bench.sh shuffled nug8
    scripts/bench.sh threads p0033
    scripts/bench.sh relax hotel-pair
    scripts/bench.sh tight nug12
    scripts/bench.sh validation nug5 discs16-2 >/dev/null
}

step "setup" set_up
step "format" check_format
step "Python lints" scripts/python-lints.sh

# HiGHS takes minutes to build. The same profile and packages in every command build it once.
with_highs=(--locked --release -p minmarg-oracle -p minmarg-benches)

# The two longest builds have folders of their own, and fill the cores that the other steps leave idle.
cargo fetch --locked --quiet
log=$(mktemp)
set -m
{ nice -n 19 cargo test "${with_highs[@]}" --no-run && nice -n 19 scripts/compatibility.sh; } >"$log" 2>&1 </dev/null &
background=$!
set +m
trap 'kill -- -$background 2>/dev/null || true; rm -f "$log"' EXIT

step "clippy" cargo clippy --locked --all-targets -- -D warnings
step "features" check_features
step "docs" env RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps --document-private-items
step "tests" cargo test --locked

step "files of other solvers" scripts/peer-files.sh "${CARGO_TARGET_DIR:-target}/debug/minmarg"

# The fuzz targets must build. scripts/fuzz.sh runs them.
step "fuzz targets" cargo clippy --manifest-path fuzz/Cargo.toml --locked --target-dir target -- -D warnings

# The CUDA engine on a stand-in for the driver, and the MPI program on this machine alone.
engines=(--locked -p minmarg-cuda-tests -p minmarg-mpi)
step "PTX" scripts/ptx.sh --check
step "CUDA and MPI lints" lint "${engines[@]}"
step "CUDA and MPI tests" cargo test "${engines[@]}"
stand_in=$(ls -dt "${CARGO_TARGET_DIR:-$PWD/target}"/debug/build/minmarg-cuda-tests-*/out/current | sed -n 1p)
step "CUDA conformance" test_on_stand_in --lib conformance::cuda
step "CUDA examples" test_on_stand_in --test program manual::

step "other platforms" scripts/platforms.sh
step "packages" scripts/package.sh
step "Python package lints" lint --locked -p minmarg-python
step "Python package" scripts/python.sh
step "newest good_lp" scripts/newest-good-lp.sh
step "rest of the release build, and compatibility" await_background

step "the oracle's tests" cargo test "${with_highs[@]}"
step "oracle and benchmark lints" lint "${with_highs[@]}"
step "benchmarks" try_benchmarks

echo "== times"
printf '%s\n' "${times[@]}"
printf '%5d s  in all\n' "$SECONDS"
