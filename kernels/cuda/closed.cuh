// Min-marginal differences of rows that need no BDD: exactly one, at most one, at least one.
//
// Invariant: sums of weights are relative to the second cheapest literal, so the cheapest one's
// difference never cancels away. The formulas are those of `src/cpu/closed.rs`, in natural logarithms.
#pragma once
#include "rule.cuh"

__device__ inline Pair two_least(Pair a, Pair b) {
    return {fminf(a.first, b.first), fminf(fmaxf(a.first, b.first), fminf(a.second, b.second))};
}

__device__ inline Sums one_of(const RowPart& part, Smoothing smoothing, Pair cheapest, bool is_optional) {
    if (is_optional) cheapest = two_least(cheapest, {0.0f, ABSENT});
    const float best = cheapest.first, second = cheapest.second;

    // The cheapest literal counts as a copy of the second, with weight 1, and is taken off.
    const auto weight = [&](float cost) { return smoothing.weight(fmaxf(cost - second, 0.0f)); };
    float own = 0.0f;
    part.each([&](u32, const Slot& slot) { own += weight(slot.cost()); });
    const float others = (sum(part.team.size, own) - 1.0f) + (is_optional ? weight(0.0f) : 0.0f);

    const float second_odds = smoothing.weight(second - best);
    const float best_chance = 1.0f / (1.0f + second_odds * others);
    const float softening = smoothing.temperature * log1pf(second_odds * others);
    const float best_difference = (best - second) + smoothing.temperature * logf(others);
    Sums sums = {};
    part.each([&](u32 index, const Slot& slot) {
        const float cost = slot.cost(), chance = weight(cost) * second_odds * best_chance;
        const float difference = ((cost - best) + softening) + smoothing.temperature * log1pf(-chance);
        part.slots.write(index, slot, cost == best ? best_difference : difference);
        if (part.slots.pass.measures) {
            add_offset(sums, slot);
            sums.excess += chance * smoothing.cap(cost - best);
        }
    });
    const float none = is_optional ? smoothing.weight(-best) * best_chance * smoothing.cap(-best) : 0.0f;
    return part.team.leads ? sums + Sums{best, best - softening, none} : sums;
}

// A literal's surprise is -ln of its chance to be false. It is counted in units of the weight of this
// cost, lest it underflow.
struct Origin {
    Smoothing smoothing;
    float cost, weight;

    __device__ Origin(Smoothing smoothing, float least) : smoothing(smoothing), cost(fmaxf(least, 0.0f)), weight(smoothing.weight(cost)) {}

    __device__ float surprise(float own) const {
        const float exponent = (cost - own) * smoothing.rate, odds = smoothing.weight(fabsf(cost - own));
        const float scaled = odds * weight;
        return odds * (scaled < 1e-7f ? 1.0f : log1pf(scaled) / scaled) + fmaxf(exponent, 0.0f);
    }

    // The difference of a literal, given the sum of the others' surprises.
    __device__ float difference(float own, float rest) const {
        const float surprise = rest * weight, some_true = -expm1f(-surprise);
        const bool is_small = surprise < 1.0f;
        const float scaled = surprise < 1e-7f ? rest : is_small ? some_true / weight : some_true;
        return (is_small ? own - cost : own) + smoothing.temperature * logf(scaled);
    }
};

__device__ inline Sums clause(const RowPart& part, Smoothing smoothing, Pair cheapest) {
    const float best = cheapest.first, second = cheapest.second;
    const Origin near(smoothing, best), far(smoothing, second);
    const auto surprise = [&](float cost) { return far.surprise(fmaxf(cost, second)); };
    float own = 0.0f;
    part.each([&](u32, const Slot& slot) { own += surprise(slot.cost()); });
    const float others = sum(part.team.size, own) - surprise(second);

    const float far_to_near = smoothing.weight(far.cost - near.cost), best_surprise = near.surprise(best);
    const float best_difference = far.difference(best, others);
    Sums sums = {};
    part.each([&](u32 index, const Slot& slot) {
        const float cost = slot.cost(), gain = fminf(cost, 0.0f);
        const float rest = fmaxf(others - surprise(cost), 0.0f) * far_to_near + best_surprise;
        const float difference = cost == best ? best_difference : near.difference(cost, rest);
        part.slots.write(index, slot, difference);
        if (part.slots.pass.measures) {
            const double chance = smoothing.chance(difference);
            add_offset(sums, slot);
            sums = sums + Sums{gain, 0.0, chance * smoothing.cap(cost - near.cost) + chance * near.cost - gain};
        }
    });
    const float all = others * far_to_near + best_surprise;
    const float soft_minimum = -(all * near.weight * smoothing.temperature + near.difference(0.0f, all));
    return part.team.leads ? sums + Sums{near.cost, soft_minimum, -near.cost} : sums;
}

// All of a row's soft differences at once.
KERNEL(closed_rows) {
    const Team team(arrays, pass);
    const Slots slots = {arrays, pass};
    const RowPart part(slots, team);
    const Smoothing smoothing(pass.temperature);
    Pair cheapest = {ABSENT, ABSENT};
    part.each([&](u32, const Slot& slot) { cheapest = two_least(cheapest, {slot.cost(), ABSENT}); });
    cheapest = reduce(team.size, cheapest, [](Pair a, Pair b) { return two_least(a, b); });
    const u32 kind = team.batch.kind;
    const Sums sums =
        kind == AT_LEAST_ONE ? clause(part, smoothing, cheapest) : one_of(part, smoothing, cheapest, kind == AT_MOST_ONE);
    if (pass.measures) team.report(arrays, sums);
}

// Exact differences, one literal after the other, as in FastDOG's Algorithm 1. Each depends on the
// update before it, so a team is one thread.
KERNEL(closed_rows_in_turn) {
    const Team team(arrays, pass);
    if (!team.has_item) return;
    const Slots slots = {arrays, pass};
    const u32 depth = team.batch.depth, kind = team.batch.kind;
    const auto index = [&](u32 step) { return team.slot(pass.is_backward ? depth - 1 - step : step); };
    float cheapest = ABSENT;
    for (u32 step = depth; step-- > 0;) {
        const Slot slot = slots.read(index(step));
        if (!slot.is_present()) continue;
        arrays.differences.set(index(step), cheapest);
        cheapest = fminf(cheapest, slot.cost());
    }
    const float floor = kind == AT_LEAST_ONE ? 0.0f : -ABSENT, ceiling = kind == AT_MOST_ONE ? 0.0f : ABSENT;
    cheapest = ABSENT;
    for (u32 step = 0; step < depth; ++step) {
        const Slot slot = slots.read(index(step));
        if (!slot.is_present()) continue;
        const float other = fminf(cheapest, arrays.differences.get(index(step)));
        const float difference = slot.cost() - fminf(fmaxf(other, floor), ceiling);
        slots.write(index(step), slot, difference);
        cheapest = fminf(cheapest, slots.cost_after(slot, difference));
    }
}
