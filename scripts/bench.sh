#!/usr/bin/env bash
# Compares minmarg with its peers. docs/results/benchmarks.md has the methods, and the time that each benchmark takes.
set -euo pipefail
root=$(dirname "$0")/..

# Those that have tables, with the README's figures first.
writers=(mip bounds everyday netlib assist shuffled fields solutions tight multicut scale
    arrays parallel threads relax ascent reading mpi-traffic gpu-traffic validation proofs)

usage="usage: scripts/bench.sh all [NAME...]                      rewrites the tables of all benchmarks, or of these
       scripts/bench.sh NAME --write                       rewrites those of one
       scripts/bench.sh NAME [OPTION...] [PART_OF_NAME...] prints them, for the models with such a name
       scripts/bench.sh origins                            lists the tables by commit and CPU
       scripts/bench.sh device [PATH...]                   times a GPU against the CPU
NAME is one of: ${writers[*]}
MINMARG_INSTANCES and MINMARG_SUITES name the folders of the public instances and of the suites.
MINMARG_RESULTS names a copy of docs/results to write to, which may hold partial runs."

fail() {
    echo "$1" >&2
    exit 2
}

require_writer() {
    [[ " ${writers[*]} " == *" $1 "* ]] || fail "$usage"
}

require_models() {
    [[ -d ${MINMARG_INSTANCES:-} && -d ${MINMARG_SUITES:-} ]] ||
        fail "to write tables, MINMARG_INSTANCES and MINMARG_SUITES must name the folders of the models"
}

python() {
    python3 -B "$root/benches/$1.py" "${@:2}"
}

run_all() {
    local names=("$@") times=() failures=() name start
    [[ $# -gt 0 ]] || names=("${writers[@]}")
    for name in "${names[@]}"; do require_writer "$name"; done
    require_models
    trap 'exit 130' INT
    for name in "${names[@]}"; do
        echo "== $name"
        start=$SECONDS
        "$0" "$name" --write || failures+=("$name")
        times+=("$(printf '%5d s  %s' $((SECONDS - start)) "$name")")
        echo "${times[${#times[@]} - 1]}"
    done
    echo "== times"
    printf '%s\n' "${times[@]}"
    printf '%5d s  in all\n' "$SECONDS"
    echo "== origins"
    python page origins || true
    [[ ${#failures[@]} -eq 0 ]] || fail "failed: ${failures[*]}"
}

run_one() {
    local cargo=(cargo run --manifest-path "$root/Cargo.toml" --locked -p minmarg-benches) setting
    if [[ " $* " == *" --write "* ]]; then
        require_models
        [[ $# -eq 2 || -n ${MINMARG_RESULTS:-} ]] ||
            fail "the docs hold full runs only: give --write alone, or set MINMARG_RESULTS to a copy of docs/results"
    fi
    case $1 in
    everyday)
        cargo+=(--no-default-features --bin everyday)
        if [[ ${2:-} == --debug ]]; then
            # As a plain `cargo run` builds a user's project, without this workspace's overrides.
            for setting in minmarg.opt-level=0 minmarg-kernels.opt-level=0 minmarg-kernels.debug-assertions=true; do
                cargo+=(--config "profile.dev.package.$setting")
            done
            "${cargo[@]}" -- "${@:3}"
        else
            "${cargo[@]}" --release -- "${@:2}"
        fi
        ;;
    arrays | fields | mip | parallel | proofs) python "$@" ;;
    mpi-traffic | gpu-traffic) python traffic "$@" ;;
    *)
        "$root/scripts/oracle-setup.sh"
        "${cargo[@]}" --release -- "$@"
        ;;
    esac
}

case ${1:-} in
all) run_all "${@:2}" ;;
origins) python page origins ;;
device) run_one "$@" ;;
*)
    require_writer "${1:-}"
    run_one "$@"
    ;;
esac
