#!/usr/bin/env bash
# Compares minmarg with its peers. Public instances come from $MINMARG_INSTANCES.
# Usage: scripts/bench.sh ascent fields|multicut|memory|validation [NAME...]
#        scripts/bench.sh compare [--quick|--write] [bounds|solutions|costs|relax...] [NAME...]
#        scripts/bench.sh device [PATH...]
#        scripts/bench.sh iteration [NAME]
#        scripts/bench.sh reading [--quick]
#        scripts/bench.sh scale [qapSIZE|gridLABELS...]
#        scripts/bench.sh solutions miplib|qaplib|fields [NAME...]
#        scripts/bench.sh validation [LARGEST_SIZE]
set -euo pipefail
root=$(dirname "$0")/..

"$root/scripts/oracle-setup.sh"
cargo run --manifest-path "$root/Cargo.toml" --locked --release -p minmarg-benches -- "$@"
