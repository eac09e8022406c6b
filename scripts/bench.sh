#!/usr/bin/env bash
# Times the bound against HiGHS on the QAPLIB files in $MINMARG_INSTANCES/qaplib.
# Usage: scripts/bench.sh [--quick] [--tolerance R] [NAME...]
set -euo pipefail
root=$(dirname "$0")/..

"$root/scripts/oracle-setup.sh"
cargo run --manifest-path "$root/Cargo.toml" --locked --release -p minmarg-benches -- "$@"
