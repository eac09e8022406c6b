#!/usr/bin/env bash
# Compares minmarg with HiGHS. Public instances come from $MINMARG_INSTANCES.
# Usage: scripts/bench.sh bound [--quick] [--tolerance R] [NAME...]
#        scripts/bench.sh iteration [NAME]
#        scripts/bench.sh reading [--quick]
set -euo pipefail
root=$(dirname "$0")/..

"$root/scripts/oracle-setup.sh"
cargo run --manifest-path "$root/Cargo.toml" --locked --release -p minmarg-benches -- "$@"
