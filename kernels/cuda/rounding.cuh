// Perturbation rounding: Algorithm 2 of Abbas and Swoboda, "FastDOG: Fast Discrete Optimization on GPU", 2022.
#pragma once
#include "general.cuh"
#include "variables.cuh"

// In [0, 1). A hash of the seed and the variable, so that no generator needs a state.
__device__ inline float uniform(u32 seed, u32 variable) {
    u32 bits = seed + variable * 0x9e3779b9u;
    bits = (bits ^ (bits >> 16)) * 0x85ebca6bu;
    bits = (bits ^ (bits >> 13)) * 0xc2b2ae35u;
    return float((bits ^ (bits >> 16)) >> 8) / float(1 << 24);
}

// Pushes each variable's multipliers towards the value that its rows prefer.
KERNEL(perturb) {
    const Team team(arrays, pass);
    const Column column(arrays, team);
    if (!team.leads) return;
    const Poll poll = column.poll;
    const float random = uniform(pass.seed, team.item);
    const float direction = poll.least > 0.0f   ? 1.0f
                            : poll.most < 0.0f  ? -1.0f
                            : poll.mean == 0.0f ? 2.0f * random - 1.0f
                                                : copysignf(random, poll.mean);
    const float amount = pass.push * direction;
    arrays.costs.set(team.item, arrays.costs.get(team.item) + amount * column.degree);
    arrays.shares.set(team.item, arrays.shares.get(team.item) + amount);
}

__device__ inline bool holds(const Arrays& arrays, u32 literal) {
    return (arrays.polls.get(literal & ~NEGATED).mean < 0.0f) != ((literal & NEGATED) != 0);
}

__device__ inline bool is_path(const Arrays& arrays, const Diagram& diagram) {
    u32 node = 0;
    for (u32 level = 0; level < diagram.row.depth && node != PADDING; ++level) {
        const bool own = holds(arrays, arrays.literals.get(diagram.slot(level)));
        u32 next = PADDING;
        diagram.each_arc(node, CHILDREN, [&](u32 child, bool value) { next = value == own ? child : next; });
        node = next;
    }
    return node != PADDING;
}

// Reports as a bound how many rows the polls' favourites violate. Rounded weights get the benefit of the doubt.
KERNEL(count_violations) {
    const Team team(arrays, pass);
    const u32 kind = team.batch.kind;
    bool is_met = true;
    if (kind == GENERAL) {
        is_met = !team.leads || is_path(arrays, Diagram(arrays, team));
    } else {
        double own = 0.0;
        for (u32 step = 0; team.has_item && step < team.batch.depth; ++step) {
            const u32 literal = arrays.literals.get(team.slot(step));
            if (literal == PADDING || !holds(arrays, literal)) continue;
            own += kind == LINEAR ? arrays.weights.get(team.slot(step)) : 1.0f;
        }
        const double weight = sum(team.size, own), doubt = 1e-6 * (1.0 + weight);
        const Range counts = {kind == AT_MOST_ONE ? 0.0f : 1.0f, kind == AT_LEAST_ONE ? infinity() : 1.0f};
        const Range range = kind == LINEAR && team.has_item ? arrays.ranges.get(team.item) : counts;
        is_met = range.lower <= weight + doubt && weight - doubt <= range.upper;
    }
    team.report(arrays, {team.leads && !is_met ? 1.0 : 0.0, 0.0, 0.0});
}
