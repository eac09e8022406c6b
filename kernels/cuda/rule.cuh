// What a pass does with each slot. The rules are those of `src/cpu/rule.rs`.
//
// Reading a slot changes nothing, so a kernel may read it again at any time before it writes it.
#pragma once
#include "smoothing.cuh"
#include "team.cuh"

// The steps whose slots a thread keeps in registers. Teams are sized so that most rows need no more.
constexpr u32 KEPT_STEPS = 4;

struct Slot {
    u32 literal;
    float multiplier, carried, share;

    __device__ bool is_present() const { return literal != PADDING; }

    // Turns a variable's cost into its literal's, and back.
    __device__ float orient(float cost) const { return literal & NEGATED ? -cost : cost; }

    __device__ float cost() const { return orient(multiplier + carried); }
};

struct Slots {
    const Arrays& arrays;
    const Pass& pass;

    __device__ Slot read(u32 index) const {
        Slot slot = {arrays.literals.get(index), 0.0f, 0.0f, 0.0f};
        if (!slot.is_present()) return slot;
        slot.share = arrays.shares.get(slot.literal & ~NEGATED);
        slot.multiplier = arrays.stored.get(index);
        if (pass.rule != DEFER) {
            const float velocity = arrays.pending.get(index) + slot.share;
            slot.multiplier += velocity;
            slot.carried = velocity * pass.momentum;
        }
        return slot;
    }

    // The cost that the row's later levels see, once this one has taken its difference.
    __device__ float cost_after(const Slot& slot, float difference) const {
        if (pass.rule == PROBE) return slot.cost();
        return (slot.cost() - pass.damping * difference) + slot.orient(slot.share);
    }

    __device__ void write(u32 index, const Slot& slot, float difference) const {
        if (pass.rule == ANNEAL) {
            arrays.stored.set(index, slot.multiplier);
            arrays.pending.set(index, slot.carried - pass.damping * slot.orient(difference));
        } else if (pass.rule == DEFER) {
            arrays.stored.set(index, slot.orient(cost_after(slot, difference)));
        } else {
            arrays.differences.set(index, slot.orient(difference));
        }
    }
};

// A negated literal's multiplier is paid when the literal is false.
__device__ inline void add_offset(Sums& sums, const Slot& slot) {
    const float offset = slot.literal & NEGATED ? -slot.cost() : 0.0f;
    sums = sums + Sums{offset, offset, 0.0};
}

// One thread's part of a row whose literals are dealt out to its team in turn.
struct RowPart {
    const Slots& slots;
    const Team& team;
    Slot kept[KEPT_STEPS];

    __device__ RowPart(const Slots& slots, const Team& team) : slots(slots), team(team) {
#pragma unroll
        for (u32 step = 0; step < KEPT_STEPS; ++step) {
            const bool exists = team.has_item && step < team.batch.depth;
            kept[step] = exists ? slots.read(team.slot(step)) : Slot{PADDING, 0.0f, 0.0f, 0.0f};
        }
    }

    template <class Visit>
    __device__ void each(Visit visit) const {
#pragma unroll
        for (u32 step = 0; step < KEPT_STEPS; ++step) {
            if (kept[step].is_present()) visit(team.slot(step), kept[step]);
        }
#pragma unroll 1
        for (u32 step = KEPT_STEPS; team.has_item && step < team.batch.depth; ++step) {
            const Slot slot = slots.read(team.slot(step));
            if (slot.is_present()) visit(team.slot(step), slot);
        }
    }
};
