#!/usr/bin/env bash
# Fuzzes the readers, starting from the sample files. Findings go to fuzz/artifacts.
# Usage: scripts/fuzz.sh SECONDS [TARGET...]
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${1:?usage: scripts/fuzz.sh SECONDS [TARGET...]}
shift
cargo fuzz --version >/dev/null 2>&1 || cargo install cargo-fuzz

seeds=(tests/samples tests/cases)
[[ -d ${MINMARG_INSTANCES:-}/mrf/opengm/toy ]] && seeds+=("$MINMARG_INSTANCES/mrf/opengm/toy")
for target in ${@:-$(cargo fuzz list)}; do
    mkdir -p "fuzz/corpus/$target"
    # The readers are safe Rust, so no sanitizer is needed, nor the nightly compiler.
    cargo fuzz run --sanitizer none --debug-assertions "$target" "fuzz/corpus/$target" "${seeds[@]}" \
        -- -max_total_time="$seconds" -max_len=10000 -timeout=5
done
