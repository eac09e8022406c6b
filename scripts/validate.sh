#!/usr/bin/env bash
# Writes docs/validation.md. It needs toulbar2, and public instances from $MINMARG_INSTANCES.
set -euo pipefail
root=$(dirname "$0")/..

"$root/scripts/oracle-setup.sh"
page=$("$root/scripts/bench.sh" validation && "$root/scripts/bench.sh" ascent validation)
printf '%s\n' "$page" >"$root/docs/validation.md"
