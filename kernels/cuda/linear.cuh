// Soft min-marginal differences of a row's linear relaxation, by the price search of `src/cpu/linear.rs`.
//
// Invariant: all members of a team hold the same price, and a team that has found its own goes on
// taking part in the block's reductions.
#pragma once
#include "rule.cuh"

// A price is close enough when its error changes no literal's log-odds by more than this.
constexpr float ACCURACY = 0.007f;

// A weight this close to a bound, relatively, meets it.
constexpr float ROUNDING = 5e-7f;

// Enough to find a bracket at any scale, and to bisect it down to 32 bits.
constexpr u32 MOST_PRICE_STEPS = 80;

// Newton's method within a bracket. When cold, the expected weight is a staircase, and it bisects.
struct PriceSearch {
    float price, last_step, low, high;
    bool is_open;

    // Takes the expected weight at the present price, and how fast it falls as that rises.
    __device__ void advance(Range range, float weight, float slope, float accuracy) {
        const float target = price < 0.0f   ? range.lower
                             : price > 0.0f ? range.upper
                                            : fminf(fmaxf(weight, range.lower), range.upper);
        const float surplus = weight - target;
        is_open = fabsf(surplus) > ROUNDING * weight;
        if (!is_open) return;
        if (surplus > 0.0f) low = price;
        if (surplus < 0.0f) high = price;
        const float newton = surplus / fmaxf(slope, 1.17549435e-38f), reach = fminf(4.0f * last_step, 1e24f);
        const bool is_safe = low <= price + newton && price + newton < high && fabsf(newton) < 0.5f * last_step;
        const float step = high - low == infinity() ? fminf(fmaxf(newton, -reach), reach)
                           : is_safe                ? newton
                                                    : 0.5f * (low + high) - price;
        const float next = price + step;
        if (price != 0.0f && (next < 0.0f) != (price < 0.0f)) {
            // The other bound applies from here on, unless neither does.
            price = 0.0f;
            return;
        }
        is_open = fabsf(next - price) > accuracy;
        price = next;
        last_step = fabsf(step);
    }
};

KERNEL(linear_rows) {
    const Team team(arrays, pass);
    const Slots slots = {arrays, pass};
    const RowPart part(slots, team);
    const Smoothing smoothing(pass.temperature);
    const Range range = team.has_item ? arrays.ranges.get(team.item) : Range{};
    const bool remembers = team.has_item && pass.rule == ANNEAL;
    const float guess = remembers ? arrays.prices.get(team.item) : 0.0f;
    const float first_step = fmaxf(0.693147182f * smoothing.temperature, 1e-3f * fabsf(guess));
    PriceSearch search = {guess, first_step, -infinity(), infinity(), team.has_item};
    for (u32 step = 0; step < MOST_PRICE_STEPS && __syncthreads_or(search.is_open); ++step) {
        Pair own = {};
        part.each([&](u32 index, const Slot& slot) {
            const float weight = arrays.weights.get(index);
            const float share = weight * smoothing.chance(fmaf(weight, search.price, slot.cost()));
            own = own + Pair{share, share * (weight - share)};
        });
        const Pair all = sum(team.size, own);
        if (search.is_open) search.advance(range, all.first, all.second * smoothing.rate, ACCURACY * smoothing.temperature);
    }
    const float price = search.price;
    if (remembers && team.leads) arrays.prices.set(team.item, price);

    Sums sums = {};
    part.each([&](u32 index, const Slot& slot) {
        const float difference = fmaf(arrays.weights.get(index), price, slot.cost()), size = fabsf(difference);
        slots.write(index, slot, difference);
        if (pass.measures) {
            add_offset(sums, slot);
            sums = sums + Sums{fminf(difference, 0.0f), smoothing.either(difference, 0.0f), smoothing.chance(size) * smoothing.cap(size)};
        }
    });
    const double refund = team.leads ? double(price) * (price > 0.0f ? range.upper : range.lower) : 0.0;
    if (pass.measures) team.report(arrays, sums + Sums{-refund, -refund, 0.0});
}
