#!/usr/bin/env bash
# Prints status, bound, iterations and objective of single-threaded runs, which repeat exactly.
# A change that only moves, renames or restructures code must leave the output as it is:
#     diff <(scripts/pin.sh OLD_PROGRAM) <(scripts/pin.sh NEW_PROGRAM)
# The models come from $MINMARG_INSTANCES.
set -euo pipefail
program=$(realpath "${1:?Usage: scripts/pin.sh PROGRAM}")
cd "${MINMARG_INSTANCES:?Set MINMARG_INSTANCES to the folder of the public instances.}"

# Takes the arguments of a run. A refusal prints its message.
pin() {
    local result
    result=$("$program" "$@" --threads 1 --json 2>&1 | tail -n 1) || true
    echo "$*: $(grep -oE '"(status|bound|iterations|objective)":[^,}]*' <<<"$result" | xargs || true)" \
        "$(grep -v '^{' <<<"$result" || true)"
}

small=(miplib/{p0033,enigma,lseu,stein27}.mps miplib/opb/{bm23,pipex,p0040,p0291,stein15}.opb
    miplib/continuous/flugpl.mps qaplib/{nug6,esc8b}.dat mrf/uai-log/grid4x4.UAI.LG)
medium=(miplib/mod008.mps miplib/opb/{air01,cracpb1,lp4l}.opb miplib/continuous/misc03.mps
    qaplib/{nug8,chr12a}.dat matching/{hotel,house}-pair.dd.gz tracking/ct_000.jug.gz
    mrf/uai-prob/{Segmentation_11,network,water,ObjectDetection_11}.uai multicut/image-seg/3096.bmp.h5)
large=(miplib/p0201.mps miplib/general-integer/gt2.mps miplib/stein45.mps qaplib/nug12.dat
    mrf/uai-prob/{pedigree9,Grids_11}.uai)

for model in "${small[@]}" "${medium[@]}" "${large[@]}"; do
    pin bound "$model"
done
for model in "${small[@]}" "${medium[@]}"; do
    pin solve "$model"
done
for model in "${small[@]}" "${large[@]}"; do
    pin solve "$model" --root-only
done
for model in "${small[@]}"; do
    for method in annealed priced deferred sequential subgradient; do
        pin bound "$model" --method "$method" --iterations 1000
    done
    pin solve "$model" --root-only --method deferred --rounding perturbation
    pin solve "$model" --root-only --method sequential --rounding depth-first
done
for model in qaplib/nug6.dat matching/hotel-pair.dd.gz mrf/uai-prob/Segmentation_11.uai; do
    for method in ascent srmp diffusion mplp; do
        pin solve "$model" --method "$method" --iterations 100
    done
done
