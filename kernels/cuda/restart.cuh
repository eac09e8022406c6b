// The first-order method's restarts, in f64 on the whole problem. The formulas and their constants are those of minmarg's
// `src/lp/first_order`, and `src/cuda/primal_dual.rs` says what the arguments hold.
#pragma once
#include "primal_dual.cuh"

constexpr double MARGIN = 0.5;
constexpr float LEAST_MOBILITY = 0.05f;
constexpr u32 TALLIED = 10;

struct Constants {
    double lower, upper, unit, norm, cost_or_entry;

    __device__ double step() const { return norm > 0.0 ? unit / norm : 0.0; }
};

// As of the last restart.
struct Anchor {
    double value, slope;
    float mobility, scale;
};

struct Tally {
    double sums[TALLIED], largest;
};

struct SideArrays {
    Buffer<Constants> constants;
    Buffer<double> entries, values, slopes, other_values;
    Buffer<Anchor> anchors;
    Buffer<Extent> members;
    Buffer<Sloped> scales, other_scales;
    Buffer<Coordinate> coordinates;
    Buffer<float> output, kept, results;
    Buffer<Tally> tallies;
    u32 count, is_rows;

    __device__ bool has(u32 line) const { return members.get(line).length != LEFT_OUT; }
};

struct Restart {
    double mobility_rate, typical_change, shift, primal_weight;
    u32 is_first;
};

__device__ inline bool is_finite(double number) { return fabs(number) <= 1.7976931348623157e308; }

__device__ inline double square(double number) { return number * number; }

// From 1 at the lower bound to -1 at the upper, for the distances to them.
__device__ inline double position(double below, double above) {
    if (is_finite(below) && is_finite(above)) return (above - below) / (above + below);
    return (is_finite(below) ? 1.0 : 0.0) - (is_finite(above) ? 1.0 : 0.0);
}

// Updates the mobilities, moves the anchors to the point, and selects the working set.
ENTRY select_lines(const SideArrays side, const Restart restart) {
    const u32 line = thread_number();
    if (line >= side.count) return;
    const Constants own = side.constants.get(line);
    const double value = side.values.get(line), slope = side.slopes.get(line);
    const Anchor last = restart.is_first ? Anchor{value, slope, 1.0f, 0.0f} : side.anchors.get(line);
    float mobility = last.mobility;
    if (!restart.is_first && side.has(line)) {
        mobility = 0.5f * (mobility + float(fmin(restart.mobility_rate * fabs(value - last.value) / own.unit, 1e6)));
    }
    const double reach = fmax(MARGIN * restart.typical_change * own.norm, fabs(slope - last.slope));
    const bool is_member = side.is_rows ? value != 0.0 || slope - own.lower <= reach || own.upper - slope <= reach
                                        : own.lower < own.upper &&
                                              (value != (slope > 0.0 ? own.lower : own.upper) || fabs(slope) <= reach);
    const float scale = sqrtf(mobility + LEAST_MOBILITY);
    side.anchors.set(line, {value, slope, mobility, scale});
    side.scales.set(line, {0.0f, scale});
    side.members.set(line, {0, is_member ? 0 : LEFT_OUT});
}

// Gives the working set's lines their step sizes, and puts them at their anchors. It reports the slots that they read,
// with each piece counted as full.
ENTRY start_lines(const Lines lines, const SideArrays side, const Restart restart) {
    const LineTeam team(lines);
    const float scaled_norm = team.times(side.other_scales).slope;
    u32 slots = team.leads;
    team.each_term([&](u32 index, float) { slots += index < lines.width ? 1 : PIECE; });
    if (team.leads) {
        const u32 line = team.span.line;
        const Constants own = side.constants.get(line);
        const Anchor anchor = side.anchors.get(line);
        const double norm = scaled_norm == 0.0f ? fmax(own.norm * own.unit, 1e-6) : scaled_norm;
        if (side.is_rows) {
            side.coordinates.set(line, {float(-anchor.value / own.unit), float(anchor.scale * restart.primal_weight / norm),
                                        float((own.lower - anchor.slope) * own.unit),
                                        float((own.upper - anchor.slope) * own.unit)});
        } else {
            const double below = anchor.value - own.lower, above = own.upper - anchor.value;
            const double cost = anchor.slope - restart.shift * own.norm * position(below, above);
            side.coordinates.set(line, {float(cost * own.unit), float(anchor.scale / (norm * restart.primal_weight)),
                                        float(-below / own.unit), float(above / own.unit)});
        }
        side.output.set(line, 0.0f);
        side.kept.set(line, 0.0f);
    }
    team.report({double(slots), 0.0, 0.0});
}

// Moves the point to the result of the last measured step.
ENTRY move_point(const SideArrays side) {
    const u32 line = thread_number();
    if (line >= side.count || !side.has(line)) return;
    const Constants own = side.constants.get(line);
    const Coordinate coordinate = side.coordinates.get(line);
    const float change = side.results.get(line);
    double value = side.anchors.get(line).value + change * own.unit;
    if (side.is_rows) {
        if (change == coordinate.anchor || !is_finite(value > 0.0 ? own.lower : own.upper)) value = 0.0;
    } else {
        if (change == coordinate.upper || value > own.upper) value = own.upper;
        if (change == coordinate.lower || value < own.lower) value = own.lower;
    }
    side.values.set(line, value);
}

