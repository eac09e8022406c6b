// Runs a launch's blocks one after the other, and a block's threads as coroutines, all in shuffled order.
#pragma once
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>
#include <numeric>
#include <random>
#include <vector>

#define __device__
#define __global__
#define __launch_bounds__(...)

inline struct {
    unsigned x;
} threadIdx, blockIdx;

namespace stand_in {

constexpr unsigned WARP_SIZE = 32;
constexpr size_t STACK_BYTES = 1 << 16;

enum class State { READY, AT_SHUFFLE, AT_BARRIER, DONE };

struct Thread {
    std::vector<char> stack;
    // Unlike swapcontext, these jumps make no system call.
    jmp_buf resume;
    State state;
    // The line at which it waits, what it offers there, and what it had offered when its wait ended.
    int line;
    uint64_t offer, shown;
};

inline Thread threads[1024];
inline jmp_buf scheduler;
inline std::function<void()> kernel;
inline std::minstd_rand order_of_threads;
inline const char* first_fault;

// The present phase, and the first of this block and of this launch. See memory.hpp.
inline uint64_t phase = 1, block_phase, launch_phase;

// Whether a thread at the last barrier offered anything but 0.
inline bool any_offer;

[[noreturn]] inline void fault(const char* cause) {
    first_fault = cause;
    _longjmp(scheduler, 1);
}

[[gnu::noinline]] inline void wait(State state, int line, uint64_t offer) {
    Thread& thread = threads[threadIdx.x];
    thread.state = state;
    thread.line = line;
    thread.offer = offer;
    if (!_setjmp(thread.resume)) _longjmp(scheduler, 1);
}

// Lets the thread `threadIdx` run until it waits.
[[gnu::noinline]] inline void resume() {
    Thread& thread = threads[threadIdx.x];
    if (_setjmp(scheduler)) return;
    if (!thread.stack.empty()) _longjmp(thread.resume, 1);
    thread.stack.resize(STACK_BYTES);
    ucontext_t start;
    getcontext(&start);
    start.uc_stack = {thread.stack.data(), 0, STACK_BYTES};
    const auto life = [] {
        for (;; wait(State::DONE, 0, 0)) kernel();
    };
    makecontext(&start, life, 0);
    setcontext(&start);
}

// Ends the wait of these threads, if they all wait at the same place.
inline bool release(Thread* first, Thread* end, State state) {
    const auto is_there = [&](const Thread& thread) { return thread.state == state && thread.line == first->line; };
    if (!std::all_of(first, end, is_there)) return false;
    any_offer = std::any_of(first, end, [](const Thread& thread) { return thread.offer != 0; });
    for (Thread* thread = first; thread < end; ++thread) {
        thread->state = State::READY;
        thread->shown = thread->offer;
    }
    return true;
}

inline void run_block(std::vector<unsigned>& order) {
    Thread* const end = threads + order.size();
    block_phase = ++phase;
    for (Thread* thread = threads; thread < end; ++thread) thread->state = State::READY;
    for (bool is_new_phase = true;;) {
        if (is_new_phase) std::shuffle(order.begin(), order.end(), order_of_threads);
        for (const unsigned thread : order) {
            threadIdx.x = thread;
            if (threads[thread].state == State::READY && !first_fault) resume();
        }
        if (first_fault || release(threads, end, State::DONE)) return;
        is_new_phase = release(threads, end, State::AT_BARRIER);
        phase += is_new_phase;
        bool moves = is_new_phase;
        for (Thread* warp = threads; warp + WARP_SIZE <= end; warp += WARP_SIZE) {
            moves |= release(warp, warp + WARP_SIZE, State::AT_SHUFFLE);
        }
        if (!moves) first_fault = "a barrier or a shuffle that not all threads reach";
    }
}

// Returns the first fault, or null.
inline const char* run_grid(unsigned blocks, unsigned block_size, std::function<void()> body) {
    std::vector<unsigned> block_order(blocks), order(block_size);
    std::iota(block_order.begin(), block_order.end(), 0);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(block_order.begin(), block_order.end(), order_of_threads);
    kernel = std::move(body);
    first_fault = nullptr;
    launch_phase = phase + 1;
    for (const unsigned block : block_order) {
        blockIdx.x = block;
        run_block(order);
        if (!first_fault) continue;
        for (Thread& thread : threads) thread.stack.clear();
        break;
    }
    return first_fault;
}

}  // namespace stand_in

inline int __syncthreads_or(int predicate, int line = __builtin_LINE()) {
    stand_in::wait(stand_in::State::AT_BARRIER, line, predicate != 0);
    return stand_in::any_offer;
}

inline void __syncthreads(int line = __builtin_LINE()) { __syncthreads_or(0, line); }

template <class T>
T __shfl_xor_sync(unsigned mask, T value, unsigned distance, int line = __builtin_LINE()) {
    if (mask != ~0u || distance >= stand_in::WARP_SIZE) stand_in::fault("a shuffle that is not over one whole warp");
    uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof(T));
    stand_in::wait(stand_in::State::AT_SHUFFLE, line, bits);
    std::memcpy(&value, &stand_in::threads[threadIdx.x ^ distance].shown, sizeof(T));
    return value;
}

inline float __int_as_float(int bits) {
    float value;
    std::memcpy(&value, &bits, sizeof(value));
    return value;
}
