// The steps that look at all the slots of a variable, one variable to a team.
#pragma once
#include "smoothing.cuh"
#include "team.cuh"

template <class Visit>
__device__ inline void each_value(const Arrays& arrays, const Team& team, Buffer<float> values, Visit visit) {
    if (!team.has_item) return;
#pragma unroll 4
    for (u32 step = 0; step < team.batch.depth; ++step) {
        const u32 slot = arrays.entries.get(team.slot(step));
        if (slot != PADDING) visit(values.get(slot));
    }
}

// BALANCE makes the shares cancel the pending changes. SPREAD makes them what the stored values leave of
// the costs, and SETTLE adds that to them.
KERNEL(share_out) {
    const Team team(arrays, pass);
    Pair own = {};
    const Buffer<float> values = pass.rule == BALANCE ? arrays.pending : arrays.stored;
    each_value(arrays, team, values, [&](float value) { own = own + Pair{value, 1.0f}; });
    const Pair all = sum(team.size, own);
    if (!team.leads) return;
    const float cost = pass.rule == BALANCE ? 0.0f : arrays.costs.get(team.item);
    const float kept = pass.rule == SETTLE ? arrays.shares.get(team.item) : 0.0f;
    arrays.shares.set(team.item, kept + (cost - all.first) / all.second);
}

struct Column {
    Poll poll;
    float degree;

    __device__ Column(const Arrays& arrays, const Team& team) {
        const auto widen = [](Pair a, Pair b) { return Pair{fminf(a.first, b.first), fmaxf(a.second, b.second)}; };
        Pair own = {}, span = {infinity(), -infinity()};
        each_value(arrays, team, arrays.differences, [&](float value) {
            own = own + Pair{value, 1.0f};
            span = widen(span, {value, value});
        });
        const Pair all = sum(team.size, own);
        span = reduce(team.size, span, widen);
        poll = {span.first, all.first / all.second, span.second, all.first};
        degree = all.second;
    }
};

KERNEL(poll_variables) {
    const Team team(arrays, pass);
    const Column column(arrays, team);
    if (team.leads) arrays.polls.set(team.item, column.poll);
}