// The line of the given matrix times the other side's values.
__device__ inline double precise_product(const LineTeam& team, const SideArrays& side) {
    double own = 0.0;
    team.each_place([&](u32 place) {
        const u32 index = team.lines.indices.get(place), other = index & ~NEGATED;
        const bool has_entry = team.lines.is_weighted && other < team.lines.width;
        own += (has_entry ? side.entries.get(place) : index & NEGATED ? -1.0 : 1.0) * side.other_values.get(other);
    });
    return sum(team.size, own);
}

ENTRY sum_precise_pieces(const Lines pieces, const SideArrays side) {
    const LineTeam team(pieces);
    const double product = precise_product(team, side);
    if (team.leads) side.other_values.set(pieces.width + team.span.line, product);
}

// The places in a tally. The two sides differ in `SIZE` and `ERROR`, and only the columns have `SHIFT_RATE`.
enum Tallied : u32 { LAGRANGEAN, SIZE, ERROR, OUTSIDE, TRAVEL, DISTANCE, UNITS, SQUARES, COUNT, SHIFT_RATE };

__device__ inline Tally from_lane(Tally tally, u32 distance) {
#pragma unroll
    for (u32 at = 0; at < TALLIED; ++at) tally.sums[at] = from_lane(tally.sums[at], distance);
    tally.largest = from_lane(tally.largest, distance);
    return tally;
}

__device__ inline Tally operator+(Tally a, Tally b) {
#pragma unroll
    for (u32 at = 0; at < TALLIED; ++at) a.sums[at] += b.sums[at];
    a.largest = fmax(a.largest, b.largest);
    return a;
}

// Stores the slope, and tallies how far a member has moved, or how hard a line outside is pushed.
__device__ inline void tally_line(Tally& tally, const SideArrays& side, u32 line, Constants own, double slope, double push) {
    const Anchor anchor = side.anchors.get(line);
    side.slopes.set(line, slope);
    if (!side.has(line)) {
        tally.sums[OUTSIDE] = square(push) * own.step() * anchor.scale;
        return;
    }
    tally.sums[TRAVEL] = square(side.results.get(line)) / side.coordinates.get(line).step;
    if (!(own.norm > 0.0)) return;
    const double change = fabs(side.values.get(line) - anchor.value);
    tally.sums[DISTANCE] = own.norm * change;
    tally.sums[UNITS] = change > 0.0 ? own.norm * own.unit : 0.0;
    tally.sums[SQUARES] = square((slope - anchor.slope) / own.norm);
    tally.sums[COUNT] = 1.0;
}

__device__ inline void report(Buffer<Tally> tallies, u32 place, Tally own) {
    const Tally all = sum(BLOCK, own);
    if (threadIdx.x == 0) tallies.set(place, all);
}

// Prices all columns.
ENTRY measure_columns(const Lines columns, const SideArrays side) {
    const LineTeam team(columns);
    const double price = precise_product(team, side);
    Tally tally = {};
    if (team.leads) {
        const u32 column = team.span.line;
        const Constants own = side.constants.get(column);
        const double value = side.values.get(column), reduced = own.cost_or_entry - price;
        const double below = value - own.lower, above = own.upper - value, room = reduced > 0.0 ? below : above;
        tally.sums[LAGRANGEAN] = own.cost_or_entry * value;
        tally.sums[SIZE] = fabs(own.cost_or_entry * value);
        tally.sums[ERROR] = fabs(reduced) * (is_finite(room) ? room : 1.0 + fabs(value));
        if (side.has(column) && is_finite(fmin(below, above))) {
            tally.sums[SHIFT_RATE] = fabs(position(below, above)) * own.norm * fmin(below, above);
        }
        tally_line(tally, side, column, own, reduced, room > 0.0 ? reduced : 0.0);
    }
    report(side.tallies, blockIdx.x, tally);
}

// Computes all activities. `SIZE` is the squared distance from the `earlier` duals, and `ERROR` the squared residual.
ENTRY measure_rows(const Lines rows, const SideArrays side, const Buffer<double> earlier) {
    const LineTeam team(rows);
    const double activity = precise_product(team, side);
    Tally tally = {};
    if (team.leads) {
        const u32 row = team.span.line;
        const Constants own = side.constants.get(row);
        const double dual = side.values.get(row), below = own.lower - activity, above = activity - own.upper;
        const double excess = fmax(fmax(below, above), 0.0), step = own.step();
        const double residual = dual == 0.0 ? excess : dual > 0.0 ? below : -above;
        tally.sums[LAGRANGEAN] = dual * residual;
        tally.sums[SIZE] = step > 0.0 ? square(dual - earlier.get(row)) / step : 0.0;
        tally.sums[ERROR] = square(fmax(fabs(residual), excess)) * step;
        tally.largest = excess / (fabs(activity) + own.cost_or_entry);
        tally_line(tally, side, row, own, activity, excess);
    }
    report(side.tallies, blockIdx.x, tally);
}

struct Tallies {
    Buffer<Tally> by_block;
    u32 count, place;
};

// As `add_reports`.
ENTRY add_tallies(const Tallies tallies, const Buffer<Tally> totals) {
    Tally own = {};
#pragma unroll 1
    for (u32 block = threadIdx.x; block < tallies.count; block += BLOCK) own = own + tallies.by_block.get(block);
    report(totals, tallies.place, own);
}
