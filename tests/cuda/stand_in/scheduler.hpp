// Runs a launch's blocks one after the other, and a block's warps from barrier to barrier, all in shuffled order.
//
// Lanes that part at a branch go on separately. The earliest in the code run first, so that they meet again.
// It is stricter than a device: all threads must come to the same barrier, and none may have ended before it.
#pragma once
#include <numeric>

#include "warp.hpp"

namespace stand_in {

// Some lanes of a warp, and their next step.
struct Path {
    const Step* step;
    Lanes lanes;
};

// In falling order of their steps, with one path at most for each.
class Paths {
    Path paths[WARP_SIZE];
    u32 count = 0;

public:
    bool is_empty() const { return count == 0; }
    void clear() { count = 0; }
    const Path& earliest() const { return paths[count - 1]; }
    Path pop() { return paths[--count]; }

    void add(Path path) {
        if (!path.lanes) return;
        u32 place = count;
        while (place > 0 && paths[place - 1].step < path.step) --place;
        if (place > 0 && paths[place - 1].step == path.step) {
            paths[place - 1].lanes |= path.lanes;
            return;
        }
        for (u32 index = count++; index > place; --index) paths[index] = paths[index - 1];
        paths[place] = path;
    }

    // Removes and gives the lanes at this step.
    Lanes take(const Step* step) {
        Path* const found = std::find_if(paths, paths + count, [&](const Path& path) { return path.step == step; });
        if (found == paths + count) return 0;
        const Lanes lanes = found->lanes;
        std::copy(found + 1, paths + count--, found);
        return lanes;
    }
};

struct ScheduledWarp : Warp {
    // All that it has, which are fewer than 32 at the end of some blocks.
    Lanes lanes;
    Paths ready, waiting;
};

// For the place of a fault.
inline const Step* present_step;

// By line of the PTX: whether a thread has executed it.
inline std::vector<char> executed_lines;

// Whether all the lanes that the active ones name in their masks are active.
inline bool has_all_members(Warp& warp, Slot mask) {
    warp.require_defined(mask);
    const Lanes* members = warp.values<Lanes>(mask);
    Lanes differences = 0;
    for (u32 lane = 0; lane < WARP_SIZE; ++lane) differences |= (members[lane] ^ warp.active) & warp.is_active[lane];
    if (!differences) return true;
    Lanes named = 0;
    each_lane(warp.active, [&](u32 lane) {
        bool is_sound = members[lane] >> lane & 1;
        each_lane(members[lane] & warp.active, [&](u32 other) { is_sound &= members[other] == members[lane]; });
        if (!is_sound) warp.fail("a shuffle or a vote with a wrong mask of members", 1u << lane);
        named |= members[lane];
    });
    return named == warp.active;
}

// Until each lane waits or has ended.
inline void run_warp(ScheduledWarp& warp) {
    while (!warp.ready.is_empty()) {
        auto [step, lanes] = warp.ready.pop();
        const Step* const meeting = warp.ready.is_empty() ? nullptr : warp.ready.earliest().step;
        warp.activate(lanes);
        for (; present_step = step, step != meeting && step->flow == Flow::NEXT; ++step) {
            executed_lines[step->line] = true;
            step->run(*step, warp);
        }
        executed_lines[step->line] |= step != meeting;
        if (step == meeting) {
            warp.ready.add({step, lanes});
        } else if (step->flow == Flow::BRANCH) {
            warp.require_defined(step->sources[0]);
            const Lanes taken = warp.nonzero(step->sources[0]) ^ (step->is_negated ? ALL_LANES : 0);
            warp.ready.add({&launch.kernel->steps[step->offset], lanes & taken});
            warp.ready.add({step + 1, lanes & ~taken});
        } else if (step->flow == Flow::BARRIER) {
            warp.waiting.add({step, lanes});
        } else if (step->flow == Flow::WARP_SYNC) {
            warp.activate(lanes | warp.waiting.take(step));
            if (has_all_members(warp, step->sources[3])) {
                step->run(*step, warp);
                warp.ready.add({step + 1, warp.active});
            } else {
                warp.waiting.add({step, warp.active});
            }
        }
    }
}

// Lets all threads past the barrier at which they wait. False if all have ended.
inline bool pass_barrier(const std::vector<ScheduledWarp*>& warps) {
    const auto waits = [](const ScheduledWarp* warp) { return !warp->waiting.is_empty(); };
    const auto first = std::find_if(warps.begin(), warps.end(), waits);
    if (first == warps.end()) return false;
    const Path path = (*first)->waiting.earliest();
    present_step = path.step;
    u32 votes = 0;
    for (ScheduledWarp* warp : warps) {
        if (path.step->flow != Flow::BARRIER || warp->waiting.take(path.step) != warp->lanes) {
            (*first)->fail("a barrier or a shuffle that not all threads reach", path.lanes);
        }
        warp->activate(warp->lanes);
        warp->require_defined(path.step->sources[0]);
        votes += __builtin_popcount(warp->nonzero(path.step->sources[0]) & warp->lanes);
    }
    for (ScheduledWarp* warp : warps) {
        warp->fill(path.step->target, votes);
        warp->ready.add({path.step + 1, warp->lanes});
    }
    ++phase;
    return true;
}

inline void run_block(std::vector<ScheduledWarp*>& warps, u32 block, const std::vector<Lanes>& undefined) {
    block_phase = ++phase;
    for (ScheduledWarp* warp : warps) {
        warp->undefined = undefined;
        std::fill_n(warp->values<u32>(BLOCK_INDEX), WARP_SIZE, block);
        warp->ready.add({launch.kernel->steps.data(), warp->lanes});
    }
    do {
        std::shuffle(warps.begin(), warps.end(), random_order);
        for (ScheduledWarp* warp : warps) run_warp(*warp);
    } while (pass_barrier(warps));
}

// Sets the slots that are the same in every block, and marks all others as undefined.
inline void prepare(ScheduledWarp& warp, u32 first_thread, u32 blocks, u32 block_size) {
    const Kernel& kernel = *launch.kernel;
    warp.rows.resize(std::max<size_t>(warp.rows.size(), kernel.slots));
    warp.undefined.assign(kernel.slots, ALL_LANES);
    std::fill_n(warp.undefined.begin(), FIRST_FREE_SLOT, 0);
    warp.first_thread = first_thread;
    warp.lanes = ALL_LANES >> (WARP_SIZE - std::min(WARP_SIZE, block_size - first_thread));
    warp.ready.clear();
    warp.waiting.clear();
    warp.activate(ALL_LANES);
    warp.fill(ZERO, 0);
    warp.fill(BLOCK_SIZE, block_size);
    warp.fill(GRID_SIZE, blocks);
    std::iota(warp.values<u32>(THREAD_INDEX), warp.values<u32>(THREAD_INDEX) + WARP_SIZE, first_thread);
    std::iota(warp.values<u32>(LANE_INDEX), warp.values<u32>(LANE_INDEX) + WARP_SIZE, 0);
    for (const Constant& constant : kernel.constants) {
        constant.is_wide ? warp.fill(constant.slot, constant.bits) : warp.fill(constant.slot, u32(constant.bits));
    }
}

// Gives the first fault and its place, or nothing.
inline std::string run_grid(Kernel& kernel, void** arguments, u32 blocks, u32 block_size, float distortion) {
    launch = {&kernel, std::vector<char>(kernel.parameter_bytes), distortion};
    for (const Parameter& parameter : kernel.parameters) {
        std::memcpy(launch.arguments.data() + parameter.offset, *arguments++, parameter.bytes);
    }
    for (const Step& step : kernel.steps) {
        if (step.line >= executed_lines.size()) executed_lines.resize(step.line + 1);
    }
    // They keep their memory from launch to launch.
    static ScheduledWarp pool[1024 / WARP_SIZE];
    std::vector<ScheduledWarp*> warps;
    for (u32 thread = 0; thread < block_size; thread += WARP_SIZE) {
        prepare(*warps.emplace_back(&pool[thread / WARP_SIZE]), thread, blocks, block_size);
    }
    const std::vector<Lanes> undefined = pool[0].undefined;
    std::vector<u32> order(blocks);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), random_order);
    launch_phase = ++phase;

    // The caller may flush subnormals, or round in another way.
    std::fenv_t callers;
    std::fegetenv(&callers);
    std::fesetenv(FE_DFL_ENV);
    char report[512] = "";
    for (const u32 block : order) {
        try {
            run_block(warps, block, undefined);
        } catch (const Fault& fault) {
            std::snprintf(report, sizeof(report), "%s, in thread %u of block %u of `%s`, at line %u of the PTX",
                          fault.cause, fault.thread, block, kernel.name.c_str(), present_step->line);
            break;
        }
    }
    std::fesetenv(&callers);
    return report;
}

}  // namespace stand_in
