#!/usr/bin/env bash
# Writes docs/results/validation.md. It needs toulbar2, and public instances from $MINMARG_INSTANCES.
set -euo pipefail
root=$(dirname "$0")/..

"$root/scripts/oracle-setup.sh"
page=$("$root/scripts/bench.sh" validation && "$root/scripts/bench.sh" ascent validation)
# The proofs take long, and have a command of their own.
proofs=$(sed -n '/^## Proofs on QAPLIB/,$p' "$root/docs/results/validation.md")
printf '%s\n\n%s\n' "$page" "$proofs" >"$root/docs/results/validation.md"
