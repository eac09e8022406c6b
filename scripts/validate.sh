#!/usr/bin/env bash
# Writes docs/validation.md. Public instances come from $MINMARG_INSTANCES.
set -euo pipefail
root=$(dirname "$0")/..

"$root/scripts/oracle-setup.sh"
page=$("$root/scripts/bench.sh" validation)
printf '%s\n' "$page" >"$root/docs/validation.md"
