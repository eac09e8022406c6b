// A block works on one batch, and a team of its threads on each row or variable in that.
//
// Invariant: all threads of a block make the same calls to `sync` and `reduce`, with or without an item.
#pragma once
#include "arguments.cuh"

constexpr u32 WARP = 32;

struct Pair {
    float first, second;
};

template <class T>
__device__ inline T from_lane(T value, u32 distance) {
    return __shfl_xor_sync(~0u, value, distance);
}

__device__ inline Pair from_lane(Pair pair, u32 distance) {
    return {from_lane(pair.first, distance), from_lane(pair.second, distance)};
}

__device__ inline Sums from_lane(Sums sums, u32 distance) {
    return {from_lane(sums.bound, distance), from_lane(sums.smoothed, distance), from_lane(sums.excess, distance)};
}

__device__ inline Pair operator+(Pair a, Pair b) { return {a.first + b.first, a.second + b.second}; }

__device__ inline Sums operator+(Sums a, Sums b) {
    return {a.bound + b.bound, a.smoothed + b.smoothed, a.excess + b.excess};
}

// Combines the values of each `size` consecutive threads. They all get the same bits if `combine` commutes.
template <class T, class Combine>
__device__ inline T reduce(u32 size, T value, Combine combine) {
    for (u32 distance = 1; distance < size && distance < WARP; distance *= 2) {
        value = combine(value, from_lane(value, distance));
    }
    if (size > WARP) {
        BLOCK_BUFFER(T, by_warp, BLOCK / WARP);
        if (threadIdx.x % WARP == 0) by_warp.set(threadIdx.x / WARP, value);
        __syncthreads();
        const u32 first = (threadIdx.x & ~(size - 1)) / WARP;
        value = by_warp.get(first);
#pragma unroll 1
        for (u32 warp = 1; warp < size / WARP; ++warp) value = combine(value, by_warp.get(first + warp));
        __syncthreads();
    }
    return value;
}

template <class T>
__device__ inline T sum(u32 size, T value) {
    return reduce(size, value, [](T a, T b) { return a + b; });
}

struct Team {
    Batch batch;
    u32 number, size, member, item;
    bool has_item, leads;

    __device__ Team(const Arrays& arrays, const Pass& pass) {
        number = pass.first_batch + blockIdx.x;
        batch = arrays.batches.get(number);
        size = 1u << batch.team_shift;
        member = threadIdx.x & (size - 1);
        item = batch.first_item + place();
        has_item = place() < batch.items;
        leads = has_item && member == 0;
    }

    __device__ u32 place() const { return threadIdx.x >> batch.team_shift; }

    // In each step, the block's threads take consecutive slots.
    __device__ u32 slot(u32 step) const { return batch.first_slot + step * (batch.items * size) + threadIdx.x; }

    __device__ void sync() const {
        if (size > 1) __syncthreads();
    }

    // Leaves the sum over the block for `add_sums`.
    __device__ void report(const Arrays& arrays, Sums own) const {
        const Sums all = sum(BLOCK, own);
        if (threadIdx.x == 0) arrays.sums.set(1 + number, all);
    }
};

// One block adds what all batches of rows have reported, always in the same order.
KERNEL(add_sums) {
    Sums own = {};
    for (u32 batch = threadIdx.x; batch < pass.row_batches; batch += BLOCK) own = own + arrays.sums.get(1 + batch);
    const Sums all = sum(BLOCK, own);
    if (threadIdx.x == 0) arrays.sums.set(0, all);
}
