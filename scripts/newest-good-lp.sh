#!/usr/bin/env bash
# Tries the backend as a new project gets it, with the newest good_lp, whose text of the objective it
# parses: alone, and beside the solvers that need only Rust, as docs/guide/good_lp.md says.
set -euo pipefail
cd "$(dirname "$0")/.."

checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# A folder of its own keeps its builds from one run to the next. Nothing is optimised.
mkdir -p "${CARGO_TARGET_DIR:=target}"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd)/newest-good-lp
export CARGO_TARGET_DIR CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false

cd "$work"
cargo init --quiet --vcs none --name newest-good-lp
cp "$checkout/adapters/good_lp/examples/production.rs" src/main.rs
cat >>Cargo.toml <<END
good_lp = { version = "1", default-features = false }
minmarg-good-lp = { path = "$checkout/adapters/good_lp", default-features = false }
END
cargo tree --quiet --depth 0 --package good_lp
cargo run --quiet
cargo run --quiet --features good_lp/clarabel,good_lp/microlp
