// Kernels with one fault each, which show that the stand-in notices it. The last has none.
#pragma once

KERNEL(writes_past_the_end) { arrays.costs.set(pass.first_batch + blockIdx.x * BLOCK + threadIdx.x + 1, 0.0f); }

KERNEL(reads_unwritten) { arrays.costs.get(pass.first_batch); }

KERNEL(races_across_blocks) { arrays.costs.set(pass.first_batch + threadIdx.x, 0.0f); }

KERNEL(skips_a_barrier) {
    if (threadIdx.x > pass.first_batch) __syncthreads();
    arrays.costs.set(blockIdx.x * BLOCK + threadIdx.x, 0.0f);
}

inline void pass_on(const Arrays& arrays, const Pass& pass, bool waits) {
    const u32 own = pass.first_batch + blockIdx.x * BLOCK + threadIdx.x;
    arrays.costs.set(own, 0.0f);
    if (waits) __syncthreads();
    if (threadIdx.x == 0) arrays.costs.set(own + 1, 1.0f);
}

KERNEL(races_in_a_block) { pass_on(arrays, pass, false); }

KERNEL(is_sound) { pass_on(arrays, pass, true); }
