// An iteration of the primal-dual hybrid gradient method, as in `src/cpu/primal_dual.rs`.
//
// With `measures`, each half keeps its results and reports its share of the squared fixed-point error.
#pragma once
#include "lines.cuh"

// For a row, `anchor` is the dual that it has with slack, and the range is that of its activity.
struct alignas(16) Coordinate {
    float anchor, step, lower, upper;
};

// `src/cuda/primal_dual.rs` says what these hold.
struct Half {
    Buffer<Coordinate> coordinates;
    Buffer<float> input, output, kept, results;
    float weight;
    u32 measures;
};

// A step size may have underflowed to 0, and the line then does not move.
__device__ inline float over_step(float change, float step) { return change / fmaxf(step, 1.17549435e-38f); }

ENTRY primal_step(const Lines columns, const Half half) {
    const LineTeam team(columns);
    const float price = team.times(half.input);
    float length = 0.0f;
    if (team.leads) {
        const u32 column = team.span.line;
        const Coordinate own = half.coordinates.get(column);
        const float value = half.kept.get(column);
        const float moved = fminf(fmaxf(value + own.step * (price - own.anchor), own.lower), own.upper);
        const float reflected = moved + moved - value;
        half.output.set(column, reflected);
        half.kept.set(column, reflected * half.weight);
        if (half.measures) half.results.set(column, moved);
        length = over_step(moved - value, own.step) * (moved - value);
    }
    if (half.measures) team.report({length, 0.0, 0.0});
}

ENTRY dual_step(const Lines rows, const Half half) {
    const LineTeam team(rows);
    const float activity = team.times(half.input);
    float length = 0.0f;
    if (team.leads) {
        const u32 row = team.span.line;
        const Coordinate own = half.coordinates.get(row);
        const float dual = half.output.get(row);
        const float moved = fminf(fmaxf(own.anchor, dual + own.step * (own.lower - activity)),
                                  dual + own.step * (own.upper - activity));
        if (half.measures) {
            half.results.set(row, moved);
            length = (over_step(moved - dual, own.step) + (activity - half.kept.get(row))) * (moved - dual);
        }
        half.kept.set(row, activity * half.weight);
        half.output.set(row, (moved + moved - dual) * half.weight);
    }
    if (half.measures) team.report({length, 0.0, 0.0});
}
