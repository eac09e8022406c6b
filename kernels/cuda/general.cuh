// Min-marginal differences of BDDs, level by level, as in FastDOG's Algorithms 3 and 4 (Abbas and
// Swoboda, 2022). A team shares out each level's nodes.
//
// Each node gathers from its neighbours where the paper scatters, so there are no atomics and runs repeat.
// Invariant: a node's cell holds its distance from the far end until the sweep passes it, and from then on
// its distance from the near end, by the updated costs.
#pragma once
#include "rule.cuh"

enum Side : u32 { PARENTS, CHILDREN };

struct Diagram {
    const Arrays& arrays;
    const Team& team;
    // A team without a row has one of no levels.
    GeneralRow row;

    __device__ Diagram(const Arrays& arrays, const Team& team)
        : arrays(arrays), team(team), row(team.has_item ? arrays.general_rows.get(team.item) : GeneralRow{}) {}

    __device__ u32 slot(u32 level) const { return team.batch.first_slot + level * team.batch.items + team.place(); }

    // The level after the last holds the terminal.
    __device__ u32 first_node(u32 level) const { return arrays.levels.get(row.first_level + level); }

    // The block's rows take turns, a team's worth of nodes each.
    __device__ u32 cell(u32 node) const {
        const u32 turn = (node >> team.batch.team_shift) * team.batch.items + team.place();
        return team.batch.first_cell + turn * team.size + (node & (team.size - 1));
    }

    template <class Visit>
    __device__ void each_own_node(u32 level, Visit visit) const {
        const u32 end = first_node(level + 1);
#pragma unroll 1
        for (u32 node = first_node(level) + team.member; node < end; node += team.size) visit(node);
    }

    // Gives the node at the other end, and the value of the literal.
    template <class Visit>
    __device__ void each_arc(u32 node, u32 side, Visit visit) const {
        const u32 list = 2 * (row.first_node + node) + side, end = arrays.arc_starts.get(list + 1);
#pragma unroll 1
        for (u32 at = arrays.arc_starts.get(list); at < end; ++at) {
            const u32 arc = arrays.arcs.get(at);
            visit(arc >> 1, (arc & 1) != 0);
        }
    }

    // The distance to the node by false and by true arcs, without their own cost.
    __device__ Pair gather(Smoothing smoothing, u32 node, u32 side) const {
        Pair by_value = {infinity(), infinity()};
        each_arc(node, side, [&](u32 other, bool value) {
            const float both = smoothing.either(value ? by_value.second : by_value.first, arrays.cells[0].get(cell(other)));
            by_value = value ? Pair{by_value.first, both} : Pair{both, by_value.second};
        });
        return by_value;
    }

    // A sweep whose nodes gather from this side crosses this level in this step.
    __device__ u32 level(u32 step, u32 side) const { return side == CHILDREN ? row.depth - 1 - step : step; }

    template <class Visit>
    __device__ void each_node_beyond(u32 step, u32 side, Visit visit) const {
        each_own_node(level(step, side) + (side == PARENTS), visit);
    }

    __device__ void cross(Smoothing smoothing, u32 step, u32 side, float cost) const {
        each_node_beyond(step, side, [&](u32 node) {
            const Pair by_value = gather(smoothing, node, side);
            arrays.cells[0].set(cell(node), smoothing.either(by_value.first, by_value.second + cost));
        });
    }
};

// The row's statistics, by one sweep up that carries expectations along with the distances.
__device__ inline Sums measure(const Diagram& diagram, const Slots& slots, Smoothing smoothing) {
    const Team& team = diagram.team;
    const Buffer<float> minima = slots.arrays.cells[0], soft_minima = slots.arrays.cells[1];
    const Buffer<float> excesses = slots.arrays.cells[2];
    const auto store = [&](u32 node, float minimum, float soft_minimum, float excess) {
        minima.set(diagram.cell(node), minimum);
        soft_minima.set(diagram.cell(node), soft_minimum);
        excesses.set(diagram.cell(node), excess);
    };
    Sums sums = {};
    if (team.leads) store(diagram.first_node(diagram.row.depth), 0.0f, 0.0f, 0.0f);
    for (u32 step = 0; step < team.batch.depth; ++step) {
        team.sync();
        if (step >= diagram.row.depth) continue;
        const Slot slot = slots.read(diagram.slot(diagram.level(step, CHILDREN)));
        if (team.leads) add_offset(sums, slot);
        diagram.each_node_beyond(step, CHILDREN, [&](u32 node) {
            float minimum = infinity(), soft_minimum = infinity(), excess = 0.0f;
            diagram.each_arc(node, CHILDREN, [&](u32 child, bool value) {
                const u32 cell = diagram.cell(child);
                const float cost = value ? slot.cost() : 0.0f, own = minima.get(cell) + cost;
                const float soft = soft_minima.get(cell) + cost, least = fminf(minimum, own);
                const float before = excess + (minimum - least), after = excesses.get(cell) + (own - least);
                excess = minimum == infinity()
                             ? after
                             : smoothing.chance(soft_minimum - soft) * before + smoothing.chance(soft - soft_minimum) * after;
                minimum = least;
                soft_minimum = smoothing.either(soft_minimum, soft);
            });
            store(node, minimum, soft_minimum, excess);
            if (node == 0) sums = sums + Sums{minimum, soft_minimum, excess};
        });
    }
    team.sync();
    return sums;
}

KERNEL(general_rows) {
    const Team team(arrays, pass);
    const Slots slots = {arrays, pass};
    const Diagram diagram(arrays, team);
    const Smoothing smoothing(pass.rule == DEFER ? 0.0f : pass.temperature);
    if (pass.measures) team.report(arrays, measure(diagram, slots, smoothing));

    const u32 behind = pass.is_backward ? CHILDREN : PARENTS, ahead = 1 - behind, depth = diagram.row.depth;
    if (team.leads) {
        arrays.cells[0].set(diagram.cell(0), 0.0f);
        arrays.cells[0].set(diagram.cell(diagram.first_node(depth)), 0.0f);
    }
    team.sync();
    for (u32 step = 0; step + 1 < team.batch.depth; ++step) {
        if (step + 1 < depth) {
            diagram.cross(smoothing, step, ahead, slots.read(diagram.slot(diagram.level(step, ahead))).cost());
        }
        team.sync();
    }
    const auto either = [&](Pair a, Pair b) {
        return Pair{smoothing.either(a.first, b.first), smoothing.either(a.second, b.second)};
    };
    for (u32 step = 0; step < team.batch.depth; ++step) {
        const bool is_busy = step < depth;
        const u32 index = diagram.slot(diagram.level(step, behind));
        Slot slot = {};
        Pair marginals = {infinity(), infinity()};
        if (is_busy) {
            slot = slots.read(index);
            diagram.each_node_beyond(step, behind, [&](u32 node) {
                const float rest = arrays.cells[0].get(diagram.cell(node));
                marginals = either(marginals, diagram.gather(smoothing, node, behind) + Pair{rest, rest});
            });
        }
        marginals = reduce(team.size, marginals, either);
        const float difference = (marginals.second - marginals.first) + slot.cost();
        if (is_busy) diagram.cross(smoothing, step, behind, slots.cost_after(slot, difference));
        team.sync();
        if (is_busy && team.leads) slots.write(index, slot, difference);
    }
}
